"""A run that decodes in a thread of its own. The commands and the windows are its clients too."""

import atexit
import math
import sys
import threading
import time as clock
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from cuelock import checks
from cuelock.outcome import Collector, Outcome
from cuelock.wiring import RunOptions, Wiring
from realtime.backlog import Backlog
from realtime.events import Event, Listener
from realtime.inputs import PROGRAM, Action, Marker
from realtime.live.pushed import PushedSource
from realtime.requests import Stop
from realtime.settings import Settings
from realtime.support.errors import InputError
from realtime.support.files import usable_paths

if TYPE_CHECKING:
    from realtime.model.model import Model

WAKE = 0.2 if sys.platform == "win32" else 5.0  # seconds; on Windows, Ctrl-C cannot interrupt a longer wait
AT_EXIT = 15.0  # seconds that the end of the program waits for a run that it forgot to stop

_running: set["LiveRun"] = set()


class LiveRun:
    """One live run: its EEG and markers, the engine, the recorder and the outputs.

    `start` makes one. It decodes in a thread of its own, and every method may be called from any thread.
    ``for`` and ``async for`` give its events until it ends, and leaving a ``with`` block stops it.

    Parameters
    ----------
    settings : Settings
        What to decode, from where, and where to send it.
    on_event : callable, optional
        A first listener: see `listen`.
    **options
        The `model`, `layout`, `session`, `resume`, `monitor` and `control` of `start`. ``display=True`` adds
        the events that a window draws. ``standalone=True`` says that the run is the whole program: its
        monitor may then outlive it, and a person's new trials are prepared for the next run as it ends.

    Attributes
    ----------
    settings : Settings
        Those in force, with what a person's folder or a resumed session has added.
    classes : tuple of str
        The classes that it decodes.
    paradigm : str
        ``"mi"`` or ``"erp"``.
    window : tuple of float
        The seconds after each cue that are decoded.
    session : Path or None
        The folder that it records to.

    Examples
    --------
    >>> layout = cuelock.Layout("my amplifier", 250.0, ("C3", "Cz", "C4"))
    >>> with cuelock.start(layout=layout) as live:
    ...     live.mark("left", time=5.0)
    ...     live.push(np.random.default_rng(0).normal(0, 10, (2500, 3)))
    ...     [event.onset for event in live.poll() if isinstance(event, cuelock.Decision)]
    [5.0]
    """

    def __init__(self, settings: Settings, on_event: Listener | None = None, **options: Any) -> None:
        checks.arguments(settings=settings, on_event=on_event, **options)
        self._events, self._collector = Backlog(), Collector()
        self._listeners = [on_event] if on_event else []
        self._error: BaseException | None = None
        self._stopped, self._lock = False, threading.Lock()
        self._thread = threading.Thread(target=self._run, name="cuelock-run", daemon=True)
        with usable_paths(), ExitStack() as stack:
            self._parts = parts = Wiring(stack, settings, RunOptions(**options), self._hear)
            self._stack = stack.pop_all()
        self.settings: Settings = parts.settings
        self.session: Path | None = parts.session
        self.classes, self.paradigm = parts.engine.classes, parts.engine.paradigm.name
        self.window = parts.engine.epoching.window

    @property
    def running(self) -> bool:
        """Whether it has yet to end."""
        return not self._events.closed

    def start(self) -> Self:
        """Begin to decode, unless it has begun. Whatever needs a running run calls this.

        Returns
        -------
        LiveRun
            Itself.
        """
        with self._lock:
            if self._thread.ident is None and self.running:
                _running.add(self)
                self._thread.start()
        return self

    def poll(self, timeout: float | None = 0) -> list[Event]:
        """Take what has happened since the last call.

        A caller who is minutes late misses the oldest `Control` events. Any other is dropped only once
        100,000 wait, and a `Notice` then says so.

        Parameters
        ----------
        timeout : float or None
            Seconds to wait for the first event. None waits until one comes, or the run ends.

        Returns
        -------
        list of Event
            In their order. The last of a run is its `Summary`.

        Raises
        ------
        Exception
            The error that ended the run, once, after the events that came before it.
        """
        seconds = math.inf if timeout is None else checks.number("timeout", timeout, "seconds, from 0 up", 0)
        deadline = clock.monotonic() + seconds
        self.start()
        while (left := deadline - clock.monotonic()) > 0 and not self._events.wait(min(left, WAKE)):
            pass
        ended = not self.running
        events = list(iter(self._events.take, None))
        if ended and not events:
            self._raise()
        return events

    def mark(self, text: str | int, time: float | None = None) -> None:
        """Give the run a marker, as a marker stream would.

        Parameters
        ----------
        text : str or int
            A cue such as ``"left"``, or any other marker. The session keeps it.
        time : float, optional
            Seconds from the first sample. The default is now; for pushed EEG, the next sample.
        """
        from realtime.live.loop import TimedMarker

        text, source = checks.marker_text(text), self._parts.source
        seconds = None if time is None else checks.marker_time(time, self._parts.engine.now)
        self._expect_more("mark")
        if isinstance(source, PushedSource):
            self._parts.inbox.append(
                Marker(text, source.now() if seconds is None else seconds, stream=PROGRAM)
            )
        elif seconds is None:
            self._parts.inbox.append(Marker(text, now := source.now(), now, stream=PROGRAM))
        else:
            self._parts.inbox.append(TimedMarker(text, seconds))

    def push(self, samples: Any) -> None:
        """Give the run its next EEG, at any pace.

        It returns at once. Only if the decoder is then over 5 s of EEG behind does it wait for it.

        Parameters
        ----------
        samples : array-like, shape (n_samples, n_columns) or (n_columns,)
            In microvolts, with the columns of the `Layout` that `start` was given. They are copied.
        """
        if not isinstance(source := self._parts.source, PushedSource):
            raise InputError(
                "This run reads its own EEG. To push it, give start a layout=cuelock.Layout(...)."
            )
        samples = checks.samples(samples, source.layout)
        self._expect_more("push")
        source.push(samples)
        if not self.running:
            self._raise()

    def act(self, action: Action) -> None:
        """Do what an operator would do in the monitor. An `Acted` event follows.

        Parameters
        ----------
        action : Action
            Such as ``Action("pause")``.
        """
        action = checks.action(action, self._collector.channels)
        self._expect_more("act")
        self._parts.inbox.append(action)

    def listen(self, listener: Listener) -> None:
        """Have each event from now on handed to a function, as well as kept for `poll`.

        Parameters
        ----------
        listener : callable
            It is called in the run's thread, so it must not block.
        """
        checks.arguments(on_event=listener)
        self._listeners = [*self._listeners, listener]

    def announce(self, event: Event) -> None:
        """Add an event of your own to those that `poll`, the listeners and the monitor get.

        Parameters
        ----------
        event : Event
            Such as a task's `Notice`. It is neither recorded nor sent.
        """
        checks.arguments(event=event)
        self._parts.publish(event)

    def request_stop(self) -> None:
        """Ask the run to end, without waiting for it. A signal handler may call this."""
        self._parts.inbox.append(Stop())

    def stop(self) -> Outcome:
        """Decide what has come, and end the session. It may be called again.

        Returns
        -------
        Outcome
            Every result of the run, polled or not.

        Raises
        ------
        Exception
            The error that ended the run, unless another call has raised it.
        """
        self._end()
        self._raise()
        return self._collector.outcome(self._parts.engine.summary())

    def adapted_model(self) -> "Model":
        """Give the model with this person's labelled trials in it, once the run has ended.

        Returns
        -------
        Model
            For `Model.save`, or for another run.
        """
        if self.running:
            raise InputError("The run is still learning. Call stop() before adapted_model().")
        return self._parts.engine.adapted_model()

    def __iter__(self) -> Iterator[Event]:
        self.start()
        while True:
            if self._events.wait(WAKE):
                ended = not self.running
                yield from iter(self._events.take, None)
                if ended:
                    return self._raise()

    async def __aiter__(self) -> AsyncIterator[Event]:
        import asyncio

        self.start()
        loop, changed = asyncio.get_running_loop(), asyncio.Event()

        def wake() -> None:
            with suppress(RuntimeError):  # the reader's loop has closed
                loop.call_soon_threadsafe(changed.set)

        while True:
            ended = not self.running
            for event in iter(self._events.take, None):
                yield event
            if ended:
                self._raise()
                return
            changed.clear()
            self._events.wakers.append(wake)
            if not self._events.wait(0):
                await changed.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, error: BaseException | None, trace: Any) -> None:
        with self._lock:
            if (
                error is not None and self._thread.ident is None
            ):  # it has recorded nothing, and leaves nothing
                self._stack.__exit__(kind, error, trace)
                self._events.close()
        self._end()
        if error is None:
            self._raise()

    def _hear(self, event: Event) -> None:
        self._collector(event)
        self._events.put(event)
        for listener in self._listeners:
            listener(event)

    def _run(self) -> None:
        try:
            with self._stack:
                self._parts.run()
        except BaseException as error:  # raised again in the caller
            self._error = error
        finally:
            _running.discard(self)
            self._events.close()

    def _end(self, timeout: float = math.inf) -> None:
        self._stopped = True
        self.request_stop()
        deadline = clock.monotonic() + timeout
        self.start()
        while (
            self._thread.is_alive()
            and self._thread is not threading.current_thread()
            and clock.monotonic() < deadline
        ):
            self._thread.join(WAKE)

    def _expect_more(self, method: str) -> None:
        """A run that has reached its last trial takes no more, but the caller cannot know when."""
        self._raise()
        if self._stopped:
            raise InputError(f"{method} was called after the run was stopped. Start another run.")
        self.start()

    def _raise(self) -> None:
        with self._lock:
            error, self._error = self._error, None
        if error is not None:
            raise error


@atexit.register
def _stop_all() -> None:
    for run in list(_running):
        run._end(AT_EXIT)
