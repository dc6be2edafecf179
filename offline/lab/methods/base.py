"""What every method is given, and the scikit-learn face that they share."""

from collections.abc import Callable
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from realtime.methods.domain import UNLABELLED, Domain, class_indices, join
from realtime.support.arrays import Array
from realtime.support.errors import InputError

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


class Method(ClassifierMixin, BaseEstimator):
    """A subclass writes `solve` and `decide`, which work on class indices."""

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        is_target: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        rest: ArrayLike | None = None,
    ) -> Self:
        """Learn from source and target trials together.

        `is_target` marks the new person's trials, and `groups` says whose each of the others is. A trial
        without a label has "" in `y` among text, and -1 among numbers. `rest`, in the shape of `X`, is for
        the pipelines that align by resting EEG.
        """
        trials, labels = np.asarray(X, dtype=float), np.asarray(y)
        target = np.asarray(np.zeros(len(trials)) if is_target is None else is_target, dtype=bool)
        people = np.zeros(len(trials)) if groups is None else np.asarray(groups)
        if not len(trials) == len(labels) == len(target) == len(people):
            raise InputError("X, y, is_target and groups differ in length. Give one entry for every trial.")
        classes = [name for name in np.unique(labels).tolist() if name not in (UNLABELLED, UNKNOWN)]
        if len(classes) < 2 or not target.any():
            raise InputError("fit needs labels of two classes or more, and is_target to mark some trials.")
        self.classes_, codes = np.array(classes), class_indices(labels.tolist(), classes)
        source = ~target & (codes != UNKNOWN)
        domains = Domain(trials[source], codes[source]), Domain(trials[target], codes[target])
        rests = None if rest is None else (np.asarray(rest)[source], np.asarray(rest)[target])
        numbers = np.unique(people[source], return_inverse=True)[1]
        return self.solve(Problem(*domains, numbers, len(classes), rests))

    def predict(self, X: ArrayLike) -> Array:
        """The class of each of the target's trials, whether or not `fit` saw them."""
        check_is_fitted(self)
        return self.classes_[self.decide(np.asarray(X, dtype=float))]

    def solve(self, problem: Problem) -> Self:
        raise NotImplementedError

    def decide(self, trials: Array) -> Array:
        raise NotImplementedError

    def _once(self, step: str, data: Array, compute: Callable[[], T]) -> T:
        """`compute()`, unless this step last ran on the very same array, as it does within a study."""
        memory = self.__dict__.setdefault("_memory", {})
        if step not in memory or memory[step][0] is not data:
            memory[step] = data, compute()
        return memory[step][1]
