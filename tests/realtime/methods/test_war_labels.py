"""A person's labels must not make wAR worse in the tangent space."""

from dataclasses import replace

import numpy as np
import pytest

from offline.people import load_people
from realtime.decoders.composed.drift import Drift
from realtime.decoders.composed.parts import COMPOSED, ComposedConstants, Fitter
from realtime.decoders.composed.vote import Vote
from realtime.methods import war
from realtime.methods.domain import Domain
from realtime.model.model import Model
from realtime.paradigms import build_decoder
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import starter_model
from realtime.settings import Settings
from tests import synthetic

PIPELINE = "ea-ts-war"


@pytest.mark.parametrize(("n_features", "n_classes", "worth"), [(6, 2, 40), (231, 2, 231), (231, 4, 77)])
def test_the_source_is_worth_more_trials_among_more_features(n_features, n_classes, worth):
    rng = np.random.default_rng(0)
    source, target = (Domain(rng.standard_normal((n, n_features)), np.arange(n) % n_classes) for n in (60, 8))
    usual, fixed = (
        war.PrimalWAR(source, n_classes, war.Penalties(each)).solve(target) for each in (None, worth)
    )
    np.testing.assert_allclose(usual.weights, fixed.weights)


def test_centring_removes_what_sets_people_apart_and_keeps_the_rest():
    people, own = np.repeat([0, 1], 2), np.array([[1.0], [-1], [3], [-3]])
    np.testing.assert_allclose(war.centred(own + 10 * people[:, None], people), own + 5)


@pytest.mark.parametrize("better", [0, 1])
def test_the_vote_goes_to_the_fit_that_foretold_the_labels(better):
    rng, vote, signs = np.random.default_rng(0), Vote([6, 1], ComposedConstants(), 1.0), np.array([1, -1])
    at_odds = np.outer(signs, signs)
    assert vote.probabilities(at_odds).argmax() == 0
    for label in rng.integers(2, size=40):
        margins = rng.standard_normal(2) + signs[label] * (np.arange(2) == better)
        vote.learn(np.outer(margins, signs), label)
    assert vote.probabilities(at_odds).argmax() == better


def test_drift_is_expected_only_where_trials_resemble_their_neighbours():
    def foretold(trials):
        drift, misses = Drift(trials.shape[1], ComposedConstants()), []
        for seen, trial in enumerate(trials, 1):
            misses.append(trial - drift.expected)
            drift.learn(trial, trials[:seen], np.arange(seen, 0, -1))
        return 1 - np.var(misses) / np.var(trials)

    noise, steps = np.random.default_rng(0).standard_normal((2, 60, 100))
    assert abs(foretold(noise)) < 0.01 and foretold(noise + 0.3 * steps.cumsum(axis=0)) > 0.15


@pytest.mark.parametrize("name", [PIPELINE, "ea-ts-kwar"])
def test_with_a_source_of_class_means_single_trials_are_neither_fitted_exactly_nor_ignored(name):
    rng, labels = np.random.default_rng(0), np.arange(40) % 2
    source, target = (
        Domain((labels[:, None] - 0.5) * 0.2 + noise * rng.standard_normal((40, 100)), labels)
        for noise in (0.2, 1.0)
    )
    fit = Fitter(COMPOSED[name], source, 2, ComposedConstants(), trials_per_row=25.0).fit(target)
    assert 0.05 < np.mean(fit.scores(target.features)[:, 1] * (2 * labels - 1)) < 0.85  # 1 is an exact fit


def test_swapped_labels_leave_the_decision_without_labels_as_it_was():
    person, *others = synthetic.people(4, 40, epoching=IMAGERY.epoching(PIPELINE))
    shape = {"channels": person.channels, "classes": person.classes, "epoching": person.epoching}
    decoder = build_decoder(PIPELINE, Model.from_people(others, PIPELINE), **shape)
    assert decoder.decide_unsupervised(person.data[0]) is None
    for trial, label in zip(person.data[:30], person.labels, strict=False):
        decoder.adapt(trial, person.classes[1 - person.classes.index(label)])
    later = list(zip(person.data[30:], map(person.classes.index, person.labels[30:]), strict=True))
    assert np.mean([decoder.decide_unsupervised(trial).argmax() == truth for trial, truth in later]) > 0.7


@pytest.fixture(scope="module")
def people(data):
    settings = Settings(cues={"left": "T1", "right": "T2"})
    loaded = load_people([data / "physionet" / "left_right"], settings, IMAGERY.epoching(PIPELINE))
    return [person.pick(IMAGERY.useful_channels(person.channels)) for person in loaded]


@pytest.fixture(scope="module", params=["others", "starter"])
def model(request, people):
    return starter_model() if request.param == "starter" else Model.from_people(people, PIPELINE)


def predictions(people, model, *, labelled):
    """The predicted classes, as (n_people, n_trials)."""
    rows = []
    for person in people:
        shape = {"channels": person.channels, "classes": person.classes, "epoching": person.epoching}
        decoder = build_decoder(PIPELINE, model.without(person.person), **shape)
        decoder.start(person.baseline)
        for trial, label in zip(person.data, person.labels, strict=True):
            rows.append(decoder.classes[decoder.decide(trial).argmax()])
            decoder.adapt(trial, label if labelled else None)
    return np.reshape(rows, (len(people), -1))


@pytest.fixture(scope="module")
def unsupervised(people, model):
    return predictions(people, model, labelled=False)


def test_labels_do_not_hurt_on_physionet(people, model, unsupervised):
    cues = np.array([person.labels for person in people])
    told, alone = predictions(people, model, labelled=True) == cues, unsupervised == cues
    assert told.mean() >= alone.mean() > 0.67
    assert told[:, :15].mean() > alone[:, :15].mean() - 0.01


def test_drift_does_not_make_the_labels_mislead(people, model, unsupervised):
    """Neighbouring trials are alike and mostly cue opposite sides. Another's cues leave only that."""
    cues = np.roll([person.labels for person in people], 1, axis=0)
    miscued = [replace(person, labels=labels) for person, labels in zip(people, cues, strict=True)]
    gain = np.mean(predictions(miscued, model, labelled=True) == cues) - np.mean(unsupervised == cues)
    assert -0.01 < gain < 0.03
