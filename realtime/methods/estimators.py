"""What all of cuelock's scikit-learn estimators share, and the live decoders' parts as such estimators.

Live runs use the plain functions beneath them instead.
"""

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

from realtime.methods import csp, war
from realtime.methods.alignment import RunningReference
from realtime.methods.domain import UNLABELLED, Domain, class_indices, softmax
from realtime.methods.lda import fit_lda
from realtime.methods.spd import tangent_vectors, whitener
from realtime.support.arrays import Array
from realtime.support.errors import InputError, unknown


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


class EuclideanAlignment(_Unsupervised):
    """Whiten one person's covariances by their mean (He and Wu 2020).

    Each covariance C becomes ``R^(-1/2) C R^(-1/2)``, where R is the mean of those fitted. Both input and
    output are (n_trials, n_channels, n_channels). Fit one instance for each person.

    Parameters
    ----------
    forgetting : float, default 0
        The share, from 0 to 1, that each trial takes from the weight of those before it.

    Attributes
    ----------
    reference_ : object
        Its `mean` is R, (n_channels, n_channels).

    Examples
    --------
    >>> X = [np.diag([6, 1]), np.diag([2, 3])]
    >>> EuclideanAlignment().fit_transform(X).mean(axis=0)
    array([[1., 0.],
           [0., 1.]])
    """

    _shares = ("forgetting",)

    def __init__(self, forgetting: float = 0.0) -> None:
        self.forgetting = forgetting

    def partial_fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Add trials to the mean.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_channels, n_channels)
            The person's next covariances, in recording order.
        y : None
            Ignored.

        Returns
        -------
        self
            Fitted to all the trials so far.
        """
        if not hasattr(self, "reference_"):
            return self.fit(X)
        for trial in self._checked(X):
            self.reference_.add(trial)
        return self

    def _fit(self, trials: Array) -> None:
        self.reference_ = RunningReference(self.forgetting)
        self.partial_fit(trials)

    def _transform(self, trials: Array) -> Array:
        return self.reference_.aligned(trials, include=False)


class TangentSpace(_Unsupervised):
    """Map covariances to the tangent space at their Euclidean mean (Barachant et al. 2012).

    Each covariance C becomes the upper triangle of ``log(R^(-1/2) C R^(-1/2))``, times √2 off the diagonal,
    where R is the mean of those fitted. The output is (n_trials, n_channels (n_channels + 1) / 2).

    Attributes
    ----------
    whitener_ : object
        Its `matrix` is ``R^(-1/2)``, (n_channels, n_channels).

    Examples
    --------
    >>> X = [np.diag([6, 1]), np.diag([2, 3])]
    >>> TangentSpace().fit_transform(X).round(2)
    array([[ 0.41,  0.  , -0.69],
           [-0.69,  0.  ,  0.41]])
    """

    def _fit(self, trials: Array) -> None:
        self.whitener_ = whitener(trials.mean(axis=0))

    def _transform(self, trials: Array) -> Array:
        return tangent_vectors(self.whitener_(trials))


class CSP(Transformer, _Supervised):
    """Common spatial patterns (Ramoser et al. 2000): covariances to log-variances, (n_trials, n_outputs).

    The filters w give the extremes of ``w' C_k w / w' (C_1 + ... + C_K) w``, where C_k is the mean covariance
    of class k. Each covariance C becomes ``log(w' C w)``. With `is_target`, the defaults give the combined
    CSP of Wu, Peng, Huang and Zeng (2020).

    Parameters
    ----------
    n_filters : int, default 6
        How many filters, at most the covariances' rank. With three classes or more, as many for each class.
    beta : float, default 0.5
        The weight of a source trial, from 0 to 1. A target trial weighs ``1 - beta``.
    gamma : float, default 0
        How far each C_k is shrunk towards the identity, from 0 to 1.

    Attributes
    ----------
    filters_ : ndarray of shape (n_outputs, n_channels)
        The spatial filters, best first.

    Examples
    --------
    >>> X = [np.diag([4, 2, 1]), np.diag([1, 2, 4])]
    >>> np.exp(CSP(n_filters=2).fit_transform(X, ["left", "right"]))
    array([[0.8, 0.2],
           [0.2, 0.8]])
    """

    _on_covariances = True
    _shares = ("beta", "gamma")

    def __init__(self, n_filters: int = csp.N_FILTERS, beta: float = 0.5, gamma: float = 0.0) -> None:
        self.n_filters, self.beta, self.gamma = n_filters, beta, gamma

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _fit(self, source: Domain, target: Domain) -> None:
        theirs, own = (csp.class_sums(*domain, len(self.classes_)) for domain in (source, target))
        means = csp.blend(theirs, own, self.beta, self.gamma)
        if len(means) < 2:
            raise InputError(f"beta={self.beta} leaves fewer than two classes. Give one between 0 and 1.")
        self.filters_ = csp.csp_filters(means, self.n_filters)

    def _transform(self, trials: Array) -> Array:
        return csp.log_variances(trials, self.filters_)


class RCSP(CSP):
    """Regularised `CSP`, which favours the target's trials (Wu, Peng, Huang and Zeng 2020).

    Parameters
    ----------
    n_filters : int, default 6
        How many filters, at most the covariances' rank. With three classes or more, as many for each class.
    beta : float, default 0.1
        The weight of a source trial, from 0 to 1. A target trial weighs ``1 - beta``.
    gamma : float, default 0.1
        How far each class's mean covariance is shrunk towards the identity, from 0 to 1.

    Attributes
    ----------
    filters_ : ndarray of shape (n_outputs, n_channels)
        The spatial filters, best first.

    Examples
    --------
    >>> X = [np.diag([4, 2, 1]), np.diag([1, 2, 4]), np.diag([3, 1, 1])]
    >>> RCSP(n_filters=2).fit(X, ["left", "right", "left"], is_target=[False, False, True]).filters_.shape
    (2, 3)
    """

    def __init__(
        self, n_filters: int = csp.N_FILTERS, beta: float = csp.RCSP_BETA, gamma: float = csp.RCSP_GAMMA
    ) -> None:
        super().__init__(n_filters, beta, gamma)


class LDA(_Scoring):
    """Linear discriminant analysis of features, with shrinkage and equal priors.

    Class k scores ``-(x - m_k)' S⁻¹ (x - m_k) / 2``, up to a term that all classes share. m_k is its mean,
    and S the shrunk covariance within the classes. Fitted to source and target trials together, it is the
    combined LDA of Wu, Peng, Huang and Zeng (2020). With more features than trials, as in a tangent space,
    its probabilities are too sure.

    Parameters
    ----------
    shrinkage : float, optional
        How far S is shrunk towards the identity, from 0 to 1. Default: features / (features + trials).

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    scorer_ : callable
        Holds `weights`, (n_features, n_classes), and `intercept`, (n_classes,).

    Examples
    --------
    >>> LDA().fit([[0], [2], [3], [5]], [-1, -1, 1, 1]).predict_proba([[2], [2.5]]).round(2)
    array([[0.82, 0.18],
           [0.5 , 0.5 ]])
    """

    _shares = ("shrinkage",)

    def __init__(self, shrinkage: float | None = None) -> None:
        self.shrinkage = shrinkage

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        is_target: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Learn from the labelled trials.

        Parameters
        ----------
        X : array-like of shape (n_trials, n_features)
            Features.
        y : array-like of shape (n_trials,)
            The labels. "" means no label. So does -1, if only target trials have it and two classes remain.
        is_target : array-like of bool, shape (n_trials,), optional
            Marks the new person's trials. Default: none.
        sample_weight : array-like of shape (n_trials,), optional
            How many trials each counts as, in the default shrinkage too. The priors stay equal.

        Returns
        -------
        self
            Fitted.
        """
        (trials, codes), _ = self._labelled(X, y, is_target)
        weights = None
        if sample_weight is not None:
            weights = np.asarray(sample_weight, dtype=float)
            if weights.shape != codes.shape or not (np.isfinite(weights) & (weights >= 0)).all():
                raise InputError("sample_weight needs one finite number of 0 or more for each trial.")
            kept = np.unique(codes[(codes >= 0) & (weights > 0)])
            if len(kept) < 2:
                raise InputError("sample_weight must be above zero for trials of two classes or more.")
            self.classes_, codes = self.classes_[kept], class_indices(codes.tolist(), kept.tolist())
        self.scorer_ = fit_lda(Domain(trials, codes), len(self.classes_), self.shrinkage, weights)
        return self


class WAR(_Scoring, _Supervised):
    """Weighted adaptation regularisation of features (Wu 2017).

    For each class against the rest, f minimises ``Σ e_i (y_i - f(x_i))² + σ |f|² + adaptation Σ d²``. The
    weights e balance the classes. Each d is a gap between the source's and the target's mean of f: over all
    trials, labelled or not, and over each class.

    Parameters
    ----------
    kernel : {"linear", "rbf"}, default "linear"
        The time that "rbf" takes grows with the cube of the trials.
    source_worth : float, optional
        How many target trials the whole source weighs as. Default: features / (classes - 1), or 40 if more.
    ridge : float, default 0.04
        σ, as a share of the source's total variance.
    adaptation : float, default 0.01
        The weight of the gaps, against a source of weight 1.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    scorer_ : callable
        f, from (n_trials, n_features) to (n_trials, n_classes).

    Examples
    --------
    >>> X, y = [[0], [4], [1], [5]], ["left", "right", "left", ""]
    >>> WAR().fit(X, y, is_target=[False, False, True, True]).predict([[5]]).tolist()
    ['right']
    """

    def __init__(
        self,
        kernel: str = "linear",
        source_worth: float | None = war.DEFAULTS.source_worth,
        ridge: float = war.DEFAULTS.ridge,
        adaptation: float = war.DEFAULTS.adaptation,
    ) -> None:
        self.kernel, self.source_worth, self.ridge, self.adaptation = kernel, source_worth, ridge, adaptation

    def _fit(self, source: Domain, target: Domain) -> None:
        if self.kernel not in ("linear", "rbf"):
            raise unknown("kernel", self.kernel, ("linear", "rbf"))
        if not len(source.labels):
            source, target = target.labelled(), source
        penalties, n_classes = (
            war.Penalties(self.source_worth, self.ridge, self.adaptation),
            len(self.classes_),
        )
        self.scorer_ = (
            war.PrimalWAR(source, n_classes, penalties).solve(target)
            if self.kernel == "linear"
            else war.kernel_war(source, target, n_classes, war.rbf_kernel(source.features), penalties)
        )
