"""Times one wAR update in the primal against the kernel form, and as the source grows tenfold.

    python scripts/benchmarks/war.py

The features are the tangent vectors of simulated trials: their values do not change the time.
"""

import sys
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from realtime.methods.domain import Domain
from realtime.methods.spd import tangent_vectors
from realtime.methods.war import PrimalWAR, kernel_war, linear_kernel

N_SOURCE = 4500
N_TARGET = 40
LEAST_SPEED_UP = 100


def simulate(n_trials: int, n_channels: int, rng: np.random.Generator) -> Domain:
    labels = np.arange(n_trials) % 2
    epochs = (rng.standard_normal((n_channels, 3 * n_channels)) for _ in labels)
    features = np.array([tangent_vectors(np.cov(epoch)) for epoch in epochs])
    features[:, 0] += 0.2 * labels
    return Domain(features, labels)


def milliseconds(job: Callable[[], object], repeats: int) -> float:
    return 1000 * float(np.median(timeit.repeat(job, number=1, repeat=repeats)))


def main() -> int:
    rng, holds = np.random.default_rng(0), True
    print(
        "| Channels | Source trials | Factoring, once | Primal update | Kernel update | Ratio | Difference |"
    )
    print("| --: | --: | --: | --: | --: | --: | --: |")
    for n_channels in (22, 64):
        target = simulate(N_TARGET, n_channels, rng)
        for n_source in (N_SOURCE // 10, N_SOURCE):
            source = simulate(n_source, n_channels, rng)
            factoring = milliseconds(partial(PrimalWAR, source, 2), 1)
            solve = partial(PrimalWAR(source, 2).solve, target)
            primal, start = milliseconds(solve, 30), timeit.default_timer()
            scorer = kernel_war(source, target, 2, linear_kernel)
            kernel = 1000 * (timeit.default_timer() - start)
            difference = np.abs(scorer(target.features) - solve()(target.features)).max()
            print(
                f"| {n_channels} | {n_source:,} | {factoring:,.0f} ms | {primal:.2f} ms | {kernel:,.0f} ms "
                f"| {kernel / primal:,.0f} | {difference:.0e} |",
                flush=True,
            )
            holds &= difference < 1e-6 and (n_source < N_SOURCE or kernel > LEAST_SPEED_UP * primal)
    return 0 if holds else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
