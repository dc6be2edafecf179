"""The default ERP decoder: Euclidean alignment, then LDA with a separable noise covariance.

Alignment whitens the noise across channels. What is left is taken to be stationary, with one autocorrelation
for all channels, so that a covariance of (n_channels n_bins)² numbers becomes n_bins numbers, which need no
label. Only the difference between the classes' mean responses is learned from labels, and from selections.
"""

from collections.abc import Sequence

import numpy as np

from realtime.decoders.erp.attention import Attention
from realtime.decoders.erp.constants import ERPConstants
from realtime.decoders.erp.delay import DelayedResponse
from realtime.decoders.erp.epochs import ClassMeans, EpochReference, aligner, quietness
from realtime.decoders.erp.response import Contrast, ItemContrasts, ResponsePrior
from realtime.decoders.erp.scores import ScoreModel
from realtime.decoders.protocol import Decoder
from realtime.events import DecoderSnapshot
from realtime.methods.domain import class_indices
from realtime.methods.spd import TINY, covariances
from realtime.model.source import Source
from realtime.model.trials import Trials
from realtime.signal.epoching import Epoching
from realtime.support.arrays import Array


class SeparableLDA(Decoder):
    """A `Decoder` whose step costs the same at any time: one eigendecomposition and one small solve."""

    def __init__(
        self,
        people: Sequence[Trials],
        classes: Sequence[str],
        n_channels: int,
        epoching: Epoching,
        k: ERPConstants,
        forgetting: float = 0.0,
    ) -> None:
        self.classes, self._k = tuple(classes), k
        shape = (n_channels, epoching.n_bins)
        self._reference = EpochReference(k, forgetting)
        self._averages = ClassMeans(shape)  # µV, for display; the other means are of aligned epochs
        self._labelled, self._pseudo_labelled = ClassMeans(shape), ClassMeans(shape)
        self._overall = ClassMeans(shape, 1)
        self._autocovariance = ClassMeans(shape[1:], 1)
        self._counts = np.ones(2)  # how often each class occurs
        prior, sources = ClassMeans(shape, 1), ClassMeans(shape)  # other people, and the person's sessions
        for person in people:
            difference, worth = self._add_source(person, len(people))
            prior.add(difference, 0, worth)
            sources.add(difference, int(Source.of(person).own), worth)
        self._response = ResponsePrior(sources.means[0], epoching, k)
        self._sessions = Contrast.of(sources.means[1], sources.weights[1])
        self._selections = Contrast.of(np.zeros(shape), 0.0)  # those whose answer nobody gave
        self._prior_worth = float(prior.weights[0])
        self._prior = DelayedResponse(prior.means[0], people[0].epoching.bin_rate if people else 0.0, k)
        self._scores = ScoreModel(k, informed=bool(people))
        self._precision, self._filter = self._fit()

    def start(self, baseline: Array) -> None:
        self._reference.start(baseline)

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        """Probabilities as if both classes were equally common, which is what balanced accuracy rewards."""
        centred = self._centred(*self._reference.align(trial, include=trusted))
        return self._scores.probabilities(float(np.vdot(self._filter, centred)), self._share)

    def adapt(self, trial: Array, label: str | None) -> None:
        aligned, weight = self._reference.add(trial)
        (index,) = class_indices([label], self.classes)
        centred = self._centred(aligned, weight)
        score = float(np.vdot(self._filter, centred))
        if index >= 0:
            self._averages.add(trial, index)
            self._labelled.add(aligned, index, weight)
            self._counts[index] += 1
        else:
            odds = self._scores.probabilities(score, self._share) * self._counts
            for guess, probability in enumerate(odds / odds.sum()):
                self._pseudo_labelled.add(aligned, guess, weight * probability)
        if self._prior_worth:
            self._prior.learn(centred @ self._precision, index, self._share)
        if self._filter.any():
            self._scores.learn(score, index)
        self._overall.add(aligned, 0, weight)
        self._autocovariance.add(autocovariance(aligned - self._overall.means[0]), 0, weight)
        self._precision, self._filter = self._fit()

    def attend(self, target: int) -> Attention:
        labelled, n_labels = (
            Contrast.of(self._labelled.difference, self._labelled.evidence),
            self._counts.sum(),
        )

        def learn(contrast: Contrast) -> None:
            if self._counts.sum() == n_labels:  # or else its flashes count already
                self._selections = self._selections.weighed(self._k.selections_kept) + contrast
                self._precision, self._filter = self._fit()

        def noise() -> Array:
            return self._noise()[1] if self._autocovariance.means.any() else np.eye(len(self._precision))

        earlier, loud = self._sessions + labelled + self._selections, self._k.selection_loud
        return ItemContrasts(self._response, earlier, self._reference, noise, learn, target=target, loud=loud)

    def reset_reference(self) -> None:
        self._reference.reset()

    def snapshot(self) -> DecoderSnapshot:
        return DecoderSnapshot(self._reference.shift(), averages=self._averages.by_name(self.classes))

    @property
    def _share(self) -> float:
        return float(self._counts[1] / self._counts.sum())

    def _centred(self, aligned: Array, weight: float) -> Array:
        """A loud epoch is turned down, so that it gives no confident decision."""
        return (aligned - self._overall.means[0]) * np.sqrt(weight)

    def _noise(self) -> tuple[Array, Array]:
        """Its covariance in time, without the ridge and with it."""
        lags = self._autocovariance.means[0]
        bins = np.arange(len(lags))
        noise = lags[np.abs(bins - bins[:, None])]
        return noise, noise + (self._k.ridge * lags[0] + TINY) * np.eye(len(lags))

    def _fit(self) -> tuple[Array, Array]:
        """The inverse of the noise in time, and a filter whose scores of noise have unit variance."""
        pseudo_labelled = min(self._k.pseudo_label_worth * self._pseudo_labelled.evidence, self._prior_worth)
        difference = (
            self._prior_worth * self._prior.response
            + self._labelled.evidence * self._labelled.difference
            + pseudo_labelled * self._pseudo_labelled.difference
            + self._selections.total
        )
        noise, regularised = self._noise()
        precision = np.linalg.inv(regularised)
        filter_ = difference @ precision
        return precision, filter_ / (np.sqrt(np.vdot(filter_ @ noise, filter_)) + TINY)

    def _add_source(self, person: Trials, n_people: int) -> tuple[Array, float]:
        """Take in their noise. Returns their aligned response, and the target flashes that it counts as."""
        labels = class_indices(person.labels.tolist(), self.classes)
        each = covariances(person.data)
        weights = quietness(aligner(each.mean(axis=0)) @ person.data, self._k)
        aligned = aligner(np.average(each, axis=0, weights=weights)) @ person.data
        first, second = (np.average(aligned, axis=0, weights=weights * (labels == at)) for at in (0, 1))
        counts = np.bincount(labels + 1, minlength=3)[1:]
        worth = min(
            counts.min(), self._k.session_worth if Source.of(person).own else self._k.source_worth / n_people
        )
        self._counts += self._k.source_flashes * counts / counts.sum() / n_people
        self._autocovariance.add(
            autocovariance(aligned - aligned.mean(axis=0)), 0, self._k.source_flashes / n_people
        )
        return second - first, worth


def autocovariance(epochs: Array) -> Array:
    """(n_bins,), by lag, over all channels. Dividing every lag by n_bins keeps its matrix positive."""
    rows = epochs.reshape(-1, epochs.shape[-1])
    n_bins = rows.shape[1]
    lags = np.abs(np.arange(n_bins) - np.arange(n_bins)[:, None])
    sums = np.bincount(lags.ravel(), (rows.T @ rows).ravel())
    return sums / np.where(np.arange(n_bins), 2, 1) / rows.size  # a lag above 0 is in both triangles
