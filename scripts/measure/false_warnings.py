"""Which warnings clean recordings get when they come live, and whether swapped cues get theirs.

Each run goes through the engine in chunks of 0.2 s, each of which arrives a random time late.
"""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from offline.readers import read
from offline.readers.recording import Recording
from realtime.engine.engine import Engine
from realtime.events import Loss, Notice
from realtime.inputs import Chunk, Connected, Input, RunEnded
from realtime.paradigms.models import choose_model
from realtime.settings import Settings

CHUNK, MEAN_DELAY = 0.2, 0.02  # seconds
SETS: dict[str, dict[str, Any]] = {
    "physionet/left_right": {"cues": {"left": "T1", "right": "T2"}},
    "physionet/fists_feet": {"cues": {"fists": "T1", "feet": "T2"}},
    "openbci_right_rest": {"cues": {"right": "OVTK_GDF_Right", "rest": "OVTK_GDF_Tongue"}},
    "openbci_left_right_rest": {"classes": ("left", "right", "rest")},
    "p300": {"paradigm": "erp"},
}


def as_if_live(recording: Recording) -> Iterator[Input]:
    rng, size = np.random.default_rng(0), round(CHUNK * recording.layout.sfreq)
    samples, stamps = (
        np.concatenate([getattr(c, part) for c in recording.chunks()]) for part in ("samples", "stamps")
    )
    markers, arrival = list(recording.markers), -np.inf
    yield Connected(recording.layout)
    for at in range(0, len(stamps), size):
        arrival = max(arrival, stamps[at : at + size][-1] + rng.exponential(MEAN_DELAY))
        while markers and markers[0].stamp <= arrival:
            yield replace(markers[0], arrival=markers.pop(0).stamp + rng.exponential(MEAN_DELAY))
        yield Chunk(samples[at : at + size], stamps[at : at + size], arrival)
    yield RunEnded()


def warnings_of(path: Path, settings: Settings) -> set[str]:
    """The first words of each, without numbers or channels."""
    recording, engine = read(path, settings), Engine(choose_model(settings), settings)
    assert isinstance(recording, Recording)
    events = (event for item in as_if_live(recording) for event in engine.feed(item))
    texts = (
        "Samples were lost" if isinstance(e, Loss) else e.message
        for e in events
        if isinstance(e, Loss | Notice)
    )
    return {re.sub(r"[\d.]+\d|[:,.] .*", "", text) for text in texts}


def main(data: Path) -> None:
    swapped = {"physionet/left_right": {"cues": {"left": "T2", "right": "T1"}}}
    for name, options in (*SETS.items(), *swapped.items()):
        paths = sorted(path for path in (data / name).rglob("*") if path.suffix in (".edf", ".fif"))
        counts = Counter(text for path in paths for text in warnings_of(path, Settings(**options)))
        print(f"{name} {options}: {len(paths)} runs", flush=True)
        for text, count in counts.most_common():
            print(f"  {count:3}  {text}", flush=True)


if __name__ == "__main__":
    main(Path(os.environ.get("CUELOCK_DATA", "../shared/data")))
