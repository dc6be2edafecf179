"""Open inlets. Stamps stay as they were sent: the engine's clock model makes sense of them."""

import math
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace

from realtime.inputs import Chunk, Marker
from realtime.settings import InputSettings
from realtime.streams import lsl
from realtime.streams.marker_reader import MarkerReader
from realtime.streams.scanner import Found, Unreachable, patiently
from realtime.support.errors import InputError
from realtime.support.limits import MAX_WAITING_CUES

BUFFERED_VALUES = 32_000_000  # that liblsl may hold for an inlet; past them it drops the oldest
LONGEST_BUFFER = 1200  # seconds
CORRECTION_PATIENCE = 2.0  # seconds; the first time correction takes 0.65
CORRECTION_INTERVAL = 1.0  # seconds
UNANSWERED = 4  # times that patience, until the user is told
MARKER_WAIT = 0.3  # seconds that a marker inlet waits at a time, and so the longest that closing it takes
UNATTENDED = 0.1  # seconds without a pull, after which an EEG inlet is emptied for its reader


class Inlet:
    """Chunks with their arrival times and LSL's time correction.

    liblsl's own recovery is off, as it hides a dead sender and ignores a changed rate.
    """

    def __init__(self, found: Found, stop: threading.Event) -> None:
        pylsl, stream = lsl.load(), found.description
        self.found = found
        self.notes: deque[str] = deque()  # for the user
        self.drained = True  # whether the latest pull took all that had come
        # For an irregular stream, liblsl counts a second as 100 samples.
        seconds = min(LONGEST_BUFFER, BUFFERED_VALUES / ((stream.sfreq or 100) * stream.n_columns))
        self._inlet = pylsl.StreamInlet(found.info, max_buflen=int(seconds), recover=False, as_numpy=True)
        self._most = max(64, math.ceil(stream.sfreq / (10 if stream.format == "string" else 1)))
        self._now = pylsl.local_clock
        self._held: list[Chunk] | None = []  # what came before the first time correction
        self._correction, self._next_correction, self._lost = 0.0, 0.0, False
        patiently(self._inlet.open_stream, stop)
        self._opened_at = self._now()
        self._corrected = self._doubted = False
        self._correct()
        try:
            self._held = self._read(0.0)
        except NotImplementedError:
            raise InputError(
                f"The stream {stream} cannot be read: pylsl has no {stream.format} on this system. Set its "
                "sender to int32 or double64, or to strings if it sends markers."
            ) from None

    def pull(self, timeout: float) -> list[Chunk]:
        """What has come, as soon as anything has. Raises Unreachable once the sender is gone."""
        if self._lost:
            raise Unreachable
        if self._held is not None or self._now() >= self._next_correction:
            self._correct()
        chunks = self._read(timeout)
        if self._held is None:
            return chunks
        self._held += chunks
        if not (self._corrected or self._lost or self._now() - self._opened_at > CORRECTION_PATIENCE):
            return []
        held, self._held = self._held, None
        return [replace(chunk, correction=self._correction) for chunk in held]

    @property
    def settled(self) -> bool:
        return self._held is None

    def close(self) -> None:
        del self._inlet  # pylsl has no other way to end its threads

    def _read(self, timeout: float) -> list[Chunk]:
        try:
            samples, stamps = self._inlet.pull_chunk(timeout, self._most, min_samples=1)
        except NotImplementedError:
            raise
        except RuntimeError:
            self._lost = True
            return []
        self.drained = len(stamps) < self._most
        return [Chunk(samples, stamps, self._now(), self._correction)] if len(stamps) else []

    def _correct(self) -> None:
        """Take liblsl's latest estimate, which its own thread keeps fresh."""
        self._next_correction = self._now() + CORRECTION_INTERVAL
        try:
            self._correction, self._corrected = self._inlet.time_correction(0.0), True
        except RuntimeError:
            overdue = self._now() - self._opened_at > UNANSWERED * CORRECTION_PATIENCE
            if overdue and not (self._corrected or self._doubted):
                self._doubted = True
                self.notes.append(
                    f"The sender of {self.found.description.name!r} does not answer LSL's questions about "
                    "its clock. Let UDP through its firewall for better timing."
                )


class EegInlet:
    """An inlet that a thread keeps empty whenever its reader is busy elsewhere.

    Arrival times stay true, and nothing goes with a sender that exits: liblsl discards what is unread.
    """

    ended = False  # only a file has an end

    def __init__(self, found: Found, stop: threading.Event) -> None:
        self._inlet = Inlet(found, stop)
        self.notes = self._inlet.notes
        self._kept: deque[Chunk] = deque()
        self._n_values = 0  # that are kept
        self._pulled_at = time.monotonic()
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._keep, name="cuelock-eeg", daemon=True)
        self._thread.start()

    @property
    def settled(self) -> bool:
        return self._inlet.settled

    def pull(self, timeout: float) -> list[Chunk]:
        with self._lock:
            if self._kept:
                self._n_values -= self._kept[0].samples.size
                return [self._kept.popleft()]
            chunks = self._inlet.pull(timeout)
            if self._inlet.drained:
                self._pulled_at = time.monotonic()
            return chunks

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        self._inlet.close()

    def _keep(self) -> None:
        with suppress(Unreachable):
            while not self._closed.wait(UNATTENDED):
                while time.monotonic() - self._pulled_at > UNATTENDED and self._n_values < BUFFERED_VALUES:
                    with self._lock:
                        chunks = self._inlet.pull(0.0)
                        self._kept += chunks
                        self._n_values += sum(chunk.samples.size for chunk in chunks)
                    if self._inlet.drained or self._closed.is_set():
                        break


class MarkerInlet:
    """Waits on a marker stream in a thread of its own.

    liblsl discards what is unread when a sender exits, so a last marker has to be taken as it comes.
    """

    def __init__(self, found: Found, name: str, settings: InputSettings, stop: threading.Event) -> None:
        self.found, self.name = found, name
        self.inlet = Inlet(found, stop)
        self.markers: deque[Marker] = deque()
        self.dropped = 0
        self.settled = self.ended = False
        self.notes = self.inlet.notes
        self._reader, self._stop = MarkerReader(found.description, settings), stop
        self._thread = threading.Thread(target=self._listen, name="cuelock-markers", daemon=True)
        self._thread.start()

    def join(self) -> None:
        """Wait for the thread, which ends with `stop` or with its sender."""
        self._thread.join()

    def _listen(self) -> None:
        reader, n_notes = self._reader, 0
        try:
            while not self._stop.is_set():
                for chunk in self.inlet.pull(MARKER_WAIT if self.inlet.settled else 0.01):
                    for values, stamp in zip(chunk.samples, chunk.stamps.tolist(), strict=True):
                        for text in reader.texts(values, stamp):
                            if len(self.markers) < MAX_WAITING_CUES:
                                self.markers.append(
                                    Marker(text, stamp, chunk.arrival, chunk.correction, self.name)
                                )
                            else:
                                self.dropped += 1
                self.notes += reader.notes[n_notes:]
                self.settled, n_notes = self.inlet.settled, len(reader.notes)
        except Unreachable:
            pass
        finally:
            self.settled = self.ended = True
            self.inlet.close()
