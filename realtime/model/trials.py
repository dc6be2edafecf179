"""One person's cut trials."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from realtime.signal.epoching import Epoching
from realtime.support.arrays import Array


@dataclass(frozen=True, slots=True)
class Trials:
    """Unaligned trials in recording order. `Epoching` gives the shape of one."""

    person: str
    data: Array  # (n_trials, *trial_shape)
    labels: Array  # (n_trials,), text
    channels: tuple[str, ...]
    epoching: Epoching
    baseline: Array | None = None  # (n_windows, *trial_shape), from the EEG before the first cue
    rest: Array | None = None  # (n_trials, *trial_shape), from the EEG just before each cue
    good: Array | None = None  # (n_trials, n_channels) of bool; `data` holds estimates for the others
    partial_trials: Array | None = None  # (n_trials, n_checkpoints, *trial_shape), for early decisions
    runs: Array | None = None  # (n_trials,), which of the person's consecutive runs each is from
    epochs: Array | None = None  # (n_trials, n_channels, n_times), beside covariances that keep them

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(np.unique(self.labels).tolist())

    def take(self, index: Array | slice) -> Self:
        parts = {
            name: getattr(self, name)
            for name in ("data", "labels", "rest", "good", "partial_trials", "runs", "epochs")
        }
        return replace(self, **{name: part[index] for name, part in parts.items() if part is not None})

    def pick(self, channels: Sequence[str]) -> Self:
        picks = [self.channels.index(name) for name in channels]
        data, baseline, rest, partial_trials = (
            None if part is None else self.epoching.pick(part, picks)
            for part in (self.data, self.baseline, self.rest, self.partial_trials)
        )
        assert data is not None
        good = None if self.good is None else self.good[:, picks]
        return replace(
            self,
            data=data,
            channels=tuple(channels),
            baseline=baseline,
            rest=rest,
            good=good,
            epochs=None if self.epochs is None else self.epochs[:, picks],
            partial_trials=partial_trials,
        )
