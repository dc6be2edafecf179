"""The program of a window's process: events come in on standard input, and requests go out on standard output.

It is run by path and imports late, so that the run hears within a moment whether Qt works.
"""

import json
import os
import signal
import sys
import threading
from importlib.util import find_spec
from typing import Any, BinaryIO, NoReturn


def main(window: str, options: dict[str, Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the run, which then closes its windows
    pipe = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a library prints must not pass for a request
    app = _start_qt(pipe)
    _write(pipe, b"ok\n")

    from realtime.monitor.wire import Backlog, decode, encode

    backlog = Backlog()

    def listen() -> None:
        try:
            for line in sys.stdin.buffer:
                if line.endswith(b"\n") and (event := decode(line)) is not None:
                    backlog.put(event)
        finally:
            os._exit(0)  # the run has ended or was killed; this works even if the window hangs

    def send(message: object) -> None:
        _write(pipe, encode(message))

    threading.Thread(target=listen, daemon=True).start()
    if window == "cues":
        from realtime.monitor.cue_window import show_cues as show
    else:
        from realtime.monitor.window import show_monitor as show  # type: ignore[assignment]
    shown = show(backlog.take, send, **options)
    app.exec()
    del shown
    os._exit(0)  # an orderly exit would wait for the thread that holds standard input


def _start_qt(pipe: BinaryIO) -> Any:
    """The application. Qt aborts where it finds no display or plugin, so its last words are passed on."""

    def fail(cause: str) -> NoReturn:
        _write(pipe, " ".join(cause.split()).rstrip(".").encode(errors="replace") + b"\n")
        os._exit(1)

    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    try:
        from PySide6.QtCore import QtMsgType, qInstallMessageHandler
        from PySide6.QtWidgets import QApplication
    except Exception as error:  # a broken binary package can raise anything
        fail(f"Qt cannot load ({error})")
    if not find_spec("pyqtgraph"):
        fail("No module named 'pyqtgraph'")

    warnings: list[str] = []

    def hear(kind: QtMsgType, _context: object, text: str) -> None:
        if kind != QtMsgType.QtDebugMsg:
            warnings.append(text)
        if kind == QtMsgType.QtFatalMsg:
            fail(f"Qt cannot start ({warnings[0].strip()})")

    qInstallMessageHandler(hear)
    app = QApplication(["cuelock"])
    qInstallMessageHandler(None)
    return app


def _write(pipe: BinaryIO, line: bytes) -> None:
    try:
        pipe.write(line)
    except OSError:
        os._exit(0)  # the run is gone


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
