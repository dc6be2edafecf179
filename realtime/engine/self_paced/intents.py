"""Intents: the moments at which a person begins to imagine a movement, with no cue.

window ▶ align ▶ less the slow mean ▶ weights (Contrasts) ▶ clip ▶ smooth ▶ threshold ▶ intent
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from realtime.engine.gate import Gate
from realtime.engine.self_paced.alignment import SlidingAlignment
from realtime.engine.self_paced.constants import IntentConstants
from realtime.engine.self_paced.contrasts import Contrasts
from realtime.engine.self_paced.outlook import PERIOD, Forecaster, first_intent
from realtime.engine.self_paced.threshold import AtRest, Threshold
from realtime.events import Event, Evidence, Intent, Notice
from realtime.methods.domain import softmax
from realtime.methods.spd import vectorise
from realtime.settings import REST
from realtime.signal.cues import MarkerRole
from realtime.signal.epoching import Trial
from realtime.signal.ring import Ring
from realtime.signal.segment import SETTLING, Segment
from realtime.support.arrays import Array

KEPT = 40.0  # seconds of windows that a cue can still be about
LONGEST_REST = 12.0  # seconds before a cue that are taken for rest
LATE = 2.5  # seconds after a marker by which it has been found, wherever the chunks end
RETUNED = 2.0  # seconds between two settings of the threshold
RECOVERY = 1.0  # seconds after an artefact without an intent


@dataclass(slots=True)
class _Cued:
    """Times are seconds of this segment's EEG."""

    onset: float
    due: float  # when it is learned from: a time that the samples and markers alone decide
    label: str | None
    may_learn: bool


class IntentDecoder:
    """Follows one segment after another. It reads no trial decoder, and changes none."""

    def __init__(
        self,
        contrasts: Contrasts,
        kinds: Mapping[str, str],
        channels: Mapping[int, str],
        per_minute: float,
        k: IntentConstants,
    ) -> None:
        """`channels` are those that it reads, by their places in a window."""
        movements = [name for name, kind in kinds.items() if kind != REST]
        self._kinds = kinds
        self.alignment, self._picks, self._channels = SlidingAlignment(k), [*channels], [*channels.values()]
        self._k, self._contrasts, self._movements = k, contrasts, tuple(movements)
        self._threshold, self._forecaster = Threshold(per_minute, len(movements), k), Forecaster()
        self._common = vectorise(np.eye(len(channels))) / math.sqrt(len(channels))
        self._weights = contrasts.weights()
        self._drift, self._n_clean = np.zeros_like(self._common), 0
        self._history = Ring(round(k.history / k.hop), len(self._common))  # smoothed; NaN in an artefact
        self._at_rest: AtRest | None = None
        self._pull = 1 - math.exp(-k.hop / k.smoothing)

    def follow(self, segment: Segment) -> None:
        self._segment, k = segment, self._k
        self._hop, self._length = max(1, round(k.hop * segment.sfreq)), round(k.window * segment.sfreq)
        self._next = round(SETTLING * segment.sfreq) + self._length
        self._smoothed, self._evidence = np.zeros_like(self._common), np.zeros(len(self._movements))
        self._windows: deque[tuple[float, Array]] = deque(maxlen=round(KEPT / k.hop))  # the clean ones
        self._intents: deque[tuple[float, str]] = deque(maxlen=round(KEPT / k.pause))
        self._cues: deque[_Cued] = deque()
        self._busy_until = self._quiet_until = 0.0
        self._armed = False
        self.alignment.loosen()

    def hear(self, role: MarkerRole, sample: int, *, may_learn: bool) -> None:
        """Note a marker, to be learned from once its imagery is over."""
        time = sample / self._segment.sfreq
        if role.starts_trial:
            wait = PERIOD[1] if role.label else KEPT - LONGEST_REST - LATE  # for an outcome
            for cue in self._cues:
                cue.due = min(cue.due, max(cue.onset + PERIOD[1], time + LATE))
            self._cues.append(_Cued(time, time + wait, role.label, may_learn))
        elif role.kind == "outcome" and self._cues and (cue := self._cues[-1]).label is None:
            cue.label, cue.due = role.label, min(cue.due, max(cue.onset + PERIOD[1], time + LATE))

    def advance(self, gate: Gate, time_at: Callable[[int], float], *, frozen: bool) -> Iterator[Event]:
        """The events of every window that has ended."""
        while (stop := self._next) <= self._segment.end:
            self._next += self._hop
            now, time = stop / self._segment.sfreq, round(time_at(stop), 3)
            window = self._picked(gate.screen(self._segment.stretch(stop - self._length, stop)))
            features = self.alignment.add(window, frozen=frozen) if window else None
            yield from self._decide(self._remember(features, now), now, time)

            if window and self.alignment.restarted:
                self._drift, self._smoothed, self._n_clean = 0 * self._drift, 0 * self._smoothed, 0
                self._evidence = 0 * self._evidence
            if window and self.alignment.refitted:
                at, gain = self.alignment.refitted
                yield Notice(
                    f"{self._channels[at]} has stayed at {gain:.1f} times its earlier size, as after "
                    "refitting the cap. Intents follow that by themselves."
                )
            while self._cues and self._cues[0].due <= now:
                yield from self._learn(self._cues.popleft())
            if self._history.end % round(RETUNED / self._k.hop) == 0:
                self._tune()

    def _picked(self, window: Trial | None) -> Trial | None:
        if window is None or len(self._picks) == len(window.good):
            return window
        good, epoching = window.good[self._picks], self._segment.epoching
        usable = good.sum() >= epoching.fewest_channels
        return Trial(epoching.pick(window.data, self._picks), good) if usable else None

    def _remember(self, features: Array | None, now: float) -> Array | None:
        """The window less the slow mean. It is kept for learning, and smoothed for finding rest."""
        k = self._k
        if features is None:
            self._smoothed = (1 - self._pull) * self._smoothed
            self._quiet_until = max(self._quiet_until, now + RECOVERY)
            self._history.append(self._smoothed[None] * np.nan)
            return None
        features = features - (1 - k.power_kept) * (features @ self._common) * self._common
        self._n_clean += 1
        self._drift = self._drift + (features - self._drift) / min(self._n_clean, k.drift_time / k.hop)
        change = features - self._drift
        self._windows.append((now, change))
        self._smoothed = self._smoothed + self._pull * (change - self._smoothed)
        self._history.append(self._smoothed[None])
        return change

    def _decide(self, change: Array | None, now: float, time: float) -> Iterator[Event]:
        k, threshold, clip = self._k, self._threshold.height, self._threshold.clip
        self._evidence = (1 - self._pull) * self._evidence
        if change is None or self._at_rest is None:
            yield Evidence(time, None, threshold, self._movements[0])
            return
        self._evidence += self._pull * self._at_rest.standardise(change @ self._weights).clip(-clip, clip)
        z = self._at_rest.standardise(self._smoothed @ self._weights)  # clipping would level the movements
        best, value = int(z.argmax()), float(self._evidence.max())
        if value > threshold and self._armed and now >= self._quiet_until:
            self._armed, self._quiet_until = False, now + k.pause
            self._intents.append((now, self._movements[best]))
            odds = softmax(np.append(k.separation * (z - k.separation / 2), 0.0))
            yield Intent(time, self._movements[best], round(float(odds[best]), 3))
        self._armed = self._armed or value < k.rearm * threshold
        yield Evidence(time, value, threshold, self._movements[best])

    def _tune(self) -> None:
        scores = self._history.read(self._history.start, self._history.end) @ self._weights
        clean = np.isfinite(scores[:, 0]).sum() * self._k.hop
        self._at_rest = (
            self._threshold.at_rest(scores) if clean >= self._k.warm_up and self._weights.any() else None
        )

    def _learn(self, cue: _Cued) -> Iterator[Event]:
        """Learn from a cue's imagery, and from the rest before it."""
        began, ended = (cue.onset + each for each in PERIOD)
        since = min(began, max(self._busy_until, cue.onset - LONGEST_REST))
        kind = self._kinds.get(cue.label or "")
        until = ended if kind == REST else began  # of the rest
        self._busy_until = ended
        if cue.label is None:
            return
        result = None if kind == REST else first_intent(cue.onset, cue.label, self._intents)[0]
        n_false = sum(since < time < until for time, _ in self._intents)
        if self._at_rest is not None and (outlook := self._forecaster.add(result, n_false, until - since)):
            yield outlook
        if cue.may_learn and self._windows:
            times, rows = map(np.array, zip(*self._windows, strict=True))
            first, last = (cue.onset + each for each in self._segment.epoching.window)
            imagery = (first + self._k.window <= times) & (times <= min(last + 1.0, ended))
            rest = (since + 0.5 < times) & (times <= until)
            self._contrasts.learn(kind, rows[imagery], rows[rest], rows[(since < times) & (times <= ended)])
            self._weights = self._contrasts.weights()
            self._tune()
