"""A session's folder, which appears whole or not at all."""

import errno
import json
import os
import re
import shutil
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path

from realtime.decoders.custom.estimator import UserPipeline
from realtime.live.session.tape import TapeWriter
from realtime.model.model import Model
from realtime.revisions import LATEST
from realtime.settings import Settings
from realtime.support.config import to_mapping
from realtime.support.errors import InputError
from realtime.support.files import sync, write_atomically

FORMAT, VERSION = "cuelock-session", 1
HEADER, RECORDING, EVENTS, MODEL = FILES = ("session.json", "recording.xdf", "events.jsonl", "model.npz")
EARLIER = "earlier"  # holds the sessions that this one resumes as 1, 2, ..., oldest first

_NO_ROOM = {errno.ENOSPC, errno.EFBIG, errno.EDQUOT}


class DiskFull(InputError):
    pass


def check_free(path: Path) -> None:
    try:
        taken = path.exists() and (not path.is_dir() or any(path.iterdir()))
    except OSError as error:
        raise InputError(f"Cannot record to {path}: {error.strerror}. Choose another place.") from None
    if taken:
        cure = f", or go on from it with --resume {path}" if (path / HEADER).exists() else ""
        raise InputError(
            f"{path} exists already, and is never overwritten. Give --session a new folder{cure}."
        )


def next_to(path: Path) -> Path:
    """A free name beside a session: monday, monday-resumed-1, monday-resumed-2, ..."""
    path = path.resolve()
    stem = re.sub(r"-resumed-\d+$", "", path.name)
    return next(free for n in count(1) if not (free := path.with_name(f"{stem}-resumed-{n}")).exists())


def create(path: Path, settings: Settings, model: Model | None, earlier: Sequence[Path] = ()) -> None:
    """Make a session without inputs. An empty folder that exists already is filled in place."""
    check_free(path)
    staging = path if path.exists() else path.with_name(f".{path.name}.{os.getpid()}.partial")
    header = {
        "format": FORMAT,
        "format_version": VERSION,
        "cuelock": version("cuelock"),
        "started": datetime.now().astimezone().isoformat(timespec="seconds"),
        "settings": to_mapping(replace(settings, revision=settings.revision or LATEST)),
        "model": model and MODEL,
        "earlier": len(earlier),
    }
    if isinstance(code := settings.pipeline, UserPipeline):
        header["decoder"] = {"name": code, "sha256": code.sha256}
    contents = {
        RECORDING: TapeWriter.start(),
        EVENTS: b"",
        HEADER: json.dumps(header, indent=2).encode() + b"\n",
    }
    try:
        staging.mkdir(parents=True, exist_ok=True)
        if model is not None:
            model.save(staging / MODEL)
        for number, folder in enumerate(earlier, 1):
            _keep(folder, staging / EARLIER / str(number))
        for name, content in contents.items():  # the header comes last: it makes the folder a session
            with write_atomically(staging / name) as file:
                file.write(content)
        _sync(staging)
        if staging != path:
            staging.rename(path)
            _sync(path.parent)
    except (OSError, InputError) as error:
        discard(staging, keep_folder=staging == path)
        cause = error if isinstance(error, OSError) else error.__context__
        if not isinstance(cause, OSError):
            raise
        if cause.errno in _NO_ROOM:
            raise DiskFull(f"Cannot record to {path}: {cause.strerror}.") from None
        raise InputError(f"Cannot record to {path}: {cause.strerror}. Choose another place.") from None


def discard(path: Path, *, keep_folder: bool) -> None:
    """Undo `create`."""
    shutil.rmtree(path / EARLIER if keep_folder else path, ignore_errors=True)
    for name in FILES if keep_folder else ():
        (path / name).unlink(missing_ok=True)


def _keep(source: Path, target: Path) -> None:
    target.mkdir(parents=True)
    for name in FILES:
        if (source / name).exists():
            try:
                os.link(source / name, target / name)
            except OSError:  # another disk, or a file system without hard links
                with (source / name).open("rb") as original, write_atomically(target / name) as copy:
                    shutil.copyfileobj(original, copy)


def _sync(folder: Path) -> None:
    """Make a folder's entries outlast a power cut, where the system has a way to."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)
    except OSError:
        pass
