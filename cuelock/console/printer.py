"""Events in the terminal: JSON lines for programs, or a line for people."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from cuelock.console.terminal import results, say, show
from cuelock.interrupts import on_interrupt
from realtime import events
from realtime.events import Decision, Event, Labelled, Outlook, Skipped, Summary
from realtime.tasks.calibration.verdict import Verdict

if TYPE_CHECKING:
    from cuelock.live import LiveRun


class Printer:
    def __init__(self, json: bool) -> None:
        self._json = json
        self._hits = self._decided = 0
        self._window = 0.0  # seconds from a cue to its trial's end
        self._self_paced = False
        self._outlook: Outlook | None = None

    def __call__(self, event: Event) -> None:
        if self._json:
            if event.name is not None:
                print(event.json(), file=results(), flush=True)
            if isinstance(event, events.StreamState | events.Recalled):
                say(event.message)
            return
        match event:
            case Decision():
                show(self._decision(event))
            case Labelled():
                show(f"Trial {event.trial:3} was {event.label}{self._scored(event)}")
            case events.Intent():
                show(f"Intent    {event.time:7.1f} s  {event.class_} {event.probability:4.0%}")
            case events.Selection():
                wanted = "" if event.wanted is None else f", for {event.wanted}"
                chosen = f"{event.item or 'nothing'} {event.probability:4.0%}"
                show(f"Selection {event.time:7.1f} s  {chosen} after {event.flashes} flashes{wanted}")
            case Outlook():
                self._outlook = event
            case Skipped():
                show(f"{_heading(event)}  skipped: {event.reason}")
            case Summary():
                show(_summary(event, self_paced=self._self_paced))
                if self._outlook is not None:
                    say(self._outlook.message)
            case events.Started():
                self._window, self._self_paced = event.window[1], event.false_intents is not None
                rate = f" at {event.sfreq:g} Hz" if event.sfreq else ""
                say(
                    f"Decoding {' / '.join(event.classes)} with {event.pipeline}, from {len(event.used)} "
                    f"of the {len(event.channels)} channels of {event.stream}{rate}."
                )
            case events.News() | events.StreamState() | events.Acted() | events.Recalled():
                say(event.message)
            case events.Notice():
                say(f"Warning: {event.message}")
            case Verdict():
                say(f"Verdict: {event.title}. {event.message}")
            case events.Ready():
                say("Ready. Ctrl-C ends the run.")

    def _decision(self, decision: Decision) -> str:
        width = max(map(len, decision.probabilities))
        cue = "" if decision.label is None else f"cued {decision.label:{width}}  "
        return (
            f"{_heading(decision)}  {cue}decoded {decision.prediction:{width}} "
            f"{decision.probabilities[decision.prediction]:4.0%}{self._scored(decision)}"
            + (f"  after {decision.elapsed:g} s" if (decision.elapsed or math.inf) < self._window else "")
            + (f"  artefact: {decision.artefact}" if decision.artefact else "")
        )

    def _scored(self, decision: Decision | Labelled) -> str:
        if decision.label is None:
            return ""
        hit = decision.prediction == decision.label
        self._hits, self._decided = self._hits + hit, self._decided + 1
        return f"  {'hit ' if hit else 'miss'}  so far {self._hits / self._decided:4.0%}"


def _heading(event: Decision | Skipped) -> str:
    return f"Trial {event.trial:3}" + ("" if event.onset is None else f" {event.onset:7.1f} s")


def _summary(summary: Summary, *, self_paced: bool) -> str:
    text = (
        f"{summary.decided} of {summary.trials} trials decided." if summary.trials or not self_paced else ""
    )
    if 0 < summary.labelled < summary.decided:
        text += f" {summary.labelled} had a label."
    if summary.accuracy is not None:
        auc = "" if summary.auc is None else f", AUC {summary.auc:.2f}"
        text += f" Accuracy {summary.accuracy:.1%}, balanced {summary.balanced_accuracy:.1%}{auc}."
    for count, what in ((summary.intents, "intent"), (summary.selections, "selection")):
        text += f" {count} {what}{'s' * (count > 1)}." if count else ""
    text += " No intent came." if self_paced and not summary.intents else ""
    text += f" {summary.lost_samples:,} samples were lost." if summary.lost_samples else ""
    text += f" {summary.ignored_markers} markers were not cues." if summary.ignored_markers else ""
    return text.lstrip()


def print_run(live: "LiveRun", *, json: bool) -> None:
    """Print a run's events until it ends, or Ctrl-C ends it. A pipe that is full holds up only this."""
    printer = Printer(json)
    with on_interrupt(live.request_stop):
        if live.session:
            say(f"Recording to {live.session}.")
        for event in live:
            try:
                printer(event)
            except OSError as error:  # the pipe or the terminal is gone
                live.request_stop()
                _silence(results())
                try:
                    say(f"The output cannot be written ({error.strerror}), so the run ends.")
                except OSError:
                    _silence(sys.stderr)


def _silence(stream: TextIO) -> None:
    with suppress(OSError), Path(os.devnull).open("w") as void:
        os.dup2(void.fileno(), stream.fileno())
