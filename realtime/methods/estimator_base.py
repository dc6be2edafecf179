"""What all of cuelock's scikit-learn estimators share: their checks, their labels and their methods."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils import Tags, check_consistent_length, check_scalar, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from realtime.methods.domain import UNLABELLED, Domain, class_indices, softmax
from realtime.support.arrays import Array
from realtime.support.errors import InputError


@contextmanager
def input_errors() -> Iterator[None]:
    """Raise what scikit-learn's checks refuse as `InputError`."""
    try:
        yield
    except ValueError as error:
        raise InputError(str(error)) from None


def encode_labels(y: ArrayLike | None, is_target: ArrayLike | None = None) -> tuple[Array, Array, Array]:
    """The classes, each trial's index among them (-1 if it has no label), and the mask of the target."""
    with input_errors():
        labels = column_or_1d(y, warn=True)
        marks = np.zeros(len(labels)) if is_target is None else column_or_1d(is_target)
        check_consistent_length(labels, marks)
        known = np.array([label for label in labels.tolist() if label != UNLABELLED])
        if known.dtype.kind == "f" and not np.isfinite(known).all():
            raise InputError('Input y contains NaN or infinity. Label a trial whose class is unknown "".')
        check_classification_targets(known)
    if not np.isin(marks, (0, 1)).all():
        raise InputError("is_target is no mask. Give True or False for each trial.")
    classes, target, minus_one = np.unique(known), marks.astype(bool), labels == -1
    if not minus_one[~target].any() and len(classes) > 2:
        classes = classes[classes != -1]
    elif target.sum() > 1 and minus_one[target].all():
        raise InputError(
            "Every target trial has the label -1, which is also a class here. "
            'Number the classes from 0, or give y as text, with "" for no label.'
        )
    if len(classes) < 2:
        raise InputError("y holds one class or none. Give labelled trials of two classes or more.")
    return classes, class_indices(labels.tolist(), classes.tolist()), target


class Estimator(BaseEstimator):
    """Checks the trials and the parameters. No numeric parameter may be negative."""

    _on_covariances: ClassVar[bool] = False
    _counts: ClassVar[tuple[str, ...]] = ("n_components", "n_filters", "n_iter", "n_neighbors")  # from 1
    _shares: ClassVar[tuple[str, ...]] = ()  # up to 1

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = self._on_covariances
        tags.input_tags.two_d_array = not self._on_covariances
        return tags

    def _check_parameters(self) -> None:
        for name, value in self.get_params(deep=False).items():
            if name in self._counts:
                check_scalar(value, name, Integral, min_val=1)
            elif isinstance(value, Real):
                check_scalar(value, name, Real, min_val=0, max_val=1 if name in self._shares else None)

    def _checked(self, X: ArrayLike, *, fitting: bool = False) -> Array:
        if not fitting:
            check_is_fitted(self)
        with input_errors():
            if fitting:
                self._check_parameters()
            if not self._on_covariances:
                return validate_data(self, X, reset=fitting, dtype=float)
            shape = np.shape(X)
            if len(shape) == 3 and shape[1] == shape[2] > 0:
                trials = validate_data(self, X, reset=fitting, dtype=float, allow_nd=True)
                if np.abs(trials - trials.mT).max() <= 1e-4 * np.abs(trials).max():
                    return trials
        raise InputError(
            f"{type(self).__name__} takes symmetric covariances, (n_trials, n_channels, n_channels), which X "
            f"of shape {shape} is not. pyriemann.estimation.Covariances makes them from epochs."
        )

    def _labelled(self, X: ArrayLike, y: ArrayLike, is_target: ArrayLike | None) -> tuple[Domain, Array]:
        """All the trials with their class indices, and the mask of the target. Sets `classes_`."""
        trials = self._checked(X, fitting=True)
        self.classes_, codes, target = encode_labels(y, is_target)
        if len(trials) != len(codes):
            raise InputError(f"X has {len(trials)} trials and y {len(codes)}. Give one label for each trial.")
        return Domain(trials, codes), target


class Transformer(TransformerMixin, Estimator):
    """A subclass writes `_transform`, which takes checked trials."""

    def transform(self, X: ArrayLike) -> Array:
        """Map trials as was learned. After a fit with `is_target`, they are taken for the target's.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_features) or (n_trials, n_channels, n_channels)
            Features or covariances, as in `fit`.

        Returns
        -------
        ndarray of shape (n_trials, ...)
            In the form that the class describes.
        """
        return self._transform(self._checked(X))

    def _transform(self, trials: Array) -> Array:
        raise NotImplementedError


class Classifier(ClassifierMixin, Estimator):
    """A subclass writes `_scores`, (n_trials, n_classes), on the scale of log probabilities."""

    def predict(self, X: ArrayLike) -> Array:
        """Choose each trial's class. After a fit with `is_target`, the trials are taken for the target's.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_features) or (n_trials, n_channels, n_channels)
            Features or covariances, as in `fit`.

        Returns
        -------
        ndarray of shape (n_trials,)
            The most probable of `classes_`.
        """
        scores = self._scores(self._checked(X))
        return self.classes_[scores.argmax(axis=1)]

    def predict_proba(self, X: ArrayLike) -> Array:
        """Estimate each class's probability, as the softmax of the classifier's scores.

        They are not calibrated on held-out trials; `sklearn.calibration.CalibratedClassifierCV` does that.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_features) or (n_trials, n_channels, n_channels)
            Features or covariances, as in `fit`.

        Returns
        -------
        ndarray of shape (n_trials, n_classes)
            In the order of `classes_`. Each row sums to 1.
        """
        return softmax(self._scores(self._checked(X)))

    def _scores(self, trials: Array) -> Array:
        raise NotImplementedError


class _Unsupervised(Transformer):
    _on_covariances = True

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Learn the mean covariance.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_channels, n_channels)
            Covariances, which may be singular.
        y : None
            Ignored.

        Returns
        -------
        self
            Fitted.
        """
        self._fit(self._checked(X, fitting=True))
        return self

    def _fit(self, trials: Array) -> None:
        raise NotImplementedError


class _Supervised(Estimator):
    def fit(self, X: ArrayLike, y: ArrayLike, is_target: ArrayLike | None = None) -> Self:
        """Learn from other people's trials (the source) and the new person's (the target).

        Parameters
        ----------
        X : array-like of shape (n_trials, n_features) or (n_trials, n_channels, n_channels)
            Features or covariances, as the class says.
        y : array-like of shape (n_trials,)
            The labels. "" means no label. So does -1, if only target trials have it and two classes remain.
        is_target : array-like of bool, shape (n_trials,), optional
            Marks the new person's trials. Default: none.

        Returns
        -------
        self
            Fitted.
        """
        (trials, codes), target = self._labelled(X, y, is_target)
        self._fit(Domain(trials[~target], codes[~target]).labelled(), Domain(trials[target], codes[target]))
        return self

    def _fit(self, source: Domain, target: Domain) -> None:
        raise NotImplementedError


class _Scoring(Classifier):
    def decision_function(self, X: ArrayLike) -> Array:
        """Score each class.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_features)
            Features, as in `fit`.

        Returns
        -------
        ndarray of shape (n_trials, n_classes) or (n_trials,)
            With two classes, the second's score less the first's.
        """
        scores = self._scores(self._checked(X))
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def _scores(self, trials: Array) -> Array:
        return self.scorer_(trials)
