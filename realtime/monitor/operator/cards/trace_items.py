"""What the EEG plot holds: the trials behind, and the traces in front."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPixmap

from realtime.events import Decision, Skipped
from realtime.monitor.operator import drawing
from realtime.monitor.operator.cards.sweep import Sweep
from realtime.monitor.operator.drawing import faded, write
from realtime.monitor.operator.look import CARD, HELD, MUTED, TEXT, zoom
from realtime.monitor.operator.state import Mark, RunState
from realtime.paradigms import PARADIGMS
from realtime.support.arrays import Array

STRIP = 20  # pixels above the traces, for the names of cues
HEADROOM = 0.75  # rows above the first and below the last
OVERLAP = 6  # pixels drawn again in each frame, since their line may have ended early


class Scrolling(pg.GraphicsObject):
    """Fills the plot, whose right edge is `now`, and draws in pixels that grow with the window."""

    def __init__(self) -> None:
        super().__init__()
        self.now, self.seconds = 0.0, 1.0

    def show_until(self, now: float, seconds: float) -> None:
        self.now, self.seconds = now, seconds
        self.update()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def paint(self, painter: QPainter, *_: object) -> None:
        area = QRectF(painter.transform().mapRect(self.boundingRect()).toRect())
        scale = zoom(self.getViewWidget())
        painter.resetTransform()
        painter.scale(scale, scale)
        if area.width() > 0 and area.height() > STRIP * scale:
            self.draw(painter, QRectF(area.topLeft() / scale, area.size() / scale))

    def draw(self, painter: QPainter, area: QRectF) -> None:
        raise NotImplementedError


@dataclass(frozen=True, slots=True)
class Row:
    channel: int
    colour: str
    reach: float  # rows that the trace may swing either way


class Ink(Scrolling):
    """The traces. The picture is kept and shifted, and only its new edge is drawn: a tenth of the work."""

    def __init__(self) -> None:
        super().__init__()
        self.sweep: Sweep | None = None
        self.rows: tuple[Row, ...] = ()
        self.microvolts = 50.0  # from one row to the next
        self._picture = QPixmap()
        self._made_with: tuple[object, ...] = ()
        self._edge = 0  # the picture's right edge, in its own pixels since time 0

    def draw(self, painter: QPainter, area: QRectF) -> None:
        if self.sweep is None:
            return
        area = QRectF(painter.transform().mapRect(area.adjusted(0, STRIP, 0, 0)).toRect())
        painter.resetTransform()  # the picture is made of real pixels
        ratio = painter.device().devicePixelRatioF()
        size = (area.size() * ratio).toSize()
        speed = size.width() / self.seconds  # pixels a second
        edge = round(self.now * speed)
        shift, made_with = edge - self._edge, (self.sweep, self.rows, self.microvolts, size, self.seconds)
        if made_with != self._made_with or not 0 <= shift < size.width():
            self._picture, shift = QPixmap(size), size.width()
            self._picture.fill(Qt.GlobalColor.transparent)
        self._edge, self._made_with = edge, made_with
        self._picture.scroll(-shift, 0, self._picture.rect())
        times = self.sweep.end + np.arange(1 - self.sweep.values.shape[1], 1) / self.sweep.rate
        self._draw_edge(self.sweep.values, times * speed - edge + size.width(), shift + OVERLAP)
        painter.drawPixmap(area.toRect(), self._picture)

    def _draw_edge(self, values: Array, x: Array, width: int) -> None:
        """Draw the last `width` pixels anew. `x` is the place of each column of `values`."""
        fresh = self._picture.rect().adjusted(self._picture.width() - width, 0, 0, 0)
        first, last = np.searchsorted(x, [fresh.left() - 2, fresh.right() + 2])
        shown = slice(max(first - 1, 0), last + 1)
        row_height = fresh.height() / (len(self.rows) - 1 + 2 * HEADROOM)
        with QPainter(self._picture) as painter:
            painter.setClipRect(fresh)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_Clear)
            painter.fillRect(fresh, Qt.GlobalColor.black)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceOver)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for colour, reach in dict.fromkeys((row.colour, row.reach) for row in self.rows):
                places = [at for at, row in enumerate(self.rows) if row.colour == colour]
                swing = values[[self.rows[at].channel for at in places], shown] / self.microvolts
                y = (np.array(places)[:, None] + HEADROOM - np.clip(swing, -reach, reach)) * row_height
                joined = np.isfinite(y) & np.isfinite(np.roll(y, -1, axis=1))
                joined[:, -1:] = False
                path = pg.arrayToQPath(np.tile(x[shown], len(y)), np.nan_to_num(y).ravel(), joined.ravel())
                painter.strokePath(path, pg.mkPen(colour))


class TrialMarks(Scrolling):
    """A line at each cue, a shade over the decoded window, and the outcome above."""

    def __init__(self, state: RunState) -> None:
        super().__init__()
        self._state = state

    def draw(self, painter: QPainter, area: QRectF) -> None:
        state = self._state
        if state.started is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        drawing.set_font(painter, 11, bold=True)
        (start, stop), flashes = state.started.window, PARADIGMS[state.started.paradigm].flashes
        speed = area.width() / self.seconds  # pixels a second
        for mark in state.marks:
            if not 0 <= self.now - mark.onset < self.seconds + stop:
                continue
            cue, top = area.right() - (self.now - mark.onset) * speed, area.top() + STRIP
            colour = state.colours.get(mark.label or "", MUTED)
            if not flashes or mark.label == "target":
                shade = QRectF(cue + start * speed, top, (stop - start) * speed, area.height())
                painter.fillRect(shade, faded(colour, 0.14))
                painter.fillRect(QRectF(cue - 1, top - 4, 2, area.height()), QColor(colour))
            if not flashes:
                width = min(stop * speed, area.right() - cue) if mark.outcome else stop * speed  # if early
                self._name(painter, QRectF(cue, area.top(), width, STRIP - 4), mark)
            elif mark.outcome:
                drawing.draw_outcome(painter, QPointF(cue, area.top() + 7), 4, mark.outcome, colour)

    def _name(self, painter: QPainter, strip: QRectF, mark: Mark) -> None:
        colour, outcome = self._state.colours.get(mark.label or "", MUTED), mark.outcome
        write(painter, strip.adjusted(0, 0, -0.6 * strip.width(), 0), mark.label or "?", colour)
        result = strip.adjusted(0.4 * strip.width(), 0, -15, 0)
        if isinstance(outcome, Skipped):
            write(painter, result, "skipped", MUTED, drawing.RIGHT)
        elif isinstance(outcome, Decision):
            colour, sure = self._state.colours[outcome.prediction], outcome.probabilities[outcome.prediction]
            write(painter, result, f"{outcome.prediction} {sure:.0%}", colour, drawing.RIGHT)
        if outcome:
            drawing.draw_outcome(
                painter, QPointF(strip.right() - 5, strip.center().y()), 4.5, outcome, colour
            )


class Moments(Scrolling):
    """A named line at each intent and each reset, in front of the traces."""

    def __init__(self, state: RunState) -> None:
        super().__init__()
        self._state = state

    def draw(self, painter: QPainter, area: QRectF) -> None:
        state, speed = self._state, area.width() / self.seconds
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        drawing.set_font(painter, 11, bold=True)
        moments = [(time, "alignment reset", HELD) for time, _ in state.resets]
        moments += [(each.time, each.class_, state.colours.get(each.class_, TEXT)) for each in state.intents]
        for time, name, colour in moments:
            if 0 <= self.now - time < self.seconds:
                self._moment(painter, area, area.right() - (self.now - time) * speed, name, colour)

    def _moment(self, painter: QPainter, area: QRectF, x: float, name: str, colour: str) -> None:
        """Its name stands at the foot, out of the way of a trial's."""
        painter.fillRect(QRectF(x - 0.5, area.top() + STRIP, 1, area.height()), QColor(colour))
        drawing.draw_intent(painter, QPointF(x, area.top() + STRIP + 5), 8, colour)
        tag = QRectF(
            x + 1, area.bottom() - 16, min(painter.fontMetrics().horizontalAdvance(name), 110) + 10, 16
        )
        painter.fillRect(tag, QColor(CARD))
        write(painter, tag, name, colour, drawing.MIDDLE)
