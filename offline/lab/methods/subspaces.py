"""Methods that learn a subspace, classify in it, and learn it again from their pseudo-labels."""

from typing import ClassVar, NamedTuple, Self

import numpy as np
from scipy.linalg import block_diag
from sklearn.base import clone

from offline.lab.methods import scatter
from offline.lab.methods.base import Adaptation, Method, Problem
from offline.lab.methods.classifiers import CLDA, SVM
from realtime.methods.domain import class_means
from realtime.methods.spd import TINY
from realtime.support.arrays import Array


class Round(NamedTuple):
    """Where one round of pseudo-labelling ended."""

    pseudo_labels: Array  # (n_target_trials,), class indices
    discrepancy: float  # the class-wise MMD in the subspace, as a share of the variance there


class Subspace(Adaptation):
    """After `fit`, `source_map_` and `target_map_` take the coordinates of `frame_` to the subspace."""

    classifier: Method | None
    n_components: int
    n_iter: int
    default_classifier: ClassVar[Method] = SVM()
    rescale: ClassVar[bool] = True

    def solve(self, problem: Problem) -> Self:
        self.frame_ = scatter.Frame.of(problem.source.features, problem.target.features, rescale=self.rescale)
        return self._iterate(
            problem.mapped(self.frame_), problem.target.labels, self.n_components, self.n_iter
        )

    def _transform(self, trials: Array) -> Array:
        return self.frame_(trials) @ self.target_map_

    def _iterate(self, problem: Problem, pseudo_labels: Array, n_components: int, n_iter: int) -> Self:
        source, target = problem.source.features, problem.target.features
        self.classifier_ = clone(self.classifier or self.default_classifier)
        gain, cost = self._fixed_terms(problem)
        # A subspace as large as the space would remove nothing.
        size = min(n_components, max(problem.n_classes, source.shape[1] // 2))
        self.rounds_: list[Round] = []
        for _ in range(n_iter):
            gaps = self._gaps(problem, pseudo_labels)
            maps = self._scaled(scatter.leading_directions(gain, cost + gaps.T @ gaps, size), gain)
            self.source_map_, self.target_map_ = maps[: source.shape[1]], maps[-source.shape[1] :]
            projected = problem.with_features(source @ self.source_map_, target @ self.target_map_)
            self._mapped_source = projected.source.features
            renewed = problem.completed(self.classifier_.solve(projected).decide(projected.target.features))
            self.rounds_.append(Round(renewed, _discrepancy(projected, renewed)))
            if np.array_equal(renewed, pseudo_labels):
                break
            pseudo_labels = renewed
        return self

    def _fixed_terms(self, problem: Problem) -> tuple[Array, Array]:
        """What to maximise and to minimise whatever the labels. Twice the size means a map per domain."""
        raise NotImplementedError

    def _gaps(self, problem: Problem, pseudo_labels: Array) -> Array:
        """Rows whose squared projections add up to the discrepancy between the domains."""
        raise NotImplementedError

    def _scaled(self, maps: Array, gain: Array) -> Array:
        return scatter.unit_gain(maps, gain)


class JDA(Subspace):
    """Joint distribution adaptation of features (Long et al. 2013).

    The map A minimises the maximum mean discrepancy between the domains, overall and by class, plus
    ``ridge |A|²``. The mapped trials of both domains together have the scatter I.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: `SVM()`.
    n_components : int, default 30
        The dimension of the subspace. It is cut to about half the features.
    ridge : float, default 0.1
        The weight of ``|A|²``, for features scaled to a mean squared norm of 1.
    n_iter : int, default 5
        The most rounds of pseudo-labelling. They stop once no label changes.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    target_map_ : ndarray of shape (n_features, n_components)
        A. With more features than trials, its rows are coordinates in the span of the trials.
    rounds_ : list
        Each round's `pseudo_labels`, (n_target_trials,), as indices of `classes_`, and the `discrepancy`
        left.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> JDA().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    _needs_source = False

    def __init__(
        self,
        classifier: Method | None = None,
        *,
        n_components: int = 30,
        ridge: float = 0.1,
        n_iter: int = 5,
    ) -> None:
        self.classifier, self.n_components, self.ridge, self.n_iter = classifier, n_components, ridge, n_iter

    def _fixed_terms(self, problem: Problem) -> tuple[Array, Array]:
        variance = scatter.total_scatter(np.vstack([problem.source.features, problem.target.features]))
        return variance, self.ridge * np.eye(len(variance))

    def _gaps(self, problem: Problem, pseudo_labels: Array) -> Array:
        source, target = domain_means(problem, pseudo_labels)
        return source - target


class JGSA(Subspace):
    """Joint geometrical and statistical alignment of features (Zhang, Li and Ogunbona 2017).

    A map A for the source and B for the target maximise ``mu V + beta S_B`` against
    ``MMD + beta S_W + closeness |A - B|² + mu |B|²``. MMD is the maximum mean discrepancy between the mapped
    domains, overall and by class.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: `SVM()`.
    n_components : int, default 30
        The dimension of the subspace. It is cut to about half the features.
    closeness : float, default 1
        How strongly the two maps are held together.
    mu : float, default 1
        The weight of V, the target's variance.
    beta : float, default 0.01
        The weight of S_B and S_W, the source's scatters between and within the classes.
    n_iter : int, default 5
        The most rounds of pseudo-labelling. They stop once no label changes.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    source_map_, target_map_ : ndarray of shape (n_features, n_components)
        A and B. With more features than trials, their rows are coordinates in the span of the trials.
    rounds_ : list
        Each round's `pseudo_labels`, (n_target_trials,), as indices of `classes_`, and the `discrepancy`
        left.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> JGSA().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    def __init__(
        self,
        classifier: Method | None = None,
        *,
        n_components: int = 30,
        closeness: float = 1.0,
        mu: float = 1.0,
        beta: float = 0.01,
        n_iter: int = 5,
    ) -> None:
        self.classifier, self.n_components, self.n_iter = classifier, n_components, n_iter
        self.closeness, self.mu, self.beta = closeness, mu, beta

    def _fixed_terms(self, problem: Problem) -> tuple[Array, Array]:
        within, between = scatter.class_scatters(problem.source)
        identity = np.eye(len(within))
        gain = block_diag(self.beta * between, self.mu * scatter.total_scatter(problem.target.features))
        apart = np.kron([[1, -1], [-1, 1]], identity)
        return gain, block_diag(self.beta * within, self.mu * identity) + self.closeness * apart

    def _gaps(self, problem: Problem, pseudo_labels: Array) -> Array:
        source, target = domain_means(problem, pseudo_labels)
        return np.hstack([source, -target])

    def _scaled(self, maps: Array, gain: Array) -> Array:
        return maps


class MEKT(Subspace):
    """Manifold embedded knowledge transfer, on aligned tangent vectors (Zhang and Wu 2020).

    A map A for the source and B for the target minimise ``MMD + alpha S_W + beta R + rho (|A - B|² + |B|²)``,
    where MMD is the maximum mean discrepancy of the joint probabilities. The target's variance plus
    ``alpha S_B`` is held fixed. Without that second `alpha`, a direction is kept in which the domains'
    classes are opposed.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: linear discriminant analysis.
    n_components : int, default 10
        The dimension of the subspace. It is cut to about half the features.
    alpha : float, default 0.01
        The weight of S_W and S_B, the source's scatters within and between the classes.
    beta : float, default 0.1
        The weight of R, the target's roughness over the graph that joins each trial to its ten nearest.
    rho : float, default 20
        How strongly the two maps are held together, and small.
    n_iter : int, default 5
        The most rounds of pseudo-labelling. They stop once no label changes.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    source_map_, target_map_ : ndarray of shape (n_features, n_components)
        A and B. With more features than trials, their rows are coordinates in the span of the trials.
    rounds_ : list
        Each round's `pseudo_labels`, (n_target_trials,), as indices of `classes_`, and the `discrepancy`
        left.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> MEKT().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    _poor_score = True
    default_classifier = CLDA()
    rescale = False  # the published weights are for tangent vectors, which have no unit

    def __init__(
        self,
        classifier: Method | None = None,
        *,
        n_components: int = 10,
        alpha: float = 0.01,
        beta: float = 0.1,
        rho: float = 20.0,
        n_iter: int = 5,
    ) -> None:
        self.classifier, self.n_components, self.n_iter = classifier, n_components, n_iter
        self.alpha, self.beta, self.rho = alpha, beta, rho

    def _fixed_terms(self, problem: Problem) -> tuple[Array, Array]:
        within, between = scatter.class_scatters(problem.source)
        target = problem.target.features
        roughness = target.T @ (scatter.laplacian(target, 10) @ target)
        apart = np.kron([[1, -1], [-1, 2]], np.eye(len(within)))
        cost = block_diag(self.alpha * within, self.beta * roughness) + self.rho * apart
        return block_diag(self.alpha * between, scatter.total_scatter(target)), cost

    def _gaps(self, problem: Problem, pseudo_labels: Array) -> Array:
        parts = []
        for domain in (problem.source, problem.target._replace(labels=pseudo_labels)):
            means, counts = class_means(domain, problem.n_classes)
            parts.append(
                means * counts[:, None] / max(1, counts.sum())
            )  # a joint probability weighs by prior
        source, target = parts
        return np.hstack([source, -target])[target.any(axis=1)]


def _discrepancy(problem: Problem, pseudo_labels: Array) -> float:
    both = np.vstack([problem.source.features, problem.target.features])
    gaps = scatter.contrasts(problem.source.labels, pseudo_labels)[1:] @ both
    return float(np.sum(gaps**2) / (both.var(axis=0).sum() + TINY))


def domain_means(problem: Problem, pseudo_labels: Array) -> tuple[Array, Array]:
    """The source's and the target's means, of all trials and then by class, scaled as the MMD matrix is."""
    rows = scatter.normalised(scatter.contrasts(problem.source.labels, pseudo_labels))
    n_source = len(problem.source.labels)
    return rows[:, :n_source] @ problem.source.features, -rows[:, n_source:] @ problem.target.features
