"""The settings that a person need not give again. Where results go, and how a run is used, never count."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from offline.person.folder import first_layout
from offline.person.trials import decoded_in, with_markers
from offline.sessions import Session, Warn
from realtime.paradigms import PARADIGMS, paradigm_of
from realtime.settings import Settings
from realtime.streams.headsets import headset_names
from realtime.support.errors import InputError
from realtime.support.files import at_home

COLUMNS = ("headset", "channel_names", "trigger", "unit")

StreamKey = tuple[str, int]  # its name, and its number of columns
Habits = dict[str, Any]  # by the field of `Settings`


def task_habits(sessions: Sequence[Session], given: Settings, warn: Warn) -> Habits:
    """The model, classes and markers of the latest session of this paradigm, unless others are given.

    A game with one hand as a switch must not change tomorrow's calibration, so sessions with markers come
    first. A paradigm need not be asked for if the person has never done anything else.
    """
    decoded = []
    for session in sessions:
        with suppress(InputError):
            decoded.append((session, decoded_in(session)))
    says_task = given.named_classes or given.go or given.outcomes or given.map or given.model
    done = {each.paradigm for _, each in decoded} & PARADIGMS.keys()
    only = done.pop() if len(done) == 1 and not (says_task or given.intents) else None
    paradigm = paradigm_of(given.paradigm or only)
    alike = [session for session, each in decoded if each.paradigm == paradigm.name]
    if not alike or given.model:
        return {}
    latest = with_markers(alike)[-1]
    recorded, classes = latest.settings, decoded_in(latest).classes
    habits: Habits = {} if paradigm is paradigm_of(given.paradigm) else {"paradigm": paradigm.name}
    if recorded.model and str(recorded.model) != "starter":
        if recorded.model.is_file():
            habits["model"] = recorded.model
        else:
            warn(f"The last session's model {recorded.model} is gone. If it has moved, give it with --model.")
    if given.named_classes or given.map:
        return habits
    if set(classes) != set(paradigm.classes[:2]) or recorded.classes:
        habits["classes"] = classes
    if recorded.map and not (recorded.model and "model" not in habits and str(recorded.model) != "starter"):
        habits["map"] = recorded.map
    if recorded.cues:
        habits["cues"] = _with_class_names(recorded, classes)
    if not (given.go or given.outcomes):
        habits |= _changed(recorded, ("go", "outcomes"))
    return habits


def board_habits(sessions: Sequence[Session], given: Settings) -> Habits:
    """The latest session's board, or the latest options and columns of the board that is given."""
    if given.eeg or not sessions or not (board := given.board or sessions[-1].settings.board):
        return {}
    recorded = next((each.settings for each in reversed(sessions) if each.settings.board == board), given)
    habits = _changed(recorded, ("board", "board_options")) | _columns(recorded, given)
    return {name: value for name, value in habits.items() if not getattr(given, name)}


def stream_habits(sessions: Sequence[Session], given: Settings) -> dict[StreamKey, Habits]:
    """What was last said about the columns of each LSL stream. Another headset gets none of it."""
    streams = {}
    for session in sessions:
        recorded = session.settings
        if not recorded.board and (habits := _columns(recorded, given)) and (layout := first_layout(session)):
            streams[layout.name, len(layout.columns)] = habits
    return streams


def with_whole_paths(settings: Settings) -> Settings:
    """So that tomorrow's run finds the same files from another folder."""
    if settings.model and settings.model.exists():
        settings = replace(settings, model=settings.model.resolve())
    if settings.headset and settings.headset.lower() not in headset_names():
        path = at_home(settings.headset)
        settings = replace(settings, headset=str(path.resolve())) if path.is_file() else settings
    return settings


def as_flags(habits: Habits) -> str:
    """As a user would type them."""
    words = []
    for name, value in habits.items():
        flag = "--" + (name.removesuffix("s") if isinstance(value, dict) else name).replace("_", "-")
        if isinstance(value, dict):
            words += [
                f"{flag} {key}={one}" for key, all_ in value.items() for one in _listed(all_) if one != key
            ]
        else:
            texts = _listed(value) if name == "go" else [",".join(_listed(value))]
            words += [f"{flag} {text}" for text in texts]
    return " ".join(words)


def _columns(recorded: Settings, given: Settings) -> Habits:
    if given.headset or given.channel_names:
        return {}
    return _changed(recorded, [name for name in COLUMNS if not getattr(given, name)])


def _with_class_names(recorded: Settings, classes: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Each class's own name cues it too, since today's markers may come from another program."""
    markers = (recorded.go, *recorded.cues.values(), *recorded.outcomes.values())
    taken = {marker for each in markers for marker in _listed(each)}
    cues = {name: (*_listed(recorded.cues.get(name, ())), *({name} - taken)) for name in classes}
    return {name: each for name, each in cues.items() if each}


def _changed(recorded: Settings, names: Sequence[str]) -> Habits:
    return {name: getattr(recorded, name) for name in names if getattr(recorded, name)}


def _listed(value: object) -> list[str]:
    return list(map(str, value)) if isinstance(value, tuple) else [str(value)]
