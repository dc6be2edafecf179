"""The operator's buttons."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit, QPushButton

from realtime.events import (
    Acted,
    News,
    Pace,
    Summary,
)
from realtime.inputs import Action
from realtime.monitor.operator.look import ALERT, HELD
from realtime.monitor.wire import Parting
from realtime.requests import Playback, SaveModel, Stop
from realtime.tasks.messages import Progress
from tests.realtime.monitor.operator.examples import (
    CLICK,
    STARTED,
    messages,
    noise,
)
from tests.realtime.monitor.pictures import where


def test_a_button_asks_and_shows_the_mode_only_once_the_run_confirms_it(watch, qtbot):
    window = watch([STARTED])
    controls = window.controls
    for button in (controls.modes["pause"], controls.modes["freeze"], controls.reset, controls.stop):
        qtbot.mouseClick(button, CLICK)
    assert window.asked == [Action("pause"), Action("freeze"), Action("reset-reference"), Stop()]
    assert [kind for kind, button in controls.modes.items() if button.isChecked()] == ["adapt"]
    window.tell(Acted(1.0, "freeze"))
    assert [kind for kind, button in controls.modes.items() if button.isChecked()] == ["freeze"]
    assert window.header.verdict.text() == "Frozen"
    assert not controls.step.isVisible()


def test_a_channel_picked_on_the_head_is_left_out_and_taken_back(watch, qtbot):
    window = watch([STARTED])
    qtbot.mouseClick(window.quality.map, CLICK, pos=window.quality.map.places()["C4"].toPoint())
    qtbot.mouseClick(window.controls.leave_out, CLICK)
    window.tell(Acted(1.0, "exclude", "C4"))
    assert window.quality.reasons.toPlainText() == "C4: left out by you"
    assert window.controls.leave_out.text() == "Take back"
    qtbot.mouseClick(window.controls.leave_out, CLICK)
    assert window.asked == [Action("exclude", "C4"), Action("include", "C4")]


def test_the_model_can_still_be_saved_when_the_run_is_over(watch, qtbot, tmp_path):
    window = watch([STARTED, Summary(0, 0, None, None)])
    assert (window.header.stream.text(), window.controls.reset.isEnabled()) == ("Finished", False)
    qtbot.mouseClick(window.controls.save, CLICK)
    dialog = window.findChild(QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / "today"))
    dialog.accept()
    assert window.asked == [SaveModel(tmp_path / "today.npz")]


def test_a_replay_can_pause_step_and_change_speed(watch, qtbot):
    window = watch([STARTED], replay=True, speed=3.0)
    controls = window.controls
    for button in (controls.pause, controls.pause, controls.step):
        qtbot.mouseClick(button, CLICK)
    window.refresh_all()
    assert window.header.stream.text() == "Replay paused"
    controls.speed.setCurrentText("Full speed")
    assert window.asked == [
        Playback(True, 3.0), Playback(False, 3.0), Playback(True, 3.0, step=True), Playback(True, np.inf),
    ]  # fmt: skip


def test_after_the_run_has_left_the_window_saves_the_model_itself(watch, qtbot, tmp_path):
    window = watch([STARTED, Summary(0, 0, None, None), Parting(b"\0model")])
    (tmp_path / "file").touch()
    for path in (tmp_path / "today.npz", tmp_path / "file" / "today.npz"):
        qtbot.mouseClick(window.controls.save, CLICK)
        window.findChildren(QFileDialog)[-1].fileSelected.emit(str(path))
    window.refresh_all()
    assert ((tmp_path / "today.npz").read_bytes(), window.asked) == (b"\0model", [])
    assert [line[:14] for line in messages(window)] == ["⚠ Cannot write", "The adapted mo"]
    assert not watch([STARTED, Parting(None)]).controls.save.isEnabled()


def test_a_reset_shows_in_the_messages_and_the_traces_and_is_no_warning(watch):
    window = watch([STARTED, noise(3, start=9), Acted(6.0, "reset-reference"), News("Saved.")])
    assert messages(window) == ["0:09  Saved.", "0:06  The alignment was reset."]
    assert where(window.traces.plot, HELD, 60)[:, 0].min() == pytest.approx(0.51, abs=0.02)
    assert not len(where(window.messages, ALERT, 40))


def test_a_games_keys_press_nothing_but_a_shortcut_does(watch, qtbot):
    window = watch([STARTED], replay=True)
    with qtbot.waitActive(window):
        window.activateWindow()
    qtbot.mouseClick(window.controls.reset, CLICK)
    for key in (
        Qt.Key.Key_Space,
        Qt.Key.Key_Tab,
        Qt.Key.Key_Down,
        Qt.Key.Key_Space,
        Qt.Key.Key_Return,
        Qt.Key.Key_F,
    ):
        qtbot.keyClick(window.focusWidget() or window, key)
    qtbot.keyClick(window, Qt.Key.Key_F, Qt.KeyboardModifier.AltModifier)
    qtbot.waitUntil(lambda: Action("freeze") in window.asked, timeout=30_000)
    assert window.asked == [Action("reset-reference"), Action("freeze")]


def test_a_calibration_shows_its_progress_and_the_buttons_of_each_phase(watch, qtbot):
    window, offered = watch([STARTED]), []
    strip = window.progress
    assert not strip.isVisible()
    for progress in (
        Progress("check", "Checking the cap", 0, 80),
        Progress("trials", "Trial 12 of 80", 12, 80, True),
    ):
        window.tell(progress)
        for button in strip.findChildren(QPushButton):
            if button.isVisible():
                qtbot.mouseClick(button, CLICK)
                offered.append(button.text())
    assert offered == ["Alpha test", "Start now", "Hold cues", "Go on"]
    assert window.asked == [Pace("alpha"), Pace("go"), Pace("hold"), Pace("go")]
    assert (strip.message.text(), strip.bar.value(), strip.bar.maximum()) == ("Trial 12 of 80 (held)", 12, 80)
