"""One fit of a user's estimator, and its probabilities whatever methods it has."""

import copy
import inspect
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter

from realtime.methods.domain import softmax
from realtime.methods.spd import covariances, shrink
from realtime.support.arrays import Array

LEAST = 1e-6  # probability that any class is given where its logarithm is needed
SHRINKAGE = 0.01  # of an ERP's covariance, whose rows may outnumber its samples


@dataclass(frozen=True)
class Classifier:
    """It never changes, so a selection can hold on to one."""

    estimator: Any
    columns: Array  # the class of each of its own
    prototype: Array | None = None  # the mean response, if epochs are to become covariances with it
    offset: float = 0.0  # of the second class's log odds

    @classmethod
    def fit(
        cls, estimator: Any, trials: Array, labels: Array, weights: Array, prototype: Array | None
    ) -> Self:
        fresh = cls(_seeded(clone(estimator, safe=False)), np.unique(labels), prototype)
        last, prefix = fresh.estimator, ""
        while isinstance(last, Pipeline):
            prefix, last = f"{prefix}{last.steps[-1][0]}__", last.steps[-1][1]
        weighs = np.ptp(weights) and has_fit_parameter(last, "sample_weight")
        fresh.estimator.fit(
            fresh._inputs(trials), labels, **({f"{prefix}sample_weight": weights} if weighs else {})
        )
        return fresh

    @property
    def is_incremental(self) -> bool:
        return hasattr(_parts(self.estimator)[1], "partial_fit")

    @property
    def has_steps(self) -> bool:
        return _parts(self.estimator)[0] is not None

    def updated(self, trials: Array, labels: Array, weights: Array) -> Self:
        """By `partial_fit`. The steps of a pipeline before its last stay as they are."""
        steps, last = _parts(estimator := copy.deepcopy(self.estimator))
        inputs = self._inputs(trials) if steps is None else steps.transform(self._inputs(trials))
        options = {"classes": self.columns, "sample_weight": weights}
        accepted = {
            name: value
            for name, value in options.items()
            if name in inspect.signature(last.partial_fit).parameters
        }
        last.partial_fit(inputs, labels, **accepted)
        return replace(self, estimator=estimator)

    def balanced(self, trials: Array, labels: Array) -> Self:
        """With even odds midway between two classes, however rare one was and however that was weighed."""
        logs = np.log(np.maximum(replace(self, offset=0.0).probabilities(trials), LEAST))
        odds = logs[:, 1] - logs[:, 0]
        return replace(self, offset=-float(np.mean([odds[labels == each].mean() for each in (0, 1)])))

    def probabilities(self, trials: Array) -> Array:
        """(n_trials, n_classes). Raises ValueError if the estimator gives anything else."""
        inputs, shape = self._inputs(trials), (len(trials), len(self.columns))
        method = next(
            name
            for name in ("predict_proba", "decision_function", "predict")
            if hasattr(self.estimator, name)
        )
        given = np.asarray(getattr(self.estimator, method)(inputs))
        if method == "predict":
            odds = (given.reshape(-1, 1) == getattr(self.estimator, "classes_", np.arange(shape[1]))).astype(
                float
            )
        else:
            odds = given.astype(float)
        if method == "decision_function" and np.isfinite(odds).all() and odds.ndim:
            odds = softmax(np.column_stack([0 * odds, odds]) if odds.size == len(odds) else odds)
        if odds.shape != shape:
            raise ValueError(
                f"{method} gave the shape {given.shape} for {shape[0]} trial(s) of {shape[1]} classes"
            )
        if not (np.isfinite(odds).all() and odds.min() >= 0 and odds.sum(axis=1).all()):
            raise ValueError(f"{method} gave {given[0]}, which scores no class")
        odds = odds[:, self.columns.argsort()] / odds.sum(axis=1, keepdims=True)
        return softmax(np.log(np.maximum(odds, LEAST)) + np.array([0, self.offset])) if self.offset else odds

    def _inputs(self, trials: Array) -> Array:
        """An ERP shows in how an epoch covaries with the mean response (Barachant and Congedo 2014)."""
        if self.prototype is None:
            return trials.copy()  # an estimator may write into what it is given
        stacked = np.concatenate([np.broadcast_to(self.prototype, trials.shape), trials], axis=1)
        return shrink(covariances(stacked), SHRINKAGE)


def _seeded(estimator: Any) -> Any:
    """So that a replay fits what the live run did."""
    values = estimator.get_params() if hasattr(estimator, "get_params") else {}
    unseeded = {name: 0 for name, value in values.items() if name.endswith("random_state") and value is None}
    return estimator.set_params(**unseeded) if unseeded else estimator


def _parts(estimator: Any) -> tuple[Any, Any]:
    several = isinstance(estimator, Pipeline) and len(estimator) > 1
    return (estimator[:-1], estimator[-1]) if several else (None, estimator)
