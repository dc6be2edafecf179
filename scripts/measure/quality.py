"""What the quality checks cost on clean recordings, and what they save on spoilt ones.

Each person is replayed with labels, with a model of the other people, once as shipped and once with the
checks' thresholds out of reach.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from recordings import DATA

from offline.extraction import Run
from offline.people import group_by_person, open_run
from offline.playback import Pacer
from offline.pretrain import pretrain
from offline.readers.recording import Recording
from offline.replay import Replay
from realtime.engine import gate
from realtime.inputs import Chunk
from realtime.settings import Settings
from realtime.signal import quality

PHYSIONET = Settings(cues={"left": "T1", "right": "T2"})


def with_loose_electrode(run: Run) -> Run:
    """FC3 picks up 1,000 µV of noise for 20 s in every 60."""
    assert isinstance(run, Recording)
    column, rng = run.layout.columns.index("FC3"), np.random.default_rng(0)

    def chunks() -> Iterator[Chunk]:
        for chunk in run.chunks():
            samples, loose = chunk.samples.astype(float), chunk.stamps % 60 > 40
            samples[loose, column] += rng.normal(0, 1000 / run.layout.scale, loose.sum())
            yield replace(chunk, samples=samples)

    return replace(run, chunks=chunks)


def accuracy(folder: str, settings: Settings, spoil: Callable[[Run], Run] | None, *, checks: bool) -> float:
    groups, scores = group_by_person([DATA / folder]), []
    with ExitStack() as stack:
        if not checks:
            for module, name in ((quality, "OUTLIER"), (gate, "LIMIT"), (gate, "FIRST_LIMIT")):
                stack.enter_context(patch.object(module, name, 1e12))
        everyone = pretrain(groups, settings)
        for person, files in groups.items():
            runs = [open_run(path, settings) for path in files]
            replay = Replay(
                [spoil(run) for run in runs] if spoil else runs, settings, model=everyone.without(person)
            )
            scores.append(Pacer(replay, []).play().balanced_accuracy or 0.0)
    return 100 * float(np.mean(scores))


if __name__ == "__main__":
    print("| Balanced accuracy, % | Checks on | Checks off |\n| --- | --: | --: |")
    for title, folder, settings, spoil in (
        ("PhysioNet", "physionet/left_right", PHYSIONET, None),
        ("2a", "bci_iv_2a", Settings(classes=("left", "right")), None),
        ("P300", "p300", Settings(paradigm="erp"), None),
        ("PhysioNet, a loose FC3 added", "physionet/left_right", PHYSIONET, with_loose_electrode),
    ):
        on, off = (accuracy(folder, settings, spoil, checks=checks) for checks in (True, False))
        print(f"| {title} | {on:.1f} | {off:.1f} |")
