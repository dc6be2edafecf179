"""Channels, units and trials as real headsets get them wrong, and what an operator can do."""

from dataclasses import replace

import numpy as np
import pytest

from realtime.events import Acted, Quality
from realtime.inputs import Action, Marker
from realtime.support.errors import InputError
from tests import synthetic
from tests.driving import Fed, assert_same

RUN = synthetic.recording(6, 14)
TIME = RUN.stamps - RUN.stamps[0]
NOISE = np.random.default_rng(0).standard_normal(len(TIME))
FAULTS = {
    "flat": 0 * TIME,
    "railed": 0 * TIME - 187_500,
    "NaN": TIME * np.nan,
    "mains noise": RUN.samples[:, 5] + 900 * np.sin(2 * np.pi * 50 * TIME),
    "too large": 900 * NOISE,
    "a counter or a clock, not EEG": np.arange(len(TIME)) % 256.0,
}


@pytest.fixture(scope="module")
def clean():
    return Fed(RUN.inputs())


def with_cp3(values, start=0.0, stop=np.inf):
    samples = RUN.samples.copy()
    samples[:, 5] = np.where((start <= TIME) & (stop > TIME), values, samples[:, 5])
    return replace(RUN, samples=samples)


def acting(run, *timed):
    """The run's inputs with each (action, trial) put in just before that trial's cue."""
    inputs = list(run.inputs())
    for action, trial in timed:
        inputs.insert(next(at for at, item in enumerate(inputs) if item is run.markers[trial - 1]), action)
    return inputs


@pytest.mark.slow
def test_a_clean_run_has_nothing_to_report(clean):
    assert not clean.warnings
    assert not clean.of(Quality)
    assert not any(decision.artefact or decision.left_out for decision in clean.decisions)
    assert clean.engine.summary().accuracy > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("start", [0, 19])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_channel_is_left_out_and_comes_back(clean, fault, start):
    fed = Fed(with_cp3(FAULTS[fault], start, 41).inputs())
    assert [dict(event.bad) for event in fed.of(Quality)] == [{"CP3": fault}, {}]
    assert fed.warnings == [f"Left out until it recovers: CP3 ({fault}).", "Recovered: CP3."]
    assert all(decision.left_out == ("CP3",) for decision in fed.decisions[start // 5 : 8])
    assert all(decision.left_out == () for decision in fed.decisions[: start // 5] + fed.decisions[10:])
    assert not any(decision.artefact for decision in fed.decisions)
    assert fed.predictions[1:] == clean.predictions[1:]


@pytest.mark.slow
def test_what_a_bad_channel_holds_has_no_say():
    assert_same(Fed(with_cp3(FAULTS["too large"], 19).inputs()), Fed(with_cp3(np.nan, 19).inputs()))


@pytest.mark.slow
@pytest.mark.parametrize(
    "values", [1.79e9 + TIME + NOISE / 100, np.float32(1.79e9 + TIME), 0 * TIME, 1e300 * NOISE]
)
def test_a_column_that_never_is_eeg_counts_as_absent(values):
    others = tuple(name for name in RUN.layout.channels if name != "CP3")
    fed = Fed(with_cp3(values).inputs())
    assert_same(fed, Fed(RUN.inputs(), channels=others))
    assert "CP3" in fed.warnings[0]


@pytest.mark.slow
def test_a_few_nan_samples_on_every_channel_cost_nothing(clean):
    samples = RUN.samples.copy()
    samples[3000:3006] = np.nan
    fed = Fed(replace(RUN, samples=samples).inputs())
    assert fed.predictions == clean.predictions
    assert not fed.warnings


@pytest.mark.slow
def test_a_trial_with_no_good_channel_is_skipped():
    samples = RUN.samples.copy()
    samples[2550:3000] = 0
    fed = Fed(replace(RUN, samples=samples).inputs())
    assert [(s.trial, s.reason) for s in fed.skipped] == [(2, "too few channels had a usable signal")]
    assert len(fed.decisions) == 13


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", [None, "csp-lda"])
@pytest.mark.parametrize(("factor", "declared"), [(1e-6, 1.0), (1e-3, 1.0), (1.0, 1e6)])
def test_a_wrong_unit_changes_no_decision(pipeline, factor, declared):
    run = replace(RUN, samples=RUN.samples * factor, layout=replace(RUN.layout, scale=declared))
    fed = Fed(run.inputs(), pipeline=pipeline)
    assert_same(fed, Fed(RUN.inputs(), pipeline=pipeline), 1e-7)
    assert len(fed.warnings) == 1
    assert "declared unit" in fed.warnings[0]


def test_a_huge_offset_does_not_ring_into_the_first_trial():
    run = synthetic.recording(7, 4, first=0.2)
    fed = Fed(replace(run, samples=run.samples + 700_000).inputs())
    assert_same(fed, Fed(run.inputs()), 1e-6)
    assert abs(fed.probabilities[0, 0] - 0.5) > 1e-3


@pytest.mark.slow
def test_hum_on_every_channel_is_reported_and_filtered_out(clean):
    hum = np.outer(np.sin(2 * np.pi * 60 * TIME), np.linspace(2000, 4000, 8))
    fed = Fed(replace(RUN, samples=RUN.samples + hum).inputs())
    assert set(fed.of(Quality)[0].bad.values()) == {"mains noise, like the other channels"}
    assert fed.predictions == clean.predictions


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", [None, "ea-rcsp-war", "ea-ts-war"])
@pytest.mark.parametrize("kind", ["average reference", "copied channel"])
def test_a_singular_covariance_decodes_normally(kind, pipeline):
    averaged = replace(RUN, samples=RUN.samples - RUN.samples.mean(axis=1, keepdims=True))
    fed = Fed(
        (with_cp3(RUN.samples[:, 0]) if kind == "copied channel" else averaged).inputs(), pipeline=pipeline
    )
    assert len(fed.decisions) == 14
    assert fed.engine.summary().accuracy > 0.85
    assert not fed.warnings


@pytest.mark.slow
@pytest.mark.parametrize("first", [0.2, 5.0])
@pytest.mark.parametrize("at", [0, 4])
def test_an_artefact_is_flagged_and_teaches_nothing(first, at):
    run = synthetic.recording(8, 8, first=first, period=7.0)
    samples, onset = run.samples.copy(), round((first + 7 * at) * 250)
    samples[onset + 200 : onset + 700] *= 100
    fed = Fed(replace(run, samples=samples).inputs())
    assert [bool(decision.artefact) for decision in fed.decisions] == [trial == at for trial in range(8)]
    if at:
        absent = Fed(replace(run, markers=run.markers[:at] + run.markers[at + 1 :]).inputs())
        np.testing.assert_allclose(np.delete(fed.probabilities, at, axis=0), absent.probabilities, atol=1e-6)
    assert fed.predictions[at + 2 :] == Fed(run.inputs()).predictions[at + 2 :]


@pytest.mark.slow
def test_a_lasting_change_of_gain_is_accepted_in_the_end():
    run = synthetic.recording(9, 20)
    fed = Fed(replace(run, samples=run.samples * np.where(run.stamps > 1024, 8, 1)[:, None]).inputs())
    assert fed.decisions[4].artefact
    assert not fed.decisions[-1].artefact


@pytest.mark.slow
def test_pause_stops_learning_from_labels():
    fed = Fed(acting(RUN, (Action("pause"), 4)))
    assert_same(fed, Fed(RUN.inputs(), labels=3))
    assert [event.kind for event in fed.of(Acted)] == ["pause"]


@pytest.mark.slow
def test_frozen_trials_leave_no_trace():
    fed = Fed(acting(RUN, (Action("freeze"), 4), (Action("adapt"), 7)))
    absent = Fed(replace(RUN, markers=RUN.markers[:3] + RUN.markers[6:]).inputs())
    np.testing.assert_allclose(fed.probabilities[6:], absent.probabilities[3:])


@pytest.mark.slow
def test_an_excluded_channel_is_left_out_like_a_dead_one():
    fed = Fed(acting(RUN, (Action("exclude", "CP3"), 4), (Action("include", "CP3"), 9)))
    assert_same(fed, Fed(with_cp3(np.nan, 19, 42).inputs()), 1e-6)


@pytest.mark.slow
def test_resetting_the_reference_affects_later_trials_only(clean):
    fed = Fed(acting(RUN, (Action("reset-reference"), 6)))
    np.testing.assert_array_equal(fed.probabilities[:5], clean.probabilities[:5])
    assert not np.array_equal(fed.probabilities[5], clean.probabilities[5])


@pytest.mark.slow
def test_the_adapted_model_holds_the_person(clean):
    assert len(clean.engine.adapted_model().people) == len(clean.engine.model.people) + 1
    with pytest.raises(InputError, match="nothing to save"):
        Fed(RUN.inputs(), labels="none").engine.adapted_model()


@pytest.mark.slow
def test_a_new_session_counts_afresh_and_keeps_the_adaptation():
    later = synthetic.recording(6, 3, start=5000.0)
    fed = Fed(RUN.inputs())
    fed.engine.new_session()
    resumed = [
        event for item in later.inputs() for event in fed.engine.feed(item) if hasattr(event, "prediction")
    ]
    assert [(d.trial, d.onset) for d in resumed] == [(1, 5), (2, 10), (3, 15)]
    unbroken = Fed([*RUN.inputs(), *later.inputs()])
    assert [d.probabilities for d in resumed] == [d.probabilities for d in unbroken.decisions[14:]]


def test_the_run_ends_at_the_asked_number_of_cues():
    fed = Fed(replace(RUN, markers=(Marker("left", 900.0), *RUN.markers)).inputs(9000), trials=3)
    assert (len(fed.skipped), len(fed.decisions), fed.engine.finished) == (1, 2, True)


@pytest.mark.slow
def test_a_channel_comes_back_even_while_another_is_dead():
    run = with_cp3(0, 0, 30)
    run.samples[5000:, 0] = 0
    assert Fed(run.inputs()).decisions[-1].left_out == ("FC3",)
