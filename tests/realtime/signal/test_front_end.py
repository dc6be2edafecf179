"""The ring, the filter and the cut, against plain numpy, scipy, MNE and pyriemann."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyriemann.estimation import Covariances
from scipy.signal import butter, iirnotch, sosfilt, sosfreqz

from realtime.signal.epoching import Covariances as CovarianceEpoching
from realtime.signal.epoching import SubBand, time_bins
from realtime.signal.filters import FilterBank, design
from realtime.signal.quality import survey
from realtime.signal.ring import Ring
from realtime.signal.segment import Segment
from realtime.support.errors import InputError
from tests import synthetic


@given(st.lists(st.integers(0, 10), min_size=1, max_size=30), st.data())
def test_a_ring_gives_back_its_latest_samples(sizes, data):
    ring = Ring(10)
    for size in sizes:
        ring.append(np.arange(ring.end, ring.end + size))
    start = data.draw(st.integers(ring.start, ring.end))
    stop = data.draw(st.integers(start, ring.end))
    assert ring.read(start, stop).tolist() == list(range(start, stop))
    with pytest.raises(IndexError):
        ring.read(ring.start - 1, ring.end)


@pytest.mark.parametrize("sfreq", [125.0, 160.0, 2000.0])
def test_the_filter_is_a_butterworth_band_pass_without_the_mains(sfreq):
    theirs = mne.filter.create_filter(
        None,
        sfreq,
        8,
        30,
        method="iir",
        phase="forward",
        iir_params={"order": 4, "ftype": "butter"},
        verbose="error",
    )
    frequencies = np.arange(1.0, 31.0)
    ours, expected = (
        abs(sosfreqz(sos, frequencies, fs=sfreq)[1]) for sos in (design((8, 30), sfreq), theirs["sos"])
    )
    np.testing.assert_allclose(ours, expected, atol=0.01)
    assert abs(sosfreqz(design((8, 30), sfreq), [50, 60], fs=sfreq)[1]).max() < 1e-6


def test_a_rate_too_low_for_the_band_is_refused():
    with pytest.raises(InputError, match="--sfreq"):
        design((8, 30), 50.0)


def test_nan_does_not_stay_in_the_filter():
    samples = np.random.default_rng(0).standard_normal((2000, 2))
    spoilt = samples.copy()
    spoilt[100:200, 0] = np.nan
    found, expected = (FilterBank([(8, 30)], 250.0, 2).apply(each)[0] for each in (spoilt, samples))
    np.testing.assert_allclose(found[1500:], expected[1500:], atol=1e-9)


def test_each_subband_is_the_covariance_of_its_band_and_window():
    run = synthetic.recording(0, 20)
    epoching = CovarianceEpoching(
        "mi", (8, 30), (0.5, 3.5), (SubBand((8, 13), (0.5, 3.5)), SubBand((8, 30), (0.5, 2.0)))
    )
    segment = Segment(run.layout, ("C4", "C3"), epoching)
    for chunk in run.chunks(333):
        segment.append(chunk)
        list(segment.verdicts())
    onset, picked = 23_000, run.samples[:, [4, 2]]
    for subband, found in zip(epoching.subbands, segment.trial(onset).data, strict=True):
        filtered = sosfilt(design(subband.band, 250.0), picked - picked[0], axis=0)
        epoch = filtered[onset + 125 : onset + round(250 * subband.window[1])].T
        np.testing.assert_allclose(found, Covariances(assume_centered=True).transform(epoch[None])[0])


@pytest.mark.parametrize("n_samples", [26, 100, 205, 800])
def test_time_bins_do_not_depend_on_the_rate(n_samples):
    ramp = (np.arange(n_samples)[:, None] + 0.5) / n_samples
    np.testing.assert_allclose(time_bins(ramp, 26)[0], (np.arange(26) + 0.5) / 26, atol=0.51 / n_samples)


def test_a_survey_names_the_bad_channels_and_their_share():
    run = synthetic.recording(0, 7, first=1.0)
    run.samples[5000:, 1] = 3.0
    assert survey(run.layout, run.chunks(999)) == {"FC4": "flat (50% of the time)"}


@given(st.lists(st.integers(1, 200), min_size=1, max_size=20), st.sampled_from([125.0, 5000.0]))
def test_the_filter_bank_gives_what_sosfilt_gives_in_any_chunks(sizes, sfreq):
    bands = [(8.0, 30.0), (0.5, 20.0)]
    samples = np.random.default_rng(0).standard_normal((sum(sizes), 3)).cumsum(axis=0)
    bank = FilterBank(bands, sfreq, 3)
    found = np.concatenate([bank.apply(part) for part in np.split(samples, np.cumsum(sizes)[:-1])], axis=1)
    expected = [sosfilt(design(band, sfreq), samples - samples[0], axis=0) for band in bands]
    np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("sfreq", [125.0, 250.0, 5000.0])
@pytest.mark.parametrize("band", [(8, 30), (8, 13), (0.5, 20)])
def test_the_design_is_scipy_s(band, sfreq):
    notches = [np.concatenate(iirnotch(hum, 15, sfreq)) for hum in (50, 60)]
    theirs = np.vstack([butter(4, band, "bandpass", output="sos", fs=sfreq), *notches])
    frequencies = np.linspace(0.1, 62, 200)
    ours, expected = (sosfreqz(sos, frequencies, fs=sfreq)[1] for sos in (design(band, sfreq), theirs))
    np.testing.assert_allclose(ours, expected, atol=1e-7)
