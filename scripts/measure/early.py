"""Prints the table of --early in docs/explanation/early.md, with each person left out of the starter model.

python scripts/measure/early.py
"""

from collections.abc import Sequence

import numpy as np
from recordings import DATA, GRASP
from threadpoolctl import threadpool_limits

from offline.lab.statistics import calibration_error
from offline.people import load_people
from offline.replay import replay_trials
from realtime.engine.score import Score
from realtime.model.trials import Trials
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import starter_model
from realtime.settings import Settings

HANDS = {"left": ("T1",), "right": ("T2",)}
DATA_SETS = (
    ("PhysioNet", "physionet/left_right/*.edf", Settings(early=True, cues=dict(HANDS))),
    ("2b, day 4", "bci_iv_2b/*ses-4*", Settings(early=True)),
    ("OpenBCI, right hand or rest", "openbci_right_rest/*.edf", Settings(early=True, cues=dict(GRASP))),
    ("Students' OpenBCI", "openbci_left_right_rest/*.edf", Settings(early=True, classes=("left", "right"))),
)


def measure(people: Sequence[Trials], labels: int | None, *, early: bool) -> tuple[float, ...]:
    """Accuracy, seconds and bits a minute as means over people, and the pooled calibration error."""
    rows, truth, odds = [], [], []
    for person in people:
        settings = Settings(classes=person.classes, labels=labels, early=early)
        decisions, score = (
            replay_trials(person, starter_model().without(person.person), settings),
            Score(person.classes),
        )
        for decision in decisions:
            score.add(decision)
            truth.append(person.classes.index(decision.label or ""))
            odds.append([decision.probabilities[name] for name in person.classes])
        seconds = np.mean([decision.elapsed or np.nan for decision in decisions])
        rows.append(
            (100 * (score.accuracy or 0), seconds, 60 * IMAGERY.bits_per_trial(score.confusion) / seconds)
        )
    return *np.array(rows).mean(axis=0), calibration_error(np.array(truth), np.array(odds))


def main() -> None:
    print("| Recordings | Labels | Accuracy | Early | Seconds | Bits a minute | Early | Calibration error |")
    print("| --- | --- |" + " --: |" * 6)
    for title, pattern, settings in DATA_SETS:
        people = load_people(sorted(DATA.glob(pattern)), settings, starter_model().epoching)
        for name, labels in (("none", 0), ("all", None)):
            fixed, early = (measure(people, labels, early=each) for each in (False, True))
            cells = f"{fixed[0]:.1f} | {early[0]:.1f} | {early[1]:.2f} | {fixed[2]:.1f} | {early[2]:.1f}"
            print(f"| {title} | {name} | {cells} | {early[3]:.3f} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
