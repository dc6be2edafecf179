"""A mean of covariances that a few artefacts cannot take over."""

import numpy as np

from realtime.methods.label_alignment import log_euclidean_mean
from realtime.methods.spd import whitener
from realtime.support.arrays import Array

LOUD = 1.5  # times the median power, once aligned


def quiet_mean(covariances: Array) -> Array:
    """Of (n_trials, n_subbands, n_channels, n_channels), without trials that are loud in the main band."""
    for _ in range(2):
        main = covariances[:, 0].astype(float)
        power = np.einsum("ncc->n", whitener(log_euclidean_mean(main))(main))
        covariances = covariances[power <= LOUD * np.median(power)]
    return covariances.mean(axis=0)
