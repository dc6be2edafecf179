"""What the monitor knows about a run. Only the score grows with time, by eight bytes a decision."""

import math
from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass, replace

from realtime.events import (
    Acted,
    Adapted,
    Control,
    Cued,
    Decision,
    DecoderSnapshot,
    Evidence,
    Intent,
    Labelled,
    Latency,
    Loss,
    News,
    Notice,
    Outlook,
    Quality,
    Ready,
    RecordingState,
    Selection,
    Signal,
    Skipped,
    Started,
    StreamState,
    Summary,
)
from realtime.monitor.learning import LearningCurve
from realtime.monitor.operator.contrast import ChannelContrast
from realtime.monitor.palette import ON_DARK, colours_for
from realtime.monitor.rhythms import RhythmWatch
from realtime.monitor.wire import Parting
from realtime.requests import Playback
from realtime.tasks.calibration.spectra import SpectrumWatch
from realtime.tasks.calibration.verdict import Judge
from realtime.tasks.messages import Progress

KEPT = 200  # of each kind of recent thing
EVIDENCE_SECONDS = 60
RATE_MINUTES = 10
CUES_OVER = 30.0  # seconds without a labelled trial, after which the score gives way to what goes on now
LEFT_OUT = "left out by you"


def clock(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(int(seconds), 60))


@dataclass(slots=True)
class Mark:
    """A trial on the time axis."""

    onset: float
    label: str | None
    outcome: Decision | Skipped | None = None


class RunState:
    def __init__(self, replay: Playback | None = None) -> None:
        self.replay = replay  # None in a live run
        self.started: Started | None = None
        self.stream = StreamState("waiting", "")
        self.now = 0.0  # seconds of the run
        self.finished = False
        self.parting: Parting | None = None
        self.recording: RecordingState | None = None
        self.mode = "adapt"
        self.faults: Mapping[str, str] = {}
        self.spectrum_watch = SpectrumWatch()
        self.doubt: str | None = None  # why the signal does not look like EEG
        self.loss: Loss | None = None
        self.progress: Progress | None = None
        self.excluded: set[str] = set()
        self.resets: deque[tuple[float, int]] = deque(maxlen=KEPT)  # time, trials until then
        self.messages: deque[tuple[float, Notice]] = deque(maxlen=KEPT)  # each with its time
        self.latencies: deque[float] = deque(maxlen=KEPT)  # ms
        self.marks: deque[Mark] = deque(maxlen=KEPT)
        self.control: Mapping[str, float] = {}
        self.evidence: deque[Evidence] = deque(maxlen=16 * EVIDENCE_SECONDS)
        self.intents: deque[Intent] = deque(maxlen=60 * (RATE_MINUTES + 1))
        self.settled = False  # whether there has been any evidence yet
        self.n_intents: Counter[str] = Counter()
        self.outlook: Outlook | None = None
        self.selections: deque[Selection] = deque(maxlen=KEPT)
        self.rhythm_watch = RhythmWatch()
        self.judge: Judge | None = None
        self.colours: dict[str, str] = {}
        self.snapshot_channels: tuple[str, ...]  # the order of `snapshot`
        self.scored_cue_at: float  # the onset of the latest trial with a label
        self._forget_results()

    @property
    def bad(self) -> dict[str, str]:
        """Each channel that needs attention, with the reason."""
        return dict(self.faults) | dict.fromkeys(sorted(self.excluded), LEFT_OUT)

    @property
    def self_paced(self) -> bool:
        return self.started is not None and self.started.false_intents is not None

    @property
    def scored(self) -> bool:
        """Whether any decided trial has a label."""
        return len(self.curve) > 0

    @property
    def cued(self) -> bool:
        """Whether labelled trials are going on."""
        return self.now - self.scored_cue_at < CUES_OVER

    def intents_in_minute(self, end: float) -> int:
        return sum(end - 60 < intent.time <= end for intent in self.intents)

    def apply(self, event: object) -> None:
        self.rhythm_watch(event)
        self.spectrum_watch(event)
        self._follow_run(event)
        self._follow_decoder(event)
        if isinstance(event, Signal | Evidence | Intent):
            self.now = max(self.now, event.time)

    def _follow_run(self, event: object) -> None:
        match event:
            case Started():
                self._start(event)
            case StreamState():
                if self.started and {event.state, self.stream.state} != {"connected"}:
                    self._note((News if event.state == "connected" else Notice)(event.message))
                self.stream = event
            case Ready() if self.stream.state == "waiting":  # for a marker stream
                self.stream = StreamState("connected", "")
            case Summary():
                self.finished = True
            case Parting():
                self.parting = event
            case Playback():
                self.replay = event
            case RecordingState():
                self.recording = event
            case Quality():
                self.faults = event.bad
            case Loss():
                self.loss = event
            case Progress():
                self.progress = event
            case Latency():
                self.latencies.append(event.milliseconds)
            case Notice():
                self._note(event)
            case Acted():
                self._act(event)

    def _follow_decoder(self, event: object) -> None:
        match event:
            case Cued():
                self.marks.append(Mark(event.onset, event.label))
                self.scored_cue_at = self.scored_cue_at if event.label is None else event.onset
            case Decision() | Skipped():
                self._end_trial(event)
            case Labelled():
                self._label(event)
            case Adapted():
                self.snapshot, self.snapshot_channels = event.snapshot, event.channels
                self.contrast.add(event)
                if event.snapshot.reference_shift is not None:
                    self.shifts.append((event.trial, event.snapshot.reference_shift))
            case Control():
                self.control = event.probabilities
            case Evidence():
                self.evidence.append(event)
                self.settled |= event.value is not None
            case Intent():
                self.intents.append(event)
                self.n_intents[event.class_] += 1
            case Outlook():
                self.outlook = event
            case Selection():
                self.selections.append(event)

    def _start(self, started: Started) -> None:
        self.started, self.finished = started, False
        self.stream = StreamState("connected", started.stream)
        self.faults, self.doubt = {}, None  # each connection's channels are judged afresh
        if self.judge is None or self.judge.classes != started.classes:
            self.judge, self.colours = Judge(started.classes), colours_for(started.classes, ON_DARK)
            self._forget_results()

    def _forget_results(self) -> None:
        self.curve = LearningCurve()
        self.history: deque[Decision | Skipped] = deque(maxlen=KEPT)
        self.n_trials = 0
        self.scored_cue_at = -math.inf
        self.shifts: deque[tuple[int, float]] = deque(maxlen=KEPT)  # trial, distance
        self.snapshot = DecoderSnapshot()
        self.contrast: ChannelContrast = ChannelContrast()
        self.snapshot_channels = ()

    def _note(self, notice: Notice) -> None:
        self.messages.append((self.now, notice))

    def _act(self, acted: Acted) -> None:
        self.messages.append((acted.time, News(acted.message)))
        match acted:
            case Acted(kind="exclude", channel=str(channel)):
                self.excluded.add(channel)
            case Acted(kind="include", channel=str(channel)):
                self.excluded.discard(channel)
            case Acted(kind="reset-reference"):
                self.resets.append((acted.time, self.n_trials))
            case Acted(kind="adapt" | "pause" | "freeze"):
                self.mode = acted.kind

    def _end_trial(self, outcome: Decision | Skipped) -> None:
        self.history.append(outcome)
        self.n_trials += 1
        if isinstance(outcome, Skipped):
            self._note(Notice(f"Trial {outcome.trial} was skipped: {outcome.reason}"))
        else:
            self._score(outcome)
        if outcome.onset is None:
            return
        for mark in reversed(self.marks):
            # The clock model may move an onset a little between the cue and the decision.
            if (
                not mark.outcome
                and mark.label in (None, outcome.label)
                and abs(mark.onset - outcome.onset) < 0.04
            ):
                mark.label, mark.outcome = outcome.label, outcome
                return
        self.marks.append(Mark(outcome.onset, outcome.label, outcome))

    def _label(self, told: Labelled) -> None:
        """An outcome is about the latest decision."""
        if self.history and isinstance(before := self.history[-1], Decision) and before.trial == told.trial:
            self.history[-1] = after = replace(before, label=told.label)
            self._score(after)
            for mark in self.marks:
                if mark.outcome is before:
                    mark.label, mark.outcome = told.label, after

    def _score(self, decision: Decision) -> None:
        if self.judge is not None and decision.label is not None:
            self.judge.add(decision)
            self.curve.add(self.judge.score.confusion)
            self.scored_cue_at = max(self.scored_cue_at, decision.onset or 0.0)
