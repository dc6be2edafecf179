"""The people of a study: the targets, and whoever may serve as their source."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from offline.extraction import classes_cued
from offline.lab.days import day_names
from offline.lab.methods.kmda import frame_columns, frame_covariances
from offline.lab.study import Study
from offline.people import as_list, load_people, open_run, with_recorded_cues
from realtime.model.model import Model
from realtime.model.trials import Trials
from realtime.paradigms import paradigm_of
from realtime.signal.epoching import Covariances, Epoching
from realtime.support.arrays import Array
from realtime.support.errors import InputError

Groups: TypeAlias = Mapping[str, Any]  # person: their runs


class NoTimeSeries(InputError):
    """Power frames or epochs are wanted of recordings that hold covariances only."""


@dataclass(frozen=True)
class Cohort:
    targets: list[Trials]
    sources: list[Trials]  # with a model, they serve only the pooled baseline
    model: Model | None
    classes: tuple[str, ...]
    source_classes: tuple[str, ...]
    days: Mapping[str, tuple[str, ...]]  # by target: the day of each run, if there are several

    def days_of(self, target: Trials) -> Array:
        """The day of each trial, which is "" for a person with only one."""
        days = self.days.get(target.person)
        return np.array(days)[target.runs] if days else np.full(len(target), "")

    def sources_for(self, target: Trials) -> list[Trials]:
        """Everybody but the target, whom a copy of their file under another name does not disguise."""
        return [each for each in self.sources if not same_person(each, target)]


def load_cohort(
    targets: Groups,
    sources: Groups,
    study: Study,
    epoching: Epoching,
    model: Model | None,
    report: Callable[[int, int], None],
    warn: Callable[[str], None],
) -> Cohort:
    """Without `sources` or a model, the targets are each other's source."""
    if sources and study.classes and not set(study.classes) & set(study.cues):
        study = replace(
            study, cues={}, source_cues=study.source_cues or study.cues
        )  # they cannot be the target's
    people = _load(targets, study, epoching, report, warn)
    classes = study.named_classes or _classes_of(people)
    if study.map and not study.named_classes:
        classes = tuple(study.map.values())
    wanted = study.source_classes or tuple(study.source_cues)
    if not wanted and study.map:
        stand_ins = {target: source for source, target in study.map.items()}
        wanted = tuple(stand_ins.get(name, name) for name in classes)

    others = people
    if model is None and (sources or wanted):
        cues = study.source_cues or (study.cues if set(wanted) <= set(study.cues) else {})
        settings = replace(study, classes=wanted or None, cues=cues)
        if sources:
            settings = replace(settings, channels=None, events=None)
        others = _load(sources or targets, settings, epoching, report, warn)
    source_classes = wanted or (model.classes if model else _classes_of(others))
    shared = tuple(name for name in classes if name in source_classes)
    if not wanted and len(shared) >= 2 and (shared == classes or not study.named_classes):
        classes = source_classes = shared
    if model is not None and not wanted:
        asked = (name for name in model.known_classes if name in classes)
        source_classes = tuple(dict.fromkeys((*source_classes, *asked)))

    _check_classes(classes, _classes_of(people), "the recordings")
    _check_classes(source_classes, model.known_classes if model else _classes_of(others), "the source")
    days = {person: day_names(as_list(runs)) for person, runs in targets.items()}
    return Cohort(people, others, model, classes, source_classes, days)


def with_classes(trials: Trials, classes: Sequence[str]) -> Trials:
    return trials.take(np.isin(trials.labels, classes))


def same_person(first: Trials, second: Trials) -> bool:
    if first.person == second.person:
        return True
    alike = first.data.shape[1:] == second.data.shape[1:]
    return alike and bool((first.data == second.data[0]).reshape(len(first), -1).all(axis=1).any())


def _load(
    groups: Groups,
    study: Study,
    epoching: Epoching,
    report: Callable[[int, int], None],
    warn: Callable[[str], None],
) -> list[Trials]:
    """Motor imagery that is cut as a time series becomes the covariances of its power frames."""
    if epoching.paradigm == study.paradigm:
        people = load_people(groups, study, epoching, report, warn)
        if epoching.keeps_epochs and (bare := [each.person for each in people if each.epochs is None]):
            raise NoTimeSeries(f"It takes epochs, and the file of {bare[0]} holds covariances only.")
        return people
    people, paradigm = [], paradigm_of(study.paradigm)
    for person, sources in groups.items():
        runs = [open_run(source, study) for source in as_list(sources)]
        if any(isinstance(run, Trials) for run in runs):
            raise NoTimeSeries(
                f"Power frames are made from time series, and the file of {person} holds covariances only. "
                "Give recordings or epochs, or use e-kmda, which works on the EEG's covariances."
            )
        settings = with_recorded_cues(study, as_list(sources))
        settings = replace(settings, classes=settings.named_classes or classes_cued(runs, paradigm))
        (series,) = load_people({person: runs}, settings, epoching, warn=warn)
        frames = frame_covariances(series.data, series.channels, epoching.bin_rate)[:, None]
        imagery = Covariances(paradigm.name, series.epoching.band, series.epoching.window)
        columns = frame_columns(frames.shape[-1])
        people.append(Trials(person, frames, series.labels, columns, imagery, runs=series.runs))
        report(len(people), len(groups))
    return people


def _classes_of(people: Sequence[Trials]) -> tuple[str, ...]:
    return tuple(sorted({name for person in people for name in person.classes}))


def _check_classes(classes: Sequence[str], found: Sequence[str], where: str) -> None:
    missing = [name for name in classes if name not in found]
    if missing or len(set(classes)) < 2:
        prefix = "--source-" if where == "the source" else "--"
        cause = (
            f"No trial in {where} is of the class {missing[0]!r}" if missing else "A study needs two classes"
        )
        raise InputError(
            f"{cause}; found in {where}: {', '.join(found)}. Choose the classes with {prefix}classes A,B, or "
            f"name their markers with {prefix}cue CLASS=MARKER."
        )
