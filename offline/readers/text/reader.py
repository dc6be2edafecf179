"""Text exports: a table with a row for each sample."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from offline.readers.contents import Contents, blocks_of
from offline.readers.cues.event_table import is_event_header
from offline.readers.cues.triggers import Levels
from offline.readers.text.clock import read_stamps, time_columns
from offline.readers.text.cue_columns import find_cue_columns, for_each_trial
from offline.readers.text.dialects import Dialect, recognise_dialect
from offline.readers.text.grid import CellArray, Text, read_grid
from offline.readers.text.table import Table, open_table
from offline.readers.timing import settle_rate
from realtime.settings import InputSettings
from realtime.signal.electrodes import standard_name
from realtime.signal.markers import marker_text
from realtime.streams.columns import column_roles, microvolts
from realtime.support.arrays import Array
from realtime.support.errors import InputError
from realtime.support.limits import check_size

SLOWEST = 20.0  # rows a second

_CHANNEL = re.compile(r"(?:e[ex]g|ch|electrode|raw).*|[a-z]{0,3}[ _-]?\d+(?:-\w+)?", re.IGNORECASE)
_LISTED = re.compile(r"\d[\s,;]+-?\d")
_TRIAL = re.compile(r"trial[ _]?(?:id|no|nr|num|number|idx|index)?", re.IGNORECASE)
_UNIT = re.compile(r"(.*?)[\s_]*[(\[_ ]([^()\[\]_ ]+)[)\]]?")


def read_text_export(path: Path, settings: InputSettings) -> Contents:
    table = open_table(path)
    _check(table)
    grid = _without_footer(table, read_grid(table))
    if len(grid.values) < 2:
        raise _no_samples(table)
    with np.errstate(all="ignore"):
        return _contents(table, grid, settings)


def _check(table: Table) -> None:
    if not table.head or not any(table.number(cell) is not None for cell in table.head[len(table.head) // 2]):
        raise _no_samples(table)
    if is_event_header(table.header) and not any(map(standard_name, table.header)):
        raise InputError(f"{table.path} is a table of events. Name the recording, and give this as --events.")
    if table.width > max(100, len(table.head)) and not table.header:
        raise InputError(
            f"{table.path} has {len(table.head)} rows and {table.width} columns. Save it with a row for each "
            "sample and a column for each channel."
        )
    check_size(str(table.path), table.width, 0)


def _without_footer(table: Table, grid: CellArray) -> CellArray:
    """A last row with a word in a first column of numbers, such as `Total`, is no sample."""
    last = len(grid.values) - 1
    if last < 1 or [text.row for text in grid.texts[0]] != [last] or np.isnan(grid.values[:last, 0]).any():
        return grid
    texts = [[text for text in column if text.row < last] for column in grid.texts]
    warning = f"The last line of {table.path}, {grid.texts[0][0].line}, is no sample and is left out."
    return CellArray(grid.values[:last], texts, [*grid.warnings, warning], grid.with_gaps)


def _no_samples(table: Table) -> InputError:
    """Only a few lines with no run of numbers show that there are none. They may have another form."""
    lines = [line for line in table.preamble if not line.startswith(("%", "#"))] + [
        *map(" ".join, table.head)
    ]
    if table.path.stat().st_size < 4096 and len(lines) < 20 and not any(map(_LISTED.search, lines)):
        return InputError(f"{table.path} holds no samples. Choose another file, or record again.")
    return InputError(
        f"cuelock took {table.path} for a table, and finds no two rows of numbers in it. Choose a "
        "recording, or export this one as EDF or CSV."
    )


def _contents(table: Table, grid: CellArray, settings: InputSettings) -> Contents:
    values = grid.values
    dialect = recognise_dialect(table, values, settings)
    labels, units = zip(*map(_split_unit, dialect.labels, [*table.units, *[""] * table.width]), strict=False)
    clocks = time_columns(table, labels, values)
    types = _types(grid, labels, clocks)
    roles = column_roles(labels, types, units)
    eeg = [column for column, role in enumerate(roles) if role == "eeg"]
    if strays := [(text.line, text.cell) for column in eeg + clocks[:1] for text in grid.texts[column][:1]]:
        raise table.not_a_number(*min(strays))

    # Where an event has a row of its own, it belongs to the sample that follows.
    is_sample = ~np.isnan(values[:, eeg]).all(axis=1) if dialect.has_event_rows and eeg else None
    samples = values if is_sample is None else values[is_sample]
    if not len(samples):
        raise _no_samples(table)
    stamps, sfreq, warnings = _timing(table, dialect, clocks, samples, settings)

    words, doubts = find_cue_columns(str(table.path), grid, labels, roles, settings)
    trials = next((values[:, at] for at, label in enumerate(labels) if _TRIAL.fullmatch(label)), None)

    def column_markers(column: int, cued: Collection[str]) -> list[tuple[int, str]] | None:
        levels = Levels()
        levels.add(values[:, column])
        if (found := levels.markers(cued)) is None:
            return None
        found += [(text.row, each) for text in grid.texts[column] for each in _markers(text, dialect)]
        if trials is not None:
            found = for_each_trial(found, grid, column, trials)
        if is_sample is None:
            return found
        before = np.minimum(np.cumsum(is_sample) - is_sample, len(samples) - 1)
        return [(int(before[row]), text) for row, text in found]

    return Contents(
        name=str(table.path),
        sfreq=sfreq,
        labels=[label or ("Time" if column in clocks else "") for column, label in enumerate(labels)],
        types=types,
        units=units,
        n_samples=len(samples),
        blocks=blocks_of(samples),
        stamps=stamps,
        column_markers=column_markers,
        cue_columns=words,
        warnings=[*grid.warnings, *dialect.warnings, *warnings, *doubts],
    )


def _split_unit(label: str, unit: str) -> tuple[str, str]:
    """From a label such as `C3 (mV)`."""
    found = _UNIT.fullmatch(label)
    if found and found[2][-1] in "Vvst" and microvolts(found[2]):
        return found[1], found[2]
    return label, unit if microvolts(unit) else ""


def _types(grid: CellArray, labels: Sequence[str], clocks: Sequence[int]) -> list[str]:
    """Tables hold all sorts. Beside columns that are named like channels, one that is not is no EEG."""
    like_channels = [bool(standard_name(label) or _CHANNEL.fullmatch(label)) for label in labels]
    types = []
    for column, is_channel in enumerate(like_channels):
        numbers = np.count_nonzero(~np.isnan(grid.values[:, column]))
        is_words = bool(grid.texts[column]) and numbers < len(grid.values) / 2
        if column in clocks or (any(like_channels) and not is_channel):
            types.append("misc")
        elif is_words and not labels[column]:
            types.append("stim")
        else:
            types.append("misc" if not is_channel and (is_words or not numbers) else "")
    return types


def _timing(
    table: Table, dialect: Dialect, clocks: Sequence[int], samples: Array, settings: InputSettings
) -> tuple[Array | None, float, list[str]]:
    name, stated = str(table.path), settings.sfreq or dialect.sfreq
    for column in clocks:
        stamps, guesses = read_stamps(table, dialect.labels[column], column, samples, stated)
        if stamps is not None:
            sfreq, doubts = settle_rate(name, dialect.sfreq, stamps, settings.sfreq)
            if 0 < sfreq < SLOWEST:
                cure = (
                    "In Mind Monitor, set the recording interval to Constant."
                    if "HeadBandOn" in dialect.labels or dialect.has_event_rows
                    else "If its times are no seconds, name their unit, as in `Time (ms)`. If it is a "
                    "table of cues, name the recording, and give this as --events."
                )
                raise InputError(f"{name} has {sfreq:.2g} rows a second, so it holds no raw EEG. {cure}")
            if (restarts := np.count_nonzero(np.diff(stamps) < -0.5)) > 2:
                doubts.append(
                    f"The time in {name} starts again {restarts} times, and its rows are read as continuous. "
                    "If they are cut trials, save them as a trials file."
                )
            if sfreq:
                return stamps, sfreq, guesses + doubts
    if not stated:
        raise InputError(f"{name} has no time column that gives its sampling rate. Give it with --sfreq HZ.")
    if dialect.counter is not None and np.all(np.diff(counts := samples[:, dialect.counter]) >= 1):
        return (counts - counts[0]) / stated, stated, []
    return None, stated, []


def _markers(text: Text, dialect: Dialect) -> list[str]:
    """muse-lsl writes a marker as a Python list, such as [1] or ['left']."""
    if listed := re.fullmatch(r"\[['\"]?([^\[\]]*?)['\"]?\]", text.cell):
        return [marker_text(listed[1])]
    return [
        marker_text(part)
        for part in (text.cell.split(dialect.separator) if dialect.separator else [text.cell])
    ]
