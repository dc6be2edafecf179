"""Bits a trial."""

import numpy as np

from realtime.support.arrays import Array


def wolpaw_bits(accuracy: float, n_classes: int) -> float:
    """If errors spread evenly over equally frequent classes (Wolpaw et al. 2000); 0 at or below chance."""
    joint = np.where(np.eye(n_classes), accuracy, (1 - accuracy) / (n_classes - 1))
    return mutual_information(joint) if accuracy > 1 / n_classes else 0.0


def mutual_information(confusion: Array) -> float:
    """What a prediction tells about its cue."""
    joint = confusion / max(confusion.sum(), 1)
    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    return float(joint[joint > 0] @ np.log2(joint[joint > 0] / independent[joint > 0]))
