"""Prints the tables of docs/explanation/intents.md. The engine runs with each person left out of the model.

python scripts/measure/intents.py [ROW ...]     rows are numbered from 1; about three minutes for all
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from recordings import DATA
from threadpoolctl import threadpool_limits

from offline.extraction import extract_trials
from offline.lab.self_paced.scoring import Tally, score_person
from offline.people import group_by_person
from offline.readers import Recording, read
from realtime.inputs import Chunk
from realtime.paradigms.models import starter_model
from realtime.settings import Settings

GRASP = Settings(cues={"right": "OVTK_GDF_Right", "rest": "OVTK_GDF_Tongue"})
HANDS = Settings(cues={"left": "T1", "right": "T2"})
WITH_REST, OPENBCI = Settings(classes=("left", "right", "rest")), "openbci_right_rest"
CENTRAL, POSTERIOR = ("F3", "Fz", "F4", "T7", "C3", "Cz", "C4", "T8"), ("P7", "P3", "Pz", "P4", "P8")


@dataclass(frozen=True)
class Condition:
    title: str
    folder: str
    settings: Settings
    n_cued: int
    gain: float = 1.0  # of C3, in the scored runs
    remembered: bool = False  # the cued runs come as trials in the model, as with --person


CASES = (
    Condition("OpenBCI, right hand, first run cued", OPENBCI, GRASP, 1),
    Condition("The same with no cue at all", OPENBCI, GRASP, 0),
    Condition("First run cued, then C3's gain doubled", OPENBCI, GRASP, 1, gain=2.0),
    Condition("First run cued, no parietal channel", OPENBCI, replace(GRASP, channels=CENTRAL), 1),
    Condition("First run cued, 5 parietal channels", OPENBCI, replace(GRASP, channels=POSTERIOR), 1),
    Condition("First run remembered, as by `--person`", OPENBCI, GRASP, 1, remembered=True),
    Condition("First run cued, `--false-intents 3`", OPENBCI, replace(GRASP, false_intents=3), 1),
    Condition("PhysioNet, left and right, two runs cued", "physionet/left_right", HANDS, 2),
    Condition("Students' OpenBCI, left and right, first run cued", "openbci_left_right_rest", WITH_REST, 1),
)  # fmt: skip


def amplified(run: Recording, gain: float) -> Recording:
    gains = np.where(np.array(run.layout.columns) == "C3", gain, 1.0)

    def chunks() -> Iterator[Chunk]:
        return (replace(chunk, samples=chunk.samples * gains) for chunk in run.chunks())

    return replace(run, chunks=chunks)


def tallies(case: Condition) -> Iterator[Tally]:
    for person, files in group_by_person([DATA / case.folder]).items():
        runs = [run for run in map(read, files) if isinstance(run, Recording)]
        runs[case.n_cued :] = [amplified(run, case.gain) for run in runs[case.n_cued :]]
        model, n_cued = starter_model().without(person), case.n_cued
        if case.remembered:
            model = model.with_people([extract_trials(person, runs[:n_cued], case.settings, model.epoching)])
            runs, n_cued = runs[n_cued:], 0
        yield score_person(runs, n_cued, model, case.settings)


def main(*rows: str) -> None:
    print(
        "| Recordings | Right | Wrong | False a minute | Delay, s | Right, each person | False, each person |"
    )
    print("| --- | --: | --: | --: | --: | --- | --- |")
    for case in [CASES[int(row) - 1] for row in rows] or CASES:
        people = list(tallies(case))
        right, wrong = ([100 * p.share(result) for p in people] for result in ("right", "wrong"))
        false, delay = [p.false_rate for p in people], np.median([d for p in people for d in p.delays])
        cells = (
            *(
                case.title,
                f"{np.mean(right):.1f}",
                f"{np.mean(wrong):.1f}",
                f"{np.mean(false):.2f}",
                f"{delay:.1f}",
            ),
            *(" ".join(f"{each:.0f}" for each in right), " ".join(f"{each:.1f}" for each in false)),
        )
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
