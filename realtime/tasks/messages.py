"""What a task tells the run and the monitor."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from realtime.events import Event

Phase: TypeAlias = Literal["waiting", "check", "warning", "briefing", "baseline", "trials", "break", "done"]


@dataclass(frozen=True, slots=True)
class StimulusOnset:
    """A cue is on the screen."""

    label: str
    time: float  # `time.perf_counter`, which all processes of one computer share


@dataclass(frozen=True, slots=True)
class Progress(Event):
    """Where a calibration is. It comes whenever a field changes, a few times a second at most.

    Attributes
    ----------
    phase, message : str
        Such as ``"trials"``, and "Trial 12 of 80".
    done, total : int
        The trials, flashes or letters that have begun, and all of them.
    held : bool
        Whether the operator holds it.
    """

    phase: Phase
    message: str
    done: int
    total: int
    held: bool = False
