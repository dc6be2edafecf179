"""A real cue window. Its steps are long, and the tests take them by hand."""

import time

import numpy as np
import pytest
from PySide6.QtCore import Qt

from realtime.events import Control, Decision, Outlook, Pace, Quality, Ready, StreamState, Summary
from realtime.monitor.palette import GREEN, ORANGE, SKY
from realtime.monitor.participant.cue_window import show_cues
from realtime.monitor.participant.lettering import INK
from realtime.requests import Stop
from realtime.tasks.messages import StimulusOnset
from tests.realtime.monitor.participant.stepping import go_to, says, started, tell
from tests.realtime.monitor.pictures import pixels, where


def test_it_waits_for_the_run_and_then_shows_every_step_and_asks_to_stop(begin):
    window = begin(started(), blocks=2)
    assert says(window).startswith("Waiting for the EEG. Switch the headset on")
    tell(window, StreamState("waiting", "Visible: 'amp'."))
    assert says(window).endswith("Visible: 'amp'.")
    tell(window, Ready())
    shown = []
    while Stop() not in window.sent:
        shown.append(says(window))
        window.advance()
    block = ["cross", "cue", "feedback", "rest"] * 2
    assert [text.split()[0] for text in shown] == ["Check", "What", "Relax,", *block, "Take", *block, "Done."]
    assert [f"cue {cue.label}" for cue in window.sent[:-1]] == [text for text in shown if text[:4] == "cue "]


def test_a_cue_is_stamped_after_it_is_painted(begin, monkeypatch):
    window, painted = go_to(begin(started(), Ready()), "cross"), []
    monkeypatch.setattr(
        "realtime.monitor.participant.cue_art.draw_cue", lambda *_: painted.append(time.perf_counter())
    )
    window.advance()
    assert painted[0] <= window.sent[0].time <= time.perf_counter()


@pytest.mark.parametrize(
    ("label", "axis", "sign"), [("left", 0, -1), ("right", 0, 1), ("tongue", 1, -1), ("feet", 1, 1)]
)
def test_each_arrow_points_its_way(begin, label, axis, sign):
    window = go_to(begin(started(("left", "right", "feet", "tongue")), Ready()), "cue", label)
    along = where(window, INK)[:, axis] - 0.5
    assert np.mean(sign * along > 0) > 0.53  # the head has more ink than the tail


def test_any_other_class_is_cued_by_its_name_as_plain_text(begin):
    window = begin(started(("<b>hum</b>", "hum")), Ready(), blocks=2)
    tagged, bare = (np.ptp(where(go_to(window, "cue", name), INK)[:, 0]) for name in ("<b>hum</b>", "hum"))
    assert tagged > 2 * bare > 0


def test_the_feedback_bar_follows_the_cued_class_and_a_hit_earns_a_tick(begin):
    window, widths = go_to(begin(started(), Ready(), blocks=3), "feedback", "left"), []
    for probability in (0.6, 0.9):
        tell(window, Control(0, {"left": probability, "right": 1 - probability}))
        widths.append(np.ptp(where(window, SKY)[:, 0]))
    assert widths[1] / widths[0] == pytest.approx(1.5, abs=0.03)
    tell(window, Decision(1, 0, "left", "left", {"left": 0.9, "right": 0.1}))
    assert len(where(go_to(window, "rest"), GREEN))
    go_to(window, "feedback")
    assert not len(where(go_to(window, "rest"), GREEN))


def test_only_a_target_flashes_orange_and_every_flash_is_a_cue(begin):
    window, orange = begin(started(("nontarget", "target"), "erp"), Ready(), repeats=2), []
    for _ in range(16):
        orange.append(len(where(go_to(window, "flash"), ORANGE)) > 0)
        window.advance()
    assert orange == [cue.label == "target" for cue in window.sent]
    assert sum(orange) == 2


def test_a_pause_lets_the_trial_end_and_holds_the_next(begin, qtbot):
    window = go_to(begin(started(), Ready()), "cue")
    qtbot.keyClick(window, Qt.Key.Key_Space)
    go_to(window, "rest").advance()
    tell(window)
    assert (says(window).split(".")[0], len(window.sent)) == ("Paused", 1)
    qtbot.keyClick(window, Qt.Key.Key_Space)
    tell(window)
    assert says(window) == "cross"
    assert {cue.label for cue in go_to(window, "done").sent} == {"left", "right"}


def test_no_cue_is_shown_without_eeg_and_a_broken_baseline_starts_again(begin):
    lost, back = StreamState("lost", ""), StreamState("connected", "")
    window = go_to(begin(started(), Ready()), "baseline")
    tell(window, lost)
    assert says(window).startswith("The EEG has stopped")
    tell(window, back, started())
    assert says(window).startswith("Relax")
    tell(go_to(window, "cross"), lost)
    window.advance()
    assert (says(window).split(".")[0], window.sent) == ("The EEG has stopped", [])
    tell(window, back)
    assert len(go_to(window, "done").sent) == 2


def test_a_cue_that_nobody_could_see_is_not_published_but_shown_later(begin, qtbot):
    window = go_to(begin(started(), Ready()), "cross")
    window.hide()
    qtbot.waitUntil(lambda: not window.windowHandle().isExposed(), timeout=30_000)
    window.advance()
    tell(window)
    assert window.sent == []
    window.show()
    qtbot.waitUntil(lambda: window.frame() or window.state.step is not None, timeout=30_000)
    assert len(go_to(window, "done").sent) == 2


def test_space_holds_a_break_and_the_page_shows_it(begin, qtbot):
    window = go_to(begin(started(), Ready(), blocks=2), "break")
    assert says(window).startswith("Take a break. 1 block to go. Going on in")
    qtbot.keyClick(window, Qt.Key.Key_Space)
    left = window.task.seconds_left
    assert "Held. Enter: go on" in says(window)
    assert window.task.seconds_left == left
    qtbot.keyClick(window, Qt.Key.Key_Return)
    assert window.state.step.kind == "cross"


def test_space_in_the_baseline_says_that_a_pause_follows(begin, qtbot):
    window = go_to(begin(started(), Ready()), "baseline")
    assert "pause" not in says(window)
    qtbot.keyClick(window, Qt.Key.Key_Space)
    assert "A pause comes next" in says(window)


@pytest.mark.parametrize("events", [(), (started(), Ready(), StreamState("lost", "")), (started(), Ready())])
def test_a_page_that_may_stay_for_ever_names_the_way_out(begin, events):
    assert "Esc" in says(begin(*events, hold=True))


def test_escape_stops(begin, qtbot):
    window = begin()
    qtbot.keyClick(window, Qt.Key.Key_Escape)
    assert window.sent == [Stop()]


@pytest.mark.parametrize("fullscreen", [True, False])
def test_it_runs_by_itself_and_fills_the_display_if_asked(qtbot, fullscreen):
    events, sent = iter([started(), Ready()]), []
    quick = {"baseline": 0, "cross": 0, "cue": 0.1, "feedback": 0, "rest": (0, 0), "repeats": 1, "blocks": 1}
    window = show_cues(lambda: next(events, None), sent.append, fullscreen=fullscreen, **quick)
    qtbot.addWidget(window)
    qtbot.waitUntil(lambda: Stop() in sent, timeout=30_000)
    first, second = (each.time for each in sent if isinstance(each, StimulusOnset))
    assert second - first > 0.09
    assert window.isFullScreen() == fullscreen


def test_rest_and_fists_have_as_much_ink_as_an_arrow_and_lean_to_no_side(begin):
    names = ("right", "Rest", "both fists")
    window = begin(started(names), Ready(), blocks=3)
    arrow, *others = (where(go_to(window, "cue", name), INK) for name in names)
    for ink in others:
        assert len(ink) == pytest.approx(len(arrow), rel=0.06)
        assert ink.mean(axis=0) == pytest.approx((0.5, 0.5), abs=0.002)


@pytest.mark.parametrize("kind", ["cue", "feedback"])
@pytest.mark.parametrize(("prediction", "word"), [("left", "hit"), ("right", "miss")])
def test_an_early_decision_shows_at_once_and_the_cue_stays(begin, kind, prediction, word):
    window = go_to(begin(started(), Ready()), kind, "left")
    step, arrow = window.state.step, len(where(window, INK))
    tell(window, Decision(1, 0, "left", prediction, {"left": 0.5, "right": 0.5}, elapsed=0.05))
    assert says(window) == f"{kind} left: {word}. Keep going"
    assert bool(len(where(window, GREEN))) == (word == "hit")
    assert window.state.step is step
    assert len(where(window, INK)) >= arrow


@pytest.mark.parametrize(("label", "elapsed"), [("left", 0.1), (None, 0.05), ("right", 0.05)])
def test_no_other_decision_shows_in_mid_trial(begin, label, elapsed):
    window = go_to(begin(started(), Ready()), "feedback", "left")
    tell(window, Decision(1, 0, label, "left", {"left": 0.9, "right": 0.1}, elapsed=elapsed))
    assert says(window) == "feedback left"


def test_trials_are_counted_for_the_monitor_and_at_the_screens_edge(begin):
    window, edges = begin(started(), Ready(), blocks=2), []
    for number in (1, 2):
        edges.append(pixels(go_to(window, "cross"))[-40:])
        assert (pixels(go_to(window, "feedback"))[-40:] == edges[-1]).all()  # still, during the trial
        assert window.progress[-1].message == f"Trial {number} of 4"
    assert (edges[0] != edges[1]).any()
    tell(window, Decision(1, 0, "left", "left", {"left": 0.9, "right": 0.1}), Quality(0, {"C3": "flat"}))
    assert window.state.status == "100% balanced accuracy · Still learning · Check C3"


def test_the_monitor_can_hold_the_cues(begin):
    window = go_to(begin(started(), Ready()), "rest")
    tell(window, Pace("hold"))
    window.advance()
    tell(window)
    assert (window.state.step, window.progress[-1].held) == (None, True)
    tell(window, Pace("go"))
    assert (says(window), window.progress[-1].held) == ("cross", False)


def test_the_end_gives_the_score_and_the_latest_outlook_until_a_key(begin, qtbot):
    window = go_to(begin(started(), Ready()), "feedback")
    outlooks = (Outlook(10, 0.5, 0, 2, text) for text in ("Not yet.", "Intents should work well."))
    tell(window, *outlooks, Summary(20, 20, 0.85, 0.85, labelled=20))
    assert "85%" in says(window)
    assert says(window).endswith("Steering without cues: Intents should work well.")
    assert Stop() not in window.sent
    qtbot.keyClick(window, Qt.Key.Key_Return)
    assert window.sent[-1] == Stop()


def test_text_grows_with_the_display(begin):
    window, heights = begin(), []
    for size in ((1366, 768), (1920, 1080)):
        window.resize(*size)
        heights.append(np.ptp(where(window, INK)[:, 1]) * size[1])
    assert heights[1] / heights[0] == pytest.approx(1080 / 768, abs=0.06)
