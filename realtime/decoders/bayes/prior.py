"""What other people say about a new one: class templates in the aligned tangent space."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from realtime.decoders.bayes.constants import BayesConstants
from realtime.decoders.bayes.posterior import fit_posterior
from realtime.methods.domain import Domain, class_means, join
from realtime.methods.spd import TINY, unvectorise, vectorise
from realtime.model.source import Source
from realtime.signal.electrodes import distance, opposite
from realtime.support.arrays import Array

_UNSIDED = {"feet", "tongue", "rest"}


def prior_weights(
    people: Sequence[Domain],
    earlier: Sequence[Domain],
    channels: Sequence[str],
    classes: Sequence[str],
    k: BayesConstants,
    likeness: Sequence[float] = (),
) -> Array:
    """(n_features, n_classes), scaled so that a typical person's scores have unit size.

    Each of the `people` is aligned alone, and counts by their montage's `likeness` to this one. If there
    are none, the class means of the person's `earlier` sessions stand in.
    """
    n_classes = len(classes)
    means = np.array([_centred_means(person, n_classes) for person in people or earlier])

    def scaled(weights: Array) -> Array:
        return weights / (np.sqrt(k.spread * np.mean((means @ weights) ** 2)) + TINY)

    templates = _pooled(means, likeness or [1.0] * len(means)) if k.pooled else means.mean(axis=0)
    weights = scaled(_template_weights(templates, channels, classes, k))
    # Single trials also show what noise to ignore, which class means cannot.
    detailed = [person for person in people if len(person.labels) >= k.detailed * n_classes]
    if detailed:
        fitted = np.mean(
            [_refit(weights, [person], replace(k, strength=k.fitted_strength)) for person in detailed], axis=0
        )
        share = k.fitted_share * len(detailed) / len(people)
        weights = scaled(share * scaled(fitted) + (1 - share) * weights)
    return weights


def with_sessions(weights: Array, sessions: Sequence[Domain], k: BayesConstants) -> Array:
    """The prior after the person's own `sessions`, which come oldest first and are each aligned alone."""
    return _refit(weights, sessions, k, ageing=k.ageing) / k.strength if sessions else weights


def recent_and_older(sessions: Sequence[Source], k: BayesConstants) -> tuple[list[Source], list[Source]]:
    """The sessions that hold the latest `max_trials`, and the class means of those before them."""
    later = np.cumsum([0, *(len(each) for each in sessions[:0:-1])])
    first = int(np.sum(later >= k.max_trials)) if k.pooled else 0
    return list(sessions[first:]), [each.class_means() for each in sessions[:first]]


def _pooled(means: Array, likeness: Sequence[float]) -> Array:
    """The weighted least-squares fit of `meanᵢ,c = templateᶜ + offsetᵢ` to the classes that each person has.

    A plain mean would take a class that someone lacks to lie midway between those that they have.
    """
    has = means.any(axis=2).astype(float)
    weighted = has * np.array(likeness)[:, None]
    centring = np.diag(weighted.sum(axis=0)) - weighted.T @ (has / np.maximum(has.sum(axis=1), 1)[:, None])
    return np.linalg.pinv(centring, 1e-9) @ np.tensordot(likeness, means, 1)


def _refit(weights: Array, sessions: Sequence[Domain], k: BayesConstants, *, ageing: bool = False) -> Array:
    trials = join(*(Domain(s.features - s.features.mean(axis=0), s.labels) for s in sessions))
    latest = Domain(trials.features[-k.max_trials :], trials.labels[-k.max_trials :])
    if len(np.unique(latest.labels)) < len(np.unique(trials.labels)):  # a file sorted by class
        latest = trials.thinned(k.max_trials)
    # Counted within each class, so that such a file favours none.
    later = np.triu(latest.labels[:, None] == latest.labels, 1).sum(axis=1)
    return fit_posterior(weights, latest, ageing * weights.shape[1] * later, k).logits.weights


def _centred_means(person: Domain, n_classes: int) -> Array:
    means, counts = class_means(person, n_classes)
    return (means - means[counts > 0].mean(axis=0)) * (counts > 0)[:, None]


def _template_weights(
    means: Array, channels: Sequence[str], classes: Sequence[str], k: BayesConstants
) -> Array:
    n_entries = len(channels) * (len(channels) + 1) // 2
    templates = unvectorise(means.reshape(len(classes), -1, n_entries))
    templates = templates + k.mirror * _mirrored(templates, channels, classes)
    blur = blurring(channels, k.blur, k.blur_width)
    rows = vectorise(blur @ templates @ blur).reshape(len(classes), -1)
    overlap = rows @ rows.T
    ridge = np.trace(overlap) / (len(classes) - 1) + TINY
    return np.linalg.solve(k.contrast * overlap + ridge * np.eye(len(classes)), rows).T


def blurring(channels: Sequence[str], amount: float, width: float) -> Array:
    """The matrix that adds to each electrode some of those within about `width` mm."""
    apart = np.array([[distance(a, b) if a != b else 0 for b in channels] for a in channels])
    return np.eye(len(channels)) + amount * np.exp(-0.5 * (apart / width) ** 2)


def _mirrored(templates: Array, channels: Sequence[str], classes: Sequence[str]) -> Array:
    """Left for right, in the classes and on the head. What has no counterpart stays as it is."""
    swapped = [_other_side(name) for name in classes]
    if not any(other != name and other in classes for name, other in zip(classes, swapped, strict=True)):
        return templates
    twins = [opposite(name) for name in channels]
    here = np.array([at for at, name in enumerate(twins) if name in channels], dtype=int)
    there = np.array([channels.index(twins[at]) for at in here], dtype=int)
    mirrored = templates.copy()
    for at, (name, other) in enumerate(zip(classes, swapped, strict=True)):
        if other in classes and (other != name or name.lower() in _UNSIDED):
            mirrored[at][:, here[:, None], here] = templates[classes.index(other)][:, there[:, None], there]
    return mirrored - mirrored.mean(axis=0)


def _other_side(name: str) -> str:
    sides = {"left": "right", "Left": "Right", "LEFT": "RIGHT"}
    sides |= {right: left for left, right in sides.items()}
    return re.sub("|".join(sides), lambda side: sides[side[0]], name)
