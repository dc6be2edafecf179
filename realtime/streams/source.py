"""Everything that comes from outside, as one sequence of the engine's inputs and of news for the user."""

import math
import socket
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

from realtime.events import Event, Notice, StreamState
from realtime.inputs import Chunk, Connected, Disconnected, Input, Layout, Marker
from realtime.settings import InputSettings
from realtime.streams import lsl
from realtime.streams.description import Description
from realtime.streams.diagnosis import partly_labelled
from realtime.streams.headsets import load_headset
from realtime.streams.inlets import EegInlet, MarkerInlet
from realtime.streams.player import MARKER_PATIENCE
from realtime.streams.restamp import Restamper
from realtime.streams.scanner import Unreachable
from realtime.streams.watcher import Connection, Watcher
from realtime.support.limits import MAX_WAITING_CUES

WAIT = 0.05  # seconds that a pull waits for EEG, and so the longest that a request or a late cue waits
DRAINING = 0.2  # seconds, at most, that a stop goes on taking what has come
SILENCE = 1.5  # seconds without a sample until the user is told
FIRST_SILENCE = SILENCE + MARKER_PATIENCE  # until the first sample, which a player holds back for its markers


class LiveSource:
    """The caller's thread waits on the EEG inlet itself, so no queue stands before a decision."""

    def __init__(
        self,
        settings: InputSettings,
        lay_out: Callable[[Description], Layout] | None = None,
        *,
        needs_cues: bool = True,
    ) -> None:
        if settings.headset:
            load_headset(settings.headset)  # a misspelt name is refused before any waiting
        if settings.board:
            from realtime.streams.board import board_parameters

            board_parameters(settings)
        self.now = lsl.load(local=settings.local).local_clock
        self._watcher = Watcher(settings, lay_out, needs_cues=needs_cues and not settings.intents)
        self._markers: list[MarkerInlet] = []
        self._eeg: Connection | None = None
        self._restamper = Restamper(1.0)
        self._early: list[Chunk] | None = None  # EEG that waits for every inlet's first time correction
        self._quiet, self._bearable = 0.0, FIRST_SILENCE  # seconds of listening in vain
        self._silent = self._flooded = False

    def pull(self, patience: float = WAIT) -> Iterator[Input | Event]:
        """What has come, within `patience` and `WAIT` seconds. Cues go before the EEG that came with them."""
        if self._watcher.news or self._eeg is None:
            yield from self._news()
        chunks: list[Chunk] = []
        lost, began = False, self.now()
        if self._eeg is None:
            time.sleep(WAIT / 5)
        else:
            try:
                chunks = self._eeg.feed.pull(min(patience, WAIT))
            except Unreachable:
                lost = True
        # While this computer is busy, the sender is not to blame.
        self._quiet = 0.0 if chunks else self._quiet + min(self.now() - began, 2 * WAIT)
        heard, chunks = bool(chunks), self._restamper.take(chunks)
        if self._early is None:
            yield from self._cues()
            yield from chunks
        else:
            self._early += chunks
            if lost or self._settled():
                early, self._early = [*self._cues(), *self._early], None
                yield from sorted(early, key=lambda item: getattr(item, "arrival", math.inf))
        if lost:
            yield from self._disconnect("the EEG stream was lost")
            self._watcher.wants_eeg = True
        elif self._eeg is not None and not self._eeg.feed.ended:
            yield from _notices(self._eeg.feed.notes)
            yield from _notices(self._restamper.notes)
            yield from self._mind_the_silence(self._eeg, heard=heard)

    def drain(self) -> Iterator[Input | Event]:
        deadline = self.now() + DRAINING
        while self._eeg is not None and self.now() < deadline and (items := list(self.pull(0.0))):
            yield from items

    @property
    def ended(self) -> bool:
        """A file that is played back ends the run with its last sample."""
        return self._eeg is not None and self._eeg.feed.ended and self._early is None

    def close(self) -> None:
        self._watcher.close()
        if self._eeg is not None:
            self._eeg.feed.close()
            self._eeg = None

    def _news(self) -> Iterator[Input | Event]:
        self._watcher.begin()
        while self._watcher.news:
            match news := self._watcher.news.popleft():
                case Exception():
                    raise news
                case MarkerInlet():
                    self._markers = [*self._markers, news]
                case Connection():
                    yield from self._connect(news)
                case _:
                    yield news

    def _connect(self, connection: Connection) -> Iterator[Input | Event]:
        if self._eeg is not None:
            yield from self._disconnect("the EEG stream fell silent, and another took its place")
        self._eeg, self._quiet, self._bearable = connection, 0.0, FIRST_SILENCE
        self._watcher.wants_eeg, self._early, layout = False, [], connection.layout
        self._restamper = Restamper(layout.sfreq)
        if problem := partly_labelled(layout):
            yield Notice(problem)
        yield Connected(layout)
        cues = [inlet.name for inlet in self._markers] + [layout.columns[at] for at in connection.triggers]
        heard = f" Cues come from {', '.join(map(repr, cues))}." if cues else ""
        here = socket.gethostname()
        senders = (inlet.found.description for inlet in self._markers)
        heard += "".join(
            f" {each.name!r} is on {each.hostname}." for each in senders if each.hostname != here
        )
        yield StreamState("connected", f"Connected to {connection.origin}.{heard}")

    def _disconnect(self, reason: str) -> Iterator[Input | Event]:
        assert self._eeg is not None
        connection, name, self._eeg = self._eeg, self._eeg.layout.name, None
        yield from _outage(
            name, f"The EEG stream {name!r} is lost. Waiting for it, with the adaptation kept."
        )
        yield Disconnected(reason)
        connection.feed.close()
        self._silent = self._watcher.silent = False

    def _mind_the_silence(self, eeg: Connection, *, heard: bool) -> Iterator[Event]:
        """A silent connection stays open: if it was only held up, no sample is lost."""
        name = eeg.layout.name
        if heard:
            self._bearable, self._watcher.heard_at = SILENCE, time.monotonic()
            if self._silent:
                self._silent = self._watcher.silent = self._watcher.wants_eeg = False
                yield StreamState("connected", f"{name!r} is sending.")
        elif not self._silent and self._quiet > self._bearable:
            if isinstance(eeg.feed, EegInlet):  # a board cannot be opened twice
                self._watcher.silent = self._watcher.wants_eeg = True
            self._silent = True
            yield from _outage(
                name,
                f"{name!r} is connected but has sent no sample for {self._bearable:g} s. Waiting for it: "
                "check that the headset is on and that its program is streaming.",
            )

    def _settled(self) -> bool:
        return (
            self._eeg is not None and self._eeg.feed.settled and all(each.settled for each in self._markers)
        )

    def _cues(self) -> list[Marker | Event]:
        return [
            item
            for inlet in self._markers
            if inlet.markers or inlet.notes or inlet.ended
            for item in self._drain(inlet)
        ]

    def _drain(self, inlet: MarkerInlet) -> Iterator[Marker | Event]:
        ended, lag = inlet.ended, 0.0  # read before the queue, which the thread fills before it ends
        if self._eeg and inlet.name == f"{self._eeg.layout.name}-annotations":
            # mne-lsl's player stamps its EEG one sample later than its annotations.
            lag = 1 / self._eeg.layout.sfreq
        yield from _notices(inlet.notes)
        for _ in range(len(inlet.markers)):
            marker = inlet.markers.popleft()
            yield replace(marker, correction=marker.correction + lag) if lag else marker
        if inlet.dropped and not self._flooded:
            self._flooded = True
            yield Notice(
                f"{inlet.name!r} sent over {MAX_WAITING_CUES:,} markers at once, and the rest are dropped. "
                "Choose the streams that carry cues with --markers NAME."
            )
        if ended:
            self._markers = [other for other in self._markers if other is not inlet]
            yield Notice(f"The marker stream {inlet.name!r} is lost. It is read again if it returns.")


def _notices(notes: deque[str]) -> Iterator[Notice]:
    while notes:
        yield Notice(notes.popleft())


def _outage(name: str, warning: str) -> Iterator[Event]:
    yield Notice(warning)
    yield StreamState("lost", f"No EEG from {name!r}.")
