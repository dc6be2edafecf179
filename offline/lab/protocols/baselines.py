"""What people build from pyriemann today: tangent space and logistic regression, with no alignment."""

import warnings
from collections.abc import Sequence

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline

from offline.lab.methods.distances import lifted
from realtime.model.trials import Trials
from realtime.signal.epoching import Epoching
from realtime.support.arrays import Array

GROWTH = 0.02  # the share by which the labelled trials grow between fits; up to 50 that is every trial


def pooled(sources: Sequence[Trials], target: Trials, classes: Sequence[str]) -> Array:
    """Probabilities, (n_trials, n_classes), from one fit to all the source's trials."""
    trials = np.concatenate([_inputs(source) for source in sources])
    labels = np.concatenate([source.labels for source in sources])
    return _probabilities(_fit(trials, labels, target.epoching), _inputs(target), classes)


def own_trials(target: Trials, classes: Sequence[str], label_budget: float) -> Array:
    """Each trial's probabilities from the labelled trials before it; even until two classes are known."""
    trials, labels = _inputs(target), target.labels
    probabilities = np.full((len(trials), len(classes)), 1 / len(classes))
    start = 1
    while start < len(trials) and start <= label_budget:
        stop = min(start + max(1, int(GROWTH * start)), label_budget) if start < label_budget else len(trials)
        counts = np.unique(labels[:start], return_counts=True)[1]
        if len(counts) >= 2:
            fitted = _fit(trials[:start], labels[:start], target.epoching)
            probabilities[start : int(stop)] = _probabilities(fitted, trials[start : int(stop)], classes)
        start = int(stop)
    return probabilities


def _inputs(trials: Trials) -> Array:
    return (
        lifted(trials.data[:, 0].astype(float))
        if trials.epoching.is_covariance
        else trials.data.astype(float)
    )


def _fit(trials: Array, labels: Array, epoching: Epoching) -> Pipeline:
    steps = [TangentSpace(), LogisticRegression(max_iter=1000)]
    if not epoching.is_covariance:
        steps[-1].set_params(class_weight="balanced")
        steps.insert(0, XdawnCovariances(nfilter=2, estimator="oas", xdawn_estimator="oas"))
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Convergence not reached"
        )  # the mean of a few ill-conditioned trials
        return make_pipeline(*steps).fit(trials, labels)


def _probabilities(fitted: Pipeline, trials: Array, classes: Sequence[str]) -> Array:
    return fitted.predict_proba(trials) @ (fitted.classes_[:, None] == np.array(classes))
