"""Times the default decoder: loading the starter model and fitting it to a montage, deciding, and adapting.

    python scripts/benchmarks/decoder.py

The trials are simulated: their values do not change the time.
"""

import sys
from time import perf_counter

import numpy as np
from threadpoolctl import threadpool_limits

from realtime.model.trials import Trials
from realtime.paradigms import build_decoder
from realtime.paradigms.models import starter_model

N_TRIALS = 600
LOAD_LIMIT = 0.5  # seconds


def start_with_history(rng: np.random.Generator, n_sessions: int = 30, n_trials: int = 160) -> float:
    """Seconds to fit the starter model and a person's earlier sessions to 22 channels."""
    model = starter_model()
    channels, labels = model.channels[:22], np.resize(model.classes, n_trials)
    epochs = (
        rng.standard_normal((n_trials, len(model.epoching.subbands), 22, 66)) for _ in range(n_sessions)
    )
    sessions = [
        Trials("own", each @ each.swapaxes(2, 3), labels, channels, model.epoching) for each in epochs
    ]
    start = perf_counter()
    model = model.with_people(sessions)
    build_decoder(model.pipeline, model, channels=channels, classes=model.classes, epoching=model.epoching)
    return perf_counter() - start


def main() -> int:
    rng, slowest = np.random.default_rng(0), 0.0
    print("| Channels | Load and fit | Decide | Adapt, trial 20 | Trial 250 | Trial 600 |")
    print("| --: | --: | --: | --: | --: | --: |")
    for n_channels in (8, 22, 64):
        starter_model.cache_clear()
        start = perf_counter()
        model = starter_model()
        channels = model.channels[:n_channels]
        decoder = build_decoder(
            model.pipeline, model, channels=channels, classes=model.classes, epoching=model.epoching
        )
        loading, stamps = perf_counter() - start, []
        for at in range(N_TRIALS):
            epochs = rng.standard_normal((len(model.epoching.subbands), n_channels, 3 * n_channels))
            trial, start = epochs @ epochs.swapaxes(1, 2), perf_counter()
            decoder.decide(trial)
            decided = perf_counter()
            decoder.adapt(trial, model.classes[at % 2])
            stamps.append((start, decided, perf_counter()))
        deciding, adapting = 1000 * np.diff(stamps).T
        stages = " | ".join(f"{np.median(adapting[end - 10 : end]):.1f} ms" for end in (20, 250, N_TRIALS))
        print(
            f"| {n_channels} | {1000 * loading:.0f} ms | {np.median(deciding):.2f} ms | {stages} |",
            flush=True,
        )
        slowest = max(slowest, loading)
    print(f"\nFitting 30 earlier sessions at 22 channels: {start_with_history(rng):.2f} s")
    return 0 if slowest < LOAD_LIMIT else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
