"""A user's estimator behind the running alignment. Whatever it raises costs a trial, and never the run."""

import contextlib
import traceback
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from realtime.decoders.aligned import AlignedDecoder
from realtime.decoders.constants import Constants
from realtime.decoders.custom.classifier import Classifier
from realtime.decoders.custom.estimator import Custom
from realtime.decoders.custom.training import whitened
from realtime.decoders.erp.attention import Attention, SummedOdds
from realtime.decoders.protocol import DecoderError, DecoderSpec
from realtime.events import DecoderSnapshot
from realtime.methods.spd import covariances, shrink, whitener
from realtime.support.arrays import Array

_OURS = str(Path(__file__).parent), contextlib.__file__


class CustomDecoder(AlignedDecoder):
    """A `Decoder` whose trials are covariances of sub-bands, or epochs. A subclass gives it a classifier."""

    def __init__(self, custom: Custom, spec: DecoderSpec, k: Constants) -> None:
        super().__init__(spec.classes, k, spec.forgetting)
        self._custom, self._spec = custom, spec
        self._as_epochs = custom.takes == "epochs" or not spec.epoching.is_covariance
        self._classifier: Classifier | None = None
        self._failures: dict[str, str] = {}

    def start(self, baseline: Array) -> None:
        self._reference.start(baseline[:, 0] if self._spec.epoching.is_covariance else covariances(baseline))

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        return self._probabilities(self._classifier, self._embed(trial[None], include=trusted))

    def adapt(self, trial: Array, label: str | None) -> None:
        self._reference.add(self._covariances(trial[None])[0])

    def attend(self, target: int) -> Attention:
        """Every flash of a selection is weighed by one fit, which has not seen its answer."""
        classifier = self._classifier

        def probabilities(epoch: Array) -> Array:
            with contextlib.suppress(DecoderError):
                return self._probabilities(classifier, self._embed(epoch[None], include=False))
            return np.full(2, 0.5)

        return SummedOdds(probabilities, target)

    def snapshot(self) -> DecoderSnapshot:
        return DecoderSnapshot(self._reference.shift())

    def _covariances(self, trials: Array) -> Array:
        return covariances(trials.astype(float)) if self._as_epochs else trials[:, 0]

    def _embed(self, trials: Array, *, include: bool) -> Array:
        mean, whiten, own = self._reference.mean, self._reference.whitener, self._covariances(trials)
        if mean is None or whiten is None:
            whiten = whitener(shrink(own.mean(axis=0), 1 / 3))  # by itself alone, a trial would say nothing
        elif include:
            whiten = whitener(mean + (own[0] - mean) * self._reference.share)
        return whitened(trials, whiten) if self._as_epochs else whiten(own)

    def _probabilities(self, classifier: Classifier | None, trials: Array) -> Array:
        if classifier is None:
            return np.full(len(self.classes), 1 / len(self.classes))
        with self._guard("on a trial, and each such trial is skipped"):
            return classifier.probabilities(trials)[0]

    @contextlib.contextmanager
    def _guard(self, when: str) -> Iterator[None]:
        """The first failure is told with the user's traceback, and the first of another kind in a line."""
        try:
            yield
        except Exception as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
            frames = traceback.extract_tb(error.__traceback__)
            theirs = traceback.format_list([each for each in frames if not each.filename.startswith(_OURS)])
            trace = "".join(["Traceback (most recent call last):\n", *theirs]) * bool(
                theirs and not self.failures
            )
            self._failures.setdefault(when, f"{self._spec.pipeline} failed {when}.\n{trace}{cause}")
            self.failures = tuple(self._failures.values())
            raise DecoderError(f"the decoder failed: {cause}") from None
