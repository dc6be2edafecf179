"""Linear discriminant analysis."""

import numpy as np

from realtime.methods.domain import Domain, Linear
from realtime.methods.spd import TINY, shrink
from realtime.support.arrays import Array


def fit_lda(
    domain: Domain, n_classes: int, shrinkage: float | None = None, repeats: Array | None = None
) -> Linear:
    """Log-likelihoods with equal priors. A class with no trial is placed amid the others.

    The default shrinkage follows the features per trial: next to none for a few CSP features of many
    trials, and strong for hundreds of tangent features of a few. Each trial counts `repeats` times.
    """
    features, labels = domain.labelled()
    times = np.ones(len(labels)) if repeats is None else repeats[domain.labels >= 0]
    members = (labels == np.arange(n_classes)[:, None]) * times
    counts = members.sum(axis=1)
    means = members @ features / np.maximum(counts, TINY)[:, None]
    centre = means[counts > 0].mean(axis=0)
    residuals = features - means[labels]
    if repeats is not None:
        residuals *= np.sqrt(times)[:, None]
    n_trials, n_features = counts.sum(), features.shape[1]
    if shrinkage is None:
        shrinkage = n_features / (n_features + n_trials)
    scatter = shrink(residuals.T @ residuals / n_trials, shrinkage)
    scatter[np.diag_indices(n_features)] += 1e-12 * features.var(axis=0).mean() + TINY  # one trial a class
    offsets = np.where(counts[:, None] > 0, means - centre, 0)
    weights = np.linalg.solve(scatter, offsets.T)
    return Linear(weights, -np.einsum("kf,fk->k", centre + offsets / 2, weights))
