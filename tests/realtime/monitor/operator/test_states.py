"""Whatever the state of a run, the monitor says what is so."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QColor

from realtime.events import (
    Acted,
    Cued,
    Labelled,
    Loss,
    Quality,
    Ready,
    RecordingState,
    Selection,
    Signal,
    StreamState,
    Summary,
)
from realtime.monitor.operator.cards.maps import DIVERGING
from realtime.monitor.operator.look import ALERT
from realtime.paradigms.models import starter_model
from tests import synthetic
from tests.driving import Fed
from tests.realtime.monitor.operator.examples import (
    CHANNELS,
    CLICK,
    HIT,
    STARTED,
    cards,
    figures,
    messages,
    noise,
)
from tests.realtime.monitor.pictures import pixels, where


def test_waiting_shows_the_whole_reason_and_no_empty_panel(watch):
    reason = "Waiting for an EEG stream. " + "There is 'another' (Markers). " * 12
    window = watch([StreamState("waiting", reason)])
    label = window.waiting.message
    assert (cards(window), label.text()) == (set(), reason)
    assert label.height() >= label.heightForWidth(label.width()) > 2 * label.fontMetrics().height()
    window.tell(STARTED)
    assert (cards(window), window.waiting.isVisible()) == (
        {"EEG", "Signal quality"},
        False,
    )
    assert window.header.verdict.text() == "Waiting for a cue"


def test_the_wait_for_a_marker_stream_ends(watch):
    window = watch([STARTED, StreamState("waiting", "Waiting for the marker stream 'game'.")])
    assert (window.header.stream.text(), len(messages(window))) == ("Waiting", 1)
    window.tell(Ready())
    assert window.header.stream.text() == "Connected"


def test_the_badge_follows_the_recording(watch):
    window, seen = watch(), []
    for event in (STARTED, RecordingState("today"), Summary(0, 0, None, None), RecordingState(None)):
        window.tell(event)
        seen.append(window.header.recording.text())
    assert seen == ["Not recorded", "● Recording", "Recorded", "Recording cut"]


@pytest.mark.parametrize(
    ("event", "title"),
    [
        (Acted(1, "pause"), "Learning paused"),
        (Acted(1, "freeze"), "Frozen"),
        (Summary(1, 1, 1, 1), "No verdict"),
    ],
)
def test_a_decoder_that_has_stopped_learning_is_not_still_learning(watch, event, title):
    assert watch([STARTED, HIT, event]).header.verdict.text() == title


def test_a_trial_with_no_label_is_scored_once_its_outcome_comes(watch):
    window = watch([STARTED, noise(9), Cued(2.0, None), replace(HIT, label=None, elapsed=1.75)])
    assert (window.header.verdict.text(), figures(window)) == ("Trials with no label", {"Trials": "1"})
    assert cards(window) == {"EEG", "Latest decision", "Signal quality"}
    assert window.decision.outcome.text() == "After 1.75 s. No label"
    window.tell(Labelled(1, "right", "left", HIT.probabilities))
    assert window.decision.outcome.text() == "After 1.75 s. Miss: the label was “right”"
    assert window.confusion.matrix.accessibleDescription() == "left: 0, 0; right: 1, 0"
    assert [(mark.label, mark.outcome.label) for mark in window.state.marks] == [("right", "right")]


def test_selections_spell_a_text_whose_end_stays_in_sight(watch):
    window = watch([STARTED, Selection(1, "H", 0.9, 30, "H"), Selection(2, "O", 0.9, 30, "I")])
    assert window.spelling.score.text().startswith("1 of 2 correct")
    assert len(where(window.spelling.spelt, ALERT))
    window.tell(Selection(3, None, 0.0, 0), Selection(4, " ", 0.9, 30))
    assert window.spelling.spelt.accessibleDescription() == "H O ? _"
    window.tell(*[Selection(5, "W", 0.9, 30)] * 150)
    assert not len(where(window.spelling.spelt, ALERT))


def test_pure_noise_paints_no_finding_whatever_the_decoder_expects(watch):
    run = synthetic.recording(1, 24)
    run = replace(run, samples=np.random.default_rng(0).normal(0, 20, run.samples.shape))
    card = watch(Fed(run.inputs(500), display=True).events).rhythms
    assert (len(card.heads.maps), card.finding.text()) == (4, "No reliable change")
    for _, image in card.heads.maps:
        painted = np.array(image.constBits()).reshape(-1, 4).astype(int)
        assert np.abs(painted - QColor(DIVERGING[1]).getRgb()).max() < 16


def test_erp_averages_pass_over_a_noisy_channel(watch):
    run = synthetic.recording(2, 120, classes=("nontarget", "target"), period=0.1)
    drift = np.cumsum(np.random.default_rng(0).normal(0, 6, len(run.samples)))
    run = replace(run, samples=run.samples + np.outer(drift, np.eye(8)[1]))
    events = [
        each
        for each in Fed(run.inputs(), paradigm="erp", display=True).events
        if not isinstance(each, Quality)
    ]
    window = watch(events)
    assert np.var(list(window.state.snapshot.averages.values()), axis=0).sum(-1).argmax() == 1
    assert window.averages.caption.text().removesuffix(", µV") in CHANNELS[::2]  # those with the wave


def test_the_motor_channels_of_a_full_cap_are_named_on_the_head(watch):
    used = tuple(f"{row}{place}" for row in ("FC", "C", "CP") for place in "531z246")
    window = watch([replace(STARTED, channels=starter_model().channels, used=used), HIT])
    window.quality.map.grab()
    assert set(window.quality.map.names) == set(used)


def test_long_faults_scroll_without_a_white_bar(watch, qtbot):
    window = watch([STARTED, Quality(1.0, {name: f"{name} is {'very' * 40} bad" for name in CHANNELS})])
    qtbot.waitUntil(window.quality.reasons.verticalScrollBar().isVisible, timeout=30_000)
    assert pixels(window.quality.reasons).min(axis=2).max() < 180


def test_text_grows_with_the_window_and_shrinks_again(watch, qtbot):
    window, heights = watch([STARTED, HIT]), []
    for size in ((1366, 768), (1920, 1080), (1366, 768)):
        window.resize(*size)
        window.tell()
        axis = window.learning.plot.getAxis("left").style["tickFont"].pixelSize()
        heights.append([window.header.verdict.font().pixelSize(), axis, window.decision.bars.height()])
    np.testing.assert_allclose(np.divide(heights, heights[0]), [[1] * 3, [1.4] * 3, [1] * 3], atol=0.03)
    window.resize(1920, 1080)
    window.tell()
    qtbot.mouseClick(window.quality.map, CLICK, pos=(window.quality.map.places()["C4"] * 17 / 12).toPoint())
    assert window.controls.channel.currentText() == "C4"


def test_white_noise_is_not_called_good_and_eeg_after_it_is(watch):
    window = watch([STARTED, noise(9)])
    assert window.quality.caption.text() == "not like EEG"
    assert messages(window)[0].startswith("This does not look like EEG")
    window.tell(Signal(9.0, synthetic.recording().samples[:2500]))
    assert (window.quality.caption.text(), messages(window)) == ("8 of 8 good", ["None so far."])


def test_lost_samples_are_counted(watch):
    window = watch([STARTED])
    assert window.quality.loss.text() == "Lost samples: 0"
    window.tell(Loss(9.0, 2000, 0.031))
    assert window.quality.loss.text() == "Lost samples: 2,000 (3.1%)"
