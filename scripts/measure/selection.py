"""Prints the table of selections in docs/explanation/erp-decoder.md. Each person is left out of their model.

python scripts/measure/selection.py [DEALS]     about a minute for each deal of the grid; default 3

The recordings do not say what flashed, so a grid of 8 by 8 is laid over them. The two targets in each round
of 16 flashes become the wanted item's row and column, and the other lines are dealt at random.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from recordings import DATA
from threadpoolctl import threadpool_limits

import cuelock
from offline.readers import Recording, read
from realtime.inputs import Marker

SIDE, ROUNDS = 8, 5
ITEMS = np.array([f"{row}{column}" for row in "ABCDEFGH" for column in range(1, SIDE + 1)]).reshape(
    SIDE, SIDE
)
LINES = [*ITEMS, *ITEMS.T]
CASES = {  # whether there is a model, and whether `select` gives the answer
    "Other people's model, labels": (True, True),
    "Other people's model, no labels": (True, False),
    "No model, labels": (False, True),
    "No model, no labels": (False, False),
}


def selections(flashes: Sequence[Marker], rng: np.random.Generator) -> Iterator[tuple[str, list[Marker]]]:
    """Each selection's wanted item, and its `flash:` markers."""
    length = ROUNDS * len(LINES)
    for start in range(0, len(flashes) - length + 1, length):
        row, column = rng.integers(SIDE, size=2)
        markers = []
        for first in range(start, start + length, len(LINES)):
            wanted = rng.permutation([row, SIDE + column])
            others = rng.permutation(np.setdiff1d(np.arange(len(LINES)), wanted))
            lines = {"target": iter(wanted), "nontarget": iter(others)}
            for flash in flashes[first : first + len(LINES)]:
                markers.append(replace(flash, text="flash:" + ",".join(LINES[next(lines[flash.text])])))
        yield str(ITEMS[row, column]), markers


def spell(
    recording: Recording, model: cuelock.Model | None, *, told: bool, seed: Sequence[int]
) -> list[tuple[bool, int]]:
    """For each selection, whether it was right and how many flashes it took."""
    answers, markers = [], []
    for wanted, flashes in selections(recording.markers, np.random.default_rng(seed)):
        answers.append(wanted)
        markers += [Marker(f"select:{wanted}" if told else "select", flashes[0].stamp - 0.01), *flashes]
    outcome = cuelock.replay(replace(recording, markers=tuple(markers)), model=model, paradigm="erp")
    return [(made.item == item, made.flashes) for made, item in zip(outcome.selections, answers, strict=True)]


def main(n_deals: str = "3") -> None:
    files = sorted((DATA / "p300").glob("*.fif"))
    recordings = [each for each in map(read, files) if isinstance(each, Recording)]
    models = [cuelock.pretrain([other for other in files if other != file], paradigm="erp") for file in files]
    print("| | Right, % | Flashes | Each person | First selection |\n| --- | --: | --: | --- | --: |")
    for title, (with_model, told) in CASES.items():
        results = np.array(  # (person, deal, selection, right or flashes)
            [
                [
                    spell(recording, model if with_model else None, told=told, seed=(person, deal))
                    for deal in range(int(n_deals))
                ]
                for person, (recording, model) in enumerate(zip(recordings, models, strict=True))
            ]
        )
        right, flashes = 100 * results[..., 0], results[..., 1]
        each = ", ".join(f"{value:.0f}" for value in right.mean(axis=(1, 2)))
        first = f"{right[..., 0].mean():.0f} in {flashes[..., 0].mean():.0f}"
        print(f"| {title} | {right.mean():.1f} | {flashes.mean():.1f} | {each} | {first} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
