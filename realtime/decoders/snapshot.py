"""What the monitor shows of a motor-imagery decoder."""

from collections.abc import Mapping, Sequence

import numpy as np

from realtime.events import DecoderSnapshot
from realtime.methods.domain import UNLABELLED, Domain, class_means, join
from realtime.methods.spd import TINY
from realtime.support.arrays import Array

MAX_POINTS = 200  # of each domain


def describe(
    classes: Sequence[str], source: Domain, target: Domain, contrasts: Array, shift: float | None
) -> DecoderSnapshot:
    """`contrasts` are each class's aligned covariance, or its logarithm, less the mean over the classes."""
    source, target = source.thinned(MAX_POINTS), target.thinned(MAX_POINTS)
    both = join(source, target)
    if not len(both.labels) or not both.features.shape[1]:
        return DecoderSnapshot(reference_shift=shift)
    plane = _plane(source if len(source.labels) else target, len(classes))
    centre = both.features.mean(axis=0)

    def points(domain: Domain) -> Mapping[str, Array]:
        names = [*classes, UNLABELLED]
        places = (domain.features - centre) @ plane
        return {names[label]: places[domain.labels == label] for label in np.unique(domain.labels)}

    patterns = {
        name: _weakest(contrast) for name, contrast in zip(classes, contrasts, strict=True) if contrast.any()
    }
    return DecoderSnapshot(shift, points(source), points(target), patterns)


def _plane(domain: Domain, n_classes: int) -> Array:
    """(n_features, 2): first the directions that part the classes, then the one of most spread."""
    means, counts = class_means(domain, n_classes)
    spread = domain.features - domain.features.mean(axis=0)
    axes: list[Array] = []
    for direction in (*(means[counts > 0][1:] - means[counts > 0][:1]), _main_direction(spread)):
        for axis in axes:
            direction = direction - axis * (axis @ direction)
        axes.append(direction / (np.linalg.norm(direction) + TINY))
    return np.column_stack([*axes, np.zeros_like(axes[0])])[:, :2]


def _main_direction(rows: Array) -> Array:
    return _upright(rows.T @ np.linalg.eigh(rows @ rows.T)[1][:, -1])


def _weakest(contrast: Array) -> Array:
    """The pattern whose rhythm this class suppresses most."""
    return _upright(np.linalg.eigh(contrast)[1][:, 0])


def _upright(vector: Array) -> Array:
    """An eigenvector's sign is arbitrary, and a display should not flicker with it."""
    return vector * np.sign(vector[np.abs(vector).argmax()])
