"""The part of the next trial that the latest ones foretell."""

import numpy as np

from realtime.decoders.composed.parts import ComposedConstants
from realtime.methods.spd import TINY
from realtime.support.arrays import Array


class Drift:
    """EEG changes slowly, so a trial resembles those just before it, whatever their classes.

    A fit to their labels therefore leans towards the latest labels, unless `expected` is taken off the trial.
    It is the latest trials' departure from the mean, times the share of that which has so far come true.
    """

    def __init__(self, n_features: int, k: ComposedConstants) -> None:
        self._k = k
        self._mean, self._recent = np.zeros(n_features), np.zeros(n_features)
        self._products = self._squares = 0.0

    @property
    def expected(self) -> Array:
        return min(max(self._products / (self._squares + TINY), 0.0), 1.0) * self._recent

    def learn(self, features: Array, remembered: Array, ages: Array) -> None:
        """`features` are the latest trial's, as it was decided. `remembered` includes that trial."""
        kept = self._k.vote_kept
        self._products = kept * self._products + float((features - self._mean) @ self._recent)
        self._squares = kept * self._squares + float(self._recent @ self._recent)
        self._mean = remembered.mean(axis=0)
        weights = np.exp(-ages / self._k.drift_trials)
        self._recent = weights @ remembered / weights.sum() - self._mean

    def reset(self) -> None:
        self._recent = np.zeros_like(self._recent)
