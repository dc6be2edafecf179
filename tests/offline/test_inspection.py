import json
import re
import shlex
import shutil
import time
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from offline.inspection import inspect
from offline.readers import read
from offline.readers.timing import Pauses
from realtime.engine.engine import Engine
from realtime.live.session import folder
from realtime.live.session.recorder import Recorder
from realtime.paradigms.models import starter_model
from realtime.settings import Settings
from tests import driving, synthetic
from tests.conftest import page
from tests.offline.readers.writers import marked, noise, table


def test_the_command_that_it_prints_runs(cuelock, data):
    status, output, errors = cuelock(
        "inspect", data / "physionet" / "left_right" / "S001R04.edf", "--channels", "C3,Cz,C4"
    )
    lines = dict(line.split(maxsplit=1) for line in output.splitlines()[1:])
    assert (lines["Rate"], lines["Length"]) == ("160 Hz", "125.0 s (20,000 samples)")
    assert lines["Markers"] == "'T0' × 15, 'T1' × 8, 'T2' × 7"
    assert lines["Montage"] == "the decoder uses 3: C3, Cz, C4"
    status, output, errors = cuelock(
        *(word.strip("'\"") for word in shlex.split(lines["Replay"], posix=False)[1:])
    )
    assert (status, "from 3 of the" in errors) == (0, True)
    assert "15 of 15 trials" in output


@pytest.mark.slow
def test_problems_and_missing_flags(cuelock, tmp_path):
    columns = [np.arange(1000) / 250, *noise(2, 1000), [187_500] * 1000, marked(1000, {9: "\x1b[2Jgo"}, "")]
    path = table(tmp_path / "my run.csv", "time,Ch1,Ch2,Ch3,marker", columns)
    about = json.loads(cuelock("inspect", path, "--json")[1])
    assert (about["channels"], about["other_channels"]) == (["Ch1", "Ch2", "Ch3"], ["time", "marker"])
    assert about["quality"] == {"Ch3": "railed (100% of the time)"}
    assert "--channel-names" in about["montage"]["problems"][0]
    assert about["replay"].endswith("--channel-names NAME,NAME,NAME --cue left=MARKER --cue right=MARKER")

    text = cuelock("inspect", tmp_path, "--channel-names", "C3,C4,Cz")[1]
    assert "railed: Cz (100%)" in text
    assert "\x1b" not in text
    assert inspect(path, Settings(channel_names=("TP9", "AF7", "AF8")))["montage"]["problems"]


def test_pauses_are_a_problem_of_quality(stand_ins, cuelock):
    path = stand_ins / "pauses.csv"
    assert inspect(path)["pauses"] == [{"time": 1 + 11 * at, "duration": 10} for at in range(7)]
    assert "no problem found" not in cuelock("inspect", path)[1]


def test_trials_files_and_erp_recordings(stand_ins):
    about = inspect(stand_ins / "A01T.npz")
    assert (about["kind"], about["n_trials"], about["band"], about["events"]["feet"]) == (
        "trials",
        288,
        [10, 30],
        72,
    )
    about = inspect(stand_ins / "S001R03.npz")
    assert (about["sfreq"], about["n_samples"], about["tmin"]) == (160, 720, -0.5)
    assert inspect(stand_ins / "sub-01_task-p300_eeg.fif")["replay"].endswith("--paradigm erp")


def test_a_model_and_a_damaged_one(cuelock, tmp_path):
    replace(starter_model(), provenance={"lab": "Graz"}).save(tmp_path / "model.npz")
    assert inspect(tmp_path / "model.npz")["classes"] == inspect("starter")["classes"] == ["left", "right"]
    assert "lab: Graz" in cuelock("inspect", tmp_path / "model.npz")[1]
    (tmp_path / "model.npz").write_bytes((tmp_path / "model.npz").read_bytes()[:5000])
    status, output, errors = cuelock("inspect", tmp_path / "model.npz")
    assert (status, output, errors.count("\n")) == (2, "", 1)


@pytest.mark.slow
def test_a_session_and_its_recording(cuelock, tmp_path):
    run, path, engine = (
        synthetic.recording(n_trials=4),
        tmp_path / "monday",
        Engine(driving.model(), Settings()),
    )
    folder.create(path, Settings(), engine.model, [])
    recorder = Recorder(path, time.monotonic)
    for item in run.live_inputs(50):
        for each in (item, *engine.feed(item)):
            recorder.add(each)
    recorder.close()

    about = inspect(path)
    assert (about["kind"], about["decided"], about["events"]) == ("session", 4, {"left": 2, "right": 2})
    assert set(about["montage"]["used"]) == set(synthetic.CHANNELS)
    assert "4, of which 4 were decided" in cuelock("inspect", path)[1]
    for source in (path, path / "recording.xdf"):
        recording = read(source)
        assert [each.text for each in recording.markers] == [each.text for each in run.markers]
        assert (recording.layout.channels, recording.n_samples) == (synthetic.CHANNELS, len(run.stamps))


def test_the_manuals_examples(cuelock, data, tmp_path, monkeypatch):
    manual = page("formats")
    shutil.copyfile(data / "physionet" / "left_right" / "S001R04.edf", tmp_path / "S001R04.edf")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cues.csv").write_text(re.search(r"```csv\n(.*?)```", manual, re.DOTALL)[1])
    examples = re.findall(r"^\$ cuelock ((?:inspect|replay) .*)\n((?:[^$`].*\n)*)", manual, re.MULTILINE)
    assert len(examples) == 2
    for arguments, shown in examples:
        status, output, _ = cuelock(*shlex.split(arguments))
        assert status == 0
        assert all(line.removesuffix("...") in output for line in shown.splitlines())
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    assert inspect("run.npz")["events"] == {"left": 8, "right": 7}


@given(rows=st.sets(st.integers(1, 599), max_size=40), size=st.integers(1, 900))
def test_every_pause_is_found_once_however_the_stamps_come(rows, size):
    steps = np.full(6000, 0.1)
    steps[[10 * row for row in rows]] += 3
    pauses = Pauses(10.0)
    for block in np.array_split(np.cumsum(steps), range(size, 6000, size)):
        pauses.add(block)
    expected = [(row + 3 * before, 3) for before, row in enumerate(sorted(rows))]
    np.testing.assert_allclose(pauses.all(), expected, atol=1e-6)
