"""What an operator asks of the program around the engine. None of it changes a decision."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from realtime.events import News, Notice, Pace
from realtime.inputs import Action
from realtime.support.errors import InputError


@dataclass(frozen=True, slots=True)
class SaveModel:
    path: Path

    def write(self, save: Callable[[Path], None]) -> Notice:
        try:
            save(self.path)
        except InputError as error:
            return Notice(str(error))
        return News(f"The adapted model is saved as {self.path}.")


@dataclass(frozen=True, slots=True)
class Playback:
    """Replay only. `step` plays up to the end of the next trial and then pauses."""

    paused: bool
    speed: float
    step: bool = False


@dataclass(frozen=True, slots=True)
class Stop:
    """End the run, with its summary."""


Request: TypeAlias = Action | SaveModel | Playback | Pace | Stop
