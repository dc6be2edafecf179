"""The flashes of an ERP calibration: single ones, or the rows and columns of a letter grid."""

import random
from collections.abc import Iterator, Sequence

from realtime.schedule import GRID, TAIL, Schedule, Step, check_count
from realtime.support.errors import InputError


def calibration(
    schedule: Schedule, classes: Sequence[str], trial_end: float, dice: random.Random
) -> Iterator[Step]:
    others = [name for name in classes if name != "target"]
    if len(classes) != 2 or len(others) != 1:
        raise InputError(
            f"An oddball calibration needs the class 'target' and one other, not {', '.join(classes)}. "
            "Use --classes target,nontarget."
        )
    return (
        _spelling(schedule, trial_end, dice)
        if schedule.speller
        else _oddball(schedule, others[0], trial_end, dice)
    )


def _oddball(schedule: Schedule, nontarget: str, trial_end: float, dice: random.Random) -> Iterator[Step]:
    """Each target follows a non-target of its own: a target straight after another evokes little."""
    repeats = schedule.repeats or 30
    check_count(schedule.blocks * repeats * (1 + schedule.nontargets), "blocks or repeats")
    for block in range(schedule.blocks):
        yield Step("break", schedule.break_time if block else 0)
        followed = set(dice.sample(range(n_nontargets := repeats * schedule.nontargets), repeats))
        yield Step("cross", schedule.cross)
        for index in range(n_nontargets):
            for label in (nontarget, "target") if index in followed else (nontarget,):
                yield Step("flash", schedule.flash, label)
                yield Step("cross", schedule.flash_interval - schedule.flash)
        yield Step("cross", trial_end + TAIL)


def _spelling(schedule: Schedule, trial_end: float, dice: random.Random) -> Iterator[Step]:
    """Every letter with all its rounds. The task drops those that a selection makes needless."""
    columns = ["".join(column) for column in zip(*GRID, strict=True)]
    n_letters = len(schedule.letters) + schedule.free
    check_count(n_letters * schedule.rounds * (len(GRID) + len(columns)), "free or rounds")
    for index, wanted in enumerate([*schedule.letters, *[None] * schedule.free]):
        if index and index == len(schedule.letters):
            yield Step("break", schedule.break_time)
        yield Step("select", max(schedule.cross * (1.5 if wanted else 2.5), schedule.flash_interval), wanted)
        for _ in range(schedule.rounds):
            # Rows, then columns, so that a letter seldom flashes twice running: the second evokes little.
            for line in (*dice.sample(GRID, len(GRID)), *dice.sample(columns, len(columns))):
                yield Step("flash", schedule.flash, lit=line)
                yield Step("grid", schedule.flash_interval - schedule.flash)
        yield Step("result", trial_end + TAIL)
