"""What Python callers hand over either works as they meant it, or is refused with the cure."""

import functools
import inspect
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, get_args, get_type_hints

import numpy as np

from cuelock.code import as_pipeline
from realtime.events import Event, Notice
from realtime.inputs import Action, Layout
from realtime.model.model import Model
from realtime.paradigms import paradigm_of
from realtime.settings import Settings
from realtime.signal import markers
from realtime.signal.electrodes import positions, tidy_name
from realtime.streams.columns import build_layout
from realtime.support.arrays import Array
from realtime.support.config import load_config, override
from realtime.support.errors import InputError, expect, unknown
from realtime.support.files import usable_paths
from realtime.support.limits import check_size

P = ParamSpec("P")
T = TypeVar("T")

FAR_AHEAD = 86_400.0  # seconds; a marker's time that is later still is on another clock
_PATH, _SWITCH = ((str, os.PathLike), "a path"), ((bool, np.bool_, int), "True or False")
_ARGUMENTS: dict[str, tuple[Any, str]] = {  # by the parameter's name, which means one thing everywhere
    **dict.fromkeys(("session", "resume", "output", "out"), _PATH),
    **dict.fromkeys(("aligned", "monitor", "control", "display", "standalone"), _SWITCH),
    **dict.fromkeys(("name", "subject", "dask"), (str, "text")),
    "model": ((Model, str, os.PathLike), "a Model, or the path of one"),
    "config": ((Settings, Mapping, str, os.PathLike), "a Settings, or the path of a config file"),
    "settings": (Settings, "a cuelock.Settings"),
    "layout": (Layout, "a cuelock.Layout(name, sfreq, columns)"),
    "on_event": (Callable, "a function that takes one event"),
    "event": (Event, "an event, such as cuelock.Notice(text)"),
    "speed": (Real, "a number, where 1 is real time"),
    "jobs": (Integral, "a whole number"),
}
_LIVE_ONLY = "Use cuelock.start or cuelock.run for a live run"
_CURES = {
    **dict.fromkeys(("send", "keys", "board", "board_options"), _LIVE_ONLY),
    **dict.fromkeys(("events", "variables", "axes", "tmin"), "It is for files: use cuelock.replay"),
    **dict.fromkeys(("eeg", "markers", "marker_column"), "It chooses among LSL streams: leave it out"),
    "person": f"{_LIVE_ONLY}, or pretrain a model on the person's folder",
}
FOR_FILES, FOR_LSL = ("events", "variables", "axes", "tmin"), ("eeg", "markers", "marker_column", "board")
FOR_OUTPUT, FOR_LIVE = ("send", "keys"), ("person", "board", "board_options")


def arguments(**given: Any) -> None:
    for name, value in given.items():
        if name not in _ARGUMENTS:
            raise unknown("keyword", name, _ARGUMENTS)
        if value is not None or name in ("settings", "event"):
            expect(name, value, *_ARGUMENTS[name])


def checked(function: Callable[P, T]) -> Callable[P, T]:
    """Check each argument of an exported function that has one of the usual names."""
    parameters = inspect.signature(function).parameters

    @functools.wraps(function)
    def call(*positional: P.args, **keywords: P.kwargs) -> T:
        for name, value in (dict(zip(parameters, positional, strict=False)) | keywords).items():
            optional = value is None and name in parameters and parameters[name].default is None
            if name in _ARGUMENTS and name in parameters and not optional:
                expect(name, value, *_ARGUMENTS[name])
        with usable_paths():
            return function(*positional, **keywords)

    return call


def settle(
    config: Any,
    given: Mapping[str, Any],
    model: Any = None,
    *,
    unused: Sequence[str] = (),
    idle: Sequence[str] = (),
) -> tuple[Settings, Model | None]:
    """The settings in force, and the model if it is one in memory.

    A config may serve many commands, but a keyword that is `unused` is refused. One that is `idle` is only
    warned of, since a program may share it between calls.
    """
    base = load_config(Path(config), Settings) if isinstance(config, str | os.PathLike) else Settings()
    if isinstance(config, Settings | Mapping):  # made in Python, so nothing has checked its types yet
        base = _override(base, config.changed if isinstance(config, Settings) else config, as_keyword=False)
    in_memory = model is None or isinstance(model, Model)
    settings = _override(base, given if in_memory else {**given, "model": Path(model)}, as_keyword=True)
    paradigm_of(settings.paradigm)
    named = [name for name in settings.changed if getattr(settings, name) != getattr(base, name)]
    refuse([name for name in named if name in unused], "here")
    for name in set(named) & set(idle):
        warnings.warn(f"{name} has no effect here. Leave it out.", stacklevel=4)
    return settings, model if in_memory else None


def _override(base: Settings, values: Mapping[str, Any], *, as_keyword: bool) -> Settings:
    """Text names code only in a keyword, since a config's may have come from anywhere."""
    pipeline = values.get("pipeline")
    if pipeline is None or (type(pipeline) is str and not as_keyword):
        return override(base, values)
    return replace(override(base, {**values, "pipeline": None}), pipeline=as_pipeline(pipeline))


def refuse(names: Sequence[str], where: str) -> None:
    if names:
        raise InputError(f"The setting {names[0]} would do nothing {where}. {_CURES[names[0]]}.")


def number(name: str, value: Any, wanted: str, least: float = -math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= least:
        raise InputError(f"{name} cannot be {value!r}. Give {wanted}.")
    return float(value)


def marker_text(text: Any) -> str:
    expect("A marker's text", text, (str, bytes, Real), 'text such as "left", or a number')
    return text if isinstance(text, str) else markers.marker_text(text)


def marker_time(time: Any, now: float) -> float:
    seconds = number("time", time, "seconds from the first sample, from 0 up", 0)
    if seconds > now + FAR_AHEAD:
        raise InputError(
            f"time cannot be {seconds:g}, {now:.0f} s into the run. Give seconds from the first sample, "
            "not a clock's time, or leave it out for now."
        )
    return seconds


def action(given: Any, channels: Sequence[str]) -> Action:
    expect("action", given, Action, 'a cuelock.Action, such as Action("pause")')
    if given.kind not in (kinds := get_args(get_type_hints(Action)["kind"])):
        raise unknown("action", str(given.kind), kinds)
    if given.kind not in ("exclude", "include") or given.channel in channels:
        return given
    if not channels:
        raise InputError(f"There is no channel to {given.kind} yet. Wait until the EEG is connected.")
    if (name := tidy_name(str(given.channel))) not in channels:
        raise unknown("channel", str(given.channel), channels)
    return replace(given, channel=name)


def layout(given: Any, settings: Settings, model: Model | None) -> Layout:
    """With its names as a file's would be read, and with what the settings say of its columns."""
    arguments(layout=given)
    refuse([name for name in FOR_LSL if getattr(settings, name)], "with a Layout")
    lists = (list, tuple, range, np.ndarray)
    expect("A Layout's name", given.name, str, "text")
    expect("A Layout's columns", given.columns, lists, 'a name for each, such as ("C3", "Cz", "C4")')
    sfreq, scale = (
        number(f"A Layout's {name}", getattr(given, name), "a number above 0", 1e-12)
        for name in ("sfreq", "scale")
    )
    check_size(given.name, len(given.columns), sfreq)
    for name in ("eeg", "triggers"):
        places = getattr(given, name)
        if not isinstance(places, lists) or not all(
            isinstance(at, Integral) and 0 <= int(at) < len(given.columns) for at in places
        ):
            raise InputError(f"A Layout's {name} cannot be {places!r}. Give the columns' numbers, from 0.")
    eeg, triggers = tuple(map(int, given.eeg)), tuple(map(int, given.triggers))
    known = model.channels if model else ()
    columns = [
        name if at not in eeg or name in known else tidy_name(name)
        for at, name in enumerate(map(str, given.columns))
    ]
    used = [columns[at] for at in (*eeg, *triggers)]
    if twice := [name for name in used if used.count(name) > 1]:
        raise InputError(f"The Layout has {twice[0]} twice. Give each column its own name, and one use.")
    if eeg and not any(
        getattr(settings, name) for name in ("channel_names", "headset", "trigger", "sfreq", "unit")
    ):
        return Layout(given.name, sfreq, tuple(columns), eeg, triggers, scale)
    types = [
        "trigger" if at in triggers else "other" if eeg and at not in eeg else "eeg"
        for at in range(len(columns))
    ]
    built = build_layout(given.name, sfreq, columns, settings, types=types)
    return built if settings.unit or scale == 1 else replace(built, scale=scale)


def doubts(given: Layout, model: Model | None) -> Iterator[Notice]:
    strange = [name for name in given.channels if model and name not in (*positions(), *model.channels)]
    if 0 < len(strange) < len(given.eeg):
        yield Notice(f"No electrode is called {', '.join(strange[:8])}, so it is left out. Check the Layout.")


def samples(given: Any, of: Layout) -> Array:
    """As (n_samples, n_columns). A single sample may come without its first axis."""
    n_columns = len(of.columns)
    try:
        array = np.asarray(given)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "iuf":
        raise InputError(
            f"Samples cannot be this {type(given).__name__}. Give real numbers, in rows of {n_columns}."
        )
    if array.ndim == 1 and (len(array) in (0, n_columns) or n_columns == 1):
        return array.reshape(-1, n_columns)
    if array.ndim != 2 or (array.shape[1] != n_columns and array.size):
        cure = " These seem transposed: give samples.T." * (array.ndim == 2 and len(array) == n_columns)
        raise InputError(
            f"Samples of {of.name} have the shape {array.shape}. Give one row for each sample and one column "
            f"for each of the {n_columns} in the layout.{cure}"
        )
    return array if array.size else array.reshape(0, n_columns)
