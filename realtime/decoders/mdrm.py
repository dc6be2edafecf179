"""Minimum distance to the Riemannian mean (Barachant et al. 2012), with the references of He and Wu 2020."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pyriemann.geometry.distance import distance_riemann

from realtime.decoders.constants import Constants
from realtime.decoders.protocol import Decoder
from realtime.decoders.snapshot import MAX_POINTS, describe
from realtime.decoders.temperature import Temperature
from realtime.events import DecoderSnapshot
from realtime.methods.domain import Domain, class_indices
from realtime.methods.riemannian_mean import RunningMean, definite, riemannian_mean
from realtime.methods.spd import logm, map_eigenvalues, tangent_vectors
from realtime.model.source import Source
from realtime.support.arrays import Array
from realtime.support.errors import InputError


@dataclass(frozen=True, kw_only=True)
class MDRMConstants(Constants):
    shrinkage: float = 1e-6  # enough for a finite distance, and too little to change a decision
    source_worth: float = 100.0  # the most trials of each class that other people count as, together


class Reference(NamedTuple):
    riemannian: bool  # or the Euclidean mean
    rest: bool  # or the imagery trials


REFERENCES = {
    "mdrm": None,
    "ra-mdrm": Reference(riemannian=True, rest=False),
    "ea-mdrm": Reference(riemannian=False, rest=False),
    "ra-rest-mdrm": Reference(riemannian=True, rest=True),
    "ea-rest-mdrm": Reference(riemannian=False, rest=True),
}
PIPELINES = tuple(REFERENCES)


class MDRMDecoder(Decoder):
    """A `Decoder` that reads a trial's main view only.

    A Riemannian mean of aligned trials is the aligned mean of the raw ones. So the person's class means are
    kept raw, and earlier trials gain from every improvement of the reference at no cost.
    """

    def __init__(
        self,
        pipeline: str,
        people: Sequence[Source],
        classes: Sequence[str],
        n_channels: int,
        forgetting: float = 0.0,
        revision: int | None = None,
    ) -> None:
        self.classes = tuple(classes)
        self._k = MDRMConstants.of(revision)
        self._pipeline, self._kind, self._forgetting = pipeline, REFERENCES[pipeline], forgetting
        self.uses_rest = bool(self._kind and self._kind.rest)
        self._reference = self._new_reference()
        self._shift: float | None = None
        self._temperature = Temperature(self._k)
        self._raw = [RunningMean() for _ in classes]  # the person's, under the current reference
        self._settled = [RunningMean() for _ in classes]  # aligned for good: the source, and the forgotten
        self._target = Domain(np.empty((0, n_channels, n_channels)), np.empty(0, dtype=int))
        self._source = self._target
        self._learn_source(people)
        self._centres = self._find_centres()

    @property
    def reference(self) -> Array | None:
        return self._reference.mean

    def start(self, baseline: Array) -> None:
        self._reference = self._new_reference()
        if self._kind:
            self._reference.add(self._mean(baseline), min(len(baseline), self._k.baseline_weight))
        self._centres = self._find_centres()

    def observe_rest(self, rest: Array) -> None:
        self._move_reference(self._main(rest))
        self._centres = self._find_centres()

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        return self._temperature.probabilities(
            self._scores(self._aligned(self._main(trial), include=trusted))
        )

    def adapt(self, trial: Array, label: str | None) -> None:
        covariance = self._main(trial)
        aligned = self._aligned(covariance, include=True)
        (index,) = class_indices([label], self.classes)
        self._temperature.learn(self._scores(aligned), index)
        if self._kind and not self._kind.rest:
            self._move_reference(covariance)
        if index >= 0:
            self._raw[index].add(covariance)
        kept = slice(1 - MAX_POINTS, None)
        self._target = Domain(
            np.concatenate([self._target.features[kept], aligned[None]]),
            np.append(self._target.labels[kept], index),
        )
        self._centres = self._find_centres()

    def reset_reference(self) -> None:
        self._settle(1.0)
        self._reference, self._shift = self._new_reference(), None
        self._centres = self._find_centres()

    def snapshot(self) -> DecoderSnapshot:
        if len(self._centres) < 2:
            return DecoderSnapshot(self._shift)
        middle = _whiten(np.mean(list(self._centres.values()), axis=0))
        logs = {index: logm(middle(centre)) for index, centre in self._centres.items()}
        mean = np.mean(list(logs.values()), axis=0)
        contrasts = np.array([logs.get(index, mean) - mean for index in range(len(self.classes))])
        source, target = (
            Domain(tangent_vectors(middle(d.features)), d.labels) for d in (self._source, self._target)
        )
        return describe(self.classes, source, target, contrasts, self._shift)

    def _new_reference(self) -> RunningMean:
        return RunningMean(riemannian=bool(self._kind and self._kind.riemannian))

    def _mean(self, trials: Array) -> Array:
        covariances = self._main(trials)
        return riemannian_mean(covariances) if self._reference.riemannian else covariances.mean(axis=0)

    def _learn_source(self, people: Sequence[Source]) -> None:
        aligned = []
        for person in people:
            if self.uses_rest and person.rest is None:
                raise InputError(
                    f"The pipeline {self._pipeline} aligns by resting EEG, and the model has none of "
                    f"{person.person}. Pretrain with this pipeline on continuous recordings, "
                    f"or use --pipeline {self._pipeline.replace('-rest', '')}."
                )
            by = person.rest if self.uses_rest and person.rest is not None else person.data
            aligned.append((_whiten(self._mean(by)) if self._kind else np.asarray)(self._main(person.data)))
        if not people:
            return
        trials = np.concatenate(aligned)
        labels = class_indices((label for person in people for label in person.labels), self.classes)
        sizes = [len(person) for person in people]
        weights = np.repeat([person.trials_per_row for person in people], sizes)
        own = np.repeat([person.own for person in people], sizes)
        for index, settled in enumerate(self._settled):
            for rows, most in (
                ((labels == index) & ~own, self._k.source_worth),
                ((labels == index) & own, np.inf),
            ):
                if rows.any():
                    settled.add(riemannian_mean(trials[rows], weights[rows]), min(weights[rows].sum(), most))
        self._source = Domain(trials, labels).thinned(MAX_POINTS)

    def _move_reference(self, covariance: Array) -> None:
        before = self._reference.mean
        if self._forgetting:
            self._settle(self._forgetting)
            self._reference.weight *= 1 - self._forgetting
        self._reference.add(covariance)
        self._shift = None if before is None else float(distance_riemann(before, self._reference.mean))

    def _settle(self, share: float) -> None:
        """Fix the alignment of this share of the person's labelled trials, as the reference forgets them."""
        for raw, settled in zip(self._raw, self._settled, strict=True):
            if raw.mean is not None and raw.weight:
                settled.add(self._aligned(raw.mean, include=False), raw.weight * share)
                raw.weight *= 1 - share

    def _aligned(self, covariance: Array, *, include: bool) -> Array:
        if not self._kind:
            return covariance
        if self._reference.mean is None or (include and not self._kind.rest):
            kept = 1 - self._forgetting
            return _whiten(self._reference.including(covariance, 1 / kept))(covariance)
        return _whiten(self._reference.mean)(covariance)

    def _find_centres(self) -> dict[int, Array]:
        """Each class moves from the source's mean towards the person's by the same weight.

        Otherwise the class with more labels would lie nearer to all of this person's trials, and win.
        """
        centres, weight = {}, min(raw.weight for raw in self._raw)
        for index, (raw, settled) in enumerate(zip(self._raw, self._settled, strict=True)):
            if raw.mean is not None and raw.weight:
                centres[index] = settled.including(self._aligned(raw.mean, include=False), weight)
            elif settled.mean is not None:
                centres[index] = settled.mean
        return centres

    def _scores(self, aligned: Array) -> Array:
        """Less the squared distances. A class with no mean yet scores as the farthest one."""
        near = {at: -distance_riemann(aligned, centre, squared=True) for at, centre in self._centres.items()}
        return np.array([near.get(at, min(near.values(), default=0.0)) for at in range(len(self.classes))])

    def _main(self, trials: Array) -> Array:
        return definite(trials[..., 0, :, :], self._k.shrinkage)


def _whiten(reference: Array) -> Callable[[Array], Array]:
    root = map_eigenvalues(lambda values: values**-0.5, reference)
    return lambda covariances: root @ covariances @ root
