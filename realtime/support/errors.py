"""The one error that users are meant to see."""

import os
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any


class InputError(ValueError):
    """The input or the settings are at fault. The message gives the cause and the cure.

    Examples
    --------
    >>> cuelock.Settings(trials=0)  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    InputError: The setting trials must be 1 or more.
    """


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a misspelt name: it suggests the nearest one, or else lists them all."""
    choices = sorted(known)
    nearest = get_close_matches(name, choices, n=1)
    cure = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(choices)}."
    return InputError(f"Unknown {what} {name!r}. {cure}")


def expect(name: str, value: object, kinds: Any, wanted: str) -> None:
    """Refuse an argument of the wrong type."""
    if not isinstance(value, kinds):
        raise InputError(
            f"{name} cannot be {repr(value)[:60]}, of type {type(value).__name__}. Give {wanted}."
        )


def as_path(name: str, value: Any) -> Path:
    expect(name, value, str | os.PathLike, "a path")
    return Path(value)
