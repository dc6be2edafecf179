"""Foresees a trial's last chunk, so that the live loop is awake for it and its caches are warm.

A core that has slept since the last chunk takes several times as long over the same arithmetic.
"""

import math
from collections.abc import Callable

LEAD = 0.003  # seconds before the chunk is due at which the caches are warmed, and polling starts
VIGIL = 0.005  # seconds after it is due at which polling stops


class Anticipation:
    def __init__(self, warm_up: Callable[[], None]) -> None:
        self._warm_up = warm_up
        self._due = math.inf
        self._warm = False
        # A sender's push may arrive in parts. These are the latest push's arrival and its seconds of EEG.
        self._pushed_at, self._pushed, self._period = -math.inf, 0.0, 0.0

    def heard(self, arrival: float, seconds: float, remaining: float) -> None:
        """A chunk has brought `seconds` of EEG, and the next decision needs `remaining` more."""
        if arrival - self._pushed_at > self._pushed / 2:
            self._pushed_at, self._pushed, self._period = arrival, 0.0, self._pushed
        self._pushed += seconds
        period = max(self._period, self._pushed)
        self._due = (
            self._pushed_at + period * math.ceil(remaining / period - 1e-6) if remaining < 1 else math.inf
        )
        self._warm = self._warm and self._due - arrival <= LEAD

    def patience(self, now: float) -> float:
        """Seconds that the loop may sleep while it waits for EEG."""
        left = self._due - now
        if left > LEAD or left < -VIGIL:
            return left - LEAD if left > 0 else math.inf
        if not self._warm:
            self._warm = True
            self._warm_up()
        return 0.0
