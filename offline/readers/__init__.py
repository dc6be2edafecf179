"""The one way in for recordings, whatever wrote them.

formats.py picks a reader ▶ Contents: what the file says ▶ assemble.py: side files and settings ▶ Recording
"""

import os
from pathlib import Path
from typing import Any

from offline.readers.assemble import assemble
from offline.readers.contents import Contents
from offline.readers.folders import find_recordings, is_session
from offline.readers.formats import format_of, main_file, read_contents
from offline.readers.recording import EpochSet, Recording
from offline.readers.trials.epochs import from_epochs, from_moabb
from offline.readers.trials.trials_file import read_trials, write_trials
from realtime.model.trials import Trials
from realtime.settings import InputSettings
from realtime.support.errors import InputError

__all__ = ["EpochSet", "Recording", "find_recordings", "from_moabb", "read", "write_trials"]


def read(source: Any, settings: InputSettings | None = None) -> Recording | Trials | EpochSet:
    """Open a file, a folder with one recording or session, an `mne.io.Raw` or an `mne.Epochs`."""
    settings = settings or InputSettings()
    if isinstance(source, str | os.PathLike):
        try:
            return _read_path(Path(source), settings)
        except OSError as error:
            raise InputError(
                f"Cannot read {error.filename or source}: {error.strerror}. Check the path."
            ) from None
    if hasattr(source, "event_id"):
        return from_epochs(source, settings)
    if hasattr(source, "first_samp"):
        from offline.readers.raw import from_raw

        return assemble(from_raw(source, "The Raw object"), settings)
    raise InputError(
        f"A {type(source).__name__} is no recording. Give a path, an mne.io.Raw or an mne.Epochs."
    )


def _read_path(path: Path, settings: InputSettings) -> Recording | Trials | EpochSet:
    found = find_recordings([path])
    if len(found) > 1:
        raise InputError(f"The folder {path} holds {len(found)} recordings. Name one, such as {found[0]}.")
    if is_session(found[0]):
        from offline.sessions import open_session

        return open_session(found[0]).recording()
    path = main_file(found[0])
    kind = format_of(path)
    if kind == "trials":
        return read_trials(path, settings)
    contents = read_contents(path, kind, settings)
    if isinstance(contents, Contents):
        return assemble(contents, settings, path)
    return contents if isinstance(contents, EpochSet) else from_epochs(contents, settings, str(path))
