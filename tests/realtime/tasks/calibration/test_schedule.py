import subprocess
import sys
from collections import Counter
from itertools import chain, pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from realtime.schedule import Schedule, Step
from realtime.settings import Settings
from realtime.signal.cues import CueTable
from realtime.support.config import load_config
from realtime.support.errors import InputError
from realtime.tasks.calibration.state import plan

WINDOW = (0.5, 3.5)
CLASSES = ("left", "right", "feet", "tongue", "hum a tune")


def blocks(steps, kind):
    found = [[]]
    for step in steps:
        if step.kind == "break":
            found.append([])
        elif step.kind == kind:
            found[-1].append(step.label)
    return found


def test_a_trial_is_cross_cue_feedback_and_rest_after_a_baseline():
    steps = plan(Schedule(), CLASSES[:2], "mi", WINDOW)
    assert [(step.kind, step.seconds) for step in steps[:6]] == [
        ("check", 20), ("briefing", 20), ("baseline", 20), ("cross", 2), ("cue", 1.25), ("feedback", 2.75),
    ]  # fmt: skip
    rests = [step.seconds for step in steps if step.kind == "rest"]
    assert len(set(rests)) == 80
    assert 1.5 <= min(rests) <= max(rests) <= 2.5
    assert steps[-1].kind == "done"


@given(st.integers(2, 5), st.integers(1, 6), st.integers(1, 4), st.integers())
def test_every_block_is_balanced(n_classes, repeats, n_blocks, seed):
    steps = plan(Schedule(repeats=repeats, blocks=n_blocks, seed=seed), CLASSES[:n_classes], "mi", WINDOW)
    expected = dict.fromkeys(CLASSES[:n_classes], repeats)
    assert [Counter(block) for block in blocks(steps, "cue")] == [expected] * n_blocks
    assert blocks(steps, "feedback") == blocks(steps, "cue")


def test_the_order_is_new_each_time_unless_seeded():
    def order(seed):
        return blocks(plan(Schedule(seed=seed), CLASSES, "mi", WINDOW), "cue")

    assert order(3) == order(3)
    assert order(None) != order(None)
    assert order(3)[0] != order(3)[1]


def test_the_task_lasts_through_the_trial_window():
    steps = plan(Schedule(), CLASSES, "mi", (1.0, 6.0))
    assert steps[4].seconds + steps[5].seconds == 6.5
    with pytest.raises(InputError, match=r"last 2.25 s together.*until 3.5 s.*Lengthen feedback"):
        plan(Schedule(feedback=1), CLASSES, "mi", WINDOW)


@given(st.integers(1, 9), st.integers(1, 30), st.integers())
def test_an_oddball_block_has_its_share_of_targets_and_never_two_in_a_row(nontargets, repeats, seed):
    schedule = Schedule(nontargets=nontargets, repeats=repeats, blocks=2, seed=seed)
    for block in blocks(plan(schedule, ("nontarget", "target"), "erp", (0, 0.8)), "flash"):
        assert Counter(block) == {"target": repeats, "nontarget": repeats * nontargets}
        assert ("target", "target") not in pairwise(block)


def test_flashes_come_every_176_ms_and_the_last_epoch_ends_before_the_break():
    steps = plan(Schedule(), ("nontarget", "target"), "erp", (0, 0.8))
    assert (steps[5].kind, steps[5].seconds + steps[6].seconds) == ("flash", pytest.approx(0.176))
    before_break = steps[[step.kind for step in steps].index("break") - 1]
    assert (before_break.kind, before_break.seconds) == ("cross", 1.3)


@pytest.mark.parametrize("speller", [False, True])
def test_no_setting_shortens_the_warning_before_the_first_flash(speller):
    hurried = Schedule(countdown=0, baseline=0, cross=0, break_time=0, speller=speller)
    assert plan(hurried, ("nontarget", "target"), "erp", (0, 0.8))[0] == Step("warning", 10)


def test_a_config_with_a_short_baseline_gets_short_countdowns():
    assert [step.seconds for step in plan(Schedule(baseline=1), CLASSES, "mi", WINDOW)[:3]] == [1, 1, 1]
    assert plan(Schedule(baseline=0), CLASSES, "mi", WINDOW)[0].kind == "cross"


@given(st.integers(1, 4), st.integers())
def test_the_speller_copies_then_spells_freely_and_each_round_lights_each_letter_twice(rounds, seed):
    schedule = Schedule(speller=True, copy=" k  9", free=2, rounds=rounds, seed=seed)
    markers = [
        step.marker for step in plan(schedule, ("nontarget", "target"), "erp", (0, 0.8)) if step.marker
    ]
    assert markers[:: 1 + 12 * rounds] == ["select:K", "select:_", "select:9", "select", "select"]
    table = CueTable(("nontarget", "target"), selections=True)
    flashes = [each.items for each in map(table.role, markers) if each.kind == "flash"]
    assert len(flashes) == 5 * 12 * rounds
    for at in range(0, len(flashes), 12):
        lit = Counter(chain(*flashes[at : at + 12]))
        assert (len(lit), set(lit.values())) == (36, {2})


def test_the_speller_is_not_for_motor_imagery():
    with pytest.raises(InputError, match="--paradigm erp"):
        plan(Schedule(speller=True), CLASSES, "mi", WINDOW)


def test_an_oddball_needs_a_target():
    with pytest.raises(InputError, match="--classes target,nontarget"):
        plan(Schedule(), ("a", "b"), "erp", (0, 0.8))


def test_an_endless_plan_is_refused_before_it_is_made():
    with pytest.raises(InputError, match="Lower blocks or repeats"):
        plan(Schedule(blocks=10**12), CLASSES, "mi", WINDOW)


@pytest.mark.parametrize(
    "line",
    [
        *(
            "baseline = -1",
            "cue = 0",
            "rest = [2, 1]",
            "flash = 0.2",
            "blocks = 0",
            "display = 0",
            "cros = 1",
        ),
        *("countdown = -1", "copy = 'a,b'", "copy = 'Zoë'", "free = -1", "rounds = 0"),
    ],
)
def test_a_bad_value_is_named(tmp_path, line):
    (tmp_path / "c.toml").write_text(f"[calibrate]\n{line}\n")
    with pytest.raises(InputError, match=line.split()[0]):
        load_config(tmp_path / "c.toml", Settings)


def test_the_example_config_shows_the_defaults():
    path = Path(__file__).parents[4] / "configs" / "calibration.toml"
    assert load_config(path, Settings).calibrate == Schedule()


def test_it_loads_no_numpy():
    subprocess.run(
        [
            sys.executable,
            "-c",
            "import sys, realtime.schedule; assert 'numpy' not in sys.modules",
        ],
        check=True,
    )
