"""The participant's window: it draws a calibration's pages, and lends the task its clock and its keys."""

import time
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QWidget

from realtime.events import Decision
from realtime.monitor.participant import scenes
from realtime.monitor.participant.lettering import BACKGROUND
from realtime.schedule import Schedule
from realtime.tasks.calibration.state import COUNTDOWNS
from realtime.tasks.calibration.task import TIMED, CalibrationTask, Send

FRAME = 15  # ms between looks at the run's events
KEYS: dict[int, str] = {
    **{Qt.Key.Key_Escape: "escape", Qt.Key.Key_Space: "space", Qt.Key.Key_A: "a"},
    **dict.fromkeys((Qt.Key.Key_Return, Qt.Key.Key_Enter), "enter"),
}


class CueWindow(QWidget):
    now = staticmethod(time.perf_counter)

    def __init__(self, schedule: Schedule, send: Send) -> None:
        super().__init__()
        self.setWindowTitle("cuelock: cues")
        self.task = CalibrationTask(schedule, self, send)
        self.state = self.task.state
        self._painted = False
        self._drawn: object = None  # what a still page depends on
        self._due: float | None = None  # that the timer is set to
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.advance)

    def is_visible(self) -> bool:
        handle = self.windowHandle()
        return handle is not None and handle.isExposed() and not self.isMinimized()

    def present(self) -> bool:
        self._painted = False
        self.repaint()  # this returns once the picture is with the window system
        return self._painted

    def receive(self, event: object) -> None:
        eyes = self.state.check.eyes
        self.task.receive(event)
        if eyes == "closed" and self.state.check.eyes is None:
            QApplication.beep()
        if isinstance(event, Decision) and self.state.early_decision:
            self.update()

    def frame(self) -> None:
        """Move what moves."""
        self.task.tick()
        self._set_timer()
        check, kind = self.state.check, self.task.kind
        drawn = (self.task.progress, check.judgements, check.alpha, self.state.caution)
        if kind in COUNTDOWNS and not check.eyes:
            if drawn != self._drawn:
                self._drawn = drawn
                if kind == "warning" or (kind == "check" and check.judgements <= 1):
                    self.activateWindow()  # a monitor that opens later takes the keys, Esc among them
                self.update()
        elif kind not in TIMED:
            self.update()

    def advance(self) -> None:
        self.task.advance()
        self._set_timer()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not event.isAutoRepeat():
            self.task.press(KEYS.get(event.key(), ""))
            self._set_timer()

    def paintEvent(self, _event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(BACKGROUND))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            unit = min(self.height() / scenes.HEIGHT, self.width() / scenes.WIDTH)
            painter.scale(unit, unit)
            said = scenes.draw_scene(painter, self.state, self.task.seconds_left)
            count, share, status = self.task.footer
            if share and self.task.kind not in ("break", "done"):
                area = painter.transform().inverted()[0].mapRect(QRectF(self.rect()))
                scenes.draw_footer(
                    painter, area, count, share, status * (len(QGuiApplication.screens()) == 1)
                )
        self.setAccessibleDescription(said)
        self._painted = True

    def _set_timer(self) -> None:
        if (due := self.task.due) is None:
            self._timer.stop()
        elif due != self._due or not self._timer.isActive():
            self._timer.start(max(0, round(1000 * (due - self.now()))))
        self._due = due


def show_cues(take: Callable[[], object], send: Send, **fields: Any) -> CueWindow:
    """Show the window of the `Schedule` with these fields, on its display."""
    schedule = Schedule(**fields)
    window = CueWindow(schedule, send)

    def frame() -> None:
        while (event := take()) is not None:
            window.receive(event)
        window.frame()

    timer = QTimer(window, interval=FRAME)
    timer.timeout.connect(frame)
    timer.start()
    screen = QGuiApplication.screens()[schedule.display - 1]  # the primary one comes first
    window.setWindowFlag(Qt.WindowType.WindowStaysOnTopHint)  # the monitor must not cover a cue
    window.setScreen(screen)
    window.resize(screen.availableSize() * 0.65)
    window.move(screen.availableGeometry().center() - window.rect().center())
    if schedule.fullscreen:
        window.setCursor(Qt.CursorShape.BlankCursor)
        window.showFullScreen()
    else:
        window.show()
    window.activateWindow()
    return window
