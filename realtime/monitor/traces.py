"""Scrolling EEG, with each trial's cue, window and decision."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QPushButton

from realtime.arrays import Array
from realtime.events import Acted, Decision, Quality, Signal, Skipped, Started
from realtime.monitor import widgets
from realtime.monitor.state import Mark, RunState
from realtime.monitor.sweep import Sweep
from realtime.monitor.widgets import ALERT, FAINT, MUTED, Card, faded, new_plot, write

SECONDS = {"mi": 12, "erp": 4}
SCALES = np.outer(10.0 ** np.arange(-1, 5), [1, 1.5, 2, 3, 5, 7]).ravel()  # µV from one row to the next
STRIP = 20  # pixels above the traces, for the names of cues
LABEL_HEIGHT = 11  # pixels
MAX_ROWS = 64


class TracesCard(Card):
    follows = (Started, Quality, Acted)

    def __init__(self, state: RunState) -> None:
        super().__init__(state, "EEG")
        self.sweep: Sweep | None = None
        self.rows: list[str] = []
        self.scale = 50.0
        self._started: Started | None = None
        self._picks: list[int] = []
        self._groups: dict[str, list[int]] = {}  # rows, by the curve that draws them
        self._page = 0

        self.pager = QPushButton()
        self.pager.setStyleSheet("padding: 1px 8px; font-size: 11px;")
        self.pager.clicked.connect(self._turn_page)
        self.pager.hide()
        self.heading.addWidget(self.pager)
        self.plot = new_plot()
        self.plot.getAxis("left").setWidth(42)
        self.plot.getViewBox().sigResized.connect(self.refresh)
        self.marks = TrialMarks(self)
        self.plot.addItem(self.marks)
        pens = {"unused": FAINT, "used": "#C3CCD8", "bad": ALERT}
        self.curves = {
            kind: pg.PlotCurveItem(pen=pg.mkPen(colour), skipFiniteCheck=True, antialias=True)
            for kind, colour in pens.items()
        }
        for curve in self.curves.values():
            self.plot.addItem(curve)
        self.body.addWidget(self.plot, 1)
        self.plot.getAxis("left").setTicks([[]])
        self.plot.getAxis("bottom").setTicks([[]])

    @property
    def seconds(self) -> int:
        return SECONDS[self._started.paradigm if self._started else "mi"]

    def add(self, signal: Signal) -> None:
        if self.state.started is not self._started:
            self.refresh()
        if self.sweep is not None:
            self.sweep.add(signal)

    def scroll_on(self) -> None:
        """Draw whatever signal has been added."""
        if self.sweep is not None and self.sweep.update():
            self._draw(self.sweep)

    def refresh(self) -> None:
        started, bad = self.state.started, self.state.bad
        self.setHidden(started is not None and started.sfreq is None)  # a trials file holds no signal
        if started is None or started.sfreq is None:
            return
        if started is not self._started or self.sweep is None:
            self._started = started
            self.sweep = Sweep(len(started.channels), started.sfreq, self.seconds)
        pages = _pages(started)
        self._page %= len(pages)
        self.rows = pages[self._page]
        self.pager.setText(f"{len(self.rows)} of {len(started.channels)} channels  ▸")
        self.pager.setVisible(len(pages) > 1)
        self._picks = [started.channels.index(name) for name in self.rows]
        kinds = ["bad" if name in bad else "used" if name in started.used else "unused" for name in self.rows]
        self._groups = {kind: [row for row, each in enumerate(kinds) if each == kind] for kind in self.curves}
        self._lay_out_axes()
        self._draw(self.sweep)

    def _turn_page(self) -> None:
        self._page += 1
        self.refresh()

    def _lay_out_axes(self) -> None:
        row_height = max(self.plot.getViewBox().height() - STRIP, 50) / (len(self.rows) + 0.5)  # pixels
        top, bottom = 0.75 + STRIP / row_height, 0.25 - len(self.rows)
        self.plot.setRange(xRange=(-self.seconds, 0), yRange=(bottom, top), padding=0)
        named = list(enumerate(self.rows))[:: math.ceil(LABEL_HEIGHT / row_height)]
        self.plot.getAxis("left").setTicks([[(-row, name[:6]) for row, name in named]])
        times = range(self.seconds // 4, self.seconds, self.seconds // 4)
        self.plot.getAxis("bottom").setTicks([[(-time, f"−{time} s") for time in times]])

    def _draw(self, sweep: Sweep) -> None:
        values = sweep.values[self._picks]
        self._choose_scale(np.delete(values, self._groups["bad"], axis=0))
        self.caption.setText("{:g}–{:g} Hz · {:g} µV a row".format(*sweep.band, self.scale))
        times = np.arange(1 - values.shape[1], 1) / sweep.rate
        for kind, rows in self._groups.items():
            reach = 0.45 if kind == "bad" else 1.5  # rows; a wild channel must not hide its neighbours
            heights = np.clip(values[rows] / self.scale, -reach, reach) - np.array(rows)[:, None]
            heights = np.minimum(heights, 0.75)
            joined = np.isfinite(heights) & np.isfinite(np.roll(heights, -1, axis=1))
            joined[:, -1] = False
            x, y = np.tile(times, len(rows)), np.nan_to_num(heights).ravel()
            self.curves[kind].setData(x, y, connect=joined.ravel())
        self.marks.update()

    def _choose_scale(self, values: Array) -> None:
        """Fit a typical channel to its row. Only a large change counts, so that the picture does not jump."""
        sizes = np.abs(values[:, ::8])
        sizes = sizes[sizes > 1e-3]
        wanted = 11 * np.median(sizes) if sizes.size else self.scale
        if not 0.6 < wanted / self.scale < 1.6:
            self.scale = float(SCALES[np.abs(np.log(SCALES / wanted)).argmin()])


def _pages(started: Started) -> list[list[str]]:
    """The decoder's channels first, then all of them, a screenful at a time."""

    def screenfuls(names: list[str]) -> list[list[str]]:
        return [names[start : start + MAX_ROWS] for start in range(0, len(names), MAX_ROWS)]

    used = [name for name in started.channels if name in started.used]
    every = screenfuls(list(started.channels))
    return (
        every
        if len(used) == len(started.channels) or len(started.channels) <= 16
        else screenfuls(used) + every
    )


class TrialMarks(pg.GraphicsObject):
    """Behind the traces: a line at each cue, a shade over the decoded window, and the outcome above."""

    def __init__(self, card: TracesCard) -> None:
        super().__init__()
        self._card = card

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        state, sweep, seconds = self._card.state, self._card.sweep, self._card.seconds
        if sweep is None or state.started is None:
            return
        area = painter.transform().mapRect(self.boundingRect())
        painter.resetTransform()  # from here on, pixels
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        widgets.set_font(painter, 11, bold=True)
        start, stop = state.started.window
        speed = area.width() / seconds  # pixels a second
        for mark in state.marks:
            if sweep.end - seconds - stop < mark.onset <= sweep.end:
                cue = area.right() - (sweep.end - mark.onset) * speed
                colour = state.colours.get(mark.label, MUTED)
                if state.started.paradigm == "mi" or mark.label == "target":
                    shade = QRectF(
                        cue + start * speed, area.top() + STRIP, (stop - start) * speed, area.height()
                    )
                    painter.fillRect(shade, faded(colour, 0.14))
                    painter.fillRect(QRectF(cue, area.top() + STRIP - 4, 1.5, area.height()), QColor(colour))
                if state.started.paradigm == "mi":
                    _name_trial(painter, QRectF(cue, area.top(), stop * speed, STRIP - 4), mark, state)
                elif mark.outcome:
                    widgets.draw_outcome(painter, QPointF(cue, area.top() + 7), 4, mark.outcome, colour)


def _name_trial(painter: QPainter, strip: QRectF, mark: Mark, state: RunState) -> None:
    colour = state.colours.get(mark.label, MUTED)
    write(painter, strip.adjusted(0, 0, -0.6 * strip.width(), 0), mark.label, colour)
    result = strip.adjusted(0.4 * strip.width(), 0, -15, 0)
    if isinstance(mark.outcome, Skipped):
        write(painter, result, "skipped", MUTED, widgets.RIGHT)
    elif isinstance(mark.outcome, Decision):
        predicted = mark.outcome.prediction
        colour = state.colours.get(predicted, MUTED)
        write(
            painter, result, f"{predicted} {mark.outcome.probabilities[predicted]:.0%}", colour, widgets.RIGHT
        )
    if mark.outcome:
        widgets.draw_outcome(
            painter, QPointF(strip.right() - 5, strip.center().y()), 4.5, mark.outcome, colour
        )
