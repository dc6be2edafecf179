"""Self-paced intents and the control signal, on simulated EEG: the machinery, not the accuracy."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cuelock
from offline.lab.self_paced.scoring import Tally
from realtime.events import Control, Evidence, Intent, Notice, Outlook
from realtime.inputs import Action, Connected, Disconnected, Marker
from realtime.support.errors import InputError
from tests import synthetic
from tests.driving import Fed, assert_same

C3 = synthetic.CHANNELS.index("C3")


@cache
def person(seed=0, n_trials=20, **options):
    return synthetic.recording(seed, n_trials, **{"sfreq": 100.0, "first": 20.0, "period": 12.0} | options)


def events(inputs, kind=Intent, *, model="starter", display=False, control=False, **chosen):
    model = cuelock.starter_model() if model == "starter" else model
    engine = cuelock.Engine(
        model, cuelock.Settings(**{"intents": True} | chosen), display=display, control=control
    )
    return [event for item in inputs for event in engine.feed(item) if isinstance(event, kind)]


def tally(run, intents, since=0.0):
    cues = [(m.stamp - run.stamps[0], m.text) for m in run.markers if m.stamp - run.stamps[0] > since]
    scored = Tally()
    scored.add(cues, [(i.time, i.class_) for i in intents if i.time > since], since, np.ptp(run.stamps))
    return scored


def uncued(run, keep=0):
    return replace(run, markers=run.markers[:keep])


def refitted(run, at, gain):
    samples = run.samples.copy()
    samples[round(at * run.layout.sfreq) :, C3] *= gain
    return replace(run, samples=samples)


@pytest.mark.slow
def test_a_recording_without_markers_gives_the_right_intents():
    outcome = cuelock.replay(uncued(person()).as_recording(), intents=True)
    scored = tally(person(), outcome.intents)
    assert scored.share("right") >= 0.8 and scored.share("wrong") <= 0.1 and scored.false_rate <= 2.5
    assert outcome.summary.intents == len(outcome.intents) and not outcome.warnings
    record = json.loads(outcome.intents[0].json())
    assert list(record) == ["event", "time", "class", "probability"] and 0.4 < record["probability"] <= 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("classes", "asked"), [(("right",), 0.5), (("right", "rest"), 2), (None, 2), (None, 5)]
)
def test_a_resting_person_gets_the_rate_that_is_asked_for(classes, asked):
    run = uncued(person(1, 1, first=1500.0, sfreq=64.0, channels=("C3", "Cz", "C4")))
    intents = events(run.inputs(256), classes=classes, false_intents=asked)
    expected = asked * 25
    assert abs(len(intents) - expected) <= 0.15 * expected + 2.5 * expected**0.5
    assert {intent.class_ for intent in intents} == set(classes or ("left", "right")) - {"rest"}


@pytest.mark.slow
@settings(max_examples=6)
@given(size=st.integers(3, 900), late=st.sampled_from([0.0, 2.0, -4.0]), told=st.booleans())
def test_chunks_and_marker_order_change_no_intent(size, late, told):
    run, chosen = person(2, 8), {}
    if told:
        pairs = ((Marker("go", m.stamp), Marker(f"was {m.text}", m.stamp + 6)) for m in run.markers)
        run = replace(run, markers=tuple(marker for pair in pairs for marker in pair))
        chosen = {"go": "go", "outcomes": {name: f"was {name}" for name in ("left", "right")}}
    live = run.live_inputs(size, marker_arrivals=[marker.stamp + late for marker in run.markers])
    assert events(live, **chosen) == events(run.inputs(), **chosen) != []


@pytest.mark.slow
def test_an_intent_sees_no_later_sample():
    run = person(2, 8)
    intents = events(run.inputs())
    stop = round(intents[-2].time * 100)
    samples = np.concatenate([run.samples[:stop], 2 * run.samples[: stop - 1 : -1]])
    assert events(replace(run, samples=samples).inputs())[: len(intents) - 1] == intents[:-1]


@pytest.mark.slow
def test_intents_change_no_decision():
    assert_same(Fed(person(2, 8).inputs(), intents=True), Fed(person(2, 8).inputs()), 0)


@pytest.mark.slow
def test_cues_teach_what_other_people_cannot_unless_labels_are_withheld():
    run = person(3, 30, classes=("tongue",))  # which the starter lacks; reversed, it weakens Pz
    run = replace(run, samples=run.samples[:, ::-1])
    taught, untaught = (
        tally(run, events(uncued(run, 15).inputs(), classes=("tongue",), labels=labels), since=195)
        for labels in ("all", "none")
    )
    assert taught.share("right") >= 0.8 and untaught.share("right") <= 0.4


@pytest.mark.slow
@pytest.mark.parametrize("gain", [3.0, 0.3])
def test_a_refitted_cap_is_followed_and_named_once(gain):
    run = refitted(person(), 100, gain)
    found = events(uncued(run).inputs(), Intent | Notice)
    (notice,) = (event for event in found if isinstance(event, Notice))
    assert notice.message.startswith("C3") and "refitting the cap" in notice.message
    assert float(notice.message.split()[4]) == pytest.approx(gain, rel=0.2)
    assert tally(run, [event for event in found if event is not notice], since=125).share("right") >= 0.8


@pytest.mark.slow
def test_nothing_is_sent_in_an_artefact():
    run = uncued(person())
    lost = events(run.inputs())[5]
    samples, burst = run.samples.copy(), slice(round(100 * lost.time) - 150, round(100 * lost.time) + 300)
    samples[burst] += 60 * np.random.default_rng(0).standard_normal(samples[burst].shape)
    found = events(replace(run, samples=samples).inputs(), Intent | Evidence, display=True)
    during = [event for event in found if lost.time - 1 <= event.time <= lost.time + 3]
    assert during and all(isinstance(event, Evidence) and event.value is None for event in during)


@pytest.mark.slow
def test_no_second_alone_lifts_the_evidence_from_rest_to_an_intent():
    found = events(uncued(person()).inputs(), Evidence, display=True, classes=("right",))
    values = np.array([each.value for each in found], dtype=float) / found[0].threshold
    before, after = values[:-4], values[4:]
    assert np.sum(after > 1) > 20 and not np.any((before < 0) & (after > 1))


@pytest.mark.slow
def test_a_dead_channel_and_a_lost_stream_give_no_intent_and_stop_none_later():
    run = person()
    samples = run.samples.copy()
    samples[5000:, -1] = np.nan
    inputs = list(uncued(replace(run, samples=samples)).inputs(100))
    inputs[65:65] = [Disconnected("gone"), Connected(run.layout)]
    intents = events(inputs)
    assert not [intent for intent in intents if 64 < intent.time < 66]
    assert tally(run, intents, since=70).share("right") >= 0.8


@pytest.mark.slow
def test_a_display_gets_the_outlook_without_intents():
    outlook = events(person().inputs(), Intent | Outlook, intents=False, display=True)
    assert all(isinstance(event, Outlook) for event in outlook) and outlook[0].trials == 10
    assert outlook[-1].right >= 0.8 and "work well" in outlook[-1].message
    noise = replace(person(), samples=person(9, 1, first=248.0).samples)
    assert "not give usable control" in events(noise.inputs(), Outlook)[-1].message


@pytest.mark.slow
@pytest.mark.parametrize("reset", [False, True])
def test_the_control_signal_recovers_from_a_refit_without_cues(reset):
    def in_imagery(gain, actions):
        inputs = list(uncued(refitted(person(), 130, gain), 9).inputs(100))
        control = events([*inputs[:142], *actions, *inputs[142:]], Control, intents=False, control=True)
        cues = [(marker.stamp - person().stamps[0], marker.text) for marker in person().markers[12:]]
        return [
            np.mean([c.probabilities[name] for c in control if 2.5 < c.time - at < 4]) for at, name in cues
        ]

    usual = in_imagery(1.0, [])
    assert np.mean(usual) > 0.75
    np.testing.assert_allclose(in_imagery(2.0, [Action("reset-reference")] * reset), usual, atol=0.2)


def test_the_tally_follows_the_definition():
    scored = Tally()
    intents = [(10.4, "left"), (11, "left"), (14, "right"), (20.5, "right"), (24, "left"), (35.1, "left")]
    scored.add([(10, "left"), (20, "left"), (30, "left")], intents, 0, 73.5)
    assert (scored.results, scored.delays, scored.false_rate) == (["right", "wrong", "missed"], [1], 2)


def test_intents_need_continuous_motor_imagery():
    with pytest.raises(InputError, match="for motor imagery"):
        Fed([], paradigm="erp", intents=True)
    with pytest.raises(InputError, match="continuous EEG"):
        cuelock.replay(synthetic.people(1, 4)[0], intents=True)
