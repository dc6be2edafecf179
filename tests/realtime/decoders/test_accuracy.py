"""Floors under the accuracy on real recordings, a little below those in docs/explanation/accuracy.md."""

import numpy as np
import pytest

from offline.lab.statistics import calibration_error
from offline.people import load_people
from offline.replay import replay_trials
from realtime.model.model import Model
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import starter_model
from realtime.settings import Settings


@pytest.fixture(scope="module")
def people(data):
    return load_people([data / "bci_iv_2a"], Settings(classes=("left", "right")), IMAGERY.default_epoching)


@pytest.mark.parametrize(
    ("pipeline", "labels", "floor"),
    [
        ("ea-rcsp-war", "none", 0.748),
        ("ea-rcsp-war", "all", 0.767),
        (None, "none", 0.78),
        (None, "all", 0.795),
    ],
)
def test_a_new_person_is_decoded_from_the_first_trial(people, pipeline, labels, floor):
    model = Model.from_people(people, pipeline) if pipeline else starter_model()
    settings = Settings(labels=labels)
    decisions = [each for p in people for each in replay_trials(p, model.without(p.person), settings)]
    truth = np.array([each.label == "right" for each in decisions], dtype=int)
    probabilities = np.array(
        [[each.probabilities["left"], each.probabilities["right"]] for each in decisions]
    )
    assert len(decisions) == 9 * 144
    assert np.mean(probabilities.argmax(axis=1) == truth) > floor
    assert calibration_error(truth, probabilities) < 0.08
