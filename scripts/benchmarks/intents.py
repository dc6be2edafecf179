"""An hour of noise on 22 channels through the engine, with and without intents.

python scripts/benchmarks/intents.py [MINUTES]

Exits 1 if intents take 3% of a core, or if their cost or the memory grows.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import time
from collections.abc import Iterator

import numpy as np
import psutil

from realtime.engine.engine import Engine
from realtime.events import Decision
from realtime.inputs import Chunk, Connected, Layout, Marker
from realtime.paradigms.models import starter_model
from realtime.settings import Settings

N_CHANNELS, SFREQ, CHUNK, PERIOD, N_PARTS = 22, 250, 10, 10, 6  # a cue every PERIOD seconds


def parts(minutes: float, *, intents: bool) -> Iterator[tuple[float, float, float]]:
    """For each sixth of the run: the percent of a core, the median ms to a decision, and the MB in use."""
    rng, channels = np.random.default_rng(0), starter_model().channels[:N_CHANNELS]
    engine = Engine(starter_model(), Settings(intents=intents, channels=channels))
    list(engine.feed(Connected(Layout("noise", SFREQ, channels, tuple(range(N_CHANNELS))))))
    each = round(minutes * 60 * SFREQ / CHUNK / N_PARTS) * CHUNK
    for part in range(N_PARTS):
        cpu, latencies = 0.0, []
        for first in range(part * each, (part + 1) * each, CHUNK):
            if first % (PERIOD * SFREQ) == 0:
                list(engine.feed(Marker(rng.choice(engine.classes), first / SFREQ + 1)))
            chunk = Chunk(rng.normal(0, 10, (CHUNK, N_CHANNELS)), (first + np.arange(CHUNK)) / SFREQ)
            start, cpu_start = time.perf_counter(), time.process_time()
            latencies += [time.perf_counter() - start for e in engine.feed(chunk) if isinstance(e, Decision)]
            cpu += time.process_time() - cpu_start
        yield (
            100 * cpu * SFREQ / each,
            1000 * float(np.median(latencies)),
            psutil.Process().memory_info().rss / 1e6,
        )


def main(minutes: str = "60") -> int:
    print("intents  minute  CPU (% of a core)  decision (ms)  memory (MB)")
    for intents in (False, True):
        rows = list(parts(float(minutes), intents=intents))
        for part, (cpu, latency, size) in enumerate(rows, 1):
            print(
                f"{intents!s:7} {part * float(minutes) / N_PARTS:7g} {cpu:18.2f} {latency:14.2f} {size:12.0f}"
            )
    (half_cpu, _, half_size), (cpu, _, size) = (
        rows[N_PARTS // 2],
        rows[-1],
    )  # the decoder's memory is full by half
    return int(cpu >= 3 or cpu > 1.5 * half_cpu or size > 1.05 * half_size)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
