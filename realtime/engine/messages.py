"""What the engine's first half hands to its second."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from realtime.events import Event
from realtime.model.trials import Trials
from realtime.signal.cues import CueTable, MarkerRole
from realtime.signal.epoching import Trial
from realtime.support.arrays import Array


@dataclass(frozen=True, slots=True)
class Baseline:
    """The EEG before the first cue. A later one replaces it, until a trial is cut."""

    windows: list[Trial]


@dataclass(frozen=True, slots=True)
class Reached:
    """The EEG has reached a marker, and every trial before it has ended."""

    role: MarkerRole
    time: float | None
    sample: int


@dataclass(frozen=True, slots=True)
class CuedTrial:
    role: MarkerRole
    marker: str
    onset: float | None
    trial: Trial
    rest: Trial | None = None
    elapsed: float | None = None  # seconds since the cue, if the trial is still under way
    sample: int | None = None  # of its cue, counted from the latest connection


@dataclass(frozen=True, slots=True)
class LostTrial:
    label: str | None
    onset: float | None
    reason: str


Output: TypeAlias = Baseline | Reached | CuedTrial | LostTrial | Event


def from_stored(
    trials: Trials,
    used: Sequence[str],
    table: CueTable,
    *,
    with_baseline: bool,
    early: bool,
    with_epochs: bool = True,
) -> Iterator[Output]:
    """Stored trials as the front end would give them, on the channels `used`."""
    present = np.isin(used, trials.channels)
    picks = [trials.channels.index(name) if name in trials.channels else 0 for name in used]

    def piece(data: Array, good: Array | None = None, epoch: Array | None = None) -> Trial:
        return Trial(
            trials.epoching.pick(data, picks),
            present if good is None else present & good[picks],
            None if epoch is None else epoch[picks],
        )

    if with_baseline and trials.baseline is not None:
        yield Baseline([piece(window) for window in trials.baseline])
    for at, marker in enumerate(map(str, trials.labels)):
        name = table.classify_label(marker)
        role = MarkerRole("cue", name) if name else table.role(marker)
        if role is None or not role.starts_trial:
            continue
        good = None if trials.good is None else trials.good[at]
        if early and trials.partial_trials is not None:
            for elapsed, partial_trial in zip(
                trials.epoching.checkpoints, trials.partial_trials[at], strict=True
            ):
                yield CuedTrial(role, marker, None, piece(partial_trial, good), elapsed=elapsed)
        rest = None if trials.rest is None else piece(trials.rest[at])
        epoch = trials.epochs[at] if with_epochs and trials.epochs is not None else None
        yield CuedTrial(role, marker, None, piece(trials.data[at], good, epoch), rest)
