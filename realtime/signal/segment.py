"""The EEG of one unbroken connection: clock, channel pick, causal filter, ring buffer and quality."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from realtime.inputs import Chunk, Layout
from realtime.signal.clock import Clock
from realtime.signal.epoching import Epoching, Trial, sample_span
from realtime.signal.filters import FilterBank
from realtime.signal.quality import ChannelWatch, Fault
from realtime.signal.ring import Ring
from realtime.support.arrays import Array

LONGEST_CHUNK = 4.0  # seconds; split anything longer
BASELINE = 20.0  # seconds before the first cue that seed the reference
BASELINE_WINDOW = 2.0  # seconds
LATEST_CUE = 20.0  # seconds that a cue may come after the end of its trial
REST = 1.0  # seconds before each cue that count as rest
SETTLING = 0.5  # seconds at the start in which the filters' output is not yet EEG
FILTER_STEP = 0.1  # seconds; smaller chunks are filtered together, since each call has a fixed cost
SUM_STEP = (
    0.25  # seconds; fixed steps keep the order of the additions, and so the last digit, from the chunks
)
VERDICT_DELAY = 0.1  # seconds; a trial uses no later verdict, so that none is computed while a decision waits


class Segment:
    def __init__(
        self, layout: Layout, used: Sequence[str], epoching: Epoching, *, finds_repeats: bool = True
    ) -> None:
        """`used` gives the channels of each trial. Any that the layout lacks is never good."""
        self.layout, self.epoching, self.sfreq = layout, epoching, layout.sfreq
        self.span = sample_span(epoching.window, self.sfreq)
        self._columns = np.array(layout.eeg)
        self._present = np.array([name in layout.channels for name in used])
        self._picks = np.array([layout.channels.index(n) if n in layout.channels else 0 for n in used])

        memory = BASELINE + epoching.window[1] + LATEST_CUE + LONGEST_CHUNK
        capacity = math.ceil(memory * self.sfreq)
        bands = list(dict.fromkeys(subband.band for subband in epoching.subbands))
        self.clock = Clock(self.sfreq, capacity, lookahead=min(1.5, 0.75 * epoching.window[1]))
        self.watch = ChannelWatch(
            self.sfreq, len(layout.eeg), layout.scale, memory, finds_repeats=finds_repeats
        )
        self._filters = FilterBank(bands, self.sfreq, len(used))
        self._raw = Ring(math.ceil(LONGEST_CHUNK * self.sfreq) + 2 * self.watch.block, len(layout.eeg))
        self._bands = [Ring(capacity, len(used)) for _ in bands]
        self._subbands = [
            (self._bands[bands.index(subband.band)], *sample_span(subband.window, self.sfreq))
            for subband in epoching.subbands
        ]
        self._lengths = np.array([stop - start for _, start, stop in self._subbands])[:, None, None]
        self._unreported: list[tuple[int, Array]] = []
        self._step = max(1, round(SUM_STEP * self.sfreq))
        self._onset: int | None = None  # of the trial under way
        self._sums = np.zeros((len(self._subbands), len(used), len(used)))
        self._summed: list[int] = []  # for each sub-band, the sample up to which `_sums` covers it

    @property
    def end(self) -> int:
        """How many samples have come."""
        return self._raw.end

    @property
    def start(self) -> int:
        """The oldest sample that a trial can still use."""
        self._filter()
        return self._bands[0].start

    def append(self, chunk: Chunk) -> list[str]:
        """Take in at most `LONGEST_CHUNK`. Returns the clock's warnings."""
        self._raw.append(chunk.samples[:, self._columns])
        if self.end - self._bands[0].end >= FILTER_STEP * self.sfreq:
            self._filter()
        return self.clock.add(chunk.stamps, chunk.arrival, chunk.correction)

    def verdicts(self) -> Iterator[tuple[int, Array]]:
        """The last sample and the faults of each new block. Call it after each `append`."""
        self._judge(self.end)
        while self._unreported:
            yield self._unreported.pop(0)

    def prepare(self, onset: int) -> None:
        """Sum the covariances of a trial under way, so that little is left to do at its last sample."""
        if not self.epoching.is_covariance:
            return
        if onset != self._onset:
            self._onset, self._sums[:] = onset, 0
            self._summed = [max(onset + start, ring.start) for ring, start, _ in self._subbands]
        for at, (ring, _, stop) in enumerate(self._subbands):
            while (until := self._summed[at] + self._step) <= min(onset + stop, ring.end):
                samples = ring.read(self._summed[at], until)
                self._sums[at] += samples.T @ samples
                self._summed[at] = until

    def trial(self, onset: int) -> Trial:
        """The trial of a cue at this sample."""
        if not self.epoching.is_covariance:
            return self.stretch(onset + self.span[0], onset + self.span[1])
        self._filter()
        stop = onset + self.span[1]
        return self.with_epoch(self._judged(self._covariances(onset), onset + self.span[0], stop), stop)

    def partial_trial(self, onset: int, until: int) -> Trial:
        """A motor-imagery trial as it stood at the sample `until`."""
        self._filter()
        filtered = [ring.read(onset + a, min(onset + b, until)) for ring, a, b in self._subbands]
        return self._judged(self.epoching.represent(filtered), onset + self.span[0], until)

    def preview(self, onset: int) -> Trial | None:
        """Like `trial`, before its last samples have come."""
        start = self.end - (self.span[1] - self.span[0])
        if start < self.start:
            return None
        if not self.epoching.is_covariance:
            return self.stretch(start, self.end)
        return self.with_epoch(self._judged(self._covariances(onset), start, self.end), self.end)

    def stretch(self, start: int, stop: int) -> Trial:
        """Any stretch of samples in the shape of a trial."""
        self._filter()
        filtered = [ring.read(start, stop) for ring, _, _ in self._subbands]
        return self._judged(self.epoching.represent(filtered), start, stop)

    def with_epoch(self, trial: Trial, stop: int) -> Trial:
        """With a trial's length of EEG up to the sample `stop`, if epochs are kept."""
        if not self.epoching.keeps_epochs:
            return trial
        samples = self._bands[0].read(stop - (self.span[1] - self.span[0]), stop)
        return replace(trial, epoch=self.epoching.epoch(samples * self.watch.scale, self.sfreq))

    def baseline(self, onset: int) -> list[Trial]:
        """The EEG before a cue, in whole windows counted back from it.

        A receiver that connects a moment later therefore mostly gets the very same ones.
        """
        first = max(self.start, round(SETTLING * self.sfreq), onset - round(BASELINE * self.sfreq))
        length = self.span[1] - self.span[0]
        if self.epoching.is_covariance:
            length = max(round(REST * self.sfreq), min(round(BASELINE_WINDOW * self.sfreq), onset - first))
        starts = range(onset - length, first - 1, -length)
        return [self.stretch(start, start + length) for start in reversed(starts)]

    def rest(self, onset: int) -> Trial | None:
        """The EEG just before a cue, if there is any."""
        length = round(REST * self.sfreq) if self.epoching.is_covariance else self.span[1] - self.span[0]
        return self.stretch(onset - length, onset) if onset - length >= self.start else None

    def _filter(self) -> None:
        if (done := self._bands[0].end) < self.end:
            outputs = self._filters.apply(self._raw.read(done, self.end)[:, self._picks])
            for ring, output in zip(self._bands, outputs, strict=True):
                ring.append(output)

    def _covariances(self, onset: int) -> Array:
        self.prepare(onset)
        sums = self._sums.copy()
        for total, summed, (ring, _, stop) in zip(sums, self._summed, self._subbands, strict=True):
            if summed < (until := min(onset + stop, ring.end)):
                samples = ring.read(summed, until)
                total += samples.T @ samples
        return sums / self._lengths

    def _judge(self, until: int) -> None:
        while (stop := self.watch.end + self.watch.block) <= until:
            self._unreported.append((stop - 1, self.watch.judge(self._raw.read(self.watch.end, stop))))

    def _judged(self, data: Array, start: int, stop: int) -> Trial:
        stop = max(stop - round(VERDICT_DELAY * self.sfreq), min(stop, self.watch.block))
        self._judge(stop)
        verdict = self.watch.during(start, stop)
        good = self._present & (verdict.faults[self._picks] < Fault.LARGE) if verdict else self._present
        scale = verdict.scale if verdict else self.layout.scale
        return Trial(data * (scale**2 if self.epoching.is_covariance else scale), good)
