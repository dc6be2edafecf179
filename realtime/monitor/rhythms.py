"""A person's own evidence: how mu and beta power change after each class's cue. For monitor and report.

Each channel is taken against the mean of its neighbours (a Laplacian, Hjorth 1975), which removes the alpha
that they share. A trial's change, in dB, is the mean log power of the decoded window's segments, less that of
the segments before the cue. All segments are equally long, so on noise it is 0 on average.

A change is reliable by a t-test that may be read after every trial. With n trials, mean m and sum of squares
q, the Bayes factor for a standard normal effect size is (Gönen et al. 2005)

    e = (1 + n)^(-1/2) (1 - n² m² / ((1 + n) q))^(-n/2)

and without an effect it ever reaches 1/a with a probability of at most a (Pérez-Ortiz et al. 2024). The e-BH
rule (Wang and Ramdas 2022) then allows for all the channels, bands and classes that are looked at together.
"""

import math
from collections import Counter, deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import periodogram
from scipy.spatial.distance import cdist

from realtime.events import Decision, Labelled, Quality, Signal, Started
from realtime.paradigms import PARADIGMS
from realtime.signal.electrodes import positions
from realtime.support.arrays import Array

BANDS = {"mu": (8.0, 13.0), "beta": (13.0, 30.0)}  # Hz, without the upper edge
BEFORE = 2.0  # seconds before the cue, which the trial is compared with
SEGMENT = 1.0  # seconds
MIN_LAPLACIAN = 6  # channels; among fewer, it would copy each one's change to all the others
NEIGHBOURS = (4, 8)  # on a sparse cap, and from 32 channels on
ERROR_RATE = 0.05
FULL = 3.0  # dB at the ends of the colour scale: half and twice the power
FAINT = 0.12  # the most of that scale that an unreliable change gets
KEPT = 30.0  # seconds of EEG; a cue may come 20 s after its trial


@dataclass(frozen=True, slots=True)
class RhythmMap:
    """One class and band. The arrays are (n_channels,)."""

    label: str
    band: str
    trials: int
    change: Array  # dB; 0 at a channel that was never usable
    reliable: Array  # bool

    @property
    def levels(self) -> Array:
        """What to draw, on a fixed scale from -1 to 1. Stretching it would make a finding of noise."""
        return np.clip(self.change / FULL, -1, 1) * np.where(self.reliable, 1, FAINT)


def trial_change(
    before: Array, during: Array, sfreq: float, channels: Sequence[str], bad: Collection[str] = ()
) -> Array:
    """(n_bands, n_channels) in dB, from two stretches of unfiltered EEG, each (n_samples, n_channels).

    It is NaN at a channel that is flat, not finite or `bad`.
    """
    both = np.concatenate([before, during], dtype=float)
    usable = (np.abs(both) < 1e30).all(axis=0) & (before != before[0]).any(0) & (during != during[0]).any(0)
    usable &= [name not in bad for name in channels]
    change = np.full((len(BANDS), both.shape[1]), np.nan)
    if usable.any():
        eeg, length = both[:, usable], min(round(SEGMENT * sfreq), len(before), len(during))
        if usable.sum() >= MIN_LAPLACIAN:
            eeg -= eeg @ _neighbours(tuple(compress(channels, usable))).T
        first, second = (_decibels(part, sfreq, length) for part in np.split(eeg, [len(before)]))
        change[:, usable] = second - first
    return change


@lru_cache(maxsize=4)
def _neighbours(channels: tuple[str, ...]) -> Array:
    """Each row averages a channel's neighbours: all the others, if its place is unknown."""
    places = np.array([positions().get(name, (math.nan,) * 3) for name in channels])
    distances = np.nan_to_num(cdist(places, places), nan=math.inf)
    count = np.clip(len(channels) // 4, *NEIGHBOURS)
    near = (distances <= np.sort(distances)[:, [count]]) & ~np.eye(len(channels), dtype=bool)
    return near / near.sum(axis=1, keepdims=True)


def _decibels(eeg: Array, sfreq: float, length: int) -> Array:
    segments = sliding_window_view(eeg, length, axis=0)[:: max(length // 2, 1)]
    hertz, power = periodogram(segments, sfreq, "hann", detrend="linear")
    bands = np.stack([power[..., (low <= hertz) & (hertz < high)].sum(-1) for low, high in BANDS.values()])
    return 10 * np.log10(np.where(bands > 0, bands, np.nan)).mean(axis=1)


class Rhythms:
    """Sums of the trials' changes, so that its cost is flat."""

    def __init__(self, channels: Sequence[str], classes: Sequence[str]) -> None:
        self.channels, self.classes = tuple(channels), tuple(classes)
        self._trials: Counter[str] = Counter()
        self._sums = np.zeros((3, len(classes), len(BANDS), len(channels)))  # of 1, the change and its square

    @property
    def n_trials(self) -> int:
        return self._trials.total()

    def add(self, label: str, change: Array) -> None:
        """Take a `trial_change`."""
        known = np.isfinite(change)
        change = np.where(known, change, 0)
        self._sums[:, self.classes.index(label)] += [known, change, change**2]
        self._trials[label] += bool(known.any())

    def maps(self) -> list[RhythmMap]:
        """Of each band and class, or none before the first trial."""
        if not self.n_trials:
            return []
        n, total, squares = self._sums
        explained = np.divide(total**2, (1 + n) * squares, out=np.zeros_like(n), where=squares > 0)
        reliable = _discoveries(-(np.log1p(n) + n * np.log1p(-explained)) / 2)
        change = total / np.maximum(n, 1)
        return [
            RhythmMap(label, band, self._trials[label], change[row, column], reliable[row, column])
            for column, band in enumerate(BANDS)
            for row, label in enumerate(self.classes)
        ]


def _discoveries(log_evidence: Array) -> Array:
    """The k largest of m e-values, for the greatest k at which all of them reach m / (k ERROR_RATE)."""
    ranked = np.sort(log_evidence, axis=None)[::-1]
    enough = ranked >= np.log(ranked.size / (ERROR_RATE * np.arange(1, ranked.size + 1)))
    return log_evidence >= ranked[enough].min(initial=math.inf)


def finding(maps: Iterable[RhythmMap], channels: Sequence[str]) -> str:
    """Each class's largest reliable change in words, a fall before any rise."""
    found: dict[str, list[tuple[bool, float, str]]] = {}
    for each in maps:
        for at in np.flatnonzero(each.reliable).tolist():
            change = each.change[at]
            way = "falls" if change < 0 else "rises"
            words = f"{each.band} {way} {abs(10 ** (change / 10) - 1):.0%} at {channels[at]}"
            found.setdefault(each.label, []).append((change < 0, abs(change), words))
    return "; ".join(f"{label}: {max(all_)[2]}" for label, all_ in found.items()) or "No reliable change"


class RhythmWatch:
    """A Listener that fills `rhythms` from the events of an engine with `display` on.

    It passes over trials with an artefact or a gap, and bad channels. Another montage starts it afresh.
    """

    def __init__(self) -> None:
        self.rhythms = Rhythms((), ())
        self._started: Started | None = None
        self._signal: deque[Signal] = deque()
        self._bad: set[str] = set()
        self._waiting: deque[Decision] = deque(maxlen=100)  # a decision comes before the last of its EEG
        self._unlabelled: tuple[int, Array] | None = None  # the latest such trial, and its change
        self._outcome: Labelled | None = None

    def __call__(self, event: object) -> None:
        match event:
            case Started():
                self._started = event if PARADIGMS[event.paradigm].rhythms and event.sfreq else None
                self._signal.clear()
                self._waiting.clear()
                self._bad.clear()
                if (event.channels, event.classes) != (self.rhythms.channels, self.rhythms.classes):
                    self.rhythms = Rhythms(event.channels, event.classes)
            case Quality():
                self._bad = set(event.bad)
            case Decision(artefact=None) if self._started:
                self._waiting.append(event)
            case Labelled():
                self._outcome = event
            case Signal() if self._started:
                self._signal.append(event)
                while self._signal[0].time < event.time - KEPT:
                    self._signal.popleft()
            case _:
                return
        if self._started and self._signal:
            self._measure(self._started)
        if self._outcome and self._unlabelled and self._outcome.trial == self._unlabelled[0]:
            self.rhythms.add(self._outcome.label, self._unlabelled[1])
            self._outcome = self._unlabelled = None

    def _measure(self, started: Started) -> None:
        sfreq, (start, stop) = started.sfreq or 1.0, started.window
        now = self._signal[-1].time + (len(self._signal[-1].samples) + 0.5) / sfreq
        while self._waiting and (onset := self._waiting[0].onset or 0.0) + stop <= now:
            decision = self._waiting.popleft()
            eeg = self._stretch(onset - BEFORE, onset + stop, sfreq)
            if eeg is None or len(during := eeg[round((BEFORE + start) * sfreq) :]) < 2:
                continue
            bad = {*self._bad, *decision.left_out}
            change = trial_change(eeg[: round(BEFORE * sfreq)], during, sfreq, started.channels, bad)
            if decision.label is None:
                self._unlabelled = (decision.trial, change)
            else:
                self.rhythms.add(decision.label, change)

    def _stretch(self, start: float, stop: float, sfreq: float) -> Array | None:
        """The EEG between two times, unless some of it is missing."""
        parts = [
            each.samples[max(round((start - each.time) * sfreq), 0) : round((stop - each.time) * sfreq)]
            for each in self._signal
            if each.time < stop
        ]
        whole = abs(sum(map(len, parts)) / ((stop - start) * sfreq) - 1) < 0.02
        return np.concatenate(parts) if whole else None
