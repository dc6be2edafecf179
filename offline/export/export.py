"""`to_mne` and `export`. An exported session is replayed, to see that it still gives its decisions."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from warnings import catch_warnings

import mne

from offline.export.files import check_target, write_raw
from offline.export.recordings import epochs_to_raw, recording_to_raw
from offline.export.session import session_to_raw
from offline.inspection import command_line
from offline.readers import EpochSet, Recording, find_recordings, read
from offline.readers.folders import is_session
from offline.replay import Replay
from offline.sessions import Session, open_session
from realtime.decoders.custom.estimator import names_code
from realtime.engine.plan import make_plan
from realtime.events import Decision
from realtime.live.session.folder import MODEL
from realtime.paradigms import paradigm_of
from realtime.paradigms.base import Paradigm
from realtime.paradigms.models import starter_model
from realtime.revisions import LATEST
from realtime.settings import Settings
from realtime.support.errors import InputError

TOLERANCE = 0.02  # of a probability
_DECIDING = (
    "paradigm",
    "pipeline",
    "band",
    "window",
    "labels",
    "forgetting",
    "map",
    "channels",
    "early",
    "refit_every",
)


@dataclass(frozen=True, slots=True)
class Exported:
    path: Path  # the recording's file, which for BIDS lies within the folder
    replay: str | None  # for a session, the command that decodes the file as the session was decoded
    warnings: tuple[str, ...]


def to_raw(source: Any, settings: Settings, warnings: list[str], *, fill: bool = False) -> mne.io.RawArray:
    """`fill` keeps the length of a recording's pauses. A session's gaps always keep theirs."""
    with _quietly():
        if session := _session(source):
            return session_to_raw(session, warnings)
        found = read(source, settings)
        if not isinstance(found, Recording | EpochSet):
            raise InputError(f"{source} holds covariances, and no samples. Choose a recording, or epochs.")
        warnings += found.warnings
        if isinstance(found, Recording):
            return recording_to_raw(found, settings, fill=fill)
        return epochs_to_raw(found, settings)


def export(source: Any, output: Path, settings: Settings, subject: str = "01") -> Exported:
    check_target(output, subject := subject.removeprefix("sub-"))
    warnings: list[str] = []
    raw, session = to_raw(source, settings, warnings, fill=True), _session(source)
    name = make_plan(session.model, session.settings).paradigm.name if session else settings.paradigm
    with _quietly():
        task = (paradigm_of(name) if name else Paradigm).bids_task
        path = write_raw(raw, output, subject=subject, task=task, warnings=warnings)
    if session is None:
        return Exported(path, None, tuple(warnings))
    needed = _needed(session)
    warnings += _differences(session, path, replace(Settings(), **needed))
    return Exported(path, command_line("replay", str(path), *_flags(needed)), tuple(warnings))


@contextmanager
def _quietly() -> Iterator[None]:
    """MNE advises on file names and montages, of which the user has chosen nothing."""
    with catch_warnings(action="ignore"), mne.use_log_level("critical"):
        yield


def _session(source: Any) -> Session | None:
    found = find_recordings([Path(source)]) if isinstance(source, str | os.PathLike) else []
    return open_session(found[0]) if len(found) == 1 and is_session(found[0]) else None


def _needed(session: Session) -> dict[str, Any]:
    """The session's settings that decisions depend on, where they are not the defaults."""
    recorded, model = session.settings, session.model
    plan = make_plan(model, recorded)
    needed = {name: getattr(recorded, name) for name in (*_DECIDING, "intents", "false_intents")}
    if model and model.describe() != starter_model().describe():
        needed["model"] = session.path / MODEL
    needed["paradigm"] = None if model else plan.epoching.paradigm
    needed["revision"] = plan.revision if plan.revision != LATEST else None
    needed["classes"] = plan.classes if not model or set(plan.classes) != set(model.classes) else None
    return {name: value for name, value in needed.items() if value != getattr(Settings(), name)}


def _flags(settings: dict[str, Any]) -> Iterator[str]:
    for name, value in settings.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, dict):
            yield from (part for key, each in value.items() for part in (flag, f"{key}={each}"))
        elif value is True:
            yield flag
        else:
            yield from (flag, ",".join(map(str, value)) if isinstance(value, tuple) else str(value))


def _differences(session: Session, path: Path, settings: Settings) -> list[str]:
    events = session.events()
    recorded = [event for event in events if event["event"] == "decision"]
    if not recorded or names_code(settings.pipeline or ""):  # an export runs no code
        return []
    try:
        replay = Replay([path], settings)
        again = [each for step in replay.steps() for each in replay.take(step) if isinstance(each, Decision)]
    except InputError as error:
        return [f"{path} is written, but does not replay: {error}"]
    gaps = (
        abs(theirs.probabilities.get(name, 0) - probability)
        for ours, theirs in zip(recorded, again, strict=False)
        for name, probability in ours["probabilities"].items()
    )
    if (gap := max(gaps, default=1.0)) <= TOLERANCE and len(again) >= len(recorded):
        return []
    causes = {
        "The session began with what earlier ones had taught.": session.earlier or session.settings.person,
        "The file does not repeat the operator's actions.": any(each["event"] == "action" for each in events),
        "EDF rounds to 16 bits; .bdf and .fif are finer.": path.suffix.lower() == ".edf",
    }
    cause = next(
        (text for text, holds in causes.items() if holds), "The session itself still replays exactly."
    )
    return [
        f"A replay of {path} decides {len(again)} trials where the session decided {len(recorded)}, and its "
        f"probabilities differ by up to {gap:.2f}. {cause}"
    ]
