"""Prints the tables of docs/explanation/accuracy.md. The engine decides every trial, in recording order.

    python scripts/measure/accuracy.py [TABLE ...] [--revision N] [--only TEXT]

The recordings are read from CUELOCK_DATA. `--only` keeps the rows whose name holds the text, so that a change
can be chosen on some data sets and then tried on another.
"""

import argparse
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise, product

import numpy as np
from recordings import DATA, GRASP
from threadpoolctl import threadpool_limits

from offline.lab.protocols import baselines
from offline.lab.statistics import calibration_error
from offline.people import load_people
from offline.replay import replay_trials
from realtime.engine.gate import without_artefacts
from realtime.methods.domain import class_indices
from realtime.model.model import Model
from realtime.model.trials import Trials
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import starter_model
from realtime.settings import Settings
from realtime.support.arrays import Array

HANDS = ("left", "right")
EIGHT = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
FISTS = {"left": ("T1",), "right": ("T2",)}
LIMBS = {"fists": ("T1", "fists"), "feet": ("T2", "feet")}
STREAK, AFTER, DRAWS = 15, 20, 4  # cues of one class; trials scored after them; orders for each class
REFIT = 60  # trials before the cap is fitted again
Row = Sequence[str]
Run = tuple[Array, Array]  # the true classes and the probabilities
CHOSEN = argparse.Namespace(revision=None, only="")  # from the command line


@dataclass(frozen=True)
class Case:
    people: Sequence[Trials]
    model: Model  # each person is taken out of it before they are decoded

    def decode(self, person: Trials, labelled: bool, model: Model | None = None) -> Run:
        classes = self.people[0].classes
        settings = Settings(classes=classes, labels="all" if labelled else "none", revision=CHOSEN.revision)
        decisions = replay_trials(person, model or self.model.without(person.person), settings)
        probabilities = np.array([[each.probabilities[name] for name in classes] for each in decisions])
        return class_indices([each.label for each in decisions], classes), probabilities

    def runs(self, labelled: bool) -> list[Run]:
        return [self.decode(person, labelled) for person in self.people]

    def on(self, channels: Sequence[str]) -> "Case":
        return replace(self, people=[person.pick(channels) for person in self.people])


@cache
def recordings(name: str) -> list[Trials]:
    folders, cues = {
        "2a": (["bci_iv_2a"], {}),
        "2b": (["bci_iv_2b"], {}),
        "hands": (["physionet/left_right"], FISTS),
        "executed": (["physionet/left_right_executed"], {}),
        "pauses": (["physionet/left_right"], {"right": FISTS["right"]} | {"rest": ("T0",)}),
        "limbs": (["physionet/fists_feet", "physionet/fists_feet_trials"], LIMBS),
        "grasp": (["openbci_right_rest"], GRASP),
        "students": (["openbci_left_right_rest"], {name: (name,) for name in (*HANDS, "rest")}),
    }[name]
    loaded = load_people(
        [DATA / folder for folder in folders], Settings(cues=dict(cues)), IMAGERY.default_epoching
    )
    people = [replace(person, rest=None) for person in loaded]
    # These are not the people whom the starter model knows by the same names.
    return [replace(p, person=f"{name} {p.person}") for p in people] if name in ("2b", "students") else people


def _only(people: Sequence[Trials], classes: Sequence[str]) -> list[Trials]:
    return [person.take(np.isin(person.labels, classes)) for person in people]


def _runs(person: Trials, first: int, stop: float = np.inf) -> Trials:
    assert person.runs is not None
    part = person.take((first <= person.runs) & (person.runs < stop))
    return replace(part, baseline=None) if first else part


def starter_case(people: Sequence[Trials]) -> Case:
    return Case(people, starter_model())


def pooled_case(people: Sequence[Trials]) -> Case:
    return Case(people, Model.from_people([without_artefacts(person) for person in people], IMAGERY.pipeline))


CASES: dict[str, Callable[[], Case]] = {
    "OpenBCI students, left and right": lambda: starter_case(_only(recordings("students"), HANDS)),
    "OpenBCI students, left, right and rest": lambda: starter_case(recordings("students")),
    "OpenBCI grasp, right and rest": lambda: starter_case(recordings("grasp")),
    "2a, other 2a people": lambda: pooled_case(_only(recordings("2a"), HANDS)),
    "2a": lambda: starter_case(_only(recordings("2a"), HANDS)),
    "2a, four classes, other 2a people": lambda: pooled_case(recordings("2a")),
    "2b, day 4": lambda: starter_case([_runs(person, 2) for person in recordings("2b")]),
    "PhysioNet": lambda: starter_case(recordings("hands")),
    "PhysioNet, 8 channels": lambda: starter_case(recordings("hands")).on(EIGHT),
    "PhysioNet, C3 Cz C4": lambda: starter_case(recordings("hands")).on(EIGHT[1:4]),
    "PhysioNet, fists and feet": lambda: starter_case(recordings("limbs")),
}


def chosen(names: Iterable[str]) -> list[str]:
    return [name for name in names if CHOSEN.only in name]


def accuracy(runs: Sequence[Run], scored: slice = slice(None)) -> float:
    """In percent, the mean over the runs."""
    return 100 * float(np.mean([np.mean((odds.argmax(axis=1) == truth)[scored]) for truth, odds in runs]))


@cache
def _decoded(name: str, labelled: bool) -> list[Run]:
    return CASES[name]().runs(labelled)


def default() -> Iterator[Row]:
    yield "Recordings", "Labels", "All trials", "First 10", "First 20", "People", "Calibration error"
    for name, labelled in product(chosen(CASES), (False, True)):
        runs = _decoded(name, labelled)
        each = [accuracy([run]) for run in runs]
        yield (
            *(name, "all" if labelled else "none"),
            *(f"{accuracy(runs, slice(first)):.1f}" for first in (None, 10, 20)),
            f"{min(each):.0f} to {max(each):.0f}",
            f"{calibration_error(*map(np.concatenate, zip(*runs, strict=True))):.3f}",
        )


def _own_trials(case: Case) -> list[Run]:
    classes = case.people[0].classes
    people = [person.pick(IMAGERY.useful_channels(person.channels)) for person in case.people]
    return [(class_indices(p.labels, classes), baselines.own_trials(p, classes, np.inf)) for p in people]


def labels() -> Iterator[Row]:
    yield "Recordings", "Labels", "No labels", "pyriemann, own trials", "Worst person"
    for name in chosen(("OpenBCI students, left and right", "OpenBCI grasp, right and rest")):
        columns = _decoded(name, True), _decoded(name, False), _own_trials(CASES[name]())
        each = np.array([[accuracy([run]) for run in runs] for runs in columns])
        yield name, *(f"{mean:.1f}" for mean in each.mean(1)), f"{min(each[0] - each[1:].max(0)):+.1f}"


def rest() -> Iterator[Row]:
    yield "Right and rest", "Channels", "No labels", "Labels"
    for name, source, montages in (
        ("OpenBCI grasp", "grasp", ("C3 Cz C4 F3 Fz F4", "P7 P3 Pz P4 P8")),
        ("PhysioNet", "pauses", ("C3 Cz C4 F3 Fz F4", "P7 P3 Pz P4 P8", "PO7 O1 Oz O2 PO8")),
    ):
        people = recordings(source) if source == "grasp" else list(map(_balanced, recordings(source)))
        for montage in montages:
            case = starter_case(people).on(montage.split())
            yield name, montage, *(f"{accuracy(case.runs(labelled)):.1f}" for labelled in (False, True))


def _balanced(person: Trials) -> Trials:
    """As many trials of each class, shuffled, since PhysioNet pauses before every task."""
    rng, fewest = np.random.default_rng(0), min(np.sum(person.labels == name) for name in person.classes)
    kept = [rng.permutation(np.flatnonzero(person.labels == name))[:fewest] for name in person.classes]
    return person.take(rng.permutation(np.concatenate(kept)))


def _compared() -> list[Case]:
    return [CASES["2a, other 2a people"](), pooled_case(recordings("hands"))]


def papers() -> Iterator[Row]:
    yield "Pipeline", "2a, no labels", "2a, labels", "PhysioNet, no labels", "PhysioNet, labels"
    named = [replace(case, model=replace(case.model, pipeline="ea-rcsp-war")) for case in _compared()]
    runs = (case.runs(labelled) for case in named for labelled in (False, True))
    yield "`ea-rcsp-war`", *(f"{accuracy(each):.1f}" for each in runs)


def pyriemann() -> Iterator[Row]:
    yield "Data", "Other people pooled, unaligned", "Own labelled trials only"
    for name, case in zip(("2a", "PhysioNet"), _compared(), strict=True):
        people = case.on(IMAGERY.useful_channels(case.people[0].channels)).people
        truths = [class_indices(person.labels, HANDS) for person in people]
        pooled = [baselines.pooled([o for o in people if o is not p], p, HANDS) for p in people]
        columns = list(zip(truths, pooled, strict=True)), _own_trials(case)
        yield name, *(f"{accuracy(runs):.1f}" for runs in columns)


def _streak_orders(person: Trials, before: int) -> Iterator[tuple[Array, Array]]:
    """Pairs of orders that end in the same trials: one has a streak where the other has mixed cues."""
    for draw, classes in product(range(DRAWS), (HANDS, HANDS[::-1])):
        rng = np.random.default_rng([draw, HANDS.index(classes[0]), *person.person.encode()])
        one, other = (rng.permutation(np.flatnonzero(person.labels == name)) for name in classes)
        half, last = before // 2, min(AFTER // 2, len(one) - STREAK)
        head, tail = (
            rng.permutation([*one[part], *other[part]]) for part in (slice(half), slice(-last, None))
        )
        mixed = rng.permutation([*one[half:][: STREAK - STREAK // 2], *other[half:][: STREAK // 2]])
        yield np.r_[head, mixed, tail].astype(int), np.r_[head, one[half:][:STREAK], tail].astype(int)


def streak() -> Iterator[Row]:
    yield "Recordings", "Trials before the streak", "Change, no labels", "Change, labels"
    for name, before in (("2a", 0), ("2a", 20), ("PhysioNet", 0)):
        case, changes = CASES[name](), []
        for labelled in (False, True):
            pairs = [
                [case.decode(person.take(order), labelled) for order in orders]
                for person in case.people
                for orders in _streak_orders(person, before)
            ]
            mixed, streaked = (
                accuracy(runs, slice(before + STREAK, None)) for runs in zip(*pairs, strict=True)
            )
            changes.append(f"{streaked - mixed:+.1f}")
        yield name, str(before), *changes


def _splits() -> dict[str, Callable[[], list[tuple[Trials, Trials]]]]:
    """Each person's earlier and later trials."""

    def halves(name: str, at: int) -> list[tuple[Trials, Trials]]:
        people = CASES[name]().people
        return [(p.take(slice(at)), replace(p.take(slice(at, None)), baseline=None)) for p in people]

    def later_days() -> list[tuple[Trials, Trials]]:
        first_runs = {"students sub-03": (3, 4, np.inf), "students sub-04": (4, 5, 6, np.inf)}
        return [
            (_runs(person, 0, first), _runs(person, int(first), stop))
            for person in _only(recordings("students"), HANDS)
            for first, stop in pairwise(first_runs.get(person.person, ()))
        ]

    return {
        "2b, day 4 after days 1 and 2": lambda: [(_runs(p, 0, 2), _runs(p, 2)) for p in recordings("2b")],
        "2b, day 2 after day 1": lambda: [(_runs(p, 0, 1), _runs(p, 1, 2)) for p in recordings("2b")],
        "OpenBCI students, five later days of two people": later_days,
        "OpenBCI grasp, after two runs": lambda: [(_runs(p, 0, 2), _runs(p, 2)) for p in recordings("grasp")],
        "2a, after 72 trials": lambda: halves("2a", 72),
        "PhysioNet, after 30 trials": lambda: halves("PhysioNet", 30),
    }


def earlier() -> Iterator[Row]:
    yield "Recordings", "Labels on the later part", "Starter", "Starter with the earlier part"
    for name, labelled in product(chosen(_splits()), (False, True)):
        plain, adapted = [], []
        for before, later in _splits()[name]():
            case = starter_case([later])
            model = case.model.without(later.person).with_people([without_artefacts(before)])
            plain.append(case.decode(later, labelled))
            adapted.append(case.decode(later, labelled, model))
        yield name, "all" if labelled else "none", f"{accuracy(plain):.1f}", f"{accuracy(adapted):.1f}"


def refitted() -> Iterator[Row]:
    yield "Recordings", "Labels", "Unchanged", "Gains changed"
    for name, labelled in product(chosen(("OpenBCI grasp, right and rest", "2a")), (False, True)):
        case, rng, changed = CASES[name](), np.random.default_rng(0), []
        for person in case.people:
            gains, data = 2 ** rng.uniform(-1, 1, len(person.channels)), person.data.copy()
            data[REFIT:] *= np.outer(gains, gains)
            changed.append(case.decode(replace(person, data=data).take(slice(REFIT + 40)), labelled))
        scores = (accuracy(runs, slice(REFIT, REFIT + 40)) for runs in (_decoded(name, labelled), changed))
        yield name, "all" if labelled else "none", *(f"{score:.1f}" for score in scores)


def cue_order() -> Iterator[Row]:
    yield "PhysioNet", "Accuracy"
    case = CASES["PhysioNet"]()
    runs = [
        case.decode(replace(person, labels=case.people[at - shift].labels), labelled=True)
        for shift in (1, 2, 3)
        for at, person in enumerate(case.people)
    ]
    yield "Each person's EEG with another's cues, labels", f"{accuracy(runs):.1f}"
    for labelled, title in ((False, "no labels"), (True, "labels")):
        rng = np.random.default_rng(0)
        runs = [case.decode(p.take(rng.permutation(len(p))), labelled) for _ in range(3) for p in case.people]
        yield f"Trials shuffled, {title}", f"{accuracy(runs):.1f}"


TABLES: dict[str, Callable[[], Iterator[Row]]] = {
    table.__name__: table
    for table in (default, labels, rest, earlier, refitted, papers, cue_order, streak, pyriemann)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}; default all")
    parser.add_argument("--revision", type=int, help="of the decoder; default the latest")
    parser.add_argument("--only", default="", metavar="TEXT")
    names = parser.parse_args(namespace=CHOSEN).tables or TABLES
    if set(names) - set(TABLES):
        parser.error(f"choose tables from {', '.join(TABLES)}")
    for name in names:
        for at, row in enumerate(TABLES[name]()):
            print(f"| {' | '.join(row)} |", flush=True)
            if at == 0:
                print("| --- |" + " --: |" * (len(row) - 1))
        print()


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
