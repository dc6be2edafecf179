"""The pictures of a trial. The origin is the middle of the screen, which is 100 units high.

Everything that belongs to a trial is small and central, and the feedback bar grows to both sides at once, so
that no class draws the eyes its own way. The cues have one length and one area, so that the brain's response
to seeing them tells the decoder as little as it can.
"""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QTransform

from realtime.monitor.palette import GREEN, ORANGE, SKY
from realtime.monitor.participant.lettering import DIM, FAINT, INK, TRACK, fill, line, write
from realtime.schedule import GRID
from realtime.settings import REST
from realtime.signal.cues import usual_name

# The upper half of each outline, from left to right.
_ARROW = ((-9, 2.2), (1.5, 2.2), (1.5, 6), (9, 0))
_TWO_HEADS = ((-9, 0), (-3, 5.4), (-3, 2.2), (3, 2.2), (3, 5.4), (9, 0))
_NO_HEAD = ((-9, 2.533), (9, 2.533))
_SHAPES = {  # and degrees clockwise; the arrows are those of the Graz protocol
    "right": (_ARROW, 0), "feet": (_ARROW, 90), "left": (_ARROW, 180), "tongue": (_ARROW, 270),
    "fists": (_TWO_HEADS, 0), REST: (_NO_HEAD, 0),
}  # fmt: skip
_BAR = QRectF(-22, 20, 44, 2.6)
CELL = 12.0  # of the speller's grid


def draw_cross(painter: QPainter) -> None:
    painter.setPen(QPen(QColor(INK), 0.5, c=Qt.PenCapStyle.RoundCap))
    painter.drawLine(QPointF(-2.5, 0), QPointF(2.5, 0))
    painter.drawLine(QPointF(0, -2.5), QPointF(0, 2.5))


def draw_shape(painter: QPainter, label: str) -> bool:
    """The picture of a class. False if it has none."""
    if (name := usual_name(label)) is None:
        return False
    half, degrees = _SHAPES[name]
    turn = QTransform().rotate(degrees)
    fill(painter, INK)
    painter.drawPolygon([turn.map(QPointF(x, y)) for x, y in (*half, *((x, -y) for x, y in reversed(half)))])
    return True


def draw_cue(painter: QPainter, label: str) -> None:
    """A picture with the class's name under it, or the name alone."""
    if draw_shape(painter, label):
        line(painter, label, 13.5, 3.4, DIM)
    else:
        line(painter, label, 0, 8, INK)


def draw_feedback(painter: QPainter, probability: float, chance: float, colour: str | None = None) -> None:
    """The bar is as wide as the cued class is probable. Two notches mark chance."""
    for share, paint in ((1.0, TRACK), (probability, colour or (SKY if probability > chance else FAINT))):
        margin = (1 - share) * _BAR.width() / 2
        fill(painter, paint)
        painter.drawRoundedRect(_BAR.adjusted(margin, 0, -margin, 0), 0.6, 0.6)
    painter.setPen(QPen(QColor(INK), 0.2))
    for x in (chance * _BAR.left(), chance * _BAR.right()):
        painter.drawLine(QPointF(x, _BAR.top() - 0.8), QPointF(x, _BAR.bottom() + 0.8))


def draw_tick(painter: QPainter, y: float = 0.0) -> None:
    painter.setPen(QPen(QColor(GREEN), 1.2, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
    painter.drawPolyline([QPointF(-3.5, y), QPointF(-1, y + 2.5), QPointF(4, y - 3)])


def draw_early(painter: QPainter, *, hit: bool, probability: float, chance: float) -> None:
    """A decision in mid-trial: the bar stops at it. The cue stays, since the decoder still learns."""
    draw_feedback(painter, probability, chance, GREEN if hit else FAINT)
    line(painter, "Keep going", 27, 2.8, DIM)
    if hit:
        draw_tick(painter, -15)


def draw_flash(painter: QPainter, *, target: bool) -> None:
    """An orange star for a target, and a grey disc for the rest."""
    fill(painter, ORANGE if target else "#8A93A0")
    if target:
        corners = ((9 if index % 2 else 4, (index + 2.5) * math.pi / 5) for index in range(10))
        painter.drawPolygon([QPointF(math.cos(angle), math.sin(angle)) * radius for radius, angle in corners])
    else:
        painter.drawEllipse(QPointF(0, 0), 5.5, 5.5)


def cell_of(letter: str) -> QRectF:
    row, column = divmod("".join(GRID).index(letter), len(GRID[0]))
    return QRectF((column - len(GRID[0]) / 2) * CELL, (row - len(GRID) / 2 + 0.5) * CELL, CELL, CELL)


def draw_grid(painter: QPainter, lit: str = "", marked: str | None = None, colour: str = ORANGE) -> None:
    """Only the letters light up, so that little of the screen flashes."""
    for letter in "".join(GRID):
        cell = cell_of(letter)
        if letter == marked:
            painter.setPen(QPen(QColor(colour), 0.5))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(cell.adjusted(0.8, 0.8, -0.8, -0.8), 1.5, 1.5)
        if letter in lit:
            write(painter, cell, letter, 8, INK, bold=True)
        else:
            write(painter, cell, letter, 6, colour if letter == marked else FAINT)


def draw_timer(painter: QPainter, y: float, share: float) -> None:
    painter.fillRect(QRectF(-15, y, 30, 0.4), QColor(TRACK))
    painter.fillRect(QRectF(-15, y, 30 * min(max(share, 0), 1), 0.4), QColor(DIM))
