"""Whether two classes are swapped, by a test that may be read after every trial.

Of the trials that cue either class of a pair, count which of the two the decoder preferred. One forecaster
supposes that it is mostly wrong. The other supposes that it says nothing, and is told each class's share in
hindsight. If it does say nothing, the ratio of their likelihoods is at most a non-negative martingale, and
ever reaches `ODDS` with a probability of at most 1 / `ODDS` (Ville's inequality). A swap may happen in the
middle of a run, so the count also starts afresh now and then. All counts and pairs share that probability.

A decoder that learns from labels adapts to a swap within a few trials. Where it can also say what it would
have decided without them, that is what counts.
"""

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from realtime.events import Decision, Labelled, Notice
from realtime.support.arrays import Array

ODDS = 200
AFRESH = 10  # trials of a pair until another count starts
RECENT = 4  # such counts that are kept, beside the one from the start
FIRST_WEIGHT = 0.75  # of that one

_MISSES = {0.95: 0.5, 0.85: 0.3, 0.75: 0.2}  # how often a swapped decoder is wrong: the weight of that guess
_SHARES = {1 / 2: 0.8, 1 / 6: 0.1, 5 / 6: 0.1}  # of the first class, likewise


def _forecasts() -> tuple[Array, Array]:
    """Each guess's log weight, and its log P(cue | preference) as (n_guesses, cue, preference)."""
    guesses = [(miss, share) for miss in _MISSES for share in _SHARES]
    joint = np.array([[[s * (1 - m), s * m], [(1 - s) * m, (1 - s) * (1 - m)]] for m, s in guesses])
    weights = [_MISSES[miss] * _SHARES[share] for miss, share in guesses]
    return np.log(weights), np.log(joint / joint.sum(axis=1, keepdims=True))


_LOG_WEIGHTS, _LOG_FORECASTS = _forecasts()


def log_evidence(counts: Array) -> float:
    """The log likelihood ratio of a swap to no skill, from (cue, preference) counts."""
    cued = counts.sum(axis=1)
    cued = cued[cued > 0]
    swapped = np.logaddexp.reduce(_LOG_WEIGHTS + (_LOG_FORECASTS * counts).sum(axis=(1, 2)))
    return float(swapped - cued @ np.log(cued / cued.sum()))


class SwapTest:
    """Takes a session's decisions in order, and warns once."""

    def __init__(self, classes: Sequence[str]) -> None:
        self._counts = {pair: np.zeros((2, 2)) for pair in combinations(classes, 2)}
        # For each pair, the counts as they stood at each fresh start, with its weight.
        self._starts = {pair: deque[tuple[Array, float]](maxlen=RECENT) for pair in self._counts}
        self.unsupervised: Mapping[str, float] | None = (
            None  # the latest trial's probabilities, without any label
        )

    def add(self, decision: Decision | Labelled) -> Iterator[Notice]:
        probabilities = self.unsupervised or decision.probabilities
        for pair, total in self._counts.items():
            if decision.label not in pair:
                continue
            first, second = (probabilities[name] for name in pair)
            cued, preferred = pair.index(decision.label), int(second > first)
            total[cued, preferred] += 1
            starts = [(np.zeros((2, 2)), FIRST_WEIGHT), *self._starts[pair]]
            for before, weight in starts if cued != preferred else ():
                counts = total - before
                if log_evidence(counts) >= math.log(ODDS * len(self._counts) / weight):
                    self._counts = {}
                    yield Notice(
                        _warning(
                            pair, int(counts.trace()), int(counts.sum()), unsupervised=bool(self.unsupervised)
                        )
                    )
                    return
            n_starts, since = divmod(int(total.sum()), AFRESH)
            if not since:
                self._starts[pair].append((total.copy(), (1 - FIRST_WEIGHT) / (n_starts * (n_starts + 1))))


def _warning(pair: tuple[str, str], hits: int, trials: int, *, unsupervised: bool) -> str:
    electrodes = ", and that the electrodes and --channel-names are not mirrored (C3 is on the left)"
    return (
        f"The score{' without learning from labels' * unsupervised} is far below chance: {pair[0]} and "
        f"{pair[1]} were told apart correctly in {hits} of the last {trials} trials. They are probably "
        "swapped. Check each marker's class in --cue"
        f"{electrodes if {'left', 'right'} & set(pair) else ''}."
    )
