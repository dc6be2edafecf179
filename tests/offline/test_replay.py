import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from offline.extraction import extract_trials, filter_epochs
from offline.people import group_by_person
from offline.playback import Pacer
from offline.pretrain import pretrain, without_artefacts
from offline.readers.recording import EpochSet
from offline.replay import Replay, replay_trials
from realtime.events import Decision
from realtime.live.session import folder
from realtime.live.session.recorder import Recorder
from realtime.paradigms.models import load_model
from realtime.requests import Playback, SaveModel, Stop
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import synthetic
from tests.driving import Fed, model

RUN = synthetic.recording(11, 8)


@pytest.mark.slow
def test_cut_trials_are_decided_like_the_recording_they_came_from():
    run = synthetic.recording(11, 8)
    run.samples[3700:6000, 5] = np.nan
    run.samples[7700:8000] *= 100
    trials = extract_trials("new", [run.as_recording()], Settings(), model().epoching)
    found, expected = replay_trials(trials, model(), Settings()), Fed(run.inputs())
    np.testing.assert_allclose(
        [list(d.probabilities.values()) for d in found], expected.probabilities, atol=1e-9
    )
    assert [d.left_out for d in found] == [d.left_out for d in expected.decisions] != [()] * 8
    assert len(without_artefacts(trials)) == 7


def epochs(tmin, tmax):
    onsets = np.searchsorted(RUN.stamps, [marker.stamp for marker in RUN.markers])
    data = np.array([RUN.samples[at + round(tmin * 250) : at + round(tmax * 250)].T for at in onsets])
    return EpochSet(data, np.array([marker.text for marker in RUN.markers]), RUN.layout.channels, 250.0, tmin)


def test_epochs_are_cut_like_the_recording_they_came_from():
    expected = extract_trials("new", [RUN.as_recording()], Settings(), synthetic.MI)
    np.testing.assert_allclose(
        filter_epochs("new", epochs(-0.5, 4), synthetic.MI).data, expected.data, atol=1e-3
    )


def test_short_epochs_shorten_the_window_or_are_refused():
    assert filter_epochs("new", epochs(0, 2.5), synthetic.MI).epoching.window == (0.5, 2.5)
    with pytest.raises(InputError, match="--window"):
        filter_epochs("new", epochs(-1, 0.6), synthetic.MI)


@pytest.mark.parametrize(
    ("names", "pattern", "people"),
    [
        (["S001R04.edf", "S001R08.edf", "S002R04.edf"], None, {"S001": 2, "S002": 1}),
        (["sub-01/a.edf", "sub-01/b.edf", "sub-02_task-mi_eeg.edf"], None, {"sub-01": 2, "sub-02": 1}),
        (["A01T.gdf", "A01E.gdf"], None, {"A01T": 1, "A01E": 1}),
        (["A01T.gdf", "A01E.gdf", "A02T.gdf"], r"(A\d+)[TE]", {"A01": 2, "A02": 1}),
        (["ann/run.edf", "bo/run.edf"], None, {"ann/run.edf": 1, "bo/run.edf": 1}),
    ],
)
def test_files_are_grouped_by_person(tmp_path, monkeypatch, names, pattern, people):
    monkeypatch.chdir(tmp_path)
    for path in map(Path, names):
        path.parent.mkdir(exist_ok=True)
        path.touch()
    groups = group_by_person([*names, names[0]], pattern)
    assert {person: len(files) for person, files in groups.items()} == people


def test_an_operator_steps_saves_and_stops_a_replay(tmp_path):
    events, served = [], {}
    replay = Replay([RUN.as_recording(1000)], Settings(), model=model())

    def requests():
        """Lets the replay stand for three calls after each decision, and then asks for the next."""
        decided = sum(isinstance(event, Decision) for event in events)
        served.setdefault(decided, []).append(replay.engine.now)
        if len(served[decided]) != (3 if decided else 1):
            return []
        return [Playback(True, 1.0, step=True)] if decided < 5 else [SaveModel(tmp_path / "own.npz"), Stop()]

    summary = Pacer(replay, [events.append], speed=1.0, requests=requests).play()
    assert all(len(set(served[decided][:3])) == 1 for decided in range(1, 6))
    assert (events[-1], summary.decided) == (summary, 5)
    assert len(load_model(tmp_path / "own.npz").people) == len(model().people) + 1


@pytest.mark.slow
def test_a_paced_replay_takes_the_signal_s_time_and_decides_the_same(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(time, "sleep", lambda seconds: clock.__setitem__(0, clock[0] + seconds + 1e-9))
    events = []
    Pacer(Replay([RUN.as_recording(1000)], Settings(), model=model()), [events.append], speed=4.0).play()
    assert clock[0] == pytest.approx(len(RUN.stamps) / 250 / 4)
    found = [list(event.probabilities.values()) for event in events if isinstance(event, Decision)]
    np.testing.assert_allclose(found, Fed(RUN.inputs()).probabilities, atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("paradigm", "classes"), [("mi", ("left", "right")), ("erp", ("nontarget", "target"))]
)
def test_a_session_brings_its_cues_and_paradigm_to_pretraining(tmp_path, paradigm, classes):
    run, codes = synthetic.recording(2, 12, classes=classes), dict(zip(classes, "12", strict=True))
    folder.create(tmp_path / "monday", Settings(cues=codes), model(paradigm))
    with closing(Recorder(tmp_path / "monday", time.monotonic)) as recorder:
        for item in replace(run, markers=[replace(m, text=codes[m.text]) for m in run.markers]).live_inputs(
            500
        ):
            recorder.add(item)
    made = pretrain([tmp_path / "monday"], Settings())
    assert (made.epoching.paradigm, made.classes, len(made.people[0])) == (paradigm, classes, 12)
