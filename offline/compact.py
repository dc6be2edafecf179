"""A model of class means, as the starter is: small however many trials went in, and holding none of them."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from offline.extraction import extract_trials
from offline.fetch import physionet_cues, physionet_run
from offline.people import as_list, load_people, open_run
from offline.pretrain import check_classes, without_artefacts
from offline.readers.recording import Recording
from realtime.decoders.custom.estimator import names_code
from realtime.engine.plan import make_plan
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.model.trials import Trials
from realtime.settings import REST, Settings
from realtime.signal.epoching import Epoching
from realtime.support.errors import InputError

PAUSE = "T0"  # in PhysioNet's runs


class _Sitting(NamedTuple):
    """Runs whose class means are aligned together."""

    person: str
    runs: list[Any]
    physionet: bool  # whether the files' names tell their cues


def compact_model(
    people: Mapping[str, Any],
    settings: Settings,
    report: Callable[[int, int], None] | None = None,
    warn: Callable[[str], None] | None = None,
) -> Model:
    """People are read one at a time. If there is a `warn`, one who cannot be used is named and left out."""
    plan = make_plan(None, settings)
    if (
        settings.model
        or settings.keep == "epochs"
        or names_code(plan.pipeline)
        or not plan.epoching.is_covariance
    ):
        raise InputError(
            "--compact makes a new model of motor imagery. Leave out --model, --keep and --paradigm."
        )
    sittings, sources, faults = _sittings(people, settings), [], []
    for done, sitting in enumerate(sittings, 1):
        try:
            sources.append(class_means(list(_extract(sitting, settings, plan.epoching, warn))))
        except InputError as error:
            faults.append((sitting.person, error))
        if report:
            report(done, len(sittings))
    for person, fault in faults:
        if not (warn and sources):
            raise fault
        warn(f"Recordings of {person} are left out. {fault}")

    # Among many people nearly every channel is dead in somebody, so keep those that most have.
    counts = Counter(name for source in sources for name in source.channels)
    model = Model.from_people([max(sources, key=lambda source: len(source.channels))], plan.pipeline)
    usual = tuple(name for name in model.channels if 2 * counts[name] > len(sources))
    model = replace(model, channels=usual, people=()).with_people(sources, own=False)
    hands = ("left", "right")
    if any(each.physionet for each in sittings) and set(hands) <= set(model.classes):
        return replace(model, classes=hands)
    return replace(model, classes=tuple(sorted(model.classes)))


def class_means(recordings: Sequence[Trials]) -> Source:
    """One row for each class of one person's sitting, on the channels that all its recordings have."""
    first = recordings[0]
    channels = [name for name in first.channels if all(name in each.channels for each in recordings)]
    clean = [without_artefacts(each).pick(channels) for each in recordings]
    data, labels = np.concatenate([c.data for c in clean]), np.concatenate([c.labels for c in clean])
    trials = Source(first.person, data, labels, tuple(channels), first.epoching)
    check_classes(trials)
    means = trials.class_means()
    return replace(means, data=means.data.astype(np.float32))


def _sittings(people: Mapping[str, Any], settings: Settings) -> list[_Sitting]:
    """PhysioNet's imagined runs are one sitting, and its executed ones another."""
    usual, executed = [], []
    for person, given in people.items():
        runs = as_list(given)
        numbers = [physionet_run(Path(run)) if isinstance(run, str | Path) else 0 for run in runs]
        if settings.named_classes or not all(numbers):
            usual.append(_Sitting(person, runs, physionet=False))
            continue
        tasks = [(Path(run), number) for run, number in zip(runs, numbers, strict=True) if number > 2]
        usual.append(_Sitting(person, [run for run, number in tasks if number % 2 == 0], physionet=True))
        executed.append(_Sitting(person, [run for run, number in tasks if number % 2], physionet=True))
    if not (sittings := [each for each in (*usual, *executed) if each.runs]):
        raise InputError("PhysioNet's runs 1 and 2 hold no task. Fetch some of the runs 3 to 14.")
    return sittings


def _extract(
    sitting: _Sitting, settings: Settings, epoching: Epoching, warn: Callable[[str], None] | None
) -> Iterator[Trials]:
    person, paths, physionet = sitting
    if not physionet:
        yield from load_people({person: paths}, settings, epoching, warn=warn)
        return
    for task in ("left", "fists"):
        if not (files := [path for path in paths if task in physionet_cues(path)]):
            continue
        runs = [open_run(path, settings) for path in files]
        cues = {name: (marker, name) for name, marker in physionet_cues(files[0]).items()}
        yield extract_trials(person, runs, replace(settings, cues=dict(cues)), epoching)
        if task == "left" and all(isinstance(run, Recording) for run in runs):
            yield extract_trials(person, runs, replace(settings, cues={REST: PAUSE}), epoching)
