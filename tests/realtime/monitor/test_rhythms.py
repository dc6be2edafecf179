"""The maps of a person's own evidence."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from realtime.events import Decision, Labelled, Quality, Signal, Started
from realtime.monitor import head
from realtime.monitor.rhythms import FAINT, Rhythms, RhythmWatch, finding, trial_change
from tests import synthetic
from tests.driving import Fed

CHANNELS, CLASSES = synthetic.CHANNELS, ("left", "right")
STARTED = Started("amp", 100.0, CHANNELS, CHANNELS, CLASSES, "mi", "ea-ts-bayes", (8, 30), (0.5, 3.5))
TRIAL = Decision(1, 3.0, "left", "left", {"left": 0.8, "right": 0.2})
EEG = np.random.default_rng(0).normal(0, 20, (800, 8))


def watched(events):
    watch = RhythmWatch()
    for event in events:
        watch(event)
    return watch.rhythms.maps()


def test_half_the_amplitude_is_six_decibels_in_its_band_alone():
    time = np.arange(750)[:, None] / 250
    mu, beta = np.sin(2 * np.pi * 10 * time), np.sin(2 * np.pi * 20 * time)
    change = trial_change(1e5 + (mu + beta)[:500], 1e5 + mu / 2 + beta + 40 * time, 250, ["C3"])
    assert change[:, 0] == pytest.approx([-6.02, 0], abs=0.02)


@pytest.mark.slow
def test_noise_changes_by_nothing_on_average_although_the_stretches_differ_in_length():
    noise = np.random.default_rng(0).normal(size=(2, 500, 2000))
    changes = [trial_change(each[:200], each[200:], 100, ["?"] * 2000) for each in noise]
    assert np.mean(changes, axis=(0, 2)) == pytest.approx([0, 0], abs=0.07)


@pytest.mark.slow
def test_noise_that_is_looked_at_after_every_trial_is_seldom_a_finding():
    random, alarms = np.random.default_rng(0), 0
    for _ in range(100):
        rhythms, alarmed = Rhythms(CHANNELS, CLASSES), False
        for trial in range(80):
            rhythms.add(CLASSES[trial % 2], random.normal(size=(2, 8)) + random.normal())
            alarmed |= any(each.reliable.any() for each in rhythms.maps())
        alarms += alarmed
    assert alarms <= 5


def test_a_change_turns_reliable_where_the_t_tests_bayes_factor_says():
    changes, rhythms, seen = np.random.default_rng(1).normal(-0.8, 1, 60), Rhythms(["C3"], ["left"]), set()
    for n, change in enumerate(changes, 1):
        rhythms.add("left", np.array([[change], [np.nan]]))
        if n > 1:
            t = stats.ttest_1samp(changes[:n], 0).statistic
            factor = stats.t.pdf(t, n - 1, scale=np.sqrt(1 + n)) / stats.t.pdf(t, n - 1)
            assert rhythms.maps()[0].reliable[0] == (factor >= 2 / 0.05)
            seen.add(factor >= 2 / 0.05)
    assert seen == {False, True}


@pytest.mark.slow
def test_a_run_shows_each_class_at_the_channel_that_it_quietens():
    maps = watched(Fed(synthetic.recording(1, 40, period=7.0).inputs(), display=True).events)
    assert [(each.trials, CHANNELS[each.levels.argmin()]) for each in maps] == [(20, "C4"), (20, "C3")] * 2
    assert all(each.levels.min() < -0.5 for each in maps)
    assert [part.split()[-1] for part in finding(maps, CHANNELS).split(";")] in (["C4", "C3"], ["C3", "C4"])


@pytest.mark.slow
def test_a_run_of_pure_noise_stays_faint_after_every_trial():
    run = synthetic.recording(1, 40)
    noise = replace(run, samples=np.random.default_rng(0).normal(0, 20, run.samples.shape))
    watch, strongest = RhythmWatch(), 0
    for event in Fed(noise.inputs(500), display=True).events:
        watch(event)
        for each in watch.rhythms.maps():
            strongest = max(strongest, np.abs(head.scalp_image(CHANNELS, each.levels, 24)).max())
    assert 0 < strongest <= FAINT
    assert finding(watch.rhythms.maps(), CHANNELS) == "No reliable change"


def test_an_early_decision_and_a_later_outcome_count_as_a_cued_trial_does():
    first, second = Signal(0.0, EEG[:450]), Signal(4.5, EEG[450:])
    cued = watched([STARTED, Signal(0.0, EEG), TRIAL])[0]
    unknown, outcome = replace(TRIAL, label=None), Labelled(1, "left", "left", TRIAL.probabilities)
    for events in ([first, unknown, outcome, second], [first, second, unknown, outcome]):
        np.testing.assert_allclose(watched([STARTED, *events])[0].change, cued.change)
    assert cued.change.all()
    assert watched([STARTED, first, second, unknown]) == []


def test_a_gap_an_artefact_and_bad_channels_have_no_say():
    assert watched([STARTED, Signal(0.0, EEG[:400]), Signal(4.5, EEG[450:]), TRIAL]) == []
    assert watched([STARTED, Signal(0.0, EEG), replace(TRIAL, artefact="a jaw clench")]) == []
    spoilt = EEG * [1e6, 0, 1, 1, 1, 1, 1, 1]
    change = watched([STARTED, Quality(0, {"FC3": "too large"}), Signal(0.0, spoilt), TRIAL])[0].change
    rest = trial_change(EEG[100:300, 2:], EEG[350:650, 2:], 100, CHANNELS[2:])[0]
    np.testing.assert_allclose(change, [0, 0, *rest])
