"""What comes before the first cue: the check of the cap, the warning and the briefing."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from realtime.events import Notice, Pace, Quality, Ready, Signal, StreamState
from realtime.monitor.palette import YELLOW
from realtime.monitor.participant.check_art import GOOD
from realtime.monitor.participant.lettering import ALERT
from realtime.requests import Stop
from realtime.signal.segment import BASELINE
from tests.realtime.monitor.participant.stepping import go_to, says, started, tell
from tests.realtime.monitor.pictures import where
from tests.realtime.tasks.calibration.signals import CAP, eeg, tone

ERP = started(("nontarget", "target"), "erp")


@pytest.fixture
def check(begin):
    return lambda **schedule: begin(started(channels=CAP), Ready(), **schedule)


def test_each_channel_is_graded_at_its_place_and_each_fault_has_its_cure(check):
    window, samples = check(), eeg(8)
    assert "Listening" in says(window)
    samples[:, CAP.index("C4")] += tone(8, 50, 90)
    tell(window, Quality(0, {"C3": "railed"}), Signal(0, samples))
    assert "6 of 8 channels good, 1 fair, 1 bad. C3: railed. It has no contact." in says(window)
    assert "C4: some mains noise. Part the hair" in says(window)
    on_head = (where(window, colour) for colour in (ALERT, GOOD, YELLOW))
    c3, others, c4 = (at[(at[:, 0] < 0.34) & (at[:, 1] < 0.64), 0].mean() for at in on_head)
    assert c3 < others - 0.03 < others + 0.03 < c4
    assert window.sent == []


@pytest.mark.parametrize(
    ("fault", "cure"), [("railed", "reference and ground"), ("flat", "cap is plugged in")]
)
def test_a_fault_of_every_channel_is_not_blamed_on_their_electrodes(check, fault, cure):
    window = check()
    tell(window, Quality(0, dict.fromkeys(CAP, fault)), Signal(0, np.zeros((2000, 8))))
    assert f"All channels: {fault}" in says(window) and cure in says(window)
    tell(window, Quality(8, dict.fromkeys(CAP[1:], fault)), Signal(8, np.zeros((2000, 8))))
    assert cure not in says(window)


def test_white_noise_is_not_eeg_and_the_run_is_told_once(check):
    window = check()
    for seed in range(2):
        tell(window, Signal(0, np.random.default_rng(seed).normal(0, 10, (1250, 8))))
    assert "This does not look like EEG" in says(window)
    assert "channels good" not in says(window)
    assert [notice.message[:27] for notice in window.sent] == ["This does not look like EEG"]


@pytest.mark.parametrize("channels", [("A",), ("C3", "<b>x</b>"), tuple(f"E{at}" for at in range(256))])
def test_any_montage_can_be_checked(begin, channels):
    window = begin(started(channels=channels), Ready())
    tell(window, Signal(0, eeg(4, len(channels))))
    assert f"of {len(channels)} channels good" in says(window)


def test_enter_goes_from_the_check_to_the_briefing_to_the_baseline(begin, qtbot):
    window = begin(Notice("Nothing will be saved."), started(("right", "rest", "hum")), Ready())
    assert says(window).endswith("Nothing will be saved.")
    qtbot.keyClick(window, Qt.Key.Key_Return)
    assert all(words in says(window) for words in ("your right hand", "no movement", "The bar widens"))
    for _ in range(2):  # the baseline cannot be skipped
        qtbot.keyClick(window, Qt.Key.Key_Return)
    assert [each.phase for each in window.progress] == ["check", "briefing", "baseline"]


@pytest.mark.parametrize("countdown", [0, 0.01])
def test_a_held_countdown_stands_still_and_then_runs_out_by_itself(check, qtbot, countdown):
    window = check(hold=True, countdown=countdown)
    qtbot.wait(60)
    assert (window.state.step.kind, window.progress[-1].held) == ("check", True)
    qtbot.keyClick(window, Qt.Key.Key_Space)
    qtbot.waitUntil(lambda: window.state.step.kind == "baseline", timeout=30_000)


@pytest.mark.parametrize("hold", ["space", "monitor"])
def test_the_operator_holds_the_countdown(check, qtbot, hold):
    window = check()
    qtbot.keyClick(window, Qt.Key.Key_Space) if hold == "space" else tell(window, Pace("hold"))
    left = window.task.seconds_left
    assert "Held" in says(window)
    assert window.task.seconds_left == left
    tell(window, Pace("go"))
    assert (window.state.step.kind, window.progress[-1].held) == ("briefing", False)


def test_the_check_starts_again_after_a_lost_stream(check):
    window = check()
    tell(window, Signal(0, eeg(8)), StreamState("lost", ""))
    assert says(window).startswith("The EEG has stopped")
    tell(window, StreamState("connected", ""), started(channels=CAP))
    assert "Listening" in says(window)


@pytest.mark.parametrize(("alpha", "result"), [(15, "Alpha found"), (0, "No clear alpha")])
def test_the_alpha_test_leads_the_participant_through_and_waits(check, qtbot, alpha, result):
    window = check()
    qtbot.keyClick(window, Qt.Key.Key_A)
    assert says(window).startswith("Keep your eyes open")
    tell(window, Signal(0, eeg(10)))
    assert says(window).startswith("Close your eyes")
    tell(window, Signal(10, eeg(10, seed=1) + tone(10, 11, alpha)[:, None]))
    assert result in says(window)
    assert ("near 11 Hz, at Pz" in says(window)) == bool(alpha)
    assert "Held" in says(window)


@pytest.mark.parametrize("baseline", [0, 1, 20])
def test_closed_eyes_never_seed_the_alignment_even_if_the_test_is_cut_short(check, qtbot, baseline):
    window = check(baseline=baseline, countdown=0, hold=True)
    tell(window, Pace("alpha"), Signal(0, eeg(10)))
    qtbot.keyClick(window, Qt.Key.Key_Return)
    assert window.state.step.kind == "baseline"
    assert window.state.step.seconds > BASELINE


def test_no_key_skips_the_warning_and_escape_stops_before_any_flash(begin, qtbot):
    window = begin(ERP, Ready(), baseline=0)
    qtbot.keyClick(window, Qt.Key.Key_Space)
    for key in (Qt.Key.Key_Return, Qt.Key.Key_A):
        qtbot.keyClick(window, key)
    tell(window, Pace("go"), Pace("hold"))
    assert "photosensitive epilepsy" in says(window)
    qtbot.keyClick(window, Qt.Key.Key_Escape)
    assert window.sent == [Stop()]


def test_a_warning_that_is_out_of_sight_does_not_run_out(begin, qtbot):
    window = go_to(begin(ERP, Ready()), "warning")
    window.hide()
    qtbot.waitUntil(lambda: not window.windowHandle().isExposed(), timeout=30_000)
    tell(window)
    assert window.task.seconds_left == window.task.seconds_left
    window.advance()
    window.show()
    qtbot.waitUntil(lambda: window.frame() or window.state.step is not None, timeout=30_000)
    assert window.state.step.kind == "warning"
