"""What every method is given, and the scikit-learn face that they share."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags

from realtime.methods.domain import Domain, join
from realtime.methods.estimator_base import Classifier, Transformer
from realtime.support.arrays import Array
from realtime.support.errors import InputError, expect

UNKNOWN = -1  # the class index of a trial whose label is held back
T = TypeVar("T")


class Problem(NamedTuple):
    """Other people's labelled trials, and one person's trials of which some or none are labelled."""

    source: Domain
    target: Domain
    people: Array  # (n_source_trials,), whose each source trial is
    n_classes: int
    rest: tuple[Array, Array] | None = None  # the resting covariance before each source and target trial

    def labelled(self) -> Domain:
        return join(self.source, self.target.labelled())

    def with_features(self, source: Array, target: Array) -> "Problem":
        return self._replace(
            source=Domain(source, self.source.labels), target=Domain(target, self.target.labels)
        )

    def mapped(self, function: Callable[[Array], Array]) -> "Problem":
        return self.with_features(function(self.source.features), function(self.target.features))

    def without_source(self) -> "Problem":
        return self._replace(source=Domain(*(part[:0] for part in self.source)), people=self.people[:0])

    def completed(self, pseudo_labels: Array) -> Array:
        """The target's labels, with `pseudo_labels` in place of the unknown ones."""
        return np.where(self.target.labels == UNKNOWN, pseudo_labels, self.target.labels)

    @property
    def has_every_class(self) -> bool:
        """Whether the target has a labelled trial of each class."""
        return bool(np.isin(np.arange(self.n_classes), self.target.labels).all())


class Method(Classifier):
    """A subclass writes `solve` and `_scores`. Studies call `solve` and `decide`, which check nothing."""

    _needs_source: ClassVar[bool] = False
    _poor_score: ClassVar[bool] = (
        False  # on the two features of scikit-learn's check: it keeps one, or an angle
    )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = self._poor_score
        return tags

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        is_target: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        rest: ArrayLike | None = None,
    ) -> Self:
        """Learn from other people's trials (the source) and the new person's (the target) together.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_features) or (n_trials, n_channels, n_channels)
            Features or covariances, as the class says.
        y : array-like of shape (n_trials,)
            The labels. "" means no label. So does -1, if only target trials have it and two classes remain.
        is_target : array-like of bool, shape (n_trials,), optional
            Marks the new person's trials. Without it, every trial needs a label, and the same trials serve
            as source and as target: the method then classifies, but adapts to nobody.
        groups : array-like of shape (n_trials,), optional
            Whose each source trial is. Default: one person's.
        rest : array-like of shape (n_trials, n_channels, n_channels), optional
            The covariance of the EEG before each cue, for the pipelines that align by it.

        Returns
        -------
        self
            Fitted.
        """
        (trials, codes), target = self._labelled(X, y, is_target)
        people = np.zeros(len(trials)) if groups is None else np.asarray(groups)
        resting = None if rest is None else np.asarray(rest, dtype=float)
        if people.shape != codes.shape:
            raise InputError(f"X has {len(trials)} trials. Give groups one entry for each.")
        if resting is not None and (resting.shape != trials.shape or not np.isfinite(resting).all()):
            raise InputError(f"rest must be finite, and have the shape of X, {trials.shape}.")
        self._in_source = source = ~target & (codes != UNKNOWN)
        known = codes[target]
        if is_target is None and source.all():
            target, known = source, self._stand_in_labels(codes)
        if not target.any():
            raise InputError("No trial is the new person's. Mark theirs with is_target.")
        if not source.any() and self._last_step()._needs_source:
            raise InputError(f"{self!r} needs a source: labelled trials that is_target does not mark.")
        domains = Domain(trials[source], codes[source]), Domain(trials[target], known)
        rests = None if resting is None else (resting[source], resting[target])
        numbers = np.unique(people[source], return_inverse=True)[1]
        return self.solve(Problem(*domains, numbers, len(self.classes_), rests))

    def solve(self, problem: Problem) -> Self:
        raise NotImplementedError

    def decide(self, trials: Array) -> Array:
        return self._scores(trials).argmax(axis=1)

    def _last_step(self) -> "Method":
        return self

    def _stand_in_labels(self, labels: Array) -> Array:
        """The source's labels where it stands in for the target: hidden, so that none counts twice."""
        return np.full(len(labels), UNKNOWN)

    def _once(self, step: str, data: Array, compute: Callable[[], T]) -> T:
        """`compute()`, unless this step last ran on the very same array, as it does within a study."""
        memory = self.__dict__.setdefault("_memory", {})
        if step not in memory or memory[step][0] is not data:
            memory[step] = data, compute()
        return memory[step][1]


# scikit-learn's wrapper of `transform` would insist on X.
class Adaptation(Method, Transformer, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Maps both domains into one space, where `classifier_` decides. A subclass writes `_transform`."""

    _needs_source = True
    _mapped_source: Array | None = None  # kept by the methods that have another map for the source
    classifier_: Method

    def transform(self, X: ArrayLike | None = None, *, trials: ArrayLike | None = None) -> Array:
        """Map trials as the target's are mapped.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_features) or (n_trials, n_channels, n_channels)
            As in `fit`.
        trials : array-like, optional
            Another name for `X`.

        Returns
        -------
        ndarray of shape (n_trials, n_outputs)
            In the common space.
        """
        if (given := trials if X is None else X) is None or (X is not None and trials is not None):
            raise InputError("transform takes one array. Give it as X, or as trials.")
        return super().transform(given)

    def fit_transform(self, X: ArrayLike, y: Any = None, **params: Any) -> Array:
        """Fit, and map each trial as its own domain is mapped.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_features) or (n_trials, n_channels, n_channels)
            As in `fit`.
        y : array-like of shape (n_trials,)
            As in `fit`.
        **params : dict
            The other arguments of `fit`.

        Returns
        -------
        ndarray of shape (n_trials, n_outputs)
            Source and target trials in their common space.
        """
        mapped = self.fit(X, y, **params)._transform(self._checked(X))
        if self._mapped_source is not None and not self._in_source.all():
            mapped[self._in_source] = self._mapped_source
        return mapped

    def _check_parameters(self) -> None:
        super()._check_parameters()
        expect("classifier", getattr(self, "classifier", None), Method | None, "one such as KNN() or SVM()")

    def _scores(self, trials: Array) -> Array:
        return self.classifier_._scores(self._transform(trials))
