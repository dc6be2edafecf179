"""The standard baselines that skada provides: subspace alignment, CORAL and transfer component analysis."""

from importlib import import_module
from typing import Any, Self

import numpy as np
import sklearn
from sklearn.base import clone

from offline.lab.methods import scatter
from offline.lab.methods.base import Adaptation, Method, Problem
from offline.lab.methods.classifiers import KNN
from realtime.support.arrays import Array
from realtime.support.errors import InputError

_SOURCE, _TARGET = 1, -2


def import_skada() -> Any:
    try:
        with sklearn.config_context():  # importing skada switches on metadata routing for the whole process
            return import_module("skada")
    except ImportError as error:
        raise InputError(
            f"sa, coral and tca come from the package skada ({error}). Install it: pip install skada"
        ) from None


class _Borrowed(Adaptation):
    def __init__(self, classifier: Method | None = None, *, n_components: int = 20) -> None:
        self.classifier, self.n_components = classifier, n_components

    def solve(self, problem: Problem) -> Self:
        skada = import_skada()
        self.frame_ = scatter.Frame.of(problem.source.features, problem.target.features)
        source, target = self.frame_(problem.source.features), self.frame_(problem.target.features)
        size = max(1, min(self.n_components, source.shape[1] // 2, len(source), len(target)))
        domains = np.repeat([_SOURCE, _TARGET], [len(source), len(target)])
        both = np.vstack([source, target])
        self.adapter_ = self._adapter(skada, size).fit(both, sample_domain=domains)
        self._amend()
        adapted = self.adapter_.transform(both, sample_domain=domains, allow_source=True)
        self.classifier_ = clone(self.classifier or KNN())
        self._mapped_source = adapted[: len(source)]
        self.classifier_.solve(problem.with_features(*np.split(adapted, [len(source)])))
        return self

    def _transform(self, trials: Array) -> Array:
        return self.adapter_.transform(self.frame_(trials), sample_domain=np.full(len(trials), _TARGET))

    def _adapter(self, skada: Any, size: int) -> Any:
        raise NotImplementedError

    def _amend(self) -> None:
        """Correct the fitted adapter, where it needs that."""


class SA(_Borrowed):
    """Subspace alignment of features (Fernando et al. 2013). It needs the package skada.

    Each domain is centred. With P and Q the principal axes of the source and the target, a source trial x
    then becomes ``x P P' Q``, and a target trial ``x Q``.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: `KNN(3)`.
    n_components : int, default 20
        The number of axes. It is cut to about half the features.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    adapter_ : estimator
        skada's fitted adapter.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> SA().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    _poor_score = True

    def _adapter(self, skada: Any, size: int) -> Any:
        return skada.SubspaceAlignmentAdapter(n_components=size, random_state=0)


class TCA(_Borrowed):
    """Transfer component analysis of features (Pan et al. 2011). It needs the package skada.

    With K the linear kernel of all trials, the map W maximises the variance of ``K W``, against ``|W|²`` plus
    0.1 times the squared gap between the domains' means of ``K W``.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: `KNN(3)`.
    n_components : int, default 20
        The dimension of the subspace. It is cut to about half the features.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    adapter_ : estimator
        skada's fitted adapter.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> TCA().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    _poor_score = True

    def _adapter(self, skada: Any, size: int) -> Any:
        return skada.TransferComponentAnalysisAdapter(kernel="linear", n_components=size)

    def _amend(self) -> None:
        # skada 0.6 hands the unsymmetric `(I + mu K L K)⁻¹ K H K` to a solver for symmetric matrices, whose
        # vectors leave a shift between the domains in place. This solves the same problem as a pair.
        tca = self.adapter_
        gap = tca.K_[: len(tca.X_source_)].mean(axis=0) - tca.K_[len(tca.X_source_) :].mean(axis=0)
        variance, cost = scatter.total_scatter(tca.K_), np.eye(len(gap)) + tca.mu * np.outer(gap, gap)
        vectors = scatter.leading_directions(variance, cost, tca.n_components)
        tca.eigvects_ = vectors / np.linalg.norm(vectors, axis=0)


class CORAL(_Borrowed):
    """Correlation alignment of features (Sun, Feng and Saenko 2016). It needs the package skada.

    Each domain is centred. A source trial x then becomes ``x S^(-1/2) T^(1/2)``, where S and T are the shrunk
    covariances of the source's and the target's features.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: `KNN(3)`.
    n_components : int, default 20
        Ignored: every dimension is kept.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    adapter_ : estimator
        skada's fitted adapter.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> CORAL().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    def _adapter(self, skada: Any, size: int) -> Any:
        return skada.CORALAdapter()
