"""Multinomial logistic regression whose Gaussian prior is centred on other people's weights.

    P(class | x) = softmax(W'x),   W = strength W₀ + W₀ G + V,   G ~ N(0, doubt / K),   V ~ N(0, novelty)

x is a centred trial and K the number of classes. W₀ is other people's weights, G says how far their scores
hold for this person, and V is what is the person's own. Trials are fewer than features, so the fit works on
their kernel: the logits are `strength X W₀ + kernel α`. docs/explanation/default-decoder.md has every step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from realtime.decoders.bayes.constants import BayesConstants
from realtime.methods.domain import Domain, Linear, softmax
from realtime.methods.spd import TINY
from realtime.support.arrays import Array

Stress = Callable[[Domain], Array]  # centred trials times a positive definite matrix


class Posterior(NamedTuple):
    logits: Linear  # as if the classes were equally likely, whatever their counts so far
    separation: float  # the mean logits of a trial of a class, over `signs` of that class


def signs(memberships: Array) -> Array:
    """Class probabilities (..., n_classes) about zero, so scaled that a certain class has unit size."""
    n_classes = memberships.shape[-1]
    return (n_classes * memberships - 1) / np.sqrt(n_classes - 1)


class _Problem(NamedTuple):
    centre: Array
    features: Array  # X, (n_trials, n_features)
    stressed: Array  # X times the covariance of V, over `novelty`
    prior: Array  # W₀, so scaled that its scores on this person have unit size
    scores: Array  # X W₀
    novelty: float
    recency: Array  # (n_trials,), each trial's likeness to the present


def fit_posterior(
    prior: Array, trials: Domain, ages: Array, k: BayesConstants, stress: Stress | None = None
) -> Posterior:
    """The most probable weights, given one person's trials. `ages` counts the trials since each.

    `stress` lets V vary more in some directions than in others.
    """
    problem = _pose(prior, trials, ages, k, stress)
    kernel, expected = _kernel(problem, k), k.strength * problem.scores
    known = trials.labels >= 0
    wanted = (trials.labels[:, None] == np.arange(prior.shape[1])).astype(float)

    duals = np.zeros_like(wanted)
    duals[known], held_out = _maximise(kernel[np.ix_(known, known)], expected[known], wanted[known], 1.0, k)
    imbalance = signs(wanted[known]).sum(axis=0) / (len(known) + 1)
    separation = _separation(held_out, signs(wanted[known]) - imbalance, k)
    if not known.all():  # the first fit guesses the missing labels, and a second takes in every trial
        wanted[~known], trust = _pseudo_label((expected + kernel @ duals)[~known], len(known), k)
        duals, _ = _maximise(kernel, expected, wanted, np.where(known, 1.0, trust), k)

    weights = _weights(problem, duals, k)
    return Posterior(Linear(weights, separation * imbalance - problem.centre @ weights), separation)


def _pose(prior: Array, trials: Domain, ages: Array, k: BayesConstants, stress: Stress | None) -> _Problem:
    """Centre the trials, and scale the prior's mean and variance to them."""
    features, n_trials, (n_features, n_classes) = trials.features, len(trials.labels), prior.shape
    centre = features.sum(axis=0) / (n_trials + 1)  # the alignment itself says that it is near zero
    features = features - centre
    stressed = stress(Domain(features, trials.labels)) if stress else features
    scores = features @ prior
    size = np.sqrt((np.sum(scores**2) / n_classes + k.size_weight) / (n_trials + k.size_weight))
    variance = (np.sum(features * stressed) + k.feature_variance * n_features) / (n_trials + 1)
    novelty = k.novelty * np.sqrt((n_classes - 1) * n_features) / variance
    recency = np.exp(-np.minimum(ages / (k.memory * n_classes), k.oldest))
    return _Problem(centre, features, stressed, prior / size, scores / size, novelty, recency)


def _kernel(problem: _Problem, k: BayesConstants) -> Array:
    """The logits' prior covariance, `(novelty X X' + doubt / K S S') min(rᵢ / rⱼ, rⱼ / rᵢ)`."""
    _, features, stressed, _, scores, novelty, recency = problem
    likeness = np.minimum(recency[:, None] / recency, recency / recency[:, None])
    return (novelty * stressed @ features.T + k.doubt / scores.shape[1] * scores @ scores.T) * likeness


def _maximise(
    kernel: Array, expected: Array, wanted: Array, weights: Array | float, k: BayesConstants
) -> tuple[Array, Array]:
    """The dual coefficients α, and each trial's logits as they would be had it been left out.

    Böhning's (1992) bound on the curvature makes every round a product with the same inverse. The classes'
    frequencies are an offset, so that the weights have no cause to learn them.
    """
    offset = np.log(wanted.sum(axis=0) + 0.5)
    inverse = np.linalg.inv(kernel + 2 * np.eye(len(kernel)) / weights)
    logits = expected
    for _ in range(k.rounds):
        working = logits + 2 * (wanted - softmax(logits + offset))
        duals = inverse @ (working - expected)
        logits = expected + kernel @ duals
    return duals, working - duals / inverse.diagonal()[:, None]


def _separation(held_out: Array, spread: Array, k: BayesConstants) -> float:
    """The slope of the left-out logits on their classes' centred signs, shrunk towards `k.separation`."""
    weight = k.separation_weight * spread.shape[1]
    return max(float((k.separation * weight + np.sum(held_out * spread)) / (weight + np.sum(spread**2))), 0.0)


def _pseudo_label(logits: Array, n_trials: int, k: BayesConstants) -> tuple[Array, float]:
    """Soft labels for the unlabelled trials, and what each counts as."""
    labels = softmax(k.pseudo_label_sharpness * logits / (np.sqrt(np.mean(logits**2)) + TINY))
    return labels, k.pseudo_label_weight * (n_trials / (n_trials + k.pseudo_label_delay)) ** 2


def _weights(problem: _Problem, duals: Array, k: BayesConstants) -> Array:
    """W at the present, with `G = doubt / K S' r α` and `V = novelty X' r α`."""
    duals, n_classes = duals * problem.recency[:, None], duals.shape[1]
    gain = k.strength * np.eye(n_classes) + k.doubt / n_classes * problem.scores.T @ duals
    return problem.prior @ gain + problem.novelty * problem.stressed.T @ duals
