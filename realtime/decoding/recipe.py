"""The papers' pipelines, composed from an alignment, features and a classifier."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from realtime.arrays import Array
from realtime.decoding.csp import RCSP_BETA, RCSP_GAMMA, blend, class_sums, csp_filters, log_variances
from realtime.decoding.lda import Domain, Linear, Scorer, fit_lda, join
from realtime.decoding.spd import tangent_vectors
from realtime.decoding.war import PrimalWAR, kernel_war, rbf_kernel

OWN_TRIALS = 2  # of each class; until the person has as many, the source serves `csp` and `lda` too
KERNEL_SOURCE = 300  # the most source trials that `kwar` keeps: its cost is cubic in them


@dataclass(frozen=True, slots=True)
class Recipe:
    aligned: bool
    features: str  # csp, ccsp, rcsp or ts
    classifier: str  # lda, clda, war or kwar

    def embed(self, covariances: Array) -> Array:
        """The part of the features that no label changes. For `ts` the covariances must be whitened."""
        return tangent_vectors(covariances) if self.features == "ts" else covariances


RECIPES = {
    f"{'ea-' * aligned}{features}-{classifier}": Recipe(aligned, features, classifier)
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


class Learner:
    """Fits a recipe to embedded trials, again and again for one source, which may have no trials."""

    def __init__(self, recipe: Recipe, source: Domain, n_classes: int, trials_per_row: Array | float = 1.0):
        self.recipe, self.source, self.n_classes = recipe, source, n_classes
        self._war: PrimalWAR | None = None
        if recipe.features != "ts":
            self._sums = class_sums(*source, n_classes, trials_per_row)
        elif recipe.classifier == "war" and len(source.labels):
            self._war = PrimalWAR(source, n_classes)

    def fit(self, target: Domain) -> Fit:
        """Scores are all zero until two classes have been seen."""
        counts = np.bincount(target.labels + 1, minlength=self.n_classes + 1)[1:]
        if len(np.union1d(self.source.labels, np.flatnonzero(counts))) < 2:
            return Fit(_nothing, Linear(np.zeros((0, self.n_classes)), np.zeros(self.n_classes)))
        self_reliant = counts.min() >= OWN_TRIALS or not len(self.source.labels)
        features = self._features(target, self_reliant)
        target = Domain(features(target.features), target.labels)
        if self._war:
            return Fit(features, self._war.solve(target))
        if self_reliant and self.recipe.classifier == "lda":
            return Fit(features, fit_lda(target, self.n_classes))
        return Fit(
            features, self._classifier(Domain(features(self.source.features), self.source.labels), target)
        )

    def _features(self, target: Domain, self_reliant: bool) -> Callable[[Array], Array]:
        if self.recipe.features == "ts":
            return np.asarray
        beta, gamma = {
            "csp": (0.0 if self_reliant else 0.5, 0.0),
            "ccsp": (0.5, 0.0),
            "rcsp": (RCSP_BETA, RCSP_GAMMA),
        }[self.recipe.features]
        covariances = blend(self._sums, class_sums(*target, self.n_classes), beta, gamma)
        return partial(log_variances, filters=csp_filters(covariances))

    def _classifier(self, source: Domain, target: Domain) -> Scorer:
        if self.recipe.classifier in ("lda", "clda"):
            return fit_lda(join(source, target), self.n_classes)
        if not len(source.labels):
            source, target = target.labelled(), source
        if self.recipe.classifier == "war":
            return PrimalWAR(source, self.n_classes).solve(target)
        source = source.thinned(KERNEL_SOURCE)
        return kernel_war(source, target, self.n_classes, rbf_kernel(source.features))


def _nothing(embedded: Array) -> Array:
    return np.zeros(0)
