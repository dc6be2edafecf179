"""Whatever a caller hands over either works as they meant it, or raises `InputError` with the cure."""

import inspect
from dataclasses import fields, replace

import numpy as np
import pytest

import cuelock
from cuelock import Action, Chunk, Connected, Engine, InputError, Layout, Marker, Settings
from tests import driving, synthetic
from tests.conftest import ROOT

RUN = synthetic.recording(0, 3, start=0.0)
SESSION = ROOT / "tests" / "stored" / "1" / "session"
NAMES = RUN.layout.columns


def fed(inputs, **settings):
    engine = Engine(driving.model(), Settings(**settings))
    return [event for item in inputs for event in engine.feed(item)]


def decisions(run=RUN, **settings):
    found = [event for event in fed(run.inputs(), **settings) if isinstance(event, cuelock.Decision)]
    assert len(found) == 3
    return np.array([list(each.probabilities.values()) for each in found])


def pushed(samples, layout=RUN.layout, **settings):
    with cuelock.start(layout=layout, model=driving.model(), control=False, **settings) as live:
        for marker in RUN.markers:
            live.mark(marker.text, marker.stamp)
        live.push(samples)
    return live.stop()


def test_a_feed_counts_whether_or_not_its_events_are_taken():
    engine = Engine(driving.model())
    results = [engine.feed(item) for item in RUN.inputs()]
    assert engine.summary().decided == 3
    assert [event for result in results for event in result] == fed(RUN.inputs())


@pytest.mark.slow
def test_a_decision_still_comes_before_the_learning(monkeypatch):
    engine, learned = Engine(driving.model()), []
    monkeypatch.setattr("realtime.engine.learner.Learner.adapt", lambda *_, **__: learned.append(1))
    counts = [
        len(learned) for item in RUN.inputs() for event in engine.feed(item) if event.name == "decision"
    ]
    assert (counts, len(learned)) == ([0, 1, 2], 3)


@pytest.fixture(scope="module")
def as_usual():
    return decisions(), pushed(RUN.samples)


@pytest.mark.slow
@pytest.mark.parametrize("spell", [str.upper, str.lower, "EEG {}-REF".format, "{}.".format])
@pytest.mark.parametrize("eeg", [list(range(8)), ()])
def test_a_layout_s_names_are_read_as_a_file_s_are(spell, eeg, as_usual):
    layout = Layout("amp", 250, [*map(spell, NAMES)], eeg)
    np.testing.assert_array_equal(decisions(replace(RUN, layout=layout)), as_usual[0])
    assert pushed(RUN.samples, layout) == as_usual[1]


def test_the_settings_name_a_layout_s_columns():
    numbered = replace(RUN, layout=replace(RUN.layout, columns=tuple("12345678")))
    np.testing.assert_array_equal(decisions(numbered, channel_names=NAMES), decisions())


def test_an_electrode_that_does_not_exist_is_named():
    layout = replace(RUN.layout, columns=("C33", *NAMES[1:]))
    assert "C33" in fed([Connected(layout)])[-1].message
    assert "C33" in pushed(RUN.samples, layout).warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("scale", [1e-6, 1e-3, 1e6])
def test_another_unit_is_corrected_with_a_warning(scale):
    outcome = pushed(RUN.samples * scale)
    assert "declared unit" in outcome.warnings[0]
    np.testing.assert_allclose([[*each.probabilities.values()] for each in outcome.decisions], decisions())
    assert not pushed(RUN.samples * scale, replace(RUN.layout, scale=1 / scale)).warnings


@pytest.mark.slow
def test_lists_numbers_and_paths_as_text_work(tmp_path):
    driving.model().save(path := str(tmp_path / "model.npz"))
    inputs = [
        Connected(RUN.layout),
        *(Marker({"left": 769, "right": 770}[each.text], each.stamp) for each in RUN.markers),
        Chunk(RUN.samples.tolist(), RUN.stamps.tolist()),
    ]
    for engine in (Engine(path), Engine(None, Settings(model=path, classes=["left", "right"]))):
        found = [event for item in inputs for event in engine.feed(item) if event.name == "decision"]
        np.testing.assert_allclose([[*each.probabilities.values()] for each in found], decisions())


def chunk(start=0, stop=100, stamps=None):
    return Chunk(RUN.samples[start:stop], RUN.stamps[start:stop] if stamps is None else stamps)


ON = Connected(RUN.layout)
FEEDS = {
    "transposed: give samples.T": [ON, replace(chunk(), samples=RUN.samples[:100].T)],
    "one column for each": [ON, replace(chunk(), samples=RUN.samples[:100, :5])],
    "real numbers": [ON, replace(chunk(), samples="eeg")],
    "as many stamps": [ON, chunk(stamps=0.4)],
    "run backwards": [ON, chunk(stamps=RUN.stamps[:100][::-1])],
    "feed Connected again": [ON, chunk(1000, 1500), chunk()],
    "from chunk to chunk": [ON, *[chunk()] * 10],
    "in seconds": [ON, chunk(stamps=np.arange(100))],
    "Feed Connected": [chunk()],
    "no EEG is connected": [ON, cuelock.RunEnded(), chunk()],
    "Give one Connected": [RUN.samples],
    "cuelock.Layout": [Connected(NAMES)],
    "a name for each": [Connected(replace(RUN.layout, columns="C3,C4"))],
    "columns' numbers": [Connected(replace(RUN.layout, eeg=("C3", "C4")))],
    "numbers, from 0": [Connected(replace(RUN.layout, eeg=tuple(range(1, 9))))],
    "above 0": [Connected(replace(RUN.layout, sfreq=0))],
    "Cz twice": [Connected(replace(RUN.layout, columns=("CZ", *NAMES[1:])))],
    "marker's stamp": [Marker("left", None)],
    "marker's text": [Marker(["left"], 0)],
    "Did you mean 'pause'": [Action("paused")],
    "Unknown channel": [ON, Action("exclude", "T7")],
}


@pytest.mark.parametrize("cure", FEEDS)
def test_a_faulty_input_is_refused_even_if_its_result_is_not_iterated(cure):
    engine = Engine(driving.model())
    with pytest.raises(InputError, match=cure):
        for item in FEEDS[cure]:
            engine.feed(item)


CALLS = {
    "send would do nothing.*cuelock.start": lambda: Engine(None, Settings(send="udp://127.0.0.1:9")),
    "person would do nothing in a bare": lambda: Engine(None, Settings(person="me")),
    "cuelock.Settings": lambda: Engine(None, {"labels": 3}),
    "person would do nothing here": lambda: cuelock.replay(SESSION, person="me"),
    "for files": lambda: cuelock.start(events="cues.tsv"),
    "eeg would do nothing with a Layout": lambda: cuelock.start(layout=RUN.layout, eeg="amp"),
    "shares no channel": lambda: cuelock.start(layout=Layout("amp", 250, ("1", "2"))),
    "too low": lambda: cuelock.start(layout=replace(RUN.layout, sfreq=25)),
    "Did you mean 'intents'": lambda: cuelock.start(intent=True),
    "No recording": lambda: cuelock.replay([]),
    "is no recording": lambda: cuelock.replay(RUN.samples),
    "'classes' cannot be": lambda: cuelock.replay(SESSION, config=Settings(classes="left")),
    "band must be": lambda: Settings(band=8),
    "paradigm must be mi or erp": lambda: cuelock.to_mne(SESSION, paradigm="p300"),
    "blocks.*1 or more": lambda: cuelock.calibrate(blocks=0),
    "as describe": lambda: driving.model().without(1),
}


@pytest.mark.parametrize("cure", CALLS)
def test_a_faulty_call_is_refused(cure):
    with pytest.raises(InputError, match=cure):
        CALLS[cure]()


def test_a_setting_that_a_program_may_share_between_calls_is_warned_of():
    with pytest.warns(UserWarning, match="labels has no effect"):
        cuelock.pretrain({"a": RUN.as_recording()}, labels=2)


USES = {
    "samples.T": lambda live: live.push(RUN.samples.T),
    "real numbers": lambda live: live.push([[1, 2], [3]]),
    "not a clock's time": lambda live: live.mark("left", 1.8e9),
    "from 0 up": lambda live: live.mark("left", -1),
    "marker's text": lambda live: live.mark(None),
    "timeout cannot": lambda live: live.poll("1"),
    "cuelock.Action": lambda live: live.act("pause"),
    "push was called after": lambda live: (live.stop(), live.push(RUN.samples)),
    "mark was called after": lambda live: (live.stop(), live.mark("left")),
}


@pytest.mark.parametrize("cure", USES)
def test_a_run_refuses_misuse_and_goes_on(cure):
    with (
        cuelock.start(layout=RUN.layout, model=driving.model()) as live,
        pytest.raises(InputError, match=cure),
    ):
        USES[cure](live)
    assert live.stop().summary.trials == 0


GOOD = {
    "replay": {"recordings": SESSION},
    "pretrain": {"people": SESSION},
    "evaluate": {"recordings": SESSION},
    "play": {"recording": SESSION},
    "inspect": {"source": SESSION},
    "report": {"session": SESSION, "output": "page.html"},
    "to_mne": {"source": SESSION},
    "export": {"source": SESSION, "output": "out.fif"},
    "load_model": {"path": SESSION / "model.npz"},
    "from_moabb": {"X": np.ones((2, 2, 9)), "y": [1, 2], "metadata": {"subject": [1, 2]}}
    | {"channels": NAMES[:2], "sfreq": 100, "tmin": 0},
}
PARAMETERS = [
    (name, parameter.name)
    for name in cuelock.__all__
    if inspect.isfunction(function := getattr(cuelock, name))
    for parameter in inspect.signature(function).parameters.values()
    if parameter.kind != parameter.VAR_KEYWORD
]


@pytest.mark.parametrize(("name", "parameter"), PARAMETERS)
def test_every_argument_of_every_function_refuses_the_wrong_type(name, parameter, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for wrong in (object(), 1j):
        with pytest.raises(InputError):
            getattr(cuelock, name)(**GOOD.get(name, {}) | {parameter: wrong})


@pytest.mark.parametrize("name", [each.name for each in fields(Settings)])
def test_every_setting_refuses_the_wrong_type(name):
    with pytest.raises(InputError, match=name):
        Engine(None, Settings(**{name: object()}))
