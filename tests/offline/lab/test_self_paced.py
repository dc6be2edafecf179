import json
from dataclasses import replace

import pytest

import cuelock
from realtime.engine.engine import Engine
from realtime.inputs import Marker
from realtime.support.errors import InputError
from tests import synthetic


def runs(seed, n_runs=2):
    run = synthetic.recording(seed, 6, sfreq=100.0, first=20.0, period=12.0)
    return [run.as_recording(400)] * n_runs


@pytest.mark.slow
def test_the_engine_sees_the_cued_runs_markers_only_and_nobody_is_in_their_own_model(monkeypatch, tmp_path):
    seen, feed = [], Engine.feed
    monkeypatch.setattr(
        Engine, "feed", lambda self, item: seen.append((self.model, item)) or feed(self, item)
    )
    results = cuelock.evaluate(
        {"S001": runs(0, 3), "brief": runs(1, 1)}, protocol="self-paced", jobs=1, out=tmp_path
    )
    assert sum(isinstance(item, Marker) for _, item in seen) == 6
    assert "S001" in {p.person for p in cuelock.starter_model().people} - {
        p.person for p in seen[0][0].people
    }
    (record,) = json.loads(json.dumps(results.records()))
    assert list(record["subjects"]) == ["S001"] and record["periods"] == 12 and "brief" in results.warnings[0]
    assert record["right"] > 0.7 and record["right"] + record["wrong"] + record["missed"] == pytest.approx(1)
    assert 0.5 < record["delay"] < 4 and "S001" in (tmp_path / "scores.csv").read_text(encoding="utf-8")


@pytest.mark.slow
def test_cues_that_the_eeg_does_not_follow_score_as_missed_and_false():
    run = synthetic.recording(0, 12, sfreq=100.0, first=20.0, period=14.0)
    moved = replace(run, markers=tuple(replace(marker, stamp=marker.stamp + 7) for marker in run.markers))
    means = cuelock.evaluate({"a": moved.as_recording()}, protocol="self-paced", cued_runs=0, jobs=1).means
    assert means["missed"] > 0.7 and means["false_per_minute"] > 4


def test_the_command_on_real_recordings(data, cli):
    files = sorted(data.glob("openbci_right_rest/sub-0[18]_run-[12]*"))
    cues = "--cue", "right=OVTK_GDF_Right", "--cue", "rest=OVTK_GDF_Tongue"
    done = cli("evaluate", *files, "--protocol", "self-paced", *cues, "--jobs", 2, "--json")
    record = json.loads(done.stdout.splitlines()[-1])
    assert record["periods"] == 20 and record["right"] > 0.55 and record["false_per_minute"] < 2.5


@pytest.mark.parametrize(
    ("people", "settings", "message"),
    [
        (lambda: runs(0, 1), {}, "--cued-runs"),
        (lambda: synthetic.people(2, 4), {}, "continuous"),
        (lambda: runs(0), {"pipelines": ["csp-lda"]}, "no use for pipelines"),
        (lambda: runs(0), {"cues": {"left": "T1", "right": "T2"}}, "No marker"),
    ],
)
def test_refusals(people, settings, message):
    with pytest.raises(InputError, match=message):
        cuelock.evaluate({"a": people()}, protocol="self-paced", jobs=1, **settings)
