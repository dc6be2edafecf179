"""The thread that finds streams and opens them, so that the deciding thread never waits on the network."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from realtime.events import Event, News, Notice, Ready, StreamState
from realtime.inputs import Chunk, Layout
from realtime.settings import InputSettings
from realtime.streams.description import DEMO, PLAY, Description, choose_eeg, is_marker_stream
from realtime.streams.identity import Identity
from realtime.streams.inlets import EegInlet, MarkerInlet
from realtime.streams.scanner import Found, Scanner, Unreachable, summarise
from realtime.support.errors import InputError
from realtime.support.limits import check_size

MAX_MARKER_STREAMS = 32
MAX_NEWS = 1000
RESTS, REST = 3, 0.4  # pauses between two sweeps, and the seconds of each


class Feed(Protocol):
    """EEG from an inlet or a board."""

    notes: deque[str]  # for the user
    ended: bool  # whether it was a file, and has no more

    @property
    def settled(self) -> bool: ...

    def pull(self, timeout: float) -> list[Chunk]: ...

    def close(self) -> None: ...


@dataclass(frozen=True, slots=True)
class Connection:
    feed: Feed
    layout: Layout
    origin: str  # who sends it, for a message
    triggers: tuple[int, ...]  # the columns that another program can send cues on


class Watcher:
    """It hands the deciding thread what it opens, and what it has to say, through `news`."""

    def __init__(
        self, settings: InputSettings, lay_out: Callable[[Description], Layout] | None, *, needs_cues: bool
    ) -> None:
        self.news: deque[Connection | MarkerInlet | Event | Exception] = deque()
        self.wants_eeg = True  # the deciding thread sets it when the EEG is lost or silent
        self.silent = False  # whether the EEG is still open, but sends nothing
        self.heard_at = -math.inf  # when it last sent, by `time.monotonic`
        self._settings, self._needs_cues = settings, needs_cues
        self._lay_out = lay_out or (lambda description: description.layout(settings))
        self._stop, self._begun = threading.Event(), threading.Event()
        self._markers: dict[str, MarkerInlet] = {}  # by uid
        self._unreadable: set[str] = set()  # uids
        self._scanner = Scanner(self._stop)
        self._identity: Identity | None = None
        self._connection: Connection | None = None  # the latest
        self._ready = self._swept_for_cues = False
        self._said: deque[str] = deque(maxlen=100)
        self._state = ""
        self._thread = threading.Thread(target=self._watch, name="cuelock-watcher", daemon=True)
        self._thread.start()

    def begin(self) -> None:
        """Until this is called it only looks, since opening an inlet may set a waiting sender going."""
        self._begun.set()

    def close(self) -> None:
        self._stop.set()
        self._begun.set()
        self._thread.join(5.0)  # a board's driver may be stuck in a search for its headset
        for inlet in list(self._markers.values()):
            inlet.join()
        for item in self.news:
            if isinstance(item, Connection):
                item.feed.close()

    def _watch(self) -> None:
        try:
            while not self._stop.is_set():
                streams = self._scanner.sweep()
                if self._begun.wait(1.0) and not self._stop.is_set() and len(self.news) < MAX_NEWS:
                    self._open_markers(streams)  # first, for a sender that starts once its EEG has a receiver
                    if self._identity and (self.silent or not self.wants_eeg):
                        seen = streams, time.monotonic(), self.heard_at, self._scanner.answers
                        self.news += map(Notice, list(self._identity.watch(*seen)))
                    if self.wants_eeg:
                        self._open_board() if self._settings.board else self._open_eeg(streams)
                    if self._connection and not self._ready:
                        self._check_ready(streams, self._connection)
                self._rest()
        except Exception as error:  # raised again in the deciding thread
            self.news.append(error)
        finally:
            self._scanner.close()

    def _rest(self) -> None:
        """Look less often while the EEG and the markers go on, since each sweep costs a millisecond."""
        for _ in range(RESTS if self._ready and self._has_cues else 0):
            if self.wants_eeg or any(each.ended for each in self._markers.values()) or self._stop.wait(REST):
                return

    @property
    def _has_cues(self) -> bool:
        return bool(
            self._markers or (self._connection and self._connection.triggers) or self._settings.intents
        )

    def _open_markers(self, streams: Sequence[Found]) -> None:
        self._markers = {uid: inlet for uid, inlet in self._markers.items() if not inlet.ended}
        for found in streams:
            known = found.uid in self._markers or found.uid in self._unreadable
            if known or not is_marker_stream(found.description, self._settings):
                continue
            if found.problem or len(self._markers) >= MAX_MARKER_STREAMS:
                self._warn(
                    found.problem
                    or (
                        f"Only {MAX_MARKER_STREAMS} marker streams are read. Choose among them with "
                        "--markers NAME."
                    )
                )
                continue
            name, taken = found.description.name, {inlet.name for inlet in self._markers.values()}
            while name in taken:  # the engine tells an echo by its stream's name
                name += "+"
            try:
                self._markers[found.uid] = MarkerInlet(found, name, self._settings, self._stop)
            except Unreachable:
                continue
            except InputError as error:
                self._unreadable.add(found.uid)
                self._warn(str(error))
                continue
            self.news.append(self._markers[found.uid])
            if self._ready or (self._connection and not self._settings.markers):
                self.news.append(News(f"Markers now come from {found.description.origin}."))

    def _open_eeg(self, streams: Sequence[Found]) -> None:
        identity = self._identity
        try:
            found = self._successor(identity, streams) if identity else self._first_choice(streams)
            if found is None or found.problem:
                if found is not None:
                    check_size(found.description.name, found.description.n_columns, found.description.sfreq)
                name = identity.chosen.description.name if identity else self._settings.eeg
                wanted = f"the EEG stream {name!r}" if name else "an EEG stream"
                if not self.silent:
                    self._wait_for(wanted, found.problem if found else summarise(streams))
                return
            if found.uid in self._unreadable or self._lacks_its_markers(found.description):
                return
            layout, inlet = self._lay_out(found.description), self._inlet(found)
        except Unreachable:
            return
        except InputError as error:
            if identity is None:
                raise
            self._warn(f"The EEG is back but cannot be used. {error}")
            return
        if identity is None:
            self._identity = Identity(found, streams, self._settings)
        elif change := identity.follow(found):
            self.news.append(Notice(change))
        self._connect(Connection(inlet, layout, found.description.origin, layout.triggers))

    def _inlet(self, found: Found) -> EegInlet:
        try:
            return EegInlet(found, self._stop)
        except InputError:
            self._unreadable.add(found.uid)
            raise

    def _first_choice(self, streams: Sequence[Found]) -> Found | None:
        chosen = choose_eeg([found.description for found in streams], self._settings)
        return next((found for found in streams if found.description is chosen), None)

    def _successor(self, identity: Identity, streams: Sequence[Found]) -> Found | None:
        streams = [found for found in streams if not self.silent or found.uid != identity.chosen.uid]
        self.news += map(Notice, list(identity.passed_over(streams)))
        found = identity.successors(streams)
        if len(found) > 1:
            raise InputError(f"{len(found)} streams answer to its name. End all their senders but one.")
        return found[0] if found else None

    def _lacks_its_markers(self, eeg: Description) -> bool:
        """cuelock's player starts once its EEG has a receiver, so its markers must be open by then."""
        markers = replace(
            eeg, name=f"{eeg.name}-markers", source_id=f"{eeg.source_id}-markers", format="string", sfreq=0
        )
        opened = [inlet.found.description.source_id for inlet in self._markers.values()]
        wanted = eeg.source_id.startswith((PLAY, DEMO)) and is_marker_stream(markers, self._settings)
        return wanted and markers.source_id not in opened and len(opened) < MAX_MARKER_STREAMS

    def _open_board(self) -> None:
        from realtime.streams.board import Board

        try:
            board = Board(self._settings)
        except InputError as error:
            if self._connection is None:
                raise
            self._wait_for("the board", str(error))
        else:
            self._connect(Connection(board, board.layout, repr(board.layout.name), board.triggers))

    def _connect(self, connection: Connection) -> None:
        self.wants_eeg, self._connection, self._state = False, connection, ""
        self._said.clear()
        self.news.append(connection)

    def _check_ready(self, streams: Sequence[Found], connection: Connection) -> None:
        opened = [inlet.found.description for inlet in self._markers.values()]
        columns = [connection.layout.columns[at] for at in connection.triggers]
        wanted = [name for name in self._settings.markers or () if name not in columns]
        if missing := [name for name in wanted if not any(stream.answers_to(name) for stream in opened)]:
            self._wait_for(f"the marker stream {', '.join(map(repr, missing))}", summarise(streams))
            return
        if self._needs_cues and not (opened or connection.triggers):
            if not self._swept_for_cues:  # a sender's two outlets may have appeared on either side of a sweep
                self._swept_for_cues = True
                return
            self._warn(
                "There is no marker stream and no trigger column yet, so no cue can come. Start the program "
                "that sends cues, or use `cuelock calibrate`, which shows its own."
            )
        self._ready = True
        self.news.append(Ready())

    def _wait_for(self, what: str, seen: str | None) -> None:
        if (message := f"Waiting for {what}. {seen}") != self._state:
            self._state = message
            self.news.append(StreamState("waiting", message))

    def _warn(self, message: str) -> None:
        if message not in self._said:
            self._said.append(message)
            self.news.append(Notice(message))
