"""MATLAB files as plain dictionaries, lists and arrays."""

import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from offline.readers.contents import damaged
from realtime.errors import InputError

MAX_BYTES = 2**31


def check_matlab(path: Path, *, allow_hdf5: bool = False) -> None:
    """Refuse at once what scipy would read only in part, or at too great a cost."""
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise InputError(
            f"{path} is over {MAX_BYTES >> 30} GB, the limit for MATLAB files. Export it as EDF or FIF."
        )
    with path.open("rb") as file:
        head = file.read(128)
        if head.startswith(b"MATLAB 7.3"):
            if allow_hdf5 and find_spec("pymatreader"):
                return
            other = ", or run: pip install pymatreader" if allow_hdf5 else ""
            raise InputError(f"{path} is in MATLAB's 7.3 format. Save it with the option -v7{other}.")
        if head[126:] not in (b"IM", b"MI"):
            raise damaged(path, "it has no MATLAB header")
        position = 128
        while len(tag := file.read(8)) == 8:  # each variable gives its type and its length
            position = file.seek(
                position + 8 + int.from_bytes(tag[4:], "little" if head[126:] == b"IM" else "big")
            )
        if position > size + 7 or any(tag):
            raise damaged(path, "its last variable is incomplete")


def variable_names(path: Path) -> set[str]:
    """Empty for a file that cannot be read."""
    from scipy.io import whosmat

    try:
        check_matlab(path)
        return {name for name, _, _ in whosmat(path)}
    except Exception:  # scipy meets a bad file with any exception at all
        return set()


def load_matlab(path: Path, names: Sequence[str]) -> dict[str, Any]:
    """Those of the named variables that the file has."""
    from scipy.io import loadmat

    check_matlab(path)
    try:
        with warnings.catch_warnings(action="error"):
            return loadmat(path, variable_names=names, simplify_cells=True)
    except Exception as error:
        raise damaged(path, f"scipy cannot read it ({type(error).__name__}: {error})") from None
