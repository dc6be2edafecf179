"""Runs a study's cells, on this computer's cores or on a Dask cluster, and keeps those that finish."""

import hashlib
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, TypeAlias

import joblib
import numpy as np

from offline.lab.cells import CellResult, Failure, run_cell
from offline.lab.protocols.tasks import Cell, Data
from offline.lab.workers import run_apart
from realtime.decoders.custom.estimator import names_code
from realtime.support.errors import InputError
from realtime.support.files import write_atomically

Work: TypeAlias = dict[int, tuple[Cell, Data]]
CONNECT_SECONDS = 10
_KILLED = Failure(
    "Its process was killed twice, perhaps for want of memory. Try fewer --jobs.", expected=True
)
_LIBRARIES = ("cuelock", "numpy", "scipy", "scikit-learn", "pyriemann", "mne", "skada", "joblib")


def run_cells(
    work: Sequence[tuple[Cell, Data]],
    *,
    cache_folder: Path | None = None,
    jobs: int | None = None,
    dask: str | None = None,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> tuple[list[CellResult | Failure], int]:
    """Each cell's outcome, in order, and how many of them came from the cache. A failure is never cached."""
    files = [cache_folder / f"{key}.npz" for key in _keys(work)] if cache_folder else []
    # Nothing can tell whether a user's decoder, or what it imports, has changed.
    cached = {at: file for at, file in enumerate(files) if not names_code(work[at][0].pipeline)}
    done: dict[int, CellResult | Failure] = {at: kept for at, file in cached.items() if (kept := _load(file))}
    n_cached = len(done)
    report(n_cached, len(work))
    if waiting := {at: item for at, item in enumerate(work) if at not in done}:
        running: Any = _on_cluster(waiting, dask) if dask else _on_cores(waiting, jobs)
        with closing(running):
            for at, outcome in running:
                done[at] = outcome
                if at in cached and isinstance(outcome, CellResult):
                    with write_atomically(files[at]) as file:
                        np.savez_compressed(file, **outcome._asdict())
                report(len(done), len(work))
    return [done[at] for at in range(len(work))], n_cached


@cache
def versions() -> dict[str, str]:
    """Of everything that a number depends on. `code` is a digest of cuelock's own source."""
    digest = hashlib.sha256()
    for package in ("offline", "realtime"):  # by place: `realtime.__path__` may start with another folder
        for path in sorted((Path(__file__).parents[2] / package).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    found = {"code": digest.hexdigest()[:16]}
    for name in _LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found


def _keys(work: Sequence[tuple[Cell, Data]]) -> list[str]:
    digests = {key: joblib.hash(item) for key, item in _distinct(work).items()}
    tasks = {id(cell.task): cell.task for cell, _ in work}
    digests |= {key: joblib.hash(task) for key, task in tasks.items()}
    described = (
        (
            versions(),
            cell.pipeline,
            cell.protocol,
            cell.settings,
            [digests[id(x)] for x in (cell.task, *data)],
        )
        for cell, data in work
    )
    return [hashlib.sha256(ascii(each).encode()).hexdigest()[:32] for each in described]


def _distinct(work: Any) -> dict[int, Any]:
    return {id(item): item for _, data in work for item in data}


def _load(file: Path) -> CellResult | None:
    try:
        with file.open("rb") as opened, np.load(opened) as kept:
            return CellResult(
                kept["predictions"], kept["probabilities"], kept["elapsed"], float(kept["seconds"])
            )
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None  # missing or damaged: the cell runs again


def _numbered(at: int, cell: Cell, *data: Any) -> tuple[int, CellResult | Failure]:
    return at, run_cell(cell, data)


def _on_cores(work: Work, jobs: int | None) -> Iterator[tuple[int, CellResult | Failure]]:
    n_jobs = min(jobs or joblib.cpu_count(), len(work))
    cells = {at: partial(run_cell, *item) for at, item in work.items()}
    if n_jobs == 1:
        yield from ((at, cell()) for at, cell in cells.items())
        return
    finishing: Any = run_apart(cells, n_jobs)
    with closing(finishing):
        yield from ((at, outcome or _KILLED) for at, outcome in finishing)


def _on_cluster(work: Work, address: str) -> Iterator[tuple[int, CellResult | Failure]]:
    try:
        import distributed
    except ImportError:
        raise InputError('--dask needs Dask. Install it: pip install "dask[distributed]"') from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, and give "
            "its address, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Scattered data dies with its worker. The scheduler can run a task that returns it again.
            held = {
                key: client.submit(partial(_same, item), pure=False)
                for key, item in _distinct(work.values()).items()
            }
        places = {
            client.submit(partial(_numbered, at, cell), *(held[id(item)] for item in data), pure=False): at
            for at, (cell, data) in work.items()
        }
        for future in distributed.as_completed(places, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:  # such as a cell that kills every worker that tries it
                yield places[future], Failure(f"{type(error).__name__}: {error}", expected=False)


def _same(item: Any) -> Any:
    return item
