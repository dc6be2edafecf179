import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics

from offline.lab import statistics
from realtime.methods.information import wolpaw_bits


@pytest.mark.slow
@given(st.integers(0, 1000), st.integers(2, 4))
def test_scores_agree_with_scikit_learn(seed, n_classes):
    rng = np.random.default_rng(seed)
    truth = np.append(rng.integers(n_classes, size=40), range(n_classes))
    odds = rng.integers(1, 4, (len(truth), n_classes)) + np.eye(n_classes)[truth]  # with ties
    odds /= odds.sum(axis=1, keepdims=True)
    guess = odds.argmax(axis=1)
    oracles = (metrics.accuracy_score, metrics.balanced_accuracy_score, metrics.cohen_kappa_score)
    assert statistics.agreement(truth, guess) == pytest.approx([f(truth, guess) for f in oracles])
    expected = np.mean([metrics.roc_auc_score(truth == k, odds[:, k]) for k in range(n_classes)])
    assert statistics.roc_area(truth, odds) == pytest.approx(expected)


def test_calibration_error_by_hand():
    odds = np.array([[0.75, 0.25]] * 4 + [[0.0, 1.0]] * 4)
    assert statistics.calibration_error(np.array([0, 0, 0, 1, 1, 1, 0, 0]), odds) == pytest.approx(0.25)


def test_curve_area_weighs_each_point_by_its_width():
    assert statistics.curve_area({0: 0.5, 10: 0.7, 40: 0.9}) == pytest.approx((6 + 24) / 40)
    assert statistics.curve_area({5: 0.6}) == 0.6


def test_holm_by_hand():
    assert statistics.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_comparisons_are_paired_by_person():
    first, second = np.random.default_rng(0).uniform(0.5, 1, (2, 9))
    values = {"a": dict(enumerate(first)), "b": dict(reversed([*enumerate(second), (9, 0.0)]))}
    test, same = statistics.compare("", values, [("a", "b"), ("a", "a"), ("a", "failed")])
    assert (test.people, test.wins) == (9, np.sum(first > second))
    assert test.t_p == pytest.approx(stats.ttest_rel(first, second).pvalue)
    assert test.wilcoxon_p == pytest.approx(stats.wilcoxon(first, second).pvalue)
    assert test.t_p_holm == pytest.approx(min(1, 2 * test.t_p))
    assert (same.t_p, same.wilcoxon_p) == (1, 1)


@pytest.mark.parametrize("power", [1, 3])
def test_lilliefors_agrees_with_scipys_test_of_fit(power):
    values = np.random.default_rng(1).standard_normal(12) ** power
    theirs = stats.goodness_of_fit(stats.norm, values, statistic="ks", rng=0).pvalue
    assert statistics.lilliefors(values) == pytest.approx(theirs, abs=0.015)
    assert statistics.lilliefors(values[:3]) is statistics.lilliefors(np.ones(9)) is None


@pytest.mark.parametrize(("accuracy", "n_classes", "bits"), [(1, 4, 2), (0.9, 2, 0.531), (0.2, 2, 0)])
def test_wolpaws_rate(accuracy, n_classes, bits):
    assert wolpaw_bits(accuracy, n_classes) * 60 / 2 == pytest.approx(30 * bits, abs=0.01)
