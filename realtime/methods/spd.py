"""Functions of symmetric positive semi-definite matrices. Each takes one matrix or a stack of them.

pyriemann has most of these, but importing it takes longer than `cuelock run` may take to start.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from realtime.support.arrays import Array

RANK_TOLERANCE = 1e-7  # of the largest eigenvalue: the rounding error of single precision
LOG_FLOOR = 1e-4  # of the mean eigenvalue, so that a channel that dies gives a finite logarithm
TINY = 1e-100


@dataclass(frozen=True, slots=True)
class Whitener:
    """The inverse square root of a reference on its range, and the projector onto its null space."""

    matrix: Array
    null: Array

    def __call__(self, covariances: Array) -> Array:
        """`W C W`, with unit variance in the directions in which the reference has none."""
        return self.matrix @ covariances @ self.matrix + self.null


def covariances(epochs: Array) -> Array:
    """(..., n_channels, n_channels), about zero, since the epochs are band-passed."""
    return epochs @ epochs.swapaxes(-1, -2) / epochs.shape[-1]


def whitener(reference: Array) -> Whitener:
    """An average reference or a dead channel makes `reference` singular, which is allowed."""
    values, vectors = np.linalg.eigh(reference)
    live = values > np.maximum(RANK_TOLERANCE * values[..., -1:], TINY)
    return Whitener(compose(live / np.sqrt(np.where(live, values, 1)), vectors), compose(~live, vectors))


def compose(values: Array, vectors: Array) -> Array:
    """The matrices with these eigenvalues and eigenvectors."""
    return (vectors * values[..., None, :]) @ vectors.swapaxes(-1, -2)


def map_eigenvalues(function: Callable[[Array], Array], matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return compose(function(values), vectors)


def floored_log(values: Array) -> Array:
    floor = LOG_FLOOR / values.shape[-1] * values.sum(axis=-1, keepdims=True)
    return np.log(np.maximum(values, np.maximum(floor, TINY)))


def logm(matrices: Array) -> Array:
    return map_eigenvalues(floored_log, matrices)


def mean_power(covariances: Array) -> Array:
    """The mean variance of the channels, (..., 1, 1)."""
    return np.einsum("...cc->...", covariances)[..., None, None] / covariances.shape[-1]


def shrink(covariances: Array, amount: float) -> Array:
    """Move towards the multiple of the identity that has the same trace."""
    return (1 - amount) * covariances + amount * mean_power(covariances) * np.eye(covariances.shape[-1])


def vectorise(matrices: Array) -> Array:
    """The upper triangle, (..., n_channels (n_channels + 1) / 2), weighted to keep the Frobenius norm."""
    rows, columns, weights = _triangle(matrices.shape[-1])
    return matrices[..., rows, columns] * weights


def unvectorise(vectors: Array) -> Array:
    n_channels = int(np.sqrt(2 * vectors.shape[-1]))
    rows, columns, weights = _triangle(n_channels)
    matrices = np.empty((*vectors.shape[:-1], n_channels, n_channels))
    matrices[..., rows, columns] = matrices[..., columns, rows] = vectors / weights
    return matrices


def tangent_vectors(whitened: Array) -> Array:
    """Coordinates in the tangent space at the identity (Barachant et al. 2012)."""
    return vectorise(logm(whitened))


@cache
def _triangle(n_channels: int) -> tuple[Array, Array, Array]:
    rows, columns = np.triu_indices(n_channels)
    return rows, columns, np.where(rows == columns, 1, np.sqrt(2))
