"""The one way in for recordings, whatever wrote them."""

from pathlib import Path
from typing import Any

from offline.readers.epochs import from_epochs, from_moabb
from offline.readers.folders import find_recordings, is_session
from offline.readers.recording import EpochSet, Recording
from offline.readers.trials_file import read_trials, write_trials
from realtime.decoding.trials import Trials
from realtime.errors import InputError
from realtime.settings import Settings

__all__ = ["EpochSet", "Recording", "find_recordings", "from_moabb", "read", "write_trials"]


def read(source: Any, settings: Settings) -> Recording | Trials | EpochSet:
    """Open a file, a session folder, an `mne.io.Raw` or an `mne.Epochs`."""
    if hasattr(source, "event_id"):
        return from_epochs(source, settings)
    if hasattr(source, "annotations"):
        from offline.readers.raw import from_raw

        return from_raw(source, settings)
    path = Path(source)
    if is_session(path):
        from offline.sessions import open_session

        return open_session(path).recording()
    if not path.is_file():
        raise InputError(f"{path} is no file. Check the path.")
    if path.suffix.lower() == ".npz":
        return read_trials(path, settings)
    from offline.readers.raw import read_raw

    return read_raw(path, settings)
