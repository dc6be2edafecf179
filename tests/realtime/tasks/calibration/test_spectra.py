import numpy as np
import pytest
from scipy.signal import welch

from offline.readers import read
from realtime.events import Signal, Started
from realtime.settings import Settings
from realtime.tasks.calibration.spectra import SpectrumWatch, alpha_rise, grade, spectra_of, unlike_eeg
from tests.realtime.tasks.calibration.signals import CAP, eeg, tone


def white(seconds, n_channels=8, sfreq=250, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (sfreq * seconds, n_channels))


@pytest.mark.parametrize("sfreq", [125, 160, 250])
def test_the_spectra_are_scipys(sfreq):
    samples = eeg(8) + 30_000
    frequencies, density = welch(samples, sfreq, nperseg=sfreq, detrend="linear", axis=0)
    spectra = spectra_of(samples, sfreq)
    assert spectra.frequencies == pytest.approx(frequencies)
    assert spectra.density == pytest.approx(density, rel=1e-5)


@pytest.mark.parametrize("sfreq", [100, 125, 250, 1000])
@pytest.mark.parametrize(("seconds", "n_channels"), [(4, 8), (8, 2), (8, 64)])
def test_white_noise_is_not_eeg(sfreq, seconds, n_channels):
    assert "white noise" in unlike_eeg(spectra_of(white(seconds, n_channels, sfreq), sfreq))


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (white(8) + white(8, 1, seed=1) + 5000, "white noise"),
        (white(8) + tone(8, 50, 200)[:, None], "white noise"),
        (white(8) * [0, 0, 0, 0, 0, 1, 1, 1], "white noise"),
        (white(8) / 20 + np.column_stack([tone(8, 9 + at, 50) for at in range(8)]), "pure tone"),
        (np.tile(eeg(8, 1), 8), "same signal"),
    ],
)
def test_nor_are_other_test_signals(samples, cause):
    spectra = spectra_of(samples, 250)
    assert cause in unlike_eeg(spectra)
    assert {each.grade for each in grade(spectra, CAP, {}).values()} == {"bad"}


@pytest.mark.parametrize(
    "pattern",
    [
        "openbci_right_rest/*run-[14]*",
        "openbci_left_right_rest/*run-04*",
        "p300/*.fif",
        "physionet/left_right/S00[124]R04.edf",
    ],
)
def test_real_recordings_pass_at_every_moment(data, pattern):
    paths = sorted(data.glob(pattern))
    assert paths
    for path in paths:
        recording = read(path, Settings())
        layout = recording.layout
        samples = (
            np.concatenate([chunk.samples[:, layout.eeg] for chunk in recording.chunks()]) * layout.scale
        )
        for length in (round(4 * layout.sfreq), round(8 * layout.sfreq)):
            for at in range(0, min(len(samples) - length, 20 * length), length):
                assert unlike_eeg(spectra_of(samples[at : at + length], layout.sfreq)) is None, (path, at)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda x: x + tone(8, 60, 90), "some mains noise"),
        (lambda x: x + tone(8, 3, 200), "slow swings"),
        (lambda x: x * 6, "noisy"),
        (lambda x: x / 50, "very small"),
        (lambda x: white(8)[:, 0], "muscle or noise"),
    ],
)
def test_a_doubtful_channel_is_fair_with_a_cure(spoil, reason):
    samples = eeg(8)
    samples[:, 2] = spoil(samples[:, 2])
    findings = grade(spectra_of(samples, 250), CAP, {})
    assert {name: each[:2] for name, each in findings.items() if each.cure} == {"C3": ("fair", reason)}


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300, 0.0])
def test_a_channel_without_numbers_spoils_no_other(value):
    samples = eeg(8)
    samples[:, 0] = value
    findings = grade(spectra_of(samples, 250), CAP, {"FC3": "a fault of a new kind"})
    assert [each.grade for each in findings.values()] == ["bad", *["good"] * 7]
    assert findings["FC3"].cure


@pytest.mark.parametrize(("gain", "amplitude", "found"), [(1, 8, True), (1, 0, False), (3, 0, False)])
def test_alpha_is_a_peak_that_grows_and_not_a_louder_signal(gain, amplitude, found):
    for seed in range(10):
        closed = gain * eeg(8, seed=seed) + tone(8, 9, amplitude)[:, None]
        rise = alpha_rise(spectra_of(eeg(8, seed=seed + 99), 250), spectra_of(closed, 250), CAP, CAP[-3:])
        assert rise.found == found
        assert rise.frequency == 9 or not found


def test_the_watch_judges_only_the_latest_signal_of_this_connection():
    watch = SpectrumWatch()
    started = Started("amp", 250.0, CAP, CAP, ("left", "right"), "mi", "", (8, 30), (0.5, 3.5))
    for event, doubted in (
        (started, False),
        (Signal(0, white(3)), False),
        (Signal(3, white(9)), True),
        (Signal(12, eeg(8)), False),
        (Signal(20, white(8)), True),
        (started, False),
    ):
        watch(event)
        assert bool(watch.doubt()) == doubted
