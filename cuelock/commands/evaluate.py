from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from cuelock.commands.options import CUES, DECODER, FILES, FLAGS, Flag, Json, with_settings
from cuelock.console.terminal import progress, say, show, show_json

if TYPE_CHECKING:
    from offline.lab.study import Study


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, text.split(",")))


def _pipelines(texts: list[str]) -> tuple[str, ...]:
    from cuelock.code import as_pipelines

    return as_pipelines(texts)


def _study() -> "type[Study]":
    from offline.lab.study import Study

    return Study


_OWN_FLAGS = {  # by the field of `Study` that each sets
    "protocol": Flag(
        "--protocol",
        "NAME",
        "online (default), offline, calibration, online-calibration, holdout, label-alignment, pairs or "
        "self-paced.",
    ),
    "model": replace(
        FLAGS["model"], help="Learn from this model file, or starter. Default: the other people."
    ),
    "band": replace(FLAGS["band"], help="Band-pass in Hz. Default: the pipeline's, or that of --model."),
    "window": replace(
        FLAGS["window"], help="The seconds after each cue that are decoded. Default: as for --band."
    ),
    "person": replace(
        FLAGS["person"], help="A folder of one person's sessions. The same as giving it as a PATH."
    ),
    "pipelines": Flag(
        "--pipeline",
        "NAME",
        "A decoder to score: such as ea-csp-lda, or your own as FILE.py:NAME. May be repeated.",
        _pipelines,
        list[str],
    ),
    "baselines": Flag("--baselines", "", "Add the two pyriemann baselines to --protocol online.", kind=bool),
    "source_classes": replace(
        FLAGS["classes"], spelling="--source-classes", help="The classes to take from the other people."
    ),
    "source_cues": replace(
        FLAGS["cues"], spelling="--source-cue", help="As --cue, for the other people's markers."
    ),
    "budgets": Flag("--budgets", "0,4,8", "The numbers of labelled trials to try.", _numbers),
    "per_class": Flag("--per-class", "", "Count --budgets for each class.", kind=bool),
    "scenarios": Flag(
        "--scenario",
        "NAME",
        "For label-alignment: I-a, I-b, II-a, II-b or III. May be repeated.",
        tuple,
        list[str],
    ),
    "repeats": Flag("--repeats", "N", "Random draws of the trials, or of a scenario's classes.", int),
    "seed": Flag("--seed", "N", "The seed of those draws. Default: 0.", int),
    "cued_runs": Flag(
        "--cued-runs", "N", "Self-paced: each person's first runs that keep their cues. Default: 1.", int
    ),
}

_SHARED = [
    name
    for name in (*DECODER, *CUES, *FILES, "subject_pattern", "early", "false_intents")
    if name not in ("pipeline", *_OWN_FLAGS)
]


@with_settings(*_SHARED, own=_OWN_FLAGS, kind=_study)
def evaluate(
    settings: "Study",
    paths: Annotated[list[Path] | None, Argument(metavar="PATH...", help="Recordings or folders.")] = None,
    source: Annotated[
        list[Path] | None,
        Option(
            metavar="PATH",
            help="Other people's recordings to learn from. May be repeated. Default: the others in PATH.",
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write a report, tables and figures to this folder.")
    ] = None,
    jobs: Annotated[
        int | None, Option(metavar="N", help="How many processes to use. Default: one for each core.")
    ] = None,
    dask: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    json: Json = False,
) -> None:
    """Compare pipelines on recordings, decoding each person with the others' data."""
    from offline.lab.evaluate import run_study
    from offline.lab.output.tables import tables
    from offline.lab.results import Results
    from realtime.events import Notice

    results = run_study(
        settings, paths or (), source or (), out=out, jobs=jobs, dask=dask, say=say, progress=progress
    )
    for warning in results.warnings:
        say(f"Warning: {warning}")
    if json:
        for warning in results.warnings:
            show_json(Notice(warning).record())
        for record in results.records():
            show_json(record)
    else:
        found = tables(results) if isinstance(results, Results) else results.tables()
        show("\n\n".join(table.text() for table in found))
    if out is not None:
        say(f"Wrote {out / 'report.html'}, with its other files beside it.")
