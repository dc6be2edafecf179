"""TOML files and JSON headers, checked against frozen dataclasses."""

import json
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields, is_dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from realtime.support.errors import InputError, unknown
from realtime.support.files import at_home, read_text

T = TypeVar("T")

MAX_DEPTH = 20  # of tables and lists within one another
_CLASS_LIKE = {"axes", "early", "go", "keys", "person", "send"}  # keys that may as well name a class
_TOO_DEEP = f"Its tables or lists are nested more than {MAX_DEPTH} deep. Take out the extra brackets or dots."


def load_config(path: Path, kind: type[T]) -> T:
    """Read a TOML file as the dataclass `kind`. Paths in it are relative to the file."""
    try:
        # Web pages put no-break spaces into what is copied from them.
        values = tomllib.loads(read_text(path, errors="replace").replace("\N{NO-BREAK SPACE}", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Correct that line; text goes in quotes, and a Windows path "
            "in single quotes."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    if not _too_deep(values) and "\N{REPLACEMENT CHARACTER}" in repr(values):
        read_text(path)  # a legacy code page does no harm in a comment, but in a value it must be refused
    try:
        return _anchor(from_mapping(values, kind), path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def from_mapping(values: Mapping[str, Any], kind: type[T]) -> T:
    """Build the dataclass `kind`. A key may be spelt as its flag is: with hyphens, or in the singular."""
    from pydantic import ValidationError

    if _too_deep(values):
        raise InputError(_TOO_DEEP)
    try:
        return _adapter(kind).validate_python([_known_keys(values, kind)])[0]  # type: ignore[arg-type]
    except ValidationError as error:
        first = error.errors()[0]
        if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
            raise cause from None
        key = ".".join(part for part in first["loc"] if isinstance(part, str) and part.isidentifier())
        problem = first["msg"].replace("tuple", "list in square brackets")
        raise InputError(f"The key {key!r} cannot be {first['input']!r}. {problem}.") from None


def override(base: T, values: Mapping[str, Any]) -> T:
    """A copy of the dataclass `base` with some values checked and put in."""
    given = from_mapping(values, type(base))
    hints = get_type_hints(type(base))
    names = (_field_name(key, hints) for key in values)
    return replace(base, **{name: getattr(given, name) for name in names})  # type: ignore[type-var]


def to_mapping(settings: Any) -> dict[str, Any]:
    """The JSON form of a dataclass, which `from_mapping` reads back."""
    return json.loads(json.dumps(asdict(settings), default=str))


def _too_deep(values: Mapping[str, Any]) -> bool:
    level: list[Any] = [values]
    for _ in range(MAX_DEPTH):
        lists = (list(each.values()) if isinstance(each, Mapping) else each for each in level)
        level = [item for each in lists if isinstance(each, list | tuple) for item in each]
    return bool(level)


def _field_name(key: str, hints: Mapping[str, Any]) -> str:
    """A flag that may be repeated, such as --cue, fills a field in the plural."""
    name = key.replace("-", "_")
    if name in hints:
        return name
    plural = hints.get(f"{name}s")
    if any(get_origin(each) in (dict, tuple) for each in (plural, *get_args(plural))):
        return f"{name}s"
    raise unknown("key", key, hints)


@cache
def _adapter(kind: type) -> Any:
    from pydantic import ConfigDict, TypeAdapter

    # Pydantic takes a config for a container, though not for a plain dataclass.
    config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)
    return TypeAdapter(tuple[kind], config=config)  # type: ignore[valid-type]


def _known_keys(values: Mapping[str, Any], kind: type) -> dict[str, Any]:
    hints = get_type_hints(kind)
    known: dict[str, Any] = {}
    for key, value in values.items():
        name = _field_name(key, hints)
        if name in known:
            raise InputError(f"The key {name!r} is given twice, once as {key!r}. Leave one out.")
        nested = isinstance(hints[name], type) and is_dataclass(hints[name]) and isinstance(value, dict)
        if isinstance(value, bool) and hints[name] is not bool:
            raise InputError(f"The key {key!r} cannot be {value}. Give it a value, or leave it out.")
        under_cues = value.keys() - _CLASS_LIKE if name == "cues" and isinstance(value, dict) else set()
        if strays := sorted(hints.keys() & under_cues):
            raise InputError(f"The key {strays[0]!r} stands under [cues]. Move it above the first [table].")
        known[name] = _known_keys(value, hints[name]) if nested else value
    return known


def _anchor(value: Any, folder: Path) -> Any:
    if isinstance(value, Path):
        return folder / at_home(value)
    if isinstance(value, tuple):
        return tuple(_anchor(item, folder) for item in value)
    if is_dataclass(value) and not isinstance(value, type):
        return type(value)(
            **{each.name: _anchor(getattr(value, each.name), folder) for each in fields(value)}
        )
    return value
