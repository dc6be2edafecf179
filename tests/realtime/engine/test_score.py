import numpy as np
import pytest
from sklearn.metrics import accuracy_score, balanced_accuracy_score, roc_auc_score

from realtime.engine.score import Score
from realtime.events import Decision


def test_scores_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    labels = (rng.random(200) < 0.2).astype(int)
    second = np.round(0.3 * labels + 0.7 * rng.random(200), 1)  # rounded, so that there are ties
    guesses, score = (second > 0.5).astype(int), Score("ab")
    assert (score.accuracy, score.balanced_accuracy, score.auc) == (None, None, None)
    for label, guess, p in zip(labels, guesses, second, strict=True):
        score.add(Decision(1, None, "ab"[label], "ab"[guess], {"a": 1 - p, "b": p}))
    assert score.accuracy == pytest.approx(accuracy_score(labels, guesses))
    assert score.balanced_accuracy == pytest.approx(balanced_accuracy_score(labels, guesses))
    assert score.auc == pytest.approx(roc_auc_score(labels, second))
