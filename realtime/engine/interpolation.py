"""Leaves a channel out of a trial without refitting the decoder.

The channel is replaced by its regression on the good ones, learned while it was good. What it would have
added on its own takes its usual value, so that after alignment it speaks for no class.
"""

from collections.abc import Sequence

import numpy as np

from realtime.paradigms import PARADIGMS
from realtime.signal.epoching import Epoching, Trial
from realtime.support.arrays import Array

RIDGE = 1e-4  # of the mean power: an average reference makes the covariance singular


class Interpolator:
    def __init__(self, epoching: Epoching, examples: Sequence[Trial]) -> None:
        """Serve the channels that are good in the best of `examples`."""
        self._epoching, self._memory = epoching, PARADIGMS[epoching.paradigm].interpolation_memory
        self.picks = np.flatnonzero(max((trial.good for trial in examples), key=np.count_nonzero))
        self._complete = len(self.picks) == len(examples[0].good)
        self._count, self._mean = 0, np.zeros(())
        for trial in examples:
            if trial.good[self.picks].all():
                self.add(self.interpolate(trial))

    def interpolate(self, trial: Trial) -> Array:
        """A trial's data on the channels `picks`."""
        data = trial.data if self._complete else self._epoching.pick(trial.data, self.picks)
        good = trial.good[self.picks]
        return data if good.all() else estimate_channels(data, good, self._mean)

    def epoch(self, trial: Trial) -> Array:
        """The same of its epoch."""
        assert trial.epoch is not None
        epoch, good = trial.epoch[self.picks], trial.good[self.picks]
        return epoch if good.all() else estimate_channels(epoch, good, self._mean).astype(epoch.dtype)

    def add(self, filled: Array) -> None:
        covariances = filled if self._epoching.is_covariance else (filled @ filled.T)[None]
        self._count = min(self._count + 1, self._memory)
        self._mean = self._mean + (covariances - self._mean) / self._count


def estimate_channels(data: Array, good: Array, mean: Array) -> Array:
    """A trial with its bad channels estimated, given the usual covariance of each sub-band, `mean`."""
    rows = mean[:, good]
    block = rows[:, :, good]
    ridge = RIDGE * np.trace(block, axis1=1, axis2=2)[:, None, None] / max(good.sum(), 1)
    mixing = np.linalg.solve(block + ridge * np.eye(good.sum()), rows).swapaxes(1, 2)
    mixing[:, good] = np.eye(good.sum())
    if data.ndim == 2:  # a waveform
        return mixing[0] @ data[good]
    unexplained = (mean - mixing @ block @ mixing.swapaxes(1, 2)) * np.outer(~good, ~good)
    return mixing @ data[:, good][:, :, good] @ mixing.swapaxes(1, 2) + unexplained
