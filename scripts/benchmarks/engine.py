"""Time the engine alone, with the starter model on simulated noise, and replay on real recordings.

python scripts/benchmarks/engine.py [decision] [endurance] [scaling] [replay]
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from offline.people import group_by_person
from offline.playback import Pacer
from offline.replay import Replay
from realtime.engine.engine import Engine
from realtime.events import Decision
from realtime.inputs import Chunk, Connected, Layout, Marker
from realtime.paradigms.models import starter_model
from realtime.settings import Settings
from realtime.signal.electrodes import positions

GRAZ = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz".split()  # noqa: SIM905
PERIOD = 4  # seconds from cue to cue


def montage(n_channels: int) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*GRAZ, *starter_model().channels, *positions()]))[:n_channels]


def latencies(n_channels: int, sfreq: int, n_trials: int, chunk: int, settings: Settings) -> Iterator[float]:
    """Milliseconds from handing over each trial's last chunk to holding its decision."""
    engine = Engine(starter_model(), settings)
    list(engine.feed(Connected(Layout("noise", sfreq, montage(n_channels), tuple(range(n_channels))))))
    noise = 10 * np.random.default_rng(0).standard_normal((10, PERIOD * sfreq, n_channels), dtype=np.float32)
    for trial in range(n_trials + 1):
        stamps = trial * PERIOD + np.arange(PERIOD * sfreq) / sfreq
        if trial:
            list(engine.feed(Marker(("left", "right")[trial % 2], stamps[0])))
        for at in range(0, len(stamps), chunk):
            item = Chunk(
                noise[trial % 10, at : at + chunk], stamps[at : at + chunk], stamps[at : at + chunk][-1]
            )
            start = time.perf_counter()
            for event in engine.feed(item):
                if isinstance(event, Decision):
                    yield 1000 * (time.perf_counter() - start)


def decision() -> None:
    print("Last chunk to decision, median of 40 trials, 20 ms chunks")
    for n_channels, sfreq, every in ((22, 250, False), (64, 500, False), (64, 500, True), (256, 2000, False)):
        settings = Settings(channels=montage(n_channels) if every else None)
        n_trials = 320 if n_channels < 256 else 40
        times = list(latencies(n_channels, sfreq, n_trials, sfreq // 50, settings))
        late = f", {np.median(times[-40:]):.2f} ms around trial 300" if n_trials > 40 else ""
        used = ", all in use" if every else ""
        print(
            f"  {n_channels} channels at {sfreq} Hz{used}: {np.median(times[:40]):.2f} ms around trial "
            f"20{late}"
        )


def endurance() -> None:
    print("3 hours of 64 channels at 500 Hz, 50 ms chunks")
    each_hour, start, times = 3600 // PERIOD, time.perf_counter(), []
    for latency in latencies(64, 500, 3 * each_hour, 25, Settings()):
        times.append(latency)
        if len(times) % each_hour == 0:
            memory = psutil.Process().memory_info().rss / 1e6
            print(
                f"  hour {len(times) // each_hour}: {np.median(times[-each_hour:]):.2f} ms, {memory:.0f} MB"
            )
    print(f"  {3 * 3600 / (time.perf_counter() - start):.0f} times real time")


def scaling() -> None:
    print("CPU seconds for 22 channels at 250 Hz")
    for n_trials, chunk in ((100, 10), (1000, 10), (100, 1)):
        start = time.process_time()
        list(latencies(22, 250, n_trials, chunk, Settings()))
        print(f"  {n_trials} trials, {250 // chunk} chunks a second: {time.process_time() - start:.2f}")


def replay() -> None:
    folder = Path(os.environ.get("CUELOCK_DATA", "../shared/data")) / "physionet" / "left_right"
    people, settings = list(group_by_person([folder]).values()), Settings(cues={"left": "T1", "right": "T2"})
    Pacer(Replay(people[0], settings), []).play()  # the imports
    start, seconds = time.perf_counter(), 0.0
    for files in people:
        session = Replay(files, settings)
        Pacer(session, []).play()
        seconds += session.engine.now
    print(
        f"Replay of {len(people)} PhysioNet people: {seconds / (time.perf_counter() - start):.0f} times "
        "real time"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (decision, endurance, scaling, replay)}
    for name in sys.argv[1:] or parts:
        parts[name]()
