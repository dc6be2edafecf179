"""What the default decoder does about new days, people unlike the model, and long histories."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from pyriemann.geometry.geodesic import geodesic_riemann

from realtime.decoders.bayes.constants import BayesConstants
from realtime.decoders.bayes.prior import prior_weights, recent_and_older, with_sessions
from realtime.decoders.bayes.shift import ShiftWatch
from realtime.methods.alignment import GeodesicReference
from realtime.methods.domain import Domain
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.model.trials import Trials
from realtime.paradigms import build_decoder
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import starter_model
from realtime.signal.epoching import Covariances

CHANNELS = ("FC3", "C3", "CP3", "Cz", "FC4", "C4", "CP4")
EPOCHING = Covariances("mi", (8.0, 30.0), (0.5, 3.5))


def person(seed, n_trials=80, weakened=(("left", "C4"), ("right", "C3")), to=0.7):
    rng = np.random.default_rng(seed)
    pairs = [weakened[at] for _ in range(n_trials // 2) for at in rng.permutation(2)]
    epochs = rng.standard_normal((n_trials, 1, len(CHANNELS), 60))
    for epoch, (_, channel) in zip(epochs, pairs, strict=True):
        epoch[:, CHANNELS.index(channel)] *= to
    labels = np.array([name for name, _ in pairs])
    return Trials(f"p{seed}", epochs @ epochs.swapaxes(2, 3) / 60, labels, CHANNELS, EPOCHING)


@pytest.fixture(scope="module")
def model():
    return Model.from_people([Source.of(person(seed)).class_means() for seed in (1, 2)], IMAGERY.pipeline)


def build(model, classes=("left", "right"), **options):
    return build_decoder(
        IMAGERY.pipeline, model, channels=CHANNELS, classes=classes, epoching=EPOCHING, **options
    )


def hits(decoder, trials, labelled=True):
    found = []
    for trial, label in zip(trials.data, trials.labels, strict=True):
        found.append(decoder.classes[decoder.decide(trial).argmax()] == label)
        decoder.adapt(trial, label if labelled else None)
    return np.array(found)


def test_the_running_mean_moves_along_pyriemanns_geodesic():
    trials, reference = person(0, 6).data[:, 0], GeodesicReference()
    expected = trials[0]
    for count, trial in enumerate(trials, 1):
        reference.add(trial)
        expected = geodesic_riemann(expected, trial, 1 / count)
    np.testing.assert_allclose(reference.mean, expected, atol=1e-9)


def test_a_direction_that_was_dead_comes_alive():
    reference = GeodesicReference()
    for trial in (np.diag([1.0, 0]), *[np.eye(2)] * 40):
        reference.add(trial)
    np.testing.assert_allclose(reference.mean, np.eye(2), atol=0.1)


def test_an_offset_is_noticed_within_a_few_trials_and_noise_is_not():
    watch, rng = ShiftWatch(BayesConstants()), np.random.default_rng(0)
    noise = rng.standard_normal((60, 100))
    noise[40] *= 5
    worths = [watch.worth(row) for row in noise]
    assert min(worths[:40]) > 50 and min(worths) > 10
    assert min(watch.worth(row + 1) for row in rng.standard_normal((4, 100))) < 4


@pytest.mark.slow
def test_the_alignment_follows_a_refitted_cap(model):
    trials, gains = person(3, 120), np.array([1, 2.5, 1, 0.5, 1, 1, 2])
    trials.data[80:] *= np.outer(gains, gains)
    errors = []
    for revision in (1, 2):
        hits(decoder := build(model, revision=revision), trials, labelled=False)
        errors.append(np.abs(np.log(decoder.reference[0].diagonal() / gains**2)).max())
    assert errors[1] < errors[0] / 1.5


@pytest.mark.slow
def test_labels_do_as_well_as_own_trials_alone_when_the_model_is_wrong(model):
    people = [person(seed, 40, (("left", "C3"), ("right", "C4")), 0.85) for seed in range(3, 9)]
    old, new, alone = (
        np.mean([hits(build(source, revision=revision), each)[10:] for each in people])
        for source, revision in ((model, 1), (model, 2), (None, 2))
    )
    assert new > max(old, alone - 0.03)


@pytest.mark.slow
def test_a_past_that_no_longer_predicts_is_outvoted(model):
    past = model.with_people([person(3, 200, (("left", "C3"), ("right", "C4")))])
    assert hits(build(past), person(4), labelled=False).mean() < 0.3
    assert hits(build(past), person(4))[10:30].mean() > 0.8


def test_own_runs_are_aligned_apart_unless_short_or_one_sided(model):
    days = replace(person(3, 100), runs=np.repeat([0, 1, 2, 3], [30, 6, 60, 4]))
    assert [len(each) for each in model.with_people([days]).people[2:]] == [30, 70]
    by_class = replace(days.take(np.argsort(days.labels)), runs=np.repeat([0, 1], 50))
    assert [len(each) for each in model.with_people([by_class]).people[2:]] == [100]


def test_only_the_latest_sessions_keep_their_single_trials():
    sessions = [Source.of(person(seed, 150)) for seed in range(6)]
    recent, older = recent_and_older(sessions, BayesConstants())
    assert [(each.person, len(each)) for each in (*older, *recent)] == [
        (f"p{seed}", 2 if seed < 3 else 150) for seed in range(6)
    ]


@pytest.mark.parametrize("by_class", [False, True])
def test_the_later_of_two_sessions_counts_for_more(by_class):
    labels = np.sort(np.arange(200) % 2) if by_class else np.arange(200) % 2
    sessions = [Domain(np.outer(2.0 * labels - 1, axis), labels) for axis in np.eye(2)]
    now, first = (with_sessions(np.zeros((2, 2)), sessions, BayesConstants.of(each))[:, 1] for each in (2, 1))
    assert now[1] > 1.3 * now[0] > 0
    assert first[1] == pytest.approx(first[0])


def test_people_who_lack_a_class_do_not_bend_its_template():
    templates = np.random.default_rng(0).standard_normal((3, 6))
    whole, parts = [[0, 1, 2]], [[0, 1], [0, 1], [0, 1], [1, 2]]
    first, second = (
        prior_weights(
            [Domain(templates[has], np.array(has)) for has in people], [], "abc", "xyz", BayesConstants()
        )
        for people in (whole, parts)
    )
    np.testing.assert_allclose(first / np.linalg.norm(first), second / np.linalg.norm(second), atol=1e-9)


@pytest.mark.parametrize(
    "classes", [("right", "rest"), ("left", "right", "rest"), ("fists", "feet"), ("Right_hand", "REST")]
)
def test_the_starter_knows_these_classes_without_label_alignment(classes):
    decoder = build(starter_model(), classes)
    decoder.start(np.eye(len(CHANNELS))[None, None].repeat(2, axis=0))
    assert not decoder.notes and np.ptp(decoder.decide(person(0, 2).data[0])) > 0.01


def test_a_copy_goes_its_own_way(model):
    original, trials = build(model), person(3, 20)
    twin = copy.deepcopy(original)
    hits(twin, trials), hits(original, trials)
    np.testing.assert_array_equal(twin.decide(trials.data[0]), original.decide(trials.data[0]))
