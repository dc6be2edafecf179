"""What a study found, from single scores up to one result for each pipeline."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import combinations
from statistics import fmean, mean, stdev
from typing import Any, TypeVar

import numpy as np

from offline.lab import statistics
from offline.lab.cells import CellResult
from offline.lab.protocols.tasks import Cell
from offline.lab.study import Study
from realtime.methods.information import wolpaw_bits
from realtime.paradigms import paradigm_of
from realtime.support.arrays import Array

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
_AVERAGED = (
    "accuracy", "balanced_accuracy", "kappa", "first_10", "first_20", "after_labels", "auc", "mean_elapsed",
    "bits_per_minute",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class ScoreRow:
    """One row of the tidy table: one fit of one pipeline for one person."""

    pipeline: str
    scenario: str
    task: str
    source: str
    person: str
    repeat: int
    labels: int
    trials: int
    accuracy: float
    balanced_accuracy: float
    kappa: float
    first_10: float | None = None  # from here to `bits_per_minute`, online only
    first_20: float | None = None
    after_labels: float | None = None
    auc: float | None = None
    ece: float | None = None
    mean_elapsed: float | None = None
    bits_per_minute: float | None = None
    day: str = ""  # if the row is of one among several


@dataclass(frozen=True, slots=True)
class DecisionTrack:
    """One person's decisions under the online protocol, in order."""

    person: str
    classes: tuple[str, ...]
    trials: Array  # (n_decided,), counted from 1
    truth: Array  # (n_decided,), class indices
    probabilities: Array  # (n_decided, n_classes)
    elapsed: Array  # (n_decided,), seconds from the cue
    days: Array  # (n_decided,), text

    @property
    def hits(self) -> Array:
        return self.probabilities.argmax(axis=1) == self.truth


@dataclass(frozen=True, slots=True)
class Result:
    """One pipeline's means over people, each of whom counts once."""

    pipeline: str
    accuracy: float
    subjects: Mapping[str, float]
    balanced_accuracy: float
    kappa: float
    scenario: str | None = None
    curve: Mapping[int, float] | None = None  # labelled trials: accuracy, which is balanced for ERP
    curve_area: float | None = None
    first_10: float | None = None
    first_20: float | None = None
    after_labels: float | None = None  # on the trials that follow the first --labels N
    auc: float | None = None
    ece: float | None = None  # of all the people's decisions together
    mean_elapsed: float | None = None  # with --early: seconds from the cue to the decision
    bits_per_minute: float | None = None  # of those seconds
    chance: float | None = None  # one over the number of classes
    sd: float | None = None  # over people, of the accuracy, which is balanced for ERP
    days: Mapping[str, Mapping[str, float]] | None = None  # person: day: that accuracy

    def record(self) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {"event": "result"} | {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class Results:
    """What `evaluate` found. ``results[name]`` is one pipeline's result.

    Attributes
    ----------
    results : list
        Each pipeline's mean scores, with the fields of a ``result`` JSON line.
    scores : list
        The rows behind them: one for each pipeline, person, number of labels and repeat.
    comparisons : list
        The paired tests between pipelines, with the fields of a ``comparison`` JSON line.
    warnings : list of str
        What was left out, and why.

    Examples
    --------
    >>> files = ["S001R04.edf", "S002R04.edf"]
    >>> results = cuelock.evaluate(files, cues={"left": "T1", "right": "T2"}, jobs=1)
    >>> 0 <= results["ea-ts-bayes"].accuracy <= 1
    True
    """

    study: Study  # with every default filled in
    results: list[Result]
    comparisons: list[statistics.Comparison]
    warnings: list[str]
    scores: list[ScoreRow] = field(repr=False)
    tracks: Mapping[str, Sequence[DecisionTrack]] = field(repr=False)  # by pipeline; online only
    seconds: Mapping[str, float] = field(repr=False)  # by pipeline: the mean processor time of a fit or a run
    day_scores: list[ScoreRow] = field(repr=False, default_factory=list)  # of people with several days

    def __getitem__(self, pipeline: str) -> Result:
        """A pipeline's result, in the first scenario if there are several."""
        return {result.pipeline: result for result in reversed(self.results)}[pipeline]

    def records(self) -> list[dict[str, Any]]:
        """The JSON lines of the results and the tests."""
        return [*(each.record() for each in self.results), *(each.record() for each in self.comparisons)]

    @property
    def measure(self) -> str:
        return _measure(self.study)


def summarise(
    study: Study, finished: Sequence[tuple[Cell, Array, CellResult]], warnings: list[str]
) -> Results:
    """`finished` holds each cell with its target's true class indices and its outcome."""
    scores: list[ScoreRow] = []
    day_scores: list[ScoreRow] = []
    tracks, seconds, chances = defaultdict(list), defaultdict(list), defaultdict(list)
    for cell, truth, outcome in finished:
        days = np.array(cell.task.days)
        if study.protocol == "online":
            at = np.flatnonzero(outcome.predictions[0] >= 0)
            decided = truth[at], outcome.probabilities[at], outcome.elapsed[at], days[at]
            track = DecisionTrack(cell.task.person, cell.task.classes, at + 1, *decided)
            tracks[cell.pipeline].append(track)
            scores += _scores(cell, truth, outcome.predictions, **_online_scores(track, study))
        else:
            scores += _scores(cell, truth, outcome.predictions, day=cell.task.days[0])
        for day in filter(None, dict.fromkeys(cell.task.days)):
            day_scores += _scores(cell, truth, np.where(days == day, outcome.predictions, -1), day=day)
        seconds[cell.pipeline].append(outcome.seconds / len(cell.task.splits))
        chances[cell.task.scenario].append(1 / len(cell.task.classes))

    results, comparisons = [], []
    daily = grouped(day_scores, lambda score: (score.scenario, score.pipeline))
    for scenario, part in grouped(scores, lambda score: score.scenario).items():
        by_pipeline = grouped(part, lambda score: score.pipeline)
        for name, rows in by_pipeline.items():
            result = _result(study, rows, tracks.get(name, ()), daily.get((scenario, name), ()))
            results.append(replace(result, chance=mean(chances[scenario])))
        areas = {name: _areas(study, rows) for name, rows in by_pipeline.items()}
        pairs = study.compare or [(later, earlier) for earlier, later in combinations(by_pipeline, 2)]
        comparisons += statistics.compare(scenario, areas, pairs)
    costs = {name: fmean(times) for name, times in seconds.items()}
    return Results(study, results, comparisons, warnings, scores, dict(tracks), costs, day_scores)


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def curves(scores: Iterable[ScoreRow], measure: str) -> dict[str, dict[int, float]]:
    """Each person's mean of a score at each number of labels, over repeats, sources and tasks."""
    present = (score for score in scores if getattr(score, measure) is not None)
    return {
        person: {
            labels: fmean(getattr(score, measure) for score in same)
            for labels, same in sorted(grouped(theirs, lambda score: score.labels).items())
        }
        for person, theirs in grouped(present, lambda score: score.person).items()
    }


def by_person(study: Study, scores: Sequence[ScoreRow], measure: str) -> dict[str, float]:
    return {
        person: fmean(curve.values()) for person, curve in curves(counted(study, scores), measure).items()
    }


def _scores(cell: Cell, truth: Array, predictions: Array, **more: Any) -> Iterable[ScoreRow]:
    task, budget = cell.task, int(min(cell.settings.label_budget, len(truth)))
    for split, predicted in zip(task.splits, predictions, strict=True):
        if (scored := predicted >= 0).any():
            n_labels = budget if cell.protocol == "online" else len(split.labelled)
            where = (cell.pipeline, task.scenario, task.title, task.source, task.person, split.repeat + 1)
            agreement = statistics.agreement(truth[scored], predicted[scored])
            yield ScoreRow(*where, n_labels, int(scored.sum()), *agreement, **more)


def _online_scores(track: DecisionTrack, study: Study) -> dict[str, float | None]:
    def accuracy(chosen: Array) -> float | None:
        return float(track.hits[chosen].mean()) if chosen.any() else None

    speed = {}
    if study.early:
        speed["mean_elapsed"] = seconds = float(track.elapsed.mean())
        speed["bits_per_minute"] = wolpaw_bits(track.hits.mean(), len(track.classes)) * 60 / seconds
    return speed | {
        "first_10": accuracy(track.trials <= 10),
        "first_20": accuracy(track.trials <= 20),
        "after_labels": accuracy(track.trials > study.labels) if isinstance(study.labels, int) else None,
        "auc": statistics.roc_area(track.truth, track.probabilities),
        "ece": statistics.calibration_error(track.truth, track.probabilities),
    }


def _result(
    study: Study, scores: Sequence[ScoreRow], tracks: Sequence[DecisionTrack], daily: Sequence[ScoreRow]
) -> Result:
    means: dict[str, Any] = {"scenario": scores[0].scenario or None}
    for measure in _AVERAGED:
        if values := by_person(study, scores, measure):
            means[measure] = fmean(values.values())
    if len(people := by_person(study, scores, _measure(study))) > 1:
        means["sd"] = stdev(people.values())
    for (person, day), rows in grouped(daily, lambda score: (score.person, score.day)).items():
        means.setdefault("days", {}).setdefault(person, {})[day] = by_person(study, rows, _measure(study))[
            person
        ]
    if tracks:
        means["ece"] = statistics.calibration_error(*pooled(tracks))
    elif len(study.budgets or ()) > 1:
        points = (point for curve in curves(scores, _measure(study)).values() for point in curve.items())
        at_labels = sorted(grouped(points, lambda point: point[0]).items())
        means["curve"] = {labels: fmean(value for _, value in same) for labels, same in at_labels}
        means["curve_area"] = fmean(_areas(study, scores).values())
    return Result(scores[0].pipeline, subjects=by_person(study, scores, "accuracy"), **means)


def pooled(tracks: Sequence[DecisionTrack]) -> tuple[Array, Array]:
    """Everybody's true classes and probabilities."""
    return np.concatenate([c.truth for c in tracks]), np.concatenate([c.probabilities for c in tracks])


def _areas(study: Study, scores: Sequence[ScoreRow]) -> dict[str, float]:
    each = curves(counted(study, scores), _measure(study))
    return {person: statistics.curve_area(curve) for person, curve in each.items()}


def counted(study: Study, scores: Sequence[ScoreRow]) -> Sequence[ScoreRow]:
    """A calibration's means leave out the point without labels, as in the transfer-pipeline paper."""
    return (study.protocol == "calibration" and [score for score in scores if score.labels]) or scores


def _measure(study: Study) -> str:
    """What curves and tests use. Targets are rare among ERP trials, so there it is the balanced accuracy."""
    return paradigm_of(study.paradigm).measure
