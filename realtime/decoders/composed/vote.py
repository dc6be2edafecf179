"""Giving a person's labels the weight that they have earned."""

from collections.abc import Sequence

import numpy as np

from realtime.decoders.composed.parts import ComposedConstants
from realtime.decoders.temperature import Temperature
from realtime.methods.domain import softmax
from realtime.methods.spd import TINY
from realtime.support.arrays import Array


class Vote:
    """Averages the probabilities of some fits, each by how well it foretold the labels so far.

    Scores are (n_fits, n_classes). `odds` are the fits' before any label, and `size` is `Temperature`'s.
    """

    def __init__(self, odds: Sequence[float], k: ComposedConstants, size: float | None) -> None:
        self._k = k
        self._temperatures = [Temperature(k, size) for _ in odds]
        self._evidence = np.zeros(len(odds))
        self._prior = np.log(odds)
        self._weights = softmax(self._prior)

    def probabilities(self, scores: Array) -> Array:
        return self._weights @ self.each(scores)

    def each(self, scores: Array) -> Array:
        """Every fit's own probabilities."""
        return np.array([t.probabilities(row) for t, row in zip(self._temperatures, scores, strict=True)])

    def learn(self, scores: Array, label: int) -> None:
        """`scores` were given before `label` was known, which is a class index or -1."""
        if label >= 0:
            self._evidence = self._k.vote_kept * self._evidence + np.log(self.each(scores)[:, label] + TINY)
            self._weights = softmax(self._prior + self._k.vote_rate * self._evidence)
        for temperature, row in zip(self._temperatures, scores, strict=True):
            temperature.learn(row, label)
