"""The live decoder for a person whose classes are not the model's."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from realtime.decoders.aligned import AlignedDecoder
from realtime.decoders.composed.parts import COMPOSED
from realtime.decoders.constants import Constants
from realtime.decoders.label_aligned.classifiers import (
    LabelAlignedConstants,
    ShiftedContrast,
    ShiftedPipeline,
)
from realtime.decoders.protocol import Decoder, DecoderSpec
from realtime.decoders.temperature import Temperature
from realtime.events import DecoderSnapshot
from realtime.methods.domain import Domain, Scorer, class_indices, softmax
from realtime.methods.spd import TINY, tangent_vectors
from realtime.model.source import Source
from realtime.support.arrays import Array


class LabelAlignedDecoder(Decoder):
    """A `Decoder` that uses EA until every class has a label, and label alignment from then on.

    The EA decoder goes on learning, and keeps a vote in proportion to how well it foretold the labels. It
    wins when the classes are the model's under other names, where LA would throw away what the source knows.
    """

    def __init__(
        self,
        spec: DecoderSpec,
        sources: Sequence[Source],
        matches: Mapping[str, str],
        build: Callable[[Sequence[Source]], Decoder],
    ) -> None:
        """`sources` bear the cued classes' names, by `matches`. `build` makes the pipeline's own decoder."""
        pipeline, classes, forgetting = spec.pipeline, spec.classes, spec.forgetting
        self.classes, self._k = classes, (k := LabelAlignedConstants.of(spec.revision))
        self._ea = build(sources)
        self._la: Decoder
        if pipeline.endswith("mdrm"):  # re-centred on the person's class means, the source's are those
            self._la = build([])
        elif pipeline in COMPOSED and sources:
            shifted = ShiftedPipeline(COMPOSED[pipeline], sources, classes, spec.revision)
            self._la = ShiftedSourceDecoder(shifted, classes, k, forgetting)
        else:
            self._la = ShiftedSourceDecoder(ShiftedContrast(sources, classes, k), classes, k, forgetting)
        self.uses_rest = self._ea.uses_rest
        pairs = ", ".join(f"{source}={target}" for target, source in matches.items())
        self.notes = (
            f"The cued classes are not the model's, so they are paired as {pairs}; --map changes that. "
            "Label alignment begins once every class has a label.",
            *self._ea.notes,
        )
        self._unseen = set(classes)
        self._evidence = 0.0

    @property
    def reference(self) -> Array | None:
        return self._ea.reference

    def start(self, baseline: Array) -> None:
        self._ea.start(baseline)
        self._la.start(baseline)

    def observe_rest(self, rest: Array) -> None:
        self._ea.observe_rest(rest)
        self._la.observe_rest(rest)

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        ea = self._ea.decide(trial, trusted=trusted)
        if self._unseen:
            return ea
        votes = softmax(np.array([0.0, self._k.head_start + self._k.rate * self._evidence]))
        return votes @ [ea, self._la.decide(trial, trusted=trusted)]

    def adapt(self, trial: Array, label: str | None) -> None:
        if label in self.classes:
            at = self.classes.index(label)
            la = 1 / len(self.classes) if self._unseen else self._la.decide(trial)[at]
            self._evidence = self._k.kept * self._evidence + np.log(
                (la + TINY) / (self._ea.decide(trial)[at] + TINY)
            )
            self._unseen.discard(label)
        self._ea.adapt(trial, label)
        self._la.adapt(trial, label)

    def reset_reference(self) -> None:
        self._ea.reset_reference()
        self._la.reset_reference()

    def snapshot(self) -> DecoderSnapshot:
        return self._ea.snapshot()


class ShiftedSourceDecoder(AlignedDecoder):
    """Keeps the person's aligned trials, and refits a re-centred classifier to them after each one."""

    def __init__(
        self,
        classifier: ShiftedContrast | ShiftedPipeline,
        classes: Sequence[str],
        k: Constants,
        forgetting: float = 0.0,
    ) -> None:
        self._classifier = classifier
        super().__init__(classes, k, forgetting)
        self._temperature = Temperature(k)
        self._scorer: Scorer | None = None

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        """Even odds until every class has a label."""
        return self._temperature.probabilities(self._scores(trial, include=trusted))

    def adapt(self, trial: Array, label: str | None) -> None:
        (index,) = class_indices([label], self.classes)
        self._temperature.learn(self._scores(trial, include=True), index)
        self._reference.add(trial)
        self._memory.add(trial, index)
        target = Domain(self._memory.mapped, self._memory.labels)
        if len(np.unique(target.labelled().labels)) == len(self.classes):
            self._scorer = self._classifier.fit(target)

    def _embed(self, trials: Array, *, include: bool) -> Array:
        return tangent_vectors(self._reference.aligned(trials, include=include))

    def _scores(self, trial: Array, *, include: bool) -> Array:
        return (
            self._scorer(self._embed(trial, include=include)) if self._scorer else np.zeros(len(self.classes))
        )
