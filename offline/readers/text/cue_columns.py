"""Cues in a table's column whose label does not say so, and labels that are held through several trials."""

from collections.abc import Sequence

import numpy as np

from offline.readers.contents import named_markers
from offline.readers.cues.event_table import names_classes
from offline.readers.text.grid import CellArray
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import InputSettings
from realtime.streams.columns import column_roles
from realtime.support.arrays import Array

MOST_CLASSES = 50  # in one column


def find_cue_columns(
    name: str, grid: CellArray, labels: Sequence[str], roles: Sequence[str], settings: InputSettings
) -> tuple[list[int], list[str]]:
    """The column of class names under a label such as `Direction`, if no trigger has them; and warnings."""
    held = {column: {text.cell for text in texts} for column, texts in enumerate(grid.texts)}
    held = {
        column: texts
        for column, texts in held.items()
        if 0 < len(texts) <= MOST_CLASSES and not {text.lower() for text in texts} <= {"true", "false"}
    }
    cued = named_markers(settings)
    known = [column for column, texts in held.items() if (cued <= texts if cued else names_classes(texts))]
    if settings.trigger or any(roles[column] == "trigger" for column in known):
        return [], []
    if known:
        rivals = (
            f"{' and '.join(labels[column] for column in known)} in {name} all hold class names. The first "
            "gives the cues; choose another with --trigger COLUMN."
        )
        return known[:1], [rivals] * (len(known) > 1)
    triggers = [column for column, role in enumerate(roles) if role == "trigger"]
    if any(grid.texts[column] or np.nan_to_num(grid.values[:, column]).any() for column in triggers):
        return [], []
    # Words that name no class known to cuelock may still be the user's classes, and so may a few codes.
    words = [column for column, texts in held.items() if len(texts) > 1 or IMAGERY.cued_classes(texts)]
    if len(words) == 1 or settings.events:
        return words[:1], []
    codes = [at for at, role in enumerate(roles) if role == "other" and _may_be_codes(labels[at], grid, at)]
    named = ", ".join(labels[column] for column in (*words, *codes))
    return [], [f"If the cues of {name} are in one of these columns, give it as --trigger: {named}."] * bool(
        named
    )


def for_each_trial(
    markers: list[tuple[int, str]], grid: CellArray, column: int, trials: Array
) -> list[tuple[int, str]]:
    """A label that changes only when the trial's number does is a cue in each trial, even if it repeats."""
    starts, changes = _changes(trials), _changes(grid.values[:, column])
    changes |= {text.row for text in grid.texts[column]}
    if column in grid.with_gaps or len(starts) > len(trials) / 10 or not changes <= starts:
        return markers
    found, own, held = [], dict(markers), None
    for row in sorted(starts):
        if held := own.get(row) if row in changes else held:
            found.append((row, held))
    return found


def _changes(values: Array) -> set[int]:
    return {0, *(np.flatnonzero(np.diff(np.nan_to_num(values, nan=0.5))) + 1).tolist()}


def _may_be_codes(label: str, grid: CellArray, column: int) -> bool:
    values = np.nan_to_num(grid.values[:, column])
    is_unknown = label.lower() == "y" or column_roles([label], [""], [""]) == ["eeg"]
    changes = len(_changes(values)) - 1
    return is_unknown and 0 < changes < len(values) / 10 and len(np.unique(values)) <= MOST_CLASSES
