"""The samples of a marker stream as text, live or in an XDF file."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from realtime.paradigms import paradigm_of
from realtime.settings import InputSettings
from realtime.signal.cues import CueTable, MarkerRole
from realtime.signal.markers import StatusWord, marker_text, named_levels
from realtime.streams.description import SLOWEST_EEG, Description
from realtime.support.errors import InputError
from realtime.support.limits import MAX_MARKER_LENGTH

HELD = 0.05  # seconds within which a regular stream's repeated value is one held level

_BOOKKEEPING = re.compile(r"time|stamp|onset|latency|duration|trial|block|count|index|number|sample", re.I)
_CODES = re.compile(r"value|code", re.I)
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?", re.I)


class MarkerReader:
    """Turns the samples of one marker stream, in order, into text. `notes` collects what to tell the user."""

    def __init__(self, stream: Description, settings: InputSettings | None = None) -> None:
        settings = settings or InputSettings()
        self.notes: list[str] = []
        self._stream, self._labels = stream, stream.per_column(stream.labels)
        self._text = stream.format == "string"
        role = _roles(settings)
        by_label = stream.type == "annotations" and all(self._labels)  # mne-lsl
        by_label |= not settings.marker_column and sum(map(bool, map(role, self._labels))) > 1
        self._one_hot = not self._text and by_label
        self._column = 0 if stream.n_columns == 1 else chosen_column(stream, settings)
        self._finder = _ColumnFinder(self._labels, role) if self._column is None else None
        self._word, self._named = StatusWord(), named_levels(settings)
        self._held: object = None
        self._stamp, self._has_idled = -math.inf, False
        if settings.marker_column and self._finder and not self._one_hot:
            self.notes.append(
                f"The marker stream {stream.name!r} has no column {settings.marker_column!r}. Give "
                f"--marker-column a label, or a number from 1 to {stream.n_columns}."
            )

    def preview(self, rows: Iterable[Sequence[Any]]) -> None:
        """Show it a file's samples first, so that it knows the cues' column from the start."""
        if self._finder and not self._one_hot:
            for values in rows:
                self._finder.observe(values)
            self._finder.settled = True

    def texts(self, values: Sequence[Any], stamp: float = math.nan) -> list[str]:
        if self._one_hot:
            found = [marker_text(label) for label, value in zip(self._labels, values, strict=True) if value]
            return found if not self._stream.sfreq or self._is_new(found, stamp, idle=not found) else []
        values = self._cues_among(values)
        if self._text:
            # Just past the limit is enough for the engine to refuse it.
            texts = (marker_text(value)[: MAX_MARKER_LENGTH + 1] for value in values)
            found = list(dict.fromkeys(filter(None, texts)))
            if self._stream.sfreq >= SLOWEST_EEG:  # sampled along with the EEG, and empty when idle
                return found if self._is_new(found, stamp, idle=not found) else []
            still_idle, self._held = self._stream.sfreq and found == self._held == [], found
            return [] if still_idle else found or [""]
        level = values[0]
        if self._stream.sfreq or level < 0:
            level = self._word.codes(np.array([level]))[0]
        # With a rate, it is a trigger line, or events from a sender that declares one all the same.
        idle = not (level > 0 or level in self._named)
        return [marker_text(level)] if not self._stream.sfreq or self._is_new(level, stamp, idle=idle) else []

    def _is_new(self, value: object, stamp: float, *, idle: bool) -> bool:
        held = value == self._held and (self._has_idled or stamp - self._stamp <= HELD)
        self._held, self._stamp, self._has_idled = value, stamp, self._has_idled or idle
        return not (held or idle)

    def _cues_among(self, values: Sequence[Any]) -> Sequence[Any]:
        if self._finder is None:
            return [values[self._column or 0]]
        texts = self._finder.observe(values)
        words = [at for at, text in enumerate(texts) if self._text and not _NUMBER.fullmatch(text)]
        column = self._finder.best
        if column != self._column and column not in words and self._finder.has_cued(column):
            if column != self._finder.labelled and len(self.notes) < 3:
                self.notes.append(
                    f"The cues of {self._stream.name!r} are read from column {column + 1} of its "
                    f"{len(values)}. If that is wrong, give --marker-column COLUMN."
                )
            self._column = column
        return [values[at] for at in sorted({column, *words})]


def _roles(settings: InputSettings) -> Callable[[str], MarkerRole | None]:
    usual = paradigm_of(settings.paradigm).classes
    try:
        table = CueTable(settings.named_classes or usual, settings)
    except InputError:  # the engine says what is wrong with the cues
        table = CueTable(usual)
    return lru_cache(1000)(table.role)


def chosen_column(stream: Description, settings: InputSettings) -> int | None:
    """The column that --marker-column names, if the stream has it."""
    wanted = (settings.marker_column or "").strip().casefold()
    labels = [label.strip().casefold() for label in stream.per_column(stream.labels)]
    if wanted and wanted in labels:
        return labels.index(wanted)
    return int(wanted) - 1 if wanted.isdecimal() and 1 <= int(wanted) <= stream.n_columns else None


@dataclass(slots=True)
class _Column:
    by_label: int  # 1 if its label says codes, -1 if it says times or counts
    cues: set[str] = field(default_factory=set)
    last: int | None = None
    counts: bool = True  # it has begun at 0 or 1, and has risen by one at most
    counts_rows: bool = True  # and has done so with every sample
    rises: bool = True  # it has never fallen
    steps: int = 0
    steps_of_one: int = 0
    has_others: bool = False  # than cues
    is_time: bool = False
    is_counter: bool = False

    def observe(self, text: str, is_cue: bool) -> None:
        if is_cue and len(self.cues) < 100:
            self.cues.add(text)
        if not text.lstrip("-").isdecimal() or abs(value := int(text)) >= 10**6:
            self.is_time = self.is_time or not is_cue
            return
        step = value - (self.last or 0)
        self.counts, self.rises = self.counts and step in (0, 1), self.rises and step >= 0
        self.counts_rows = self.counts_rows and self.counts and (step == 1 or self.last is None)
        self.steps, self.last = self.steps + (step != 0), value
        self.steps_of_one, self.has_others = self.steps_of_one + (step == 1), self.has_others or not is_cue
        restarts = self.has_others and self.steps_of_one > 0.75 * self.steps  # with each block, or at 256
        self.is_counter = self.steps >= 3 and (restarts or (self.rises and not is_cue))

    @property
    def rank(self) -> tuple[int, ...]:
        likely = not (self.is_time or self.is_counter)
        return self.by_label, likely, bool(self.cues), not self.counts_rows, len(self.cues), not self.counts


class _ColumnFinder:
    """Of several numbers, one is the marker, and the others are its times, its trial or the like."""

    def __init__(self, labels: Sequence[str], role: Callable[[str], MarkerRole | None]) -> None:
        self.settled = False
        self._columns = [_Column(-1 if _BOOKKEEPING.search(x) else bool(_CODES.search(x))) for x in labels]
        self.labelled = self.best if any(column.by_label for column in self._columns) else None
        self._role = role

    @property
    def best(self) -> int:
        return max(range(len(self._columns)), key=lambda at: self._columns[at].rank)

    def has_cued(self, column: int) -> bool:
        return bool(self._columns[column].cues)

    def observe(self, values: Sequence[Any]) -> list[str]:
        """Returns the sample as text."""
        texts = [marker_text(value)[: MAX_MARKER_LENGTH + 1] for value in values]
        for column, text in zip(self._columns, texts, strict=True) if not self.settled else ():
            column.observe(text, self._role(text) is not None)
        return texts
