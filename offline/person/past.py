"""A person's sessions as part of a model, whose size hardly grows with their number."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from offline.person.cache import cached_trials
from offline.person.folder import skipping
from offline.person.trials import decoded_in
from offline.sessions import Session, Warn
from realtime.engine.plan import make_plan
from realtime.model.classes import model_names
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.paradigms import PARADIGMS
from realtime.settings import REST, Settings
from realtime.signal.cues import kinds_of
from realtime.signal.electrodes import positions
from realtime.support.arrays import Array
from realtime.support.errors import InputError


def template(base: Model | None, settings: Settings) -> Model:
    """What a session's trials must fit: the base model, or else one of nobody that takes any electrode."""
    plan = make_plan(base, settings)
    like = base or Model(plan.classes, tuple(positions()), plan.epoching, plan.model_pipeline, ())
    return replace(like, epoching=replace(like.epoching, keeps_epochs=plan.epoching.keeps_epochs))


def usable_trials(
    sessions: Sequence[Session], base: Model | None, settings: Settings, warn: Warn
) -> list[Source]:
    """Of each session that can teach this run something, its trials of this run's classes."""
    plan, like, found, other_tasks = make_plan(base, settings), template(base, settings), [], []
    kinds = kinds_of(plan.classes, settings)
    names = model_names(base, kinds, settings.map) | {
        target: source for source, target in settings.map.items()
    }
    for session in sessions:
        try:
            if decoded_in(session).paradigm != plan.epoching.paradigm:
                other_tasks.append(session.path.name)
                continue
            trials, damage = cached_trials(session, like)
        except (InputError, OSError) as error:
            warn(skipping(session.path, error))
            continue
        for message in damage:
            warn(message)
        then = kinds_of(
            trials.classes if trials else (), replace(session.settings, revision=settings.revision)
        )
        if trials and (wanted := _of_classes(trials.renamed(then), list(kinds.values()))):
            found.append(wanted.renamed({kind: names.get(name, name) for name, kind in kinds.items()}))
        elif trials and len(trials.classes) > 1:
            other_tasks.append(session.path.name)
    if other_tasks and not found:
        warn(
            f"No earlier session has trials of {' and '.join(plan.classes)}, so this run starts afresh. "
            f"To go on from {other_tasks[-1]}, give its --paradigm and --classes."
        )
    return found


def with_past(base: Model | None, settings: Settings, past: Sequence[Source]) -> Model | None:
    """The model with each session as a source of its own, to be aligned alone."""
    if not past:
        return base
    like, names = template(base, settings), {each.person for each in past}
    channels = [*like.channels, *(name for each in past for name in each.channels)]
    # A model that was saved from one of these runs holds the sessions before it already.
    people = tuple(each for each in like.people if not (each.own and each.person in names))
    model = replace(like, channels=tuple(dict.fromkeys(channels)), people=people)
    return replace(model.with_people(_compact(past), own=True), classes=like.classes)


def _of_classes(trials: Source, kinds: Sequence[str]) -> Source | None:
    """Alignment takes away all that a lone class has, unless the EEG before its cues can stand for rest."""
    kept = trials.take(np.isin(trials.labels, [*kinds, REST]))
    if len(set(kept.classes) & set(kinds)) > 1:
        return kept
    if REST not in kinds or kept.classes in ((), (REST,)) or kept.rest is None:
        return None
    both = kept.take(np.repeat(np.arange(len(kept)), 2))
    resting = np.arange(len(both)) % 2 == 0
    both.data[resting] = kept.rest
    return replace(both, epochs=None, labels=np.where(resting, REST, both.labels))


def _compact(past: Sequence[Source]) -> list[Source]:
    """The latest trials stay whole. Older sessions become class means; ERP's share as much room again."""
    epoching, compact = past[0].epoching, list[Source]()
    room = whole = PARADIGMS[epoching.paradigm].remembered
    for trials in reversed(past):
        if room > 0:
            compact.append(_spread(trials, whole))
        elif epoching.is_covariance:
            compact.append(trials.class_means())
        else:
            compact.append(_spread(trials, whole // len(past)))
        room -= len(trials)
    return [_as_saved(trials) for trials in reversed(compact)]


def _spread(trials: Source, count: int) -> Source:
    """About `count` trials at most: the latest of each class, in the classes' own proportions."""
    keep = np.zeros(len(trials), dtype=bool)
    for name in trials.classes:
        places = np.flatnonzero(trials.labels == name)
        keep[places[-max(2, count * len(places) // len(trials)) :]] = True
    return trials.take(keep)


def _as_saved(trials: Source) -> Source:
    """A model file keeps one triangle of each covariance, and a replay must start from the same numbers."""

    def mirrored(rows: Array) -> Array:
        return np.triu(rows) + np.triu(rows, 1).swapaxes(-1, -2)

    if not trials.epoching.is_covariance:
        return replace(trials, rest=None)
    return replace(
        trials, data=mirrored(trials.data), rest=None if trials.rest is None else mirrored(trials.rest)
    )
