"""Cues that are kept in a file of their own: given by --events, or lying beside the recording."""

import re
from collections.abc import Iterable
from pathlib import Path

from offline.readers.bids import inherited
from offline.readers.contents import Contents, named_markers
from offline.readers.cues.event_table import Events, read_events
from offline.readers.cues.true_labels import VARIABLES, label_cues
from offline.readers.matlab.cues import find_labels, find_markers
from offline.readers.matlab.variables import variable_shapes
from offline.readers.matlab.workspace import ARRAY_SUFFIXES, open_workspace
from offline.readers.siblings import beside, first_in
from realtime.settings import InputSettings
from realtime.signal.cues import UNKNOWN_CUE
from realtime.support.errors import InputError

_EMOTIV = "_intervalMarker.csv"


def side_events(contents: Contents, path: Path | None, settings: InputSettings) -> Events | None:
    """These take the place of the recording's own markers. None if there are none."""
    file = settings.events
    if file and not file.exists():
        raise InputError(f"The events file {file} does not exist. Check the path.")
    if file and file.is_dir():
        folder, file = file, path and (_table_in(file, path) or _labels_in([file], path))
        if not file and not contents.markers:
            raise InputError(
                f"The folder {folder} has no cues for {contents.name}. Name them after the recording, as "
                "NAME_events.csv, or give the file itself as --events."
            )
    elif not file and path:
        file = inherited(path, "events.tsv") or _table_in(path.parent, path)
        if not file and contents.classes and _lacks_labels(contents):
            folders = path.parent, path.parent / "true_labels", path.resolve().parent.parent / "true_labels"
            file = _labels_in(folders, path)
    if not file:
        hidden = sum(marker.text == UNKNOWN_CUE for marker in contents.markers)
        if hidden and contents.classes:
            cure = "Put its true-label file beside it, or give that as --events."
            return Events(
                timed=contents.markers, warnings=[f"{hidden} cues of {contents.name} have no class. {cure}"]
            )
        return None
    if file.suffix.lower() in ARRAY_SUFFIXES:
        workspace = open_workspace(file)
        markers = find_markers(workspace, "", contents) or label_cues(contents, find_labels(workspace), file)
        return Events(timed=markers, warnings=workspace.warnings)
    events = read_events(file, contents, named_markers(settings))
    if events.timed or events.counted:
        return events
    if settings.events:
        raise InputError(f"{file} holds no events. Choose another file.")
    return events if events.warnings else None


def emotiv_events(contents: Contents, path: Path, settings: InputSettings) -> Events | None:
    """EmotivPRO's table of cues, for a recording that has none itself. It adds parts such as .md to names."""
    table = beside(path, [re.sub(r"(\.(md|mc|pm|fe|bp))+$", "", path.stem) + _EMOTIV])
    return read_events(table, contents, named_markers(settings)) if table else None


def _lacks_labels(contents: Contents) -> bool:
    return not contents.markers or any(marker.text == UNKNOWN_CUE for marker in contents.markers)


def _table_in(folder: Path, recording: Path) -> Path | None:
    stems = recording.stem, recording.stem.removesuffix("_eeg")
    return first_in(folder, (f"{stem}_events.{kind}" for stem in stems for kind in ("tsv", "csv", "txt")))


def _labels_in(folders: Iterable[Path], recording: Path) -> Path | None:
    """By the names under which the competitions published their true labels."""
    stem = recording.stem
    person = stem.removeprefix("data_set_IVa_")
    names = [f"{stem}.mat", f"true_labels_{person}.mat", f"{stem}_true_y.mat", f"{stem}_1000Hz_true_y.mat"]
    names += [f"{word}_{who}.txt" for word in ("true_label", "true_labels") for who in (person, person[:2])]
    for folder in filter(Path.is_dir, folders):
        for file in filter(None, (first_in(folder, [name]) for name in names)):
            if file.suffix.lower() != ".mat" or variable_shapes(file).keys() & VARIABLES:
                return file
    return None
