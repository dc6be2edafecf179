"""What each format's reader finds in a file, before side files and settings have their say."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from realtime.inputs import Marker
from realtime.settings import InputSettings
from realtime.support.arrays import Array
from realtime.support.errors import InputError

BLOCK_VALUES = 2**19  # read at a time: 4 MB as floats
MAX_MARKERS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Contents:
    name: str
    sfreq: float
    labels: Sequence[str]  # one for each column, empty where the file has none
    types: Sequence[str] = ()  # the same, or none at all
    units: Sequence[str] = ()
    stream_name: str = ""  # these two tell a known headset in an XDF file
    stream_type: str = ""

    n_samples: int
    blocks: Callable[[], Iterator[Array]]  # each (n, n_columns), in `units`; a call starts at the first
    stamps: Array | None = None  # (n_samples,) seconds, as recorded. None where samples are only counted
    starts: Mapping[int, float] = field(default_factory=lambda: {0: 0.0})  # sample: time, after each pause
    first_sample: int = 0  # the number that MNE's event files give the first sample

    markers: Sequence[Marker] = ()
    # For columns that may hold text: stands in for `triggers.Levels.markers`, given the column first.
    column_markers: Callable[[int, Collection[str]], list[tuple[int, str]] | None] | None = None
    cue_columns: Sequence[int] = ()  # columns that hold cues, whatever their labels say
    bads: Sequence[str] = ()  # labels that the file marks as bad
    classes: Mapping[str, str] = field(default_factory=dict)  # a value in a true-label file: its marker
    warnings: Sequence[str] = ()

    def times(self, rows: Array) -> Array:
        """The time of each of these samples."""
        if self.stamps is not None:
            return self.stamps[rows]
        firsts, times = np.array(list(self.starts)), np.array(list(self.starts.values()))
        part = np.maximum(np.searchsorted(firsts, rows, side="right") - 1, 0)
        return times[part] + (rows - firsts[part]) / self.sfreq

    @property
    def span(self) -> tuple[float, float]:
        """The times of the first sample and of the last."""
        first, last = self.times(np.array([0, self.n_samples - 1])).tolist()
        return first, last


def block_length(n_columns: int) -> int:
    """In samples."""
    return max(1, BLOCK_VALUES // max(1, n_columns))


def blocks_of(samples: Array, gain: float = 1.0) -> Callable[[], Iterator[Array]]:
    """`Contents.blocks` for an array of (n_samples, n_columns) that is already in memory."""
    step = block_length(samples.shape[1])
    return lambda: (samples[at : at + step].astype(float) * gain for at in range(0, len(samples), step))


def check_marker_count(name: str, count: int) -> None:
    if count > MAX_MARKERS:
        raise InputError(f"{name} holds more than {MAX_MARKERS:,} markers, which is the limit. Split it.")


def named_markers(settings: InputSettings) -> set[str]:
    """The markers that --cue names."""
    return {text for each in settings.cues.values() for text in ([each] if isinstance(each, str) else each)}


def damaged(name: object, cause: object) -> InputError:
    return InputError(f"{name} is cut off or damaged: {cause}. Copy or export it again.")
