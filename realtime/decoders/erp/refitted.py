"""The paper's ERP pipelines, live: a batch learner refitted now and then to the latest flashes."""

from collections import deque
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from realtime.decoders.constants import Constants
from realtime.decoders.erp.attention import Attention, SummedOdds
from realtime.decoders.erp.batch import Flashes, make_learner, thin
from realtime.decoders.erp.epochs import ClassMeans
from realtime.decoders.protocol import Decoder
from realtime.decoders.temperature import Temperature
from realtime.events import DecoderSnapshot
from realtime.methods.domain import class_indices
from realtime.model.trials import Trials
from realtime.support.arrays import Array

_SIDES = np.array([-1.0, 1.0])  # from one score to one for each class


@dataclass(frozen=True, kw_only=True)
class RefittedConstants(Constants):
    period: int = 64  # flashes between fits; until then, each gap is twice the last
    kept_labelled: int = 800  # flashes
    kept_reference: int = 400  # flashes
    kept_source: int = 4000  # flashes, of all the people together
    kept_sittings: int = 2  # before the current one; each `reset_reference` begins another


class RefittedDecoder(Decoder):
    """A `Decoder` whose memory and cost stop growing once its buffers are full."""

    def __init__(
        self,
        pipeline: str,
        people: Sequence[Trials],
        classes: Sequence[str],
        shape: tuple[int, int],
        k: RefittedConstants,
        forgetting: float = 0.0,
    ) -> None:
        self.classes = tuple(classes)
        self._shape, self._k = shape, k
        source = [_thinned(Flashes.of(person, classes), k.kept_source // len(people)) for person in people]
        self._learner = make_learner(pipeline, source)
        # A window of 2 / forgetting flashes is, on average, as old as the exponential one that it stands for.
        span = min(k.kept_reference, 2 / forgetting) if forgetting else k.kept_reference
        self._recent: deque[Array] = deque(maxlen=round(span))
        self._labelled: deque[tuple[Array, int]] = deque(maxlen=k.kept_labelled)
        self._earlier: deque[Flashes] = deque(maxlen=k.kept_sittings)
        self._averages = ClassMeans(shape)
        self._temperature = Temperature(k)
        self._seen = 0
        self._refit()

    def start(self, baseline: Array) -> None:
        self._recent.clear()
        self._recent.extend(np.array(baseline, dtype=float))
        self._refit()

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        """The reference is that of the latest fit, whether or not the flash is trusted."""
        return self._temperature.probabilities(self._scores(trial))

    def adapt(self, trial: Array, label: str | None) -> None:
        epoch = np.array(trial, dtype=float)
        (index,) = class_indices([label], self.classes)
        self._temperature.learn(self._scores(epoch), index)
        self._recent.append(epoch)
        if index >= 0:
            self._labelled.append((epoch, index))
            self._averages.add(epoch, index)
        self._seen += 1
        if self._seen % self._k.period == 0 or self._seen.bit_count() == 1:
            self._refit()

    def attend(self, target: int) -> Attention:
        scorer, temperature = self._scorer, deepcopy(self._temperature)
        return SummedOdds(lambda epoch: temperature.probabilities(scorer(epoch[None]) * _SIDES), target)

    def reset_reference(self) -> None:
        if (sitting := self._sitting()).usable:
            self._earlier.append(sitting)
        self._recent.clear()
        self._labelled.clear()
        self._seen = 0
        self._refit()

    def snapshot(self) -> DecoderSnapshot:
        return DecoderSnapshot(averages=self._averages.by_name(self.classes))

    def _scores(self, epoch: Array) -> Array:
        return self._scorer(epoch[None]) * _SIDES

    def _sitting(self) -> Flashes:
        epochs = np.array([epoch for epoch, _ in self._labelled]).reshape(-1, *self._shape)
        labels = np.array([label for _, label in self._labelled], dtype=int)
        return Flashes(epochs, labels, np.array(self._recent).reshape(-1, *self._shape))

    def _refit(self) -> None:
        self._scorer = self._learner.fit([*self._earlier, self._sitting()])


def _thinned(person: Flashes, most: int) -> Flashes:
    """About `most` flashes, with each class's share kept."""
    places = [np.flatnonzero(person.labels == label) for label in (0, 1)]
    kept = [thin(rows, max(2, most * len(rows) // len(person.labels))) for rows in places]
    index = np.sort(np.concatenate(kept))
    return Flashes(person.epochs[index], person.labels[index], person.reference)
