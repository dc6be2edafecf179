"""`select` and `flash:` markers. The EEG is simulated, but for the last test."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import multivariate_normal
from sklearn.metrics import roc_auc_score

import cuelock
from realtime.decoders.erp.constants import ERPConstants, SelectionConstants
from realtime.decoders.erp.grid import Grid
from realtime.decoders.erp.response import Contrast, ResponsePrior
from realtime.events import Selection
from realtime.inputs import Action, Disconnected, Marker, RunEnded
from realtime.paradigms.erp import ERP
from tests import synthetic
from tests.conftest import ROOT
from tests.driving import Fed

ITEMS = "ABCDEFGHI"
ROWS_AND_COLUMNS = ("ABC", "DEF", "GHI", "ADG", "BEH", "CFI")
SOA, SFREQ = 0.2, 100.0


def rounds(groups, count, rng):
    return [groups[at] for _ in range(count) for at in rng.permutation(len(groups))]


def speller(attended, told=None, *, groups=ROWS_AND_COLUMNS, n_rounds=5, size=14.0):
    """A person who attends to each of `attended` in turn. `told` are the answers that the markers give."""
    rng, markers, targets, time = np.random.default_rng(1), [], [], 5.0
    for item, answer in zip(attended, told or [None] * len(attended), strict=True):
        markers.append(Marker(f"select:{answer}" if answer else "select", time))
        for lit in rounds(groups, n_rounds, rng):
            markers.append(Marker("flash:" + ",".join(lit), time := time + SOA))
            targets += [round(time * SFREQ)] * (item in lit)
        time += 1.0
    run = synthetic.recording(7, 1, classes=("none",), sfreq=SFREQ, period=time, start=0.0)
    bump = size * np.exp(-(((np.arange(60) / SFREQ - 0.3) / 0.06) ** 2))
    for at in targets:
        run.samples[at : at + len(bump), ::2] += bump[:, None]
    return replace(run, markers=tuple(markers))


def selected(inputs, **options):
    return Fed(inputs, paradigm="erp", **options).of(Selection)


def items(selections):
    return "".join(each.item or "-" for each in selections)


@pytest.mark.slow
@pytest.mark.parametrize("classes", [("nontarget", "target"), ("target", "nontarget")])
@pytest.mark.parametrize("groups", [ROWS_AND_COLUMNS, ITEMS])
def test_items_are_selected_early_and_without_labels(classes, groups):
    made = selected(speller("HAD", groups=groups).inputs(), classes=classes)
    assert items(made) == "HAD"
    assert all(len(groups) <= each.flashes < 5 * len(groups) and each.probability > 0.9 for each in made)


@pytest.mark.slow
def test_with_no_model_and_no_label_selections_teach_the_flashes_too():
    run = speller("BIGFACE")
    outcome = cuelock.replay(run.as_recording(), paradigm="erp")
    assert items(outcome.selections) == "BIGFACE"
    lit = ["BIGFACE"[at // 30] in each.marker for at, each in enumerate(outcome.decisions)]
    scores = [each.probabilities["target"] for each in outcome.decisions]
    assert set(scores[:30]) == {0.5} and roc_auc_score(lit[30:], scores[30:]) > 0.75


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", ["ea-lda", "mdrm"])
def test_no_selection_depends_on_its_own_answer(pipeline):
    def made(*told):
        selections = selected(speller("CE", told, size=4.0).inputs(), pipeline=pipeline)
        return [replace(each, wanted=None) for each in selections]

    right = made("C", "E")
    assert right == made("C", "A") == made("C", None)
    misled = made("G", "E")
    assert misled[0] == right[0] and misled[1] != right[1]


@pytest.mark.slow
def test_nor_when_a_channel_recovers_and_the_decoder_is_refitted():
    def fed(told):
        run = speller("E", told, n_rounds=14, size=1.0)
        run.samples[:550, 1] = 0.0
        return Fed(run.inputs(), paradigm="erp")

    right, wrong = fed("E"), fed("A")
    assert right.decisions[0].left_out and not right.decisions[-20].left_out
    assert right.of(Selection)[0].flashes > len(right.decisions) - 20
    assert right.of(Selection) == [replace(each, wanted="E") for each in wrong.of(Selection)]


@pytest.mark.slow
def test_labels_none_and_a_pause_keep_answers_from_later_selections():
    def last(told, *actions, **options):
        first, *rest = speller("CE", told, size=4.0).inputs()
        return selected([first, *actions, *rest], **options)[-1]

    assert last("CE", labels="none") == last("GE", labels="none")
    assert last("CE", Action("pause")) == last("GE", Action("pause")) != last("CE", labels="none")


RUN = speller("HA", ["H", None], n_rounds=3)


@pytest.mark.slow
@settings(max_examples=6)
@given(size=st.integers(3, 700), late=st.sampled_from([0.0, 3.0, -4.0]))
def test_chunking_and_arrival_change_nothing(size, late):
    made = selected(RUN.live_inputs(size, marker_arrivals=[each.stamp + late for each in RUN.markers]))
    for each, other in zip(made, selected(RUN.inputs()), strict=True):
        assert replace(each, probability=0) == replace(other, probability=0)
        assert each.probability == pytest.approx(other.probability, abs=1e-9)


@pytest.mark.parametrize("late", [-0.1, 0.1])
def test_a_select_on_another_stream_may_have_the_stamp_of_its_first_flash(late):
    run = speller("HA", n_rounds=1)
    markers = [replace(m, stamp=m.stamp + SOA, stream="ui") if m.text == "select" else m for m in run.markers]
    arrivals = [marker.stamp + late * bool(marker.stream) for marker in markers]
    made = selected(replace(run, markers=markers).live_inputs(marker_arrivals=arrivals))
    assert [each.flashes for each in made] == [6, 6]


@pytest.mark.slow
@pytest.mark.parametrize(("eeg_clock", "cue_clock"), [(0, 0), (1.79e9, 0), (1.79e9, 1.79e9), (0, 300)])
def test_a_tenth_of_a_second_that_the_stamps_hide_does_not_end_the_spelling(eeg_clock, cue_clock):
    run = speller("HADB")
    keep, sent = (run.stamps < 11.5) | (run.stamps >= 11.6), [marker.stamp for marker in run.markers]
    markers = [replace(marker, stamp=marker.stamp + cue_clock) for marker in run.markers]
    lossy = replace(run, samples=run.samples[keep], stamps=run.stamps[:-10] + eeg_clock, markers=markers)
    made = selected(lossy.live_inputs(5, arrivals=run.stamps[keep] + 0.001, marker_arrivals=sent))
    assert [(each.item, each.probability > 0.9) for each in made[2:]] == [("D", True), ("B", True)]


@pytest.mark.slow
def test_flashes_keep_their_stamps_on_a_busy_computer_and_through_a_hiccup():
    run, rng = speller("HA"), np.random.default_rng(0)
    arrivals = np.maximum.accumulate(run.stamps + rng.exponential(0.05, len(run.stamps)))
    sent = [10.0 if 8 < marker.stamp < 10 else marker.stamp for marker in run.markers]
    fed = Fed(run.live_inputs(5, arrivals=arrivals, marker_arrivals=sent), paradigm="erp")
    assert (fed.of(Selection), fed.warnings) == (selected(run.inputs()), [])


def test_each_select_ends_in_one_selection_whatever_happens():
    run = speller("HAD")
    empty = Marker("select", 4.0)
    inputs = list(replace(run, markers=(Marker("flash:A", 3.0), empty, *run.markers)).inputs(50))
    stop = inputs.index(next(each for each in run.markers[1:] if each.text == "select")) + 12
    made = selected([*inputs[:stop], Disconnected("gone"), RunEnded()])
    assert len(made) == 3 and items(made).startswith("-H")
    assert (made[0].probability, made[0].flashes) == (0.0, 0)


@pytest.mark.slow
def test_a_person_who_attends_to_nothing_gets_no_sure_selection():
    made = selected(speller("HAD??", "HADAA").inputs(), labels=90)
    assert [each.flashes for each in made[3:]] == [30, 30]
    assert max(each.probability for each in made[3:]) < 0.5


def test_an_answer_that_never_flashes_and_too_many_items_are_reported(monkeypatch):
    assert "No flash lit 'h'" in Fed(speller("H", "h").inputs(), paradigm="erp").warnings[-1]
    monkeypatch.setattr("realtime.decoders.erp.grid.MAX_ITEMS", 4)
    fed = Fed(speller("H").inputs(), paradigm="erp")
    assert "only the first" in fed.warnings[-1] and fed.of(Selection)[0].flashes == 30


def seen_when_complete(flashes, expected=""):
    grid = Grid(SelectionConstants(), frozenset(expected))
    for lit in flashes:
        grid.add(lit, clean=True)
        if grid.complete:
            return "".join(sorted(grid.numbers))
    return None


@given(st.integers(0, 10**6), st.sampled_from([ROWS_AND_COLUMNS, ITEMS]), st.sampled_from(["", "AB", ITEMS]))
def test_in_rounds_every_item_has_its_chance_even_if_the_grid_is_new(seed, groups, before):
    assert seen_when_complete(rounds(groups, 5, np.random.default_rng(seed)), before) == ITEMS


@pytest.mark.slow
def test_so_it_has_with_groups_drawn_at_random_or_flashed_in_blocks():
    rng = np.random.default_rng(0)
    draws = [[rng.choice([*ITEMS], 3, replace=False) for _ in range(80)] for _ in range(200)]
    assert [seen_when_complete(each) for each in draws].count(ITEMS) >= 196  # 1 in 100 may miss an item
    assert {seen_when_complete(each, ITEMS) for each in draws[:50]} == {ITEMS}
    assert seen_when_complete("A" * 30 + "B" * 30 + "C" * 30, "ABC") == "ABC"
    assert seen_when_complete("AB" * 8, ITEMS) == "AB"  # the menu has shrunk


def test_the_likelihood_is_that_of_the_gaussian_model():
    rng, epoching = np.random.default_rng(0), replace(ERP.default_epoching, bin_rate=10.0)
    prior = ResponsePrior(rng.normal(size=(2, 8)), epoching, ERPConstants())
    noise = 0.5 ** np.abs(np.arange(8) - np.arange(8)[:, None])
    y, x = rng.normal(size=5), rng.normal(size=(5, 2, 8))
    rows = x.swapaxes(0, 1).reshape(2, -1)  # each channel's flashes, end to end
    silent = np.kron(np.eye(5), noise)
    responding = multivariate_normal(cov=silent + np.kron(np.outer(y, y), prior._covariance))
    by_delay = [responding.logpdf(rows - np.kron(y, mean)).sum() for mean in prior._means]
    expected = logsumexp(by_delay + prior._log_chances) - multivariate_normal(cov=silent).logpdf(rows).sum()
    contrast = Contrast(np.tensordot(y, x, 1)[None], np.array([y @ y]))
    assert prior.log_likelihood(contrast, noise) == pytest.approx([expected])


def test_a_real_person_spells_with_no_model_and_no_label(data, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts" / "measure")
    from selection import read, spell

    right, flashes = np.array(spell(read(min(data.glob("p300/*.fif"))), None, told=False, seed=[0])).T
    assert right.sum() >= 13 and flashes.mean() < 55
