"""What goes into the engine. A live run and its replay are the same sequence of these."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from realtime.support.arrays import Array

PROGRAM = "program"  # the stream of the markers that a program gives to its own run


@dataclass(frozen=True, slots=True)
class Layout:
    """What the columns of an EEG stream or file are.

    Parameters
    ----------
    name : str
        Of the EEG, for messages.
    sfreq : float
        Samples a second.
    columns : tuple of str
        A distinct name for each column. Electrodes may be spelt as in any file: ``Cz``, ``CZ``, ``EEG Cz``.
    eeg : tuple of int
        The columns that hold EEG, from 0. The default is to tell them by their names.
    triggers : tuple of int
        The columns that hold cues, as levels.
    scale : float
        Microvolts in one unit: 1e6 for volts. A unit that cannot be right is corrected, with a warning.

    Examples
    --------
    >>> cuelock.Layout("my amplifier", 250.0, ("C3", "Cz", "C4", "Battery"), eeg=(0, 1, 2)).channels
    ('C3', 'Cz', 'C4')
    """

    name: str
    sfreq: float
    columns: tuple[str, ...]
    eeg: tuple[int, ...] = ()
    triggers: tuple[int, ...] = ()
    scale: float = 1.0

    @property
    def channels(self) -> tuple[str, ...]:
        return tuple(self.columns[column] for column in self.eeg)

    @property
    def other_channels(self) -> tuple[str, ...]:
        return tuple(name for column, name in enumerate(self.columns) if column not in self.eeg)


@dataclass(frozen=True, slots=True)
class Connected:
    """EEG starts, or starts again. The engine keeps what it has learned.

    Parameters
    ----------
    layout : Layout
        Of the chunks that follow.
    """

    layout: Layout


@dataclass(frozen=True, slots=True)
class Disconnected:
    """The sender is gone and may return. The trial under way is lost.

    Parameters
    ----------
    reason : str
        For that trial's `Skipped`.
    """

    reason: str


@dataclass(frozen=True, slots=True)
class RunEnded:
    """A file or a live run is over: every cue that still waits is skipped."""


@dataclass(frozen=True, slots=True)
class Chunk:
    """The next EEG.

    Parameters
    ----------
    samples : array-like, shape (n_samples, n_columns)
        In the layout's unit.
    stamps : array-like, shape (n_samples,)
        The time of each sample, in seconds.
    arrival : float, optional
        The receiver's clock when it came, for a live sender whose stamps may be off.
    correction : float
        Seconds to add to a stamp to put it on the receiver's clock, as LSL reports them.
    """

    samples: Array
    stamps: Array
    arrival: float | None = None
    correction: float = 0.0


@dataclass(frozen=True, slots=True)
class Marker:
    """A cue, or any other marker. It may come before its EEG, or up to 20 s after its trial.

    Parameters
    ----------
    text : str
        Such as a class's name.
    stamp : float
        In seconds, on the clock of the EEG's stamps.
    arrival, correction : float
        As for a `Chunk`.
    stream : str
        Who sent it, which tells an echo on another stream from a new cue.
    """

    text: str
    stamp: float
    arrival: float | None = None
    correction: float = 0.0
    stream: str = ""


@dataclass(frozen=True, slots=True)
class Action:
    """What an operator does.

    Parameters
    ----------
    kind : {"pause", "freeze", "adapt", "reset-reference", "exclude", "include"}
        ``pause`` stops learning from labels, ``freeze`` stops the alignment too, and ``adapt`` goes on.
        ``reset-reference`` starts the alignment afresh.
    channel : str, optional
        The one to exclude or include.
    """

    kind: Literal["pause", "freeze", "adapt", "reset-reference", "exclude", "include"]
    channel: str | None = None


Input: TypeAlias = Connected | Disconnected | RunEnded | Chunk | Marker | Action
