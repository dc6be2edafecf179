"""Multinomial logistic regression whose Gaussian prior is centred on other people's weights."""

from typing import NamedTuple

import numpy as np

from realtime.arrays import Array
from realtime.decoding.lda import Domain, Linear
from realtime.decoding.spd import TINY
from realtime.decoding.temperature import softmax

STRENGTH = 0.55  # the size of the logits that the source's weights alone deserve
NOVELTY = 0.13  # scales a logit's prior variance from the ways in which this person is like nobody else
DOUBT = 0.2  # its prior variance from doubt about how far the source's scores hold for them
MEMORY = 75.0  # trials of each class over which the person's weights lose their likeness by a factor of e
OLDEST = 1.0  # such spans: what a few labels taught must last through a long run without any
GUESS_WEIGHT = 0.4  # of an unlabelled trial in the long run, against 1 for a labelled one
GUESS_DELAY = 50  # trials; earlier guesses count for little, since the classes may not have balanced yet
GUESS_SHARPNESS = 2.0  # of the guessed labels, for scores of unit size
SEPARATION = 0.25  # a class's mean logit, until the person's own trials show it
SEPARATION_WEIGHT = 20.0  # trials
SIZE_WEIGHT = 2.0  # trials that the source's size of scores counts as
FEATURE_VARIANCE = 0.03  # counts as one trial, since a lone first trial aligns itself to zero
ROUNDS = 14


class Posterior(NamedTuple):
    logits: Linear  # as if the classes were equally likely, whatever their counts so far
    separation: float  # the mean logits of a trial of a class, over `signs` of that class


def signs(memberships: Array) -> Array:
    """Class probabilities (..., n_classes) about zero, so scaled that a certain class has unit size."""
    n_classes = memberships.shape[-1]
    return (n_classes * memberships - 1) / np.sqrt(n_classes - 1)


def fit_posterior(prior: Array, trials: Domain, ages: Array, strength: float = STRENGTH) -> Posterior:
    """The most probable weights, given one person's trials. `ages` counts the trials since each.

    The labelled trials are fitted first. That fit guesses the labels of the rest, and a second takes in all.
    It works on the trials' Gram matrix, since they are fewer than the features.
    """
    n_trials, n_classes = len(trials.labels), prior.shape[1]
    centre = trials.features.sum(axis=0) / (n_trials + 1)  # the alignment itself says that it is near zero
    features = trials.features - centre
    scores = features @ prior
    size = np.sqrt((np.sum(scores**2) / n_classes + SIZE_WEIGHT) / (n_trials + SIZE_WEIGHT))
    weights, scores = prior / size, scores / size
    variance = (np.sum(features**2) + FEATURE_VARIANCE * len(prior)) / (n_trials + 1)
    novelty = NOVELTY * np.sqrt((n_classes - 1) * len(prior)) / variance
    recency = np.exp(-np.minimum(ages / (MEMORY * n_classes), OLDEST))
    likeness = np.minimum(recency[:, None] / recency, recency / recency[:, None])
    kernel = (novelty * features @ features.T + DOUBT / n_classes * scores @ scores.T) * likeness
    expected = strength * scores

    known = trials.labels >= 0
    wanted = (trials.labels[:, None] == np.arange(n_classes)).astype(float)
    duals = np.zeros_like(wanted)
    duals[known], held_out = _maximise(kernel[np.ix_(known, known)], expected[known], wanted[known], 1.0)
    imbalance = signs(wanted[known]).sum(axis=0) / (n_trials + 1)
    spread = signs(wanted[known]) - imbalance
    separation = (SEPARATION * SEPARATION_WEIGHT + np.sum(held_out * spread) / n_classes) / (
        SEPARATION_WEIGHT + np.sum(spread**2) / n_classes
    )
    if not known.all():
        logits = (expected + kernel @ duals)[~known]
        wanted[~known] = softmax(GUESS_SHARPNESS * logits / (np.sqrt(np.mean(logits**2)) + TINY))
        trust = GUESS_WEIGHT * (n_trials / (n_trials + GUESS_DELAY)) ** 2
        duals, _ = _maximise(kernel, expected, wanted, np.where(known, 1.0, trust))

    duals *= recency[:, None]
    gain = strength * np.eye(n_classes) + DOUBT / n_classes * scores.T @ duals
    weights = weights @ gain + novelty * features.T @ duals
    separation = max(float(separation), 0.0)
    return Posterior(Linear(weights, separation * imbalance - centre @ weights), separation)


def _maximise(kernel: Array, expected: Array, wanted: Array, weights: Array | float) -> tuple[Array, Array]:
    """The dual coefficients, and each trial's logits as they would be had it been left out.

    Böhning's (1992) bound on the curvature makes every round a product with the same inverse. The classes'
    frequencies are an offset, so that the weights have no cause to learn them.
    """
    offset = np.log(wanted.sum(axis=0) + 0.5)
    inverse = np.linalg.inv(kernel + 2 * np.eye(len(kernel)) / weights)
    logits = expected
    for _ in range(ROUNDS):
        working = logits + 2 * (wanted - softmax(logits + offset))
        duals = inverse @ (working - expected)
        logits = expected + kernel @ duals
    return duals, working - duals / inverse.diagonal()[:, None]
