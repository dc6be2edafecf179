"""Methods that follow the geodesic between the source's and the target's principal subspaces."""

from typing import Self

import numpy as np
from scipy import linalg
from sklearn.base import clone
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.preprocessing import normalize

from offline.lab.methods import scatter
from offline.lab.methods.base import UNKNOWN, Adaptation, Method, Problem
from offline.lab.methods.classifiers import KNN
from realtime.methods.domain import Domain
from realtime.methods.lda import fit_lda
from realtime.support.arrays import Array


def geodesic_flow(first: Array, second: Array) -> Array:
    """A map F, (n_features, 2 d), such that `F F'` is the mean projector between two orthonormal bases."""
    left, cosines, right = np.linalg.svd(first.T @ second)
    start = first @ left
    away = second @ right.T - start * cosines
    sines = np.linalg.norm(away, axis=0)
    angles = np.arctan2(sines, cosines)
    away /= np.maximum(sines, 1e-12)
    # The flow is `start cos(t angle) + away sin(t angle)`. These are the means over t of its products.
    cos_cos = (1 + np.sinc(2 * angles / np.pi)) / 2
    cos_sin = np.sin(angles) * np.sinc(angles / np.pi) / 2
    remainder = np.sqrt(np.maximum(1 - cos_cos - cos_sin**2 / cos_cos, 0))
    return np.hstack([(start * cos_cos + away * cos_sin) / np.sqrt(cos_cos), away * remainder])


class _OnTheFlow(Adaptation):
    n_components: int
    _poor_score = True

    def _transform(self, trials: Array) -> Array:
        """Features whose inner product is the geodesic flow kernel."""
        return self.frame_(trials) @ self.flow_

    def _embed(self, problem: Problem) -> Problem:
        self.frame_ = scatter.Frame.of(problem.source.features, problem.target.features)
        domains = [self.frame_(problem.source.features), self.frame_(problem.target.features)]
        size = max(1, min(self.n_components, domains[0].shape[1] // 2, min(map(len, domains)) - 1))
        self.flow_ = geodesic_flow(*(scatter.principal_axes(features, size) for features in domains))
        return problem.with_features(*(features @ self.flow_ for features in domains))


class GFK(_OnTheFlow):
    """The geodesic flow kernel, on features (Gong et al. 2012).

    The kernel is ``x' (∫ P(t) P(t)' dt) z``, where the basis P(t) turns from the source's principal subspace
    at t = 0 to the target's at t = 1.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: `KNN(3)`.
    n_components : int, default 20
        The dimension of each subspace. It is cut to about half the features.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    flow_ : ndarray of shape (n_features, 2 n_components)
        The map to features whose inner product is the geodesic flow kernel. With more features than trials,
        its rows are coordinates in the span of the trials.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> GFK().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    def __init__(self, classifier: Method | None = None, *, n_components: int = 20) -> None:
        self.classifier, self.n_components = classifier, n_components

    def solve(self, problem: Problem) -> Self:
        self.classifier_ = clone(self.classifier or KNN()).solve(self._embed(problem))
        return self


class MEDA(_OnTheFlow):
    """Manifold embedded distribution alignment of features (Wang et al. 2018).

    A least-squares classifier with the Gaussian kernel K of `GFK`'s features, which `transform` gives. Its
    coefficients are ``((A + adaptation M + smoothness L) K + ridge I)⁻¹ A Y``, where A picks the labelled
    trials and Y holds their classes.

    Parameters
    ----------
    n_components : int, default 20
        The dimension of each principal subspace. It is cut to about half the features.
    adaptation : float, default 10
        The weight of M, the maximum mean discrepancy (MMD) between the domains, overall and by class.
    smoothness : float, default 1
        The weight of L, the Laplacian of the graph that joins every trial to its ten nearest.
    ridge : float, default 0.1
        The weight of the classifier's squared norm.
    n_iter : int, default 10
        The most rounds of pseudo-labelling. They stop once no label changes.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    coef_ : ndarray of shape (n_trials, n_classes)
        The coefficients, the source's trials first.
    mu_ : float
        The class-wise part of M, from 0 to 1. It follows how far apart the domains are, by class and overall.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> MEDA().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    def __init__(
        self,
        *,
        n_components: int = 20,
        adaptation: float = 10.0,
        smoothness: float = 1.0,
        ridge: float = 0.1,
        n_iter: int = 10,
    ) -> None:
        self.n_components, self.n_iter = n_components, n_iter
        self.adaptation, self.smoothness, self.ridge = adaptation, smoothness, ridge

    def solve(self, problem: Problem) -> Self:
        problem = self._embed(problem).mapped(normalize)
        source, target = problem.source, problem.target
        self.points_ = np.vstack([source.features, target.features])
        labels = np.concatenate([source.labels, target.labels])
        kernel = rbf_kernel(self.points_, gamma=0.5)
        system = self.smoothness * (scatter.laplacian(self.points_, 10) @ kernel)
        system[labels != UNKNOWN] += kernel[labels != UNKNOWN]
        system[np.diag_indices(len(system))] += self.ridge
        # This n×n system is factored once, and M enters as a low-rank update.
        factors = linalg.lu_factor(system, overwrite_a=True, check_finite=False)
        unadapted = linalg.lu_solve(factors, labels[:, None] == np.arange(problem.n_classes))

        pseudo_labels = problem.completed(KNN(1).solve(problem).decide(target.features))
        marginal = _a_distance(source.features, target.features)
        for _ in range(self.n_iter):
            conditional = sum(
                _a_distance(source.features[source.labels == each], target.features[pseudo_labels == each])
                for each in np.intersect1d(source.labels, pseudo_labels)
            )
            self.mu_ = conditional / (marginal + conditional) if marginal + conditional else 0.5
            rows = scatter.contrasts(source.labels, pseudo_labels)
            rows *= np.sqrt([1 - self.mu_] + [self.mu_] * (len(rows) - 1))[:, None]
            rows = np.sqrt(self.adaptation) * scatter.normalised(rows)
            gain, gaps = linalg.lu_solve(factors, rows.T, check_finite=False), rows @ kernel  # Woodbury
            self.coef_ = unadapted - gain @ np.linalg.solve(np.eye(len(rows)) + gaps @ gain, gaps @ unadapted)
            renewed = problem.completed((kernel[len(source.labels) :] @ self.coef_).argmax(axis=1))
            if np.array_equal(renewed, pseudo_labels):
                break
            pseudo_labels = renewed
        return self

    def _scores(self, trials: Array) -> Array:
        kernel = rbf_kernel(normalize(self._transform(trials)), self.points_, gamma=0.5)
        return 2 * kernel @ self.coef_  # fitted to 0 and 1, where wAR's scores are fitted to -1 and 1


def _a_distance(first: Array, second: Array) -> float:
    """From 0 to 2: how well a linear classifier tells two sets of points apart."""
    which = np.repeat([0, 1], [len(first), len(second)])
    features = np.vstack([first, second])
    wrong = fit_lda(Domain(features, which), 2)(features).argmax(axis=1) != which
    return max(0.0, 2 * (1 - wrong[which == 0].mean() - wrong[which == 1].mean()))
