"""Which files in a folder are recordings."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from realtime.errors import InputError

_SUFFIXES = (".edf", ".bdf", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz", ".npz")


def is_session(path: Path) -> bool:
    return (path / "session.json").is_file()


def find_recordings(paths: Iterable[Path | str]) -> list[Path]:
    """Files as they are given, and the recordings below each folder in natural order (run 2 before run 10)."""
    found: list[Path] = []
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        inside = list(_walk(path)) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"The folder {path} holds no recording. Name a file, or another folder.")
        found += inside
    return found


def _walk(folder: Path) -> Iterator[Path]:
    if is_session(folder):
        yield folder
        return
    for path in sorted(folder.iterdir(), key=_natural):
        if path.name.startswith("."):
            continue
        if path.is_dir():
            yield from _walk(path)
        elif path.name.lower().endswith(_SUFFIXES):
            yield path


def _natural(path: Path) -> list[str | int]:
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"([0-9]+)", path.name.lower()))]
