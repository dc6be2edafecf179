from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt, welch

from offline.report.eeg import TimeFrequency, examine
from offline.report.facts import facts_of
from offline.report.page import write_report
from offline.resuming import restore
from offline.sessions import open_session
from realtime.events import Started
from realtime.monitor.rhythms import RhythmWatch
from tests import synthetic
from tests.offline.person.days import flashes, record
from tests.offline.report.reading import Page


def findings_of(path):
    session = open_session(path)
    return examine(session, facts_of(session))


@pytest.fixture(scope="module")
def imagined(tmp_path_factory):
    """In volts. After each right cue, a 20 Hz rhythm at C3 stops from 1 to 3 s."""
    run = synthetic.recording(1, 20, period=6.0)
    rhythm = 40 * np.sin(2 * np.pi * 20 * run.stamps)
    for marker in run.markers:
        rhythm[(abs(run.stamps - marker.stamp - 2) < 1) & (marker.text == "right")] = 0
    run.samples[:, 2] += rhythm
    volts = replace(run, samples=run.samples / 1e6, layout=replace(run.layout, scale=1e6))
    path = record(tmp_path_factory.mktemp("eeg") / "monday", 1, volts)
    return run, path, findings_of(path)


@pytest.mark.slow
def test_the_maps_are_the_monitors(imagined):
    _, path, findings = imagined
    session, watch = open_session(path), RhythmWatch()
    engine = restore(session)
    engine.display = True
    for item in session.inputs():
        for event in engine.feed(item):
            watch(event)
    assert [each.trials for each in findings.rhythms.maps()] == [10] * 4
    for ours, theirs in zip(findings.rhythms.maps(), watch.rhythms.maps(), strict=True):
        np.testing.assert_allclose(ours.levels, theirs.levels, atol=1e-6)


@pytest.mark.slow
def test_a_fall_shows_at_its_channel_class_time_and_frequency(imagined):
    found = imagined[2].time_frequency
    change, reliable = found.pictures()["right"]
    channel, frequency, time = place = np.unravel_index(change.argmin(), change.shape)
    assert (found.channels[channel], reliable[place]) == ("C3", True)
    assert found.frequencies[frequency] == pytest.approx(20, abs=1)
    fallen = found.times[change[channel, frequency] < change[place] / 2]
    assert (fallen[0], fallen[-1]) == pytest.approx((1.1, 2.9), abs=0.2)
    assert found.pictures()["left"][0][channel, frequency, time] > -3


def test_half_the_power_in_a_band_shows_within_one_calibration_and_only_there():
    started = Started("amp", 250.0, ("C3", "C4"), ("C3", "C4"), ("right",), "mi", "", (8, 30), (0.5, 3.5))
    found, dice = TimeFrequency(started), np.random.default_rng(0)
    for _ in range(20):
        eeg = dice.normal(0, 1, (1375, 2))
        rhythm = sosfilt(butter(4, (9, 16), "bandpass", fs=250, output="sos"), dice.normal(0, 8, 1375))
        eeg[:, 0] += rhythm * np.where(np.arange(1375) < 625, 1, 0.5**0.5)
        found.add("right", eeg, set())
    reliable = found.pictures()["right"][1]
    band, late = np.abs(found.frequencies - 12.5) < 2, found.times > 1
    assert reliable[0][band][:, late].mean() > 0.5
    assert reliable[1].mean() < 0.02


def test_the_spectra_are_welchs_in_microvolts(imagined):
    run, _, findings = imagined
    hertz, density = welch(run.samples[:, -1], 250, nperseg=250)
    np.testing.assert_allclose(findings.spectra.frequencies, hertz)
    np.testing.assert_allclose(findings.spectra.density[3:60, -1], density[3:60], rtol=0.3)


@pytest.mark.slow
def test_noise_shows_nothing_and_is_called_noise(tmp_path):
    run = synthetic.recording(2, 16)
    noise = replace(run, samples=np.random.default_rng(0).normal(0, 10, run.samples.shape))
    path = record(tmp_path / "noise", 1, noise)
    assert [reliable.any() for _, reliable in findings_of(path).time_frequency.pictures().values()] == [
        False
    ] * 2
    text = Page(write_report(path)).text
    assert ["No reliable change" in text, "does not look like EEG" in text] == [True, True]


@pytest.mark.slow
def test_flashes_get_spectra_but_no_rhythms(tmp_path):
    text = Page(write_report(record(tmp_path / "erp", 1, flashes(1), paradigm="erp"))).text
    assert ["Spectra" in text, "Rhythms" in text] == [True, False]
