"""Which channel shows an ERP best."""

from collections.abc import Collection

import numpy as np

from realtime.events import Adapted
from realtime.support.arrays import Array


class ChannelContrast:
    """Weighs the difference between the classes' averages against each channel's noise.

    In µV, the noisiest channel differs most. Its noise shows in how far each epoch moves its running
    average: by the epoch's own deviation, over the number of epochs.
    """

    def __init__(self) -> None:
        self._channels: tuple[str, ...] = ()
        self._waves: Array = np.empty((0, 0, 0))  # (n_classes, n_channels, n_bins)
        self._noise: Array = np.empty(0)

    def add(self, adapted: Adapted) -> None:
        if not adapted.snapshot.averages:
            return
        waves = np.nan_to_num(list(adapted.snapshot.averages.values()))
        if (adapted.channels, waves.shape) == (self._channels, self._waves.shape):
            self._noise += adapted.trial**2 * np.square(waves - self._waves).sum(axis=(0, 2))
        else:
            self._noise = np.square(np.diff(waves)).sum(axis=(0, 2))  # its roughness, to begin with
        self._channels, self._waves = adapted.channels, waves

    def clearest(self, bad: Collection[str]) -> str:
        ratio = self._waves.var(axis=0).sum(-1) / np.where(self._noise > 0, self._noise, np.inf)
        return self._channels[np.where([name in bad for name in self._channels], -1, ratio).argmax()]
