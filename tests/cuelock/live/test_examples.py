"""The Python examples of docs/how-to/live.md and docs/reference/sessions.md."""

import re

import mne
import pytest

import cuelock
from tests import senders, synthetic  # noqa: F401 (senders keeps other tests' streams away)
from tests.conftest import page

pytestmark = pytest.mark.lsl


def example(name, **names):
    (code,) = re.findall(r"```python\n(.*?)```", page(name), re.DOTALL)
    exec(code, names)
    return names


def test_play_run_and_open_the_recording(tmp_path, monkeypatch):
    run = synthetic.recording(n_trials=4)
    raw = mne.io.RawArray(
        run.samples.T * 1e-6, mne.create_info(list(run.layout.columns), 250, "eeg"), verbose="error"
    )
    onsets, texts = zip(*((marker.stamp - run.stamps[0], marker.text) for marker in run.markers), strict=True)
    raw.set_annotations(mne.Annotations(onsets, 0, texts))
    monkeypatch.chdir(tmp_path)
    decode = cuelock.run
    monkeypatch.setattr(cuelock, "run", lambda **options: decode(session="monday", **options))

    outcome = example("live", recording=raw)["outcome"]
    assert [each.prediction for each in outcome.decisions] == [
        each.prediction for each in cuelock.replay(raw).decisions
    ]
    # The file lists its streams in the order in which each first sent, which is a race.
    assert {stream["info"]["name"][0] for stream in example("sessions")["streams"]} == {
        "desk",
        "desk-markers",
    }
