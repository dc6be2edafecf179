from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyriemann.geometry.mean import mean_logeuclid

from offline.replay import replay_trials
from realtime.decoders.label_aligned.classifiers import LabelAlignedConstants, ShiftedContrast
from realtime.methods.domain import Domain
from realtime.methods.label_alignment import align_labels, label_map, log_euclidean_mean
from realtime.methods.spd import tangent_vectors
from realtime.model.classes import match_classes
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.paradigms import build_decoder
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import starter_model
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import synthetic

HANDS, OTHERS = ("left", "right"), ("feet", "tongue")
EPOCHING, DEFAULT = IMAGERY.epoching(), IMAGERY.pipeline


@cache
def model():
    return Model.from_people(synthetic.people(3, 16, epoching=EPOCHING), DEFAULT)


@cache
def person(classes=OTHERS, channels=synthetic.CHANNELS):
    return synthetic.people(
        1, 12 * len(classes), epoching=EPOCHING, seed=7, classes=classes, channels=channels
    )[0]


def hits(decisions):
    return np.array([decision.prediction == decision.label for decision in decisions])


def random_covariances(seed, n):
    factors = np.random.default_rng(seed).standard_normal((n, 5, 40))
    return factors @ factors.swapaxes(1, 2)


@given(st.integers(0, 1000))
def test_the_map_carries_the_source_mean_onto_the_target_mean(seed):
    source, target = random_covariances(seed, 2)
    matrix = label_map(source, target)
    np.testing.assert_allclose(matrix @ source @ matrix.T, target, atol=1e-8)


def test_each_class_is_recentred_on_its_own_target_mean():
    covariances, labels = random_covariances(0, 30), np.array(["a", "b", "c"] * 10)
    np.testing.assert_allclose(log_euclidean_mean(covariances), mean_logeuclid(covariances))
    means = dict(zip("ab", random_covariances(1, 2) * [[[0.1]], [[10]]], strict=True))
    aligned = align_labels(covariances, labels, means)
    for name, mean in means.items():  # near, since a log-Euclidean mean does not follow a congruence exactly
        assert np.linalg.norm(mean_logeuclid(aligned[labels == name]) - mean) < 0.05 * np.linalg.norm(mean)
    np.testing.assert_array_equal(aligned[labels == "c"], covariances[labels == "c"])


@pytest.mark.parametrize(
    ("classes", "class_map", "expected"),
    [
        (("tongue", "feet"), {}, {"feet": "left", "tongue": "right"}),
        (("left", "feet"), {}, {"left": "left", "feet": "right"}),
        (OTHERS, {"left": "tongue"}, {"feet": "right", "tongue": "left"}),
        (HANDS, {"left": "right"}, {"left": "right", "right": "left"}),
        (("feet", "right", "left"), {}, {"left": "left", "right": "right"}),
    ],
)
def test_classes_are_matched_by_the_map_then_by_name_then_in_order(classes, class_map, expected):
    assert match_classes(HANDS, classes, class_map) == expected


@pytest.mark.parametrize(
    ("class_map", "message"),
    [
        ({"lfet": "feet"}, r"unknown class 'lfet'.*\(left, right\)"),
        ({"left": "foot"}, r"unknown class 'foot'.*\(feet, tongue\)"),
        ({"left": "feet", "right": "feet"}, "Keep one"),
    ],
)
def test_a_wrong_map_is_refused_with_the_cure(class_map, message):
    with pytest.raises(InputError, match=message):
        match_classes(HANDS, OTHERS, class_map)


@pytest.mark.slow
def test_it_is_ea_until_every_class_has_a_label():
    names = dict(zip(HANDS, OTHERS, strict=True))
    renamed = replace(model(), classes=OTHERS, people=tuple(p.renamed(names) for p in model().people))
    feet_first = person().take(np.argsort(person().labels, kind="stable")[8:])
    la, ea = (
        np.array([d.probabilities["feet"] for d in replay_trials(feet_first, each, Settings())])
        for each in (model(), renamed)
    )
    np.testing.assert_array_equal(la[:5], ea[:5])  # the fifth trial brings the first label of tongue
    assert (la[5:] != ea[5:]).all()


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", [DEFAULT, "ea-ccsp-clda", "ea-rcsp-war", "ea-ts-lda", "ra-mdrm"])
@pytest.mark.parametrize("aggregated", [False, True])
def test_a_few_labels_decode_other_tasks(pipeline, aggregated):
    source = (
        replace(model(), people=tuple(p.class_means() for p in model().people)) if aggregated else model()
    )
    assert hits(replay_trials(person(), source, Settings(pipeline=pipeline, labels=6)))[6:].mean() > 0.9


@pytest.mark.slow
def test_the_starter_serves_other_tasks_on_another_montage():
    other = person(channels=("FC3", "C3", "Cz", "C4", "CCP5h", "CCP6h"))
    assert hits(replay_trials(other, starter_model(), Settings(labels=6)))[6:].mean() > 0.9


@pytest.mark.slow
def test_classes_that_were_only_renamed_keep_the_sources_help():
    hands = person(HANDS)
    renamed = replace(hands, labels=np.where(hands.labels == "left", "z", "a"))
    settings = Settings(map={"left": "z", "right": "a"}, labels="none")
    assert hits(replay_trials(renamed, model(), settings))[2:].mean() > 0.9


@pytest.mark.slow
def test_a_class_without_a_match_is_learned_and_announced():
    classes = ("feet", "right", "tongue")
    decoder = build_decoder(DEFAULT, model(), channels=synthetic.CHANNELS, classes=classes, epoching=EPOCHING)
    assert "left=feet, right=right" in decoder.notes[0]
    assert "tongue" in decoder.notes[1]
    assert hits(replay_trials(person(classes), model(), Settings(classes=classes)))[9:].mean() > 0.9


def test_the_sources_noisiest_direction_is_damped():
    rng = np.random.default_rng(0)

    def diagonal(logs):
        return (np.exp(logs)[:, :, None] * np.eye(3))[:, None]

    logs = rng.standard_normal((200, 3)) * [1.0, 0.05, 0.05]
    source = Source("someone", diagonal(logs), np.array(OTHERS * 100), ("a", "b", "c"), EPOCHING)
    target = Domain(tangent_vectors(diagonal(np.array([[-1.0, -1, 0], [1, 1, 0]]))), np.arange(2))
    noisy, quiet = tangent_vectors(diagonal(np.eye(3)[:2]))
    taught, untaught = (
        ShiftedContrast(sources, OTHERS, LabelAlignedConstants()).fit(target) for sources in ([source], [])
    )
    assert untaught(noisy)[1] == pytest.approx(untaught(quiet)[1])
    assert 0 < taught(noisy)[1] < taught(quiet)[1] / 5
