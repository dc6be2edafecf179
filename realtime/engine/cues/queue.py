"""The markers that wait for their EEG, in time order, each counted once."""

import bisect
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter

from realtime.engine.cues.timing import CueClocks, Place, stamped_place
from realtime.engine.cues.unknown import UnknownMarkers
from realtime.inputs import PROGRAM, Marker
from realtime.paradigms.base import Paradigm
from realtime.revisions import behaviour
from realtime.settings import InputSettings
from realtime.signal.clock import UNRELATED, Clock, ClockFit, marker_time
from realtime.signal.cues import CueTable, MarkerRole
from realtime.support.limits import MAX_MARKER_LENGTH, MAX_MARKERS_PER_SECOND, MAX_WAITING_CUES

CONTRADICTION = (
    "Two classes are cued at once, so both trials get the same EEG and one label is wrong. Send one cue for "
    "each trial, or choose the right ones with --cue or --marker-column."
)
_NOWHERE = Place(math.nan)
_time = attrgetter("time")


@dataclass(slots=True, eq=False)
class Cue:
    role: MarkerRole
    marker: Marker
    sample: int | None = None  # known from the start for a cue from a trigger channel
    too_old: bool = False  # its stamp, when it came
    place: Place = _NOWHERE
    fit: ClockFit | None = None
    has_twin: bool = False  # another stream sent it too
    partial_trials: int = 0  # how many have been taken of its trial

    @property
    def time(self) -> float:
        return self.place.time


class CueQueue:
    def __init__(self, table: CueTable, paradigm: Paradigm, settings: InputSettings) -> None:
        self.table = table
        self.ignored = 0
        self.cues: list[Cue] = []
        self.clocks = CueClocks(paradigm.creep) if behaviour(settings.revision).arrival_times else None
        self._paradigm, self._echo = paradigm, paradigm.echo
        self._unknown = UnknownMarkers(table, paradigm, settings)
        self._senders: list[str] = []  # the marker streams that have started a trial
        self._senders_chosen = len(settings.markers or ()) > 1
        self._unplaced: list[Cue] = []
        self._done: deque[Cue] = deque(maxlen=100)
        self._latest: dict[str, tuple[MarkerRole, Marker]] = {}  # of each stream
        self._second: Marker | None = None  # the first of those that are counted against a second's limit
        self._in_second = 0
        self._warned: set[str] = set()

    def add(self, marker: Marker, clock: Clock | None, sample: int | None = None) -> Iterator[str]:
        """Note a marker, to be placed in time by `place`. Yields warnings."""
        too_long = len(marker.text) > MAX_MARKER_LENGTH
        role = None if too_long else self.table.role(marker.text)
        if role is None:
            self.ignored += 1
            live = marker.arrival is not None or (sample is not None and clock and clock.arrivals.known)
            if too_long:
                yield from self._once(f"Markers longer than {MAX_MARKER_LENGTH} characters are ignored.")
            elif live or marker.stream == PROGRAM:
                yield from self._unknown.unknown(marker)
            return

        yield from self._unknown.cue(marker, role)
        before, earlier = self._latest.get(marker.stream, (None, marker))
        self._latest[marker.stream] = role, marker
        if before is not None and self._apart(earlier, marker) < self._echo:
            if role == before and sample is None:
                yield from self._once(
                    f"A cue that is repeated within {self._echo:g} s counts as one, as long as it goes on."
                )
                return
            if role != before and role.kind == before.kind == "cue" and not self._paradigm.flashes:
                yield from self._once(CONTRADICTION)
        if self._second is None or not self._apart(self._second, marker) < 1:
            self._second, self._in_second = marker, 0
        self._in_second += 1
        if (
            self._in_second > MAX_MARKERS_PER_SECOND
            or len(self.cues) + len(self._unplaced) >= MAX_WAITING_CUES
        ):
            self.ignored += 1
            yield from self._once(
                f"Cues past {MAX_MARKERS_PER_SECOND:,} a second, or past {MAX_WAITING_CUES:,} that wait for "
                "their EEG, are ignored. Send one marker for each trial."
            )
        else:
            marker = self.clocks.backdate(marker) if self.clocks else marker
            too_old = self.clocks is not None and self.clocks.note(marker, clock)
            self._unplaced.append(Cue(role, marker, sample, too_old))
            if role.starts_trial and marker.arrival is not None:
                yield from self._mind_the_sender(marker.stream)

    def place(self, clock: Clock) -> Iterator[Cue]:
        """Give each new cue its time. Yields those that are no echo."""
        unplaced, self._unplaced = self._unplaced, []
        for cue in unplaced:
            new, cue.place = math.isnan(cue.time), self._place(cue, clock)
            if (twin := self._twin(cue)) is not None:
                cue.has_twin = twin.has_twin = True
            if twin is not None and twin.fit is None and cue.time < twin.time and twin in self.cues:
                self.cues.remove(twin)  # the echo came first
                twin, new = None, False
            if twin is None:
                bisect.insort(self.cues, cue, key=self._order)
                if new:
                    yield cue

    def first(self, clock: Clock) -> Cue:
        """The earliest cue. Until it has found its sample, its time follows what the clocks have shown."""
        while (cue := self.cues[0]).fit is None and self.clocks and cue.marker.arrival is not None:
            cue.place = self._place(cue, clock)
            if len(self.cues) == 1 or cue.time <= self.cues[1].time:
                break
            bisect.insort(self.cues, self.cues.pop(0), key=self._order)
        return cue

    def doubts(self, cue: Cue, clock: Clock) -> Iterator[str]:
        """What is to be said of a cue, once its time is final."""
        if cue.place.warning:
            yield from self._once(cue.place.warning)
        # Many amplifiers send each trigger on a marker stream as well.
        if cue.sample is not None and cue.role.starts_trial and clock.in_real_time and not cue.has_twin:
            yield from self._mind_the_sender(cue.marker.stream)

    def unplace(self) -> None:
        """The clock has changed: cues that have not found their sample need their time again."""
        moved = [cue for cue in self.cues if cue.fit is None and cue.sample is None]
        self.cues = [cue for cue in self.cues if cue.fit is not None or cue.sample is not None]
        self._unplaced[:0] = moved

    def pop(self) -> Cue:
        self._done.append(self.cues.pop(0))
        return self._done[-1]

    def clear(self) -> list[Cue]:
        """Give up every waiting cue."""
        left, self.cues, self._unplaced = [*self.cues, *self._unplaced], [], []
        self._done.clear()
        self._latest.clear()
        return left

    def _place(self, cue: Cue, clock: Clock) -> Place:
        if cue.sample is not None:
            return Place(clock.time_at(cue.sample))
        if self.clocks is None:
            return stamped_place(cue.marker, clock)
        return self.clocks.place(cue.marker, clock, too_old=cue.too_old)

    def _order(self, cue: Cue) -> tuple[float, bool, str]:
        """Of two streams' markers with one stamp, either may arrive first."""
        if self.clocks is None:
            return cue.time, False, ""
        return cue.time, cue.role.kind != "select", cue.marker.stream

    def _apart(self, first: Marker, second: Marker) -> float:
        """Seconds between two markers. A foreign clock may stand still, or restart with each trial."""
        apart = abs(float(second.stamp) - float(first.stamp))
        if self.clocks is None or first.arrival is None or second.arrival is None:
            return apart
        foreign = abs(second.arrival - marker_time(second)) > UNRELATED
        return max(apart, second.arrival - first.arrival) if foreign else apart

    def _mind_the_sender(self, stream: str) -> Iterator[str]:
        if stream in self._senders or self._senders_chosen:
            return
        self._senders.append(stream)
        if len(self._senders) > 1:
            yield (
                f"Cues now come from {stream!r} as well as from {self._senders[0]!r}, and both are obeyed. "
                "If one only repeats cues or decisions, or belongs to another experiment, name the right one "
                "with --markers NAME."
            )

    def _twin(self, cue: Cue) -> Cue | None:
        """The same cue as another stream sent it."""
        at = bisect.bisect(self.cues, cue.time, key=_time)
        for other in (*self.cues[max(0, at - 2) : at + 2], *self._done):
            elsewhere = other.marker.stream != cue.marker.stream
            if elsewhere and other.role == cue.role and abs(other.time - cue.time) < self._echo:
                return other
        return None

    def _once(self, warning: str) -> Iterator[str]:
        if warning not in self._warned:
            self._warned.add(warning)
            yield warning
