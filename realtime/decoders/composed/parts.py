"""The papers' pipelines, composed from an alignment, features and a classifier."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from realtime.decoders.constants import Constants
from realtime.methods.csp import RCSP_BETA, RCSP_GAMMA, blend, class_sums, csp_filters, log_variances
from realtime.methods.domain import Domain, Linear, Scorer, join
from realtime.methods.lda import fit_lda
from realtime.methods.spd import tangent_vectors
from realtime.methods.war import DEFAULTS, Penalties, PrimalWAR, kernel_war, rbf_kernel
from realtime.support.arrays import Array


@dataclass(frozen=True, kw_only=True)
class ComposedConstants(Constants):
    own_trials: int = 2  # of each class; until the person has as many, the source serves `csp` and `lda` too
    kernel_source: int = 300  # the most source trials that `kwar` keeps: its cost is cubic in them
    source_worth: float | None = DEFAULTS.source_worth  # of wAR
    centring: bool = True  # whether wAR gets each person's aligned tangent vectors about one mean
    rescaling: bool = True  # whether its ridge and kernel allow for a source whose rows are means of trials
    voting: bool = True  # whether its fit with the person's labels must earn its say against that without
    vote_rate: float = 2.0  # the log odds that one unit of log-likelihood earns
    vote_kept: float = 0.99  # the share of the evidence that each trial leaves standing
    drift_trials: float = 6.0  # the age at which a trial says 1 / e as much about the next one's drift


@dataclass(frozen=True, slots=True)
class Parts:
    aligned: bool
    features: str  # csp, ccsp, rcsp or ts
    classifier: str  # lda, clda, war or kwar

    @property
    def tangent_war(self) -> bool:
        """Whether it is wAR on aligned tangent vectors, as `centring`, `rescaling` and `voting` need."""
        return self.aligned and self.features == "ts" and "war" in self.classifier

    def embed(self, covariances: Array) -> Array:
        """The part of the features that no label changes. For `ts` the covariances must be whitened."""
        return tangent_vectors(covariances) if self.features == "ts" else covariances


COMPOSED = {
    f"{'ea-' * aligned}{features}-{classifier}": Parts(aligned, features, classifier)
    for aligned, features, classifier in product(
        (False, True), ("csp", "ccsp", "rcsp", "ts"), ("lda", "clda", "war", "kwar")
    )
}


class Fit(NamedTuple):
    """What was learned. Both functions take embedded trials."""

    features: Callable[[Array], Array]
    scorer: Scorer

    def scores(self, embedded: Array) -> Array:
        return self.scorer(self.features(embedded))


class Fitter:
    """Fits the parts to embedded trials, again and again for one source, which may have no trials."""

    def __init__(
        self,
        parts: Parts,
        source: Domain,
        n_classes: int,
        k: ComposedConstants,
        trials_per_row: Array | float = 1.0,
    ):
        self.parts, self.source, self.n_classes, self._k = parts, source, n_classes, k
        self._war: PrimalWAR | None = None
        self._averaged = 1.0  # how many trials a row of the source is the mean of
        if k.rescaling and parts.tangent_war and len(source.labels):
            self._averaged = 1 / float(np.mean(1 / trials_per_row))
        # Averaging shrinks noise but not what sets people and classes apart, so the ridge goes half the way.
        self._penalties = Penalties(k.source_worth, DEFAULTS.ridge * self._averaged**0.5)
        if parts.features != "ts":
            self._sums = class_sums(*source, n_classes, trials_per_row)
        elif parts.classifier == "war" and len(source.labels):
            self._war = PrimalWAR(source, n_classes, self._penalties)

    def fit(self, target: Domain) -> Fit:
        """Scores are all zero until two classes have been seen."""
        counts = np.bincount(target.labels + 1, minlength=self.n_classes + 1)[1:]
        if len(np.union1d(self.source.labels, np.flatnonzero(counts))) < 2:
            return Fit(_nothing, Linear(np.zeros((0, self.n_classes)), np.zeros(self.n_classes)))
        self_reliant = counts.min() >= self._k.own_trials or not len(self.source.labels)
        features = self._features(target, self_reliant)
        target = Domain(features(target.features), target.labels)
        if self._war:
            return Fit(features, self._war.solve(target))
        if self_reliant and self.parts.classifier == "lda":
            return Fit(features, fit_lda(target, self.n_classes))
        return Fit(
            features, self._classifier(Domain(features(self.source.features), self.source.labels), target)
        )

    def _features(self, target: Domain, self_reliant: bool) -> Callable[[Array], Array]:
        if self.parts.features == "ts":
            return np.asarray
        beta, gamma = {
            "csp": (0.0 if self_reliant else 0.5, 0.0),
            "ccsp": (0.5, 0.0),
            "rcsp": (RCSP_BETA, RCSP_GAMMA),
        }[self.parts.features]
        covariances = blend(self._sums, class_sums(*target, self.n_classes), beta, gamma)
        return partial(log_variances, filters=csp_filters(covariances))

    def _classifier(self, source: Domain, target: Domain) -> Scorer:
        if self.parts.classifier in ("lda", "clda"):
            return fit_lda(join(source, target), self.n_classes)
        if not len(source.labels):
            source, target = target.labelled(), source
        if self.parts.classifier == "war":
            return PrimalWAR(source, self.n_classes, self._penalties).solve(target)
        source = source.thinned(self._k.kernel_source)
        kernel = rbf_kernel(source.features * np.sqrt(self._averaged))
        return kernel_war(source, target, self.n_classes, kernel, self._penalties)


def _nothing(embedded: Array) -> Array:
    return np.zeros(0)
