"""Channels that have only a number."""

import re
from collections.abc import Sequence
from dataclasses import replace

from realtime.inputs import Layout


def renumbered(layout: Layout, known: Sequence[str]) -> Layout:
    """The layout under the numbers by which a model or an earlier session knows its channels.

    Unnamed channels are Ch1 to ChN. Those that were numbered by their column, after a counter, are Ch2 to
    ChN+1, as in the models that revision 1 saved from a BrainFlow board. Paired by name, each would meet its
    neighbour.
    """
    count = len(layout.eeg)
    numbers = [int(name[2:]) for name in known if re.fullmatch(r"Ch\d+", name, re.ASCII)]
    shifted = len(numbers) == len(known) > 0 and min(numbers) > 1 and max(numbers) == count + 1
    if not shifted or layout.channels != tuple(f"Ch{at + 1}" for at in range(count)):
        return layout
    names = {column: f"Ch{at + 2}" for at, column in enumerate(layout.eeg)}
    return replace(layout, columns=tuple(names.get(at, name) for at, name in enumerate(layout.columns)))
