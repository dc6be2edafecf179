"""The page on which the cap is fitted: a head map, the spectra, and what to do about bad channels."""

import math
from collections.abc import Mapping
from itertools import combinations

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from realtime.monitor import head
from realtime.monitor.palette import YELLOW
from realtime.monitor.participant import lettering as ink
from realtime.monitor.participant.lettering import ALERT, DIM, FAINT, INK, LEFT, RIGHT, fill, write
from realtime.tasks.calibration.check import CapCheck
from realtime.tasks.calibration.spectra import ALPHA, NOT_EEG, Spectra

GOOD = "#2BBF94"
COLOURS = {"good": GOOD, "fair": YELLOW, "bad": ALERT, None: FAINT}

EDGE = 83.0
HEAD, RADIUS = QPointF(-55.5, -10.5), 24.0
PLOTS = QRectF(-24, -35.5, EDGE + 24, 54)
NOTES_TOP, NOTE_HEIGHT, MOST_NOTES = 22.5, 3.3, 5
HIGHEST = 65.0  # Hz, so that either mains frequency shows
DECIBELS = (-25.0, 35.0)  # of µV²/Hz


def draw_check(painter: QPainter, check: CapCheck) -> None:
    grades = {name: check.findings[name].grade if check.findings else None for name in check.channels}
    worst = next((each for each in ("bad", "fair", "good") if each in grades.values()), None)
    write(painter, QRectF(-EDGE, -47.5, 56, 6), "Check the cap", 4.4, INK, LEFT)
    colour = COLOURS[worst] if worst else DIM
    write(painter, QRectF(PLOTS.left(), -47.5, PLOTS.width(), 6), check.headline(), 3.6, colour, LEFT)
    caption = (
        "Each channel's spectrum. EEG falls from left to right, often with a bump in the shaded alpha band."
    )
    write(painter, QRectF(PLOTS.left(), -39.5, PLOTS.width(), 3), caption, 1.9, DIM, LEFT)
    _draw_head(painter, grades)
    _draw_spectra(painter, check.spectra, grades)
    _draw_notes(painter, check)


def notes(check: CapCheck) -> list[tuple[str, str, str]]:
    """A heading, its colour and the text of each line under the pictures."""
    found = [
        (f"{each.channels}: {each.finding.reason}", COLOURS[each.finding.grade], each.finding.cure)
        for each in check.advice()
    ]
    if check.doubt:
        cause, _, cure = check.doubt.removeprefix(f"{NOT_EEG}: ").partition(". ")
        found.insert(0, (cause.capitalize(), ALERT, cure))
    if check.alpha:
        heading, _, text = check.alpha_report().partition(": ")
        found.insert(0, (heading, GOOD if check.alpha.found else YELLOW, text))
    if check.findings and not check.doubt and not check.advice():
        found.append(("Nothing to mend", GOOD, "Sit comfortably, with your hands in your lap."))
    if len(found) > MOST_NOTES:
        found[MOST_NOTES - 1 :] = [(f"{len(found) - MOST_NOTES + 1} more", DIM, "Mend those above first.")]
    return found


def _draw_notes(painter: QPainter, check: CapCheck) -> None:
    for index, (heading, colour, text) in enumerate(notes(check)):
        y = NOTES_TOP + index * NOTE_HEIGHT
        write(painter, QRectF(-EDGE, y, EDGE + PLOTS.left() - 2, NOTE_HEIGHT), heading, 2.3, colour, RIGHT)
        write(painter, QRectF(PLOTS.left(), y, PLOTS.width(), NOTE_HEIGHT), text, 2.3, INK, LEFT)


def _draw_mark(painter: QPainter, at: QPointF, size: float, grade: str | None) -> None:
    """Each grade has its own shape as well as its colour."""
    fill(painter, COLOURS[grade])
    if grade == "bad":
        corners = ((1, 0), (0, 1), (-1, 0), (0, -1))
        painter.drawPolygon([at + QPointF(x, y) * 1.25 * size for x, y in corners])
    elif grade == "fair":
        painter.drawRect(QRectF(at - QPointF(size, size) * 0.9, at + QPointF(size, size) * 0.9))
    else:
        painter.drawEllipse(at, size, size)


def _draw_head(painter: QPainter, grades: Mapping[str, str | None]) -> None:
    painter.setPen(QPen(QColor(FAINT), 0.3, j=Qt.PenJoinStyle.RoundJoin))
    painter.setBrush(QColor(ink.CARD))
    painter.drawPolygon(
        [HEAD + QPointF(x, y) * RADIUS for x, y in ((-0.12, -0.97), (0, -1.12), (0.12, -0.97))]
    )
    for side in (-1, 1):
        painter.drawEllipse(HEAD + QPointF(side * RADIUS, 0), 1.8, 4)
    painter.drawEllipse(HEAD, RADIUS, RADIUS)
    for align, word in ((LEFT, "Left"), (RIGHT, "Right")):
        write(painter, QRectF(-EDGE, -35, 2 * (HEAD.x() + EDGE), 3), word, 1.9, DIM, align)

    places = {name: HEAD + QPointF(x, -y) * RADIUS for name, (x, y) in head.project([*grades]).items()}
    gaps = sorted(math.hypot(*(a - b).toTuple()) for a, b in combinations(places.values(), 2))
    size = min(3.2, max(1.0, 0.46 * gaps[len(places) // 8])) if gaps else 3.2
    for name in sorted(places, key=lambda name: grades[name] != "good"):  # trouble lies on top
        _draw_mark(painter, places[name], size, grades[name])
        box = QRectF(places[name] - QPointF(size, size) * 1.05, places[name] + QPointF(size, size) * 1.05)
        write(painter, box, name, min(2.2, 0.88 * size), ink.BACKGROUND if grades[name] else INK)
    if unplaced := len(grades) - len(places):
        text = f"{unplaced} of {len(grades)} channels have no known place. Name them with --channel-names."
        box = QRectF(HEAD.x() - 18, HEAD.y() - 6, 36, 12) if not places else QRectF(-EDGE, -41, 56, 3)
        write(painter, box, text, 1.5 if places else 2.3, DIM, LEFT if places else ink.CENTRE, wrap=True)

    for index, grade in enumerate(("good", "fair", "bad")):
        x = HEAD.x() - 16 + 12.5 * index
        _draw_mark(painter, QPointF(x, 18.6), 0.9, grade)
        write(painter, QRectF(x + 2, 17, 8, 3), grade, 1.9, DIM, LEFT)


def _draw_spectra(painter: QPainter, spectra: Spectra | None, grades: Mapping[str, str | None]) -> None:
    count = max(1, len(grades))
    down = max(1, round(math.sqrt(count / 2)))
    across = math.ceil(count / down)
    width, height = PLOTS.width() / across, min(PLOTS.height() / down, 30)
    gap, size = min(0.8, width / 20), min(2.2, height / 5.5)
    for index, (name, grade) in enumerate(grades.items()):
        row, column = divmod(index, across)
        tile = QRectF(PLOTS.left() + column * width, PLOTS.top() + row * height, width - gap, height - gap)
        fill(painter, ink.CARD)
        painter.drawRoundedRect(tile, 0.5, 0.5)
        low, high = (_x_of(tile, hertz) for hertz in ALPHA)
        painter.fillRect(QRectF(low, tile.top(), high - low, tile.height()), QColor(ink.TRACK))
        if spectra is not None:
            _draw_curve(painter, tile.adjusted(0, 1.5 * size, 0, 0), spectra, index, COLOURS[grade])
        title = QRectF(tile.left() + 1, tile.top() + 0.2 * size, tile.width() - 1 - 1.3 * size, 1.3 * size)
        write(painter, title, name, size, INK, RIGHT)
        _draw_mark(painter, QPointF(tile.right() - 0.7 * size, title.center().y()), 0.28 * size, grade)
        if row == (count - 1) // across:
            _draw_axis(painter, tile)


def _draw_axis(painter: QPainter, tile: QRectF) -> None:
    ticks = ((10, "10"), (30, "30"), (50, "50 Hz")) if tile.width() > 14 else ((10, "10"), (50, "50"))
    for hertz, text in ticks:
        write(painter, QRectF(_x_of(tile, hertz) - 4, tile.bottom() + 0.2, 8, 2), text, 1.6, DIM)


def _draw_curve(painter: QPainter, tile: QRectF, spectra: Spectra, channel: int, colour: str) -> None:
    shown = spectra.within((1, HIGHEST - 0.5))
    levels = np.interp(10 * np.log10(spectra.density[shown, channel] + 1e-30), DECIBELS, (0.03, 0.97))
    points = zip(spectra.frequencies[shown], levels, strict=True)
    painter.setPen(QPen(QColor(colour), min(0.28, tile.height() / 35), j=Qt.PenJoinStyle.RoundJoin))
    painter.drawPolyline([QPointF(_x_of(tile, x), tile.bottom() - y * tile.height()) for x, y in points])


def _x_of(tile: QRectF, hertz: float) -> float:
    return tile.left() + tile.width() * hertz / HIGHEST
