"""The top of the monitor, with the verdict and the figures, and the warnings at its foot."""

import statistics

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QPlainTextEdit

from realtime.events import Acted, Decision, Latency, Notice, Skipped, Started, StreamState, Summary
from realtime.monitor.palette import GREEN
from realtime.monitor.state import RunState
from realtime.monitor.widgets import ALERT, FAINT, MUTED, TEXT, Label, Line, Panel

FIGURES = ("Balanced accuracy", "Accuracy", "AUC", "Trials", "Latency")
_VERDICT_COLOURS = {"learning": MUTED, "ready": GREEN, "chance": ALERT}
_MODES = {"pause": "Learning is paused. ", "freeze": "The decoder is frozen. "}


class Header(Panel):
    follows = (Started, StreamState, Decision, Skipped, Latency, Acted, Summary)

    def __init__(self, state: RunState) -> None:
        super().__init__(state)
        self.light = QFrame()
        self.light.setFixedWidth(6)
        self.verdict, self.advice = Line(look="large"), Line(look="muted")
        self.figures = {name: Label("–", "large") for name in FIGURES}
        self.stream, self.source = Line(look="large"), Line(look="muted")

        grid = QGridLayout()
        grid.setHorizontalSpacing(26)
        grid.setVerticalSpacing(1)
        figures = [(value, Label(name, "muted")) for name, value in self.figures.items()]
        for column, pair in enumerate([(self.verdict, self.advice), *figures, (self.stream, self.source)]):
            grid.addWidget(pair[0], 0, column)
            grid.addWidget(pair[1], 1, column)
            grid.setColumnMinimumWidth(column, 58)
        grid.setColumnStretch(0, 1)
        grid.setColumnMinimumWidth(len(figures) + 1, 256)
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 8, 12, 8)
        row.setSpacing(12)
        row.addWidget(self.light)
        row.addLayout(grid)

    def refresh(self) -> None:
        self._show_verdict()
        self._show_figures()
        self._show_stream()

    def _show_verdict(self) -> None:
        verdict = self.state.judge.verdict if self.state.judge else None
        self.verdict.setText(verdict.title if verdict else "No verdict yet")
        self.advice.setText(_MODES.get(self.state.mode, "") + (verdict.message if verdict else ""))
        colour = _VERDICT_COLOURS[verdict.state] if verdict else FAINT
        _restyle(self.light, f"background: {colour}; border-radius: 3px;")
        _restyle(self.verdict, f"color: {TEXT if colour == MUTED else colour};")

    def _show_figures(self) -> None:
        state = self.state
        if state.judge is None:
            return
        score = state.judge.score
        values = (
            (score.balanced_accuracy, "{:.0%}"),
            (score.accuracy, "{:.0%}"),
            (score.auc, "{:.2f}"),
            (score.decided + state.n_skipped, "{}"),
            (statistics.median(state.latencies) if state.latencies else None, "{:.1f} ms"),
        )
        for label, (value, form) in zip(self.figures.values(), values, strict=True):
            label.setText("–" if value is None else form.format(value))

    def _show_stream(self) -> None:
        state, started = self.state, self.state.started
        connected = state.stream.state == "connected"
        self.stream.setText(
            "Finished" if state.finished else _STREAM_STATES.get(state.stream.state, "Waiting")
        )
        _restyle(self.stream, f"color: {TEXT if connected or state.finished else ALERT};")
        if started and (connected or state.finished):
            rate = f"{started.sfreq:g} Hz" if started.sfreq else None
            self.source.setText(" · ".join(filter(None, (started.pipeline, rate, started.stream))))
        else:
            self.source.setText(state.stream.message)


_STREAM_STATES = {"connected": "Connected", "lost": "Stream lost"}


def _restyle(widget: QFrame, style: str) -> None:
    if widget.styleSheet() != style:  # setting it lays the window out again
        widget.setStyleSheet(style)


class Warnings(Panel):
    """The latest first."""

    follows = (Notice, Skipped)

    def __init__(self, state: RunState) -> None:
        super().__init__(state)
        self.title = Label("Messages", "title")
        self.title.setFixedWidth(96)
        self.log = QPlainTextEdit(readOnly=True)
        self.log.document().setDocumentMargin(0)
        self.log.setFixedHeight(2 * self.log.fontMetrics().lineSpacing() + 2)
        row = QHBoxLayout(self)
        row.setContentsMargins(12, 6, 12, 5)
        row.addWidget(self.title, alignment=Qt.AlignmentFlag.AlignTop)
        row.addWidget(self.log, 1)

    def refresh(self) -> None:
        warnings = self.state.warnings
        self.title.setText(f"Messages ({len(warnings)})" if warnings else "Messages")
        _restyle(self.title, f"color: {ALERT if warnings else TEXT};")
        _restyle(self.log, f"color: {TEXT if warnings else MUTED};")
        self.log.setPlainText("\n".join(reversed(warnings)) or "None so far.")
