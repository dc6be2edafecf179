"""Times a calibration's steps: events and keys in, pages and markers out."""

import math
from collections.abc import Callable
from typing import Protocol

from realtime.events import Event, Notice, Pace
from realtime.paradigms import paradigm_of
from realtime.requests import Stop
from realtime.schedule import Schedule, Step
from realtime.tasks.calibration.state import COUNTDOWNS, CalibrationState
from realtime.tasks.messages import Progress, StimulusOnset

SLACK = 0.02  # seconds; a step that starts less late than this is shortened to keep the rhythm
FOOTER_INTERVAL = 5.0  # seconds between two changes of the footer, among flashes
TIMED = ("cue", "flash", "cross", "grid")  # nothing is computed or redrawn that could delay these

Send = Callable[[StimulusOnset | Event | Stop], None]


class Screen(Protocol):
    def now(self) -> float: ...

    def is_visible(self) -> bool: ...

    def present(self) -> bool:
        """Draw the task's page before returning, and say whether it was drawn."""


class CalibrationTask:
    """It starts once the run is ready. A pause or a lost stream holds it before the next cue.

    Whoever shows it calls `tick` for each frame, and `advance` when `due` has come.
    """

    def __init__(self, schedule: Schedule, screen: Screen, send: Send) -> None:
        self.state, self._screen, self._send = CalibrationState(schedule), screen, send
        self.footer, self._footer_at = ("", 0.0, ""), -math.inf
        self.progress: Progress | None = None
        self._end = 0.0  # of the step
        self._left: float | None = None  # seconds, of a countdown that is held
        self._doubted = False

    @property
    def kind(self) -> str | None:
        return self.state.step.kind if self.state.step else None

    @property
    def seconds_left(self) -> float:
        return self._end - self._screen.now() if self._left is None else self._left

    @property
    def due(self) -> float | None:
        """When the next step is to be shown. None while there is none, or it is held."""
        return self._end if self.kind and self._left is None and not self.state.summary else None

    def receive(self, event: object) -> None:
        self.state.receive(event)
        if isinstance(event, Pace):
            self._pace(event.kind)

    def press(self, key: str) -> None:
        if key == "escape" or self.state.summary is not None:
            self._send(Stop())
        elif key == "space":
            self.state.holds ^= {"paused"}
            self.state.check.eyes = None
            self._hold_countdown()
        elif key in ("enter", "a"):
            self._pace("go" if key == "enter" else "alpha")

    def tick(self) -> None:
        """Go on if a hold is over, and judge the signal while there is time for it."""
        state = self.state
        if self.kind is None and state.may_go_on and self._screen.is_visible():
            state.lead_in()
            self.advance()
        elif self.kind not in TIMED:
            self._hold_countdown()
            state.check.judge()
            if state.check.doubt and not self._doubted:
                self._doubted = True
                self._send(Notice(state.check.doubt))
            self._report()

    def advance(self) -> None:
        """Show the next step."""
        state, screen, self._left = self.state, self._screen, 0.0
        if not state.steps:
            self._send(Stop())
        elif self.kind == "warning" and not screen.is_visible():
            state.take_back()
        elif (step := state.advance()) is not None:
            self._left = step.seconds
            self._refresh_footer(step)
            drawn, now = screen.present(), screen.now()
            if (step.marker or step.kind == "warning") and not (drawn and screen.is_visible()):
                state.take_back()  # nobody saw it
                return
            if step.marker:
                self._send(StimulusOnset(step.marker, now))
            self._end, self._left = (self._end if abs(now - self._end) < SLACK else now) + step.seconds, None
            self._hold_countdown()
            self._report()

    def _pace(self, kind: str) -> None:
        if kind == "go":
            self.state.holds.discard("paused")
            self.state.check.eyes = None
            if self.kind in ("check", "briefing", "break"):
                self.advance()
        elif kind == "hold" or self.kind == "check":
            self.state.holds.add("paused")
            if kind == "alpha":
                self.state.check.test_alpha()
        self._hold_countdown()

    def _hold_countdown(self) -> None:
        """It also stands still while the warning is out of sight."""
        if self.kind not in COUNTDOWNS:
            return
        if "paused" in self.state.holds or (self.kind == "warning" and not self._screen.is_visible()):
            self._left = self.seconds_left
        elif self._left is not None:
            self._end, self._left = self._screen.now() + self._left, None

    def _report(self) -> None:
        if (progress := self.state.progress(self.seconds_left)) != self.progress:
            self.progress = progress
            self._send(progress)

    def _refresh_footer(self, step: Step) -> None:
        """It changes with a new trial's cross, and never at a flash, where it would evoke a response."""
        state, now = self.state, self._screen.now()
        flashes = state.started is not None and paradigm_of(state.started.paradigm).flashes
        in_trial = step.kind in ("feedback", "flash") or (step.kind == "cue" and state.schedule.cross)
        if not (in_trial or (flashes and step.kind in TIMED and now - self._footer_at < FOOTER_INTERVAL)):
            self.footer, self._footer_at = (*state.count(), state.status), now
