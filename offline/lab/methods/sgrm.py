"""The sparse group representation model (Jiao et al. 2019)."""

from typing import Self

import numpy as np
from sklearn.preprocessing import normalize

from offline.lab.methods.base import Method, Problem
from realtime.methods.spd import TINY
from realtime.support.arrays import Array


class SGRM(Method):
    """The sparse group representation model, on features (Jiao et al. 2019).

    A trial x is written as a sum ``D u`` of the labelled trials, where u minimises
    ``|x - D u|² / 2 + sparsity |u|₁ + group_sparsity Σ |u_person|₂``. The class whose part of that sum comes
    nearest to x wins. Probabilities are inversely proportional to those squared distances.

    Parameters
    ----------
    sparsity : float, default 0.01
        The higher, the fewer trials u draws on.
    group_sparsity : float, default 0.01
        The higher, the fewer people u draws on. `groups` in `fit` names them, and the target is one more.
    n_iter : int, default 300
        The number of gradient steps towards u.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    atoms_ : ndarray of shape (n_labelled, n_features)
        The columns of D. Like x, each is scaled to length 1.

    Examples
    --------
    >>> SGRM().fit([[4, 1], [5, 1], [1, 4], [1, 5]], [0, 0, 1, 1]).predict([[1, 3]])
    array([1])
    """

    _poor_score = True

    def __init__(self, *, sparsity: float = 0.01, group_sparsity: float = 0.01, n_iter: int = 300) -> None:
        self.sparsity, self.group_sparsity, self.n_iter = sparsity, group_sparsity, n_iter

    def solve(self, problem: Problem) -> Self:
        features, labels = problem.labelled()
        people = np.pad(problem.people, (0, len(labels) - len(problem.people)), constant_values=-1)
        self.atoms_ = normalize(features)
        self.groups_ = (people[:, None] == np.unique(people)).astype(float)  # (n_atoms, n_people)
        self.members_ = labels == np.arange(problem.n_classes)[:, None]
        return self

    def encode(self, trials: Array) -> Array:
        """The codes, (n_trials, n_atoms), by accelerated proximal gradient steps on all trials at once."""
        wanted, atoms = normalize(trials), self.atoms_
        step = 1 / np.linalg.norm(atoms, 2) ** 2
        codes = ahead = np.zeros((len(trials), len(atoms)))
        for k in range(self.n_iter):
            moved = ahead + (step * (wanted - ahead @ atoms)) @ atoms.T
            moved -= np.clip(moved, -step * self.sparsity, step * self.sparsity)
            lengths = np.sqrt(moved**2 @ self.groups_) + TINY
            moved *= np.maximum(1 - step * self.group_sparsity / lengths, 0) @ self.groups_.T
            codes, ahead = moved, moved + k / (k + 3) * (moved - codes)
        return codes

    def _scores(self, trials: Array) -> Array:
        parts = self.encode(trials) @ (self.members_[:, :, None] * self.atoms_)
        return -2 * np.log(np.linalg.norm(normalize(trials) - parts, axis=-1).T + TINY)
