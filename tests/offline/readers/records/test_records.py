"""EDF, BDF and GDF."""

import mne
import numpy as np
import pytest

from realtime.support.errors import InputError
from tests.offline.readers.writers import counts, cues, edf, eeg, gdf, marked, noise, opened, stamps


def signal(label, unit="uV", per_record=100, seed=0):
    return label, unit, noise(4, per_record, seed).astype(int)


def test_a_pause_in_edf_plus_stays_a_pause(tmp_path):
    notes = [
        "+0.5\x14\x14",
        "+1.5\x14\x14\0+1.75\x14left\x14",
        "+60.5\x14\x14",
        "+61.5\x14\x14\0+62\x150.5\x14right\x14x\x14",
    ]
    recording = opened(edf(tmp_path / "a.edf", [signal("C3"), signal("C4")], annotations=notes, kind="EDF+D"))
    assert cues(recording) == [("left", 125), ("right", 350), ("x", 350)]
    assert stamps(recording)[199:201] == pytest.approx([1.99, 60])


def test_the_eeg_keeps_its_rate_beside_faster_and_slower_signals(tmp_path):
    pulses = np.reshape(marked(1600, {801: 7}), (4, 400))
    signals = [signal("C3"), signal("ECG", per_record=400), signal("C4", seed=1), signal("SpO2", "%", 1)]
    recording = opened(
        edf(tmp_path / "a.edf", [*signals, signal("Cz", per_record=50), ("Trigger", "", pulses)])
    )
    assert (recording.layout.sfreq, recording.layout.channels) == (100, ("C3", "C4"))
    np.testing.assert_array_equal(eeg(recording)[:, 1], signals[2][2].ravel())
    assert cues(recording) == [("7", 200)]
    assert "Cz" in recording.warnings[0]


@pytest.mark.slow
def test_units_are_evened_out_and_other_quantities_are_no_eeg(tmp_path):
    signals = [signal("C3", "µV"), signal("Cz", "mV"), signal("C4", "uv"), signal("Pz", "æV")]
    signals.append(signal("Belt", "mmHg"))
    recording = opened(edf(tmp_path / "a.edf", signals))
    np.testing.assert_allclose(eeg(recording), signals[0][2].reshape(-1, 1) * [1, 1000, 1, 1])


def test_the_flags_correct_a_wrong_unit_and_rate_and_cues_keep_their_samples(tmp_path):
    notes = ["+0\x14\x14", "+1\x14\x14\0+1.5\x14left\x14", "+2\x14\x14", "+3\x14\x14"]
    path = edf(tmp_path / "a.edf", [signal("C3", "V"), signal("C4", "V")], annotations=notes)
    recording = opened(path, unit="uV", sfreq=200.0)
    np.testing.assert_array_equal(eeg(recording)[:, 0], signal("C3")[2].ravel())
    assert (cues(recording), recording.markers[0].stamp) == ([("left", 150)], 0.75)


def test_status_bits_are_not_cues(tmp_path):
    status = np.array(marked(400, {100: 3, 101: 3, 300: 515})) | (np.arange(400) // 30 % 2) << 20 | -(1 << 23)
    path = edf(tmp_path / "a.bdf", [signal("C3"), signal("C4"), ("Status", "Boolean", status.reshape(4, -1))])
    assert cues(opened(path)) == [("3", 100), ("515", 300)]


@pytest.mark.parametrize("stated", [-1, 0, 2])
def test_a_file_that_was_not_closed_is_read_whole(tmp_path, stated):
    path = edf(tmp_path / "a.edf", [signal("C3"), signal("C4")], stated=stated)
    path.write_bytes(path.read_bytes() + bytes(30))
    recording = opened(path)
    assert recording.n_samples == 400
    assert "not closed" in recording.warnings[0]


def test_a_header_that_claims_too_much_is_refused(tmp_path):
    with pytest.raises(InputError, match="claims 39,999,"):
        opened(edf(tmp_path / "a.edf", [signal("C3"), signal("C4")], stated=99_999_990))
    with pytest.raises(InputError, match="limits"):
        opened(edf(tmp_path / "a.edf", [signal("C3"), signal("C4")], seconds=0.0001))


def test_a_noisy_trigger_channel_gives_a_warning_and_no_cues(tmp_path):
    recording = opened(edf(tmp_path / "a.edf", [signal("C3"), signal("C4"), signal("Trigger")]))
    assert not counts(recording)
    assert "changes too often" in recording.warnings[0]


@pytest.mark.parametrize("version", ["1.25", "1.99", "2.20"])
def test_gdf_agrees_with_mne(tmp_path, version):
    path = gdf(tmp_path / "a.gdf", noise(500, 2), ["C3", "C4"], 250, [(10, 768), (260, 769)], version=version)
    recording, raw = opened(path), mne.io.read_raw_gdf(path, verbose="error")
    np.testing.assert_allclose(eeg(recording), raw.get_data().T * 1e6, atol=1e-9)
    assert [each.stamp for each in recording.markers] == pytest.approx(raw.annotations.onset)
    assert cues(recording) == [("768", 10), ("769", 260)]


def test_gdf_may_have_an_extended_header_and_events_at_another_rate(tmp_path):
    path = gdf(
        tmp_path / "a.gdf", noise(500, 2), ["C3", "C4"], 250, [(260, 769)], event_rate=1000, extended=True
    )
    assert cues(opened(path)) == [("769", 260)]
    np.testing.assert_allclose(eeg(opened(path)), noise(500, 2), atol=0.26)


def test_what_mne_forgives_in_an_edf(tmp_path):
    """Records of no length, and one annotation for each channel that it concerns."""
    signals = [(name, "uV", noise(2, 100).round()) for name in ("C3", "C4")]
    notes = ["+0\x14\x14\0+0.5\x14blink@@C3\x14\0+0.5\x14blink@@C4\x14", "+1\x14\x14\0+1.5\x14a@@b\x14"]
    path = edf(tmp_path / "a.edf", signals, seconds=0, annotations=notes)
    found, raw = opened(path), mne.io.read_raw(path, verbose="error")
    assert [each.text for each in found.markers] == list(raw.annotations.description) == ["blink", "a@@b"]
    assert found.layout.sfreq == raw.info["sfreq"] and "--sfreq" in found.warnings[0]


def test_a_gdf_whose_count_of_records_was_never_written(tmp_path):
    samples = noise(300, 3).round()
    whole = gdf(tmp_path / "a.gdf", samples, ["C3", "Cz", "C4"], 100, []).read_bytes()
    (tmp_path / "a.gdf").write_bytes(whole[:236] + bytes(8) + whole[244:-8])
    np.testing.assert_array_equal(eeg(opened(tmp_path / "a.gdf")), samples)
