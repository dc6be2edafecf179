"""Every released behaviour that the latest revision has dropped.

A change that alters decisions is a new revision, and a session replays with the one that it names. Give the
change a field here, or a number in a decoder's constants, and enter what was released in `_UNTIL`.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from realtime.support.errors import InputError
from realtime.support.limits import MAX_COLUMNS

LATEST = 3


@dataclass(frozen=True, kw_only=True)
class Revision:
    """The defaults are the latest revision's."""

    arrival_times: bool = True  # they place cues and show hidden losses; otherwise every stamp is trusted
    marker_grammar: bool = True  # patterns in cues, the code 783, and selections
    trigger_levels: bool = True  # BioSemi's status word, and named levels of 0 and below
    dead_boards: bool = True  # a signal that repeats itself, or is the same on every channel, is no EEG
    renumbering: bool = True  # channels that have only a number are matched by their order
    synonyms: bool = True  # a class that is only spelt otherwise than the model's is the same class
    renaming: bool = True  # so is one that --map gives a new name, and no step looks at the name itself
    constants: dict[str, dict[str, Any]] = field(default_factory=dict)  # by the name of their class


_UNTIL: dict[int, dict[str, Any]] = {  # by the last revision that had it
    1: {
        **dict.fromkeys(("arrival_times", "marker_grammar", "trigger_levels"), False),
        **dict.fromkeys(("dead_boards", "renumbering", "synonyms"), False),
        "BayesConstants": {"shift_trials": 0, "unlabelled_drift_trials": math.inf}
        | dict.fromkeys(("geodesic", "pooled", "ageing", "rivals"), False),
        "ComposedConstants": {"source_worth": 40.0, "centring": False},
    },
    2: {
        "renaming": False,
        "ComposedConstants": dict.fromkeys(("voting", "rescaling"), False),
        "IntentConstants": {"most_channels": MAX_COLUMNS},
    },
}


def behaviour(revision: int | None) -> Revision:
    """What a revision did. None is the latest."""
    if not 1 <= (revision := LATEST if revision is None else revision) <= LATEST:
        raise InputError(
            f"This cuelock has the decoder revisions 1 to {LATEST}, not {revision}. For a session from a "
            "later release, upgrade cuelock."
        )
    values: dict[str, Any] = {"constants": {}}
    for last in sorted((last for last in _UNTIL if last >= revision), reverse=True):
        for name, value in _UNTIL[last].items():
            if isinstance(value, dict):
                values["constants"].setdefault(name, {}).update(value)
            else:
                values[name] = value
    return Revision(**values)
