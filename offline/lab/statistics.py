"""Scores of predictions, and the papers' tests of whether one pipeline beats another."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache

import numpy as np
from scipy import stats
from sklearn.metrics import cohen_kappa_score, roc_auc_score

from realtime.support.arrays import Array

N_BINS = 10
N_DRAWS = 20_000  # of the null distribution of Lilliefors' statistic


@dataclass(frozen=True, slots=True)
class Comparison:
    """Two-sided paired tests over people. The `_holm` values are corrected for the scenario's other pairs."""

    scenario: str
    first: str
    second: str
    people: int
    wins: int  # people for whom `first` is better
    difference: float  # the mean of first - second
    t_p: float
    t_p_holm: float
    wilcoxon_p: float
    wilcoxon_p_holm: float
    normality_p: float | None = None  # Lilliefors' test of the differences; if small, trust Wilcoxon's

    def record(self) -> dict[str, object]:
        return {"event": "comparison", **asdict(self)}


def agreement(truth: Array, predictions: Array) -> tuple[float, float, float]:
    """Accuracy, balanced accuracy over the classes that occur, and Cohen's kappa."""
    hits = truth == predictions
    kappa = cohen_kappa_score(truth, predictions) if len({*truth, *predictions}) > 1 else 0.0
    return (
        float(hits.mean()),
        float(np.mean([hits[truth == k].mean() for k in np.unique(truth)])),
        float(kappa),
    )


def roc_area(truth: Array, probabilities: Array) -> float | None:
    """The area under the ROC curve of each class against the rest, averaged. None if one class occurs."""
    if len(present := np.unique(truth)) < 2:
        return None
    return float(np.mean([roc_auc_score(truth == k, probabilities[:, k]) for k in present]))


def reliability(truth: Array, probabilities: Array) -> tuple[Array, Array, Array]:
    """For each tenth of confidence that occurs: the mean confidence, the hit rate and the share of trials."""
    confidence, hits = probabilities.max(axis=1), probabilities.argmax(axis=1) == truth
    bins = np.unique(np.minimum(confidence * N_BINS, N_BINS - 1).astype(int), return_inverse=True)[1]
    counts = np.bincount(bins)
    return np.bincount(bins, confidence) / counts, np.bincount(bins, hits) / counts, counts / len(truth)


def calibration_error(truth: Array, probabilities: Array) -> float:
    confidence, hit_rate, share = reliability(truth, probabilities)
    return float(share @ np.abs(confidence - hit_rate))


def curve_area(curve: Mapping[int, float]) -> float:
    """The area under a learning curve, divided by its width so that it reads as an accuracy."""
    labels, values = np.array(sorted(curve.items())).T
    return float(np.trapezoid(values, labels) / np.ptp(labels) if len(labels) > 1 else values[0])


def lilliefors(values: Array) -> float | None:
    """The p-value of a normal distribution with unknown mean and variance. None for under four values."""
    if len(values) < 4 or not np.ptp(values):
        return None
    return float((1 + np.sum(_normal_gaps(len(values)) >= _gap_from_normal(values))) / (1 + N_DRAWS))


@cache
def _normal_gaps(size: int) -> Array:
    return _gap_from_normal(np.random.default_rng(0).standard_normal((N_DRAWS, size)))


def _gap_from_normal(values: Array) -> Array:
    """The Kolmogorov-Smirnov distance of (..., n) from the normal distribution fitted to them."""
    fitted = stats.norm.cdf(np.sort(stats.zscore(values, axis=-1, ddof=1)))
    steps = np.linspace(0, 1, values.shape[-1] + 1)
    return np.maximum(steps[1:] - fitted, fitted - steps[:-1]).max(axis=-1)


def holm(p_values: Sequence[float]) -> Array:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def compare(
    scenario: str, values: Mapping[str, Mapping[str, float]], pairs: Sequence[tuple[str, str]]
) -> list[Comparison]:
    """Test each pair of pipelines on `values[pipeline][person]`, over the people whom both have."""
    found = []
    for first, second in pairs:
        ours, theirs = values.get(first, {}), values.get(second, {})
        # Rounding keeps equal gaps tied, whatever the order in which their means were summed.
        gaps = np.array([ours[person] - theirs[person] for person in ours if person in theirs]).round(12)
        if len(gaps) >= 2:
            found.append((first, second, gaps))
    t = [float(stats.ttest_1samp(gaps, 0).pvalue if np.ptp(gaps) else not gaps.any()) for *_, gaps in found]
    signed = [float(stats.wilcoxon(gaps[gaps != 0]).pvalue) if gaps.any() else 1.0 for *_, gaps in found]
    normal = [lilliefors(gaps) for *_, gaps in found]
    p_values = zip(t, holm(t).tolist(), signed, holm(signed).tolist(), normal, strict=True)
    return [
        Comparison(scenario, first, second, len(gaps), int(np.sum(gaps > 0)), float(gaps.mean()), *tests)
        for (first, second, gaps), tests in zip(found, p_values, strict=True)
    ]
