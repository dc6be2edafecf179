"""The ERP pipelines of He and Wu 2020, fitted to a batch of flashes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from pyriemann.geometry.distance import distance_riemann
from pyriemann.spatialfilters import Xdawn
from sklearn.decomposition import PCA
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler, StandardScaler
from sklearn.svm import LinearSVC

from realtime.decoders.erp.epochs import SHRINKAGE, aligner
from realtime.methods.domain import class_indices
from realtime.methods.riemannian_mean import definite, riemannian_mean
from realtime.methods.spd import covariances, shrink, whitener
from realtime.model.trials import Trials
from realtime.support.arrays import Array

N_COMPONENTS = 20  # of the PCA, as in the paper
TRADE_OFFS = 2.0 ** np.arange(-3, 6)  # the SVM's C, as in the paper
N_FOLDS = 5
N_XDAWN = 4  # filters; the paper gives no number
AUGMENTED_SHRINKAGE = 0.01  # an epoch may have fewer bins than its augmented covariance has rows
MEAN_OF = 200  # the most matrices in one Riemannian mean
LEAST_FLASHES = 2  # of each class, before a person's own labels are used

EpochScorer: TypeAlias = Callable[
    [Array], Array
]  # (n_epochs, n_channels, n_bins) to (n_epochs,), for class 1


class Flashes(NamedTuple):
    """One sitting. `reference` is the epochs to align by, whether or not they are among the labelled ones."""

    epochs: Array
    labels: Array  # 0 or 1
    reference: Array

    @classmethod
    def of(cls, person: Trials, classes: Sequence[str]) -> "Flashes":
        labels = class_indices(person.labels.tolist(), classes)
        return cls(person.data[labels >= 0], labels[labels >= 0], person.data)

    @property
    def usable(self) -> bool:
        return bool(np.bincount(self.labels, minlength=2).min() >= LEAST_FLASHES)


class BatchLearner(Protocol):
    def fit(self, sittings: Sequence[Flashes]) -> EpochScorer:
        """Learn from the source and from the person's sittings. The scorer is for the last of them."""


def make_learner(pipeline: str, source: Sequence[Flashes]) -> BatchLearner:
    if pipeline.endswith("svm"):
        return SVMLearner(source, aligned=pipeline.startswith("ea-"), xdawn="xdawn" in pipeline)
    return MDRMLearner(source, aligned=pipeline.startswith("ra-"))


def undecided(epochs: Array) -> Array:
    return np.zeros(len(epochs))


def thin(rows: Array, most: int) -> Array:
    """At most `most` rows, evenly spread."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).round().astype(int)]


class SVMLearner:
    """EA and xDAWN if asked for, then standard scores, PCA, scaling to 0-1 and a linear SVM.

    The classes weigh alike. C is chosen once, by cross-validation on the source, and is 1 without one.
    """

    def __init__(self, source: Sequence[Flashes], *, aligned: bool, xdawn: bool) -> None:
        self._aligned, self._xdawn = aligned, xdawn
        self._source = [(self._aligner(person) @ person.epochs, person.labels) for person in source]
        self._trade_off: float | None = None if source else 1.0
        self._untaught = self._train(self._source) if source else undecided

    def fit(self, sittings: Sequence[Flashes]) -> EpochScorer:
        if self._aligned and not len(sittings[-1].reference):
            return undecided
        own = [(self._aligner(s) @ s.epochs, s.labels) for s in sittings if s.usable]
        scorer = self._train([*self._source, *own]) if own else self._untaught
        matrix = self._aligner(sittings[-1])
        return lambda epochs: scorer(matrix @ epochs)

    def _aligner(self, person: Flashes) -> Array:
        if self._aligned:
            return aligner(covariances(person.reference).mean(axis=0))
        return np.eye(person.epochs.shape[1])

    def _train(self, parts: Sequence[tuple[Array, Array]]) -> EpochScorer:
        epochs, labels = (np.concatenate(column) for column in zip(*parts, strict=True))
        if not np.ptp(epochs, axis=0).any():
            return undecided
        filters = _xdawn_filters(epochs, labels) if self._xdawn else np.eye(epochs.shape[1])
        n_components = min(N_COMPONENTS, len(epochs) - 1, len(filters) * epochs.shape[2])
        features = make_pipeline(
            FunctionTransformer(lambda epochs: (filters @ epochs).reshape(len(epochs), -1)),
            StandardScaler(),
            PCA(n_components, random_state=0),
            MinMaxScaler(),
        )
        rows = features.fit_transform(epochs)
        svm = LinearSVC(class_weight="balanced", dual=False)
        if self._trade_off is None and np.bincount(labels).min() >= N_FOLDS:
            search = GridSearchCV(
                svm, {"C": TRADE_OFFS}, scoring="balanced_accuracy", cv=N_FOLDS, refit=False
            )
            self._trade_off = search.fit(rows, labels).best_params_["C"]
        self._trade_off = self._trade_off or 1.0
        svm.set_params(C=self._trade_off).fit(rows, labels)
        # All the steps are affine. As one, they spare each flash a millisecond of scikit-learn's checks.
        scaler, pca, ranges = features[1:]
        weights = (svm.coef_[0] * ranges.scale_) @ pca.components_ / scaler.scale_
        template = filters.T @ weights.reshape(len(filters), -1)
        offset = svm.decision_function(rows[:1])[0] - np.vdot(template, epochs[0])
        return lambda epochs: np.tensordot(epochs, template, 2) + offset


def _xdawn_filters(epochs: Array, labels: Array) -> Array:
    """(n_filters, n_channels), for the response of the rarer class."""
    noise = shrink(covariances(epochs).mean(axis=0), SHRINKAGE)
    xdawn = Xdawn(min(N_XDAWN, epochs.shape[1]), classes=[np.bincount(labels).argmin()], baseline_cov=noise)
    return xdawn.fit(epochs, labels).filters_


class MDRMLearner:
    """The nearest Riemannian class mean, on covariances of each epoch stacked under a prototype.

    A person's prototype is their mean target response, and their RA reference is the mean of their
    non-targets. Until they have labels, the source's prototype and all of their flashes stand in.
    """

    def __init__(self, source: Sequence[Flashes], *, aligned: bool) -> None:
        self._aligned = aligned
        self._summaries = [self._summarise(person) for person in source if person.usable]

    def fit(self, sittings: Sequence[Flashes]) -> EpochScorer:
        summaries = [*self._summaries, *(self._summarise(s) for s in sittings if s.usable)]
        current = sittings[-1]
        if not summaries or (self._aligned and not current.usable and not len(current.reference)):
            return undecided
        means, counts = np.array([s.means for s in summaries]), np.array([s.counts for s in summaries])
        centres = [riemannian_mean(means[:, label], counts[:, label]) for label in (0, 1)]
        if current.usable:
            prototype, whiten = summaries[-1].prototype, summaries[-1].whiten
        else:
            prototype = np.mean([summary.prototype for summary in summaries], axis=0)
            whiten = self._whitener(augmented(current.reference, prototype))

        def score(epochs: Array) -> Array:
            matrices = whiten(augmented(epochs, prototype))
            first, second = (
                distance_riemann(matrices, np.broadcast_to(centre, matrices.shape), squared=True)
                for centre in centres
            )
            return first - second

        return score

    def _whitener(self, matrices: Array) -> Callable[[Array], Array]:
        if self._aligned:
            return whitener(riemannian_mean(thin(matrices, MEAN_OF))).__call__
        return np.asarray

    def _summarise(self, person: Flashes) -> "_Summary":
        counts = np.bincount(person.labels)
        target = int(counts.argmin())
        prototype = person.epochs[person.labels == target].mean(axis=0)
        by_class = [augmented(thin(person.epochs[person.labels == at], MEAN_OF), prototype) for at in (0, 1)]
        means = np.array([riemannian_mean(matrices) for matrices in by_class])
        whiten = self._whitener(means[None, 1 - target])
        return _Summary(prototype, whiten, whiten(means), counts)


class _Summary(NamedTuple):
    prototype: Array
    whiten: Callable[[Array], Array]
    means: Array  # (2, 2 n_channels, 2 n_channels), aligned
    counts: Array


def augmented(epochs: Array, prototype: Array) -> Array:
    """(n_epochs, 2 n_channels, 2 n_channels), positive definite (Barachant and Congedo 2014)."""
    stacked = np.concatenate([np.broadcast_to(prototype, epochs.shape), epochs], axis=1)
    return definite(covariances(stacked), AUGMENTED_SHRINKAGE)
