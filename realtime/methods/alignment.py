"""Euclidean alignment (He and Wu 2020): whiten each person's trials by the mean of their covariances."""

from dataclasses import dataclass

import numpy as np

from realtime.methods.spd import TINY, Whitener, compose, floored_log, mean_power, shrink, whitener
from realtime.support.arrays import Array

BASELINE_WEIGHT = 2.0  # the most trials that the EEG before the first cue counts as
TYPICAL_WEIGHT = 0.5  # trials that a guessed reference counts as, at the first trial only


def align(covariances: Array) -> Array:
    """One person's (n_trials, ..., n_channels, n_channels), so that they average to the identity."""
    return whitener(covariances.mean(axis=0))(covariances)


@dataclass(eq=False)
class RunningReference:
    """The mean of the covariances so far, in constant time and memory.

    Each new trial takes the share `forgetting` from the weight of what came before. `typical` is other
    people's mean covariance, which lets a first trial with no baseline say something.
    """

    forgetting: float = 0.0
    typical: Array | None = None
    baseline_weight: float = BASELINE_WEIGHT
    typical_weight: float = TYPICAL_WEIGHT

    def __post_init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.mean: Array | None = None
        self.weight = 0.0  # trials
        self.whitener: Whitener | None = None
        self._before: Whitener | None = None

    def start(self, baseline: Array) -> None:
        """Begin again from (n_windows, ..., n_channels, n_channels) of EEG without a task."""
        self.reset()
        self._set(baseline.mean(axis=0), min(len(baseline), self.baseline_weight))

    def add(self, trial: Array) -> None:
        self._before = self.whitener
        self._set(
            trial if self.mean is None else self.mean + (trial - self.mean) * self.share, 1 / self.share
        )

    @property
    def share(self) -> float:
        """The next trial's part in the mean that includes it."""
        return 1 / ((1 - self.forgetting) * self.weight + 1)

    def aligned(self, trial: Array, *, include: bool = True) -> Array:
        """`trial` whitened by the reference, with the trial in it or as it stands. Changes nothing."""
        if self.mean is None or self.whitener is None:
            return whitener(trial + self.typical_weight * self._scaled_typical(trial))(trial) * (
                1 + self.typical_weight
            )
        if include:
            return whitener(self.mean + (trial - self.mean) * self.share)(trial)
        return self.whitener(trial)

    def spectrum(self, trial: Array, *, include: bool = True) -> tuple[Array, Array]:
        """The eigenvalues and eigenvectors of `aligned`, from one decomposition instead of two.

        Whitened by the old reference, the new one is `(1 - share) I + share S`, which commutes with the
        trial `S`. The eigenvectors are those of `aligned` but for a rotation of the order of `share`.
        """
        if self.whitener is None:
            return np.linalg.eigh(self.aligned(trial))
        values, vectors = np.linalg.eigh(self.whitener(trial))
        return (values / (1 + self.share * (values - 1)) if include else values), vectors

    def shift(self) -> float | None:
        """The Riemannian distance that the latest trial moved the reference (of the first sub-band)."""
        if self._before is None or self.mean is None:
            return None
        logs = floored_log(np.linalg.eigvalsh(self._before(self.mean)))
        return float(np.linalg.norm(np.atleast_2d(logs)[0]))

    def _scaled_typical(self, trial: Array) -> Array:
        typical = shrink(trial, 1.0) if self.typical is None else self.typical
        return typical * mean_power(trial) / np.maximum(mean_power(typical), TINY)

    def _set(self, mean: Array, weight: float) -> None:
        self.mean, self.weight = np.array(mean, dtype=float), weight
        self.whitener = whitener(self.mean)


class GeodesicReference(RunningReference):
    """A running Riemannian mean: `R ← R^½ S^share R^½`, with S the trial whitened by R.

    One loud trial moves it little, and the logarithms of the trials that it aligns average to zero.
    """

    def add(self, trial: Array) -> None:
        if self.mean is None or self.whitener is None:
            super().add(trial)
            return
        share, root, null = self.share, self.mean @ self.whitener.matrix, self.whitener.null
        values, vectors = np.linalg.eigh(self.whitener(trial))
        moved = root @ compose(np.exp(share * floored_log(values)), vectors) @ root.swapaxes(-1, -2)
        self._before = self.whitener
        self._set(moved + share * null @ trial @ null, 1 / share)  # a dead direction may come alive

    def aligned(self, trial: Array, *, include: bool = True) -> Array:
        if self.whitener is None:
            return super().aligned(trial)
        return compose(*self.spectrum(trial, include=include))

    def spectrum(self, trial: Array, *, include: bool = True) -> tuple[Array, Array]:
        values, vectors = super().spectrum(trial, include=False)
        if include and self.whitener is not None:
            values = np.exp((1 - self.share) * floored_log(values))
        return values, vectors
