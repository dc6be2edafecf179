"""Label alignment (He and Wu 2020): a source that did other tasks stands in for the person's classes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from realtime.arrays import Array
from realtime.decoding.spd import TINY, logm, map_eigenvalues, whitener
from realtime.errors import InputError


def match_classes(
    source_classes: Sequence[str], classes: Sequence[str], class_map: Mapping[str, str]
) -> dict[str, str]:
    """{cued class: source class}, without the classes that no source class is left for.

    `class_map` is {source class: cued class} and goes first, then equal names, then the rest in
    alphabetical order, so that the order in which classes were listed changes nothing.
    """
    matches: dict[str, str] = {}
    for source, target in class_map.items():
        if source not in source_classes or target not in classes:
            culprit = source if source not in source_classes else target
            raise InputError(
                f"--map {source}={target} names the unknown class {culprit!r}. Write --map SOURCE=TARGET, "
                f"with SOURCE one of the model's classes ({', '.join(source_classes)}) "
                f"and TARGET one of the cued classes ({', '.join(classes)})."
            )
        if target in matches:
            raise InputError(f"--map gives {target} both {matches[target]} and {source}. Keep one of them.")
        matches[target] = source
    free = set(source_classes) - set(class_map)
    matches |= {name: name for name in classes if name in free and name not in matches}
    left_over = sorted(set(classes) - set(matches)), sorted(free - set(matches.values()))
    matches |= dict(zip(*left_over, strict=False))
    return {name: matches[name] for name in classes if name in matches}


def log_euclidean_mean(covariances: Array) -> Array:
    return map_eigenvalues(np.exp, logm(covariances).mean(axis=0))


def label_map(source_mean: Array, target_mean: Array) -> Array:
    """The matrix A for which `A @ source_mean @ A.T` is `target_mean`.

    The paper prints the power -1/2 on both means, which does not do that. The target's is +1/2.
    """
    root = map_eigenvalues(lambda values: np.sqrt(np.maximum(values, TINY)), target_mean)
    return root @ whitener(source_mean).matrix


def align_labels(covariances: Array, labels: Array, target_means: Mapping[Any, Array]) -> Array:
    """One source person's (n_trials, n_channels, n_channels), each class re-centred on its target mean.

    `target_means` is keyed by the source's class. Trials of any other class stay as they are.
    """
    aligned = np.array(covariances, dtype=float)
    for name, target_mean in target_means.items():
        if (rows := labels == name).any():
            matrix = label_map(log_euclidean_mean(aligned[rows]), target_mean)
            aligned[rows] = matrix @ aligned[rows] @ matrix.T
    return aligned
