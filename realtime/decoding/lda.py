"""Linear discriminant analysis, and the types that every classifier shares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from realtime.arrays import Array
from realtime.decoding.spd import TINY, shrink

Scorer: TypeAlias = Callable[[Array], Array]  # features (..., n_features) to scores (..., n_classes)


class Domain(NamedTuple):
    features: Array  # (n_trials, n_features)
    labels: Array  # (n_trials,), class indices; -1 if unlabelled

    def labelled(self) -> "Domain":
        return Domain(self.features[self.labels >= 0], self.labels[self.labels >= 0])

    def thinned(self, n_trials: int) -> "Domain":
        """At most `n_trials`, spread evenly over each class."""
        by_class = np.argsort(self.labels, kind="stable")
        kept = by_class[np.linspace(0, len(by_class) - 1, min(n_trials, len(by_class))).astype(int)]
        return Domain(self.features[kept], self.labels[kept])


@dataclass(frozen=True, slots=True)
class Linear:
    weights: Array  # (n_features, n_classes)
    intercept: Array  # (n_classes,)

    def __call__(self, features: Array) -> Array:
        return features @ self.weights + self.intercept


def join(*domains: Domain) -> Domain:
    return Domain(*map(np.concatenate, zip(*domains, strict=True)))


def class_means(domain: Domain, n_classes: int) -> tuple[Array, Array]:
    """The means, (n_classes, n_features), which are zero for a class with no trial, and the counts."""
    members = domain.labels == np.arange(n_classes)[:, None]
    counts = members.sum(axis=1)
    return members @ domain.features / np.maximum(counts, 1)[:, None], counts


def fit_lda(domain: Domain, n_classes: int, shrinkage: float | None = None) -> Linear:
    """Log-likelihoods with equal priors. A class with no trial is placed amid the others.

    The default shrinkage follows the features per trial: next to none for a few CSP features of many
    trials, and strong for hundreds of tangent features of a few.
    """
    features, labels = domain = domain.labelled()
    means, counts = class_means(domain, n_classes)
    centre = means[counts > 0].mean(axis=0)
    residuals = features - means[labels]
    n_trials, n_features = features.shape
    if shrinkage is None:
        shrinkage = n_features / (n_features + n_trials)
    scatter = shrink(residuals.T @ residuals / n_trials, shrinkage)
    scatter[np.diag_indices(n_features)] += 1e-12 * features.var(axis=0).mean() + TINY  # one trial a class
    offsets = np.where(counts[:, None] > 0, means - centre, 0)
    weights = np.linalg.solve(scatter, offsets.T)
    return Linear(weights, -np.einsum("kf,fk->k", centre + offsets / 2, weights))
