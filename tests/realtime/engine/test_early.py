"""--early: deciding as soon as the evidence is enough."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cuelock
from offline.extraction import extract_trials
from realtime.engine.early import EarlyConstants, EarlyRule
from realtime.inputs import Action, Chunk, Connected, RunEnded
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import driving, synthetic
from tests.driving import Fed, assert_same

RUN = synthetic.recording(5, 12)
EARLY = Fed(RUN.inputs(), early=True)


def test_clear_trials_are_decided_once_and_sooner():
    elapsed = [decision.elapsed for decision in EARLY.decisions]
    assert [decision.trial for decision in EARLY.decisions] == list(range(1, 13))
    assert min(elapsed) == 1.5 and np.mean(elapsed) < 2.5
    assert EARLY.engine.summary().accuracy > 0.9


@pytest.mark.slow
@given(size=st.integers(3, 1200), late=st.sampled_from([0.0, 2.0, -4.0]), control=st.booleans())
def test_chunks_marker_order_and_the_control_signal_change_nothing(size, late, control):
    inputs = RUN.live_inputs(size, marker_arrivals=[marker.stamp + late for marker in RUN.markers])
    fed = Fed(inputs, early=True, control=control and size > 400)
    assert_same(fed, EARLY)
    assert [d.elapsed for d in fed.decisions] == [d.elapsed for d in EARLY.decisions]


@pytest.mark.slow
@pytest.mark.parametrize("period", [5.0, 1.0])
def test_a_decision_sees_no_sample_after_its_moment(period):
    run = synthetic.recording(5, 12, period=period)
    for decision in Fed(run.inputs(), early=True).decisions[3::4]:
        stop = round((decision.onset + decision.elapsed) * 250)
        samples = np.concatenate([run.samples[:stop], 3 * run.samples[: stop - 1 : -1]])
        assert (
            Fed(replace(run, samples=samples).inputs(), early=True).decisions[decision.trial - 1] == decision
        )


@pytest.mark.slow
def test_it_still_learns_from_the_whole_window():
    ours, theirs = (fed.engine.adapted_model().people[-1].data for fed in (EARLY, Fed(RUN.inputs())))
    np.testing.assert_allclose(ours, theirs)


@pytest.mark.slow
def test_a_trial_that_is_decided_is_not_skipped_when_its_end_is_lost():
    last = next(decision for decision in EARLY.decisions[::-1] if decision.elapsed <= 2)
    stop = round((last.onset + 2.5) * 250)
    cut_off = [
        Connected(RUN.layout),
        *RUN.markers[: last.trial],
        Chunk(RUN.samples[:stop], RUN.stamps[:stop]),
    ]
    fed = Fed([*cut_off, RunEnded()], early=True)
    assert not fed.skipped and fed.engine.summary().trials == fed.engine.summary().decided == last.trial


@pytest.mark.slow
@pytest.mark.parametrize("early", [False, True])
def test_after_a_reset_the_control_signal_changes_no_decision(early):
    inputs = list(RUN.inputs())
    inputs.insert(len(inputs) // 2, Action("reset-reference"))
    assert_same(Fed(inputs, early=early, control=True), Fed(inputs, early=early))


@pytest.mark.slow
def test_cut_trials_give_the_recording_s_early_decisions():
    trials = extract_trials("me", [RUN.as_recording()], Settings(early=True), driving.model().epoching)
    decisions = cuelock.replay(trials, model=driving.model(), early=True).decisions
    assert [d.elapsed for d in decisions] == [d.elapsed for d in EARLY.decisions]
    whole = cuelock.replay(replace(trials, partial_trials=None), model=driving.model(), early=True)
    assert {d.elapsed for d in whole.decisions} == {3.5} and "no time series" in whole.warnings[0]


@pytest.mark.parametrize("n_classes", [2, 4])
def test_the_rule_takes_out_a_lean_and_waits_where_the_beginning_says_nothing(n_classes):
    rng, lean = np.random.default_rng(0), np.eye(n_classes)[0]
    rule = EarlyRule((0.5, 3.5), n_classes, EarlyConstants())
    for final in rng.standard_normal((300, n_classes)):
        rule.learn(
            {1.5: np.exp(rng.standard_normal(n_classes)), 2.0: np.exp(final + 3 * lean)}, np.exp(final)
        )
    assert rule.judge(1.5, np.exp(lean)) is None
    assert rule.judge(2.0, np.exp(3 * lean + 2 * lean[::-1])).argmax() == n_classes - 1


def test_it_is_refused_where_it_can_do_nothing():
    with pytest.raises(InputError, match="--early is for motor imagery"):
        Fed([], paradigm="erp", early=True)
