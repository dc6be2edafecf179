"""One pipeline on one task: the piece of work that is scheduled, cached, and allowed to fail."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np
from threadpoolctl import threadpool_limits

from offline.lab import baselines
from offline.lab.catalogue import BASELINES, OWN, OWN_BASELINE
from offline.lab.cohort import with_classes
from offline.lab.methods.base import UNKNOWN, Problem
from offline.lab.methods.names import parse
from offline.lab.methods.pipeline import BatchPipeline
from offline.lab.protocols import Data, Task
from offline.pretrain import without_artefacts
from offline.replay import replay_trials
from realtime.arrays import Array
from realtime.decoding.erp.batch import Flashes, make_learner
from realtime.decoding.lda import Domain
from realtime.decoding.model import Model
from realtime.decoding.pipelines import build_decoder, default_pipeline, useful_channels
from realtime.decoding.source import UNLABELLED, class_indices
from realtime.decoding.trials import Trials
from realtime.errors import InputError
from realtime.settings import Settings
from realtime.signal.electrodes import match_channels

Decide = Callable[[Array], Array]  # trials to class indices
Learn = Callable[[Array, Array | None], Decide]


@dataclass(frozen=True)
class Cell:
    pipeline: str
    protocol: str
    task: Task
    settings: Settings  # only those that a decoder reads, since any change voids the cached outcome


class Outcome(NamedTuple):
    predictions: Array  # (n_splits, n_trials), class indices; -1 where a trial is not scored
    probabilities: Array  # (n_trials, n_classes) under the online protocol, and otherwise empty
    seconds: float  # of processor time


class Failure(NamedTuple):
    reason: str
    expected: bool  # the input is at fault, not the program


def run_cell(cell: Cell, data: Data) -> Outcome | Failure:
    began = time.process_time()
    target = with_classes(cast(Trials, data[0]), cell.task.classes)
    model = next((each.without(target.person) for each in data if isinstance(each, Model)), None)
    sources = [each for each in data[1:] if isinstance(each, Trials)]
    try:
        with threadpool_limits(1):  # the order of a sum, and so a last digit, depends on the threads
            if cell.protocol != "online":
                odds, predictions = (
                    np.zeros((0, 0)),
                    _batch(cell, *on_shared_channels(cell.task, target, sources)),
                )
            else:
                odds = (_baseline if cell.pipeline in BASELINES else _replayed)(cell, target, sources, model)
                predictions = np.where(np.isnan(odds[:, 0]), UNKNOWN, odds.argmax(axis=1))[None]
    except InputError as error:
        return Failure(str(error), expected=True)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", expected=False)
    return Outcome(predictions.astype(np.int16), odds, time.process_time() - began)


def on_shared_channels(task: Task, target: Trials, sources: Sequence[Trials]) -> tuple[Trials, list[Trials]]:
    """Both domains under the target's names for channels and classes. The nearest position stands in."""
    sources = _of_source_classes(task, sources)
    common = [name for name in (sources or [target])[0].channels if all(name in s.channels for s in sources)]
    pairs = match_channels(common, target.channels)
    if len(pairs) < 2:
        raise InputError(
            "The source and the target share fewer than two channel positions. Name unlabelled channels with "
            "--channel-names, or give a --source from a similar headset."
        )
    names, channels = {source: name for name, source in task.matches.items()}, tuple(pairs.values())
    return target.pick(channels), [
        replace(each.pick(list(pairs)), channels=channels, labels=np.array([names[n] for n in each.labels]))
        for each in sources
    ]


def pose(target: Trials, sources: Sequence[Trials], classes: Sequence[str]) -> Problem:
    """The whole source and the whole target, with none of the target's labels."""

    def stacked(parts: Sequence[Array]) -> Array:
        return np.concatenate([part[:, 0] for part in parts] or [target.data[:0, 0]], dtype=float)

    labels = class_indices([name for each in sources for name in each.labels.tolist()], classes)
    rests = [each.rest for each in (target, *sources) if each.rest is not None]
    return Problem(
        Domain(stacked([each.data for each in sources]), labels),
        Domain(stacked([target.data]), np.full(len(target), UNKNOWN)),
        np.repeat(np.arange(len(sources)), [len(each) for each in sources]),
        len(classes),
        (stacked(rests[1:]), stacked(rests[:1])) if len(rests) > len(sources) else None,
    )


def _baseline(cell: Cell, target: Trials, sources: list[Trials], model: Model | None) -> Array:
    task, own = cell.task, cell.pipeline == OWN_BASELINE
    if model is not None:  # it may hold means only, so the source is the other targets, with their classes
        task = replace(task, matches={name: name for name in task.classes})
    target, sources = on_shared_channels(task, target, [] if own else sources)
    target, *sources = _useful(default_pipeline(target.cut.paradigm), cell.settings, [target, *sources])
    if own:
        return baselines.own_trials(target, task.classes, cell.settings.label_budget)
    _require_source(sources)
    return baselines.pooled(sources, target, task.classes)


def _replayed(cell: Cell, target: Trials, sources: list[Trials], model: Model | None) -> Array:
    classes, name = cell.task.classes, cell.pipeline
    if name.startswith(OWN):
        model = None
    elif model is not None:
        _require_source(model.people)
    else:
        sources = _of_source_classes(cell.task, sources)
        _require_source(sources)
        model = Model.from_people([without_artefacts(each) for each in sources], name)
    stand_ins = {theirs: ours for ours, theirs in cell.task.matches.items() if model and ours != theirs}
    settings = replace(cell.settings, pipeline=name.removeprefix(OWN), classes=classes, map=stand_ins)
    probabilities = np.full((len(target), len(classes)), np.nan)
    for decision in replay_trials(target, model, settings):
        probabilities[decision.trial - 1] = [decision.probabilities[each] for each in classes]
    return probabilities


def _batch(cell: Cell, target: Trials, sources: list[Trials]) -> Array:
    task, name = cell.task, cell.pipeline
    if not name.startswith(OWN):
        _require_source(sources)
    if target.cut.paradigm == "mi" and parse(name):
        learn, trials = _estimator(cell, target, sources), target.data[:, 0].astype(float)
    elif target.cut.paradigm == "erp" and name.removeprefix(OWN) != default_pipeline("erp"):
        learn, trials = _erp_learner(cell, target, sources), target.data
    else:
        target, *sources = _useful(name.removeprefix(OWN), cell.settings, [target, *sources])
        learn, trials = _decoder(cell, target, sources), target.data

    predictions = np.full((len(task.splits), len(target)), UNKNOWN)
    for row, split in zip(predictions, task.splits, strict=True):
        known = np.full(len(target), UNKNOWN)  # no other label of the target reaches a method
        known[split.labelled] = class_indices(target.labels[split.labelled].tolist(), task.classes)
        seen = split.labelled if cell.protocol == "online-calibration" else None
        row[split.scored] = learn(known, seen)(trials[split.scored])
    return predictions


def _estimator(cell: Cell, target: Trials, sources: list[Trials]) -> Learn:
    """`learn(known, seen)` fits to the trials `seen`, or to all, and keeps what no label changes."""
    whole = pose(target, sources, cell.task.classes)
    pipeline = BatchPipeline(cell.pipeline, pooled=cell.protocol != "calibration")

    def learn(known: Array, seen: Array | None) -> Decide:
        if seen is None:
            return pipeline.solve(whole._replace(target=whole.target._replace(labels=known))).decide
        rest = whole.rest and (whole.rest[0], whole.rest[1][seen])
        part = Domain(whole.target.features[seen], known[seen])
        return pipeline.solve(whole._replace(target=part, rest=rest)).decide

    return learn


def _erp_learner(cell: Cell, target: Trials, sources: list[Trials]) -> Learn:
    """The same for the papers' ERP pipelines."""
    if len(cell.task.classes) != 2:
        raise InputError("An ERP pipeline tells two classes apart. Choose two with --classes A,B.")
    flashes = (
        [] if cell.pipeline.startswith(OWN) else [Flashes.of(each, cell.task.classes) for each in sources]
    )
    learner = make_learner(cell.pipeline.removeprefix(OWN), flashes)

    def learn(known: Array, seen: Array | None) -> Decide:
        reference = target.data if seen is None else target.data[seen]
        scorer = learner.fit([Flashes(target.data[known >= 0], known[known >= 0], reference)])
        return lambda epochs: scorer(epochs) > 0

    return learn


def _decoder(cell: Cell, target: Trials, sources: list[Trials]) -> Learn:
    """The same for a live decoder, which takes in every trial that it may see and is then frozen."""
    classes, name = cell.task.classes, cell.pipeline.removeprefix(OWN)
    model = None if cell.pipeline.startswith(OWN) else Model.from_people(sources, name)

    def learn(known: Array, seen: Array | None) -> Decide:
        labelled = replace(target, labels=np.array([*classes, UNLABELLED])[known])
        given = labelled if seen is None else labelled.take(seen)
        decoder = build_decoder(name, model, channels=target.channels, classes=classes, cut=target.cut)
        for trial, label in zip(given.data, given.labels.tolist(), strict=True):
            decoder.adapt(trial, label or None)
        return lambda trials: np.array([decoder.decide(trial, trusted=False).argmax() for trial in trials])

    return learn


def _of_source_classes(task: Task, sources: Sequence[Trials]) -> list[Trials]:
    return [kept for each in sources if len(kept := with_classes(each, list(task.matches.values())))]


def _useful(pipeline: str, settings: Settings, people: list[Trials]) -> list[Trials]:
    """On the channels that a live run would use."""
    first = people[0]
    channels = (
        first.channels if settings.channels else useful_channels(pipeline, first.cut.paradigm, first.channels)
    )
    return [each.pick(channels) for each in people]


def _require_source(people: Sequence[Trials]) -> None:
    if not people:
        raise InputError(
            "Nobody is left as the source once the target is left out. Give the recordings of two or more "
            "people, or add --source PATH or --model starter."
        )
