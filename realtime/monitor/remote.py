"""A window in another process, as the run sees it. Drawing there cannot hold this process's GIL."""

import json
import os
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Self

from realtime.backlog import Backlog
from realtime.events import Event
from realtime.monitor.wire import Parting, decode, encode
from realtime.requests import Request, Stop
from realtime.schedule import Schedule
from realtime.support.errors import InputError

if TYPE_CHECKING:
    from realtime.model.model import Model

SEND_INTERVAL = 0.015  # seconds
START_TIMEOUT = 30.0  # seconds for Qt to reach a display
PARTING_TIMEOUT = 10.0  # seconds for a window to take a run's last events
MAX_REQUESTS = 1000


class Monitor:
    """A Listener that never blocks. Whatever becomes of the window, the run goes on."""

    def __init__(
        self, window: str, options: Mapping[str, Any], hear: Callable[[Any], None] | None = None
    ) -> None:
        """Start the window `monitor` or `cues`. What it says goes to `hear` on another thread, or else waits
        for `requests`. The cue window's last word is `Stop`."""
        self._process = _start(window, options)
        self._backlog = Backlog()
        self._requests: deque[Request] = deque(maxlen=MAX_REQUESTS)
        self._hear, self._last_word = hear or self._requests.append, Stop() if window == "cues" else None
        self._closed = threading.Event()
        self._operated = self._left = False
        self._threads = [
            threading.Thread(target=work, args=(pipe,), name=f"cuelock-{window}", daemon=True)
            for work, pipe in ((self._send, self._process.stdin), (self._receive, self._process.stdout))
        ]
        for thread in self._threads:
            thread.start()

    def __call__(self, event: Event) -> None:
        # The sender is not woken: it would take the GIL just when a decision is due.
        if not self._closed.is_set():
            self._backlog.put(event)

    def requests(self) -> list[Request]:
        """What the operator has asked for since the last call."""
        return [self._requests.popleft() for _ in range(len(self._requests))]

    @property
    def is_open(self) -> bool:
        return not self._closed.is_set()

    @property
    def pid(self) -> int:
        return self._process.pid

    def leave(self, adapted_model: Callable[[], "Model"]) -> None:
        """At a run's end, let the window outlive it if a person is there. This never waits for them."""
        if self.is_open and (self._operated or _interactive()):
            self._backlog.put(Parting(_file_of(adapted_model)))
            self._left = self._closed.wait(PARTING_TIMEOUT)

    def close(self) -> None:
        if self._left:
            threading.Thread(target=self._process.wait, name="cuelock-reaper", daemon=True).start()
            return
        self._closed.set()
        self._process.kill()  # a window holds nothing to save, and a frozen one would heed nothing milder
        self._process.wait()
        for thread in self._threads:
            thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while not self._closed.wait(SEND_INTERVAL):
                while (event := self._backlog.take()) is not None:
                    pipe.write(encode(event))
                    pipe.flush()  # this also offers the GIL to the deciding thread after every event
                    if isinstance(event, Parting):
                        return

    def _receive(self, pipe: IO[bytes]) -> None:
        try:
            with pipe:
                for line in pipe:
                    if line.endswith(b"\n") and (message := decode(line)) is not None:
                        self._operated = True
                        self._hear(message)
        finally:
            self._closed.set()
            if self._last_word:
                self._hear(self._last_word)


def open_monitor(
    *, replay: bool = False, speed: float = 1.0, hear: Callable[[Any], None] | None = None
) -> Monitor:
    """Open the operator's window. This waits only until Qt has a display; the window builds up meanwhile."""
    return Monitor("monitor", {"replay": replay, "speed": speed}, hear)


def open_cue_window(schedule: Schedule, hear: Callable[[Any], None]) -> Monitor:
    """Open the participant's window. It needs the run's events, and asks to stop when its cues are over."""
    return Monitor("cues", asdict(schedule), hear)


def _interactive() -> bool:
    """Whether the run was started from a terminal, a Python prompt or a notebook."""
    return bool(sys.stderr and sys.stderr.isatty()) or hasattr(sys, "ps1") or "ipykernel" in sys.modules


def _file_of(adapted_model: Callable[[], "Model"]) -> bytes | None:
    with suppress(InputError, OSError), tempfile.TemporaryDirectory() as folder:
        adapted_model().save(path := Path(folder, "adapted.npz"))
        return path.read_bytes()
    return None  # nothing was learned


def _start(window: str, options: Mapping[str, Any]) -> subprocess.Popen[bytes]:
    """Run a fresh interpreter. Unlike `multiprocessing`, this never runs the user's script a second time."""
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        raise InputError(
            "Cannot open a window: there is no display. Run cuelock on a desktop, or set DISPLAY."
        )
    program = Path(__file__).with_name("process.py")
    process = subprocess.Popen(
        [sys.executable, "-P", program, window, json.dumps(options)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
    )
    assert process.stdout
    watchdog = threading.Timer(START_TIMEOUT, process.kill)
    watchdog.start()
    answer = ""
    try:
        answer = process.stdout.readline().decode(errors="replace").strip()
    finally:
        watchdog.cancel()
        if answer != "ok":
            process.kill()
            process.communicate()
    if answer != "ok":
        silence = "Qt crashed or hung as it started. Set QT_DEBUG_PLUGINS=1 to see where."
        raise InputError(f"Cannot open a window: {answer or silence}")
    return process
