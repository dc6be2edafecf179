"""Checks and opens all that a live run needs, and closes it again."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from cuelock import checks
from realtime.events import Event, Listener, Notice, Ready, Recalled
from realtime.inputs import Connected, Layout
from realtime.live.pushed import PushedSource
from realtime.outputs.fanout import Fanout, check_spelling
from realtime.outputs.lsl import Outlets
from realtime.paradigms import check_pipeline
from realtime.settings import Settings
from realtime.streams.source import LiveSource
from realtime.support.errors import InputError

if TYPE_CHECKING:
    from realtime.engine.engine import Engine
    from realtime.live.loop import Inbox
    from realtime.live.session.recorder import Recorder
    from realtime.model.model import Model
    from realtime.monitor import Monitor

CONTROL_RATE = 16.0  # Hz, nominal
LINGER = 0.2  # seconds that the outlets outlive the run, since a receiver loses what it has not read

_blas = ExitStack()  # the limit on threads, while any run lasts
_deciding: list[object] = []
_lock = threading.Lock()


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """What a run is given beside its settings. `LiveRun` says what each is."""

    model: "Model | None" = None
    layout: Layout | None = None
    session: Path | None = None
    resume: Path | None = None
    monitor: bool = False
    control: bool = False
    display: bool = False
    standalone: bool = False


class Wiring:
    """`stack` closes the parts. `listener` gets every event of the run."""

    def __init__(self, stack: ExitStack, settings: Settings, options: RunOptions, listener: Listener) -> None:
        self._stack, self._options, self._listener = stack, options, listener
        self.inbox: Inbox = deque()
        self.monitor: Monitor | None = None
        self._outlets: Outlets | None = None
        try:
            self._open(settings)
        except InputError as error:
            for remark in (event.message for event in self.inbox if isinstance(event, Recalled)):
                error.add_note(remark)
            raise

    def run(self) -> None:
        with _one_blas_thread():
            self.loop.run()
        if self._outlets is not None and self._outlets.has_receiver:
            time.sleep(LINGER)
        if self.monitor is not None and self._options.standalone:
            self.monitor.leave(self.engine.adapted_model)  # to a person, if one is there; it never waits

    def _open(self, given: Settings) -> None:
        check_spelling(given)
        stack, options, settings = self._stack, self._options, given
        engine, earlier, memory, session = None, list[Path](), None, options.session
        if given.person is not None:
            from offline.person.memory import PersonMemory

            how: dict[str, Any] = {
                "session": session,
                "resume": options.resume,
                "pushed": bool(options.layout),
            }
            memory = PersonMemory(
                given, options.model, say=self._saying(Recalled), warn=self._saying(Notice), **how
            )
            stack.callback(memory.close, prepare=options.standalone)
            settings = memory.settings
        if options.resume is not None:
            engine, settings, earlier = self._resume(options.resume, settings)

        self.source: LiveSource | PushedSource
        if options.layout is None:  # the search for streams takes 0.6 s, in which the engine's modules load
            self.source = LiveSource(
                settings, memory.lay_out if memory else None, needs_cues=options.standalone
            )
        else:
            self.source = PushedSource(checks.layout(options.layout, given, options.model))
        stack.callback(self.source.close)
        from realtime.engine.engine import Engine
        from realtime.live.loop import LiveLoop
        from realtime.live.session import folder
        from realtime.paradigms.models import choose_model

        engine = engine or Engine(
            memory.model() if memory else options.model or choose_model(settings), settings
        )
        check_pipeline(engine.pipeline, engine.paradigm)
        # Results never go where an earlier session sent them.
        outputs = Fanout(replace(settings, send=given.send, keys=given.keys), engine.classes, engine.paradigm)
        stack.callback(outputs.close)
        session = (
            memory.new_session() if memory else session or (options.resume and folder.next_to(options.resume))
        )
        recorder = None
        if session is not None:
            try:
                recorder = stack.enter_context(
                    _recording(session, settings, engine, earlier, self.source.now)
                )
            except folder.DiskFull as error:
                self.inbox.append(Notice(f"{error} Decoding goes on, but nothing is recorded."))
        if options.monitor:
            self._open_monitor()
        engine.display = options.display or self.monitor is not None
        engine.control = options.control or engine.display
        if options.layout is None:
            self._outlets = Outlets(engine.classes, CONTROL_RATE if engine.paradigm.self_paced else None)
            outputs.add(self._outlets)
        self.engine, self.settings, self.session = engine, settings, recorder.path if recorder else None
        self.loop: LiveLoop = LiveLoop(engine, self.source, outputs, self.publish, recorder, self.inbox)
        if isinstance(self.source, PushedSource):
            self.loop.take(
                [*checks.doubts(layout := self.source.layout, engine.model), Connected(layout), Ready()]
            )

    def publish(self, event: Event) -> None:
        if self.monitor is not None:
            self.monitor(event)
        self._listener(event)

    def _saying(self, kind: Callable[[str], Event]) -> Callable[[str], None]:
        return lambda text: self.inbox.append(kind(text))

    def _resume(self, path: Path, given: Settings) -> tuple["Engine", Settings, list[Path]]:
        from offline import resuming, sessions
        from realtime.live.session.folder import check_free

        if self._options.session is not None:
            check_free(self._options.session)  # before the replay, which may be long
        resumed = sessions.open_session(path)
        engine, settings = resuming.resume(resumed, given, self._options.model, self._saying(Notice))
        return engine, settings, [each.path for each in resumed.history]

    def _open_monitor(self) -> None:
        from realtime.monitor import open_monitor

        try:
            self.monitor = self._stack.enter_context(open_monitor(hear=self.inbox.append))
        except InputError as error:
            self.inbox.append(Notice(f"{error} The run goes on in the terminal; --no-monitor asks for that."))


@contextmanager
def _recording(
    path: Path, settings: Settings, engine: "Engine", earlier: list[Path], now: Callable[[], float]
) -> Iterator["Recorder"]:
    from realtime.live.session import folder
    from realtime.live.session.recorder import Recorder

    existed = path.exists()
    folder.create(path, settings, engine.model, earlier)
    with closing(Recorder(path, now)) as recorder:
        try:
            yield recorder
        except InputError:
            if not recorder.has_eeg:  # so that the corrected command can use the same folder
                recorder.close()
                folder.discard(path, keep_folder=existed)
            raise


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """The matrices are small, so a second thread only costs time. The limit is the whole process's."""
    with _lock:
        if not _deciding:
            _blas.enter_context(threadpool_limits(1))
        _deciding.append(None)
    try:
        yield
    finally:
        with _lock:
            _deciding.pop()
            if not _deciding:
                _blas.close()
