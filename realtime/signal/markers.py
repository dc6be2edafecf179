"""Markers as text, whether they came as text, as numbers or on a trigger channel."""

import re

import numpy as np

from realtime.revisions import behaviour
from realtime.settings import TrialSettings
from realtime.support.arrays import Array

_WHOLE_NUMBER = re.compile(r"\+?(-?\d{1,18})(?:\.0*)?", re.ASCII)
_CODES, _WORDS = 2**16, 2**24


def marker_text(value: object) -> str:
    """One spelling for each marker: 769, 769.0, b"769" and " 769.000" all give "769"."""
    text = (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip(" \t\r\n\0")
    whole = _WHOLE_NUMBER.fullmatch(text)
    return str(int(whole[1])) if whole else text


def named_levels(settings: TrialSettings) -> set[int]:
    """The levels of 0 and below that the settings name as markers. Any other is a line at rest."""
    given = (*settings.cues.values(), *settings.outcomes.values(), settings.go)
    texts = (marker_text(text) for each in given for text in ([each] if isinstance(each, str) else each))
    return {int(text) for text in texts if _WHOLE_NUMBER.fullmatch(text) and int(text) <= 0}


class StatusWord:
    """BioSemi's trigger channel has 24 bits, signed or not: the code, and above it the amplifier's state.

    A channel is taken for one until it holds anything else, as an ordinary one does whenever it is idle.
    """

    def __init__(self) -> None:
        self._possible = True

    def codes(self, levels: Array) -> Array:
        """The next (n_samples,) of the channel, without the amplifier's state."""
        if not self._possible or not len(levels):
            return levels
        values = np.asarray(levels, dtype=float)
        with np.errstate(invalid="ignore"):
            # Whole millions are codes that were scaled as if from volts to µV.
            words = (abs(values) >= _CODES) & (abs(values) < _WORDS) & (values % 1 == 0) & (values % 1e6 != 0)
            so_far = np.logical_and.accumulate(words | np.isnan(values))
            # A sender may fill a gap with zeros, but no code is far below zero.
            signed = words & (values < 0)
            self._possible = bool(so_far[-1] or not values[~words & ~np.isnan(values)].any())
            masked = so_far | signed
            return np.where(masked, values % _CODES, values) if masked.any() else levels


class TriggerEdges:
    """Finds where a trigger channel takes a new level, so that a held level is one marker."""

    def __init__(self, settings: TrialSettings | None = None) -> None:
        settings = settings or TrialSettings()
        levels = behaviour(settings.revision).trigger_levels
        self._word, self._named = StatusWord() if levels else None, named_levels(settings) if levels else ()
        self._level = -np.inf

    def find(self, levels: Array) -> list[tuple[int, str]]:
        """The (position, marker) pairs in the next (n_samples,) of the channel."""
        levels = self._word.codes(levels) if self._word else levels
        active = levels > 0  # idle is 0, -1 or NaN
        for level in self._named:
            active |= levels == level
        held = np.append(self._level, np.where(active, levels, -np.inf))
        self._level = held[-1]
        return [(int(at), marker_text(levels[at])) for at in np.flatnonzero(active & (held[1:] != held[:-1]))]
