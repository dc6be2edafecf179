"""The online protocol: trials are decided one by one, in order."""

from dataclasses import replace

import numpy as np

from offline.lab.catalogue import OWN_BASELINE, base_of, is_own
from offline.lab.protocols import baselines
from offline.lab.protocols.domains import (
    of_source_classes,
    on_shared_channels,
    on_useful_channels,
    require_source,
)
from offline.lab.protocols.tasks import Cell
from realtime.decoders.custom.estimator import UserPipeline
from realtime.engine.engine import Engine
from realtime.engine.gate import without_artefacts
from realtime.events import Decision, Notice
from realtime.model.model import Model
from realtime.model.trials import Trials
from realtime.signal.cues import usual_name
from realtime.support.arrays import Array
from realtime.support.errors import InputError


def decode_baseline(cell: Cell, target: Trials, sources: list[Trials], model: Model | None) -> Array:
    task, own = cell.task, cell.pipeline == OWN_BASELINE
    if model is not None:  # it may hold means only, so the source is the other targets, with their classes
        task = replace(task, matches={name: name for name in task.classes})
    target, sources = on_shared_channels(task, target, [] if own else sources)
    target, *sources = on_useful_channels(cell.settings, [target, *sources])
    if own:
        return baselines.own_trials(target, task.classes, cell.settings.label_budget)
    require_source(sources)
    return baselines.pooled(sources, target, task.classes)


def decode_online(
    cell: Cell, target: Trials, sources: list[Trials], model: Model | None
) -> tuple[Array, Array]:
    """Each trial's probabilities, which are NaN if it was skipped, and the seconds of EEG that it took."""
    classes, name = cell.task.classes, cell.pipeline
    if is_own(name) or (model is None and not sources and (any(cell.task.days) or _is_fitted(name))):
        model = None
    elif model is not None:
        require_source(model.people)
    else:
        sources = of_source_classes(cell.task, sources)
        require_source(sources)
        model = Model.from_people([without_artefacts(each) for each in sources], name)
    if model is None and cell.settings.label_budget < 2 and not _is_fitted(name):
        raise InputError(
            "With nobody else's data and no labels, it would never be trained. Add --source or --labels."
        )
    # The engine takes a new word in a map for a new name of the same class. Only the user may say that.
    stand_ins = {
        theirs: ours
        for ours, theirs in cell.task.matches.items()
        if model and ours != theirs and (cell.settings.map or (usual_name(ours) and usual_name(theirs)))
    }
    settings = replace(cell.settings, pipeline=base_of(name), classes=classes, map=stand_ins)
    probabilities = np.full((len(target), len(classes)), np.nan)
    elapsed, engine = np.full(len(target), target.epoching.window[1]), Engine(model, settings)
    for event in (event for run in _runs(target) for event in engine.feed_trials(run)):
        if isinstance(event, Notice) and event.message.startswith(f"{name} failed"):
            raise InputError(event.message.replace(event.message.partition("\n")[0], "It failed."))
        if isinstance(event, Decision):
            probabilities[event.trial - 1] = [event.probabilities[each] for each in classes]
            elapsed[event.trial - 1] = event.elapsed or target.epoching.window[1]
    return probabilities, elapsed


def _is_fitted(name: str) -> bool:
    return isinstance(name, UserPipeline) and name.custom.fitted


def _runs(target: Trials) -> list[Trials]:
    """Under a name each, by which the engine knows that another begins, as in a replay of their files."""
    if target.runs is None:
        return [target]
    return [
        replace(target.take(target.runs == run), person=f"{target.person} (run {run + 1})")
        for run in np.unique(target.runs)
    ]
