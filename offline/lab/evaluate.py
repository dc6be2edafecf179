"""From recordings and a study's settings to its results."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, cast

from offline.lab.cells import CellResult, Failure
from offline.lab.cohort import Groups, with_classes
from offline.lab.plan import ProgressBar, make_workload, settle
from offline.lab.protocols.tasks import Cell, Data
from offline.lab.results import Results, grouped, summarise
from offline.lab.runner import run_cells
from offline.lab.self_paced.study import IntentResults, run_self_paced
from offline.lab.study import Study
from offline.people import as_list, describe_groups, group_by_person, recording_path, sessions_among
from realtime.live.session.folder import MODEL
from realtime.methods.domain import class_indices
from realtime.model.trials import Trials
from realtime.support.arrays import Array
from realtime.support.errors import InputError

Recordings: TypeAlias = str | Path | Sequence[str | Path] | Groups


def run_study(
    study: Study,
    recordings: Recordings = (),
    source: Recordings = (),
    *,
    out: Path | None = None,
    jobs: int | None = None,
    dask: str | None = None,
    say: Callable[[str], None] = lambda text: None,
    progress: ProgressBar = lambda title: nullcontext(lambda done, total: None),
) -> Results | IntentResults:
    """`recordings` and `source`, where given, take the place of the study's own `paths` and `source`."""
    recordings, source = recordings or study.paths, source or study.source
    if study.person:
        if isinstance(recordings, Mapping):
            raise InputError("Give the person's folder among the recordings, and leave out person.")
        recordings = [*as_list(recordings), study.person]
    if not recordings:
        raise InputError("No recordings are given. Name their files or folders: cuelock evaluate PATH...")
    if jobs is not None and jobs < 1:
        raise InputError("--jobs must be 1 or more. Leave it out to use every core.")
    study = replace(study, paths=_paths(recordings), source=_paths(source), person=None)
    targets, sources = _group(recordings, study, "", say), _group(source, study, "Source: ", say)
    if study.protocol == "self-paced":
        if dask:
            raise InputError("--protocol self-paced runs on this computer's cores. Leave out --dask.")
        with progress("Evaluating") as report:
            return run_self_paced(study, targets, out=out and _writable(out), jobs=jobs, report=report)
    study, model = settle(_with_recorded_model(study, targets, say))
    cache_folder = None if out is None else _writable(out / "cache")
    plan = make_workload(study, model, targets, sources, progress)
    with progress("Evaluating") as report:
        outcomes, n_cached = run_cells(
            plan.work, cache_folder=cache_folder, jobs=jobs, dask=dask, report=report
        )
    if n_cached:
        say(f"{n_cached} of {len(outcomes)} cells were finished already.")

    done = list(zip(plan.work, outcomes, strict=True))
    finished = [(cell, data, outcome) for (cell, data), outcome in done if isinstance(outcome, CellResult)]
    failed = [(cell, outcome) for (cell, _), outcome in done if isinstance(outcome, Failure)]
    if not finished:
        raise _nothing_finished([*plan.refusals.values(), *(failure for _, failure in failed)])
    scored = {cell.pipeline for cell, _, _ in finished}
    absent = plan.refusals | {cell.pipeline: why for cell, why in failed if cell.pipeline not in scored}
    warnings = [
        *dict.fromkeys(plan.warnings),
        *_left_out(absent),
        *_gaps([(cell, why) for cell, why in failed if cell.pipeline in scored]),
    ]
    results = summarise(
        plan.study, [(c, _truth(c, data), outcome) for c, data, outcome in finished], warnings
    )
    if out is not None:
        from offline.lab.output.embeddings import embeddings  # matplotlib takes a second to import
        from offline.lab.output.folder import write_outputs

        cell, data, _ = next((each for each in finished if _labels_every_class(*each[:2])), finished[0])
        write_outputs(out, results, embeddings(plan.study, cell.task, data))
    return results


def _with_recorded_model(study: Study, targets: Groups, say: Callable[[str], None]) -> Study:
    """One person's sessions have no other people to learn from, but the first has the model that it used."""
    if len(targets) > 1 or study.protocol != "online" or study.model or study.source or study.source_cues:
        return study
    sessions = sessions_among(as_list(next(iter(targets.values())))[:1])
    if not sessions or not (first := sessions[0].history[0]).has_model:
        return study
    say(f"Starting from the model of {first.path}.")
    return replace(study, model=first.path / MODEL, map=study.map or first.settings.map)


def _paths(recordings: Recordings) -> tuple[Path, ...]:
    """For the record. People whom a mapping names have no paths, and go by their names."""
    if isinstance(recordings, Mapping):
        return tuple(Path(str(name)) for name in recordings)
    return tuple(recording_path(each).absolute() for each in as_list(recordings))


def _group(recordings: Recordings, study: Study, title: str, say: Callable[[str], None]) -> Groups:
    if isinstance(recordings, Mapping) or not recordings:
        return cast(Groups, recordings or {})
    groups = group_by_person(as_list(recordings), study.subject_pattern, lambda text: say(f"Warning: {text}"))
    say(title + describe_groups(groups))
    return groups


def _writable(folder: Path) -> Path:
    """Find out now, and not after the work, that its results have nowhere to go."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder.parent}: {error.strerror}. Give --out another folder."
        ) from None
    return folder


def _truth(cell: Cell, data: Data) -> Array:
    target = with_classes(cast(Trials, data[0]), cell.task.classes)
    return class_indices(target.labels.tolist(), cell.task.classes)


def _labels_every_class(cell: Cell, data: Data) -> bool:
    """Label alignment can be pictured only on such a task."""
    return len(set(_truth(cell, data)[cell.task.splits[-1].labelled])) == len(cell.task.classes)


def _left_out(pipelines: Mapping[str, Failure]) -> list[str]:
    return [
        f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} left out. {reason}"
        for reason, names in grouped(pipelines, lambda name: pipelines[name].reason).items()
    ]


def _gaps(failed: Sequence[tuple[Cell, Failure]]) -> list[str]:
    lines = []
    for (pipeline, reason), same in grouped(failed, lambda item: (item[0].pipeline, item[1].reason)).items():
        people = ", ".join(dict.fromkeys(cell.task.person for cell, _ in same))
        cells = "1 cell" if len(same) == 1 else f"{len(same)} cells"
        lines.append(f"{pipeline} failed in {cells} ({people}), which its means leave out. {reason}")
    return lines


def _nothing_finished(failures: Sequence[Failure]) -> Exception:
    if not failures:
        return InputError(
            "The pairs protocol needs two people or more. Give more recordings, or add --source."
        )
    worst = min(failures, key=lambda failure: failure.expected)
    return InputError(worst.reason) if worst.expected else RuntimeError(f"Every cell failed. {worst.reason}")
