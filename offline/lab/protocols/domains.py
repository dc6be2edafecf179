"""A task's source and target, on the same channels and classes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from offline.lab.cohort import with_classes
from offline.lab.methods.base import UNKNOWN, Problem
from offline.lab.protocols.tasks import Task
from realtime.methods.domain import Domain, class_indices
from realtime.model.trials import Trials
from realtime.paradigms import PARADIGMS
from realtime.settings import InputSettings
from realtime.signal.electrodes import match_channels
from realtime.support.arrays import Array
from realtime.support.errors import InputError


def on_shared_channels(task: Task, target: Trials, sources: Sequence[Trials]) -> tuple[Trials, list[Trials]]:
    """Both domains under the target's names for channels and classes. The nearest position stands in."""
    sources = of_source_classes(task, sources)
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
        """Trial after trial in memory, or each product over all of them would begin with a copy."""
        joined = np.concatenate([part[:, 0] for part in parts] or [target.data[:0, 0]])
        return np.ascontiguousarray(joined, dtype=float)

    labels = class_indices([name for each in sources for name in each.labels.tolist()], classes)
    rests = [each.rest for each in (target, *sources) if each.rest is not None]
    return Problem(
        Domain(stacked([each.data for each in sources]), labels),
        Domain(stacked([target.data]), np.full(len(target), UNKNOWN)),
        np.repeat(np.arange(len(sources)), [len(each) for each in sources]),
        len(classes),
        (stacked(rests[1:]), stacked(rests[:1])) if len(rests) > len(sources) else None,
    )


def of_source_classes(task: Task, sources: Sequence[Trials]) -> list[Trials]:
    return [kept for each in sources if len(kept := with_classes(each, list(task.matches.values())))]


def on_useful_channels(settings: InputSettings, people: list[Trials]) -> list[Trials]:
    """On the channels that a live run would use."""
    first = people[0]
    channels = (
        first.channels
        if settings.channels
        else PARADIGMS[first.epoching.paradigm].useful_channels(first.channels)
    )
    return [each.pick(channels) for each in people]


def require_source(people: Sequence[Trials]) -> None:
    if not people:
        raise InputError(
            "Nobody is left as the source once the target is left out. Give the recordings of two or more "
            "people, or add --source PATH or --model starter."
        )
