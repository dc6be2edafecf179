"""A study as a list of cells: its people loaded, and each pipeline set against each task."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

from offline.lab import catalogue
from offline.lab.cells import Failure
from offline.lab.cohort import Cohort, Groups, NoTimeSeries, load_cohort
from offline.lab.days import in_day_order
from offline.lab.protocols.tasks import Cell, Data, tasks
from offline.lab.results import grouped
from offline.lab.study import Study
from offline.people import as_list
from realtime.engine.plan import epoching_mismatch
from realtime.model.model import Model
from realtime.paradigms import paradigm_of
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.support.errors import InputError

ProgressBar: TypeAlias = Callable[[str], AbstractContextManager[Callable[[int, int], None]]]
_DECODER_SETTINGS = (
    "paradigm",
    "band",
    "window",
    "labels",
    "forgetting",
    "channels",
    "revision",
    "early",
    "refit_every",
    "map",
)


@dataclass
class Workload:
    study: Study
    work: list[tuple[Cell, Data]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refusals: dict[str, Failure] = field(default_factory=dict)  # the pipelines that cannot run


def settle(study: Study) -> tuple[Study, Model | None]:
    """The study with every default filled in, and its fixed model if it has one. Reads no recording."""
    study = study.completed()
    study = replace(study, model=_located(study.model), events=_located(study.events))
    model = choose_model(study) if study.model else None
    paradigm = paradigm_of(study.paradigm, model)
    pipelines = catalogue.choose_pipelines(study, paradigm, model)
    compare = tuple(pair for pair in study.compare if set(pair) <= set(pipelines))
    return replace(study, paradigm=paradigm.name, pipeline=None, pipelines=pipelines, compare=compare), model


def make_workload(
    study: Study, model: Model | None, targets: Groups, sources: Groups, progress: ProgressBar
) -> Workload:
    """`study` and `model` come from `settle`. Recordings are cut once for each cut that a pipeline wants."""
    plan = Workload(study)
    settings = Settings(**{name: getattr(study, name) for name in _DECODER_SETTINGS})
    for name in study.pipelines:
        if reason := catalogue.refusal(name, study):
            plan.refusals[name] = Failure(reason, expected=True)
    runnable = [name for name in study.pipelines if name not in plan.refusals]
    targets = {
        name: in_day_order(name, as_list(runs), plan.warnings.append) for name, runs in targets.items()
    }
    for epoching, names in grouped(runnable, lambda name: catalogue.epoching_for(name, study, model)).items():
        try:
            with progress("Cutting trials") as report:
                cohort = load_cohort(targets, sources, study, epoching, model, report, plan.warnings.append)
        except NoTimeSeries as error:
            plan.refusals |= dict.fromkeys(names, Failure(str(error), expected=True))
            continue
        plan.warnings += [*_cut_remarks(cohort, study), *_people_remarks(cohort, study)]
        left_out: list[str] = []
        planned = list(tasks(cohort, study, left_out.append))
        if left_out and not planned:
            raise InputError(left_out[0])
        plan.warnings += left_out
        live = [name for name in names if name not in catalogue.BASELINES]
        if (
            study.protocol == "online"
            and live
            and study.label_budget >= 2
            and any(task.crosses_classes for task, _ in planned)
        ):
            everything = catalogue.with_own_trials(plan.study.pipelines, live[0])
            names += everything[len(plan.study.pipelines) :]
            plan.study = replace(plan.study, pipelines=everything)
        plan.work += [
            (Cell(name, study.protocol, task, settings), data) for name in names for task, data in planned
        ]
    plan.work.sort(key=lambda item: plan.study.pipelines.index(item[0].pipeline))
    return plan


def _located(path: Path | None) -> Path | None:
    """Absolute, so that the saved study runs from anywhere. `starter` is a name, wherever it was written."""
    if path is not None and path.name == "starter" and not path.exists():
        return Path(path.name)
    return path and path.absolute()


def _people_remarks(cohort: Cohort, study: Study) -> Iterator[str]:
    for target in cohort.targets:
        days = cohort.days.get(target.person, ())
        if empty := sorted(set(days) - set(cohort.days_of(target).tolist())):
            yield f"{target.person} has no usable trial on {', '.join(empty)}. Look with `cuelock inspect`."
        if days and len(cohort.targets) == 1 and cohort.model is None and not cohort.sources_for(target):
            yield (
                f"There is nobody else's data, so {target.person} is decoded from their own earlier trials "
                "alone. For more, add --source PATH or, under --protocol online, --model starter."
            )
        if study.early and target.partial_trials is None:
            yield f"The trials of {target.person} can only be decided whole, so --early changes nothing."


def _cut_remarks(cohort: Cohort, study: Study) -> list[str]:
    epochings = list(dict.fromkeys(person.epoching for person in cohort.targets))
    if cohort.model is not None:
        return [remark for epoching in epochings if (remark := epoching_mismatch(cohort.model, epoching))]
    spans = dict.fromkeys(
        (person.epoching.band, person.epoching.window) for person in (*cohort.targets, *cohort.sources)
    )
    asked = all((study.band or band, study.window or window) == (band, window) for band, window in spans)
    if len(spans) == 1 and asked:
        return []
    found = " and ".join("{:g}-{:g} Hz over {:g}-{:g} s".format(*band, *window) for band, window in spans)
    return [
        f"A covariance file keeps the band and window that it was made with. The trials here are {found}."
    ]
