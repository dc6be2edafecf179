"""The live decoder of the papers' pipelines."""

from collections.abc import Sequence

import numpy as np

from realtime.arrays import Array
from realtime.decoding.alignment import RunningReference, align
from realtime.decoding.decoder import Insight
from realtime.decoding.insight import MAX_POINTS, describe
from realtime.decoding.lda import Domain, class_means, join
from realtime.decoding.memory import Memory
from realtime.decoding.recipe import Learner, Recipe
from realtime.decoding.source import Source, class_indices
from realtime.decoding.spd import unvectorise, whitener
from realtime.decoding.temperature import Temperature


class ComposedDecoder:
    """A `Decoder` that refits a recipe after each trial. It reads a trial's main view only."""

    uses_rest = False

    def __init__(
        self,
        recipe: Recipe,
        sources: Sequence[Source],
        *,
        n_channels: int,
        classes: Sequence[str],
        forgetting: float = 0.0,
    ) -> None:
        self.classes, self.notes = tuple(classes), tuple[str, ...]()
        self._recipe = recipe
        none = np.empty((0, n_channels, n_channels))
        people = [source.data[:, 0] for source in sources]
        typical = np.mean([trials.mean(axis=0) for trials in people], axis=0) if people else None
        self._reference = RunningReference(forgetting, typical)
        # Without alignment the tangent space still needs a point of contact: the source's mean, if any.
        self._moving = recipe.aligned or (recipe.features == "ts" and typical is None)
        self._fixed = whitener(typical) if typical is not None and recipe.features == "ts" else np.asarray
        embedded = recipe.embed(
            np.concatenate([none, *map(align if recipe.aligned else self._fixed, people)])
        )
        labels = class_indices((label for source in sources for label in source.labels), classes)
        weights = np.repeat(
            [s.trials_per_row for s in sources], np.array([len(s) for s in sources], dtype=int)
        )
        self._learner = Learner(recipe, Domain(embedded, labels), len(classes), weights)
        self._memory = Memory(lambda trials: self._embed(trials, include=False), forgetting)
        self._target = Domain(embedded[:0], labels[:0])
        self._fit = self._learner.fit(self._target)
        self._temperature = Temperature(self._fit.scores(embedded).std(axis=-1).mean() if people else None)

    def start(self, baseline: Array) -> None:
        self._reference.start(baseline[:, 0])

    def observe_rest(self, rest: Array) -> None:
        """Never called: `uses_rest` is false."""

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        return self._temperature.probabilities(self._fit.scores(self._embed(trial[0], include=trusted)))

    def adapt(self, trial: Array, label: str | None) -> None:
        (index,) = class_indices([label], self.classes)
        self._temperature.learn(self._fit.scores(self._embed(trial[0], include=True)), index)
        self._reference.add(trial[0])
        self._memory.add(trial[0], index)
        self._target = Domain(self._memory.mapped, self._memory.labels)
        self._fit = self._learner.fit(self._target)

    def reset_reference(self) -> None:
        self._reference.reset()
        self._memory.freeze()

    def insight(self) -> Insight:
        shift = self._reference.shift() if self._recipe.aligned else None
        source, target = self._learner.source.thinned(MAX_POINTS), self._target
        embedded, labels = join(source, target)
        if len(np.unique(labels[labels >= 0])) < 2:
            return Insight(reference_shift=shift)
        means, counts = class_means(Domain(embedded.reshape(len(labels), -1), labels), len(self.classes))
        contrasts = (means - means[counts > 0].mean(axis=0)) * (counts > 0)[:, None]
        tangent = self._recipe.features == "ts"
        contrasts = unvectorise(contrasts) if tangent else contrasts.reshape(-1, *embedded.shape[1:])
        source, target = (Domain(self._fit.features(d.features), d.labels) for d in (source, target))
        return describe(self.classes, source, target, contrasts, shift)

    def _embed(self, covariances: Array, *, include: bool) -> Array:
        if self._moving:
            return self._recipe.embed(self._reference.aligned(covariances, include=include))
        return self._recipe.embed(self._fixed(covariances))
