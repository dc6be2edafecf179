"""What a class is called changes no probability."""

from dataclasses import replace

import numpy as np
import pytest

import cuelock
from tests import driving, synthetic
from tests.cuelock.custom.estimators import on_power

pytestmark = pytest.mark.slow

NAMES = {"left": "zlinks", "right": "rechts", "rest": "pause", "target": "aufgepasst", "nontarget": "sonst"}
SPELT = {"left": "Left_hand", "right": "RIGHT", "rest": "Rest"}


def called(classes, names, *, mapped=True):
    names = {name: names.get(name, name) for name in classes}
    return {
        "cues": {new: old for old, new in names.items()},
        "map": {old: new for old, new in names.items() if old != new and mapped},
    }


def run(recording, **options):
    """Every number of every result, and the places of the classes that they name."""
    with cuelock.start(layout=recording.layout, **options) as live:
        for marker in recording.markers:
            live.mark(marker.text, marker.stamp)
        live.push(recording.samples)
    numbers, outcome = [], live.stop()
    for event in live.poll():
        match event:
            case cuelock.Decision() | cuelock.Control():
                numbers += event.probabilities.values()
            case cuelock.Intent():
                numbers += event.time, live.classes.index(event.class_), event.probability
            case cuelock.Selection():
                numbers += event.time, ord(event.item), event.probability
    assert outcome.decisions
    return np.array(numbers), live


@pytest.mark.parametrize("classes", [("left", "right"), ("right", "rest")])
@pytest.mark.parametrize(
    "options", [{"intents": True, "early": True}, {"pipeline": "ea-rcsp-war"}, {"pipeline": on_power()}]
)
def test_in_trials_intents_and_the_control_signal(classes, options):
    recording = synthetic.recording(0, 6, classes=classes, period=8.0, start=0.0)
    expected, live = run(recording, **called(classes, {}), **options)
    assert live.stop().intents or "intents" not in options
    for naming in (called(classes, NAMES), called(classes, SPELT, mapped=False)):
        np.testing.assert_allclose(run(recording, **naming, **options)[0], expected, atol=1e-7)


def test_in_a_speller():
    recording, others = (
        synthetic.recording(0, 48, classes=("target",), period=0.2, start=0.0),
        iter("BCDEF" * 8),
    )
    flashes = [
        replace(each, text=f"flash:{'A' if each.text == 'target' else next(others)}")
        for each in recording.markers
    ]
    recording = replace(recording, markers=(cuelock.Marker("select:A", 4.0), *flashes))
    classes = ("target", "nontarget")
    plain, renamed = (
        run(recording, model=driving.model("erp"), **called(classes, names))[0] for names in ({}, NAMES)
    )
    np.testing.assert_allclose(renamed, plain, atol=1e-7)


def test_from_day_to_day_and_in_an_adapted_model(tmp_path):
    days, classes = [synthetic.recording(seed, 4, start=0.0) for seed in range(3)], ("left", "right")
    found = []
    for at, namings in enumerate(([{}, {}], [NAMES, NAMES], [{}, NAMES], [NAMES, {}])):
        person = tmp_path / str(at)
        _, first = run(days[0], person=person, control=False, **called(classes, namings[0]))
        run(days[1], person=person, control=False, **called(classes, namings[1]))
        remembered = run(days[2], person=person, control=False)[0]
        found.append(
            [
                *remembered,
                *run(days[2], model=first.adapted_model(), control=False, **called(classes, NAMES))[0],
            ]
        )
    np.testing.assert_allclose(found[1:], [found[0]] * 3, atol=1e-7)


def test_another_task_under_a_map_still_gets_label_alignment():
    recording = synthetic.recording(0, 2, classes=("feet", "tongue"), start=0.0)
    _, live = run(recording, model=driving.model(), map={"left": "feet", "right": "tongue"}, control=False)
    assert "Label alignment" in live.stop().warnings[0]


def test_on_a_real_recording_and_in_a_study(data):
    path, model = data / "physionet" / "left_right" / "S001R04.edf", "starter"
    plain, renamed = (
        {"cues": {"left": "T1", "right": "T2"}},
        {"cues": {"links": "T1", "rechts": "T2"}, "map": {"left": "links", "right": "rechts"}},
    )
    first, second = (
        [[*d.probabilities.values()] for d in cuelock.replay(path, **how).decisions]
        for how in (plain, renamed)
    )
    np.testing.assert_allclose(second, first, atol=1e-9)
    first, second = (
        cuelock.evaluate(path, model=model, jobs=1, **how)["ea-ts-bayes"] for how in (plain, renamed)
    )
    assert (second.accuracy, second.auc, second.ece) == pytest.approx((first.accuracy, first.auc, first.ece))
