"""A calibration under way: the steps still to come, what holds them, and what the run has said so far."""

import math
import random
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace

from realtime.events import (
    Control,
    Decision,
    Notice,
    Outlook,
    Ready,
    Selection,
    Started,
    StreamState,
    Summary,
)
from realtime.paradigms import paradigm_of
from realtime.schedule import Schedule, Step
from realtime.settings import Span
from realtime.signal.segment import BASELINE
from realtime.tasks.calibration.check import CapCheck
from realtime.tasks.calibration.spectra import NOT_EEG
from realtime.tasks.calibration.verdict import Judge
from realtime.tasks.messages import Phase, Progress

COUNTDOWNS = ("check", "warning", "briefing", "break")  # the operator's hold stops these where they are
UNSTOPPABLE = ("feedback", "rest", "result", "done")  # these end what has begun
WARNING = 10.0  # seconds in which to stop before any flash; on purpose, no setting
LEAD_IN = 1.0  # seconds to settle after a hold
AFTER_CLOSED_EYES = BASELINE + 2.0  # seconds of baseline, so that none of that EEG seeds the alignment

_UNITS = {"cue": "Trial", "flash": "Flash", "select": "Letter"}
_PHASES: dict[str, tuple[Phase, str]] = {
    "check": ("check", "Checking the cap"),
    "warning": ("warning", "Warning of flashes"),
    "briefing": ("briefing", "Explaining the task"),
    "baseline": ("baseline", "Resting baseline"),
    "break": ("break", "Break"),
}


def plan(schedule: Schedule, classes: Sequence[str], paradigm: str, window: Span) -> list[Step]:
    """A whole calibration, for a decoder that reads `window` seconds after each cue."""
    task = paradigm_of(paradigm)
    steps = [
        Step("check", schedule.reading_time),
        Step("warning", WARNING * task.flashes),
        Step("briefing", schedule.reading_time, task.briefing(schedule)),
        Step("baseline", schedule.baseline),
        *task.calibration(schedule, classes, window[1], random.Random(schedule.seed)),
        Step("done", 2.0),
    ]
    return [step for step in steps if step.seconds > 0 or (step.kind == "check" and schedule.hold)]


class CalibrationState:
    """All that a page is drawn from."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        self.steps: deque[Step] = deque()
        self.step: Step | None = None  # None while held between two steps
        self.holds = {"starting"}  # and lost, or paused
        self.started: Started | None = None
        self.judge: Judge | None = None
        self.check = CapCheck()
        self.waiting_for = ""  # what the run says of the streams, until it starts
        self.caution = ""  # such as that nothing will be saved
        self.control: Mapping[str, float] = {}
        self.decision: Decision | None = None  # the latest since the latest cue
        self.selections: list[Selection] = []
        self.outlook: Outlook | None = None
        self.summary: Summary | None = None
        self.begun = self.total = 0  # trials, flashes or letters
        self._counted = "select" if schedule.speller else "cue"

    def receive(self, event: object) -> None:
        self.check(event)
        match event:
            case Ready():
                self.holds.discard("starting")
            case Started() if self.started is None:
                self._start(event)
            case StreamState(state="lost"):
                self.holds.add("lost")
                if self.step is not None and self.step.kind in ("check", "baseline"):  # no use without EEG
                    self.take_back()
            case StreamState(state="connected"):
                self.holds.discard("lost")
            case StreamState(state="waiting"):
                self.waiting_for = event.message
            case Notice():
                self.caution = event.message
            case Control():
                self.control = event.probabilities
            case Decision() if self.judge is not None:
                self.decision = event
                self.judge.add(event)
            case Selection():
                self._select(event)
            case Outlook():
                self.outlook = event
            case Summary():
                self.summary, self.step = event, Step("done", math.inf)
                self.steps.clear()

    @property
    def may_go_on(self) -> bool:
        if not self.steps:
            return False
        kind = self.steps[0].kind
        return kind in UNSTOPPABLE or not (self.holds - {"paused"} if kind in COUNTDOWNS else self.holds)

    @property
    def early_decision(self) -> Decision | None:
        """Of the trial that is on the screen, if it came before the trial's window ended."""
        decision, step = self.decision, self.step
        if decision and step and self.started and step.label == decision.label:
            return decision if (decision.elapsed or math.inf) < self.started.window[1] else None
        return None

    @property
    def chosen(self) -> Selection | None:
        """Of the letter that is under way. Each `select` gets one, in order."""
        return self.selections[-1] if len(self.selections) == self.begun > 0 else None

    @property
    def status(self) -> str:
        """What an operator needs to know when the cues cover the monitor."""
        parts = []
        if self.judge is not None and (accuracy := self.judge.score.balanced_accuracy) is not None:
            parts += [f"{accuracy:.0%} balanced accuracy", self.judge.verdict.title]
        if self.check.doubt:
            parts.append(NOT_EEG)
        if faults := [*self.check.faults]:
            parts.append(
                f"Check {', '.join(faults)}" if len(faults) <= 4 else f"Check {len(faults)} channels"
            )
        return " · ".join(parts)

    def advance(self) -> Step | None:
        """Take the next step, unless something holds it."""
        if self.step is not None and self.step.kind == "check" and self.check.eyes_were_closed:
            self._lengthen_baseline()
        self.step = self.steps.popleft() if self.may_go_on else None
        if self.step is not None and self.step.marker:
            self.decision = None
            self.begun += self.step.kind == self._counted
        return self.step

    def lead_in(self) -> None:
        """After a hold, give the eyes a moment to find their place."""
        if self.begun and self.steps[0].kind in ("cue", "flash", "cross", "grid"):
            self.steps.appendleft(Step("grid" if self.schedule.speller else "cross", LEAD_IN))

    def take_back(self) -> None:
        """The step on the screen was of no use, and will come again."""
        if self.step is not None:
            self.begun -= self.step.kind == self._counted
            self.steps.appendleft(self.step)
            self.step = None

    def count(self) -> tuple[str, float]:
        """How far the trials have come, in words and as a share. A trial counts from its cross."""
        crossed = self._counted == "cue" and self.step is not None and self.step.kind == "cross"
        number = min(self.begun + crossed, self.total)
        return f"{_UNITS[self._counted]} {number} of {self.total}", number / max(self.total, 1)

    def progress(self, seconds_left: float) -> Progress:
        kind, held = self.step.kind if self.step else None, "paused" in self.holds
        phase: Phase
        if kind == "done":
            phase, message = "done", "Done"
        elif kind in _PHASES:
            phase, message = _PHASES[kind]
            if kind == "check" and self.check.eyes:
                message = f"Alpha test: eyes {self.check.eyes}"
            elif not (held and kind in COUNTDOWNS):
                message += f": {max(0, math.ceil(seconds_left))} s"
        elif self.begun:
            phase, message = "trials", self.count()[0]
        else:
            phase, message = "waiting", "Waiting for the EEG" if self.holds - {"paused"} else "About to begin"
        return Progress(phase, message, self.begun, self.total, held and kind != "done")

    def _start(self, started: Started) -> None:
        self.started, self.judge = started, Judge(started.classes)
        self.steps.extend(plan(self.schedule, started.classes, started.paradigm, started.window))
        if paradigm_of(started.paradigm).flashes and not self.schedule.speller:
            self._counted = "flash"
        self.total = sum(step.kind == self._counted for step in self.steps)
        if self.schedule.hold:
            self.holds.add("paused")

    def _select(self, selection: Selection) -> None:
        """One that only the next `select` ended comes late, and must not cut the next letter short."""
        self.selections.append(selection)
        while self.chosen and self.steps and self.steps[0].kind in ("flash", "grid"):
            self.steps.popleft()

    def _lengthen_baseline(self) -> None:
        at = next(at for at, step in enumerate(self.steps) if step.kind not in COUNTDOWNS)
        if (step := self.steps[at]).kind == "baseline":
            self.steps[at] = replace(step, seconds=max(step.seconds, AFTER_CLOSED_EYES))
        else:
            self.steps.insert(at, Step("baseline", AFTER_CLOSED_EYES))
