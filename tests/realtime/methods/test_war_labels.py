"""A person's labels must not make wAR worse in the tangent space."""

import numpy as np
import pytest

from cuelock import evaluate
from offline.people import load_people
from realtime.methods import war
from realtime.methods.domain import Domain
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings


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


def test_labels_cost_at_most_a_point_on_physionet(data):
    settings = Settings(cues={"left": "T1", "right": "T2"})
    loaded = load_people([data / "physionet" / "left_right"], settings, IMAGERY.epoching("ea-ts-war"))
    people = {each.person: each for each in loaded}

    def accuracy(**options):
        return evaluate(people, pipelines=["ea-ts-war"], jobs=1, **options)["ea-ts-war"].accuracy

    assert accuracy() > accuracy(labels="none") - 0.01 > 0.66
