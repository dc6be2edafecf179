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

    @property
    def penalties(self) -> Penalties:
        return Penalties(source_worth=self.source_worth)


@dataclass(frozen=True, slots=True)
class Parts:
    aligned: bool
    features: str  # csp, ccsp, rcsp or ts
    classifier: str  # lda, clda, war or kwar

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
        if parts.features != "ts":
            self._sums = class_sums(*source, n_classes, trials_per_row)
        elif parts.classifier == "war" and len(source.labels):
            self._war = PrimalWAR(source, n_classes, k.penalties)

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
            return PrimalWAR(source, self.n_classes, self._k.penalties).solve(target)
        source = source.thinned(self._k.kernel_source)
        return kernel_war(source, target, self.n_classes, rbf_kernel(source.features), self._k.penalties)


def _nothing(embedded: Array) -> Array:
    return np.zeros(0)
