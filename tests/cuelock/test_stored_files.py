"""Files of every released format version open, and give the decisions that they gave then.

The signal in them is simulated. A folder of `tests/stored` is never rewritten: a new version gets a new one.
"""

import json
import shutil

import numpy as np
import pytest

import cuelock
from offline.person.cache import CACHE
from offline.sessions import open_session
from tests.conftest import ROOT

STORED = ROOT / "tests" / "stored"
each_version = pytest.mark.parametrize("folder", sorted(STORED.iterdir()), ids=lambda p: p.name)


def recorded_in(session):
    events = map(json.loads, (session / "events.jsonl").read_text(encoding="utf-8").splitlines())
    return [event["probabilities"] for event in events if event["event"] == "decision"]


def assert_decides(outcome, recorded):
    assert len(outcome.decisions) == len(recorded) > 0
    for decision, probabilities in zip(outcome.decisions, recorded, strict=True):
        assert decision.probabilities == pytest.approx(probabilities, abs=1e-6)


@each_version
@pytest.mark.parametrize("name", ["covariances.npz", "epochs.npz"])
def test_the_model_decides_the_trials_files(folder, name):
    recorded = json.loads((folder / "decisions.json").read_text(encoding="utf-8"))[name]
    assert_decides(cuelock.replay(folder / name, model=folder / "model.npz"), recorded)


@pytest.mark.slow
@pytest.mark.parametrize("session", sorted(STORED.glob("*/sessions/*")), ids=lambda p: p.name)
def test_each_decoder_s_session_replays(session):
    outcome = cuelock.replay(session)
    assert_decides(outcome, recorded_in(session))
    events = list(map(json.loads, (session / "events.jsonl").read_text(encoding="utf-8").splitlines()))
    for kind, replayed in (("intent", outcome.intents), ("selection", outcome.selections)):
        recorded = [pytest.approx(event, abs=2e-3) for event in events if event["event"] == kind]
        assert [event.record() for event in replayed] == recorded


@pytest.mark.slow
@each_version
def test_the_session_replays_and_reports(folder, tmp_path):
    assert_decides(cuelock.replay(folder / "session"), recorded_in(folder / "session"))
    assert "ea-rcsp-war" in cuelock.report(folder / "session", tmp_path / "page.html").read_text(
        encoding="utf-8"
    )


@each_version
def test_a_setting_given_to_a_replay_overrides_the_session_s(folder):
    none, recorded = (cuelock.replay(folder / "session", **given) for given in ({"labels": "none"}, {}))
    assert none.decisions[0] == recorded.decisions[0]
    assert none.decisions[-1] != recorded.decisions[-1]


@pytest.mark.slow
@pytest.mark.parametrize("person", sorted(STORED.glob("*/people/*")), ids=lambda p: p.name)
@pytest.mark.parametrize("cached", [True, False])
def test_a_person_s_folder_starts_their_last_day_as_it_did(person, cached, tmp_path):
    *earlier, last = sorted(person.iterdir())
    for session in earlier:
        shutil.copytree(
            session, tmp_path / session.name, ignore=None if cached else shutil.ignore_patterns(CACHE)
        )
    recording = open_session(last).recording()
    chunks = list(recording.chunks())
    with cuelock.start(layout=recording.layout, person=tmp_path, model=earlier[0] / "model.npz") as live:
        for marker in recording.markers:
            live.mark(marker.text, marker.stamp - chunks[0].stamps[0])
        live.push(np.concatenate([chunk.samples for chunk in chunks]))
    assert_decides(live.stop(), recorded_in(last))
    assert_decides(cuelock.replay(last), recorded_in(last))
