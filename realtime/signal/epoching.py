"""How the EEG after a cue becomes the array that a decoder sees: covariances, or a waveform."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from realtime.settings import Span
from realtime.support.arrays import Array

EARLIEST, SHORTEST_PARTIAL, CHECKPOINT_STEP = 1.5, 1.0, 0.25  # seconds
EPOCH_RATE = 128.0  # Hz, of kept epochs, unless their band needs more


@dataclass(frozen=True, slots=True)
class Trial:
    data: Array  # its `Epoching` gives the shape
    good: Array  # (n_channels,) of bool; what `data` holds for the others means nothing
    epoch: Array | None = None  # beside covariances that keep it: (n_channels, n_times) of the main band, µV


class SubBand(NamedTuple):
    band: Span  # Hz, of a causal Butterworth band-pass
    window: Span  # seconds after the cue


@dataclass(frozen=True)
class Epoching(ABC):
    paradigm: str
    band: Span
    window: Span
    extra_subbands: tuple[SubBand, ...] = ()  # of covariances; each lies within `window`
    bin_rate: float = 32.0  # of a waveform, bins a second
    keeps_epochs: bool = False  # beside covariances, for a decoder that takes them

    is_covariance: ClassVar[bool]  # so that EEG of any length has the shape of a trial, and trials add up
    fewest_channels: ClassVar[int]

    @property
    def subbands(self) -> tuple[SubBand, ...]:
        return (SubBand(self.band, self.window), *self.extra_subbands)

    @property
    def checkpoints(self) -> tuple[float, ...]:
        """The seconds after a cue at which a trial may be decided early. Every sub-band has begun by then."""
        first = max(EARLIEST, max(each.window[0] for each in self.subbands) + SHORTEST_PARTIAL)
        count = math.ceil((self.window[1] - first) / CHECKPOINT_STEP - 1e-9) if self.is_covariance else 0
        return tuple(round(first + at * CHECKPOINT_STEP, 4) for at in range(count))

    @property
    def n_bins(self) -> int:
        return max(1, round((self.window[1] - self.window[0]) * self.bin_rate))

    @property
    def epoch_rate(self) -> float:
        """Samples a second of the epochs that a user's decoder gets, whatever the headset's rate."""
        return EPOCH_RATE * math.ceil(4 * self.band[1] / EPOCH_RATE) if self.is_covariance else self.bin_rate

    @property
    def n_times(self) -> int:
        return max(1, round((self.window[1] - self.window[0]) * self.epoch_rate))

    def epoch(self, samples: Array, sfreq: float) -> Array:
        """Band-passed (n_samples, n_channels) at `epoch_rate`, by cubic interpolation."""
        rows, weights = _cubic(len(samples), self.n_times, sfreq / self.epoch_rate)
        return (weights @ samples[rows])[:, 0].T.astype(np.float32, order="C")

    @abstractmethod
    def represent(self, filtered: Sequence[Array]) -> Array:
        """A trial, from each sub-band's (n_samples, n_channels)."""

    @staticmethod
    @abstractmethod
    def power(trial: Array) -> Array:
        """The mean square of each channel, (n_channels,)."""

    @staticmethod
    @abstractmethod
    def pick(trials: Array, picks: Sequence[int] | Array) -> Array:
        """Keep some channels of one trial or of a stack of trials."""

    @abstractmethod
    def pad(self, trials: Array, places: Array, n_channels: int, n_subbands: int) -> Array:
        """Trials with their channels at `places` among more, which hold no information."""


class Covariances(Epoching):
    """A trial is one covariance for each sub-band, (n_subbands, n_channels, n_channels), in µV²."""

    is_covariance, fewest_channels = True, 2

    def represent(self, filtered: Sequence[Array]) -> Array:
        return np.array([samples.T @ samples / len(samples) for samples in filtered])  # their mean is zero

    @staticmethod
    def power(trial: Array) -> Array:
        return trial[0].diagonal()

    @staticmethod
    def pick(trials: Array, picks: Sequence[int] | Array) -> Array:
        return trials[..., picks, :][..., picks]

    def pad(self, trials: Array, places: Array, n_channels: int, n_subbands: int) -> Array:
        """The new channels are constant and uncorrelated. The main sub-band stands in for one that lacks."""
        trials = trials[:, [at if at < trials.shape[1] else 0 for at in range(n_subbands)]]
        if not len(lack := np.setdiff1d(np.arange(n_channels), places)):
            return trials.astype(float, copy=False)
        whole, count = np.zeros((len(trials), n_subbands, n_channels, n_channels)), len(trials) * len(places)
        whole[..., places[:, None], places] = trials
        whole[..., lack, lack] = (np.einsum("nvcc->v", trials) / count)[:, None] if count else 1.0
        return whole


class Waveform(Epoching):
    """A trial is the filtered epoch averaged in time bins, (n_channels, n_bins), in µV, whatever the rate."""

    is_covariance, fewest_channels = False, 1

    def represent(self, filtered: Sequence[Array]) -> Array:
        return time_bins(filtered[0], self.n_bins)

    @staticmethod
    def power(trial: Array) -> Array:
        return np.square(trial).mean(axis=1)

    @staticmethod
    def pick(trials: Array, picks: Sequence[int] | Array) -> Array:
        return trials[..., picks, :]

    def pad(self, trials: Array, places: Array, n_channels: int, n_subbands: int) -> Array:
        return padded(trials, places, n_channels)


def padded(epochs: Array, places: Array, n_channels: int) -> Array:
    """(n_epochs, n_channels, n_times), which are flat but at `places`."""
    whole = np.zeros((len(epochs), n_channels, epochs.shape[-1]))
    whole[:, places] = epochs
    return whole


@lru_cache(maxsize=16)
def _cubic(n_samples: int, n_times: int, step: float) -> tuple[Array, Array]:
    """For each new sample, the four old ones around it and their weights."""
    places = np.arange(n_times) * step
    first = np.clip(places.astype(int) - 1, 0, n_samples - 4)
    weights = np.vander(places - first, 4) @ np.linalg.inv(np.vander(np.arange(4), 4))
    return first[:, None] + np.arange(4), weights[:, None]


def sample_span(window: Span, sfreq: float) -> tuple[int, int]:
    """A window in seconds as samples after the cue."""
    start = round(window[0] * sfreq)
    return start, max(start + 1, round(window[1] * sfreq))


def time_bins(samples: Array, n_bins: int) -> Array:
    """Average (n_samples, n_channels) into (n_channels, n_bins) of equal length in time."""
    edges = np.round(np.linspace(0, len(samples), n_bins + 1)).astype(int)
    starts = np.minimum(edges[:-1], len(samples) - 1)
    return np.add.reduceat(samples, starts).T / np.maximum(np.diff(starts, append=len(samples)), 1)
