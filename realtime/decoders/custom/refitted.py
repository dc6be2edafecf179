"""A user's estimator that is fitted on the model's trials, and again as the person's labels come."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from realtime.decoders.constants import Constants
from realtime.decoders.custom.classifier import Classifier
from realtime.decoders.custom.decoder import CustomDecoder
from realtime.decoders.custom.estimator import Custom
from realtime.decoders.custom.training import REAL_TRIALS, Aligned, training_trials
from realtime.decoders.protocol import DecoderError, DecoderSpec
from realtime.model.model import Model
from realtime.support.arrays import Array


@dataclass(frozen=True, kw_only=True)
class CustomConstants(Constants):
    capacity: int = 200
    fewest: int = 2  # trials of each class for a first fit
    source_worth: float = 200.0  # the most of the person's own trials that other people count as, together
    flashes: int = 10  # that it takes in place of one trial, for `capacity` and `source_worth`


class RefittedCustom(CustomDecoder):
    def __init__(self, custom: Custom, model: Model | None, spec: DecoderSpec, *, flashes: bool) -> None:
        """Among `flashes` the targets are rare, so the odds are evened out after each fit."""
        k = CustomConstants.of(spec.revision)
        if flashes:
            k = replace(k, capacity=k.capacity * k.flashes, source_worth=k.source_worth * k.flashes)
        super().__init__(custom, spec, k)
        self._k, self._flashes = k, flashes
        self._unfitted: DecoderError | None = None  # why the latest fit failed
        self._n_labels = self._n_new = 0
        self._people = training_trials(model, spec, as_epochs=self._as_epochs)
        self._refit()
        self.notes = tuple(self._notes())

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        if self._classifier is None and self._unfitted:
            raise DecoderError(str(self._unfitted))
        return super().decide(trial, trusted=trusted)

    def adapt(self, trial: Array, label: str | None) -> None:
        super().adapt(trial, label)
        if label is None:
            return
        self._memory.add(trial, self.classes.index(label))
        self._n_labels, self._n_new = self._n_labels + 1, self._n_new + 1
        first = self._classifier is None and (not self._unfitted or self._n_labels.bit_count() == 1)
        doubled = self._flashes and not self._people and self._n_labels.bit_count() == 1
        if first or doubled or self._n_new >= (self._spec.refit_every or 1):
            self._refit()

    def _refit(self) -> None:
        own = [Aligned(self._memory.mapped, self._memory.labels, own=True)] if len(self._memory) else []
        people = [*self._people, *own]
        labels = np.concatenate([np.empty(0, dtype=int), *(each.labels for each in people)])
        if np.bincount(labels, minlength=len(self.classes)).min() < self._k.fewest:
            return
        trials = np.concatenate([each.trials for each in people])
        is_own = np.repeat([each.own for each in people], [len(each.labels) for each in people])
        weights = np.where(is_own, max(1.0, np.sum(~is_own) / self._k.source_worth), 1.0)
        new = len(labels) - len(self._memory) + np.flatnonzero(self._memory.ages <= self._n_new)
        self._n_new = 0
        try:
            with self._guard("to fit, and stays as it was until a fit works"):
                fitted = self._fit(trials, labels, weights, new)
                self._classifier = fitted.balanced(trials, labels) if self._flashes else fitted
        except DecoderError as error:
            self._unfitted = error

    def _fit(self, trials: Array, labels: Array, weights: Array, new: Array) -> Classifier:
        """A pipeline's first steps may stay as they are only if other people's trials have fitted them."""
        earlier = self._classifier
        if earlier and earlier.is_incremental and (self._people or not earlier.has_steps):
            return earlier.updated(trials[new], labels[new], weights[new])
        augments = self._as_epochs and self._custom.takes != "epochs"
        prototype = trials[labels == np.bincount(labels).argmin()].mean(axis=0) if augments else None
        return Classifier.fit(self._custom.estimator, trials, labels, weights, prototype)

    def _notes(self) -> Iterator[str]:
        name = self._spec.pipeline
        if hasattr(self._custom.estimator, "classes_"):
            yield f"{name} is fitted anew. To keep the fit that it has, give Custom(fitted=True)."
        if any(each.drawn for each in self._people):
            yield (
                f"The model keeps class means only, so {name} is first fitted on noise with those "
                f"covariances. For a model of real trials, {REAL_TRIALS}."
            )
        if self._classifier is None and not self._unfitted:
            yield (
                f"No model has all of {', '.join(self.classes)}, so {name} is first fitted after "
                f"{self._k.fewest} labelled trials of each class. Until then the odds are even."
            )
