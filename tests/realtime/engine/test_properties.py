"""The engine's output depends on the samples and markers alone, and never on the future."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from realtime.engine.engine import Engine
from realtime.events import Adapted, Control, Decision
from realtime.inputs import Chunk, Connected, RunEnded
from realtime.settings import Settings
from tests import synthetic
from tests.driving import Fed, assert_same, model

RUN = synthetic.recording(1, 6)
PIPELINES = [None, "ea-rcsp-war", "ea-ts-war", "csp-lda"]


def rough(run, seed):
    """With jittered stamps, a stretch of NaN on one channel and an artefact."""
    rng = np.random.default_rng(seed)
    samples = run.samples.copy()
    samples[2600:3300, 2] = np.nan
    samples[5200:5500] *= 100
    return replace(run, samples=samples, stamps=run.stamps + rng.exponential(0.004, len(run.stamps)))


def shuffled(run, seed, largest):
    """In random chunks, with each marker anywhere from before all EEG to 8 s after its own."""
    rng = np.random.default_rng(seed)
    edges = np.cumsum(rng.integers(1, largest + 1, len(run.stamps)))
    edges = [0, *edges[edges < len(run.stamps)], len(run.stamps)]
    timed = [(run.stamps[b - 1], Chunk(run.samples[a:b], run.stamps[a:b])) for a, b in pairwise(edges)]
    timed = list(
        zip(np.maximum.accumulate([time for time, _ in timed]), (chunk for _, chunk in timed), strict=True)
    )
    times = np.sort([marker.stamp + rng.uniform(-20, 8) for marker in run.markers])
    timed += zip(times, run.markers, strict=True)
    return [Connected(run.layout), *(item for _, item in sorted(timed, key=lambda pair: pair[0])), RunEnded()]


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", PIPELINES)
@settings(max_examples=8)
@given(seed=st.integers(0, 999), largest=st.sampled_from([5, 40, 700, 4000]), clean=st.booleans())
def test_chunking_and_marker_order_change_nothing(pipeline, seed, largest, clean):
    run = RUN if clean else rough(RUN, seed)
    expected, found = (
        Fed(run.inputs(), pipeline=pipeline),
        Fed(shuffled(run, seed, largest), pipeline=pipeline),
    )
    assert len(found.decisions) == 6
    assert_same(found, expected, 0)
    assert [(d.onset, d.artefact, d.left_out) for d in found.decisions] == [
        (d.onset, d.artefact, d.left_out) for d in expected.decisions
    ]


@pytest.mark.slow
def test_markers_sent_ahead_may_come_in_any_order():
    inputs = [Connected(RUN.layout), *reversed(RUN.markers), *RUN.chunks(1), RunEnded()]
    assert_same(Fed(inputs), Fed(RUN.inputs()))


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", PIPELINES)
@settings(max_examples=6)
@given(k=st.integers(1, 5), size=st.sampled_from([64, 9000]))
def test_no_decision_sees_a_later_sample_or_its_own_label(pipeline, k, size):
    whole = Fed(RUN.inputs(), pipeline=pipeline)
    end = np.searchsorted(RUN.stamps, RUN.markers[k - 1].stamp + whole.engine.epoching.window[1] - 1e-6)
    samples, stamps = RUN.samples.copy(), RUN.stamps.copy()
    samples[end:] = 50 * samples[end:][::-1]
    samples[end:, 0] = np.nan
    stamps[end:] += 0.2
    other = {"left": "right", "right": "left"}
    markers = (*RUN.markers[: k - 1], *(replace(m, text=other[m.text]) for m in RUN.markers[k - 1 :]))
    changed = Fed(
        replace(RUN, samples=samples, stamps=stamps, markers=markers).inputs(size), pipeline=pipeline
    )
    np.testing.assert_allclose(changed.probabilities[:k], whole.probabilities[:k], atol=1e-9)
    assert not np.allclose(changed.probabilities[k:], whole.probabilities[k:])


def test_a_trial_is_decided_at_its_last_sample_and_before_learning():
    fed = Fed([Connected(RUN.layout), RUN.markers[0]], display=True)
    end = round((5 + fed.engine.epoching.window[1]) * 250)
    early = list(fed.engine.feed(Chunk(RUN.samples[: end - 1], RUN.stamps[: end - 1])))
    last = list(fed.engine.feed(Chunk(RUN.samples[end - 1 : end], RUN.stamps[end - 1 : end])))
    assert not any(isinstance(event, Decision) for event in early)
    assert [type(event) for event in last[:2]] == [Decision, Adapted]
    assert last[0].onset == 5.0


@pytest.mark.slow
@pytest.mark.parametrize("first", [0.3, 9.0])
def test_control_and_display_change_no_decision(first):
    run = rough(synthetic.recording(2, 6, first=first), 0)
    late = run.live_inputs(marker_arrivals=[marker.stamp + 3 for marker in run.markers])
    assert_same(Fed(late, control=True, display=True), Fed(run.inputs()), 0)


@pytest.mark.slow
@pytest.mark.parametrize("paradigm", ["mi", "erp"])
def test_rehearsals_and_a_window_that_comes_and_goes_change_no_digit(paradigm):
    run = RUN if paradigm == "mi" else synthetic.recording(1, 30, classes=("nontarget", "target"), period=0.2)
    inputs, rng = list(run.live_inputs(7)), np.random.default_rng(0)
    engine, decisions = Engine(model(paradigm), Settings()), []
    for item in inputs:
        engine.control = engine.display = rng.random() < 0.7
        if rng.random() < 0.2:
            engine.warm_up()
        decisions += [event for event in engine.feed(item) if isinstance(event, Decision)]
    assert decisions == Fed(inputs, paradigm=paradigm).decisions != []


@pytest.mark.slow
def test_control_follows_imagery_with_no_cue_at_all():
    run = synthetic.recording(3, 12, first=20.0)
    controls = Fed(replace(run, markers=()).inputs(), control=True).of(Control)
    times = np.array([control.time for control in controls]) + run.stamps[0]
    assert np.diff(times).max() <= 1 / 16
    at_cues = [controls[np.searchsorted(times, marker.stamp + 3.5)].probabilities for marker in run.markers]
    assert sum(p[marker.text] > 0.5 for p, marker in zip(at_cues, run.markers, strict=True)) >= 11
    assert all(sum(control.probabilities.values()) == pytest.approx(1) for control in controls)


@pytest.mark.slow
@pytest.mark.parametrize(("labels", "known"), [("none", 0), (0, 0), (3, 3)])
def test_labels_past_the_budget_teach_nothing(labels, known):
    other = {"left": "right", "right": "left"}

    def flipped(start):
        markers = (*RUN.markers[:start], *(replace(m, text=other[m.text]) for m in RUN.markers[start:]))
        return Fed(replace(RUN, markers=markers).inputs(), labels=labels).probabilities

    true = Fed(RUN.inputs(), labels=labels).probabilities
    np.testing.assert_array_equal(flipped(known), true)
    assert known == 0 or not np.array_equal(flipped(known - 1), true)
