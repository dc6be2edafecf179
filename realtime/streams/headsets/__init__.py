"""Headset profiles: what a sender leaves unsaid about its columns, or says wrongly."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from realtime.support.config import load_config
from realtime.support.errors import unknown
from realtime.support.files import at_home

_FOLDER = Path(__file__).parent
NUMBERED = re.compile(r"(?:EEG|CH)[ _]?([0-9]{1,3})", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class Headset:
    """The keys of a profile. Flags override them."""

    columns: tuple[str, ...] = ()  # labels for every column of a stream that has exactly this many
    channel_names: tuple[str, ...] = ()  # names for the EEG columns, in order
    not_eeg: tuple[str, ...] = ()  # labels, or column numbers from 1
    trigger: str | None = None
    unit: str | None = None
    stream_name: str | tuple[str, ...] = ()  # patterns with * and ?, which tell its stream from others
    stream_type: str | None = None

    def sends(self, name: str) -> bool:
        patterns = [self.stream_name] if isinstance(self.stream_name, str) else self.stream_name
        return any(fnmatchcase(name, pattern) for pattern in patterns)


def headset_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_headset(name: str) -> Headset:
    """A profile that ships with cuelock, or a user's TOML file."""
    if name.lower() in headset_names():
        return _shipped(name.lower())
    path = at_home(name)
    if path.suffix.lower() == ".toml" or path.is_file():
        return load_config(path, Headset)
    raise unknown("headset", name, headset_names())


def recognise(name: str, stream_type: str, labels: Sequence[str]) -> Headset | None:
    """The shipped profile of a stream that names no electrode, where its electrodes cannot be moved."""
    if numbers_a_unicorn(labels):
        return replace(_shipped("unicorn"), columns=(), unit=None)
    for headset in map(_shipped, headset_names()):
        if len(headset.columns) == len(labels) and (
            headset.sends(name) or headset.stream_type == stream_type or headset.columns[-1] == labels[-1]
        ):
            return headset
    return None


def numbers_a_unicorn(labels: Sequence[str]) -> bool:
    """The Unicorn Recorder numbers its eight electrodes, and adds columns that no other program has."""
    numbers = [int(found[1]) for found in map(NUMBERED.fullmatch, labels) if found]
    own = any(label.lower().startswith(("valid", "battery level")) for label in labels)
    return own and numbers == list(range(1, 9))


@cache
def _shipped(name: str) -> Headset:
    return load_config(_FOLDER / f"{name}.toml", Headset)
