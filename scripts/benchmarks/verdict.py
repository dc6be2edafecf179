"""How often and how soon the verdict is "ready" on real recordings, with true and shuffled labels.

    python scripts/benchmarks/verdict.py    # about 10 minutes

The decoder is the default one and learns from the labels that it is given. Motor imagery starts from the
starter model, which holds none of these people, and P300 starts from no model.
"""

import argparse
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

import numpy as np

from offline.people import load_people
from offline.replay import replay_trials
from realtime.engine.plan import make_plan
from realtime.model.trials import Trials
from realtime.paradigms.models import choose_model
from realtime.schedule import Schedule
from realtime.settings import Settings
from realtime.tasks.calibration.state import plan
from realtime.tasks.calibration.verdict import Judge

DATA = Path(os.environ.get("CUELOCK_DATA", Path(__file__).parents[3] / "shared" / "data"))
CASES = {  # folder, settings, trials of each person
    "2a, left and right": ("bci_iv_2a", Settings(classes=("left", "right")), 80),
    "2a, four classes": ("bci_iv_2a", Settings(classes=("left", "right", "feet", "tongue")), 160),
    "P300, one target in eight": ("p300", Settings(paradigm="erp"), 480),
}
Relabel = Callable[[Trials, int], Sequence[str]]


def shuffled(person: Trials, seed: int) -> Sequence[str]:
    return np.random.default_rng(seed).permutation(person.labels).tolist()


def in_blocks(person: Trials, seed: int) -> Sequence[str]:
    """Labels that have nothing to do with the EEG, in an order that `calibrate` could give."""
    steps = plan(Schedule(seed=seed), person.classes, person.epoching.paradigm, person.epoching.window)
    return [step.label for step in steps if step.label and step.kind != "feedback"][: len(person)]


def first_verdicts(person: Trials, settings: Settings) -> dict[str, int]:
    """The trial at which each verdict first came."""
    decisions = replay_trials(person, choose_model(settings), settings)
    judge, first = Judge(tuple(decisions[0].probabilities)), dict[str, int]()
    for decision in decisions:
        first.setdefault(judge.add(decision).state, decision.trial)
    return first


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sessions", type=int, default=200, help="for each row of false labels")
    n_sessions = parser.parse_args().sessions

    print("| Recordings | Labels | Ever ready | Median trial | Ever no better than chance |")
    print("| --- | --- | --: | --: | --: |")
    for name, (folder, settings, n_trials) in CASES.items():
        epoching = make_plan(choose_model(settings), settings).epoching
        people = [person.take(slice(n_trials)) for person in load_people([DATA / folder], settings, epoching)]
        orders: dict[str, Relabel] = {
            "true": lambda person, _: person.labels.tolist(),
            "shuffled": shuffled,
            "unrelated, in blocks": in_blocks,
        }
        for order, relabel in orders.items():
            sessions = []
            for seed in range(len(people) if order == "true" else n_sessions):
                person = people[seed % len(people)]
                sessions.append(
                    first_verdicts(replace(person, labels=np.array(relabel(person, seed))), settings)
                )
            ready = [first["ready"] for first in sessions if "ready" in first]
            print(
                f"| {name}, {n_trials} trials | {order} | {len(ready)} of {len(sessions)} | "
                f"{f'{np.median(ready):.0f}' if ready else '–'} | "
                f"{sum('chance' in first for first in sessions)} of {len(sessions)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
