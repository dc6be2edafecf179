"""Builds the starter model from public recordings.

    python scripts/build/starter.py [DATA] [--out FILE]

CONTRIBUTING.md says what DATA holds. The model keeps one mean covariance for each person, task, class and
sub-band, and no single trial.
"""

import argparse
import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from offline.compact import class_means, compact_model
from offline.extraction import extract_trials
from offline.people import group_by_person
from offline.readers import read
from offline.readers.recording import Recording
from realtime.methods.quiet_mean import quiet_mean
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("CUELOCK_DATA", ROOT.parent / "shared" / "data"))
TASKS = ("left_right", "left_right_executed", "fists_feet", "fists_feet_trials")
GRASP = {"right": ("OVTK_GDF_Right",), "rest": ("OVTK_GDF_Tongue",)}
PROVENANCE = {
    "data": "EEG Motor Movement/Imagery Dataset 1.0.0, PhysioNet; OpenNeuro ds003810",
    "url": "https://physionet.org/content/eegmmidb/1.0.0/; https://openneuro.org/datasets/ds003810",
    "credit": "Schalk et al. 2004; Goldberger et al. 2000; Peterson et al. 2020",
    "licence": "PhysioNet: Open Data Commons Attribution License 1.0, "
    "https://opendatacommons.org/licenses/by/1-0/; ds003810: CC0",
    "contents": "Class-mean covariances of imagined and executed movements, and of rest",
}


def _headset(person: str, files: Sequence[Path]) -> Source:
    """These recordings have many small artefacts, so loud trials are left out of their means."""
    runs = [read(path, Settings()) for path in files]
    lead = IMAGERY.default_epoching.window[1]  # cued this much earlier, a trial is the pause before its cue
    early = [
        replace(run, markers=tuple(replace(each, stamp=each.stamp - lead) for each in run.markers))
        for run in runs
        if isinstance(run, Recording)
    ]
    trials, pauses = (
        extract_trials(person, each, Settings(cues=dict(GRASP)), IMAGERY.default_epoching)
        for each in (runs, early)
    )
    means = np.array([quiet_mean(trials.data[trials.labels == name]) for name in trials.classes], np.float32)
    pause = np.array([quiet_mean(pauses.pick(trials.channels).data)] * len(means), np.float32)
    return replace(class_means([trials]), person=f"ds003810:{person}", data=means, rest=pause)


def build_starter(data: Path, only: Collection[str] | None = None) -> Model:
    """From everybody in the folder `data`, or `only` from those people."""

    def people(*folders: Path) -> dict[str, list[Path]]:
        return {name: files for name, files in group_by_person(folders).items() if not only or name in only}

    model = compact_model(people(*(data / "physionet" / task for task in TASKS)), Settings())
    headset = [_headset(*person) for person in people(data / "openbci_right_rest").items()]
    return replace(model.with_people(headset, own=False), classes=model.classes, provenance=PROVENANCE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?", default=DATA)
    parser.add_argument("--out", type=Path, default=ROOT / "realtime" / "model" / "starter.npz")
    options = parser.parse_args()
    model = build_starter(options.data)
    model.save(options.out)
    print(
        f"{options.out}: {len(model.describe()['people'])} people, {options.out.stat().st_size / 1e6:.2f} MB"
    )


if __name__ == "__main__":
    main()
