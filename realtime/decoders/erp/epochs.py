"""What the ERP decoders share. An epoch is (n_channels, n_bins), in µV."""

from collections.abc import Sequence

import numpy as np

from realtime.decoders.erp.constants import ERPConstants
from realtime.methods.spd import TINY, covariances, floored_log, shrink, whitener
from realtime.support.arrays import Array

SHRINKAGE = 0.002  # of the reference, so that whitening does not raise a near-empty direction to full size


def aligner(reference: Array) -> Array:
    """The matrix that aligns epochs, from the left, whose mean covariance is `reference`."""
    return whitener(shrink(reference, SHRINKAGE)).matrix


def quietness(aligned: Array, k: ERPConstants) -> Array:
    """1 for an ordinary aligned epoch, and less for a loud one, such as one with a blink."""
    return k.loud / np.maximum(np.mean(aligned**2, axis=(-2, -1)), k.loud)


class EpochReference:
    """Causal Euclidean alignment, by a running mean covariance in which loud epochs count for less."""

    def __init__(self, k: ERPConstants, forgetting: float = 0.0) -> None:
        self._k, self._kept = k, 1 - forgetting
        self.reset()

    def reset(self) -> None:
        self._mean: Array | float = 0.0
        self._weight = 0.0  # flashes
        self._aligner: Array | None = None
        self._before: Array | None = None

    def start(self, baseline: Array) -> None:
        self._mean, self._weight = (
            covariances(baseline).mean(axis=0),
            min(len(baseline), self._k.baseline_weight),
        )
        self._aligner, self._before = aligner(np.asarray(self._mean)), None

    def align(self, epoch: Array, *, include: bool) -> tuple[Array, float]:
        """The aligned epoch and its weight. Changes nothing. With no reference yet, an epoch is its own."""
        weight = self._quietness(epoch)
        if include or self._aligner is None:
            return aligner(self._including(epoch, weight)) @ epoch, weight
        return self._aligner @ epoch, weight

    def add(self, epoch: Array) -> tuple[Array, float]:
        """Take the epoch in, and return what `align` does with it included."""
        weight = self._quietness(epoch)
        self._mean = mean = self._including(epoch, weight)
        self._weight = self._kept * self._weight + weight
        self._before, self._aligner = self._aligner, aligner(mean)
        return self._aligner @ epoch, weight

    def aligner_for(self, epoch: Array) -> Array:
        """The matrix that aligns now. With no reference yet, the epoch's own."""
        return aligner(covariances(epoch)) if self._aligner is None else self._aligner

    def shift(self) -> float | None:
        """The Riemannian distance that the latest epoch moved the reference."""
        if self._before is None:
            return None
        moved = self._before @ shrink(np.asarray(self._mean), SHRINKAGE) @ self._before
        return float(np.linalg.norm(floored_log(np.linalg.eigvalsh(moved))))

    def _quietness(self, epoch: Array) -> float:
        return 1.0 if self._aligner is None else float(quietness(self._aligner @ epoch, self._k))

    def _including(self, epoch: Array, weight: float) -> Array:
        return self._mean + (covariances(epoch) - self._mean) * weight / (self._kept * self._weight + weight)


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
