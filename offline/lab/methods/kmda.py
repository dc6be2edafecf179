"""Kernel-based Riemannian manifold domain adaptation (Jiang, Zhang and Zheng 2022)."""

import re
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.utils import check_array

from offline.lab.methods import scatter
from offline.lab.methods.base import Method, Problem
from offline.lab.methods.classifiers import KNN, MDRM
from offline.lab.methods.distances import centre_of
from offline.lab.methods.subspaces import Subspace, domain_means
from realtime.methods.estimator_base import input_errors
from realtime.methods.spd import TINY, map_eigenvalues, mean_power, shrink, tangent_vectors, whitener
from realtime.support.arrays import Array
from realtime.support.errors import InputError

_ROWS = (
    ("N",),
    ("Fp",),
    ("AF",),
    ("F",),
    ("FC", "FT"),
    ("C", "T"),
    ("CP", "TP"),
    ("P",),
    ("PO",),
    ("O",),
    ("I",),
)
_COLUMNS = ("9", "7", "5", "3", "1", "z", "2", "4", "6", "8", "10")
FRAME_SECONDS = 1.0
FRAME_STEP = 0.1  # seconds
FRAME_SHRINKAGE = 0.1  # a frame is nearly of rank one, and a logarithm would magnify the noise in the rest


class KMDA(Subspace):
    """Kernel-based Riemannian manifold domain adaptation of covariances (Jiang, Zhang and Zheng 2022).

    Give it `frame_covariances` for the paper's KMDA, or those of the EEG for e-KMDA. Each source person is
    recoloured to the target's Riemannian mean. In the feature space of the log-Euclidean Gaussian kernel, a
    map W then maximises ``V + beta S_B`` against ``mu MMD + beta S_W + ridge |W|²``, where V is the target's
    variance. W has as many columns as a covariance has.

    Parameters
    ----------
    classifier : estimator, optional
        The batch method that classifies the mapped trials. Default: `KNN(3)`.
    mu : float, default 1
        The weight of MMD, the class-wise maximum mean discrepancy between the domains.
    beta : float, default 0.1
        The weight of S_B and S_W, the scatters between and within the classes.
    ridge : float, default 1
        The weight of the map's squared norm.
    n_iter : int, default 15
        The most rounds of pseudo-labelling. If the target has any label, there is one round, on the true
        labels.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The labels, sorted.
    width_ : float
        The kernel's σ²: the median squared distance between the trials.
    rounds_ : list
        Each round's `pseudo_labels`, (n_target_trials,), as indices of `classes_`, and the `discrepancy`
        left.
    classifier_ : estimator
        The classifier, fitted to the mapped trials.

    Examples
    --------
    >>> X = [np.diag(powers) for powers in ([4, 1], [5, 1], [1, 4], [1, 5], [9, 1], [2, 4])]
    >>> y = np.array(["left", "left", "right", "right", "", ""])
    >>> KMDA().fit(X, y, is_target=y == "").predict(X[4:]).tolist()
    ['left', 'right']
    """

    _needs_source = False
    _on_covariances = True
    default_classifier = KNN(3)

    def __init__(
        self,
        classifier: Method | None = None,
        *,
        mu: float = 1.0,
        beta: float = 0.1,
        ridge: float = 1.0,
        n_iter: int = 15,
    ) -> None:
        self.classifier, self.mu, self.beta, self.ridge, self.n_iter = classifier, mu, beta, ridge, n_iter

    def solve(self, problem: Problem) -> Self:
        problem = problem.mapped(_unit_power)
        target = problem.target.features
        problem = problem.with_features(recolour(problem.source.features, problem.people, target), target)
        self.points_ = tangent_vectors(np.concatenate([problem.source.features, target]))
        squares = euclidean_distances(self.points_, squared=True)
        self.width_ = np.median(squares[np.triu_indices(len(squares), 1)]) + TINY  # sigma²
        values, vectors = np.linalg.eigh(np.exp(-squares / (2 * self.width_)))
        kept = values > 1e-8 * values[-1]
        self.basis_ = vectors[:, kept] / np.sqrt(values[kept])
        coordinates = np.split(vectors[:, kept] * np.sqrt(values[kept]), [len(problem.people)])

        if len(problem.target.labelled().labels):  # the paper then takes one step, on the true labels
            pseudo_labels, n_iter = problem.target.labels, 1
        else:
            pseudo_labels, n_iter = MDRM().solve(problem).decide(target), self.n_iter
        return self._iterate(problem.with_features(*coordinates), pseudo_labels, target.shape[-1], n_iter)

    def _transform(self, trials: Array) -> Array:
        squares = euclidean_distances(tangent_vectors(_unit_power(trials)), self.points_, squared=True)
        return np.exp(-squares / (2 * self.width_)) @ (self.basis_ @ self.target_map_)

    def _fixed_terms(self, problem: Problem) -> tuple[Array, Array]:
        within, between = scatter.class_scatters(problem.labelled())
        gain = scatter.total_scatter(problem.target.features) + self.beta * between
        return gain, self.beta * within + self.ridge * np.eye(len(within))

    def _gaps(self, problem: Problem, pseudo_labels: Array) -> Array:
        source, target = domain_means(problem, pseudo_labels)
        return np.sqrt(self.mu) * (source - target)[1:]

    def _scaled(self, maps: Array, gain: Array) -> Array:
        return maps


def recolour(source: Array, people: Array, target: Array) -> Array:
    """Move each source person's covariances so that their Riemannian mean is the target's."""
    colour = map_eigenvalues(np.sqrt, centre_of(target))
    moved = np.empty_like(source)
    for person in np.unique(people):
        own = source[people == person]
        moved[people == person] = colour @ whitener(centre_of(own))(own) @ colour
    return moved


def frame_grid(channels: Sequence[str]) -> Array:
    """The channel at each place of a square map around Cz, front row first; -1 where there is none."""
    side = int(np.clip(np.ceil(np.sqrt(len(channels))) // 2 * 2 + 1, 5, len(_ROWS)))
    grid = np.full((len(_ROWS), len(_COLUMNS)), -1)
    rows = {prefix: row for row, prefixes in enumerate(_ROWS) for prefix in prefixes}
    for at, name in enumerate(channels):
        if (found := re.fullmatch(r"(\D+?)(z|10|[1-9])", name)) and found[1] in rows:
            grid[rows[found[1]], _COLUMNS.index(found[2])] = at
    margin = (len(_ROWS) - side) // 2
    grid = grid[margin : margin + side, margin : margin + side]
    if np.sum(grid >= 0) < 2:
        raise InputError("Power frames need electrodes near Cz with 10-10 names. Use e-kmda instead.")
    return grid


def frame_columns(side: int) -> tuple[str, ...]:
    """Names for the variables of `frame_covariances`, by which frames of two sizes can be matched."""
    margin = (len(_COLUMNS) - side) // 2
    return tuple(f"column {name}" for name in _COLUMNS[margin : margin + side])


def frame_covariances(epochs: Array, channels: Sequence[str], sfreq: float) -> Array:
    """Turn epochs into the covariances of their power frames, for `KMDA` (Jiang, Zhang and Zheng 2022).

    A frame F is a square map around Cz of the channels' power over 1 s, and one starts every 0.1 s. A trial
    gives the mean of ``F' F``, whose variables are the map's columns from left to right. ``F F'`` would not
    change if the hemispheres swapped, and so could not tell the hands apart.

    Parameters
    ----------
    epochs : ndarray of shape (n_trials, n_channels, n_samples)
        Band-passed EEG, in any unit.
    channels : sequence of str
        The channels' 10-10 names. At least two must lie on the map.
    sfreq : float
        The sampling rate, in Hz.

    Returns
    -------
    ndarray of shape (n_trials, side, side)
        With a mean diagonal of 1, shrunk by 0.1. The side is 5, 7, 9 or 11, and grows with the channels.

    Examples
    --------
    >>> epochs = np.random.default_rng(0).normal(size=(10, 3, 250))
    >>> frame_covariances(epochs, ["C3", "Cz", "C4"], 125).shape
    (10, 5, 5)
    """
    if np.ndim(epochs) != 3 or np.shape(epochs)[1] != len(channels) or not sfreq > 0:
        raise InputError(
            f"Give epochs of shape (n_trials, {len(channels)}, n_samples), and a positive sfreq."
        )
    with input_errors():
        epochs = check_array(epochs, dtype=(np.float64, np.float32), allow_nd=True, ensure_min_samples=0)
    length = min(epochs.shape[-1], round(FRAME_SECONDS * sfreq))
    windows = sliding_window_view(epochs**2, length, axis=-1)[..., :: max(1, round(FRAME_STEP * sfreq)), :]
    power = windows.mean(axis=-1)
    power = np.concatenate([power, power.mean(axis=1, keepdims=True)], axis=1)  # -1 picks the mean
    frames = power[:, frame_grid(channels)]
    return shrink(_unit_power(np.einsum("nriw,nrjw->nij", frames, frames)), FRAME_SHRINKAGE)


def _unit_power(covariances: Array) -> Array:
    return covariances / np.maximum(mean_power(covariances), TINY)
