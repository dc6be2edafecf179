"""What the ERP decoders share. An epoch is (n_channels, n_bins), in µV."""

from collections.abc import Sequence

import numpy as np

from realtime.arrays import Array
from realtime.decoding.spd import TINY, shrink, whitener

SHRINKAGE = 0.002  # of the reference, so that whitening does not raise a near-empty direction to full size


def covariances(epochs: Array) -> Array:
    """(..., n_channels, n_channels), about zero, since the epochs are band-passed."""
    return epochs @ epochs.swapaxes(-1, -2) / epochs.shape[-1]


def aligner(reference: Array) -> Array:
    """The matrix that aligns epochs, from the left, whose mean covariance is `reference`."""
    return whitener(shrink(reference, SHRINKAGE)).matrix


class ClassMeans:
    """Each class's weighted mean of what has been added; zero while it has nothing."""

    def __init__(self, shape: tuple[int, ...], n_classes: int = 2) -> None:
        self.means = np.zeros((n_classes, *shape))
        self.weights = np.zeros(n_classes)

    def add(self, value: Array, label: int, weight: float = 1.0) -> None:
        self.weights[label] += weight
        self.means[label] += (value - self.means[label]) * weight / (self.weights[label] + TINY)

    def by_name(self, classes: Sequence[str]) -> dict[str, Array]:
        return {name: self.means[at].copy() for at, name in enumerate(classes) if self.weights[at]}

    @property
    def difference(self) -> Array:
        return self.means[1] - self.means[0]

    @property
    def evidence(self) -> float:
        """`difference` is as precise as the mean of this many values."""
        return float(self.weights.prod() / (self.weights.sum() + TINY))
