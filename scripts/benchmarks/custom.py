"""What cuelock adds to the time of a user's own decoder, in a decision at 22 channels and 250 Hz.

python scripts/benchmarks/custom.py
"""

import os
import time
from typing import Self

os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

import numpy as np

import cuelock
from realtime.signal.electrodes import distance
from realtime.support.arrays import Array

CHANNELS = tuple(sorted(cuelock.starter_model().channels, key=lambda name: distance(name, "Cz"))[:22])


class Idle:
    """It takes no time, so all that is measured is cuelock's."""

    def fit(self, trials: Array, labels: Array) -> Self:
        return self

    def predict_proba(self, trials: Array) -> Array:
        return np.full((len(trials), 2), 0.5)


def decision_times(pipeline: object) -> list[float]:
    """Milliseconds from handing over a trial's last chunk to holding its decision."""
    engine = cuelock.Engine("starter", cuelock.Settings(pipeline=pipeline))  # type: ignore[arg-type]
    engine.feed(cuelock.Connected(cuelock.Layout("noise", 250, CHANNELS)))
    noise, times = 10 * np.random.default_rng(0).standard_normal((250 * 400, len(CHANNELS))), []
    for at in range(0, len(noise), 10):
        if at and at % 1000 == 0:
            engine.feed(cuelock.Marker(("left", "right")[at // 1000 % 2], at / 250))
        chunk = cuelock.Chunk(noise[at : at + 10], np.arange(at, at + 10) / 250)
        began = time.perf_counter()
        events = engine.feed(chunk)
        if isinstance(next(events, None), cuelock.Decision):
            times.append(1000 * (time.perf_counter() - began))
        list(events)
    return times


def main() -> None:
    print("| Decoder | Median, ms |\n| --- | --: |")
    for title, pipeline in (
        ("The default", None),
        ("Yours on covariances, less its own time", Idle()),
        ("Yours on epochs, less its own time", cuelock.Custom(Idle(), takes="epochs")),
    ):
        print(f"| {title} | {np.median(decision_times(pipeline)):.2f} |")


if __name__ == "__main__":
    main()
