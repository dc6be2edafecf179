"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from realtime.support.errors import InputError

_PATH_FAULTS = (errno.ENAMETOOLONG, errno.EINVAL, errno.ELOOP, errno.EACCES, errno.ENOTDIR)  # EINVAL: Windows
_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes) -> str:
    """The Unicode encoding that a file's first bytes show; UTF-8 unless they show another."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:200:2].count(0), head[1:200:2].count(0)
    if max(even, odd) > len(head[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path, errors: str = "strict") -> str:
    """A small text file in any Unicode encoding, with any line ending."""
    try:
        data = path.read_bytes()
        text = data.decode(encoding_of(data), errors)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}, is not Unicode text. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def at_home(path: Path | str) -> Path:
    """With `~` or `~name` as that user's home folder."""
    try:
        return Path(path).expanduser()
    except RuntimeError:
        raise InputError(
            f"{path} starts with the home folder of a user who is not known here. Correct it, or write "
            f"./{path} if that is a name."
        ) from None


@contextmanager
def usable_paths() -> Iterator[None]:
    """Blames the path where the system refuses even to look at one, as it does for too long a name."""
    try:
        yield
    except OSError as error:
        if error.errno not in _PATH_FAULTS or not error.filename:
            raise
        shown = name if len(name := str(error.filename)) < 100 else f"{name[:60]}...{name[-30:]}"
        raise InputError(f"Cannot use {shown}: {error.strerror}. Choose another name or place.") from None


def check_output(path: Path) -> None:
    """Refuse a file that could not be written, before the work that fills it."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file name.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(
            f"Cannot write {path}: {folder} is no folder that you may write in. Choose another place."
        )


def sync(descriptor: int) -> None:
    """Make what is written outlast a power cut. On macOS, fsync leaves it in the drive's own cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # not every file system has it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


@contextmanager
def write_atomically(path: Path) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once it is complete."""
    partial = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                yield file
                file.flush()
                sync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
