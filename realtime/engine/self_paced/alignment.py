"""An alignment that needs no cue: it follows the latest minute of EEG, and starts again after a refit."""

from collections import deque

import numpy as np

from realtime.engine.interpolation import estimate_channels
from realtime.engine.self_paced.constants import IntentConstants
from realtime.methods.spd import TINY, compose, floored_log, shrink, vectorise, whitener
from realtime.signal.epoching import Trial
from realtime.support.arrays import Array


class SlidingAlignment:
    """Takes one screened window each `hop`."""

    def __init__(self, k: IntentConstants) -> None:
        self._k = k
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=round(k.refit_time / k.hop))
        self.reset()

    def reset(self) -> None:
        self.mean: Array | None = None  # (n_subbands, n_channels, n_channels)
        self._count = 0  # windows in the mean
        self._distance = 0.0  # the usual one, of a window from the mean
        self._recent.clear()
        self._left: Array | None = None  # the mean before the latest restart
        self.restarted = False  # by the latest window
        self.refitted: tuple[int, float] | None = None  # likewise: a channel, and its gain

    def loosen(self) -> None:
        """Follow faster for a while, since the EEG has been away."""
        self._count = min(self._count, round(self._k.alignment_memory / self._k.hop / 3))

    def add(self, window: Trial, *, frozen: bool = False) -> Array | None:
        """The tangent vector of the window's main view, or None for an artefact."""
        k, data = self._k, window.data
        self.restarted, self.refitted = False, None
        if self.mean is None:
            known = np.where(np.outer(window.good, window.good), data, 0)
            self.mean = known + shrink(known, 1.0) * ~window.good
        if not window.good.all():
            data = estimate_channels(data, window.good, self.mean)
        features, power = _tangent(self.mean, data)
        distance, settled = float(np.linalg.norm(features)), self._count * k.hop >= k.refit_time
        artefact = power > k.loudest or (settled and distance > k.strangest * self._distance)
        if not frozen:
            self._recent.append((data, self.mean))
            self._count = min(self._count + 1, round(k.alignment_memory / k.hop))
            self.mean = self.mean + (data * min(1.0, k.loudest / 2 / power) - self.mean) / self._count
            usual = min(distance, k.strangest * self._distance) if settled else distance
            self._distance += (usual - self._distance) / self._count
            self._follow_change(self.mean)
        return None if artefact or self.restarted else features

    def _follow_change(self, mean: Array) -> None:
        """Start again from the latest windows, if all of them differ from the mean before them in one way.

        A yawn does that too, so it is called a refit only if some channel is still out of line much later.
        """
        k = self._k
        if self._left is not None and self._count * k.hop >= k.lasting_time:
            gains = np.log(mean[0].diagonal() / self._left[0].diagonal())
            at, self._left = int(np.abs(gains - np.median(gains)).argmax()), None
            if min(abs(gains[at]), abs(gains[at] - np.median(gains))) > k.lasting_size:
                self.refitted = at, float(np.exp(gains[at] / 2))
        if len(self._recent) < (self._recent.maxlen or 0):
            return
        windows, before = np.array([each for each, _ in self._recent]), self._recent[0][1]
        size, spatial_filter = _largest_change(before, latest := windows.mean(axis=0))
        each = np.log(np.maximum(windows[:, 0] @ spatial_filter @ spatial_filter, TINY))
        if abs(size) > k.refit_size and (each / size > 0.5).all():
            self._left = before if self._left is None else self._left
            self.mean, self._count, self.restarted = latest, len(windows), True
            self._recent.clear()


def _largest_change(before: Array, after: Array) -> tuple[float, Array]:
    """The logarithm of the largest change in power of the main view, and the filter that shows it."""
    whiten = whitener(before[0])
    values, vectors = np.linalg.eigh(whiten(after[0]))
    logs = floored_log(values)
    at = np.abs(logs).argmax()
    return float(logs[at]), whiten.matrix @ vectors[:, at]


def _tangent(mean: Array, data: Array) -> tuple[Array, float]:
    """The main view in the tangent space at `mean`, and its power there."""
    values, vectors = np.linalg.eigh(whitener(mean[0])(data[0]))
    return vectorise(compose(floored_log(values), vectors)), float(values.mean())
