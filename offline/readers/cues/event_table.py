"""Tables of cues: BIDS `events.tsv`, MNE's event and annotation files, logs, and lists of true labels."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np

from offline.readers.contents import MAX_MARKERS, Contents, check_marker_count
from offline.readers.cues.true_labels import label_cues
from offline.readers.text.cells import HALF_DAY, is_clock, is_missing, is_value, plain
from offline.readers.text.clock import split_unit
from offline.readers.text.table import Table, TextRow, open_table
from offline.readers.timing import unix_divisor
from realtime.inputs import Marker
from realtime.paradigms.erp import ERP
from realtime.paradigms.imagery import IMAGERY
from realtime.signal.markers import marker_text
from realtime.support.arrays import Array
from realtime.support.errors import InputError

# Each in order of preference, in lower case and without spaces or underscores.
_TIMES = (
    "onset", "onsettime", "timestamp", "timestamps", "time", "eventdate", "starttime", "start", "seconds",
    "t", "latency",
)  # fmt: skip
_SAMPLES = ("sample", "sampleindex", "samples", "onsetsample")
_LABELS = (
    "trialtype", "class", "label", "cue", "marker", "markers", "condition", "description", "annotation",
    "event", "eventtype", "markervalue", "value", "code", "eventcode", "eventid", "identifier", "trigger",
    "stim", "stimulus", "type", "classlabel", "labels",
)  # fmt: skip
_BESIDES = ("duration", "key", "markerid", "number", "urevent")  # what else such a table has
_NAMELESS = "event"


@dataclass(frozen=True, slots=True)
class Events:
    timed: Sequence[Marker] = ()
    counted: Sequence[tuple[int, str, str]] = ()  # sample, marker, the column that held it
    warnings: Sequence[str] = ()


def is_event_header(header: Sequence[str]) -> bool:
    keys = {_key(name) for name in header}
    return "onset" in keys or (bool(keys) and keys <= {*_TIMES, *_SAMPLES, *_LABELS, *_BESIDES})


def names_classes(texts: Collection[str]) -> bool:
    """Whether these markers name two classes or more, such as Left and Rest."""
    rest = any(text.casefold() in ("rest", "relax", "idle", "neutral") for text in texts)
    return len(IMAGERY.cued_classes(texts)) + rest >= 2 or len(ERP.cued_classes(texts)) >= 2


def read_events(path: Path, contents: Contents, cued: Collection[str] = ()) -> Events:
    """`cued` are the markers that the user has named."""
    table = _open(path)
    warnings: list[str] = []
    rows = list(
        islice(table.rows(warnings.append), 10 * MAX_MARKERS if table.width == 1 else MAX_MARKERS + 1)
    )
    keys = [_key(name) for name in table.header]
    is_emotivs = {"latency", "markervalue"} <= set(
        keys
    )  # its `timestamp` is Unix time, which EDF does not have
    clocks = [key for key in ("latency",) * is_emotivs + _TIMES[:-1] + _SAMPLES + _TIMES[-1:] if key in keys]
    filled = [key for key in clocks if not all(is_missing(cells[keys.index(key)]) for _, cells in rows)]
    time = _first(keys, filled or clocks)
    label = _first(keys, ("type",) * is_emotivs + _LABELS)
    if not rows or (len(rows) == 1 and is_event_header(re.split(r"[,;\t]", rows[0][1][0]))):
        return Events()
    if (table.width == 1 and keys != ["onset"]) or (time is None and label is not None):
        labels = [plain(cells[label or 0]) for _, cells in rows]
        return Events(timed=label_cues(contents, labels[_key(labels[0]) in _LABELS :], path))
    check_marker_count(str(path), len(rows))

    if not keys:
        time, label, name = _headerless(table)
    elif time is None:
        raise InputError(
            f"{path} has the columns {', '.join(table.header[:8])}. Call one `onset` (seconds) or `sample` "
            "(counted from 0), and one `marker`."
        )
    else:
        name = table.header[time]
    if timeless := [line for line, cells in rows if is_missing(cells[time])]:
        warnings.append(
            f"{len(timeless)} rows of {path} have no time and are ignored, line {timeless[0]} first."
        )
    rows = [(line, cells) for line, cells in rows if not is_missing(cells[time])]
    times = np.array([table.number(cells[time]) for _, cells in rows], dtype=float)  # text becomes NaN
    for at in np.flatnonzero(~np.isfinite(times)):
        raise table.not_a_number(rows[at][0], rows[at][1][time])
    texts = _texts(table, [cells for _, cells in rows], keys, label, cued, warnings)
    if nameless := sorted(set(range(len(rows))) - {at for at, _, _ in texts}):
        line = rows[nameless[0]][0]
        warnings.append(f"{len(nameless)} rows of {path} have no marker and are ignored, line {line} first.")

    if _key(name) in _SAMPLES:
        samples = _samples(path, times - (0 if keys else contents.first_sample), contents).tolist()
        return Events(counted=[(samples[at], text, stream) for at, text, stream in texts], warnings=warnings)
    is_time_of_day = any(is_clock(cells[time]) and "1970-01-01" not in cells[time] for _, cells in rows)
    stamps = _stamps(path, times, name, is_time_of_day, contents).tolist()
    if _key(name) == "onset" and "sample" in keys and rows:
        numbers = np.array([table.number(cells[keys.index("sample")]) for _, cells in rows], dtype=float)
        if np.ptp((times - numbers / contents.sfreq)[np.isfinite(numbers)].tolist() or [0]) > 0.1:
            warnings.append(
                f"In {path}, `onset` and `sample` disagree at {contents.sfreq:g} Hz, and `onset` is used. If "
                "`sample` is the right one, give a copy without `onset` as --events."
            )
    return Events([Marker(text, stamps[at], stream=stream) for at, text, stream in texts], warnings=warnings)


def _open(path: Path) -> Table:
    """A first line that names a time and a marker is the header, however odd the rows below it look."""
    with suppress(InputError):
        table = open_table(path, has_header=True)
        keys = [_key(name) for name in table.header]
        time = _first(keys, _TIMES + _SAMPLES)
        if time is not None and {*_LABELS, "duration"} & set(keys) and table.head:
            below = table.head[0][time : time + 1]  # may be a row of units, or a rule
            if any(is_value(cell) or cell == "n/a" for cell in below):
                return table
    return open_table(path)


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", split_unit(name)[0].lower())


def _first(keys: Sequence[str], wanted: Sequence[str]) -> int | None:
    return next((keys.index(key) for key in wanted if key in keys), None)


def _headerless(table: Table) -> tuple[int, int, str]:
    """The column of times, the column of markers, and what the first would be called."""
    if table.width == 3 and all(plain(cell).isdecimal() for row in table.head for cell in row):
        return 0, 2, "sample"  # as mne.write_events writes them
    if table.width in (2, 3) and is_value(table.head[0][0]):  # with three, the second is a duration or an end
        return 0, table.width - 1, "onset"
    raise InputError(
        f"{table.path} has no header. Add a first line that names its columns, such as onset,marker."
    )


def _texts(
    table: Table,
    rows: Sequence[TextRow],
    keys: Sequence[str],
    label: int | None,
    cued: Collection[str],
    warnings: list[str],
) -> list[tuple[int, str, str]]:
    """Each (row, marker, column).

    Of several columns of markers, the one that names the cues leads, and the others fill its empty cells.
    BIDS's `value` counts too where it says more than the leading column does.
    """

    @cache
    def text(cell: str) -> str:
        number = table.number(cell) if "," in cell and is_value(cell) else None
        return "" if is_missing(cell) else marker_text(plain(cell) if number is None else number)

    value = _first(keys, ["value"])
    usual = [at for at in (label, *(keys.index(key) for key in _LABELS if key in keys)) if at is not None]
    others = [at for at, key in enumerate(keys) if key not in (*_TIMES, *_SAMPLES, *_BESIDES, *_LABELS)]
    columns = {column: [text(row[column]) for row in rows] for column in (*usual, *others)}
    # A column under another name counts if it has the cues in words, or is the only one that could.
    words = {at: {each for each in set(columns[at]) if each and not is_value(each)} for at in others}
    telling = [at for at in others if names_classes(words[at]) or words[at].intersection(cued)]
    if not usual and not telling:
        telling = others if len(others) == 1 else [at for at in others if words[at]][:1] or others[:1]
        source = (
            f"`{table.header[telling[0]]}` is taken for one" if telling else f"each is called {_NAMELESS!r}"
        )
        if len(others) != 1:
            warnings.append(
                f"{table.path} has no column `marker` or `trial_type` for its events, so {source}."
            )
    columns = {column: columns[column] for column in (*usual, *telling)} or {-1: [_NAMELESS] * len(rows)}

    def rank(column: int) -> tuple[int, bool]:
        held = set(columns[column])
        return -len(held.intersection(cued)), column == value or not names_classes(held)

    ranked = sorted(columns, key=rank)
    labels = [next(filter(None, (columns[column][at] for column in ranked)), "") for at in range(len(rows))]
    found = [(at, each, "") for at, each in enumerate(labels)]
    if value is not None and len(set(zip(labels, columns[value], strict=True))) > len(set(labels)):
        found += [(at, each, "value") for at, each in enumerate(columns[value]) if each != labels[at]]
    return [each for each in found if each[1]]


def _samples(path: Path, numbers: Array, contents: Contents) -> Array:
    unfit = (numbers % 1 != 0) | (numbers < 0) | (numbers >= contents.n_samples)
    if unfit.any():
        raise InputError(
            f"{path} names the sample {numbers[unfit][0]:.12g}, but those of {contents.name} count from 0 to "
            f"{contents.n_samples - 1}. Choose its own table, and call a column of seconds `onset`."
        )
    return numbers.astype(int)


def _stamps(path: Path, times: Array, name: str, is_time_of_day: bool, contents: Contents) -> Array:
    """Times on the recording's clock. The table may use that clock, or count from the first sample."""
    if not len(times):
        return times
    first, last = contents.span
    times = times / (unix_divisor(times[0]) or split_unit(name)[1] or 1)
    readings = [first + times, times]
    if is_time_of_day:
        readings = [first - 60 + (times - first + 60) % HALF_DAY] * (0 < first < HALF_DAY)
    elif _key(name) in ("time", "timestamp", "timestamps", "t", "eventdate"):
        readings.reverse()
    shares = [np.mean((stamps >= first - 1) & (stamps <= last + 1)) for stamps in readings]
    if max(shares, default=0) <= 0.5:
        raise InputError(
            f"The times in {path} run from {times.min():.12g} to {times.max():.12g} s, but {contents.name} "
            f"lasts {last - first:.1f} s. Give seconds from its first sample in a column `onset`, "
            "milliseconds in `onset_ms`, or sample numbers in `sample`."
        )
    return readings[0] if shares[0] >= 0.9 * max(shares) else readings[1]
