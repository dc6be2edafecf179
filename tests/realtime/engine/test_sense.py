"""Runs that go on without an error, and make no sense."""

import re
from dataclasses import replace

import numpy as np
import pytest

import cuelock
from realtime.engine.cues.queue import CueQueue
from realtime.engine.engine import Engine
from realtime.engine.swap import ODDS, SwapTest
from realtime.events import Decision, Labelled, Quality
from realtime.inputs import Connected, Layout, Marker
from realtime.model.model import Model
from realtime.paradigms import PARADIGMS
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings
from realtime.signal.markers import TriggerEdges
from realtime.signal.quality import survey
from scripts.measure.false_warnings import SETS, warnings_of
from tests import synthetic
from tests.driving import Fed, assert_same

RUN = synthetic.recording(4, 6)
CLASSES = ("left", "right")
STATUS = -6_815_744


def looping(period, start=3500, stop=5900):
    """From 14 to 23.6 s, which takes in trials 3 and 4."""
    samples = RUN.samples.copy()
    samples[start:stop] = np.resize(samples[start - period : start], (stop - start, 8))
    return replace(RUN, samples=samples)


@pytest.mark.parametrize("period", [5, 32, 250, 1024])
def test_a_signal_that_repeats_itself_is_not_decoded(period):
    fed = Fed(looping(period, stop=5600).inputs())
    assert [each.trial for each in fed.skipped] == [3, 4]
    assert set(fed.of(Quality)[0].bad.values()) == {"repeating itself"}
    assert ["restart its program" in each for each in fed.warnings] == [True, False]
    assert fed.warnings[1].startswith("Recovered")


def test_the_channels_of_one_dead_board_of_two_are_left_out():
    samples = np.where(np.arange(8) < 4, RUN.samples, looping(32, stop=5600).samples)
    fed = Fed(replace(RUN, samples=samples).inputs())
    dead = synthetic.CHANNELS[4:]
    assert [each.left_out for each in fed.decisions] == [(), (), dead, dead, (), ()]
    assert "C4, CP3, CP4, Pz (repeating itself)" in fed.warnings[0]


@pytest.mark.parametrize(("n_copies", "skipped"), [(8, [3, 4]), (3, [])])
def test_one_signal_in_every_column_is_not_decoded(n_copies, skipped):
    samples = RUN.samples.copy()
    samples[3500:5600, :n_copies] = samples[3500:5600, :1]
    fed = Fed(replace(RUN, samples=samples).inputs())
    assert [each.trial for each in fed.skipped] == skipped
    assert any("Every channel holds the same signal" in each for each in fed.warnings) == bool(skipped)
    assert len(Fed(replace(RUN, samples=samples).inputs(), revision=1).decisions) == 6


@pytest.mark.slow
def test_revision_1_decodes_it_and_a_survey_finds_it():
    assert len(Fed(looping(32).inputs(), revision=1).decisions) == 6
    assert "repeating" in survey(RUN.layout, looping(32).chunks())["C3"]
    assert not survey(RUN.layout, replace(RUN, samples=np.round(RUN.samples / 20) * 20).chunks())


def triggered(idle, left, right):
    trigger = np.full((len(RUN.stamps), 1), float(idle))
    for marker in RUN.markers:
        trigger[np.searchsorted(RUN.stamps, marker.stamp) :][:20] = left if marker.text == "left" else right
    layout = replace(RUN.layout, columns=(*RUN.layout.columns, "Trig1"), triggers=(8,))
    return replace(RUN, layout=layout, samples=np.hstack([RUN.samples, trigger]), markers=())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("levels", "cues"),
    [
        ((STATUS, STATUS + 1, STATUS + 2), {"left": "1", "right": "2"}),
        ((STATUS + 2**24, STATUS + 2**24 + 769, STATUS + 2**24 + 770), {}),
        ((0, -1, 1), {"left": "-1", "right": "1"}),
    ],
)
def test_status_words_and_named_levels_cue_from_revision_2(levels, cues):
    inputs = triggered(*levels).live_inputs(50)
    assert_same(Fed(inputs, cues=cues), Fed(RUN.inputs()))
    assert all(each.label == "right" for each in Fed(inputs, cues=cues, revision=1).decisions)


def test_the_amplifiers_state_is_no_marker_and_a_large_code_is_one():
    words = np.array([STATUS, STATUS + 2**16, STATUS + 5, STATUS + 2**16 + 5, 0, STATUS], dtype="f4")
    assert TriggerEdges().find(words) == [(2, "5")]
    assert TriggerEdges().find(np.array([0, 70_000, 0])) == [(1, "70000")]


def warnings_for(texts, streams=("game",), paradigm="mi", **options):
    """Each warning with the number of the marker that caused it. They come 5 s apart."""
    settings = Settings(**options)
    classes = CLASSES if paradigm == "mi" else ("nontarget", "target")
    queue = CueQueue(PARADIGMS[paradigm].cue_table(classes, settings), PARADIGMS[paradigm], settings)
    markers = (
        Marker(text, 5.0 * at, 5.0 * at, 0, streams[at % len(streams)]) for at, text in enumerate(texts)
    )
    return [(at, warning) for at, marker in enumerate(markers, 1) for warning in queue.add(marker, None)]


@pytest.mark.parametrize(
    ("texts", "when", "quoted"),
    [
        (["right", "left."] * 10, 2, "'left.'"),
        (["b'left'", "b'right'"] * 10, 1, "b'left'"),
        (["left", "rigth"] * 10, 4, "'rigth'"),
        (["T1", "T2"] * 10, 6, "'T1' (3), 'T2' (3)"),
        ([f"trial {number}" for number in range(30)], 16, "'trial 0' (1)"),
        ([f'{{"trial": {number}, "side": "left"}}' for number in range(30)], 6, '"trial": 5'),
        (["left", "rechts"] * 10, 16, "cues right. Markers seen: 'rechts'"),
        (["left", "right"] * 3 + ["L", "R"] * 10, 11, "no longer as cues: 'L' (3), 'R' (2)"),
    ],
)
def test_markers_that_miss_get_one_warning_that_quotes_them(texts, when, quoted):
    ((at, warning),) = warnings_for(texts)
    assert (at, quoted in warning, "--cue" in warning) == (when, True, True)


GAME = {"go": "go", "outcomes": {"left": "was left", "right": "was right"}}
SPELLER = {"paradigm": "erp"}


@pytest.mark.parametrize(
    ("texts", "options", "when", "words"),
    [
        (["GO", "was left"], GAME, 1, "nearly 'go'.*--go"),
        (["go", "was_left"], GAME, 2, "nearly 'was left'.*--outcome"),
        (["start"], GAME, 6, "starts a trial.*'start'.*--go"),
        (["start"], {"go": "go", "intents": True}, 6, "starts a trial"),
        (["was left", "was right"], GAME, 6, "Outcomes come.*--go"),
        (["go", "hit", "go", "miss"], GAME, 16, "outcome left or right.*'hit'.*--outcome"),
        (["go", "was left", "go", "miss"], GAME, 32, "outcome right.*'miss'"),
        (["go", "was right"] * 3 + ["start", "was left"] * 5, GAME, 11, "no longer as cues: 'start'.*--go"),
        (["select", "flash A", "flash B", "flash C"], SPELLER, 4, "'flash C'.*flash:A,B,C"),
        (["select K", "flash:A", "flash:B"], SPELLER, 7, "'select K'.*select:ITEM"),
        (["select", "row 1", "row 2"], SPELLER, 9, "starts a trial.*'row 1'.*flash:A,B,C"),
    ],
)
def test_so_do_those_meant_for_trials_outcomes_and_selections(texts, options, when, words):
    ((at, warning),) = warnings_for(texts * 10, **options)
    assert (at, bool(re.search(words, warning))) == (when, True), warning


def test_a_game_and_a_speller_may_send_other_markers():
    assert not warnings_for(["ready", "go", "tick", "was left", "ready", "go", "was right"] * 20, **GAME)
    assert not warnings_for(["ready", "go", "moved left"] * 20, go="go")
    assert not warnings_for(["select", *["flash:A", "flash_off", "flash:B", "flash_off"] * 5] * 3, **SPELLER)
    assert not warnings_for(["flash on", "target", "flash off", "flash on", "nontarget"] * 9, **SPELLER)


def test_two_classes_at_once_are_named():
    both = [Marker(name, marker.stamp) for marker in RUN.markers for name in CLASSES]
    (warning,) = Fed(replace(RUN, markers=both).inputs()).warnings
    assert "Two classes are cued at once" in warning


@pytest.mark.slow
def test_a_game_that_sends_decisions_back_on_its_own_stream_is_named():
    run, fed = replace(synthetic.recording(4, 8), markers=[Marker("go", 1005.0)]), Fed([], go="go")
    for item in run.live_inputs(25):
        fed.events += (events := list(fed.engine.feed(item)))
        for decision in (each for each in events if isinstance(each, Decision)):
            fed.events += fed.engine.feed(Marker(decision.prediction, item.arrival, item.arrival))
    (warning,) = fed.warnings
    assert "its own guesses" in warning
    assert not Fed(synthetic.recording(4, 30, period=3.6).inputs()).warnings


@pytest.mark.parametrize(("delay", "n_warnings"), [(0.002, 0), (3.9, 1)])
def test_a_stream_beside_a_trigger_column_is_named_unless_it_repeats_the_triggers(delay, n_warnings):
    markers = [Marker(each.text, each.stamp + delay, stream="game") for each in RUN.markers]
    warnings = Fed(replace(triggered(0, 769, 770), markers=markers).live_inputs(50)).warnings
    assert ["from 'game' as well as from 'Trig1'" in each for each in warnings] == [True] * n_warnings


def test_other_markers_among_the_cues_get_none():
    trials = ["cross", "left", "left_end", "", "cross", "right", "right_end", "feet"] * 10
    assert not warnings_for([*trials, "pause", *["cross", "feet"] * 10, *trials])
    opening = ["start", "baseline", "beep", *["incorrect", "correct"] * 4, "beep", "trial", "cross", "beep"]
    assert not warnings_for([*opening, *trials])
    assert not warnings_for(["ping"] * 50, intents=True)


def test_a_trigger_column_that_cues_nothing_is_quoted_too():
    (warning,) = Fed(triggered(0, 11, 12).live_inputs(50)).warnings
    assert "'11' (3)" in warning


def test_a_second_stream_of_cues_is_named_unless_both_were_asked_for():
    ((at, warning),) = warnings_for(["left", "right"] * 5, ("cues", "game"))
    assert (at, "'game' as well as from 'cues'" in warning, "--markers" in warning) == (2, True, True)
    assert not warnings_for(["left", "right"] * 5, ("cues", "game"), markers=("cues", "game"))
    assert not warnings_for(["go", "hit"] * 5, ("cues", "game"), go="go", outcomes={"left": "hit"})


@pytest.mark.parametrize(
    ("name", "run"), [("physionet/left_right", "S005R04.edf"), ("openbci_right_rest", "sub-03_run-2_eeg.edf")]
)
def test_a_clean_recording_that_comes_live_gets_no_warning(data, name, run):
    assert not warnings_of(next((data / name).rglob(run)), Settings(**SETS[name]))


def alarms(labels, predictions, classes=CLASSES):
    test, found = SwapTest(classes), []
    for trial, (label, prediction) in enumerate(zip(labels, predictions, strict=True), 1):
        probabilities = {name: float(at == prediction) for at, name in enumerate(classes)}
        told = Labelled(trial, classes[label], classes[prediction], probabilities)
        found += [(trial, notice.message) for notice in test.add(told)]
    return found


def test_swapped_classes_get_one_warning():
    labels = np.arange(60) % 2
    ((trial, warning),) = alarms(labels, 1 - labels)
    assert (trial, "0 of the last 10" in warning, "C3 is on the left" in warning) == (10, True, True)
    ((trial, _),) = alarms(labels, np.where(np.arange(60) < 30, labels, 1 - labels))
    assert 40 <= trial <= 50
    four = np.arange(60) % 4
    ((_, warning),) = alarms(four, np.array([0, 1, 3, 2])[four], (*CLASSES, "feet", "tongue"))
    assert "feet and tongue" in warning
    rare = (np.arange(60) % 6 > 0).astype(int)
    assert alarms(rare, 1 - rare, ("nontarget", "target"))


@pytest.mark.slow
@pytest.mark.parametrize(("share", "lean"), [(0.5, 0.5), (0.85, 0.1)])
def test_a_decoder_that_knows_nothing_is_not_taken_for_a_swapped_one(share, lean):
    draws = np.random.default_rng(0).random((ODDS, 2, 40)) < np.array([share, lean])[:, None]
    assert sum(bool(alarms(*each.astype(int))) for each in draws) <= 1


@pytest.mark.parametrize(
    ("known", "revision", "first"),
    [
        ((2, 3, 4, 5), None, 2),
        ((3, 5), None, 2),
        ((2, 3, 4, 5), 1, 1),
        ((1, 2, 3, 4), None, 1),
        ((), None, 1),
    ],
)
def test_channels_take_the_numbers_that_a_model_knows_them_by(known, revision, first):
    layout = Layout("Ganglion", 200.0, ("Package Num", "Ch1", "Ch2", "Ch3", "Ch4"), (1, 2, 3, 4))
    channels = tuple(f"Ch{number}" for number in known)
    engine = Engine(
        Model(("left", "right"), channels, IMAGERY.epoching(), "csp-lda", ()) if known else None,
        Settings(revision=revision),
    )
    found = next(engine.feed(Connected(layout)))
    assert found.channels == tuple(f"Ch{first + at}" for at in range(4))


@pytest.mark.parametrize("labels", ["all", "none"])
def test_a_real_person_with_swapped_cues_is_warned_of_though_the_decoder_adapts(data, labels):
    runs = sorted(data.glob("physionet/left_right/**/S002R0[48].edf"))
    for cues, count in (({"left": "T2", "right": "T1"}, 1), ({"left": "T1", "right": "T2"}, 0)):
        events = []
        cuelock.replay(runs, cues=cues, labels=labels, on_event=events.append)
        assert sum("far below chance" in getattr(event, "message", "") for event in events) == count


@pytest.mark.slow
def test_a_model_that_knows_a_board_as_ch2_to_ch5_meets_its_own_electrodes():
    old, new = (tuple(f"Ch{first + at}" for at in range(4)) for first in (2, 1))
    motor = {"channels": ("C3", "Cz", "C4", "Pz")}
    people = [replace(person, channels=old) for person in synthetic.people(2, 12, **motor)]
    model, run = Model.from_people(people, IMAGERY.pipeline, {}), synthetic.recording(4, 4, **motor)

    def probabilities(names):
        engine, inputs = (
            Engine(model, Settings()),
            replace(run, layout=replace(run.layout, columns=names)).inputs(),
        )
        return [
            event.probabilities for item in inputs for event in engine.feed(item) if event.name == "decision"
        ]

    assert probabilities(new) == probabilities(old) != []
