"""Weighted adaptation regularisation (Wu 2017) with squared loss, in its primal and its kernel form.

Both minimise, for each class against the rest,

    sum_i e_i (y_i - f(x_i))² + sigma |f|² + adaptation * sum_d (mean of f over the source - over the target)²

where d runs over all trials and over each class. The intercept is not penalised.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import numpy as np

from realtime.methods.domain import Domain, Linear, Scorer, class_means, join
from realtime.methods.spd import TINY
from realtime.support.arrays import Array

Kernel: TypeAlias = Callable[[Array, Array], Array]
LEAST_WORTH = 40.0  # trials


@dataclass(frozen=True, slots=True)
class Penalties:
    """Relative to the data, so that they hold for any number of features and any size of source."""

    source_worth: float | None = None  # how many target trials the source weighs as; None: see `worth`
    ridge: float = 0.04  # sigma, as a share of the source's total variance
    adaptation: float = 0.01

    def worth(self, n_features: int, n_classes: int) -> float:
        """By default, as many trials as there are features for each discriminant, and at least 40.

        A few trials can be fitted exactly in hundreds of dimensions, noise and all, so the more features
        there are, the longer the source must outweigh them.
        """
        if self.source_worth is not None:
            return self.source_worth
        return max(LEAST_WORTH, n_features / max(1, n_classes - 1))


DEFAULTS = Penalties()


def centred(features: Array, people: Array) -> Array:
    """(n_trials, n_features), with each person's mean moved to the mean of all.

    Alignment makes a person's covariances average to the identity, but not their logarithms to zero. What is
    left differs from person to person, and the first labels would be spent on it.
    """
    moved = features.copy()
    for mine in people == np.unique(people)[:, None]:
        moved[mine] += features.mean(axis=0) - features[mine].mean(axis=0)
    return moved


def offset(features: Array, centre: Array) -> Array:
    """How far the target's mean lies from the source's `centre`, which counts as one more of its trials."""
    return (features - centre).sum(axis=0) / (len(features) + 1)


def balanced_weights(labels: Array) -> Array:
    """Weights that sum to 1, equally over the classes present; 0 for an unlabelled trial."""
    counts = np.bincount(labels + 1, minlength=1)
    return (labels >= 0) / (counts[labels + 1] * max(1, np.count_nonzero(counts[1:])))


class PrimalWAR:
    """Linear wAR. The source is factored once, and each `solve` adds the target as a low-rank update."""

    def __init__(self, source: Domain, n_classes: int, penalties: Penalties = DEFAULTS) -> None:
        self.n_classes, self.penalties = n_classes, penalties
        weights = balanced_weights(source.labels)
        self._centre = weights @ source.features  # about it, the intercept decouples from the weights
        self._mean = source.features.mean(axis=0)
        self._class_means, self._counts = class_means(source, n_classes)
        rows = self._rows(source.features) * np.sqrt(weights)[:, None]
        normal = rows.T @ rows
        penalised = np.arange(len(normal) - 1)
        normal[penalised, penalised] += _sigma(np.trace(normal[:-1, :-1]), penalties)
        self._inverse = np.linalg.inv(normal)
        self._solution = self._inverse @ (rows.T @ (_signs(source, n_classes) * np.sqrt(weights)[:, None]))

    def solve(self, target: Domain, pseudo_labels: Array | None = None) -> Linear:
        """`pseudo_labels` stand in for the target's labels in its class means, but not in the loss."""
        solution = self._solution
        if len(target.labels):
            known = target.labelled()
            pseudo_labelled = known if pseudo_labels is None else Domain(target.features, pseudo_labels)
            means, counts = class_means(pseudo_labelled, self.n_classes)
            shared = (counts > 0) & (self._counts > 0)
            gaps = np.vstack([self._mean - target.features.mean(axis=0), (self._class_means - means)[shared]])
            roots = np.sqrt(_target_weights(known, self.n_classes, self.penalties))[:, None]
            gap_rows = np.column_stack([gaps, np.zeros(len(gaps))]) * np.sqrt(self.penalties.adaptation)
            rows = np.vstack([self._rows(known.features) * roots, gap_rows])
            wanted = np.vstack([_signs(known, self.n_classes) * roots, np.zeros((len(gaps), self.n_classes))])
            gain = self._inverse @ rows.T  # Woodbury's identity
            solution = solution + gain @ np.linalg.solve(
                np.eye(len(rows)) + rows @ gain, wanted - rows @ solution
            )
        return Linear(solution[:-1], solution[-1] - self._centre @ solution[:-1])

    def _rows(self, features: Array) -> Array:
        return np.column_stack([features - self._centre, np.ones(len(features))])


def linear_kernel(first: Array, second: Array) -> Array:
    return first @ second.T


def rbf_kernel(features: Array) -> Kernel:
    """A Gaussian kernel whose squared width is the mean squared distance between these features."""
    return partial(_gaussian, 2 * features.var(axis=0).sum() + TINY)


def kernel_war(
    source: Domain, target: Domain, n_classes: int, kernel: Kernel, penalties: Penalties = DEFAULTS
) -> Scorer:
    """Solves `((E + adaptation M) K + sigma I) α + E 1 b = E y` with `1'α = 0`. Cubic in the trials."""
    both = join(source, target)
    n_source, n_trials = len(source.labels), len(both.labels)
    gram = kernel(both.features, both.features)
    own = balanced_weights(source.labels)
    weights = np.concatenate([own, _target_weights(target, n_classes, penalties)])
    variance = own @ gram.diagonal()[:n_source] - own @ gram[:n_source, :n_source] @ own

    groups = np.vstack([np.ones(n_trials, dtype=bool), both.labels == np.arange(n_classes)[:, None]])
    halves = [groups & (np.arange(n_trials) < n_source), groups & (np.arange(n_trials) >= n_source)]
    shared = halves[0].any(axis=1) & halves[1].any(axis=1)
    plus, minus = (half[shared] / half[shared].sum(axis=1, keepdims=True) for half in halves)
    gaps = plus - minus

    system = np.zeros((n_trials + 1, n_trials + 1))
    system[:-1, :-1] = weights[:, None] * gram + penalties.adaptation * gaps.T @ (gaps @ gram)
    system[np.diag_indices(n_trials)] += _sigma(variance, penalties)
    system[:-1, -1], system[-1, :-1] = weights, 1
    wanted = np.vstack([weights[:, None] * _signs(both, n_classes), np.zeros(n_classes)])
    solution = np.linalg.solve(system, wanted)
    return partial(_expansion, kernel, both.features, Linear(solution[:-1], solution[-1]))


def _expansion(kernel: Kernel, support: Array, coefficients: Linear, features: Array) -> Array:
    return coefficients(kernel(features, support))


def _gaussian(width: float, first: Array, second: Array) -> Array:
    distances = (first**2).sum(axis=-1)[..., None] - 2 * first @ second.T + (second**2).sum(axis=-1)
    return np.exp(-np.maximum(distances, 0) / width)


def _target_weights(target: Domain, n_classes: int, penalties: Penalties) -> Array:
    worth = penalties.worth(target.features.shape[1], n_classes)
    return balanced_weights(target.labels) * np.sum(target.labels >= 0) / worth


def _sigma(variance: float, penalties: Penalties) -> float:
    return max(penalties.ridge * variance, 1e-12)


def _signs(domain: Domain, n_classes: int) -> Array:
    return np.where(domain.labels[:, None] == np.arange(n_classes), 1.0, -1.0)
