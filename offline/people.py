"""Which files belong to one person, and loading them as that person's trials."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from offline.extraction import Run, extract_trials
from offline.person.folder import SessionKey, identity, in_order, is_person_folder, sessions_in, without_demos
from offline.person.trials import Chosen, extract_sessions, with_cues_of, with_markers
from offline.readers import find_recordings, read
from offline.readers.folders import is_session
from offline.sessions import Session, Warn, open_session
from realtime.live.session.folder import EARLIER
from realtime.model.trials import Trials
from realtime.settings import InputSettings
from realtime.signal.epoching import Epoching
from realtime.support.errors import InputError, expect

_BIDS = re.compile(r"(?<![A-Za-z0-9])sub-[A-Za-z0-9]+")
_PHYSIONET = re.compile(r"^(S\d{3})R\d{2}", re.IGNORECASE)


def group_by_person(
    paths: Sequence[Path | str], pattern: str | None = None, warn: Warn = lambda message: None
) -> dict[str, list[Path]]:
    """Each person's recordings among files and folders, in order. A file that names nobody is a person.

    So is a person's folder, and a session with all that resume it. Each session comes once, oldest first.
    `warn` is told what a person's folder holds that is left out.
    """
    try:
        custom = re.compile(pattern) if pattern else None
    except re.error as error:
        raise InputError(f"--subject-pattern is no regular expression: {error}. Try 'S[0-9]+'.") from None
    files = list(
        {path.resolve(): path for given in paths for path in _find(recording_path(given), warn)}.values()
    )
    owners = _owners(files)
    names = Counter(map(_short_name, set(owners.values())))
    groups: dict[str, list[Path]] = {}
    for path, owner in owners.items():
        alone = _short_name(owner) if names[_short_name(owner)] == 1 else owner.as_posix()
        groups.setdefault(_person(path, custom) or alone, []).append(path)
    return {person: _each_session_once(found) for person, found in groups.items()}


def describe_groups(groups: Mapping[str, Sequence[Path]]) -> str:
    def name(path: Path) -> str:
        return "/".join(path.parts[-3:]) if path.parent.name == EARLIER else path.name

    lines = [f"  {person}: {', '.join(map(name, files))}" for person, files in groups.items()]
    return "\n".join([f"{len(groups)} {'person' if len(groups) == 1 else 'people'}:", *lines])


def load_people(
    paths: Sequence[Path | str] | Mapping[str, Any],
    settings: InputSettings,
    epoching: Epoching,
    report: Callable[[int, int], None] | None = None,
    warn: Warn | None = None,
) -> list[Trials]:
    """Everybody's trials. A mapping names the people itself, each with a run or a list of runs.

    `report` is told how many people are done, and of how many. `warn` is told what the readers found amiss.
    """
    warn = warn or (lambda message: None)
    groups = paths if isinstance(paths, Mapping) else group_by_person(paths, settings.subject_pattern, warn)
    check_events(settings, sum(len(as_list(sources)) for sources in groups.values()))
    people = []
    for person, sources in groups.items():
        sessions = sessions_among(as_list(sources))
        if len(sessions) == len(as_list(sources)) > 1:
            people.append(extract_sessions(person, sessions, settings, epoching, warn))
        else:
            runs = [open_run(source, settings) for source in as_list(sources)]
            for warning in (warning for run in runs for warning in getattr(run, "warnings", ())):
                warn(warning)
            people.append(
                extract_trials(person, runs, with_recorded_cues(settings, as_list(sources)), epoching, warn)
            )
        if report:
            report(len(people), len(groups))
    return people


def sessions_among(sources: Iterable[Any]) -> list[Session]:
    return [open_session(each) for each in sources if isinstance(each, str | Path) and is_session(Path(each))]


def with_recorded_cues(settings: Chosen, sources: Iterable[Any]) -> Chosen:
    """A session knows its own cues and classes, so they need not be given again."""
    sessions = [] if settings.cues else sessions_among(sources)
    return with_cues_of(sessions[0], settings) if sessions else settings


def person_of(path: Path) -> str:
    """Whose a file is, as far as its name tells."""
    return _person(path, None) or path.stem


def check_events(settings: InputSettings, n_runs: int) -> None:
    if n_runs > 1 and settings.events is not None and not settings.events.is_dir():
        raise InputError(
            f"--events gives one table for {n_runs} recordings. Give a folder of tables named like the "
            "recordings."
        )


def open_run(source: Any, settings: InputSettings) -> Run:
    """Read a path or an MNE object. What is read already passes through."""
    return source if isinstance(source, Run) else read(source, settings)


def as_list(sources: Any) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple) else [sources]


def recording_path(given: Any) -> Path:
    expect(
        "A person's recording",
        given,
        str | os.PathLike,
        "a path, or a mapping from each name to that person's runs",
    )
    return Path(given)


def _find(given: Path, warn: Warn) -> list[Path]:
    """Of a person's folder, only its sessions: a stray export of one would count as somebody else."""
    if is_person_folder(given):
        return _sessions_of(given, warn)
    found = find_recordings([given])
    below = {folder for path in found for folder in path.parents if given in folder.parents}
    folders = set(filter(is_person_folder, below))
    places = (next((folder for folder in path.parents if folder in folders), path) for path in found)
    return [
        path
        for place in dict.fromkeys(places)
        for path in (_sessions_of(place, warn) if place in folders else [place])
    ]


def _sessions_of(folder: Path, warn: Warn) -> list[Path]:
    skipped: list[str] = []
    sessions = without_demos(sessions_in(folder, skipped.append), skipped.append)
    if not sessions:
        cure = skipped[0] if skipped else f"Record one with --person {folder}."
        raise InputError(f"The folder {folder} holds no session with EEG. {cure}")
    cued = [session.path for session in with_markers(sessions)]
    if others := [session.path.name for session in sessions if session.path not in cued]:
        skipped.append(f"Sessions with no cues are left out: {', '.join(others)}.")
    for message in skipped:
        warn(message)
    return cued


def _owners(files: Sequence[Path]) -> dict[Path, Path]:
    """For each file, the path that stands for its person."""
    holds_a_person = cache(is_person_folder)
    owners, firsts = {path: path for path in files}, dict[SessionKey, Path]()
    for path in filter(is_session, files):
        top = path.absolute().parents[1] if path.parent.name == EARLIER else path.absolute()
        if holds_a_person(folder := top.parent.resolve()):
            owners[path] = firsts[identity(open_session(path).history[0])] = folder
    for path in filter(is_session, files):
        if owners[path] == path:
            owners[path] = firsts.setdefault(identity(open_session(path).history[0]), path)
    return owners


def _short_name(path: Path) -> str:
    return path.resolve().name if path.is_dir() else path.stem


def _each_session_once(paths: list[Path]) -> list[Path]:
    sessions = (session.path for session in in_order(sessions_among(paths)))
    return [*(path for path in paths if not is_session(path)), *sessions]


def _person(path: Path, custom: re.Pattern[str] | None) -> str | None:
    if custom is not None:
        found = custom.search(path.name) or custom.search(path.as_posix())
        if found is None:
            raise InputError(
                f"--subject-pattern {custom.pattern!r} matches nothing in {path}. Widen the pattern."
            )
        return found[1] if found.groups() and found[1] else found[0]
    if found := _PHYSIONET.match(path.name):
        return found[1].upper()
    named = _BIDS.findall(path.as_posix())
    return named[-1] if named else None
