"""EEG that a program hands over itself. Its samples are its only clock, as a recording's are."""

import threading
from collections import deque
from collections.abc import Iterator

import numpy as np

from realtime.inputs import Chunk, Layout
from realtime.support.arrays import Array

WAIT = 0.02  # seconds that a pull waits for EEG, and so the longest that a request waits
PIECE = 1.0  # seconds of EEG in one chunk, at most
BEHIND = 5.0  # seconds of EEG that may wait to be decided, until a push waits too


class PushedSource:
    ended = False

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._chunks: deque[Chunk] = deque()
        self._pushed = self._decided = 0  # samples
        self._closed = False
        self._changed, self._pushing = threading.Condition(), threading.Lock()

    def now(self) -> float:
        """The time of the next sample."""
        return self._pushed / self.layout.sfreq

    def push(self, samples: Array) -> None:
        """From any thread. Whoever gets too far ahead of the engine waits until it has caught up."""
        sfreq, ahead = self.layout.sfreq, False
        with self._pushing, self._changed:
            for at in range(0, len(samples), size := max(1, int(PIECE * sfreq))):
                if self._closed:
                    return
                piece = np.array(samples[at : at + size], dtype=float)  # a driver may use its buffer again
                self._chunks.append(Chunk(piece, (self._pushed + np.arange(len(piece))) / sfreq))
                self._pushed += len(piece)
                self._changed.notify_all()
                ahead = ahead or self._pushed - self._decided > BEHIND * sfreq
                if ahead:
                    self._changed.wait_for(lambda: self._closed or self._decided == self._pushed)

    def pull(self, patience: float) -> Iterator[Chunk]:
        with self._changed:
            if not self._changed.wait_for(lambda: self._chunks, min(patience, WAIT)):
                return
            chunk = self._chunks.popleft()
        yield chunk
        with self._changed:
            self._decided += len(chunk.stamps)
            self._changed.notify_all()

    def drain(self) -> Iterator[Chunk]:
        self.close()
        while self._chunks:
            yield self._chunks.popleft()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
