"""`calibrate`: a client of a live run, whose cues come from cuelock's own window."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from cuelock.interrupts import on_interrupt
from cuelock.live import LiveRun
from realtime import events
from realtime.events import Decision, Event, Notice, Signal
from realtime.monitor import open_cue_window
from realtime.monitor.participant.awake import display_awake
from realtime.paradigms import paradigm_of
from realtime.paradigms.erp import ERP
from realtime.requests import Stop
from realtime.schedule import Schedule
from realtime.settings import Settings
from realtime.streams import lsl
from realtime.streams.outlets import MarkerOutlet
from realtime.support.errors import InputError
from realtime.tasks.calibration.spectra import MEMORY
from realtime.tasks.calibration.state import WARNING, plan
from realtime.tasks.calibration.verdict import Judge
from realtime.tasks.messages import Progress, StimulusOnset

CUES = "cuelock-cues"
NOT_KEPT = "Nothing will be saved. To keep this calibration, add --person DIR, --session DIR or -o MODEL."
LAST_PAGE = 12.0  # seconds, at most, that the results stay on the participant's screen

_SHOWN = (
    *(events.Ready, events.Started, events.StreamState, events.Quality, events.Control, events.Pace),
    *(events.Decision, events.Selection, events.Outlook, events.Summary),
)


@contextmanager
def calibration(
    settings: Settings,
    changes: Mapping[str, Any],
    output: Path | None,
    say: Callable[[str], None],
    **options: Any,
) -> Iterator["Calibration"]:
    """Read the run's events to their end within the block. `changes` are to the schedule."""
    if changes.get("speller", settings.calibrate.speller) and settings.paradigm is None:
        settings = replace(settings, paradigm=ERP.name)
    if output:
        from offline.pretrain import check_model_output

        check_model_output(output)
    with (
        closing(MarkerOutlet(CUES, local=settings.local)) as outlet,
        # No other program's markers are cues, and the cap check and the feedback bar need a display's events.
        LiveRun(
            replace(settings, markers=(outlet.source_id,)), display=True, standalone=True, **options
        ) as live,
        closing(Calibration(live, replace(live.settings.calibrate, **changes), outlet)) as run,
    ):
        if not (live.session or output):
            say(NOT_KEPT)
            run.window(Notice(NOT_KEPT))
        say(run.overview())
        with display_awake(say):
            yield run
        say(f"Verdict: {run.judge.verdict.title}. {run.judge.verdict.afterwards}")
        if output:
            live.adapted_model().save(output)
            say(f"Wrote {output}.")
        run.linger()


class Calibration:
    """Opens the cue window, and passes on what it and the run have to tell each other."""

    def __init__(self, live: LiveRun, schedule: Schedule, outlet: MarkerOutlet) -> None:
        self.live, self._schedule, self._outlet = live, schedule, outlet
        self._steps = plan(schedule, live.classes, live.paradigm, live.window)
        self._cues = paradigm_of(live.paradigm).cue_table(live.classes, live.settings)
        if schedule.speller and self._cues.role("select") is None:
            raise InputError("Revision 1 of the decoder has no speller. Leave out --resume and --revision.")
        self.judge = Judge(live.classes)
        self._phase, self._dismissed = "waiting", threading.Event()
        self.window = open_cue_window(schedule, self._hear_window)
        live.listen(self._hear_run)

    def overview(self) -> str:
        kinds = [step.kind for step in self._steps]
        minutes = sum(step.seconds for step in self._steps) / 60
        if self._schedule.speller:
            text = f"{kinds.count('select')} letters in at most {minutes:.1f} minutes."
        else:
            text = f"{kinds.count('cue') + kinds.count('flash')} cues in {minutes:.1f} minutes."
        if "warning" in kinds:
            text += f" The screen will flash, after a {WARNING:g} s warning of photosensitive epilepsy."
        return f"{text} In the cue window, Enter starts, Space holds and Esc stops."

    def linger(self) -> None:
        """If the calibration ran to its end, leave its results up for a moment, or until a key."""
        end = time.monotonic() + min(LAST_PAGE, self._schedule.reading_time) * (
            self._phase == "done" or self._ready
        )
        with on_interrupt(self._dismissed.set):
            while time.monotonic() < end and self.window.is_open and not self._dismissed.is_set():
                time.sleep(0.05)

    def close(self) -> None:
        self.window.close()

    @property
    def _ready(self) -> bool:
        return self._schedule.stop_when_ready and self.judge.verdict.state == "ready"

    def _hear_window(self, message: StimulusOnset | Event | Stop) -> None:
        if isinstance(message, StimulusOnset):
            age = time.perf_counter() - message.time
            self._outlet.push(self._cues.marker_for(message.label), lsl.load().local_clock() - age)
        elif isinstance(message, Event):
            self._phase = message.phase if isinstance(message, Progress) else self._phase
            if self.live.running:
                self.live.announce(message)
        else:
            self.live.request_stop()
            self._dismissed.set()

    def _hear_run(self, event: Event) -> None:
        if isinstance(event, events.Summary):
            self._dismissed.clear()
        # The window judges the signal until the first cue, or until it has seen enough.
        checking = self._phase not in ("trials", "break", "done")
        if isinstance(event, _SHOWN) or (isinstance(event, Signal) and (checking or event.time < 2 * MEMORY)):
            self.window(event)
        if isinstance(event, Decision):
            before = self.judge.verdict.state
            if self.judge.add(event).state != before:
                self.live.announce(self.judge.verdict)
            if self._ready:
                self.live.request_stop()
