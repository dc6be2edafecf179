"""An hour of simulated EEG with 10 flashes a second on 32 channels, through the engine.

python scripts/benchmarks/erp.py [PIPELINE] [MINUTES] [speller]

With `speller`, the flashes are the rows and columns of 64 items, in selections without labels.
Exits 1 if decoding falls behind real time, loses a flash, or grows slower or larger as it goes.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import time
from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np
import psutil

from realtime.engine.engine import Engine
from realtime.events import Decision
from realtime.inputs import Chunk, Connected, Input, Layout, Marker
from realtime.paradigms.erp import ERP
from realtime.paradigms.models import starter_model
from realtime.settings import Settings

N_CHANNELS, SFREQ = 32, 500
CLASSES = ("nontarget", "target")
CHUNK = 10  # samples
PERIOD = 50  # samples from flash to flash
N_PARTS = 6  # of the run, each reported on a line


class Flash(NamedTuple):
    latency: float  # ms from handing over its last chunk to holding its decision
    cpu: float  # ms in the engine since the flash before: filtering, cutting, deciding and learning


def stimuli(rng: np.random.Generator, *, speller: bool) -> Iterator[tuple[bool, list[str]]]:
    """Whether each flash is a target, as one in eight is, and its markers."""
    grid = np.arange(64).astype(str).reshape(8, 8)
    for n_rounds in count():
        for at, line in enumerate(rng.permutation([*grid, *grid.T])):
            target, select = "0" in line, ["select"] * (at == n_rounds % 5 == 0)
            yield target, [*select, "flash:" + ",".join(line)] if speller else [CLASSES[target]]


def flashes(engine: Engine, *, speller: bool) -> Iterator[Flash]:
    """Without end. A target adds a bump at 300 ms."""
    rng = np.random.default_rng(0)
    channels = starter_model().channels[:N_CHANNELS]
    list(engine.feed(Connected(Layout("noise", SFREQ, channels, tuple(range(N_CHANNELS))))))
    bump = np.outer(np.exp(-(((np.arange(SFREQ) / SFREQ - 0.3) / 0.06) ** 2)), rng.normal(0, 1, N_CHANNELS))
    evoked, first, cpu = np.zeros_like(bump), 0, 0.0
    for target, markers in stimuli(rng, speller=speller):
        evoked = np.concatenate([evoked[PERIOD:], np.zeros((PERIOD, N_CHANNELS))]) + target * bump
        samples = evoked[:PERIOD] + rng.normal(0, 10, (PERIOD, N_CHANNELS))
        stamps = (first + np.arange(PERIOD)) / SFREQ
        first += PERIOD
        parts = [slice(at, at + CHUNK) for at in range(0, PERIOD, CHUNK)]
        inputs: list[Input] = [Marker(text, stamps[0]) for text in markers]
        for item in inputs + [Chunk(samples[part], stamps[part]) for part in parts]:
            start, cpu_start = time.perf_counter(), time.process_time()
            ends = [time.perf_counter() for event in engine.feed(item) if isinstance(event, Decision)]
            cpu += time.process_time() - cpu_start
            for end in ends:
                yield Flash(1000 * (end - start), 1000 * cpu)
                cpu = 0.0


def main(pipeline: str = ERP.pipeline, minutes: str = "60", task: str = "") -> int:
    engine = Engine(None, Settings(paradigm="erp", pipeline=pipeline))
    run, each = (
        flashes(engine, speller=task == "speller"),
        round(float(minutes) * 60 * SFREQ / PERIOD / N_PARTS),
    )
    print(f"{pipeline}: {N_CHANNELS} channels at {SFREQ} Hz, {SFREQ // PERIOD} flashes a second")
    print("minute  latency median, 99th percentile (ms)  CPU a flash (ms)  memory (MB)")
    costs, sizes = [], []
    for part in range(1, N_PARTS + 1):
        latency, cpu = np.array(list(islice(run, each))).T
        costs.append(cpu.mean())
        sizes.append(psutil.Process().memory_info().rss / 1e6)
        minute, (median, slow) = part * float(minutes) / N_PARTS, np.percentile(latency, [50, 99])
        print(f"{minute:6g}  {median:14.2f}, {slow:20.2f}  {costs[-1]:16.2f}  {sizes[-1]:11.0f}")
    summary, speed = engine.summary(), 1000 * PERIOD / SFREQ / np.mean(costs)
    print(f"{summary.decided} of {summary.trials} flashes decided, at {speed:.0f} times real time")
    faults = {
        "slower than real time": speed < 1,
        "flashes were lost": summary.decided < summary.trials,
        "the cost of a flash grew": costs[-1] > 1.5 * costs[1],
        "memory grew": sizes[-1] > 1.05 * sizes[1],  # the buffers fill during the first part
    }
    for fault in filter(faults.get, faults):
        print(f"Fault: {fault}", file=sys.stderr)
    return int(any(faults.values()))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
