"""Signals at 250 Hz, in µV."""

import numpy as np
from scipy.signal import lfilter

CAP = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")


def eeg(seconds, n_channels=8, seed=0):
    """Noise whose spectrum falls as that of EEG does."""
    noise = np.random.default_rng(seed).normal(0, 4, (250 * seconds, n_channels))
    return lfilter([1], [1, -0.9], noise, axis=0)


def tone(seconds, hertz, amplitude):
    return amplitude * np.sin(2 * np.pi * hertz * np.arange(250 * seconds) / 250)
