"""The standard baselines that skada provides: subspace alignment, CORAL and transfer component analysis."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any, Self

import numpy as np
import sklearn
from sklearn.base import clone

from offline.lab.methods import scatter
from offline.lab.methods.base import Method, Problem
from offline.lab.methods.classifiers import KNN
from realtime.arrays import Array
from realtime.errors import InputError

_SOURCE, _TARGET = 1, -2


def require_skada() -> None:
    if find_spec("skada") is None:
        raise InputError("sa, coral and tca come from skada. Install it: pip install 'cuelock[skada]'")


class _Borrowed(Method):
    def __init__(self, classifier: Method | None = None, *, n_components: int = 20) -> None:
        self.classifier, self.n_components = classifier, n_components

    def solve(self, problem: Problem) -> Self:
        require_skada()
        with sklearn.config_context():  # importing skada switches on metadata routing for the whole process
            skada = import_module("skada")
        self.frame_ = scatter.Frame.of(problem.source.features, problem.target.features)
        source, target = self.frame_(problem.source.features), self.frame_(problem.target.features)
        size = max(1, min(self.n_components, source.shape[1] // 2, len(source), len(target)))
        domains = np.repeat([_SOURCE, _TARGET], [len(source), len(target)])
        self.adapter_ = self._adapter(skada, size)
        adapted = self.adapter_.fit_transform(np.vstack([source, target]), sample_domain=domains)
        self.classifier_ = clone(self.classifier or KNN())
        self.classifier_.solve(problem.with_features(*np.split(adapted, [len(source)])))
        return self

    def transform(self, trials: Array) -> Array:
        return self.adapter_.transform(self.frame_(trials), sample_domain=np.full(len(trials), _TARGET))

    def decide(self, trials: Array) -> Array:
        return self.classifier_.decide(self.transform(trials))

    def _adapter(self, skada: Any, size: int) -> Any:
        raise NotImplementedError


class SA(_Borrowed):
    """Subspace alignment (Fernando et al. 2013), on features (n_trials, n_features)."""

    def _adapter(self, skada: Any, size: int) -> Any:
        return skada.SubspaceAlignmentAdapter(n_components=size, random_state=0)


class TCA(_Borrowed):
    """Transfer component analysis (Pan et al. 2011) with a linear kernel."""

    def _adapter(self, skada: Any, size: int) -> Any:
        return skada.TransferComponentAnalysisAdapter(kernel="linear", n_components=size)


class CORAL(_Borrowed):
    """Correlation alignment (Sun, Feng and Saenko 2016). It keeps every dimension."""

    def _adapter(self, skada: Any, size: int) -> Any:
        return skada.CORALAdapter()
