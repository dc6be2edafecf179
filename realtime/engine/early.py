"""When a trial can be decided early: once the rest of its window is unlikely to change the decision.

Every trial shows what its beginning said and what the whole said, with or without a label. So for each
checkpoint a regression of the final log-probabilities on the early ones is kept. It takes out the lean that a
short window has, and its residual tells how far the decision may still move.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from realtime.decoders.constants import Constants
from realtime.methods.domain import softmax
from realtime.methods.spd import TINY
from realtime.settings import Span
from realtime.support.arrays import Array


@dataclass(frozen=True, kw_only=True)
class EarlyConstants(Constants):
    margin: float = 1.35  # residual standard deviations by which the best class must lead
    prior_trials: float = 6.0  # that the two expectations below count as
    prior_variance: float = 0.175  # of a centred log-probability
    prior_power: float = 0.3  # early and final correlate as the share of the window to this power
    kept: float = 0.98  # the share of the trials so far that each new one leaves standing


class EarlyRule:
    def __init__(self, window: Span, n_classes: int, k: EarlyConstants) -> None:
        self._window, self._k = window, k
        # For each checkpoint and class: the sums of the products of (1, early, final).
        self._moments: dict[float, Array] = {}
        self._none = np.zeros((n_classes, 3, 3))

    def judge(self, elapsed: float, probabilities: Array) -> Array | None:
        """The probabilities to expect of the whole trial, or None if it is too soon to say."""
        k, moments, n_classes = self._k, self._moments.get(elapsed, self._none), len(probabilities)
        count = moments[0, 0, 0]
        weight = count + k.prior_trials
        means = moments[:, 0, 1:] / weight
        scatter = moments[:, 1:, 1:].mean(axis=0) - weight * means.T @ means / n_classes
        correlation = ((elapsed - self._window[0]) / (self._window[1] - self._window[0])) ** k.prior_power
        variance = (moments[:, 2, 2].mean() + k.prior_variance) / (count + 1)
        scatter += k.prior_trials * variance * np.array([[1, correlation], [correlation, 1]])

        slope = scatter[0, 1] / scatter[0, 0]
        expected = means[:, 1] + slope * (_logits(probabilities) - means[:, 0])
        doubt = (
            2 * n_classes / (n_classes - 1) * (scatter[1, 1] - slope * scatter[0, 1]) / weight
        )  # of a lead
        second, best = np.sort(expected)[-2:]
        if best - second <= k.margin * np.sqrt(max(doubt, 0.0)):
            return None
        return softmax(expected / np.sqrt(1 + np.pi * doubt / 8))  # the mean of a logistic (MacKay 1992)

    def learn(self, partial_trials: Mapping[float, Array], final: Array) -> None:
        for elapsed, early in partial_trials.items():
            rows = np.column_stack([np.ones(len(final)), _logits(early), _logits(final)])
            before = self._moments.get(elapsed, self._none)
            self._moments[elapsed] = self._k.kept * before + rows[:, :, None] * rows[:, None, :]


def _logits(probabilities: Array) -> Array:
    logs = np.log(probabilities + TINY)
    return logs - logs.mean()
