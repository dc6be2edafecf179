"""The ERP, Riemannian and label-aligned decoders keep the engine's promises."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from realtime.decoders import mdrm
from realtime.engine.engine import Engine
from realtime.events import Decision
from realtime.model.model import Model
from realtime.paradigms import PARADIGMS, paradigm_of
from realtime.paradigms.erp import ERP
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings
from tests import synthetic

OTHERS = ("feet", "tongue")
CASES = {
    **{f"erp {name}": Settings(paradigm="erp", pipeline=name) for name in ERP.pipelines},
    **{name: Settings(pipeline=name) for name in mdrm.PIPELINES},
    **{f"la {name}": Settings(pipeline=name, classes=OTHERS) for name in (IMAGERY.pipeline, "ea-rcsp-war")},
}
each_case = pytest.mark.parametrize("case", CASES)


@cache
def model(paradigm):
    options = {"n_trials": 12} if paradigm == "erp" else {"n_trials": 8, "period": 8.0}
    people = synthetic.people(2, epoching=PARADIGMS[paradigm].epoching(), **options)
    return Model.from_people(people, PARADIGMS[paradigm].pipeline)


@cache
def recording(case):
    if CASES[case].paradigm == "erp":
        return synthetic.recording(1, 36, classes=("nontarget", "target"), period=0.176)
    return synthetic.recording(1, 8, classes=CASES[case].classes or ("left", "right"), period=8.0)


def probabilities(case, inputs, **options):
    engine = Engine(model(CASES[case].paradigm or "mi"), CASES[case], **options)
    events = [event for item in inputs for event in engine.feed(item)]
    return np.array([list(event.probabilities.values()) for event in events if isinstance(event, Decision)])


@cache
def expected(case):
    found = probabilities(case, recording(case).inputs(500))
    assert len(found) == len(recording(case).markers)
    np.testing.assert_allclose(found.sum(axis=1), 1)
    return found


@pytest.mark.slow
@each_case
@settings(max_examples=2)
@given(size=st.integers(17, 3000))
def test_chunk_sizes_change_nothing(case, size):
    np.testing.assert_allclose(probabilities(case, recording(case).inputs(size)), expected(case), atol=1e-6)


@pytest.mark.slow
@each_case
def test_displays_change_nothing(case):
    found = probabilities(case, recording(case).inputs(500), display=True)
    np.testing.assert_array_equal(found, expected(case))


@each_case
def test_no_decision_sees_a_later_sample_or_its_own_label(case):
    run, epoching = recording(case), paradigm_of(CASES[case].paradigm).epoching()
    last = len(run.markers) // 2 - 1
    later = run.stamps > run.markers[last].stamp + epoching.window[1]
    samples = np.where(later[:, None], run.samples[::-1], run.samples)
    first, second = sorted({marker.text for marker in run.markers})
    swapped = [replace(m, text=first if m.text == second else second) for m in run.markers[last:]]
    changed = replace(run, samples=samples, markers=(*run.markers[:last], *swapped))
    found = probabilities(case, changed.inputs(500))
    np.testing.assert_array_equal(found[: last + 1], expected(case)[: last + 1])
    assert (found[last + 1] != expected(case)[last + 1]).all()
