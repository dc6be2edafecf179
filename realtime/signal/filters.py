"""The causal band-pass."""

from functools import lru_cache

import numpy as np
from scipy.signal import butter, iirnotch, sosfilt

from realtime.arrays import Array
from realtime.errors import InputError
from realtime.signal.cut import Span

ORDER = 4
BLOCK = 32  # samples filtered by one matrix product
MAINS = (50.0, 60.0)  # Hz
LARGEST = 1e15  # anything larger is no measurement, and its square could overflow


def design(band: Span, sfreq: float) -> Array:
    """A Butterworth band-pass as second-order sections, with a notch at each mains frequency above it.

    Dry electrodes pick up hum a thousand times the size of the EEG, which the band-pass alone lets through.
    """
    if band[1] >= sfreq / 2:
        raise InputError(
            f"A rate of {sfreq:g} Hz is too low for the band {band[0]:g}-{band[1]:g} Hz. Record at more than "
            f"{2 * band[1]:g} Hz, or give the true rate with --sfreq if this one is wrong."
        )
    notches = [np.concatenate(iirnotch(hum, 15, sfreq)) for hum in MAINS if band[1] + 5 < hum < sfreq / 2]
    return np.vstack([butter(ORDER, band, "bandpass", output="sos", fs=sfreq), *notches])


@lru_cache(maxsize=1024)
def _block_matrix(band: Span, sfreq: float, n_samples: int) -> Array:
    """The matrix that takes [state; n_samples in] to [next state; n_samples out].

    It gives what `sosfilt` gives, whose fixed cost is ten times that of this product for a live chunk.
    """
    sections = _design_once(band, sfreq)
    n_states = 2 * len(sections)
    unit = np.eye(n_states + n_samples)
    output, state = sosfilt(
        sections, unit[n_states:], axis=0, zi=unit[:n_states].reshape(len(sections), 2, -1)
    )
    return np.vstack([state.reshape(n_states, -1), output])


_design_once = lru_cache(maxsize=64)(design)


class FilterBank:
    """Band-passes that keep their state, so that any chunking gives the same samples."""

    def __init__(self, bands: list[Span], sfreq: float, n_channels: int) -> None:
        self._bands, self._sfreq, self._n_channels = bands, sfreq, n_channels
        self.reset()

    def reset(self) -> None:
        sizes = [2 * len(_design_once(band, self._sfreq)) for band in self._bands]
        self._states = [np.zeros((size, self._n_channels)) for size in sizes]
        self._origin: Array | None = None
        self._latest = np.zeros(self._n_channels)

    def apply(self, samples: Array) -> Array:
        """Filter the next (n_samples, n_channels) into (n_bands, n_samples, n_channels)."""
        if not np.abs(samples).max() < LARGEST:
            samples = self._hold(samples)
        self._latest = samples[-1].copy()
        if self._origin is None:
            self._origin = samples[0].copy()  # without this, an electrode's offset would ring as a step
        samples = samples - self._origin
        outputs = np.empty((len(self._bands), *samples.shape))
        for at in range(0, len(samples), BLOCK):
            block = samples[at : at + BLOCK]
            for index, (band, state) in enumerate(zip(self._bands, self._states, strict=True)):
                result = _block_matrix(band, self._sfreq, len(block)) @ np.concatenate([state, block])
                self._states[index], outputs[index, at : at + BLOCK] = (
                    result[: len(state)],
                    result[len(state) :],
                )
        return outputs

    def _hold(self, samples: Array) -> Array:
        """Put the last real value in place of each NaN, which would stay in the filter for ever."""
        padded = np.vstack([self._latest, samples])
        rows = np.where(np.abs(padded) < LARGEST, np.arange(len(padded))[:, None], 0)
        return np.take_along_axis(padded, np.maximum.accumulate(rows), axis=0)[1:]
