"""Each session's trials, cut once and kept beside its recording. The cache is safe to lose or damage."""

import math
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from offline.extraction import extract_trials
from offline.person.folder import first_layout
from offline.person.trials import decoded_in
from offline.readers.recording import Recording
from offline.sessions import Session
from realtime.engine.gate import without_artefacts
from realtime.engine.montage import fit_montage
from realtime.inputs import Chunk, Connected, Input, Marker, RunEnded
from realtime.live.session.folder import HEADER, RECORDING
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.paradigms.models import load_model
from realtime.settings import Settings
from realtime.signal.cues import CueTable
from realtime.support.errors import InputError

CACHE = "trials.cache"  # a model file, whose provenance says what it was cut from
CUTTING = 2  # the latest revision that changed how trials are cut
BLOCK = 3.0  # seconds of EEG that are cut at a time
STALL = 0.25  # seconds between two arrivals
MARGIN = 45.0  # seconds after the last labelled cue: the longest window, and the latest that a cue may come


def cached_trials(session: Session, like: Model) -> tuple[Source | None, list[str]]:
    """A session's labelled trials without artefacts, if any, and the damage that reading it met.

    They are cut as those of `like` are, on its names for the channels that it would decode from.
    """
    recording, path = session.path / RECORDING, session.path / CACHE
    status = recording.stat()
    key = [CUTTING, status.st_size, _checksum(session.path / HEADER)]
    with suppress(InputError, LookupError):
        kept = load_model(path)
        about = kept.provenance
        if (about["key"], kept.epoching, kept.channels) == (key, like.epoching, like.channels) and (
            about["modified"] == status.st_mtime_ns or about["checksum"] == _checksum(recording)  # a copy
        ):
            named = (replace(each, person=session.path.name) for each in kept.people)
            return next(named, None), about["damage"]

    damage: list[str] = []
    about = {"key": key, "modified": status.st_mtime_ns, "checksum": _checksum(recording), "damage": damage}
    trials = _extract(session, like, damage)
    with suppress(InputError):  # a disk that is full or read-only costs only time
        replace(like, people=(trials,) if trials else (), provenance=about).save(path)
    return trials, damage


@dataclass(frozen=True, slots=True)
class _OnePass(Recording):
    """A session that is read only once. Its `markers` are those that it listened for."""

    stream: Iterator[Input] = field(kw_only=True)

    def inputs(self) -> Iterator[Input]:
        return self.stream


def _extract(session: Session, like: Model, damage: list[str]) -> Source | None:
    layout, end = first_layout(session), _end_of_labels(session)
    if layout is None or end is None:
        return None
    chosen = Settings(channels=session.settings.channels, paradigm=like.epoching.paradigm)
    pairs = fit_montage(like if like.people else None, layout.channels, chosen).pairs
    classes = decoded_in(session).classes
    settings = replace(session.settings, classes=classes, channels=tuple(pairs), early=False)
    table = CueTable(classes, settings)
    markers = tuple(Marker(table.marker_for(name), 0.0) for name in classes)
    blocks = _in_blocks(session.inputs(damage.append), end)
    run = _OnePass(layout, 0, markers, lambda: iter(()), stream=blocks)
    trials = without_artefacts(extract_trials(session.path.name, [run], settings, like.epoching))
    return Source.of(replace(trials, channels=tuple(pairs[name] for name in trials.channels)))


def _end_of_labels(session: Session) -> float | None:
    """The seconds of EEG that hold every labelled trial, as far as the events tell. None if there is none."""
    damage: list[str] = []
    try:
        events = session.events(damage.append)
    except InputError:
        return math.inf
    kinds = {event["event"] for event in events}
    if damage or "started" not in kinds or "outcome" in kinds:
        return math.inf
    onsets = [
        event.get("onset") or 0.0 for event in events if event["event"] == "decision" and event.get("label")
    ]
    return max(onsets) + MARGIN if onsets else None


def _in_blocks(inputs: Iterable[Input], end: float) -> Iterator[Input]:
    """The same inputs up to `end` seconds, with small chunks joined, since each costs time."""
    waiting: list[Chunk] = []
    sfreq, n_waiting, seconds = 1.0, 0, 0.0
    for item in inputs:
        if waiting and (n_waiting >= BLOCK * sfreq or not _follows(waiting[-1], item)):
            samples, stamps = zip(*((each.samples, each.stamps) for each in waiting), strict=True)
            yield replace(waiting[-1], samples=np.concatenate(samples), stamps=np.concatenate(stamps))
            waiting, n_waiting, seconds = [], 0, seconds + n_waiting / sfreq
        if seconds > end:
            yield RunEnded()
            return
        if isinstance(item, Chunk):
            waiting.append(item)
            n_waiting += len(item.stamps)
        else:
            sfreq = item.layout.sfreq if isinstance(item, Connected) else sfreq
            yield item


def _follows(before: Chunk, item: Input) -> bool:
    """A marker, a stall and a new clock offset must stay where they were."""
    if not isinstance(item, Chunk) or item.correction != before.correction:
        return False
    return (item.arrival or 0) - (before.arrival or 0) < STALL


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return checksum
