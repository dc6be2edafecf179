"""Label alignment beside EA and beside the person's own trials alone, on real recordings.

python scripts/measure/label_alignment.py [PIPELINE]

The first 20 trials are labelled and the rest are scored. Each person is left out of their own source.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from recordings import DATA

from offline.people import load_people
from offline.replay import replay_trials
from realtime.engine.gate import without_artefacts
from realtime.model.classes import match_classes
from realtime.model.model import Model
from realtime.model.trials import Trials
from realtime.paradigms.imagery import IMAGERY
from realtime.paradigms.models import starter_model
from realtime.settings import Settings

N_LABELS = 20
HANDS, OTHERS = ("left", "right"), ("feet", "tongue")
COLUMNS = ("LA", "own trials only", "LA, blank source", "EA, labels", "EA, no labels")


def accuracy(person: Trials, model: Model | None, settings: Settings) -> float:
    scored = [decision for decision in replay_trials(person, model, settings) if decision.trial > N_LABELS]
    return 100 * float(np.mean([decision.prediction == decision.label for decision in scored]))


def blank(model: Model) -> Model:
    """The model with nothing in it to learn from: every trial is the identity matrix."""
    means = model.people[0].class_means()
    eye = np.broadcast_to(np.eye(len(means.channels)), means.data.shape)
    return replace(model, people=(replace(means, data=eye, rest=None),))


def renamed(model: Model, classes: tuple[str, ...]) -> Model:
    """The model as if its people had done the person's tasks, so that it is aligned by EA alone."""
    matches = match_classes(model.classes, classes, {}, model.known_classes)
    names = {source: target for target, source in matches.items()}
    people = (person.take(np.isin(person.labels, list(names))).renamed(names) for person in model.people)
    return replace(model, classes=classes, people=tuple(people))


def compare(
    title: str, people: Sequence[Trials], model: Model, classes: tuple[str, ...], pipeline: str
) -> None:
    settings = Settings(pipeline=pipeline, classes=classes, labels=N_LABELS)
    rows = []
    for person in people:
        source = model.without(person.person)
        runs = [(each, settings) for each in (source, None, blank(source), renamed(source, classes))]
        runs.append((renamed(source, classes), replace(settings, labels="none")))
        rows.append([accuracy(person, *run) for run in runs])
    table = np.array(rows)
    wins = (table[:, 0] > table[:, 1]).sum()
    print(
        f"| {title} |",
        *(f"{mean:.1f} |" for mean in table.mean(axis=0)),
        f"{wins} of {len(people)} |",
        flush=True,
    )


def main(pipeline: str = IMAGERY.pipeline) -> None:
    epoching = IMAGERY.epoching(pipeline)
    graz = load_people([DATA / "bci_iv_2a"], Settings(), epoching)

    def graz_model(classes: tuple[str, ...]) -> Model:
        kept = [without_artefacts(person.take(np.isin(person.labels, classes))) for person in graz]
        return Model.from_people(kept, pipeline)

    print(f"| {pipeline}: source → target | {' | '.join(COLUMNS)} | LA beats own |")
    for source, target in ((HANDS, OTHERS), (OTHERS, HANDS), (HANDS, ("left", "feet"))):
        compare(f"2a {'/'.join(source)} → 2a {'/'.join(target)}", graz, graz_model(source), target, pipeline)
    compare("Starter → 2a feet/tongue", graz, starter_model(), OTHERS, pipeline)


if __name__ == "__main__":
    main(*sys.argv[1:])
