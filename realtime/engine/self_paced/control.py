"""Continuous control: class probabilities from a window that slides along the EEG."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from realtime.engine.learner import Learner
from realtime.engine.self_paced.alignment import SlidingAlignment
from realtime.engine.self_paced.constants import IntentConstants
from realtime.methods.label_alignment import label_map
from realtime.signal.epoching import Trial
from realtime.signal.segment import SETTLING, Segment
from realtime.support.arrays import Array

RATE = 16.0  # Hz, at least
WINDOW = 2.0  # seconds
SMOOTHING = 0.25  # seconds, the time constant
TRACKED = 1.0  # seconds between the windows that the mean of the latest EEG is made of
REFERENCE = 45  # windows that make the reference until a cue comes


class Controller:
    """Follows one segment. It only reads the learner, except that it lends it a baseline before any cue.

    The decoder's alignment moves with cued trials alone. So each window is first carried from the mean of the
    latest EEG to the mean that the decoder aligns by.
    """

    def __init__(self, segment: Segment, learner: Learner) -> None:
        self._segment, self._learner = segment, learner
        self._hop = max(1, int(segment.sfreq / RATE))
        self._length = round(WINDOW * segment.sfreq)
        longest = max(self._length, (segment.span[1] - segment.span[0]) * segment.epoching.keeps_epochs)
        self._next = self._next_baseline = max(segment.end, round(SETTLING * segment.sfreq) + longest)
        self._weight = 1 - math.exp(-self._hop / segment.sfreq / SMOOTHING)
        self._baseline: deque[Trial] = deque(maxlen=REFERENCE)
        self._even = np.full(len(learner.decoder.classes), 1 / len(learner.decoder.classes))
        self._smoothed = self._even
        self._alignment, self._next_tracked = SlidingAlignment(IntentConstants(hop=TRACKED)), self._next
        self._carry: Array | None = None  # (n_subbands, n_channels, n_channels)

    def advance(self, *, seeded: bool) -> Iterator[tuple[int, Array]]:
        """Each new window's last sample and probabilities. In an artefact they ease back to even odds."""
        while (stop := self._next) <= self._segment.end:
            self._next += self._hop
            window = self._segment.stretch(stop - self._length, stop)
            if not seeded and stop >= self._next_baseline:
                self._next_baseline = stop + self._length
                self._baseline.append(window)
                self._learner.begin(self._baseline)
            if stop >= self._next_tracked:
                self._next_tracked = stop + round(TRACKED * self._segment.sfreq)
                self._track(window)
            window = self._segment.with_epoch(window, stop)
            if (carry := self._carry) is not None:
                epoch = None if window.epoch is None else carry[0] @ window.epoch
                window = Trial(carry @ window.data @ carry.swapaxes(1, 2), window.good, epoch)
            probabilities = self._learner.peek(window)
            target = self._even if probabilities is None else probabilities
            self._smoothed = self._smoothed + self._weight * (target - self._smoothed)
            yield stop, self._smoothed

    def _track(self, window: Trial) -> None:
        learner, self._carry = self._learner, None
        if (screened := learner.gate.screen(window)) is None:
            return
        self._alignment.add(screened)
        if (latest := self._alignment.mean) is None:
            return
        learner.lend(latest)
        if (reference := learner.decoder.reference) is None:
            return
        # A bad channel must not leak into the others, so only the good ones are carried.
        good = np.flatnonzero(screened.good & np.isin(learner.channels, learner.active))
        theirs = [learner.active.index(learner.channels[at]) for at in good]
        reference = learner.epoching.pick(reference.reshape(-1, *reference.shape[-2:]), theirs)
        self._carry = np.tile(np.eye(len(learner.channels)), (len(latest), 1, 1))
        self._carry[: len(reference), good[:, None], good] = label_map(
            learner.epoching.pick(latest[: len(reference)], good), reference
        )
