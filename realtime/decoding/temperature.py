"""Turning a classifier's scores into probabilities that mean what they say."""

import numpy as np

from realtime.arrays import Array
from realtime.decoding.spd import TINY

SLOPES = np.geomspace(0.05, 8.0, 24)  # the candidates, for scores of unit size
PRIOR_SLOPE = 0.8
PRIOR_SPREAD = 0.7  # of the slope's logarithm
SIZE_WEIGHT = 3.0
KEPT = 0.98  # the share of its evidence that each trial leaves standing, since the classifier changes


def softmax(scores: Array) -> Array:
    odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


class Temperature:
    """A softmax whose slope is learned from scores that were given before their labels were known.

    Scores are first divided by their recent size, so that any classifier's will do. The most probable
    class is always the one with the highest score. `size` is the root mean square to expect of them, if
    known; it counts as `SIZE_WEIGHT` trials, so that the first decisions differ in their confidence.
    """

    def __init__(self, size: float | None = None) -> None:
        self._count = SIZE_WEIGHT if size else 0.0
        self._squares = self._count * (size or 0.0) ** 2
        self._evidence = np.zeros(len(SLOPES))
        self._belief = self._posterior()

    def probabilities(self, scores: Array) -> Array:
        return self._belief @ self._candidates(scores)

    def learn(self, scores: Array, label: int) -> None:
        """`label` is a class index, or -1."""
        if not np.ptp(scores):
            return
        if label >= 0:
            self._evidence = KEPT * self._evidence + np.log(self._candidates(scores)[:, label] + TINY)
            self._belief = self._posterior()
        self._squares = 0.9 * self._squares + float(scores.var())
        self._count = 0.9 * self._count + 1

    def _candidates(self, scores: Array) -> Array:
        centred = scores - scores.sum() / len(scores)
        size = np.sqrt((self._squares + centred @ centred / len(scores)) / (self._count + 1)) + TINY
        return softmax(SLOPES[:, None] * (centred / size))

    def _posterior(self) -> Array:
        return softmax(self._evidence - 0.5 * (np.log(SLOPES / PRIOR_SLOPE) / PRIOR_SPREAD) ** 2)
