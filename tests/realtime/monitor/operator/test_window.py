"""A real monitor, fed by a real engine."""

from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QLabel
from sklearn.metrics import balanced_accuracy_score, confusion_matrix, roc_auc_score

from realtime.events import (
    Adapted,
    Control,
    Decision,
    Latency,
    Notice,
    Outlook,
    Quality,
    Signal,
    Skipped,
    StreamState,
)
from realtime.monitor.operator.cards.maps import DIVERGING
from realtime.monitor.operator.look import ALERT
from realtime.monitor.operator.window import show_monitor
from realtime.monitor.palette import ORANGE, SKY
from tests import synthetic
from tests.driving import Fed
from tests.realtime.monitor.operator.examples import (
    CHANNELS,
    HIT,
    MISS,
    STARTED,
    figures,
    messages,
    noise,
)
from tests.realtime.monitor.pictures import where


def test_a_run_fills_every_panel(watch):
    fed = Fed(synthetic.recording(1, 24, period=6.0).inputs(), control=True, display=True)
    window = watch(fed.events)
    labels = [decision.label for decision in fed.decisions]
    balanced, matrix = (
        balanced_accuracy_score(labels, fed.predictions),
        confusion_matrix(labels, fed.predictions),
    )
    assert window.header.verdict.text() == "Ready"
    assert figures(window)["Balanced accuracy"] == f"{balanced:.0%}"
    assert figures(window)["Trials"] == "24"
    assert window.decision.prediction.text() == fed.predictions[-1]
    assert window.confusion.matrix.accessibleDescription() == "left: {}, {}; right: {}, {}".format(
        *matrix.flat
    )

    learning = window.learning
    lower, upper = (curve.getData()[1][-1] for curve in learning.band)
    assert lower < learning.so_far.getData()[1][-1] == pytest.approx(balanced)
    assert balanced <= upper
    assert (learning.chance.value(), learning.useful.value()) == (0.5, 0.7)

    snapshots = [event.snapshot for event in fed.of(Adapted)]
    shifts = [each.reference_shift for each in snapshots if each.reference_shift is not None]
    np.testing.assert_allclose(10 ** window.alignment.shift.getData()[1], np.maximum(shifts, 1e-4))
    assert len(window.features.target.points()) == 24
    assert len(window.features.source.points()) == sum(map(len, snapshots[-1].source_points.values())) > 0
    assert window.rhythms.heads.accessibleDescription() == "left mu, right mu, left beta, right beta"
    blue = where(window.rhythms.heads, DIVERGING[0], 60)[:, 0] * 4  # four heads in a row
    assert (
        np.median(blue[blue.astype(int) % 2 == 0] % 1)
        > 0.55
        > 0.45
        > np.median(blue[blue.astype(int) % 2 == 1] % 1)
    )
    assert not window.averages.isVisible()


def test_a_bad_channel_is_marked_on_the_head_and_in_the_traces_with_its_reason(watch):
    window = watch(
        [STARTED, Signal(0.0, synthetic.recording().samples[:3000]), Quality(3.0, {"C3": "railed"})]
    )
    assert window.quality.reasons.toPlainText() == "C3: railed"
    assert window.quality.caption.text() == "7 of 8 good"
    assert messages(window) == ["Now bad: C3: railed."]
    x, y = where(window.quality.map, ALERT).mean(axis=0)
    assert 0.25 < x < 0.45
    assert y == pytest.approx(0.5, abs=0.05)
    assert np.median(where(window.traces.plot, ALERT, 40)[:, 1]) == pytest.approx(0.34, abs=0.06)  # third row
    window.tell(Quality(9.0, {}))
    assert not len(where(window.quality.map, ALERT))


def test_channels_of_unknown_place_are_shown_too(watch):
    channels = ("Ch1", "Ch2", "Ch3")
    started = replace(STARTED, channels=channels, used=channels)
    window = watch([started, Quality(1.0, {"Ch3": "flat"}), noise(6, 3), HIT])
    assert len({at.toTuple() for at in window.quality.map.places().values()}) == 3
    assert len(where(window.quality.map, ALERT))
    assert (window.rhythms.heads.maps, window.rhythms.finding.text()) == ([], "No reliable change")


def test_the_latest_decision_has_bars_as_long_as_its_probabilities_and_a_history(watch):
    window = watch(
        [STARTED, MISS, Skipped(2, "its EEG was lost"), HIT, Control(9, {"left": 0.1, "right": 0.9})]
    )
    card = window.decision
    assert (card.prediction.text(), card.outcome.text()) == ("left", "Hit: it matches the label")
    assert np.ptp(where(card.bars, SKY)[:, 0]) / np.ptp(where(card.bars, ORANGE)[:, 0]) == pytest.approx(
        4, 0.1
    )
    assert card.control.accessibleDescription() == "left 10%, right 90%"
    assert card.history.accessibleDescription() == "miss skipped hit"
    assert window.messages.log.toPlainText() == "⚠ Trial 2 was skipped: its EEG was lost"


def test_the_header_follows_the_stream_and_the_latency(watch):
    window = watch()
    assert window.header.stream.text() == "Waiting"
    window.tell(STARTED, Latency(1, 0.8), Latency(2, 9.0), Latency(3, 1.2))
    assert (window.header.stream.text(), figures(window)["Latency"]) == ("Connected", "1.2 ms")
    window.tell(HIT, Notice("Mind the clock."), StreamState("lost", "No EEG from amp."))
    assert window.header.stream.text() == "Stream lost"
    assert window.quality.caption.text() == ""
    assert messages(window) == ["⚠ No EEG from amp.", "⚠ Mind the clock."]
    window.tell(replace(STARTED, sfreq=500.0, channels=CHANNELS[:6], used=CHANNELS[:6]), noise(1, 6))
    assert (window.header.stream.text(), figures(window)["Trials"]) == ("Connected", "1")
    assert len(window.traces.rows) == 6


def test_erp_shows_both_averages_with_balanced_accuracy_and_auc(watch):
    run = synthetic.recording(2, 180, classes=("nontarget", "target"), period=0.1)
    fed = Fed(run.inputs(), paradigm="erp", display=True)
    window = watch(fed.events)
    targets = [decision.label == "target" for decision in fed.decisions]
    auc = roc_auc_score(targets, [decision.probabilities["target"] for decision in fed.decisions])
    assert figures(window)["AUC"] == f"{auc:.2f}"
    assert window.averages.isVisible()
    (times, target), (_, other) = (window.averages.curves[name].getData() for name in ("target", "nontarget"))
    assert times[np.argmax(target - other)] == pytest.approx(0.3, abs=0.07)  # where the simulated wave peaks
    window.quality.map.picked.emit("Pz")
    assert window.averages.caption.text() == "Pz, µV"


@pytest.mark.parametrize("n_classes", [2, 4, 12])
def test_any_number_of_classes_with_long_names_fits_a_small_display(watch, n_classes):
    classes = tuple(f"class {at} " * 40 for at in range(n_classes))
    even = dict.fromkeys(classes, 1 / n_classes)
    started = replace(STARTED, stream="s" * 900, classes=classes)
    window = watch(
        [started, Decision(1, 1.0, *classes[:2], even), Control(5, even), Latency(1, 1)], replay=True
    )
    assert window.learning.chance.value() == 1 / n_classes
    assert ("AUC" in figures(window), len(window.confusion.matrix.accessibleDescription().split(";"))) == (
        False,
        n_classes,
    )
    assert window.grab().size().toTuple() == (1350, 700)


def test_a_trials_file_has_no_traces(watch):
    window = watch([replace(STARTED, sfreq=None), replace(HIT, onset=None)])
    assert not window.traces.isVisible()
    assert window.decision.prediction.text() == "left"


def test_names_stay_text(watch):
    name = "<h1>&amp;big"
    started = replace(STARTED, stream=name, classes=(name, "b"), channels=(name, "C3"), used=(name, "C3"))
    decision = Decision(1, 0.0, name, name, {name: 0.9, "b": 0.1})
    window = watch(
        [started, noise(3, 2), Quality(0, {name: "flat"}), decision, Notice(name), Outlook(1, 0, 0, 0, name)]
    )
    assert window.outlook.text.textFormat() == Qt.TextFormat.PlainText
    labels = [label for label in window.findChildren(QLabel) if name in label.text() and not label.wordWrap()]
    assert len(labels) == 2
    for label in labels:
        tip = QTextDocument()
        tip.setHtml(label.toolTip())
        assert (label.textFormat(), tip.toPlainText()) == (Qt.TextFormat.PlainText, label.text())
    assert (messages(window)[-1], window.controls.channel.currentText()) == (f"⚠ {name}", name)
    assert window.quality.reasons.toPlainText() == f"{name}: flat"


def test_a_shown_monitor_keeps_itself_up_to_date(qtbot):
    events = iter([STARTED, noise(2), HIT])
    window = show_monitor(lambda: next(events, None), print, replay=False, speed=1.0)
    qtbot.addWidget(window)
    qtbot.waitUntil(
        lambda: window.decision.prediction.text() == "left" and window.traces.now > 1.9, timeout=30_000
    )
