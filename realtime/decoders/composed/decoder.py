"""The live decoder of the papers' pipelines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from realtime.decoders.aligned import AlignedDecoder
from realtime.decoders.composed.drift import Drift
from realtime.decoders.composed.parts import ComposedConstants, Fitter, Parts
from realtime.decoders.composed.vote import Vote
from realtime.decoders.snapshot import MAX_POINTS, describe
from realtime.events import DecoderSnapshot
from realtime.methods.alignment import align
from realtime.methods.domain import Domain, class_indices, class_means, join, softmax
from realtime.methods.spd import unvectorise, whitener
from realtime.methods.war import LEAST_WORTH, Penalties, centred, offset
from realtime.model.source import Source
from realtime.support.arrays import Array


class ComposedDecoder(AlignedDecoder):
    """A `Decoder` that refits its parts after each trial. It reads a trial's main view only."""

    def __init__(
        self,
        parts: Parts,
        sources: Sequence[Source],
        classes: Sequence[str],
        n_channels: int,
        k: ComposedConstants,
        forgetting: float = 0.0,
    ) -> None:
        self._parts = parts
        none = np.empty((0, n_channels, n_channels))
        people = [source.data[:, 0] for source in sources]
        typical = np.mean([trials.mean(axis=0) for trials in people], axis=0) if people else None
        super().__init__(classes, k, forgetting, typical)
        # Without alignment the tangent space still needs a point of contact: the source's mean, if any.
        self._moving = parts.aligned or (parts.features == "ts" and typical is None)
        self._fixed = whitener(typical) if typical is not None and parts.features == "ts" else np.asarray
        embedded = parts.embed(np.concatenate([none, *map(align if parts.aligned else self._fixed, people)]))
        labels = class_indices((label for source in sources for label in source.labels), classes)
        whose = np.repeat(np.arange(len(sources)), np.array([len(s) for s in sources], dtype=int))
        weights = np.array([source.trials_per_row for source in sources])[whose]
        self._centre: Array | None = None
        self._offset: Array | float = 0.0
        if k.centring and people and parts.tangent_war:
            embedded, self._centre = centred(embedded, whose), embedded.mean(axis=0)
        self._voting = k.voting and parts.tangent_war and len(np.unique(labels[labels >= 0])) > 1
        odds = [1.0]
        if self._voting:  # the doubt that many features call for moves from the labels' weight to their odds
            odds = [Penalties(k.source_worth).worth(embedded.shape[1], len(classes)), LEAST_WORTH]
            k = replace(k, source_worth=LEAST_WORTH)
        self._fitter = Fitter(parts, Domain(embedded, labels), len(classes), k, weights)
        self._target = Domain(embedded[:0], labels[:0])
        self._fit = self._unsupervised = self._fitter.fit(self._target)
        self._drift = Drift(embedded.shape[1], k)
        size = self._fit.scores(embedded).std(axis=-1).mean() if people else None
        self._vote = Vote(odds, k, size)

    def start(self, baseline: Array) -> None:
        self._reference.start(baseline[:, 0])

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        features = self._embed(trial[0], include=trusted) - self._offset
        return self._vote.probabilities(self._scores(features, is_next=trusted))

    def decide_unsupervised(self, trial: Array) -> Array | None:
        if not self._voting or self._unsupervised is self._fit:
            return None
        return softmax(self._unsupervised.scores(self._embed(trial[0], include=False) - self._offset))

    def adapt(self, trial: Array, label: str | None) -> None:
        (index,) = class_indices([label], self.classes)
        features = self._embed(trial[0], include=True) - self._offset
        self._vote.learn(self._scores(features, is_next=True), index)
        self._reference.add(trial[0])
        self._memory.add(trial[0], index)
        remembered = self._memory.mapped
        if self._centre is not None:
            self._offset = offset(remembered, self._centre)
        self._target = Domain(remembered - self._offset, self._memory.labels)
        self._fit = self._fitter.fit(self._target)
        if self._target.labels.max() < 0:
            self._unsupervised = self._fit
        if self._voting:
            self._drift.learn(features, self._target.features, self._memory.ages)

    def reset_reference(self) -> None:
        super().reset_reference()
        self._drift.reset()

    def snapshot(self) -> DecoderSnapshot:
        shift = self._reference.shift() if self._parts.aligned else None
        source, target = self._fitter.source.thinned(MAX_POINTS), self._target
        embedded, labels = join(source, target)
        if len(np.unique(labels[labels >= 0])) < 2:
            return DecoderSnapshot(reference_shift=shift)
        means, counts = class_means(Domain(embedded.reshape(len(labels), -1), labels), len(self.classes))
        contrasts = (means - means[counts > 0].mean(axis=0)) * (counts > 0)[:, None]
        tangent = self._parts.features == "ts"
        contrasts = unvectorise(contrasts) if tangent else contrasts.reshape(-1, *embedded.shape[1:])
        source, target = (Domain(self._fit.features(d.features), d.labels) for d in (source, target))
        return describe(self.classes, source, target, contrasts, shift)

    def _scores(self, features: Array, *, is_next: bool) -> Array:
        """A row for each fit in the vote. The drift is known only for the trial that follows the last."""
        if not self._voting:
            return self._fit.scores(features)[None]
        unsupervised = self._unsupervised.scores(features)
        if self._unsupervised is self._fit:
            return np.array([unsupervised, unsupervised])
        steady = features - self._drift.expected if is_next else features
        return np.array([unsupervised, self._fit.scores(steady)])

    def _embed(self, trials: Array, *, include: bool) -> Array:
        if self._moving:
            return self._parts.embed(self._reference.aligned(trials, include=include))
        return self._parts.embed(self._fixed(trials))
