import copy
import json

import numpy as np
import pytest
from scipy.stats import binom

from realtime.events import Decision
from realtime.tasks.calibration.verdict import Judge

NAMES = "abcd"


def decision(label, prediction):
    return Decision(1, None, NAMES[label], NAMES[prediction], dict.fromkeys(NAMES, 0.25))


def states(labels, predictions, n_classes=2):
    judge = Judge(NAMES[:n_classes])
    return [judge.add(decision(*pair)).state for pair in zip(labels, predictions, strict=True)]


def skilled(labels, skill, rng, n_classes=2):
    return np.where(rng.random(len(labels)) < skill, labels, rng.integers(n_classes, size=len(labels)))


UNSUPERVISED = {  # decoders that see the earlier labels, and no EEG
    "always the first": lambda past: 0,
    "repeats": lambda past: past[-1] if past else 0,
    "alternates": lambda past: 1 - past[-1] if past else 1,
    "backs the rarer": lambda past: int(2 * sum(past) < len(past)),
}


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.5, 0.125])
@pytest.mark.parametrize("decoder", UNSUPERVISED)
def test_the_mean_evidence_of_a_blind_decoder_is_at_most_one_when_stopped_at_a_gain(decoder, share):
    def mean(judge, past):
        evidence = np.exp(judge.log_evidence)
        if len(past) == 9 or evidence > 1.2:
            return evidence
        total = 0.0
        for label, probability in enumerate([1 - share, share]):
            following = copy.deepcopy(judge)
            following.add(decision(label, UNSUPERVISED[decoder](past)))
            total += probability * mean(following, [*past, label])
        return total

    assert mean(Judge("ab"), []) <= 1 + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("counts", [(50, 50), (25, 25, 25, 25), (175, 25)])
def test_shuffled_labels_are_ready_in_at_most_one_session_in_twenty(counts):
    rng, labels = np.random.default_rng(0), np.repeat(range(len(counts)), counts)
    predictions = rng.permutation(labels)
    ready = ["ready" in states(rng.permutation(labels), predictions, len(counts)) for _ in range(120)]
    assert np.mean(ready) <= 0.05


@pytest.mark.slow
def test_the_evidence_survives_the_looks_that_fool_a_binomial_test():
    rng, fooled, convinced = np.random.default_rng(1), [], []
    for _ in range(100):
        labels, predictions = rng.integers(2, size=(2, 150))
        judge, evidence = Judge("ab"), []
        for pair in zip(labels, predictions, strict=True):
            judge.add(decision(*pair))
            evidence.append(judge.log_evidence)
        hits = np.cumsum(labels == predictions)
        fooled.append((binom.sf(hits - 1, np.arange(1, 151), 0.5) < 0.05).any())
        convinced.append(max(evidence) >= np.log(20))
    assert np.mean(fooled) > 0.15
    assert np.mean(convinced) <= 0.05


@pytest.mark.slow
@pytest.mark.parametrize(("counts", "skill"), [((40, 40), 0.6), ((20,) * 4, 0.6), ((280, 40), 0.6)])
def test_a_good_decoder_gets_ready(counts, skill):
    rng, sessions = np.random.default_rng(2), []
    for _ in range(20):
        labels = rng.permutation(np.repeat(range(len(counts)), counts))
        sessions.append(states(labels, skilled(labels, skill, rng, len(counts)), len(counts)))
    assert sum("ready" in session for session in sessions) >= 19
    assert not any("chance" in session for session in sessions)


def test_never_finding_the_rare_class_is_no_better_than_chance_at_an_accuracy_of_88_percent():
    labels = [0, 0, 0, 0, 0, 0, 0, 1] * 40
    seen = states(labels, [0] * len(labels))
    assert "ready" not in seen
    assert seen[-1] == "chance"


def test_no_verdict_comes_before_ten_trials_of_each_class():
    labels = [0, 1] * 10
    assert states(labels, labels) == ["learning"] * 19 + ["ready"]
    assert set(states(labels, labels, n_classes=3)) == {"learning"}


def test_a_sure_but_weak_decoder_is_still_learning():
    judge = Judge("ab")
    for trial in range(600):
        label = trial % 2
        verdict = judge.add(decision(label, label if trial // 2 % 8 in (0, 2, 3, 5, 7) else 1 - label))
    assert (verdict.title, judge.score.balanced_accuracy) == (
        "Still learning",
        pytest.approx(0.625, abs=0.01),
    )
    assert "short of 70%" in verdict.message


def test_ready_outlasts_a_miss_but_not_a_collapse():
    labels = [0, 1] * 40
    seen = states(labels, labels[:20] + [1 - label for label in labels[20:]])
    assert seen[19:29] == ["ready"] * 10  # down to 20 hits in 29, which is under 70%
    assert seen[31] == "learning"
    assert seen[-1] == "chance"


def test_a_verdict_is_a_json_line():
    assert json.loads(Judge("ab").verdict.json()) == {
        "event": "verdict",
        "state": "learning",
        "message": "A verdict needs 10 trials of each class.",
    }
