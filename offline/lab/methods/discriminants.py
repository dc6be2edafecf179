"""Discriminant analysis with a penalty whose weight is cross-validated: UTFE, TDDR and SDA."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy import linalg
from sklearn.base import clone

from offline.lab.methods import scatter
from offline.lab.methods.base import UNKNOWN, Adaptation, Method, Problem
from offline.lab.methods.classifiers import KNN
from realtime.methods.domain import Domain
from realtime.methods.spd import TINY
from realtime.support.arrays import Array

ALPHAS = tuple(np.linspace(0.1, 1, 19).round(2).tolist())
N_FOLDS = 10


class _Discriminant(Adaptation):
    """Maximises the between-class scatter against the within-class scatter plus `alpha_` times a penalty.

    That fixes one direction fewer than there are classes. Any further ones have the most variance for
    their penalty among those in which the class means agree. `projection_` is (n_features, n_components).
    """

    def __init__(
        self,
        classifier: Method | None = None,
        *,
        n_components: int = 2,
        alphas: Sequence[float] = ALPHAS,
    ) -> None:
        self.classifier, self.n_components, self.alphas = classifier, n_components, alphas

    def solve(self, problem: Problem) -> Self:
        self.classifier_ = clone(self.classifier or KNN(5))
        self.frame_ = scatter.Frame.of(problem.source.features, problem.target.features, rescale=False)
        problem = problem.mapped(self.frame_)
        self.alpha_ = self._cross_validate(problem) if len(self.alphas) > 1 else self.alphas[0]
        (self.projection_,) = self._projections(problem, [self.alpha_])
        self.classifier_.solve(problem.mapped(lambda features: features @ self.projection_))
        return self

    def _transform(self, trials: Array) -> Array:
        return self.frame_(trials) @ self.projection_

    def _cross_validate(self, problem: Problem) -> float:
        """Over the labelled trials of both domains. A held-out target trial stays as an unlabelled one."""
        source, target = problem.source, problem.target
        source_folds = np.arange(len(source.labels)) % N_FOLDS
        target_folds = np.where(target.labels == UNKNOWN, -1, np.cumsum(target.labels != UNKNOWN) % N_FOLDS)
        hits = np.zeros(len(self.alphas))
        for fold in range(N_FOLDS):
            out, hidden = source_folds == fold, target_folds == fold
            training = problem._replace(
                source=Domain(source.features[~out], source.labels[~out]),
                target=Domain(target.features, np.where(hidden, UNKNOWN, target.labels)),
                people=problem.people[~out],
            )
            held = np.vstack([source.features[out], target.features[hidden]])
            truth = np.concatenate([source.labels[out], target.labels[hidden]])
            for at, projection in enumerate(self._projections(training, self.alphas) if len(held) else ()):
                self.classifier_.solve(training.mapped(projection.__rmatmul__))
                hits[at] += np.sum(self.classifier_.decide(held @ projection) == truth)
        return self.alphas[int(hits.argmax())]

    def _projections(self, problem: Problem, alphas: Sequence[float]) -> list[Array]:
        weights = self._weights(problem)
        within, between = (
            each / weights.sum() for each in scatter.class_scatters(problem.labelled(), weights)
        )
        total, penalty = within + between, self._penalty(problem)
        size = len(total)
        within += (1e-6 * np.trace(total) / size + TINY) * np.eye(size)  # few trials leave it singular
        rank = min(problem.n_classes - 1, size)
        agreeing = np.linalg.eigh(between)[1][:, : size - rank]
        cost = penalty + np.trace(within) / size * np.eye(size)
        spare = agreeing @ linalg.eigh(agreeing.T @ total @ agreeing, agreeing.T @ cost @ agreeing)[1]
        spare = spare[:, ::-1][:, : max(0, self.n_components - rank)]
        found = (scatter.leading_directions(between, within + alpha * penalty, rank) for alpha in alphas)
        return [self._constrained(np.hstack([directions, spare]), total) for directions in found]

    def _weights(self, problem: Problem) -> Array:
        """A labelled target trial counts for a little more than a source trial."""
        sizes = len(problem.source.labels), len(problem.target.labelled().labels)
        return np.repeat([1, 1 + sizes[1] / sizes[0]], sizes)

    def _penalty(self, problem: Problem) -> Array:
        """The between-domain scatter, equation 6 of the UTFE paper."""
        rows = scatter.contrasts(problem.source.labels, problem.target.labels)
        gaps = rows @ np.vstack([problem.source.features, problem.target.features])
        n_unlabelled = np.sum(problem.target.labels == UNKNOWN)
        gaps[1:] *= np.sqrt(len(problem.target.labels) / max(1, n_unlabelled))
        return gaps.T @ gaps

    def _constrained(self, directions: Array, total: Array) -> Array:
        return directions / np.linalg.norm(directions, axis=0)


class TDDR(_Discriminant):
    """Transferable discriminative dimensionality reduction of features (Tu and Sun 2011).

    The projection G maximises ``G' S_B G`` against ``G' (S_W + α S_D) G``. These are the scatters between the
    classes, within them, and between the domains.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: `KNN(5)`.
    n_components : int, default 2
        The dimension of the subspace. It is at least one fewer than the classes.
    alphas : sequence of float, default 0.1, 0.15, ... 1
        The weights α among which ten-fold cross-validation chooses.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    alpha_ : float
        The chosen weight.
    projection_ : ndarray of shape (n_features, n_components)
        G. With more features than trials, its rows are coordinates in the span of the trials.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> TDDR().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """


class UTFE(_Discriminant):
    """Uncorrelated transferable feature extraction (Shi, Xu and Sun).

    It is `TDDR` with the constraint ``G' S_T G = I``, where S_T is the total scatter of the labelled trials.
    So the features that it gives are uncorrelated.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: `KNN(5)`.
    n_components : int, default 2
        The dimension of the subspace. It is at least one fewer than the classes.
    alphas : sequence of float, default 0.1, 0.15, ... 1
        The weights α among which ten-fold cross-validation chooses.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    alpha_ : float
        The chosen weight.
    projection_ : ndarray of shape (n_features, n_components)
        G. With more features than trials, its rows are coordinates in the span of the trials.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> UTFE().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    def _constrained(self, directions: Array, total: Array) -> Array:
        # Gram-Schmidt in the metric of S_T keeps the span, and so the value of the objective.
        lower = np.linalg.cholesky(directions.T @ total @ directions)
        return linalg.solve_triangular(lower, directions.T, lower=True, check_finite=False).T


class SDA(_Discriminant):
    """Semi-supervised discriminant analysis of features (Cai, He and Han 2007).

    The projection G maximises ``G' S_B G`` against ``G' (S_W + α X' L X) G``. S_B and S_W are the scatters
    between and within the classes. L is the Laplacian of the graph that joins every trial to its five
    nearest, so neighbours stay close.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: `KNN(5)`.
    n_components : int, default 2
        The dimension of the subspace. It is at least one fewer than the classes.
    alphas : sequence of float, default 0.1, 0.15, ... 1
        The weights α among which ten-fold cross-validation chooses.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    alpha_ : float
        The chosen weight.
    projection_ : ndarray of shape (n_features, n_components)
        G. With more features than trials, its rows are coordinates in the span of the trials.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> SDA().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    _needs_source = False

    def _weights(self, problem: Problem) -> Array:
        return np.ones(len(problem.labelled().labels))

    def _penalty(self, problem: Problem) -> Array:
        features = np.vstack([problem.source.features, problem.target.features])
        return features.T @ (scatter.laplacian(features, 5, normed=False) @ features) / len(features)
