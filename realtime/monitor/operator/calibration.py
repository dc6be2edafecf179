"""How far a calibration is, and the buttons that pace it."""

from collections.abc import Callable

from PySide6.QtWidgets import QProgressBar, QPushButton

from realtime.events import Pace, Summary
from realtime.monitor.operator.look import HELD, TEXT, restyle
from realtime.monitor.operator.state import RunState
from realtime.monitor.operator.strips import Strip
from realtime.monitor.operator.widgets import Line
from realtime.requests import Request
from realtime.tasks.messages import Progress


class ProgressStrip(Strip):
    follows = (Progress, Summary)

    def __init__(self, state: RunState, send: Callable[[Request], None]) -> None:
        self.message, self.bar = Line(), QProgressBar(textVisible=False)
        super().__init__(state, "Calibration", self.message)
        self._send = send
        self.row.addWidget(self.bar, 1)
        self.row.addSpacing(12)
        self.alpha, self.start = (
            self._button("Alpha test", Pace("alpha")),
            self._button("Start now", Pace("go")),
        )
        self.hold, self.go_on = self._button("Hold cues", Pace("hold")), self._button("Go on", Pace("go"))

    @property
    def wanted(self) -> bool:
        return self.state.progress is not None and not self.state.finished

    def refresh(self) -> None:
        super().refresh()
        if (progress := self.state.progress) is None:
            return
        self.message.setText(progress.message + " (held)" * progress.held)
        restyle(self.message, f"color: {HELD if progress.held else TEXT};")
        self.bar.setRange(0, max(progress.total, 1))
        self.bar.setValue(min(progress.done, progress.total))
        starting, running = progress.phase in ("check", "briefing"), progress.phase not in ("waiting", "done")
        self.alpha.setVisible(progress.phase == "check")
        self.start.setVisible(starting)
        self.hold.setVisible(running and not progress.held)
        self.go_on.setVisible(running and progress.held and not starting)

    def _button(self, text: str, request: Pace) -> QPushButton:
        button = QPushButton(text)
        button.setObjectName("small")
        button.clicked.connect(lambda: self._send(request))
        self.row.addWidget(button)
        return button
