"""A window's program: events come in on standard input, and requests go out on standard output.

It is run by path and imports late, so that the run hears within a moment whether Qt works.
"""

import json
import os
import signal
import sys
import threading
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, BinaryIO, NoReturn

DEBIAN_PACKAGES = (
    "libegl1 libgl1 libfontconfig1 libdbus-1-3 libglib2.0-0 libx11-xcb1 libxkbcommon-x11-0 libxcb-cursor0 "
    "libxcb-icccm4 libxcb-keysyms1 libxcb-randr0 libxcb-shape0 libxcb-sync1 libxcb-xfixes0"
)


def main(window: str, options: dict[str, Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the run, which then closes its windows
    # The pipes become private. What a library prints must not pass for a request, and on Windows a DLL
    # can hang as it loads while another thread reads standard input.
    events, pipe = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    app = _start_qt(pipe, options.get("display", 1))
    _write(pipe, b"ok\n")

    sys.modules["realtime"] = package = ModuleType("realtime")  # ours, whoever else has that name
    package.__path__ = [str(Path(__file__).parents[1])]
    from realtime.backlog import Backlog
    from realtime.monitor.wire import Parting, decode, encode

    backlog, visible = Backlog(), app.platformName() not in ("offscreen", "minimal")

    def listen() -> None:
        event = None
        try:
            for line in events:
                if line.endswith(b"\n") and (event := decode(line)) is not None:
                    backlog.put(event)
        finally:
            if not (visible and isinstance(event, Parting)):
                os._exit(0)  # the run has ended or was killed; this works even if the window hangs
        # Let go of the run's pipes, so that neither it nor whoever reads its output waits for the window.
        for descriptor in (2, pipe.fileno()):
            os.dup2(1, descriptor)

    def send(message: object) -> None:
        _write(pipe, encode(message))

    threading.Thread(target=listen, daemon=True).start()
    if window == "cues":
        from realtime.monitor.participant.cue_window import show_cues as show
    else:
        from realtime.monitor.operator.window import show_monitor as show  # type: ignore[assignment]
    shown = show(backlog.take, send, **options)
    if window == "monitor" and hasattr(os, "nice"):
        os.nice(5)  # on a busy computer, decisions and cues come before the picture
    app.exec()
    del shown
    os._exit(0)  # an orderly exit would wait for the thread that reads events


def _start_qt(pipe: BinaryIO, display: int) -> Any:
    """The application. Where there can be none, tell the run the cause and the cure, and exit."""

    def fail(cause: str, cure: str | None = None) -> NoReturn:
        message = f"{cause.strip().rstrip('.')}. {cure or _cure(cause)}"
        _write(pipe, " ".join(message.split()).encode(errors="replace") + b"\n")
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
            warnings.append(text.strip())
        if kind == QtMsgType.QtFatalMsg:  # Qt would abort next
            fail(f"Qt cannot start ({warnings[0]})")

    qInstallMessageHandler(hear)
    app = QApplication(["cuelock"])
    qInstallMessageHandler(None)
    if display > len(app.screens()):
        names = ", ".join(f"{at} ({each.name() or 'unnamed'})" for at, each in enumerate(app.screens(), 1))
        fail(f"there is no display {display}", f"Choose with --display from: {names}.")
    return app


def _cure(cause: str) -> str:
    if "could not connect to display" in cause:
        return "Run cuelock on a desktop, or correct DISPLAY."
    if "Could not find the Qt platform plugin" in cause:
        return "Unset QT_QPA_PLATFORM, QT_PLUGIN_PATH and QT_QPA_PLATFORM_PLUGIN_PATH."
    if sys.platform == "linux" and "No module named" not in cause:
        return f"Install the libraries that Qt needs; on Debian or Ubuntu: sudo apt install {DEBIAN_PACKAGES}"
    return "Install Qt again: pip install --force-reinstall PySide6-Essentials pyqtgraph"


def _write(pipe: BinaryIO, line: bytes) -> None:
    try:
        pipe.write(line)
    except OSError:
        os._exit(0)  # the run is gone


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
