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
from realtime.methods.war import PrimalWAR
from realtime.support.arrays import Array


class CLDA(Method):
    """The live decoders' LDA, on features (n_trials, n_features)."""

    def solve(self, problem: Problem) -> Self:
        self.scorer_ = fit_lda(problem.labelled(), problem.n_classes)
        return self

    def decide(self, trials: Array) -> Array:
        return self.scorer_(trials).argmax(axis=1)


class OfflineWAR(Method):
    """The live decoders' wAR, whose class-wise MMD also counts unlabelled trials under pseudo-labels."""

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

    def decide(self, trials: Array) -> Array:
        return self.scorer_(trials).argmax(axis=1)


class SVM(Method):
    """Linear, solved in the primal. `C` is for features whose mean squared norm is scaled to 1."""

    def __init__(self, *, C: float = 1.0) -> None:
        self.C = C

    def solve(self, problem: Problem) -> Self:
        features, labels = problem.labelled()
        self.frame_ = Frame.of(features)
        self.machine_ = LinearSVC(C=self.C, dual=False, class_weight="balanced", tol=1e-3)
        self.machine_.fit(self.frame_(features), labels)
        return self

    def decide(self, trials: Array) -> Array:
        return self.machine_.predict(self.frame_(trials))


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
        scores = self.machine_.decision_function(features)
        scores = np.column_stack([-scores, scores]) if scores.ndim == 1 else scores
        return self.machine_.classes_[places[linear_sum_assignment(scores[:, places], maximize=True)[1]]]


class RBFSVM(Method):
    """Gaussian kernel, with cost and width by cross-validation once each class has three trials."""

    def solve(self, problem: Problem) -> Self:
        features, labels = problem.labelled()
        self.scaler_ = StandardScaler().fit(features)
        grid = {"C": [1, 0.25, 4, 16], "gamma": np.array([1, 0.25, 0.0625]) / features.shape[1]}
        fewest = np.unique(labels, return_counts=True)[1].min()
        machine: Any = GridSearchCV(SVC(), grid, cv=3) if fewest >= 3 else SVC()
        self.machine_ = machine.fit(self.scaler_.transform(features), labels)
        return self

    def decide(self, trials: Array) -> Array:
        return self.machine_.predict(self.scaler_.transform(trials))


class KNN(Method):
    """A vote of the nearest trials; a tie goes to the first class.

    Choosing UTFE's weight takes 190 small fits, of which scikit-learn's input checks would be most.
    """

    def __init__(self, n_neighbors: int = 3) -> None:
        self.n_neighbors = n_neighbors

    def solve(self, problem: Problem) -> Self:
        self.points_, labels = problem.labelled()
        self.votes_ = labels[:, None] == np.arange(problem.n_classes)
        return self

    def decide(self, trials: Array) -> Array:
        count = min(self.n_neighbors, len(self.points_))
        nearest = cdist(trials, self.points_, "sqeuclidean").argpartition(count - 1, axis=1)[:, :count]
        return self.votes_[nearest].sum(axis=1).argmax(axis=1)


class MDRM(Method):
    """Minimum distance to the Riemannian mean (Barachant et al. 2012), on covariances.

    The source's mean of a class stands in for its trials, at their weight, when the target's join them.
    """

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
        self.means_ = np.array(means)
        return self

    def decide(self, trials: Array) -> Array:
        return self.present_[distances(self.means_, trials).argmin(axis=0)]
