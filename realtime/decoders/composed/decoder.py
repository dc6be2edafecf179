"""The live decoder of the papers' pipelines."""

from collections.abc import Sequence

import numpy as np

from realtime.decoders.aligned import AlignedDecoder
from realtime.decoders.composed.parts import ComposedConstants, Fitter, Parts
from realtime.decoders.snapshot import MAX_POINTS, describe
from realtime.decoders.temperature import Temperature
from realtime.events import DecoderSnapshot
from realtime.methods.alignment import align
from realtime.methods.domain import Domain, class_indices, class_means, join
from realtime.methods.spd import unvectorise, whitener
from realtime.methods.war import centred, offset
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
        if k.centring and people and parts.aligned and parts.features == "ts" and "war" in parts.classifier:
            embedded, self._centre = centred(embedded, whose), embedded.mean(axis=0)
        self._fitter = Fitter(parts, Domain(embedded, labels), len(classes), k, weights)
        self._target = Domain(embedded[:0], labels[:0])
        self._fit = self._fitter.fit(self._target)
        self._temperature = Temperature(k, self._fit.scores(embedded).std(axis=-1).mean() if people else None)

    def start(self, baseline: Array) -> None:
        self._reference.start(baseline[:, 0])

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        return self._temperature.probabilities(self._scores(trial, include=trusted))

    def adapt(self, trial: Array, label: str | None) -> None:
        (index,) = class_indices([label], self.classes)
        self._temperature.learn(self._scores(trial, include=True), index)
        self._reference.add(trial[0])
        self._memory.add(trial[0], index)
        remembered = self._memory.mapped
        if self._centre is not None:
            self._offset = offset(remembered, self._centre)
        self._target = Domain(remembered - self._offset, self._memory.labels)
        self._fit = self._fitter.fit(self._target)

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

    def _scores(self, trial: Array, *, include: bool) -> Array:
        return self._fit.scores(self._embed(trial[0], include=include) - self._offset)

    def _embed(self, trials: Array, *, include: bool) -> Array:
        if self._moving:
            return self._parts.embed(self._reference.aligned(trials, include=include))
        return self._parts.embed(self._fixed(trials))
