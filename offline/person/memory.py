"""A live run with `--person`: what it starts from, where it records, and what it leaves for the next."""

import errno
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from offline.person import habits
from offline.person.cache import cached_trials
from offline.person.folder import is_simulated, reserve, sessions_in, skipping_demos
from offline.person.past import template, usable_trials, with_past
from offline.person.trials import had_markers
from offline.readers.folders import is_session
from offline.sessions import Session, Warn, open_session
from realtime.inputs import Layout
from realtime.model.model import Model
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.streams.description import DEMO, Description
from realtime.support.errors import InputError
from realtime.support.files import at_home


class PersonMemory:
    """`say` is told what is remembered, and `warn` what is left out. Close it after the recorder."""

    def __init__(
        self,
        given: Settings,
        model: Model | None = None,
        *,
        session: Path | None = None,
        resume: Path | None = None,
        pushed: bool = False,
        say: Callable[[str], None],
        warn: Warn,
    ) -> None:
        assert given.person is not None
        self._folder, self._base, self._say, self._warn = at_home(given.person), model, say, warn
        _check(self._folder, session, resume)
        demo = (given.eeg or "").startswith(DEMO)
        self._sessions = self._earlier(demo=demo)
        recalled: habits.Habits = {}
        self._streams: dict[habits.StreamKey, habits.Habits] = {}
        if not demo:
            recalled = {} if model else habits.task_habits(self._sessions, given, warn)
            recalled |= {} if pushed else habits.board_habits(self._sessions, given)
            self._streams = habits.stream_habits(self._sessions, given)
        self.settings = habits.with_whole_paths(replace(given, **recalled))
        if recalled:
            say(f"As last time: {habits.as_flags(recalled)}")
        self._path: Path | None = None

    def model(self) -> Model | None:
        """The model that the settings name, with the person's earlier sessions."""
        self._base = self._base or choose_model(self.settings)
        past = usable_trials(self._sessions, self._base, self.settings, self._warn)
        n_trials, n_sessions = sum(map(len, past)), sum(map(had_markers, self._sessions))
        if past:
            share = f"{len(past)} of {n_sessions}" if len(past) < n_sessions else f"{n_sessions}"
            self._say(f"Starting from {n_trials} trials of {share} earlier session{'s' * (n_sessions > 1)}.")
        else:
            self._say(f"{self._folder} has no labelled trials to start from yet.")
        return with_past(self._base, self.settings, past)

    def lay_out(self, stream: Description) -> Layout:
        """A stream's columns, as they were last named if it is a stream that this person has used."""
        if recalled := self._streams.get((stream.name, stream.n_columns)):
            with suppress(InputError):  # its sender has been set up otherwise since
                layout = stream.layout(replace(self.settings, **recalled))
                self._say(f"As last time with {stream.name}: {habits.as_flags(recalled)}")
                return layout
        return stream.layout(self.settings)

    def new_session(self) -> Path | None:
        """An empty folder to record to, unless the disk is full."""
        try:
            self._path = reserve(self._folder, datetime.now().replace(microsecond=0))
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                raise _unwritable(self._folder, error.strerror) from None
            self._warn(f"The disk of {self._folder} is full. Decoding goes on, but nothing is recorded.")
        return self._path

    def close(self, *, prepare: bool = True) -> None:
        """To `prepare` is to cut the new session's trials now, so that the next run need not wait."""
        with suppress(InputError, OSError):
            if self._path is not None and not is_session(self._path):
                self._path.rmdir()
            elif self._path is not None and prepare:
                cached_trials(open_session(self._path), template(self._base, self.settings))

    def _earlier(self, *, demo: bool) -> list[Session]:
        sessions = sessions_in(self._folder, self._warn) if self._folder.exists() else []
        if demo or not any(map(is_simulated, sessions)):
            return sessions
        self._say(skipping_demos(sessions))
        return [session for session in sessions if not is_simulated(session)]


def _check(folder: Path, session: Path | None, resume: Path | None) -> None:
    if session is not None:
        raise InputError(f"--person records to a new folder in {folder}. Leave out --session, or --person.")
    if resume is not None:
        raise InputError(
            "--person starts from every earlier session with a fresh alignment, and --resume goes on with "
            "one session's. Use --resume while the cap has stayed on, and --person on a new day."
        )
    nearest = next(
        each for each in (folder.absolute(), *folder.absolute().parents) if os.access(each, os.F_OK)
    )
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file. Give --person a folder for this person.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise _unwritable(folder, "it is read-only")
    if is_session(folder):
        raise InputError(f"{folder} is one session. Move it into a folder for the person, and give that.")


def _unwritable(folder: Path, cause: str | None) -> InputError:
    return InputError(f"Cannot record to {folder}: {cause}. Copy it to a place that you may write in.")
