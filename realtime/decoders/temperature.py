"""Turning a classifier's scores into probabilities that mean what they say."""

import numpy as np

from realtime.decoders.constants import Constants
from realtime.methods.domain import softmax
from realtime.methods.spd import TINY
from realtime.support.arrays import Array


class Temperature:
    """A softmax whose slope is learned from scores that were given before their labels were known.

    Scores are first divided by their recent size, so that any classifier's will do. The most probable
    class is always the one with the highest score. `size` is the root mean square to expect of them, if
    known; it counts as a few trials, so that the first decisions differ in their confidence.
    """

    def __init__(self, k: Constants, size: float | None = None) -> None:
        self._k, self._slopes = k, np.geomspace(*k.slopes)
        self._count = k.slope_size_weight if size else 0.0
        self._squares = self._count * (size or 0.0) ** 2
        self._evidence = np.zeros(len(self._slopes))
        self._belief = self._posterior()

    def probabilities(self, scores: Array) -> Array:
        return self._belief @ self._candidates(scores)

    def learn(self, scores: Array, label: int) -> None:
        """`label` is a class index, or -1."""
        if not np.ptp(scores):
            return
        if label >= 0:
            self._evidence = self._k.slope_kept * self._evidence + np.log(
                self._candidates(scores)[:, label] + TINY
            )
            self._belief = self._posterior()
        self._squares = 0.9 * self._squares + float(scores.var())
        self._count = 0.9 * self._count + 1

    def _candidates(self, scores: Array) -> Array:
        centred = scores - scores.sum() / len(scores)
        size = np.sqrt((self._squares + centred @ centred / len(scores)) / (self._count + 1)) + TINY
        return softmax(self._slopes[:, None] * (centred / size))

    def _posterior(self) -> Array:
        return softmax(
            self._evidence - 0.5 * (np.log(self._slopes / self._k.prior_slope) / self._k.slope_spread) ** 2
        )
