"""The causal band-pass.

It is designed and applied without `scipy.signal`, whose import takes as long as the rest of a run's start and
whose `sosfilt` has ten times the fixed cost of a matrix product. Tests hold both steps to scipy's results.
"""

from functools import lru_cache

import numpy as np

from realtime.settings import Span
from realtime.support.arrays import Array
from realtime.support.errors import InputError

ORDER = 4
NOTCH_QUALITY = 15.0  # its frequency over its width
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
    notches = [_notch(hum / sfreq) for hum in MAINS if band[1] + 5 < hum < sfreq / 2]
    return np.array([*_butterworth(band[0] / sfreq, band[1] / sfreq), *notches])


def _butterworth(low: float, high: float) -> list[list[float]]:
    """The analogue low-pass, moved to the band (in cycles a sample), through the bilinear transform."""
    low, high = np.tan(np.pi * low), np.tan(np.pi * high)
    halves = (high - low) / 2 * np.exp(1j * np.pi * (np.arange(1, ORDER, 2) + ORDER) / (2 * ORDER))
    spread = np.sqrt(halves**2 - low * high)
    poles = np.concatenate([halves + spread, halves - spread])  # one of each conjugate pair
    centre = np.exp(2j * np.arctan(np.sqrt(low * high)))
    sections = []
    for pole in (1 + poles) / (1 - poles):
        gain = abs((centre - pole) * (centre - pole.conjugate()) / (centre**2 - 1))
        sections.append([gain, 0.0, -gain, 1.0, -2 * pole.real, abs(pole) ** 2])
    return sections


def _notch(frequency: float) -> list[float]:
    gain = 1 / (1 + np.tan(np.pi * frequency / NOTCH_QUALITY))
    middle = -2 * gain * np.cos(2 * np.pi * frequency)
    return [gain, middle, gain, 1.0, middle, 2 * gain - 1]


@lru_cache(maxsize=64)
def _block_matrix(band: Span, sfreq: float) -> Array:
    """From [state; `BLOCK` samples in] to [next state; `BLOCK` samples out]."""
    sections = design(band, sfreq)
    n_states = 2 * len(sections)
    unit = np.eye(n_states + BLOCK)
    state, outputs = unit[:n_states].copy(), []
    for sample in unit[n_states:]:
        for (b0, b1, b2, _, a1, a2), delays in zip(
            sections, state.reshape(len(sections), 2, -1), strict=True
        ):
            output = b0 * sample + delays[0]  # transposed direct form II
            delays[0], delays[1] = b1 * sample - a1 * output + delays[1], b2 * sample - a2 * output
            sample = output
        outputs.append(sample)
    return np.vstack([state, *outputs])


class FilterBank:
    """Band-passes that keep their state, so that any chunking gives the same samples, to the last digit.

    Blocks are counted from the first sample. One that is not full yet is multiplied whole all the same, since
    no output depends on a later input, and again when more of it has come.
    """

    def __init__(self, bands: list[Span], sfreq: float, n_channels: int) -> None:
        matrices = [_block_matrix(band, sfreq) for band in bands]
        size = max(map(len, matrices))  # a band with fewer notches gets states that stay zero
        self._matrices = np.array([np.pad(each, (size - len(each), 0)) for each in matrices])
        self._n_channels = n_channels
        self.reset()

    def reset(self) -> None:
        self._inputs = np.zeros((*self._matrices.shape[:2], self._n_channels))
        self._filled = 0  # samples of the block under way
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
        outputs = np.empty((len(self._matrices), *samples.shape))
        block, done = self._inputs[:, -BLOCK:], 0
        while done < len(samples):
            count = min(BLOCK - self._filled, len(samples) - done)
            new = slice(self._filled, self._filled + count)
            block[:, new] = samples[done : done + count]
            result = self._matrices @ self._inputs
            outputs[:, done : done + count] = result[:, -BLOCK:][:, new]
            done, self._filled = done + count, new.stop % BLOCK
            if not self._filled:
                self._inputs[:, :-BLOCK] = result[:, :-BLOCK]
        return outputs

    def _hold(self, samples: Array) -> Array:
        """Put the last real value in place of each NaN, which would stay in the filter for ever."""
        padded = np.vstack([self._latest, samples])
        rows = np.where(np.abs(padded) < LARGEST, np.arange(len(padded))[:, None], 0)
        return np.take_along_axis(padded, np.maximum.accumulate(rows), axis=0)[1:]
