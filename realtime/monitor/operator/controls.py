"""The operator's buttons. They only ask: what they show follows from what the run then reports."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QPushButton

from realtime.events import Acted, Started, Summary
from realtime.inputs import Action
from realtime.monitor.operator.state import RunState
from realtime.monitor.operator.widgets import Choice, Label, Panel
from realtime.monitor.wire import Parting
from realtime.requests import Playback, Request, SaveModel, Stop
from realtime.support.files import write_atomically

SPEEDS = (0.5, 1.0, 2.0, 5.0, 10.0, 20.0, math.inf)
MODES: dict[Literal["adapt", "pause", "freeze"], tuple[str, str]] = {
    "adapt": ("Adapt", "Learn from every trial"),
    "pause": ("Pause learning", "Learn from no labels, but keep the alignment up to date"),
    "freeze": ("Freeze", "Change nothing in the decoder"),
}
KEYS = {
    "Adapt": "A",
    "Pause learning": "P",
    "Freeze": "F",
    "Reset alignment": "R",
    "Save model…": "M",
    "Stop": "S",
}


class Controls(Panel):
    follows = (Started, Acted, Summary, Parting)

    def __init__(
        self, state: RunState, send: Callable[[Request], None], tell: Callable[[object], None]
    ) -> None:
        """`send` reaches the run, and `tell` the rest of the window."""
        super().__init__(state)
        self.setObjectName("")
        self._send, self._tell = send, tell
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(4)

        self.modes = {kind: self._mode_button(kind) for kind in MODES}
        self._row.addSpacing(16)
        self.reset = self._button("Reset alignment", "Align afresh, as after moving the cap", self._reset)
        self._row.addSpacing(16)
        self._row.addWidget(Label("Channel", "muted"))
        self.channel = Choice(5)
        self.channel.setToolTip("Or click a channel on the head")
        self.channel.currentIndexChanged.connect(self._show_channel)
        self._row.addWidget(self.channel)
        self.leave_out = self._button(
            "Leave out", "Decode without this channel, or with it again", self._toggle
        )
        self._row.addSpacing(16)
        self.save = self._button("Save model…", "Save the model with this person's trials", self._ask_path)
        self._row.addStretch()

        self.pause = self._button("Pause", "Pause the replay, or go on", self._play)
        self.pause.setCheckable(True)
        self.step = self._button("Step", "Play one more trial, then pause", self._step)
        self.speed = Choice(10)
        speed = state.replay.speed if state.replay else 1.0
        speeds = sorted({*SPEEDS, speed})
        for each in speeds:
            self.speed.addItem("Full speed" if each == math.inf else f"Speed {each:g}×", each)
        self.speed.setCurrentIndex(speeds.index(speed))
        self.speed.currentIndexChanged.connect(self._play)
        self._row.addWidget(self.speed)
        if state.replay is None:
            for widget in (self.pause, self.step, self.speed):
                widget.hide()
        self._row.addSpacing(16)
        self.stop = self._button("Stop", "End the run", lambda: send(Stop()))
        self.leave = self._button("Close", "Close this window", lambda: self.window().close())

    def refresh(self) -> None:
        started, parting, running = self.state.started, self.state.parting, not self.state.finished
        for widget in (*self.modes.values(), self.reset, self.channel, self.leave_out):
            widget.setEnabled(started is not None and running)
        self.save.setEnabled(started is not None if parting is None else parting.model is not None)
        self.stop.setVisible(running)
        self.leave.setVisible(not running)
        for widget in (self.pause, self.step, self.speed):
            widget.setEnabled(running)
        for kind, button in self.modes.items():
            button.setChecked(kind == self.state.mode)
        used = list(started.used) if started else []
        if used != [self.channel.itemText(index) for index in range(self.channel.count())]:
            self.channel.clear()
            self.channel.addItems(used)
        self._show_channel()

    def _button(self, text: str, tip: str, act: Callable[[], object]) -> QPushButton:
        button = QPushButton(text)
        if key := KEYS.get(text):
            button.setShortcut(f"Alt+{key}")
        button.setToolTip(f"{tip} (Alt+{key})" if key else tip)
        button.clicked.connect(lambda: act())
        self._row.addWidget(button)
        return button

    def _mode_button(self, kind: Literal["adapt", "pause", "freeze"]) -> QPushButton:
        def ask() -> None:
            self._send(Action(kind))
            self.refresh()

        button = self._button(*MODES[kind], ask)
        button.setCheckable(True)
        return button

    def _reset(self) -> None:
        self._send(Action("reset-reference"))

    def _show_channel(self) -> None:
        self.leave_out.setText(
            "Take back" if self.channel.currentText() in self.state.excluded else "Leave out"
        )

    def _toggle(self) -> None:
        name = self.channel.currentText()
        self._send(Action("include" if name in self.state.excluded else "exclude", name))

    def _ask_path(self) -> None:
        dialog = QFileDialog(self, "Save the adapted model", "adapted.npz", "Models (*.npz)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("npz")
        dialog.fileSelected.connect(lambda path: self._save(Path(path)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()  # unlike `exec`, this lets the traces scroll on

    def _save(self, path: Path) -> None:
        """Once the run has left, the window writes the file that it was given."""
        if self.state.parting is None or self.state.parting.model is None:
            self._send(SaveModel(path))
            return
        model = self.state.parting.model

        def save(path: Path) -> None:
            with write_atomically(path) as file:
                file.write(model)

        self._tell(SaveModel(path).write(save))

    def _play(self, *_: object, step: bool = False) -> None:
        playback = Playback(self.pause.isChecked(), self.speed.currentData(), step)
        self._send(playback)
        self._tell(playback)

    def _step(self) -> None:
        self.pause.setChecked(True)
        self._play(step=True)
