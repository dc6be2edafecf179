"""The engine's first half: chunks and markers in, cue-locked trials out."""

import math
from collections.abc import Iterator, Sequence

from realtime.engine.cues.queue import Cue, CueQueue
from realtime.engine.health import Health, Losses
from realtime.engine.messages import Baseline, CuedTrial, LostTrial, Output, Reached
from realtime.events import Cued, Notice, Signal
from realtime.inputs import Chunk, Layout, Marker
from realtime.paradigms import PARADIGMS
from realtime.revisions import behaviour
from realtime.settings import InputSettings
from realtime.signal.clock import ClockFit
from realtime.signal.cues import CueTable
from realtime.signal.epoching import Epoching, Trial
from realtime.signal.lag import SLIP
from realtime.signal.markers import TriggerEdges
from realtime.signal.segment import LONGEST_CHUNK, Segment
from realtime.support.errors import InputError
from realtime.support.limits import check_size

MOST_LOST = 0.15  # of the time from a cue to the end of its trial
RATE_TOLERANCE = 0.03
LONGEST_DOUBT = 10.0  # seconds of EEG for which a trial waits to learn whether samples were lost or only late


class FrontEnd:
    def __init__(self, epoching: Epoching, table: CueTable, settings: InputSettings) -> None:
        self.epoching = epoching
        self.segment: Segment | None = None
        self.seeded = False  # whether a baseline has been given out
        self.display = False  # whether to give out `Signal` and `Cued` events
        self._first_trial = True
        self.restart(table, settings)

    @property
    def now(self) -> float:
        return self.time_at(self.segment.end if self.segment else 0)

    @property
    def remaining(self) -> float:
        """Seconds of EEG until the end of the trial under way."""
        fit = self.queue.cues[0].fit if self.queue.cues else None
        if self.segment is None or fit is None:
            return math.inf
        samples = fit.sample + self.segment.span[1] - self.segment.end
        return samples / self.segment.sfreq if samples > 0 else math.inf

    @property
    def lost_samples(self) -> int:
        return self._losses.samples

    def preview(self) -> Trial | None:
        """The trial under way, as far as it has come."""
        fit = self.queue.cues[0].fit if self.queue.cues else None
        return self.segment.preview(fit.sample) if self.segment and fit else None

    def time_at(self, sample: int) -> float:
        """Seconds from the run's first sample to a recent one of this segment."""
        return self._epoch + (self.segment.clock.elapsed_at(sample) if self.segment else 0.0)

    def stamp_at(self, time: float) -> float | None:
        return self.segment.clock.time_after(time - self._epoch) if self.segment else None

    def connect(self, layout: Layout, used: Sequence[str], *, with_rest: bool) -> None:
        """Start a segment whose trials hold the channels `used`. End the one before it first."""
        check_size(layout.name, len(layout.columns), layout.sfreq)
        self.segment = Segment(layout, used, self.epoching, finds_repeats=self._revision.dead_boards)
        self._health = Health(layout.channels, used)
        self._triggers = {column: TriggerEdges(self._settings) for column in layout.triggers}
        self._scale, self._rate_doubted, self._with_rest = layout.scale, False, with_rest
        self._latest_end = 0  # the sample at which the latest trial ended

    def disconnect(self, reason: str) -> Iterator[Output]:
        """Lose the trials under way. Cues whose EEG has not begun wait for the next segment."""
        if self.segment is None:
            return
        clock = self.segment.clock
        while self.queue.cues and self.queue.cues[0].time <= clock.latest:
            yield from self._abandon(self.queue.pop(), reason)
        self.queue.unplace()
        if self.segment.end:
            yield from self._losses.disconnect(self.now, clock, slow_sender=self._slow_sender)
            self._epoch, self._left_at = self.now, clock.arrivals.last
        self.segment = None

    def end(self) -> Iterator[Output]:
        """Lose every waiting cue."""
        reason = "the EEG ended before the trial did"
        for cue in self.queue.clear():
            yield from self._abandon(cue, reason)
        yield from self.disconnect(reason)

    def restart(self, table: CueTable, settings: InputSettings) -> None:
        """Begin another session of the same person."""
        self.queue = CueQueue(table, PARADIGMS[self.epoching.paradigm], settings)
        self._settings, self._revision, self._losses = settings, behaviour(settings.revision), Losses()
        self.segment = None
        self._checkpoints = self.epoching.checkpoints if settings.early else ()
        self._epoch = 0.0  # seconds from the run's first sample to this segment's
        self._left_at = math.nan  # the arrival of the previous segment's last chunk

    def add_marker(self, marker: Marker) -> Iterator[Output]:
        yield from map(Notice, self.queue.add(marker, self.segment.clock if self.segment else None))
        if self.segment is not None and self.segment.end:
            yield from self._advance(self.segment)

    def add_chunk(self, chunk: Chunk) -> Iterator[Output]:
        """Take in at most `LONGEST_CHUNK`: see `pieces`."""
        if (segment := self.segment) is None:
            return
        start, shift = segment.end, segment.clock.shift
        if chunk.arrival is not None and not math.isnan(self._left_at):
            outage = chunk.arrival - self._left_at - (start + len(chunk.stamps)) / segment.sfreq
            self._epoch, self._left_at = self._epoch + max(0.0, outage), math.nan
        yield from map(Notice, segment.append(chunk))
        if segment.clock.shift != shift:
            self.queue.unplace()
        for column, edges in self._triggers.items():
            for at, text in edges.find(chunk.samples[:, column]):
                marker = Marker(
                    text, chunk.stamps[at], None, chunk.correction, segment.layout.columns[column]
                )
                yield from map(Notice, self.queue.add(marker, segment.clock, start + at))
        yield from self._advance(segment)

        for sample, faults in segment.verdicts():
            yield from self._health.update(self.time_at(sample), faults)
        yield from self._losses.update(self.now, segment.clock, slow_sender=self._slow_sender)
        if (scale := segment.watch.scale) != self._scale:
            yield Notice(f"The EEG does not fit its declared unit, and is scaled by {scale / self._scale:g}.")
            self._scale = scale
        if self.display:
            yield Signal(self.time_at(start), chunk.samples[:, segment.layout.eeg] * scale)

    def pieces(self, chunk: Chunk) -> Iterator[Chunk]:
        """A chunk in parts that fit the buffers."""
        if self.segment is None:
            return
        layout, n_samples = self.segment.layout, len(chunk.stamps)
        if n_samples and chunk.samples.shape != (n_samples, len(layout.columns)):
            raise InputError(
                f"A chunk of {layout.name} has the shape {chunk.samples.shape}. Give one row for each of its "
                f"{n_samples} stamps and one column for each of the {len(layout.columns)} in the layout."
            )
        size = max(1, int(LONGEST_CHUNK * layout.sfreq))
        if 0 < n_samples <= size:
            yield chunk
            return
        for at in range(0, n_samples, size):
            arrival = chunk.arrival if at + size >= n_samples else None  # it times the last sample only
            yield Chunk(
                chunk.samples[at : at + size], chunk.stamps[at : at + size], arrival, chunk.correction
            )

    @property
    def _slow_sender(self) -> bool | None:
        """Without arrival times, every lag is taken for a sender's pace."""
        return self.queue.clocks.slip_with_eeg if self.queue.clocks else True

    def _advance(self, segment: Segment) -> Iterator[Output]:
        """Cut every trial whose last sample has come, in the order of the cues."""
        for placed in self.queue.place(segment.clock):
            if self.display and placed.role.starts_trial:
                yield Cued(self._epoch + segment.clock.elapsed(placed.time), placed.role.label)
        while self.queue.cues:
            cue = self.queue.first(segment.clock)
            if cue.fit is None:
                if cue.sample is None and self._in_doubt(segment, cue, cue.time, SLIP):
                    return
                cue.fit = segment.clock.locate(cue.time, cue.sample)
                if cue.fit is None:
                    return
                yield from map(Notice, self.queue.doubts(cue, segment.clock))
                if cue.role.starts_trial:
                    yield from self._located(segment, cue.fit)
                yield Reached(cue.role, self._onset(cue), cue.fit.sample)
            if not cue.role.starts_trial:
                self.queue.pop()
                continue
            yield from self._partial_trials(segment, cue, cue.fit)
            if segment.end < cue.fit.sample + segment.span[1]:
                segment.prepare(cue.fit.sample)
                return
            if self._waits(segment, cue, cue.fit.sample + segment.span[1], self.epoching.window[1]):
                return
            yield self._epoch_trial(segment, self.queue.pop(), cue.fit)

    def _located(self, segment: Segment, fit: ClockFit) -> Iterator[Output]:
        if self._first_trial and fit.sample <= segment.end:
            self.seeded = True
            yield Baseline(segment.baseline(fit.sample))
        if abs(fit.period * segment.sfreq - 1) > RATE_TOLERANCE and not self._rate_doubted:
            self._rate_doubted = True
            yield Notice(
                f"{segment.layout.name} declares {segment.sfreq:g} Hz but its stamps show "
                f"{1 / fit.period:.0f} Hz. Either samples are being lost, or the true rate should be given "
                "with --sfreq."
            )

    def _partial_trials(self, segment: Segment, cue: Cue, fit: ClockFit) -> Iterator[CuedTrial]:
        """The trial at each new checkpoint. None is taken before the trial before it has ended."""
        for elapsed in self._checkpoints[cue.partial_trials :]:
            if (stop := fit.sample + round(elapsed * segment.sfreq)) > segment.end:
                return
            if self._waits(segment, cue, stop, elapsed):
                return
            cue.partial_trials += 1
            if stop >= self._latest_end and not self._flaw(segment, cue, fit, stop, elapsed):
                partial_trial = segment.partial_trial(fit.sample, stop)
                yield CuedTrial(cue.role, cue.marker.text, self._onset(cue), partial_trial, elapsed=elapsed)

    def _epoch_trial(self, segment: Segment, cue: Cue, fit: ClockFit) -> CuedTrial | LostTrial:
        self._latest_end = fit.sample + segment.span[1]
        if reason := self._flaw(segment, cue, fit, self._latest_end, self.epoching.window[1]):
            return LostTrial(cue.role.label, self._onset(cue), reason)
        self._first_trial = False
        rest = segment.rest(fit.sample) if self._with_rest else None
        return CuedTrial(
            cue.role, cue.marker.text, self._onset(cue), segment.trial(fit.sample), rest, sample=fit.sample
        )

    def _flaw(self, segment: Segment, cue: Cue, fit: ClockFit, stop: int, seconds: float) -> str | None:
        """Why the trial's EEG up to the sample `stop`, `seconds` after its cue, cannot be used."""
        start = fit.sample + segment.span[0]
        if start < 0 and segment.start == 0:
            return "there was no EEG at the time of the cue"
        if start < segment.start:
            return "the cue came so late that its EEG was gone"
        clock = segment.clock
        missing = clock.lost(fit, start, stop)
        if self._can_slip(segment, cue):
            # A trigger cannot show whether its sender is only slow, so just a sudden loss counts against it.
            hidden = clock.lag.lost_between(cue.time, clock.time_at(stop - 1), at_once=cue.sample is not None)
            missing += hidden
        if missing > MOST_LOST * seconds:
            return f"{missing:.1f} s of its EEG were lost"
        return None

    def _can_slip(self, segment: Segment, cue: Cue) -> bool:
        """Whether arrival times can show that a cue's trial lacks samples."""
        timed = cue.place.keeps_time or cue.sample is not None
        return timed and self.queue.clocks is not None and segment.clock.in_real_time

    def _in_doubt(self, segment: Segment, cue: Cue, time: float, tolerance: float) -> bool:
        """Whether the EEG of this time came late, and has neither caught up nor stayed behind for long."""
        clock = segment.clock
        recent = clock.latest - time < LONGEST_DOUBT
        return self._can_slip(segment, cue) and recent and clock.lag.excess(time) > tolerance

    def _waits(self, segment: Segment, cue: Cue, stop: int, seconds: float) -> bool:
        """Whether it is too soon to say how much is missing from a trial up to the sample `stop`."""
        if not self._can_slip(segment, cue) or stop <= segment.start:
            return False
        return self._in_doubt(segment, cue, segment.clock.time_at(stop - 1), max(SLIP, MOST_LOST * seconds))

    def _abandon(self, cue: Cue, reason: str) -> Iterator[Output]:
        """A marker that needs no EEG of its own still counts."""
        if cue.fit is None:
            yield Reached(cue.role, self._onset(cue), self.segment.end if self.segment else 0)
        if cue.role.starts_trial:
            yield LostTrial(cue.role.label, self._onset(cue), reason)

    def _onset(self, cue: Cue) -> float | None:
        if self.segment is None or math.isnan(cue.time):
            return None
        return round(self._epoch + self.segment.clock.elapsed(cue.time), 4)
