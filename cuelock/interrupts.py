"""Ctrl-C, and whatever else ends a live run from outside."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # each system has some of them
CONSOLE_CLOSING = (2, 5, 6)  # Windows' CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT
GRACE = 5.0  # seconds that Windows then allows


@contextmanager
def on_interrupt(stop: Callable[[], None]) -> Iterator[None]:
    """The first signal calls `stop`, which asks for a clean end. A second one interrupts."""
    caught: list[int] = []

    def handle(number: int, _frame: object) -> None:
        if caught:
            raise KeyboardInterrupt
        caught.append(number)
        stop()

    in_main = threading.current_thread() is threading.main_thread()  # no other thread may handle signals
    numbers = [number for number in signal.Signals if number.name in ENDINGS and in_main]
    # nohup ignores SIGHUP, so that a run outlives its terminal.
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    ended = threading.Event()
    with ExitStack() as stack:
        for number in numbers:
            stack.callback(signal.signal, number, signal.signal(number, handle) or signal.SIG_DFL)
        if sys.platform == "win32":
            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(console_handler(stop, ended))
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
            stack.callback(ctypes.windll.kernel32.SetConsoleCtrlHandler, handler, False)
        stack.callback(ended.set)  # first, since Windows removes no handler while one runs
        yield


def console_handler(stop: Callable[[], None], ended: threading.Event) -> Callable[[int], bool]:
    """Windows calls it in a new thread, and kills the process when it returns. So it waits for the run."""

    def handle(event: int) -> bool:
        if event not in CONSOLE_CLOSING:
            return False
        stop()
        ended.wait(GRACE)
        return True

    return handle
