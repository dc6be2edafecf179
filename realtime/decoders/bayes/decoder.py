"""The default motor-imagery decoder: other people give the prior, and each new trial updates it."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np

from realtime.decoders.aligned import AlignedDecoder
from realtime.decoders.bayes.constants import BayesConstants
from realtime.decoders.bayes.ensemble import Ensemble
from realtime.decoders.bayes.prior import prior_weights, recent_and_older, with_sessions
from realtime.decoders.bayes.shift import ShiftWatch
from realtime.decoders.snapshot import MAX_POINTS, describe
from realtime.decoders.temperature import Temperature
from realtime.events import DecoderSnapshot
from realtime.methods.alignment import GeodesicReference, RunningReference, align
from realtime.methods.domain import Domain, class_indices, join, softmax
from realtime.methods.spd import compose, floored_log, unvectorise, vectorise
from realtime.model.source import Source
from realtime.support.arrays import Array


def tangent_features(values: Array, vectors: Array, k: BayesConstants) -> Array:
    """(..., n_features), from the eigenvalues and eigenvectors of each sub-band's aligned covariance."""
    logs = floored_log(values)
    logs -= (1 - k.power_kept) / logs.shape[-1] * logs.sum(axis=-1, keepdims=True)
    return vectorise(compose(logs, vectors)).reshape(*values.shape[:-2], -1)


class BayesDecoder(AlignedDecoder):
    """A `Decoder`: a running alignment, each sub-band's tangent space, and an `Ensemble` of posteriors."""

    def __init__(
        self,
        sources: Sequence[Source],
        k: BayesConstants,
        *,
        channels: Sequence[str],
        classes: Sequence[str],
        kinds: Mapping[str, str] = MappingProxyType({}),
        n_subbands: int = 1,
        forgetting: float = 0.0,
    ) -> None:
        self._k = k
        self._n_entries = len(channels) * (len(channels) + 1) // 2  # features of one sub-band
        self._none = Domain(np.empty((0, n_subbands * self._n_entries)), np.empty(0, dtype=int))
        typical = np.mean([source.data.mean(axis=0) for source in sources], axis=0) if sources else None
        super().__init__(
            classes, k, forgetting, typical, GeodesicReference if k.geodesic else RunningReference
        )

        def aligned(people: Sequence[Source]) -> list[Domain]:
            spectra = ((np.linalg.eigh(align(each.data)), each.labels) for each in people)
            return [Domain(tangent_features(*each, k), class_indices(y, classes)) for each, y in spectra]

        recent, older = recent_and_older([source for source in sources if source.own], k)
        others = [*(source for source in sources if not source.own), *older]
        people, sessions = aligned(others), aligned(recent)
        self._shown = join(self._none, *people, *sessions).thinned(MAX_POINTS)
        strangers = np.zeros((n_subbands * self._n_entries, len(classes)))
        if sources:
            tasks = [kinds.get(name, name) for name in classes]
            strangers = prior_weights(people, sessions, channels, tasks, k, [s.likeness for s in others])
        prior = with_sessions(strangers, sessions, k)
        self._ensemble = Ensemble(prior, strangers if others and recent else None, len(channels), k)
        self._watch = ShiftWatch(k)
        self._temperature = Temperature(k, k.strength)

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        return self._temperature.probabilities(self._ensemble.logits(self._embed(trial, include=trusted)))

    def decide_unsupervised(self, trial: Array) -> Array | None:
        unsupervised = self._ensemble.unsupervised
        return softmax(unsupervised.logits(self._embed(trial, include=False))) if unsupervised else None

    def adapt(self, trial: Array, label: str | None) -> None:
        (index,) = class_indices([label], self.classes)
        features = self._embed(trial, include=True)
        self._temperature.learn(self._ensemble.logits(features), index)
        self._ensemble.judge(features, index)
        self._reference.add(trial)
        if (worth := max(self._watch.worth(features), self._k.baseline_weight)) < self._reference.weight:
            self._reference.weight = worth
            self._memory.freeze(but=worth)
        self._memory.add(trial, index)
        self._ensemble.refit(self._trials(), self._memory.ages)

    def reset_reference(self) -> None:
        super().reset_reference()
        self._watch.clear()
        self._ensemble.forget_drift()

    def snapshot(self) -> DecoderSnapshot:
        contrasts = unvectorise(self._ensemble.main.posterior.logits.weights[: self._n_entries].T)
        return describe(self.classes, self._shown, self._trials(), contrasts, self._reference.shift())

    def _trials(self) -> Domain:
        return Domain(self._memory.mapped, self._memory.labels) if len(self._memory) else self._none

    def _embed(self, trials: Array, *, include: bool) -> Array:
        return tangent_features(*self._reference.spectrum(trials, include=include), self._k)
