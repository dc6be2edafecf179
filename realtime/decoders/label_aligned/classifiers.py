"""Classifiers whose source classes are re-centred on the person's own class means.

Each learns from the person's aligned trials as tangent vectors, (n_trials, n_subbands, n_pairs).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from realtime.decoders.composed.parts import ComposedConstants, Fitter, Parts
from realtime.decoders.constants import Constants
from realtime.methods.alignment import align
from realtime.methods.domain import Domain, Scorer, class_indices, class_means, join, softmax
from realtime.methods.label_alignment import align_labels, label_map
from realtime.methods.spd import TINY, map_eigenvalues, tangent_vectors, unvectorise, vectorise
from realtime.model.source import Source
from realtime.support.arrays import Array


@dataclass(frozen=True, kw_only=True)
class LabelAlignedConstants(Constants):
    kept: float = 0.98  # the share of the evidence for EA or LA that each label leaves standing
    head_start: float = 1.0  # the log-odds of LA against EA before any evidence
    rate: float = 0.5  # of the evidence: below 1, since neither decoder stays as it was when it was judged
    noise_trials: int = 800  # the most source trials that the noise is learned from
    pipeline_trials: int = 400  # the most that are re-centred after each trial
    n_noisy: int = 16  # directions that are damped
    damping: float = 2.0  # the noisiest direction keeps 1 / (1 + DAMPING²) of its say
    sharpness: float = 0.5  # added to the power of a class contrast's eigenvalues
    pseudo_label_worth: float = 0.4  # what a trial with a pseudo-label counts as


def source_groups(sources: Sequence[Source], classes: Sequence[str], most: int) -> list[Domain]:
    """About `most` aligned source rows, in the groups whose classes are re-centred one by one.

    A person with single trials is a group. A class mean re-centred on its own would become the target's mean
    and teach nothing, so all class means form one group, and differences between people stand in for those
    between trials.
    """
    singles: list[Domain] = []
    means: list[Domain] = []
    for source in sources:
        domain = Domain(source.data, class_indices(source.labels.tolist(), classes))
        (means if len(source) == len(source.classes) else singles).append(domain)
    groups = singles or ([join(*means)] if means else [])
    each = max(most // max(len(groups), 1), 4 * len(classes))
    return [Domain(align(group.features), group.labels).thinned(each) for group in groups]


class ShiftedContrast:
    """Label alignment in the tangent space, where re-centring a class is a shift.

    Shifted, the source says nothing about where the classes lie, and much about how trials scatter around
    them. So the class contrasts are the person's own, damped along the source's noisiest directions.
    """

    def __init__(self, sources: Sequence[Source], classes: Sequence[str], k: LabelAlignedConstants) -> None:
        self._n_classes, self._k = len(classes), k
        residuals = []
        for covariances, labels in source_groups(sources, classes, k.noise_trials):
            rows = tangent_vectors(covariances).reshape(len(labels), -1)
            residuals.append(rows - class_means(Domain(rows, labels), len(classes))[0][labels])
        self._noise = _noisiest(np.concatenate(residuals), k) if residuals else None

    def fit(self, target: Domain) -> Scorer:
        shape = target.features.shape[1:]
        rows = target.features.reshape(len(target.labels), -1)
        means, counts = class_means(Domain(rows, target.labels), self._n_classes)
        unlabelled = rows[target.labels < 0]
        centre = (counts.sum() * means.mean(axis=0) + unlabelled.sum(axis=0)) / len(rows)
        weights = self._weights(means, shape)
        if len(unlabelled) > 1:
            scores = (unlabelled - centre) @ weights.T
            pseudo_labels = softmax(scores / (scores.std() + TINY))
            weights = self._weights(
                counts.mean() * means + self._k.pseudo_label_worth * pseudo_labels.T @ (unlabelled - centre),
                shape,
            )
        return lambda vectors: weights @ (vectors.ravel() - centre)

    def _weights(self, means: Array, shape: tuple[int, ...]) -> Array:
        """A unit vector for each class.

        Imagery changes a few rhythms, while noise spreads over all of a contrast's eigenvalues, so the
        large ones are stressed, as CSP does by keeping only them.
        """
        contrasts = unvectorise(self._damped(means - means.mean(axis=0)).reshape(-1, *shape))
        sharpened = map_eigenvalues(lambda values: values * np.abs(values) ** self._k.sharpness, contrasts)
        weights = self._damped(vectorise(sharpened).reshape(len(means), -1))
        return weights / (np.linalg.norm(weights, axis=1, keepdims=True) + TINY)

    def _damped(self, rows: Array) -> Array:
        if self._noise is None:
            return rows
        directions, losses = self._noise
        return rows - (rows @ directions.T * losses) @ directions


def _noisiest(residuals: Array, k: LabelAlignedConstants) -> tuple[Array, Array]:
    """The directions of most scatter, and the share of each that one damping takes away."""
    top = (max(len(residuals) - k.n_noisy, 0), len(residuals) - 1)
    values, vectors = scipy.linalg.eigh(residuals @ residuals.T, subset_by_index=top)
    live = values > max(1e-9 * values[-1], 1e-12)
    directions = (vectors[:, live] / np.sqrt(values[live])).T @ residuals
    return directions, 1 - 1 / np.hypot(1, k.damping * values[live] / values[-1])


class ShiftedPipeline:
    """The paper's label alignment: one of its pipelines, on the re-centred source and the person's trials."""

    def __init__(
        self, parts: Parts, sources: Sequence[Source], classes: Sequence[str], revision: int | None
    ) -> None:
        self._parts, self._n_classes, self._k = parts, len(classes), ComposedConstants.of(revision)
        # Each class is carried to the identity once, which leaves half of the map for each fit.
        self._identity = np.eye(len(sources[0].channels))
        centres = dict.fromkeys(range(len(classes)), self._identity)
        groups = source_groups(sources, classes, LabelAlignedConstants.of(revision).pipeline_trials)
        self._source = join(*(Domain(align_labels(rows[:, 0], at, centres), at) for rows, at in groups))

    def fit(self, target: Domain) -> Scorer:
        own = Domain(target.features[:, 0], target.labels)
        maps = label_map(self._identity, _exponential(class_means(own, self._n_classes)[0]))
        each, labels = maps[self._source.labels], self._source.labels
        source = self._parts.embed(each @ self._source.features @ each.swapaxes(1, 2))
        fitter = Fitter(self._parts, Domain(source, labels), self._n_classes, self._k)
        fit = fitter.fit(Domain(self._embed(own.features), own.labels))
        return lambda vectors: fit.scores(self._embed(vectors[0]))

    def _embed(self, vectors: Array) -> Array:
        return vectors if self._parts.features == "ts" else _exponential(vectors)


def _exponential(vectors: Array) -> Array:
    """The covariances of tangent vectors. That of a mean vector is the log-Euclidean mean."""
    return map_eigenvalues(np.exp, unvectorise(vectors))
