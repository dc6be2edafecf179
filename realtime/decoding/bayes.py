"""The default motor-imagery decoder: other people give the prior, and each new trial updates it."""

from collections.abc import Sequence

import numpy as np

from realtime.arrays import Array
from realtime.decoding.alignment import RunningReference, align
from realtime.decoding.decoder import Insight
from realtime.decoding.insight import MAX_POINTS, describe
from realtime.decoding.lda import Domain, Linear, join
from realtime.decoding.memory import Memory
from realtime.decoding.posterior import SEPARATION, STRENGTH, Posterior, fit_posterior, signs
from realtime.decoding.prior import prior_weights
from realtime.decoding.source import Source, class_indices
from realtime.decoding.spd import compose, floored_log, unvectorise, vectorise
from realtime.decoding.temperature import Temperature, softmax

POWER_KEPT = 0.2  # of the change in power that is common to all channels, which is mostly arousal
DRIFT_RATE = 0.04  # the share of a labelled trial's unexplained logits that is put down to drift
BLIND_DRIFT_RATE = 0.1  # of an unlabelled one's, since only this undoes a streak of one class


def tangent_features(values: Array, vectors: Array) -> Array:
    """(..., n_features), from the eigenvalues and eigenvectors of each view's aligned covariance."""
    logs = floored_log(values)
    logs -= (1 - POWER_KEPT) / logs.shape[-1] * logs.sum(axis=-1, keepdims=True)
    return vectorise(compose(logs, vectors)).reshape(*values.shape[:-2], -1)


class BayesDecoder:
    """A `Decoder`: Euclidean alignment, the tangent space of each view, and `fit_posterior`."""

    uses_rest = False

    def __init__(
        self,
        sources: Sequence[Source],
        *,
        channels: Sequence[str],
        classes: Sequence[str],
        n_views: int = 1,
        forgetting: float = 0.0,
    ) -> None:
        self.classes, self.notes = tuple(classes), tuple[str, ...]()
        self._n_entries = len(channels) * (len(channels) + 1) // 2  # features of one view
        self._none = Domain(np.empty((0, n_views * self._n_entries)), np.empty(0, dtype=int))
        people = [
            Domain(tangent_features(*np.linalg.eigh(align(s.data))), class_indices(s.labels, classes))
            for s in sources
        ]
        self._shown = join(self._none, *people).thinned(MAX_POINTS)
        self._prior = np.zeros((n_views * self._n_entries, len(classes)))
        if sources:
            others = [person for person, source in zip(people, sources, strict=True) if not source.own]
            own = [person for person, source in zip(people, sources, strict=True) if source.own]
            self._prior = prior_weights(others, own, channels, classes)
        typical = np.mean([source.data.mean(axis=0) for source in sources], axis=0) if sources else None
        self._reference = RunningReference(forgetting, typical)
        self._memory = Memory(lambda trials: self._features(trials, include=False), forgetting)
        self._posterior = Posterior(Linear(STRENGTH * self._prior, np.zeros(len(classes))), SEPARATION)
        self._drift = np.zeros(len(classes))
        self._temperature = Temperature(STRENGTH)

    def start(self, baseline: Array) -> None:
        self._reference.start(baseline)

    def observe_rest(self, rest: Array) -> None:
        """Never called: `uses_rest` is false."""

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        return self._temperature.probabilities(self._logits(trial, include=trusted))

    def adapt(self, trial: Array, label: str | None) -> None:
        (index,) = class_indices([label], self.classes)
        logits = self._logits(trial, include=True)
        membership = softmax(logits) if index < 0 else np.eye(len(self.classes))[index]
        rate = BLIND_DRIFT_RATE if index < 0 else DRIFT_RATE
        self._drift += rate * (logits - self._posterior.separation * signs(membership))
        self._temperature.learn(logits, index)
        self._reference.add(trial)
        self._memory.add(trial, index)
        self._posterior = fit_posterior(self._prior, self._trials(), self._memory.ages)

    def reset_reference(self) -> None:
        self._reference.reset()
        self._memory.freeze()
        self._drift[:] = 0

    def insight(self) -> Insight:
        contrasts = unvectorise(self._posterior.logits.weights[: self._n_entries].T)
        return describe(self.classes, self._shown, self._trials(), contrasts, self._reference.shift())

    def _trials(self) -> Domain:
        return Domain(self._memory.mapped, self._memory.labels) if len(self._memory) else self._none

    def _logits(self, trial: Array, *, include: bool) -> Array:
        return self._posterior.logits(self._features(trial, include=include)) - self._drift

    def _features(self, trials: Array, *, include: bool) -> Array:
        return tangent_features(*self._reference.spectrum(trials, include=include))
