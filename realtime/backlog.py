"""Events on their way to a reader who may be late, or may never come."""

import threading
from collections import deque
from collections.abc import Callable

from realtime.events import Adapted, Control, Cued, Event, Evidence, Notice, Signal

MAX_BYTES = 16_000_000  # of events that the next of their kind makes good: 30 s of 64 channels at 500 Hz
MAX_RESULTS = 100_000  # of all others: over an hour of decisions at 10 a second
_OVERHEAD = 4000  # bytes that a small event counts as, so that at most a few minutes of them wait


class Backlog:
    """`put` never waits. When it fills, the oldest pictures go; results go last, and with a warning."""

    def __init__(self) -> None:
        self.wakers: list[Callable[[], object]] = []  # for readers that cannot block in `wait`
        self.closed = False
        self._results: deque[tuple[int, Event]] = deque()  # each with its place in the order
        self._pictures: deque[tuple[int, Event]] = deque()
        self._count = self._bytes = self._dropped = 0
        self._changed = threading.Condition()

    def put(self, event: Event) -> None:
        with self._changed:
            self._count += 1
            self._bytes += (size := _picture_size(event))
            (self._pictures if size else self._results).append((self._count, event))
            while self._bytes > MAX_BYTES:
                self._bytes -= _picture_size(self._pictures.popleft()[1])
            if len(self._results) > MAX_RESULTS:
                self._results.popleft()
                self._dropped += 1
            self._wake()

    def take(self) -> Event | None:
        with self._changed:
            if dropped := self._dropped:
                self._dropped = 0
                return Notice(
                    f"{dropped:,} events were dropped, because nothing read them in time. A session and an "
                    "Outcome still hold every decision."
                )
            if not (lanes := [lane for lane in (self._results, self._pictures) if lane]):
                return None
            event = min(lanes, key=lambda lane: lane[0][0]).popleft()[1]
            self._bytes -= _picture_size(event)
            return event

    def wait(self, timeout: float) -> bool:
        """Whether there is something to take, or nothing more will come, within `timeout` seconds."""
        with self._changed:
            return self._changed.wait_for(
                lambda: bool(self._results or self._pictures or self.closed), timeout
            )

    def close(self) -> None:
        with self._changed:
            self.closed = True
            self._wake()

    def _wake(self) -> None:
        self._changed.notify_all()
        while self.wakers:
            self.wakers.pop()()


def _picture_size(event: Event) -> int:
    """0 for an event that must arrive."""
    if isinstance(event, Signal):
        return event.samples.nbytes + _OVERHEAD // 8
    if isinstance(event, Adapted):
        seen = event.snapshot
        parts = (seen.source_points, seen.target_points, seen.patterns, seen.averages)
        return _OVERHEAD + sum(array.nbytes for part in parts for array in part.values())
    return _OVERHEAD if isinstance(event, Control | Cued | Evidence) else 0
