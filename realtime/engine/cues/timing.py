"""Which clock each live cue is on, judged from when it arrived, and so which EEG it belongs to."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from realtime.inputs import Marker
from realtime.signal.clock import UNRELATED, Clock, marker_time
from realtime.signal.lag import FOREIGN, SLIP
from realtime.signal.segment import LATEST_CUE

PROMPT = 1.0  # seconds between a stamp and its arrival that need no explanation
BURST = 0.1  # seconds within which cues arrive together
HICCUP = 3.0  # seconds; a lone cue that is later still may be on a clock that has paused, such as a game's
STEADY = 3  # cues in a row with one offset, until the user is told

BY_ARRIVAL = (
    "The cues' stamps are on neither the LSL clock nor the EEG's, so cues are placed by their arrival. "
    "Stamp them with LSL's local_clock() for better timing."
)
CREPT = (
    "The EEG's stamps have fallen slightly behind the clock, as when a few samples are lost. That is enough "
    "to miss an ERP, so flashes are placed by the EEG's arrival times."
)
OUTRUN = (
    "The EEG's stamps run ahead of the clock and the cues' do not, so cues meet the wrong EEG. Correct the "
    "rate that the headset's program declares, or stamp both on one clock."
)


class Place(NamedTuple):
    time: float  # on the clock's timeline
    keeps_time: bool = False  # its clock does not slip with the EEG's stamps
    warning: str | None = None


@dataclass(slots=True)
class _Sender:
    stamp: float = math.nan  # of its latest cue
    offsets: deque[float] = field(default_factory=lambda: deque(maxlen=STEADY))  # arrival less stamp
    in_batches: bool = False  # it sends cues of different times at once, so that arrivals say nothing
    was_on_time: bool = False
    is_steady: bool = False  # its latest cue was as late as the one before
    on_own_clock: bool = False  # its latest cue was placed by its arrival
    _prompt: float = math.nan  # the offset of a cue that is not held up
    _sent: tuple[float, float] = (math.nan, math.nan)  # the stamp and true offset of its latest cue
    _first: tuple[Marker, float] | None = None  # its first cue, and the EEG's slip then
    _burst: tuple[float, float] = (math.nan, math.nan)  # the arrival and stamp of its first cue
    _burst_is_batch: bool = False

    def add(self, stamp: float, arrival: float) -> None:
        if not abs(arrival - self._burst[0]) < BURST:
            self.in_batches, self._burst, self._burst_is_batch = self._burst_is_batch, (arrival, stamp), False
        elif stamp - self._burst[1] > PROMPT:
            self.in_batches = self._burst_is_batch = True
        offset, before = float(arrival) - stamp, self.offsets[-1] if self.offsets else math.nan
        self.is_steady = _alike(offset, before, stamp - self.stamp)
        self.stamp = stamp
        self.offsets.append(offset)

    def hold_up(self, stamp: float, offset: float) -> float:
        """Seconds by which a cue came later than those before it, if their clock has run evenly."""
        (stamp_before, offset_before), self._sent = self._sent, (stamp, offset)
        if _alike(offset, offset_before, stamp - stamp_before):
            self._prompt = min(offset, offset_before)
        late, together = offset - self._prompt, stamp + offset - stamp_before - offset_before < BURST
        believable = stamp > stamp_before and 0 < late < (LATEST_CUE if together else HICCUP)
        return late if self.on_own_clock and believable else 0.0

    def held_still(self, marker: Marker, slip: float) -> bool:
        """Whether a cue is just as late as the first was, though the EEG has slipped since."""
        if self._first is None or self._first[0] is marker:
            self._first = marker, slip
        first, first_slip = self._first
        return abs(_offset(marker) - _offset(first)) < SLIP and abs(slip - first_slip) > 2 * SLIP

    def doubt(self, usual: float) -> str | None:
        """A warning if cue after cue misses the `usual` offset of its clock."""
        misses = [abs(each - usual) > PROMPT for each in self.offsets]
        if sum(misses) < STEADY or not self.is_steady:
            return None
        return (
            f"Cues arrive over {PROMPT:g} s {'after' if self.offsets[-1] > usual else 'before'} their "
            "stamps, which are trusted. If they are sent as they are shown, their clock is off and they meet "
            "the wrong EEG: stamp them with LSL's local_clock()."
        )


class CueClocks:
    """A cue may be judged again and again, as more EEG shows more of the clocks."""

    def __init__(self, creep: float) -> None:
        self._creep = creep  # seconds; from this slip up to `SLIP`, only a lasting one counts
        self.slip_with_eeg: bool | None = None  # as in a recording that is played slowly; None until known
        self._senders: defaultdict[str, _Sender] = defaultdict(_Sender)

    def backdate(self, marker: Marker) -> Marker:
        """A cue that is placed by its arrival, as it would have come had nothing held it up."""
        if marker.arrival is None:
            return marker
        late = self._senders[marker.stream].hold_up(marker_time(marker), _offset(marker))
        return replace(marker, arrival=marker.arrival - late)

    def note(self, marker: Marker, clock: Clock | None) -> bool:
        """Take in a cue as it comes. Returns whether its stamp is older than lateness explains."""
        if marker.arrival is None:
            return False
        sender, stamp = self._senders[marker.stream], marker_time(marker)
        offset, step = _offset(marker), stamp - sender.stamp
        sender.add(stamp, marker.arrival)
        if clock is None or not clock.in_real_time:
            return offset > UNRELATED
        # EEG that was held up together with the cue excuses it, unless the last cue was as old.
        age = offset if sender.is_steady else min(offset, clock.latest + clock.lag.slip - stamp)
        sender.was_on_time = age <= FOREIGN or (sender.was_on_time and step > 0 and age <= LATEST_CUE + 4)
        return not sender.was_on_time

    def place(self, marker: Marker, clock: Clock, *, too_old: bool) -> Place:
        if marker.arrival is None or not clock.arrivals.known:
            return stamped_place(marker, clock)
        sender, stamp, lag = self._senders[marker.stream], marker_time(marker), clock.lag
        offset, real_time = _offset(marker), clock.in_real_time
        if real_time and not sender.in_batches and (jumps := _jumps_shared(offset, clock)) is not None:
            return self._on_the_eegs_clock(marker, marker.arrival, clock, jumps)
        by_lag = real_time or (lag.is_foreign and abs(offset) <= FOREIGN)
        slip = lag.slip_when(marker.arrival) if lag.slip and by_lag else 0.0
        still = real_time and sender.held_still(marker, slip)
        if abs(slip) > SLIP and not sender.in_batches:
            self.slip_with_eeg = _shares(offset, slip, clock.shift) and not still
            if self.slip_with_eeg:
                return stamped_place(marker, clock)
        elif not real_time or sender.in_batches:
            ahead = -lag.steady > (PROMPT if sender.is_steady else FOREIGN)
            hurried = abs(offset) < SLIP and ahead and not sender.in_batches
            if not hurried or lag.is_foreign:
                return stamped_place(marker, clock)
            return Place(stamp, warning=OUTRUN)

        warning = sender.doubt(0.0)
        sender.on_own_clock = too_old or not offset >= -FOREIGN or (offset > FOREIGN and lag.is_foreign)
        if sender.on_own_clock:
            stamp, warning = marker.arrival, BY_ARRIVAL
        if slip:
            return Place(lag.stamp_of(stamp), True, warning)
        late = 0.0 if sender.on_own_clock else min(sender.offsets)
        return self._crept(Place(stamp, True, warning), lag.lasting - lag.delay, late)

    def _on_the_eegs_clock(self, marker: Marker, arrival: float, clock: Clock, jumps: float) -> Place:
        """Its stamp is exact, until the EEG's stamps slip from that clock and its own do not."""
        sender, stamp, lag = self._senders[marker.stream], marker_time(marker) - jumps, clock.lag
        slip = lag.slip_when(arrival) + lag.delay - lag.initial
        place = Place(stamp, True, None if jumps else sender.doubt(lag.initial))
        if abs(slip) <= SLIP:
            return self._crept(place, lag.lasting - lag.initial, min(sender.offsets) + jumps - lag.initial)
        self.slip_with_eeg = _shares(arrival - stamp - lag.initial, slip, 0.0)
        if self.slip_with_eeg:
            return Place(stamp)
        return place._replace(time=lag.stamp_of(stamp + lag.initial - lag.delay))

    def _crept(self, place: Place, slip: float, late: float) -> Place:
        """Allow for a small slip of the EEG, unless the latest cues are all `late` by about as much."""
        if self._creep < slip <= SLIP and late < slip / 2:
            return Place(place.time - slip, True, place.warning or CREPT)
        return place


def stamped_place(marker: Marker, clock: Clock) -> Place:
    """By its stamp, unless that is absurd."""
    if (time := clock.time_of(marker)) is not None:
        return Place(time)
    known = marker.arrival and clock.arrivals.known
    return Place((marker.arrival or 0.0) - clock.arrivals.lag if known else clock.latest, warning=BY_ARRIVAL)


def _alike(offset: float, before: float, step: float) -> bool:
    """Whether two cues that are `step` apart were about equally late, and did not just come together."""
    return abs(offset - before) < min(PROMPT, step / 2)


def _offset(marker: Marker) -> float:
    return float(marker.arrival or 0.0) - marker_time(marker)


def _jumps_shared(offset: float, clock: Clock) -> float | None:
    """For a cue on the clock that the EEG's stamps began on, such as Unix time: how far it has jumped too.

    None for a cue on LSL's clock, or on a third.
    """
    late, shift = offset - clock.lag.initial, clock.shift
    near = FOREIGN if abs(shift) > 2 * FOREIGN else PROMPT / 2
    if abs(late + shift) < min(abs(late), abs(offset), near):
        return shift
    return 0.0 if abs(clock.lag.initial) > PROMPT and abs(late) < min(abs(offset), FOREIGN) else None


def _shares(offset: float, slip: float, jumps: float) -> bool:
    """Whether a cue's stamp is off by what the EEG's are, rather than merely late."""
    slip = min(slip, slip - jumps, key=lambda each: abs(offset - each))
    apart = abs(offset - slip)
    if abs(slip) > 2 * FOREIGN:
        return apart <= FOREIGN
    return apart < min(abs(offset), FOREIGN) and (apart < PROMPT or abs(offset) > abs(slip))
