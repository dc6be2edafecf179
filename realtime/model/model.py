"""A model: what a run knows of other people."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np

from realtime.methods.domain import UNLABELLED
from realtime.model import model_file
from realtime.model.source import Source
from realtime.model.trials import Trials
from realtime.signal.epoching import Epoching
from realtime.support.errors import InputError, as_path, expect

FEWEST_IN_RUN = 10  # trials of each class


@dataclass(frozen=True, slots=True, eq=False)
class Model:
    """Other people's trials, or means of them, kept unaligned so that they serve any montage.

    `pretrain`, `load_model` and `starter_model` give one.

    Attributes
    ----------
    classes : tuple of str
        Those that are decoded unless others are asked for. Its people may have more.
    channels : tuple of str
        The electrodes that it knows.
    pipeline : str
        The decoder that it is used with by default.

    Examples
    --------
    >>> cuelock.starter_model().classes
    ('left', 'right')
    """

    classes: tuple[str, ...]
    channels: tuple[str, ...]
    epoching: Epoching
    pipeline: str
    people: tuple[Source, ...] = field(repr=False)
    provenance: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_people(
        cls, people: Sequence[Trials], pipeline: str, provenance: Mapping[str, Any] | None = None
    ) -> Self:
        """A model on the channels that all the people share."""
        people = [person for person in people if len(person)]
        classes = _classes_of(people)
        if len(classes) < 2:
            raise InputError(
                f"A model needs two or more classes, and these trials have {', '.join(classes) or 'none'}. "
                "Name each class's marker with --cue CLASS=MARKER."
            )
        channels = tuple(name for name in people[0].channels if all(name in p.channels for p in people))
        if not channels:
            raise InputError("The recordings share no EEG channel. Give recordings with channels in common.")
        epoching = max((person.epoching for person in people), key=lambda epoching: len(epoching.subbands))
        sources = tuple(_admit(person, epoching, channels) for person in people)
        return cls(classes, channels, epoching, pipeline, sources, dict(provenance or {}))

    def with_people(self, people: Sequence[Trials], *, own: bool = True) -> Self:
        """This model and more trials, on whichever of its channels they have.

        `own` trials are earlier sessions of the person who will use the model, and count for more. Their
        runs are aligned apart, since each may be another day.
        """
        parts = [part for person in people for part in (_runs_of(person) if own else [person]) if len(part)]
        added = [replace(_admit(part, self.epoching, self.channels), own=own) for part in parts]
        classes = tuple(dict.fromkeys((*self.classes, *_classes_of(added))))
        return replace(self, classes=classes, people=(*self.people, *added))

    @property
    def known_classes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.classes, *_classes_of(self.people))))

    def without(self, person: str) -> Self:
        """Leave a person out, so that they can be tested on it.

        Parameters
        ----------
        person : str
            As `describe` lists them. ``sub-01`` also takes out ``ds003810:sub-01``.

        Returns
        -------
        Model
            A copy; with the same people, if it has nobody of that name.
        """
        expect("person", person, str, "a name, as describe() lists them")
        return replace(self, people=tuple(source for source in self.people if not source.may_be(person)))

    def holds(self, person: str, channels: Sequence[str]) -> bool:
        """Whether a recording seems to be of one of the other people in the model.

        Every BIDS data set has a `sub-01`, so a name from a named data set counts only with its montage.
        """
        return any(
            source.person == person or (source.may_be(person) and set(source.channels) == set(channels))
            for source in self.people
            if not source.own
        )

    def sources(self, channels: Sequence[str], classes: Sequence[str], n_subbands: int = 1) -> list[Source]:
        """Everyone who has trials of `classes`: those trials alone, on `channels` in that order.

        A lone class mean is left out, since it aligns itself to the identity.
        """
        kept = (source.take(np.isin(source.labels, classes)) for source in self.people)
        return [
            each.fitted_to(channels, n_subbands) for each in kept if len(each) > (each.trials_per_row > 1)
        ]

    def describe(self) -> dict[str, Any]:
        """Say what it holds.

        Returns
        -------
        dict
            Its classes, channels, band, window, people and origin, as `inspect` gives them.
        """

        def n_trials(name: str) -> int:
            return round(sum(np.sum(p.labels == name) * p.trials_per_row for p in self.people))

        return {
            "format_version": model_file.VERSION,
            "paradigm": self.epoching.paradigm,
            "pipeline": self.pipeline,
            "classes": list(self.classes),
            "known_classes": list(self.known_classes),
            "channels": list(self.channels),
            "band": list(self.epoching.band),
            "window": list(self.epoching.window),
            "people": list(dict.fromkeys(source.person for source in self.people)),
            "trials": {name: n_trials(name) for name in self.classes},
            "provenance": dict(self.provenance),
        }

    def save(self, path: str | Path) -> None:
        """Write it to a file, which holds no code.

        Parameters
        ----------
        path : path
            By custom it ends in ``.npz``.
        """
        model_file.write(
            as_path("path", path), {name: getattr(self, name) for name in self.__dataclass_fields__}
        )


def _classes_of(people: Iterable[Trials]) -> tuple[str, ...]:
    return tuple(sorted({name for person in people for name in person.classes} - {UNLABELLED}))


def _runs_of(person: Trials) -> list[Trials]:
    """A run that is too short or too one-sided to be aligned alone stays with its neighbour."""

    def balanced(part: slice) -> bool:
        counts = [np.sum(person.labels[part] == name) for name in person.classes]
        return bool(min(counts) >= max(FEWEST_IN_RUN, max(counts) / 2))

    edges = [0]
    if person.runs is not None and person.epoching.is_covariance:
        for edge in (np.flatnonzero(np.diff(person.runs)) + 1).tolist():
            if balanced(slice(edges[-1], edge)) and balanced(slice(edge, None)):
                edges.append(edge)
    return [person.take(slice(*span)) for span in pairwise([*edges, len(person)])]


def _admit(person: Trials, epoching: Epoching, channels: Sequence[str]) -> Source:
    shared = [name for name in channels if name in person.channels]
    data = person.data
    if person.epoching.paradigm != epoching.paradigm or (
        not epoching.is_covariance and data.shape[-1] != epoching.n_bins
    ):
        raise InputError(f"{person.person} was cut for another paradigm or window. Cut everyone alike.")
    if not shared:
        raise InputError(f"{person.person} has none of the model's channels. Pretrain a new model instead.")
    if not np.isfinite(data).all():
        raise InputError(f"{person.person} has trials with missing values. Leave those trials out.")
    fits = person.epochs is None or person.epochs.shape[-1] == epoching.n_times
    return Source.of((person if fits else replace(person, epochs=None)).pick(shared))
