"""One person's part of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from realtime.model.trials import Trials
from realtime.signal.epoching import padded
from realtime.support.arrays import Array


@dataclass(frozen=True, slots=True)
class Source(Trials):
    """Trials that are aligned together. A person may have several, such as one for each day."""

    trials_per_row: float = 1.0  # above 1 if each row is the mean of that many trials
    own: bool = False  # recorded from the person who uses the model
    likeness: float = 1.0  # once fitted to a target: the channels of both, over the channels of either

    @classmethod
    def of(cls, trials: Trials) -> "Source":
        if isinstance(trials, Source):
            return trials
        labels = np.asarray(trials.labels, dtype=str)
        return cls(
            trials.person,
            trials.data,
            labels,
            trials.channels,
            trials.epoching,
            rest=trials.rest,
            epochs=trials.epochs,
        )

    def may_be(self, person: str) -> bool:
        """A name may start with its data set's, as `ds003810:sub-01` does."""
        return person in (self.person, self.person.partition(":")[2] or self.person)

    def renamed(self, names: Mapping[str, str]) -> Self:
        return replace(self, labels=np.array([names.get(label, label) for label in self.labels.tolist()]))

    def class_means(self) -> Self:
        """One row for each class, in the order of `classes`: the Euclidean mean of its trials."""

        def means(rows: Array) -> Array:
            return np.stack([rows[self.labels == name].mean(axis=0) for name in self.classes])

        return replace(
            self,
            data=means(self.data),
            labels=np.array(self.classes),
            epochs=None,
            rest=None if self.rest is None else means(self.rest),
            trials_per_row=self.trials_per_row * len(self) / len(self.classes),
        )

    def fitted_to(self, channels: Sequence[str], n_subbands: int) -> Self:
        """The same trials in the shape of a target's."""
        have = np.array([at for at, name in enumerate(channels) if name in self.channels], dtype=int)
        picked = self.pick([channels[at] for at in have])
        data, rest = (
            None if rows is None else self.epoching.pad(rows, have, len(channels), n_subbands)
            for rows in (picked.data, picked.rest)
        )
        assert data is not None
        epochs = None if picked.epochs is None else padded(picked.epochs, have, len(channels))
        likeness = len(have) / len({*self.channels, *channels})
        return replace(
            self,
            data=data,
            channels=tuple(channels),
            rest=rest,
            epochs=epochs,
            baseline=None,
            likeness=likeness,
        )
