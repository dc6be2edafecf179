"""The causal band-pass."""

import numpy as np
from scipy.signal import butter, iirnotch, sosfilt

from realtime.arrays import Array
from realtime.errors import InputError
from realtime.signal.cut import Span

ORDER = 4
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


class FilterBank:
    """Band-passes that keep their state, so that any chunking gives the same samples."""

    def __init__(self, bands: list[Span], sfreq: float, n_channels: int) -> None:
        self._sections = [design(band, sfreq) for band in bands]
        self._n_channels = n_channels
        self.reset()

    def reset(self) -> None:
        self._states = [np.zeros((len(sections), 2, self._n_channels)) for sections in self._sections]
        self._origin: Array | None = None
        self._latest = np.zeros(self._n_channels)

    def apply(self, samples: Array) -> list[Array]:
        """Filter the next (n_samples, n_channels), once for each band."""
        if not np.abs(samples).max() < LARGEST:
            samples = self._hold(samples)
        self._latest = samples[-1].copy()
        if self._origin is None:
            self._origin = samples[0].copy()  # without this, an electrode's offset would ring as a step
        samples = samples - self._origin
        outputs = []
        for band, sections in enumerate(self._sections):
            output, self._states[band] = sosfilt(sections, samples, axis=0, zi=self._states[band])
            outputs.append(output)
        return outputs

    def _hold(self, samples: Array) -> Array:
        """Put the last real value in place of each NaN, which would stay in the filter for ever."""
        padded = np.vstack([self._latest, samples])
        rows = np.where(np.abs(padded) < LARGEST, np.arange(len(padded))[:, None], 0)
        return np.take_along_axis(padded, np.maximum.accumulate(rows), axis=0)[1:]
