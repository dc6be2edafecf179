"""The markers in a trigger column of a file."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from offline.readers.contents import MAX_MARKERS
from realtime.signal.markers import StatusWord, marker_text
from realtime.support.arrays import Array

MOST_HELD_CODES = 12  # that follow one another with no idle level between them


class Levels:
    """Collects the changes of level in one column, block by block. A held level is one marker."""

    def __init__(self) -> None:
        self._rows: list[Array] = []
        self._levels: list[Array] = []
        self._last, self._word = np.inf, StatusWord()
        self._n_samples = self._n_changes = self._zero = self._negative = 0

    def add(self, values: Array) -> None:
        with np.errstate(invalid="ignore"):
            whole = np.round(values)
            # A file that stores codes as scaled integers gives them back slightly off.
            levels = np.where(np.abs(values - whole) < 0.05, whole, values)
        levels = self._word.codes(levels)
        levels = np.where(np.isfinite(levels), levels, -np.inf)
        changes = np.flatnonzero(levels != np.append(self._last, levels[:-1]))
        self._n_changes += len(changes)
        if self._n_changes <= 2 * MAX_MARKERS:
            self._rows.append(changes + self._n_samples)
            self._levels.append(levels[changes])
        self._zero += int(np.sum((levels == 0) | np.isinf(levels)))
        self._negative += int(np.sum((levels < 0) & np.isfinite(levels)))
        self._n_samples += len(levels)
        self._last = levels[-1]

    def markers(self, cued: Collection[str] = ()) -> list[tuple[int, str]] | None:
        """Each (sample, marker), or None for a column that changes too often to be a trigger, or wanders.

        A column idles at 0, or else below it: -1 is a marker only where 0 is the usual level. `cued` are the
        markers that the user has named, which are believed.
        """
        if self._n_changes > min(2 * MAX_MARKERS, max(100, self._n_samples / 2)):
            return None
        rows, levels = np.concatenate(self._rows), np.concatenate(self._levels)
        named = {float(text) for text in cued if text.isascii() and text.isdecimal()}
        is_analogue = _wanders(levels, self._n_samples) or _flickers(levels, rows)
        if is_analogue and not (named and named <= set(levels.tolist())):
            return None
        zero_counts = 0 in named
        active = (levels > 0) | ((levels < 0) & (self._zero > self._negative)) | ((levels == 0) & zero_counts)
        active &= np.isfinite(levels)
        millions = np.round(levels[active] / 1e6)
        if millions.any() and np.allclose(levels[active], millions * 1e6, rtol=1e-6):
            levels[active] = millions  # MNE exports a stim channel as if it turned volts into µV
        texts = (
            marker_text(f"{level:.15g}" if level % 1 == 0 else f"{level:.7g}") for level in levels[active]
        )
        return list(zip(rows[active].tolist(), texts, strict=True))


def _wanders(levels: Array, n_samples: int) -> bool:
    """Whether the levels that a column takes in turn are an analogue line's.

    A trigger returns to its idle level, or steps between a few codes. An analogue line does neither, and
    its values lie close to one another.
    """
    values, memories = np.unique(levels, return_counts=True)
    idles = memories.max() > 0.4 * len(levels) or memories[values <= 0].max(initial=0) > 0.2 * len(levels)
    if idles or len(values) < 4:
        return False
    levels = levels[np.isfinite(levels)]
    if len(levels) > max(100, n_samples / 10):
        return True
    low, middle, high = np.percentile(levels, [10, 50, 90])
    close = high - low < abs(middle) / 2 or np.median(np.abs(np.diff(levels))) < (high - low) / 10
    return len(values) > MOST_HELD_CODES and bool(close or np.mean(levels % 1 != 0) > 0.5)


def _flickers(levels: Array, rows: Array) -> bool:
    """Whether a high level often moves by a hair and comes straight back, as a converter's last bit does."""
    levels = np.where(np.isfinite(levels), levels, 0)
    slight = np.abs(np.diff(levels)) <= 0.01 * np.abs(levels[1:])
    returns = slight[:-1] & (levels[2:] == levels[:-2]) & (np.diff(rows)[1:] <= 5)
    return bool(returns.sum() > 20)


def scan(blocks: Iterable[Array], columns: Sequence[int]) -> list[Levels]:
    """One pass over the blocks for all the columns."""
    found = [Levels() for _ in columns]
    for block in blocks if columns else ():
        for levels, column in zip(found, columns, strict=True):
            levels.add(block[:, column])
    return found
