"""The classifiers that end a pipeline. Each learns from the labelled trials of both domains."""

from typing import Any, Self

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC

from offline.lab.methods.base import UNKNOWN, Method, Problem
from offline.lab.methods.distances import centre_of, distances
from offline.lab.methods.scatter import Frame
from realtime.methods.lda import fit_lda
from realtime.methods.spd import TINY
from realtime.methods.war import PrimalWAR
from realtime.support.arrays import Array


class CLDA(Method):
    """The live decoders' LDA, on features (n_trials, n_features)."""

    def solve(self, problem: Problem) -> Self:
        self.scorer_ = fit_lda(problem.labelled(), problem.n_classes)
        return self

    def _scores(self, trials: Array) -> Array:
        return self.scorer_(trials)


class OfflineWAR(Method):
    """Linear `WAR` of features, whose class means also count pseudo-labelled target trials (Wu 2017).

    Parameters
    ----------
    n_iter : int, default 5
        The most rounds of pseudo-labelling. With 0 it is `WAR()`.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    scorer_ : callable
        Holds `weights`, (n_features, n_classes), and `intercept`, (n_classes,).

    Examples
    --------
    >>> from sklearn.datasets import make_blobs
    >>> (X, y), new = make_blobs(60, 6, centers=2, random_state=0), np.arange(60) >= 40
    >>> OfflineWAR().fit(X, np.where(new, -1, y), is_target=new).score(X[new], y[new])
    1.0
    """

    _needs_source = True
    _counts = ()  # n_iter may be 0

    def __init__(self, *, n_iter: int = 5) -> None:
        self.n_iter = n_iter

    def solve(self, problem: Problem) -> Self:
        source, target = problem.source, problem.target
        war = self._once("factor", source.features, lambda: PrimalWAR(source, problem.n_classes))
        self.scorer_, pseudo_labels = war.solve(target), target.labels
        for _ in range(self.n_iter):
            renewed = problem.completed(self.decide(target.features))
            if np.array_equal(renewed, pseudo_labels):
                break
            self.scorer_, pseudo_labels = war.solve(target, renewed), renewed
        return self

    def _scores(self, trials: Array) -> Array:
        return self.scorer_(trials)


class SVM(Method):
    """A linear support vector machine on features, with balanced classes, each against the rest.

    Parameters
    ----------
    C : float, default 1
        The cost of the squared hinge loss. Features are first centred and scaled to a mean squared norm of 1,
        so their unit does not matter.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    machine_ : sklearn.svm.LinearSVC
        Fitted to the scaled features and the classes' indices.

    Examples
    --------
    >>> SVM().fit([[0], [1], [4], [5]], ["left", "left", "right", "right"]).predict([[3]]).tolist()
    ['right']
    """

    def __init__(self, *, C: float = 1.0) -> None:
        self.C = C

    def solve(self, problem: Problem) -> Self:
        features, labels = problem.labelled()
        self.frame_, self._n_classes = Frame.of(features), problem.n_classes
        self.machine_ = LinearSVC(C=self.C, dual=False, class_weight="balanced", tol=1e-3)
        self.machine_.fit(self.frame_(features), labels)
        return self

    def _scores(self, trials: Array) -> Array:
        return _among(self._n_classes, self.machine_.classes_, _margins(self.machine_, self.frame_(trials)))


class TransductiveSVM(SVM):
    """A linear SVM whose margin also keeps clear of the unlabelled trials (Joachims 1999).

    Their labels are chosen with the boundary, in the labelled trials' proportions, and their weight is
    raised step by step. Many labels may switch at once (Sindhwani and Keerthi 2006).
    """

    SHARES = (0.01, 0.03, 0.1, 0.3, 1.0)  # of the labelled trials' total weight
    MOST_SWITCHES = 10  # at each share

    def solve(self, problem: Problem) -> Self:
        super().solve(problem)
        known, labels = problem.labelled()
        unknown = self.frame_(problem.target.features[problem.target.labels == UNKNOWN])
        if not len(unknown):
            return self
        places = np.sort(np.searchsorted(self.machine_.classes_, labels))
        places = places[((np.arange(len(unknown)) + 0.5) * len(places) / len(unknown)).astype(int)]
        both, pseudo_labels = np.vstack([self.frame_(known), unknown]), self._pseudo_label(unknown, places)
        for share in self.SHARES:
            weights = np.repeat([1, share * len(known) / len(unknown)], [len(known), len(unknown)])
            for _ in range(self.MOST_SWITCHES):
                self.machine_.fit(both, np.concatenate([labels, pseudo_labels]), weights)
                before, pseudo_labels = pseudo_labels, self._pseudo_label(unknown, places)
                if np.array_equal(before, pseudo_labels):
                    break
        return self

    def _pseudo_label(self, features: Array, places: Array) -> Array:
        """The labels with the highest total score. `places` holds a class's position once for each trial."""
        scores = _margins(self.machine_, features)
        return self.machine_.classes_[places[linear_sum_assignment(scores[:, places], maximize=True)[1]]]


class RBFSVM(Method):
    """Gaussian kernel, with cost and width by cross-validation once each class has three trials."""

    def solve(self, problem: Problem) -> Self:
        features, labels = problem.labelled()
        self.scaler_, self._n_classes = StandardScaler().fit(features), problem.n_classes
        grid = {"C": [1, 0.25, 4, 16], "gamma": np.array([1, 0.25, 0.0625]) / features.shape[1]}
        fewest = np.unique(labels, return_counts=True)[1].min()
        machine: Any = GridSearchCV(SVC(), grid, cv=3) if fewest >= 3 else SVC()
        self.machine_ = machine.fit(self.scaler_.transform(features), labels)
        return self

    def _scores(self, trials: Array) -> Array:
        features, present = self.scaler_.transform(trials), self.machine_.classes_
        scores = _margins(self.machine_, features)
        if len(present) > 2:  # these are votes, whose ties the machine's own prediction settles
            scores += self.machine_.predict(features)[:, None] == present
        return _among(self._n_classes, present, scores)


class KNN(Method):
    """A vote of the labelled trials with the nearest features.

    A class's probability is its share of the votes. A tie goes to the first class.

    Parameters
    ----------
    n_neighbors : int, default 3
        How many trials vote, by Euclidean distance. All do if there are fewer.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    points_ : ndarray of shape (n_labelled, n_features)
        The labelled trials.

    Examples
    --------
    >>> KNN().fit([[0], [1], [4], [5]], ["left", "left", "right", "right"]).predict_proba([[3]]).round(2)
    array([[0.33, 0.67]])
    """

    # Not scikit-learn's: choosing UTFE's weight takes 190 small fits, of which its checks would be most.
    def __init__(self, n_neighbors: int = 3) -> None:
        self.n_neighbors = n_neighbors

    def solve(self, problem: Problem) -> Self:
        self.points_, labels = problem.labelled()
        self.votes_ = labels[:, None] == np.arange(problem.n_classes)
        return self

    def _scores(self, trials: Array) -> Array:
        count = min(self.n_neighbors, len(self.points_))
        nearest = cdist(trials, self.points_, "sqeuclidean").argpartition(count - 1, axis=1)[:, :count]
        return np.log(self.votes_[nearest].sum(axis=1) + TINY)


class MDRM(Method):
    """Minimum distance to the Riemannian mean, on covariances (Barachant et al. 2012).

    A covariance C gives the class with the mean M the score ``-|log(M^(-1/2) C M^(-1/2))|²``. When the target
    has labelled trials, the source's mean of a class joins them, at the weight of the trials behind it.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    means_ : ndarray of shape (n_classes, n_channels, n_channels)
        Each class's Riemannian mean.

    Examples
    --------
    >>> X = [np.diag(powers) for powers in ([4, 1], [5, 1], [1, 4], [1, 5], [9, 1], [2, 4])]
    >>> y = np.array(["left", "left", "right", "right", "", ""])
    >>> MDRM().fit(X, y, is_target=y == "").predict(X[4:]).tolist()
    ['left', 'right']
    """

    _on_covariances = True

    def solve(self, problem: Problem) -> Self:
        source, target = problem.source, problem.target
        centres = self._once(
            "centres",
            source.features,
            lambda: {k: centre_of(source.features[source.labels == k]) for k in np.unique(source.labels)},
        )
        self.present_ = np.union1d(source.labels, target.labelled().labels)
        means = []
        for each in self.present_:
            members = list(target.features[target.labels == each])
            weights = [1] * len(members)
            if each in centres:
                members.append(centres[each])
                weights.append(np.sum(source.labels == each))
            means.append(centre_of(np.array(members), np.array(weights, dtype=float)))
        self.means_, self._n_classes = np.array(means), problem.n_classes
        return self

    def _scores(self, trials: Array) -> Array:
        return _among(self._n_classes, self.present_, -(distances(self.means_, trials).T ** 2))


def _margins(machine: Any, features: Array) -> Array:
    """A column for each of the machine's classes, even if it has only two."""
    scores = machine.decision_function(features)
    return np.column_stack([-scores, scores]) if scores.ndim == 1 else scores


def _among(n_classes: int, present: Array, scores: Array) -> Array:
    """The scores of the classes `present`, among all. One with no labelled trial never wins."""
    full = np.full((len(scores), n_classes), -np.inf)
    full[:, present] = scores
    return full
