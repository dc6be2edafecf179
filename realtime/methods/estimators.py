"""The live decoders' parts as scikit-learn estimators. Live runs use the plain functions beneath them."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags

from realtime.methods import csp, war
from realtime.methods.alignment import RunningReference
from realtime.methods.domain import Domain, class_indices
from realtime.methods.estimator_base import Transformer, _Scoring, _Supervised, _Unsupervised
from realtime.methods.lda import fit_lda
from realtime.methods.spd import tangent_vectors, whitener
from realtime.support.arrays import Array
from realtime.support.errors import InputError, unknown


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
