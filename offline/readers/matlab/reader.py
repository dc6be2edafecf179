"""Home-made MATLAB and numpy files, continuous or cut into trials."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from offline.readers.contents import Contents, block_length, blocks_of, check_marker_count
from offline.readers.matlab.competitions import read_competition
from offline.readers.matlab.cues import (
    LABELS,
    by_preference,
    find_labels,
    find_markers,
    label_count,
    labels_of,
    likely_labels,
    sample_marks,
    split_class,
)
from offline.readers.matlab.description import Described, describe
from offline.readers.matlab.headers import gather
from offline.readers.matlab.joining import join_classes, join_runs
from offline.readers.matlab.signal import find_signal, is_cut
from offline.readers.matlab.workspace import (
    ARRAY_SUFFIXES,
    Workspace,
    is_text,
    load_variables,
    open_workspace,
    size,
)
from offline.readers.recording import EpochSet
from offline.readers.text.cells import plain
from offline.readers.text.table import open_table
from offline.readers.timing import settle_rate
from offline.readers.trials.epochs import build_epochs
from realtime.inputs import Marker
from realtime.settings import InputSettings
from realtime.signal.cues import UNKNOWN_CUE
from realtime.streams.columns import microvolts
from realtime.support.arrays import Array
from realtime.support.errors import InputError

_MARKS = "Marker"  # the column that holds a trigger channel


def read_arrays(path: Path, settings: InputSettings) -> Contents | EpochSet:
    warnings: list[str] = []
    variables = load_variables(path, warnings)
    with np.errstate(all="ignore"):
        if not settings.variables and (published := read_competition(path, variables)):
            return published
        workspace = Workspace(path, gather(path, variables, warnings), settings.variables, warnings)
        names = find_signal(workspace)
        if is_cut(workspace.values[names[0]]):
            return replace(_trials(workspace, names, settings), warnings=_once(warnings))
        runs = [_continuous(describe(workspace, name, settings, None), settings) for name in names]
    if not settings.events and not any(run.markers or _MARKS in run.labels for run in runs):
        _without_cues(workspace, names, runs[0])
    return replace(join_runs(runs), warnings=_once(warnings))


def _once(warnings: list[str]) -> tuple[str, ...]:
    """What is said of every run is said of the first alone."""
    firsts: dict[str, str] = {}
    for each in warnings:
        firsts.setdefault(re.sub(r"\{\d+\}", "", each), each)
    return tuple(firsts.values())


def _continuous(signal: Described, settings: InputSettings) -> Contents:
    workspace, samples = signal.workspace, signal.pieces[0].T
    name, sfreq, stamps = str(workspace.path), signal.sfreq, signal.times[0] if signal.times else None
    if stamps is not None:
        sfreq, doubts = settle_rate(name, sfreq, stamps, settings.sfreq)
        workspace.warnings.extend(doubts)
    contents = Contents(
        name=name,
        sfreq=sfreq,
        labels=signal.labels,
        types=signal.types,
        units=signal.units,
        n_samples=len(samples),
        blocks=blocks_of(samples),
        stamps=stamps,
    )
    if (marks := sample_marks(workspace, signal.name, len(samples))) is None and not settings.events:
        if markers := find_markers(workspace, signal.name, contents):
            return replace(contents, markers=markers)
        if _MARKS not in signal.labels and (found := likely_labels(workspace, signal.name, len(samples))):
            marks = workspace.take(found[0])
    if marks is None:
        return contents
    if is_text(marks):
        return replace(contents, markers=_held_words(marks, contents))
    step, parts = block_length(samples.shape[1]), (samples, marks[:, None])
    return replace(
        contents,
        labels=[*signal.labels, _MARKS],
        blocks=lambda: (
            np.hstack([part[at : at + step] for part in parts], dtype=float)
            for at in range(0, len(samples), step)
        ),
    )


def _without_cues(workspace: Workspace, signals: list[str], run: Contents) -> None:
    workspace.unfit("events", "a value for each sample, a table of cues, or times that have labels")
    workspace.unfit("labels", "a label for each sample, or for each time in --variable events=NAME")
    others = [value for name, value in workspace.values.items() if name not in signals and size(value) > 1]
    others = [each for each in others if isinstance(each, list) or not np.array_equal(each, run.labels)]
    if len(others) > (run.stamps is not None):
        workspace.warnings.append(
            f"cuelock finds no cues among the variables of {workspace.path}: {workspace.listing()}. If there "
            "are some, give --variable events=NAME and --variable labels=NAME."
        )


def _held_words(marks: Array, contents: Contents) -> list[Marker]:
    rows = np.flatnonzero(np.append(True, marks[1:] != marks[:-1]))
    check_marker_count(contents.name, len(rows))
    return list(map(Marker, marks[rows].tolist(), contents.times(rows).tolist()))


def _trials(workspace: Workspace, names: list[str], settings: InputSettings) -> EpochSet:
    given = _given_labels(settings.events) if settings.events and len(names) == 1 else None
    parts = []
    for name in names:
        signal = describe(workspace, name, settings, given)
        labels = [split_class(name)[0]] * len(signal.pieces) if len(names) > 1 else given
        parts.append(_epochs(signal, settings, labels))
    return join_classes(str(workspace.path), parts)


def _epochs(signal: Described, settings: InputSettings, given: list[str] | None) -> EpochSet:
    workspace, pieces, name = signal.workspace, signal.pieces, str(signal.workspace.path)

    def one_each(value: Array) -> bool:
        by_sample = value.shape[1:] == pieces[0].shape[1:]
        return label_count(value) == len(pieces) and not by_sample and value.tolist() != signal.labels

    found = by_preference(workspace, workspace.find("labels", signal.name, LABELS, one_each))
    if not given and (found := found or likely_labels(workspace, signal.name, len(pieces))):
        labels = labels_of(workspace, found[0])
    elif given is None:
        workspace.unfit("labels", f"a label for each of {len(pieces)} trials")
        labels = [UNKNOWN_CUE] * len(pieces)
        workspace.warnings.append(
            f"cuelock finds no {len(pieces)} labels for the trials of {name}. Give --variable labels=NAME or "
            f"--events FILE. Its variables: {workspace.listing()}."
        )
    elif len(labels := given) != len(pieces):
        raise InputError(
            f"{settings.events} holds {len(labels)} labels, but {name} has {len(pieces)} trials. Choose the "
            "file that belongs to it."
        )

    starts = _starts(signal, settings)
    skips = [round((max(starts) - start) * signal.sfreq) for start in starts]
    length = min(piece.shape[1] - skip for piece, skip in zip(pieces, skips, strict=True))
    if length < 1:
        raise InputError(
            f"The trials of {name} have no time after their cues in common. Give --tmin SECONDS."
        )
    if any(piece.shape[1] != length for piece in pieces):
        workspace.warnings.append(
            f"The trials of {name} differ in length, and are cut to the {length} samples that all have."
        )
    data = np.array([piece[:, skip : skip + length] for piece, skip in zip(pieces, skips, strict=True)])
    if signal.units and not settings.unit:
        data = data * np.array([[microvolts(unit) or 1.0] for unit in signal.units])
    labels = [UNKNOWN_CUE if label == "nan" else label for label in labels]
    return build_epochs(
        name, data, labels, signal.labels, signal.sfreq, max(starts), settings, types=signal.types
    )


def _starts(signal: Described, settings: InputSettings) -> list[float]:
    """Seconds from each trial's cue to its first sample."""
    workspace, start = signal.workspace, settings.tmin
    if start is not None and not math.isfinite(start):
        raise InputError(f"--tmin cannot be {start}. Give seconds, such as -0.5.")
    if start is None and signal.times:
        return [float(each[0]) for each in signal.times]
    if start is None:
        stated = workspace.find(
            "", signal.name, ["tmin|xmin"], lambda each: not each.ndim and _is_small(each)
        )
        start = float(workspace.take(stated[0])) if stated else 0.0
        if not stated:
            workspace.warnings.append(
                f"The trials of {workspace.path} are taken to begin at their cues. If they do not, give "
                "--tmin."
            )
    return [start] * len(signal.pieces)


def _is_small(value: Array) -> bool:
    return not is_text(value) and bool(abs(value) < 60)


def _given_labels(path: Path) -> list[str]:
    """One for each trial, from --events: an array, or the last column of a table."""
    if not path.is_file():
        raise InputError(f"--events {path} is no file. For cut trials, give one with a label for each.")
    if path.suffix.lower() in ARRAY_SUFFIXES:
        return find_labels(open_workspace(path))
    table = open_table(path)
    keys = [re.sub("[^a-z]", "", each.lower()) for each in table.header]
    column = next((at for at, each in enumerate(keys) if re.fullmatch("|".join(LABELS), each)), -1)
    labels = [plain(cells[column]) for _, cells in table.rows(lambda _: None)]
    has_title = labels and labels.count(labels[0]) == 1 and re.fullmatch("|".join(LABELS), labels[0].lower())
    return labels[1:] if has_title else labels
