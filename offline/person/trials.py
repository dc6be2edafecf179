"""The labelled trials of sessions, each found by the cues that it was recorded with."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from offline.extraction import extract_trials
from offline.person.folder import skipping
from offline.sessions import Session, Warn
from realtime.engine.plan import make_plan
from realtime.live.session.folder import EVENTS
from realtime.model.trials import Trials
from realtime.settings import InputSettings
from realtime.signal.epoching import Epoching
from realtime.support.errors import InputError

Chosen = TypeVar("Chosen", bound=InputSettings)


class Decoded(NamedTuple):
    paradigm: str
    classes: tuple[str, ...]


def decoded_in(session: Session) -> Decoded:
    """What the run said at its start, which is quicker to read than its model."""
    with suppress(OSError, ValueError, LookupError, TypeError), (session.path / EVENTS).open("rb") as lines:
        for event in map(json.loads, lines):
            if event["event"] == "started":
                return Decoded(str(event["paradigm"]), tuple(map(str, event["classes"])))
    plan = make_plan(session.model, session.settings)
    return Decoded(plan.epoching.paradigm, plan.classes)


def had_markers(session: Session) -> bool:
    """False only if its events show that none came, as in free control or a run that was stopped early."""
    started = False
    with suppress(OSError, ValueError, LookupError, TypeError), (session.path / EVENTS).open("rb") as lines:
        for event in map(json.loads, lines):
            if event["event"] in ("decision", "skipped") or event.get("ignored_markers"):
                return True
            started |= event["event"] == "started"
        return not started
    return True


def with_markers(sessions: Sequence[Session]) -> list[Session]:
    """Those that `had_markers`, or all if none did."""
    return [*filter(had_markers, sessions)] or [*sessions]


def with_cues_of(session: Session, settings: Chosen) -> Chosen:
    """A session knows its own markers and classes, so they need not be given again."""
    recorded = session.settings
    return replace(
        settings,
        cues=settings.cues or recorded.cues,
        go=settings.go or recorded.go,
        outcomes=settings.outcomes or recorded.outcomes,
        classes=settings.classes or (None if settings.cues else recorded.classes),
    )


def extract_sessions(
    person: str, sessions: Sequence[Session], settings: InputSettings, epoching: Epoching, warn: Warn
) -> Trials:
    """One person's sessions as consecutive runs. One that has no trial to give is named and skipped."""
    parts, reasons = dict[int, Trials](), []
    for at, session in enumerate(sessions):
        try:
            parts[at] = _extract_session(session, settings, epoching, warn)
        except InputError as error:
            reasons.append(skipping(session.path, error))
    if not parts:
        raise InputError(f"No session of {person} has trials to use. {reasons[-1]}")
    for reason in reasons:
        warn(reason)
    found = tuple(dict.fromkeys(name for part in parts.values() for name in part.classes))
    joining = InputSettings(classes=settings.named_classes or found, early=settings.early)
    joined = extract_trials(person, list(parts.values()), joining, epoching)
    return replace(joined, runs=np.array(list(parts))[joined.runs])


def _extract_session(session: Session, settings: InputSettings, epoching: Epoching, warn: Warn) -> Trials:
    paradigm, classes = decoded_in(session)
    if paradigm != epoching.paradigm:
        raise InputError(f"Its paradigm is {paradigm}. To use it, give --paradigm {paradigm}.")
    recording = session.recording()
    for warning in recording.warnings:
        warn(warning)
    if not settings.cues:
        settings = with_cues_of(session, settings)
        told = {*settings.cues, *settings.outcomes}
        classes = tuple(name for name in settings.classes or classes if name in told or not settings.cues)
        settings = replace(settings, classes=classes)
    return extract_trials(session.path.name, [recording], settings, epoching)
