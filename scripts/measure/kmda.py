"""The KMDA paper's figure 5, for e-KMDA: its sensitivity to mu and beta, and how it converges.

    python scripts/measure/kmda.py SOURCE TARGET -o kmda.png [--config FILE]

SOURCE and TARGET are one person's recordings each; a config file names their cues. No label of the target
is used but to score it. The paper has A08 and A03 of BCI Competition IV 2a.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from offline.lab.methods.base import Problem
from offline.lab.methods.kmda import KMDA
from offline.lab.protocols.domains import on_shared_channels, pose
from offline.lab.protocols.tasks import Task
from offline.pages import figure_bytes, new_figure
from offline.people import load_people
from offline.readers import find_recordings
from realtime.methods.domain import class_indices
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings
from realtime.support.arrays import Array
from realtime.support.config import load_config
from realtime.support.errors import InputError
from realtime.support.files import write_atomically

MUS = (0.01, 0.1, 0.4, 1.0, 10.0)
BETAS = (0.001, 0.01, 0.1, 0.4, 1.0)


def load(source: Path, target: Path, settings: Settings) -> tuple[Problem, Array]:
    groups = {"source": find_recordings([source]), "target": find_recordings([target])}
    theirs, ours = load_people(groups, settings, IMAGERY.epoching("csp-lda", settings.band, settings.window))
    if theirs.classes != ours.classes:
        raise InputError("The two people have different classes. Choose the shared ones in --config.")
    task = Task("", "", "", {name: name for name in ours.classes}, (), ())
    problem = pose(*on_shared_channels(task, ours, [theirs]), task.classes)
    return problem, class_indices(ours.labels.tolist(), task.classes)


def draw(grid: Array, gaps: list[float], accuracies: list[float]) -> bytes:
    figure = new_figure(12, 3.8)
    weights, *courses = figure.subplots(1, 3)
    weights.imshow(grid, cmap="Blues", vmin=grid.min() - 5, vmax=grid.max() + 10)
    weights.set(title="Accuracy (%)", xlabel="β", ylabel="μ")
    weights.set_xticks(range(len(BETAS)), map(str, BETAS))
    weights.set_yticks(range(len(MUS)), map(str, MUS))
    for (row, column), value in np.ndenumerate(grid):
        weights.text(column, row, f"{value:.1f}", ha="center", va="center")
    titles = "Class-wise MMD, relative to the variance", "Accuracy (%)"
    for each, title, values in zip(courses, titles, (gaps, accuracies), strict=True):
        rounds = range(1, len(values) + 1)
        each.plot(rounds, values, marker="o")
        each.set(title=title, xlabel="Round", xticks=rounds)
    courses[0].set_ylim(0, 1.1 * max(gaps))
    courses[1].set_ylim(min(accuracies) - 5, max(accuracies) + 5)
    return figure_bytes(figure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", type=Path)
    parser.add_argument("target", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--config", type=Path)
    given = parser.parse_args()
    settings = load_config(given.config, Settings) if given.config else Settings()
    problem, truth = load(given.source, given.target, settings)

    def accuracy(pseudo_labels: Array) -> float:
        return 100 * float(np.mean(pseudo_labels == truth))

    fits = (KMDA(mu=mu, beta=beta).solve(problem) for mu in MUS for beta in BETAS)
    grid = np.reshape([accuracy(fit.rounds_[-1].pseudo_labels) for fit in fits], (len(MUS), len(BETAS)))
    rounds = KMDA().solve(problem).rounds_
    gaps, accuracies = (
        [each.discrepancy for each in rounds],
        [accuracy(each.pseudo_labels) for each in rounds],
    )
    print(f"Accuracy (%), with a row for each mu of {MUS} and a column for each beta of {BETAS}:")
    print(grid.round(1))
    for number, (gap, value) in enumerate(zip(gaps, accuracies, strict=True), 1):
        print(f"Round {number}: MMD {gap:.4f}, accuracy {value:.1f}%")
    with write_atomically(given.output) as file:
        file.write(draw(grid, gaps, accuracies))


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
