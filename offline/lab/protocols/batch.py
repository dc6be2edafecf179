"""The protocols that fit once to some trials, and then score others."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from offline.lab.catalogue import base_of, is_own
from offline.lab.methods.base import UNKNOWN
from offline.lab.methods.names import parse
from offline.lab.methods.pipeline import BatchPipeline
from offline.lab.protocols.domains import (
    on_useful_channels,
    pose,
    require_source,
)
from offline.lab.protocols.tasks import Cell
from realtime.decoders.erp.batch import Flashes, make_learner
from realtime.methods.domain import UNLABELLED, Domain, class_indices
from realtime.model.model import Model
from realtime.model.trials import Trials
from realtime.paradigms import build_decoder
from realtime.paradigms.erp import ERP
from realtime.signal.cues import kinds_of
from realtime.support.arrays import Array
from realtime.support.errors import InputError

Decide = Callable[[Array], Array]  # trials to class indices
Learn = Callable[[Array, Array | None], Decide]


def decode_batch(cell: Cell, target: Trials, sources: list[Trials]) -> Array:
    task, name = cell.task, cell.pipeline
    if not is_own(name):
        require_source(sources)
    if target.epoching.is_covariance and parse(name):
        learn, trials = _estimator(cell, target, sources), target.data[:, 0].astype(float)
    elif not target.epoching.is_covariance and base_of(name) in ERP.pipelines[1:]:
        learn, trials = _erp_learner(cell, target, sources), target.data
    else:
        target, *sources = on_useful_channels(cell.settings, [target, *sources])
        learn, trials = _decoder(cell, target, sources), _inputs(target)

    predictions = np.full((len(task.splits), len(target)), UNKNOWN)
    for row, split in zip(predictions, task.splits, strict=True):
        known = np.full(len(target), UNKNOWN)  # no other label of the target reaches a method
        known[split.labelled] = class_indices(target.labels[split.labelled].tolist(), task.classes)
        row[split.scored] = learn(known, split.seen)(trials[split.scored])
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
    flashes = [] if is_own(cell.pipeline) else [Flashes.of(each, cell.task.classes) for each in sources]
    learner = make_learner(base_of(cell.pipeline), flashes)

    def learn(known: Array, seen: Array | None) -> Decide:
        reference = target.data if seen is None else target.data[seen]
        scorer = learner.fit([Flashes(target.data[known >= 0], known[known >= 0], reference)])
        return lambda epochs: scorer(epochs) > 0

    return learn


def _inputs(trials: Trials) -> Array:
    """Epochs are kept only for a decoder that takes them."""
    return trials.data if trials.epochs is None else trials.epochs


def _decoder(cell: Cell, target: Trials, sources: list[Trials]) -> Learn:
    """The same for a live decoder, which takes in every trial that it may see and is then frozen."""
    classes, name = cell.task.classes, base_of(cell.pipeline)
    model = None if is_own(cell.pipeline) else Model.from_people(sources, name)

    def learn(known: Array, seen: Array | None) -> Decide:
        labelled = replace(target, labels=np.array([*classes, UNLABELLED])[known])
        given = labelled if seen is None else labelled.take(seen)
        decoder = build_decoder(
            name,
            model,
            channels=target.channels,
            classes=classes,
            epoching=target.epoching,
            revision=cell.settings.revision,
            kinds=kinds_of(classes, cell.settings),
            refit_every=max(1, int(np.sum(given.labels != UNLABELLED))),
        )
        for trial, label in zip(_inputs(given), given.labels.tolist(), strict=True):
            decoder.adapt(trial, label or None)
        if decoder.failures:
            raise InputError(decoder.failures[0])
        return lambda trials: np.array([decoder.decide(trial, trusted=False).argmax() for trial in trials])

    return learn
