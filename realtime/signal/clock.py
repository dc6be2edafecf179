"""The clock model: which sample a cue belongs to.

A stamp may be late (bunched, queued, repeated) but is hardly ever early, so the true time of the samples is
the lower envelope of their stamps. That envelope is taken afresh around each cue, from the seconds before it
and a look ahead that ends before its trial does. Drift and gaps therefore never add up, and the result does
not depend on chunking. Arrival times matter only where the stamps are on an unknown clock, jump or slip.
"""

import math
from dataclasses import dataclass

import numpy as np

from realtime.inputs import Marker
from realtime.signal.lag import FOREIGN, SPELL, Lag
from realtime.signal.loss import Gaps, Shortfall
from realtime.signal.ring import Ring
from realtime.support.arrays import Array

STEP = 1.0  # seconds; a larger step between two stamps is a gap or a jump, a smaller one is jitter
UNRELATED = 60.0  # seconds; a marker this far from the EEG that came with it is on another clock
LONGEST_GAP = 3600.0  # seconds; where arrival times cannot tell, a larger step is a jump
HISTORY = 8  # seconds of stamps before a cue that smooth its time
LASTING_SLIP = 3.0  # seconds for which a slip must hold before its samples count as lost


@dataclass(frozen=True, slots=True)
class ClockFit:
    """The straight line of time through a cue."""

    sample: int
    time: float
    period: float  # seconds a sample, as measured
    jitter: float  # seconds that a stamp may be late


class Clock:
    """The time of each sample of one connection, on a timeline from which jumps are taken out."""

    def __init__(self, sfreq: float, capacity: int, lookahead: float) -> None:
        self.sfreq = sfreq
        self.lookahead = max(1, int(lookahead * sfreq))  # samples
        self.shift = 0.0  # the sum of all jumps
        self.latest = -math.inf
        self.arrivals = Arrivals()
        self.lag = Lag(capacity / sfreq)
        self.gaps, self.slipped = Gaps(sfreq), Shortfall()  # losses that the stamps show, and that they hide
        self._times = Ring(capacity)
        self._previous = math.nan
        self._origin = math.nan  # the time of sample 0
        self._slip = 0.0  # seconds by which gaps and drift have put time ahead of the sample count
        self._foreign = False
        self._wait: dict[float, int] = {}  # a time asked for too early: the samples that it needs

    def add(self, stamps: Array, arrival: float | None, correction: float) -> list[str]:
        """Take in a chunk's stamps. Returns what the user should be warned of."""
        times = in_seconds(stamps) + (correction - self.shift)
        low, high = float(times.min()), float(times.max())
        if not math.isfinite(high - low):
            times = self._mend(times, arrival)
            low, high = times.min(), times.max()
        warnings = []
        if self._times.end == 0:
            self._origin, self._previous = times[0], times[0] - 1 / self.sfreq
        if max(high, self._previous) - min(low, self._previous) > STEP:
            warnings += self._remove_jumps(times, arrival)
            high = times.max()

        settling = self._times.end < self.lookahead
        self._times.append(times)
        if settling:
            self._origin = self._floor(0, min(self._times.end, self.lookahead), 1 / self.sfreq)
        self._previous, self.latest = float(times[-1]), max(self.latest, high)
        slip = self._previous - self._origin - (self._times.end - 1) / self.sfreq
        if abs(slip - self._slip) > 0.75 * STEP:
            self._slip = slip
        if arrival is not None:
            if not self.arrivals.known and not self._origin - FOREIGN <= arrival <= self.latest + FOREIGN:
                self._foreign = True
                warnings.append(
                    f"The EEG's stamps are {self.latest - arrival:+,.0f} s from the LSL clock. Cues on the "
                    "LSL clock are placed by the EEG's arrival times."
                )
            self.arrivals.add(arrival, self._previous)
            self._foreign = self._foreign and abs(self.arrivals.lag) > FOREIGN
            self.lag.add(arrival, self._previous, len(times) / self.sfreq)
        while (stop := self.gaps.end + self.gaps.block) <= self._times.end:
            self.gaps.add(self._times.read(self.gaps.end, stop))
            self._count_slip(self._previous - LASTING_SLIP)
        return warnings

    def finish(self) -> None:
        """Count the losses of the last seconds too."""
        self.gaps.finish(self._times.read(self.gaps.end, self._times.end))
        self._count_slip(self._previous - 2 * SPELL)

    @property
    def in_real_time(self) -> bool:
        """Whether the EEG is known to come no faster than it is measured, once any backlog is through."""
        return self.lag.has_flowed and (self.arrivals.in_real_time or abs(self.lag.least) < STEP)

    def time_of(self, marker: Marker) -> float | None:
        """A marker's time on this timeline, or None if its stamp fits no clock that is known."""
        stamp = marker_time(marker)
        now = self.latest
        if marker.arrival is not None and self.arrivals.known:
            now = marker.arrival - self.arrivals.lag
            if self._foreign and abs(stamp - marker.arrival) <= FOREIGN:
                return stamp - self.arrivals.lag
        # The marker's clock may have jumped with the EEG's. The LSL clock never does.
        time = min(stamp, stamp - self.shift, key=lambda candidate: abs(candidate - now))
        if abs(self.shift) <= FOREIGN and not self._foreign:
            time = stamp
        # A sender that plays a recording may run far ahead of real time.
        plausible = -UNRELATED <= time - now <= (UNRELATED if self._foreign else LONGEST_GAP)
        trusted = plausible or marker.arrival is None or not self.arrivals.in_real_time
        return time if trusted and math.isfinite(time) else None

    def time_at(self, sample: int) -> float:
        """A recent sample's own stamp on this timeline."""
        return float(self._times.read(sample, sample + 1)[0])

    def locate(self, time: float, sample: int | None = None) -> ClockFit | None:
        """The line through a cue, or None until enough stamps have come.

        The cue's sample, unless it is given, is the one at `time`, and may lie before the first.
        """
        if self.latest < time or self._times.end < self._wait.get(time, 0):
            return None
        times, second = self._times, max(1, round(self.sfreq))
        earliest = int(max(times.start, times.end - (2 * (self.latest - time) + 3) * second))
        near = (
            earliest + int(np.argmax(times.read(earliest, times.end) >= time)) if sample is None else sample
        )
        if near + self.lookahead > times.end:
            self._wait = {time: near + self.lookahead}
            return None

        period, jitter, spread, expected = 1 / self.sfreq, 0.0, 0.0, math.nan
        n_seconds = min(HISTORY, (near - times.start) // second)
        if n_seconds >= 3:
            past = times.read(near - n_seconds * second, near).reshape(n_seconds, second)
            count = np.arange(-past.size, 0).reshape(past.shape)
            steps = np.diff((past - count * period).min(axis=1))
            drift = _middle(steps)
            spread = _middle(np.abs(steps - drift))
            if abs(drift) > 3 * spread:
                period = max(period + drift / second, period / 10)
            late = past - count * period
            expected = _middle(late.min(axis=1))
            jitter = float(np.sort(np.ptp(late, axis=1))[-2])  # the largest may be a gap
        level = self._floor(near, near + self.lookahead, period)
        if n_seconds < 3:
            jitter = float(np.ptp(self._level(near, near + self.lookahead, period)))
        elif abs(level - expected) <= 4 * spread:  # no gap between the past and the cue
            level = expected
        self._slip = level - self._origin - near / self.sfreq
        if sample is not None:
            return ClockFit(sample, level, period, jitter)
        # The small bias decides ties the same way whatever the rounding errors of the stamps.
        return ClockFit(near + math.floor((time - level) / period + 0.501), time, period, jitter)

    def lost(self, fit: ClockFit, start: int, stop: int) -> float:
        """Seconds of EEG missing between a cue and the samples of its trial."""
        span = min(self.lookahead, stop - start)
        ahead = self._level(start, stop, fit.period) - (fit.time + (start - fit.sample) * fit.period)
        return float(max(-ahead[:span].min(), ahead[-span:].min(), ahead[-1] - fit.jitter))

    def elapsed(self, time: float) -> float:
        """Seconds from the first sample to a time."""
        return float(time - self._origin)

    def time_after(self, seconds: float) -> float | None:
        """The inverse of `elapsed`, once the first sample's time is certain."""
        return float(self._origin + seconds) if self._times.end >= self.lookahead else None

    def elapsed_at(self, sample: int) -> float:
        """Seconds from the first sample to a recent one, good enough for a display."""
        return float(sample / self.sfreq + self._slip)

    def _count_slip(self, time: float) -> None:
        if self.in_real_time:
            self.slipped.add(time, self.lag.slip_at(time) + self.lag.delay)

    def _level(self, start: int, stop: int, period: float) -> Array:
        """What each of these samples' stamps says that the time of sample `start` is."""
        return self._times.read(start, stop) - np.arange(stop - start) * period

    def _floor(self, start: int, stop: int, period: float) -> float:
        return float(self._level(start, stop, period).min())

    def _mend(self, times: Array, arrival: float | None) -> Array:
        """Count on from the last real stamp in place of each NaN."""
        padded = np.append(self._previous if self._times.end else arrival or 0.0, times)
        count = np.arange(len(padded))
        real = np.maximum.accumulate(np.where(np.isfinite(padded), count, 0))
        return (padded[real] + (count - real) / self.sfreq)[1:]

    def _remove_jumps(self, times: Array, arrival: float | None) -> list[str]:
        """Re-anchor `times` in place wherever the sender's clock jumped. Gaps stay."""
        warnings = []
        steps = np.diff(times, prepend=self._previous) - 1 / self.sfreq
        for at in np.flatnonzero(np.abs(steps) > STEP):
            kept = self._times.read(max(0, self._times.end - 2 * self.lookahead), self._times.end)
            before = np.concatenate([kept, times[:at]])[-2 * self.lookahead :]
            step = times[at] - (before + np.arange(len(before), 0, -1) / self.sfreq).min()
            if step < -STEP or (step > STEP and self._outruns_arrival(step, times[at], arrival)):
                times[at:] -= step
                self.shift += step
                warnings.append(f"The EEG's stamps jumped by {step:+,.1f} s. The clock is re-anchored.")
        return warnings[:1]

    def _outruns_arrival(self, step: float, time: float, arrival: float | None) -> bool:
        """Lost samples take their time to be lost. A jump of the clock takes none."""
        if arrival is None or not self.arrivals.in_real_time:
            return step > LONGEST_GAP
        return arrival - time < self.arrivals.lag - step / 2


class Arrivals:
    """How long after its stamp a chunk arrives when nothing holds it up: the least lag of late."""

    SPAN = 10.0  # seconds; short enough to follow two clocks that drift apart

    def __init__(self) -> None:
        self.first = self.last = math.nan  # arrival times
        self._first_time = self._last_time = self._since = math.nan
        self._lags = [math.inf, math.inf]  # the least of the last span and of this one

    def add(self, arrival: float, time: float) -> None:
        if not self.known:
            self.first, self._first_time, self._since = arrival, time, arrival
        if arrival - self._since > self.SPAN:
            self._lags, self._since = [self._lags[1], math.inf], arrival
        self._lags[1] = min(self._lags[1], arrival - time)
        self.last, self._last_time = arrival, time

    @property
    def known(self) -> bool:
        return not math.isnan(self.first)

    @property
    def lag(self) -> float:
        return min(self._lags)

    @property
    def in_real_time(self) -> bool:
        """False for a recording that is played faster than it was made."""
        return self._last_time - self._first_time <= 1.1 * (self.last - self.first) + 2


def marker_time(marker: Marker) -> float:
    """Its stamp in seconds, as LSL corrects it."""
    return float(in_seconds(np.array([marker.stamp]))[0]) + marker.correction


def in_seconds(stamps: Array) -> Array:
    """Unix time in milli-, micro- or nanoseconds shows by its size."""
    stamps = np.asarray(stamps, dtype=float)
    if 1e11 < stamps[-1] < 1e20:
        return stamps / 1000 ** round(math.log10(stamps[-1] / 1.7e9) / 3)
    return stamps


def _middle(values: Array) -> float:
    return float(np.sort(values)[(len(values) - 1) // 2])
