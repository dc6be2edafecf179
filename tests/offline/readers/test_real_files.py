"""Files as real programs wrote them, against their stated results and against MNE and pyxdf."""

import json
import logging
from pathlib import Path

import mne
import numpy as np
import pytest
import pyxdf

from offline.inspection import inspect
from offline.readers import read
from realtime.support.errors import InputError
from tests.offline.readers.writers import cues, eeg, opened, stamps


def test_every_file_gives_its_stated_result(data):
    stated = json.loads((data / "formats" / "expected.json").read_text(encoding="utf-8"))
    assert len(stated) >= 26
    for name, expected in stated.items():
        if "refuse" in expected:
            with pytest.raises(InputError, match=r"no raw EEG|no samples|no EEG stream"):
                read(data / "formats" / name)
            continue
        found = inspect(data / "formats" / name)
        assert (found["sfreq"], found["n_samples"]) == (expected["sfreq"], expected["n_samples"]), name
        assert len(found["channels"]) == expected.get("n_eeg", len(found["channels"])), name
        assert set(found["channels"]) >= set(expected.get("has_channels", ())), name
        assert found["events"].items() >= expected.get("events", {}).items(), name


@pytest.mark.parametrize(
    "name",
    [
        "physionet/left_right/S001R04.edf",
        "formats/edf/annotations_and_status.edf",
        "formats/edf/utf8_annotations.edf",
        "formats/bdf/status_channel.bdf",
        "formats/bdf/unclosed_status_high_bits.bdf",
        "formats/gdf/openvibe.gdf",
        "formats/brainvision/test.vhdr",
        "formats/fif/stim_channel_raw.fif",
        "misread/extra_column.ahdr",
        "misread/eye_channel.edf",
        "misread/eight_and_motion.bdf",
    ],
)
def test_samples_and_markers_are_mnes(data, name):
    recording, raw = read(data / name), mne.io.read_raw(data / name, verbose="error")
    np.testing.assert_allclose(eeg(recording), raw.get_data(list(recording.layout.eeg)).T * 1e6, atol=1e-6)
    notes = zip(raw.annotations.description, raw.time_as_index(raw.annotations.onset, True), strict=True)
    expected = [(text, min(sample, raw.n_times - 1)) for text, sample in notes]
    if "stim" in raw:
        options = {"consecutive": True, "initial_event": True, "shortest_event": 1, "mask": 0xFFFF}
        expected += [(str(code), at) for at, _, code in mne.find_events(raw, **options, verbose="error")]
    assert sorted(cues(recording)) == sorted(expected)


@pytest.mark.parametrize("name", ["clock_resets", "dsi7_ssvep", "gusbamp_switch", "unicorn_17ch"])
def test_samples_and_times_are_pyxdfs(data, name, caplog):
    caplog.set_level(logging.ERROR)
    path = data / "formats" / "xdf" / f"{name}.xdf"
    recording, (streams, _) = read(path), pyxdf.load_xdf(path, dejitter_timestamps=False)
    signal = max(streams, key=lambda stream: len(stream["time_stamps"]))
    np.testing.assert_array_equal(eeg(recording), signal["time_series"][:, recording.layout.eeg])
    np.testing.assert_allclose(stamps(recording), signal["time_stamps"], rtol=0, atol=0.002)
    times = np.sort(np.concatenate([each["time_stamps"] for each in streams if each is not signal]))
    np.testing.assert_allclose([marker.stamp for marker in recording.markers], times, rtol=0, atol=0.002)


def test_a_muse_files_cues_stay_on_their_rows_though_its_time_steps_back(data):
    path = data / "formats" / "text" / "muselsl_time_steps_back.csv"
    values = np.loadtxt(path, delimiter=",", skiprows=1)
    recording = read(path)
    assert cues(recording) == [(f"{values[row, -1]:g}", row) for row in np.flatnonzero(values[:, -1])]
    np.testing.assert_array_equal(eeg(recording), values[:, 1:5])


def test_nihon_kohdens_run_together_annotations_are_parted(data):
    markers = read(data / "formats" / "edf" / "NIHON_KOHDEN.EDF").markers
    assert [(each.text, each.stamp) for each in markers] == [
        ("Segment: REC START ALLE EEG", 0.0),
        ("A1+A2 OFF", 1.14),
    ]


def test_biosemis_sockets_are_not_taken_for_electrodes(data):
    assert "C3" not in read(data / "formats" / "edf" / "annotations_and_status.edf").layout.channels


def test_every_file_that_was_once_misread_gives_its_stated_result(data, cuelock, monkeypatch):
    monkeypatch.chdir(data / "misread")
    stated = json.loads((data / "misread" / "expected.json").read_text(encoding="utf-8"))
    assert len(stated) >= 17
    for name, expected in stated.items():
        status, output, errors = cuelock("inspect", *expected["inspect"], "--json")
        text = output + errors
        assert all(part in text for part in expected.get("in_text", ())), name
        assert not any(part in text for part in expected.get("not_in_text", ())), name
        if status:
            assert status == 2 and "in_text" in expected, name
            continue
        found, (file, *flags) = json.loads(output), expected["inspect"]
        for field in expected.keys() & {"sfreq", "n_samples", "channels", "events"}:
            assert found[field] == expected[field], name
        assert len(found["warnings"]) >= expected.get("min_warnings", 0), name
        assert sum(found["events"].values()) >= expected.get("n_events_at_least", 0), name
        recording = opened(file, events=Path(flags[1]) if flags else None)
        if "onsets" in expected:
            assert [marker.stamp for marker in recording.markers] == expected["onsets"]
        if "first_sample" in expected:
            np.testing.assert_allclose(eeg(recording)[0], expected["first_sample"], rtol=1e-6)
