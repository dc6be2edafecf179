"""Prints what a person's labels add to wAR, trial by trial: the table of docs/explanation/papers.md.

    python scripts/measure/war_labels.py [--pipeline NAME] [--revision N] [--only TEXT]

A gain is labels minus no labels on the same trials, as the mean over people and its standard error.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise, product

import numpy as np
from accuracy import CASES, CHOSEN, Case, accuracy, chosen, pooled_case, recordings, starter_case
from threadpoolctl import threadpool_limits

from realtime.model.trials import Trials
from realtime.support.arrays import Array

EDGES = (0, 10, 20, 45, None)  # of the ranges of trials
DRAWS = 8  # shuffled orders, or other people's cues, for each person
Versions = Callable[[Trials], Sequence[Trials]]


def _recorded(person: Trials) -> list[Trials]:
    return [person]


def _shuffled(person: Trials) -> list[Trials]:
    rng = np.random.default_rng(list(person.person.encode()))
    return [person.take(rng.permutation(len(person))) for _ in range(DRAWS)]


def _miscued(person: Trials) -> list[Trials]:
    others = [other for other in recordings("hands") if other.person != person.person]
    return [replace(person, labels=other.labels) for other in others[:DRAWS]]


def _people_of(case: str) -> Sequence[Trials]:
    return CASES[case]().people


HANDS = partial(recordings, "hands")
SETS: dict[str, tuple[Callable[[], Sequence[Trials]], Versions]] = {
    "PhysioNet": (HANDS, _recorded),
    "PhysioNet, shuffled": (HANDS, _shuffled),
    "PhysioNet, another's cues": (HANDS, _miscued),
    "PhysioNet, real movement": (partial(recordings, "executed"), _recorded),
    "PhysioNet, fists and feet": (partial(recordings, "limbs"), _recorded),
    "2a, left and right": (partial(_people_of, "2a"), _recorded),
    "2a, four classes": (partial(recordings, "2a"), _recorded),
    "2b": (partial(recordings, "2b"), _recorded),
    "OpenBCI grasp": (partial(recordings, "grasp"), _recorded),
    "OpenBCI students, left and right": (partial(_people_of, "OpenBCI students, left and right"), _recorded),
    "OpenBCI students, three classes": (partial(recordings, "students"), _recorded),
}
SOURCES = {"others": pooled_case, "starter": starter_case}


@cache
def _weaker() -> Array:
    """The half of PhysioNet's people whom the default pipeline decodes worst: wAR has no say in it."""
    case = CASES["PhysioNet"]()
    each = [accuracy([run]) for run in case.runs(labelled=True)]
    return np.argsort(np.argsort(each, kind="stable")) < len(each) / 2


def hits(case: Case, person: Trials, versions: Versions) -> Array:
    """(2, n_trials): the percentage of the versions in which a trial is right, without labels and with."""
    runs = [[case.decode(each, labelled) for each in versions(person)] for labelled in (False, True)]
    return 100 * np.mean([[odds.argmax(axis=1) == truth for truth, odds in each] for each in runs], axis=1)


def _gain(people: Sequence[Array], scored: slice) -> str:
    gains = [np.mean((told - alone)[scored]) for alone, told in people if len(alone[scored])]
    return f"{np.mean(gains):+.1f} ± {np.std(gains, ddof=1) / np.sqrt(len(gains)):.1f}" if gains else ""


def _cells(people: Sequence[Array]) -> list[str]:
    means = np.mean([each.mean(axis=1) for each in people], axis=0)
    ranges = [slice(None), *(slice(*edges) for edges in pairwise(EDGES))]
    return [*(f"{mean:.1f}" for mean in means), *(_gain(people, scored) for scored in ranges)]


def rows(pipeline: str) -> Iterator[Sequence[str]]:
    yield "Recordings", "Source", "No labels", "Labels", "Gain", "Trials 1-10", "11-20", "21-45", "Later"
    yield "---", "---", *["--:"] * 7
    for name, source in product(chosen(SETS), SOURCES):
        load, versions = SETS[name]
        case = SOURCES[source](load())
        case = replace(case, model=replace(case.model, pipeline=pipeline))
        people = [hits(case, person, versions) for person in case.people]
        yield name, source, *_cells(people)
        if load is HANDS and versions is not _miscued:
            for half, among in (("weaker", _weaker()), ("stronger", ~_weaker())):
                yield f"{name}, {half} half", source, *_cells([people[at] for at in np.flatnonzero(among)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--pipeline", default="ea-ts-war", metavar="NAME")
    parser.add_argument("--revision", type=int, help="of the decoder; default the latest")
    parser.add_argument("--only", default="", metavar="TEXT", help="keep the recordings whose name holds it")
    for row in rows(parser.parse_args(namespace=CHOSEN).pipeline):
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
