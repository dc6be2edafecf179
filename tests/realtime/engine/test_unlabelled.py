"""Trials whose marker does not give the answer: --go, --outcome and patterns."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cuelock
from offline.extraction import extract_trials
from realtime.events import Labelled
from realtime.inputs import Marker
from realtime.settings import Settings
from realtime.signal.cues import CueTable, MarkerRole
from realtime.support.errors import InputError
from tests import synthetic
from tests.driving import Fed

RUN = synthetic.recording(3, 10, period=6.0)
TOLD = {"go": "go", "outcomes": {"left": "was left", "right": "was right"}}


def game(delay, run=RUN):
    """Each cue becomes `go`, and its class follows after `delay` seconds."""
    pairs = ((Marker("go", m.stamp), Marker(f"was {m.text}", m.stamp + delay)) for m in run.markers)
    return replace(run, markers=tuple(marker for pair in pairs for marker in pair))


@pytest.mark.slow
def test_go_trials_are_decided_like_cues_whose_labels_are_not_learned():
    fed = Fed(game(4.0).inputs(), go="go")
    np.testing.assert_array_equal(fed.probabilities, Fed(RUN.inputs(), labels="none").probabilities)
    record = json.loads(fed.decisions[0].json())
    assert (record["label"], record["marker"], record["elapsed"]) == (None, "go", 3.5)
    summary = fed.engine.summary()
    assert (summary.decided, summary.labelled, summary.accuracy) == (10, 0, None)


@pytest.mark.slow
@given(delay=st.floats(0.0, 5.9), size=st.integers(5, 1500), late=st.sampled_from([0.0, 2.0, -4.0]))
def test_an_outcome_teaches_as_the_cue_would_have(delay, size, late):
    run = game(delay)
    fed = Fed(run.live_inputs(size, marker_arrivals=[m.stamp + late for m in run.markers]), **TOLD)
    cued = Fed(RUN.inputs())
    np.testing.assert_allclose(fed.probabilities, cued.probabilities, atol=1e-9)
    assert {decision.label for decision in fed.decisions} == {None}
    assert [(told.trial, told.label) for told in fed.of(Labelled)] == [
        (d.trial, d.label) for d in cued.decisions
    ]
    assert fed.engine.summary().accuracy == cued.engine.summary().accuracy


def test_an_outcome_counts_once_and_only_until_the_next_trial():
    start = RUN.markers[0].stamp
    texts = {0: "go", 6: "left", 10: "was right", 12: "go", 16: "was left", 17: "was right", 18: "go"}
    run = replace(RUN, markers=tuple(Marker(text, start + at) for at, text in texts.items()))
    fed = Fed(run.inputs(), **TOLD)
    assert [(told.trial, told.label) for told in fed.of(Labelled)] == [(3, "left")]
    assert (fed.engine.summary().decided, fed.engine.summary().labelled) == (4, 2)


@pytest.mark.slow
def test_an_outcome_that_comes_after_the_next_decision_is_not_taken_for_that_trials():
    run = game(5.5)
    arrivals = [marker.stamp + 5 * (at == 1) for at, marker in enumerate(run.markers)]
    fed = Fed(run.live_inputs(25, marker_arrivals=arrivals), **TOLD)
    assert [(told.trial, told.label) for told in fed.of(Labelled)] == [
        (number, marker.text) for number, marker in enumerate(RUN.markers, 1)
    ][1:]


def test_a_recording_with_outcomes_and_no_go_marker_says_so():
    (warning,) = Fed(game(4.0).inputs(), outcomes=TOLD["outcomes"]).warnings
    assert "--go MARKER" in warning


def test_an_empty_marker_matches_no_pattern():
    table = CueTable(("left", "right"), Settings(go="*"))
    assert (table.role(" "), table.role("x")) == (None, MarkerRole("go"))


@pytest.mark.slow
def test_a_game_s_recording_pretrains_and_exports_with_its_outcomes(tmp_path):
    recording, labels = game(4.0).as_recording(), [marker.text for marker in RUN.markers]
    assert extract_trials("me", [recording], Settings(**TOLD), synthetic.MI).labels.tolist() == labels
    cuelock.replay(recording, **TOLD).to_csv(tmp_path / "table.csv")
    rows = (tmp_path / "table.csv").read_text(encoding="utf-8-sig").splitlines()[1:]
    assert [row.split(",")[2] for row in rows] == labels


@pytest.mark.slow
def test_the_graz_code_783_needs_no_flag_except_in_revision_1():
    run = replace(RUN, markers=tuple(replace(marker, text="783") for marker in RUN.markers))
    assert [decision.label for decision in cuelock.replay(run.as_recording()).decisions] == [None] * 10
    assert not Fed(run.inputs(), revision=1).decisions


@pytest.mark.parametrize(
    ("marker", "role"),
    [
        ('{"trial": 17, "side": "L"}', MarkerRole("cue", "left")),
        ('{"trial":18,"side":"L"}', MarkerRole("cue", "left")),
        ("mi,2,1,3.50", MarkerRole("cue", "right")),
        ("mi,2,-1,3.50", MarkerRole("go")),
        ("mi,2,1,0", MarkerRole("outcome", "left")),  # exact, although two patterns fit
        ("a[1].?", MarkerRole("go")),
        ("ab", None),
        ("aba", None),
        ("abba", MarkerRole("go")),
        ('{"side": "L"} and more', None),
    ],
)
def test_patterns(marker, role):
    settings = Settings(
        cues={"left": '{*"side": "L"}', "right": "mi,2,1,*"},
        go=("mi,*", "a[1].?*", "ab*ba"),
        outcomes={"left": "mi,2,1,0"},
    )
    assert CueTable(("left", "right"), settings).role(marker) == role


def test_a_class_name_wins_over_a_pattern_for_everything():
    table = CueTable(("left", "right"), Settings(go="*"))
    assert (table.role("left"), table.role("?")) == (MarkerRole("cue", "left"), MarkerRole("go"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"go": "x", "outcomes": {"left": "x"}}, "both"), ({"outcomes": {"lfet": "x"}}, "Did you mean 'left'")],
)
def test_contradictions_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Fed([], **settings)
