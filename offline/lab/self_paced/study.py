"""A self-paced study: everybody's intents, and the figures that sum them up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import Any, get_args

from joblib import cpu_count
from threadpoolctl import threadpool_limits

from offline import pages
from offline.extraction import check_cues
from offline.lab.output.tables import ResultTable
from offline.lab.self_paced.scoring import Tally, score_person
from offline.lab.study import Study
from offline.lab.workers import run_apart
from offline.people import as_list, check_events, open_run, with_recorded_cues
from offline.readers import Recording
from offline.replay import settle_classes
from realtime.engine.engine import Engine
from realtime.engine.self_paced.outlook import PeriodResult
from realtime.model.model import Model
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.support.errors import InputError

_UNUSED = (
    "source",
    "source_classes",
    "source_cues",
    "pipelines",
    "baselines",
    "budgets",
    "scenarios",
    "early",
)
_COLUMNS = ("right", "wrong", "missed", "false_per_minute", "delay", "periods")


@dataclass(frozen=True)
class IntentResults:
    """Right, wrong and missed are shares of the imagery periods. The delay is a median, in seconds."""

    study: Study
    subjects: Mapping[str, Mapping[str, float | None]]
    warnings: list[str]

    @property
    def means(self) -> dict[str, float | None]:
        columns = {name: [each[name] for each in self.subjects.values()] for name in _COLUMNS}
        known = {name: [value for value in values if value is not None] for name, values in columns.items()}
        return {name: fmean(values) if values else None for name, values in known.items()}

    def records(self) -> list[dict[str, Any]]:
        result = {"event": "result", "protocol": "self-paced", "pipeline": "intents"}
        return [result | self.means | {"subjects": self.subjects}]

    def tables(self) -> list[ResultTable]:
        forms = ("{:.1%}", "{:.1%}", "{:.1%}", "{:.1f}", "{:.1f}", "{:.0f}")
        rows = [
            [
                name,
                *(
                    "–" if row[c] is None else form.format(row[c])
                    for c, form in zip(_COLUMNS, forms, strict=True)
                ),
            ]
            for name, row in (*self.subjects.items(), ("Mean", self.means))
        ]
        header = ["Person", "Right", "Wrong", "Missed", "False a minute", "Delay, s", "Periods"]
        return [ResultTable("Intents in the imagery periods, and false ones outside them", header, rows)]


def run_self_paced(
    study: Study,
    people: Mapping[str, Any],
    *,
    out: Path | None = None,
    jobs: int | None = None,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> IntentResults:
    """Each person is taken out of the model, which is the starter unless the study names another."""
    if given := [name for name in _UNUSED if getattr(study, name)]:
        raise InputError(f"--protocol self-paced has no use for {given[0]}. Leave it out.")
    settings = Settings(**{each.name: getattr(study, each.name) for each in fields(Settings)})
    check_events(settings, sum(len(as_list(runs)) for runs in people.values()))
    model, n_cued = choose_model(settings), 1 if study.cued_runs is None else study.cued_runs
    scored = {name: as_list(runs) for name, runs in people.items() if len(as_list(runs)) > n_cued}
    cure = "Give more runs of each person, or fewer --cued-runs (0 scores them all)."
    if not scored:
        raise InputError(f"Nobody has a run left to score after {n_cued} with cues. {cure}")
    warnings = [
        f"{name} has no run left to score, and is left out. {cure}" for name in people if name not in scored
    ]
    names, subjects = list(scored), {}
    work = {
        at: partial(_score, name, scored[name], n_cued, model and model.without(name), settings)
        for at, name in enumerate(names)
    }
    n_workers = min(jobs or cpu_count(), len(work))
    finished = run_apart(work, n_workers) if n_workers > 1 else ((at, job()) for at, job in work.items())
    for done, (at, tally) in enumerate(finished, 1):
        if tally is None:
            warnings.append(f"The process that scored {names[at]} was killed, so they are left out.")
        else:
            delay = round(median(tally.delays), 3) if tally.delays else None
            figures = (
                *map(tally.share, get_args(PeriodResult)),
                tally.false_rate,
                delay,
                len(tally.results),
            )
            subjects[names[at]] = dict(zip(_COLUMNS, figures, strict=True))
        report(done, len(work))
    results = IntentResults(study, {name: subjects[name] for name in names if name in subjects}, warnings)
    if out is not None:
        _write(out, results)
    return results


def _score(person: str, sources: list[Any], n_cued: int, model: Model | None, settings: Settings) -> Tally:
    opened = [open_run(source, settings) for source in sources]
    runs = [run for run in opened if isinstance(run, Recording)]
    if len(runs) < len(opened):
        raise InputError(
            f"{person} has a file of cut trials. --protocol self-paced needs continuous recordings."
        )
    settings = settle_classes(model, replace(with_recorded_cues(settings, sources), intents=True), runs)
    check_cues(person, runs[n_cued:], Engine(model, settings).cues, fewest=1)
    with threadpool_limits(1):
        return score_person(runs, n_cued, model, settings)


def _write(folder: Path, results: IntentResults) -> None:
    rows = ([name, *row.values()] for name, row in results.subjects.items())
    pages.write_csv(folder / "scores.csv", ["person", *_COLUMNS], rows)
    (table,) = results.tables()
    pages.write_text(folder / "tables.md", table.markdown() + "\n")
    pages.write_page(folder / "report.html", table.title, pages.html_table(table.header, table.rows))
