import math

import pytest

from realtime.live.anticipation import LEAD, VIGIL, Anticipation
from tests import synthetic
from tests.driving import Fed, assert_same


@pytest.mark.parametrize("parts", [[0.04], [0.004, 0.036]])
def test_it_sleeps_until_just_before_the_last_chunk_and_polls_for_a_moment(parts):
    warm_ups = []
    anticipation = Anticipation(lambda: warm_ups.append(1))
    for push in range(3):
        for seconds in parts:
            anticipation.heard(10 + 0.04 * push, seconds, remaining=0.1 - 0.04 * push)
    due = 10.12
    assert anticipation.patience(10.081) == pytest.approx(due - LEAD - 10.081)
    assert not warm_ups
    assert [anticipation.patience(due + offset) for offset in (-LEAD / 2, VIGIL / 2)] == [0, 0]
    assert len(warm_ups) == 1
    assert anticipation.patience(due + 2 * VIGIL) == math.inf


def test_with_no_trial_under_way_it_never_polls():
    anticipation = Anticipation(pytest.fail)
    anticipation.heard(10.0, 0.04, math.inf)
    assert anticipation.patience(10.04) == math.inf


@pytest.mark.parametrize(
    ("paradigm", "options"), [("mi", {}), ("erp", {"classes": ("nontarget", "target"), "period": 0.2})]
)
def test_warming_up_changes_no_decision(paradigm, options):
    run, fed = synthetic.recording(3, 6, **options), Fed([], paradigm=paradigm)
    for item in run.inputs(23):
        fed.events += fed.engine.feed(item)
        fed.engine.warm_up()
    assert_same(fed, Fed(run.inputs(), paradigm=paradigm))
