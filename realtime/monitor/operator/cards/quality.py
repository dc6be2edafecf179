"""The head from above, with each channel's quality."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QFontMetricsF, QMouseEvent, QPainter
from scipy.spatial.distance import pdist

from realtime.events import Acted, Loss, Quality, Started, StreamState
from realtime.monitor import head
from realtime.monitor.operator import drawing
from realtime.monitor.operator.look import ALERT, FAINT, HELD, MUTED, TEXT, restyle, zoom
from realtime.monitor.operator.state import LEFT_OUT, RunState
from realtime.monitor.operator.strips import by_reason
from realtime.monitor.operator.widgets import Canvas, Card, Line, Log, tooltip
from realtime.tasks.calibration.spectra import NOT_EEG

NAME_ROOM = 28  # pixels between channels, below which only the decoder's and the bad ones are named
MUCH_LOST = 0.01  # of the samples
LANDMARKS = ("C3", "C4", "Cz")


class QualityMap(Canvas):
    """A dot for each good channel, bright if the decoder reads it, and a cross for each bad one."""

    picked = Signal(str)

    def __init__(self, state: RunState) -> None:
        super().__init__(state)
        self.names: dict[str, QRectF] = {}  # those that are drawn
        self.setMouseTracking(True)

    def places(self) -> dict[str, QPointF]:
        """In its `area`. Channels of unknown place stand in rows: below the head, or instead of it."""
        channels = self.state.started.channels if self.state.started else ()
        known = head.project(channels)
        centre, radius = self._head()
        places = {name: centre + QPointF(x, -y) * radius for name, (x, y) in known.items()}
        unknown = [name for name in channels if name not in known]
        if unknown:
            top = self._head_height()
            width, height = self.area.width(), self.area.height() - top
            across = min(len(unknown), math.ceil(math.sqrt(len(unknown) * width / max(height, 1))))
            down = math.ceil(len(unknown) / across)
            for index, name in enumerate(unknown):
                row, column = divmod(index, across)
                places[name] = QPointF((column + 0.5) * width / across, top + (row + 0.35) * height / down)
        return places

    def draw(self, painter: QPainter, area: QRectF) -> None:
        centre, radius = self._head()
        if radius:
            drawing.draw_head(painter, centre, radius)
        if self.state.started is None:
            return
        places, bad, used = self.places(), self.state.bad, self.state.started.used
        points = np.array([at.toTuple() for at in places.values()])
        room = np.min(pdist(points), initial=100)
        size = np.clip(room / 3.5, 2.5, 5.5)
        for name, at in places.items():
            if name not in bad:
                drawing.draw_dot(painter, at, *((size, TEXT) if name in used else (size * 0.6, FAINT)))
            elif bad[name] == LEFT_OUT:
                drawing.draw_dot(painter, at, size, ALERT, hollow=True)
            else:
                drawing.draw_cross(painter, at, size + 1, ALERT)
        drawing.set_font(painter, 10 if room >= 0.8 * NAME_ROOM else 8)
        named = {name: at for name, at in places.items() if room >= NAME_ROOM or name in used or name in bad}
        self.names = dict(self._fit_names(named, size, QFontMetricsF(painter.font())))
        for name, box in self.names.items():
            drawing.write(
                painter, box.adjusted(-2, 0, 2, 0), name, ALERT if name in bad else MUTED, drawing.MIDDLE
            )

    def _fit_names(
        self, places: Mapping[str, QPointF], below: float, metrics: QFontMetricsF
    ) -> Iterator[tuple[str, QRectF]]:
        """Where names would overlap, those of bad channels and of the motor landmarks come first."""
        taken: list[QRectF] = []
        bad = self.state.bad
        for name in sorted(places, key=lambda name: (name not in bad, name not in LANDMARKS)):
            width, at = min(metrics.horizontalAdvance(name), 44), places[name]
            box = QRectF(at.x() - width / 2, at.y() + below + 1, width, metrics.ascent())
            if not any(box.adjusted(-0.5, 0, 0.5, 0).intersects(other) for other in taken):
                taken.append(box)
                yield name, box

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        name = self._channel_at(event.position())
        self.setToolTip(tooltip(f"{name}: {self.state.bad.get(name, 'good')}" if name else ""))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if name := self._channel_at(event.position()):
            self.picked.emit(name)

    def _channel_at(self, point: QPointF) -> str | None:
        point = point / zoom(self)
        distances = ((math.hypot(*(at - point).toTuple()), name) for name, at in self.places().items())
        pixels, name = min(distances, default=(math.inf, ""))
        return name if pixels < 12 else None

    def _head_height(self) -> float:
        channels = self.state.started.channels if self.state.started else ()
        n_known = len(head.project(channels))
        return self.area.height() * (1 if n_known == len(channels) else 0.82 if n_known else 0)

    def _head(self) -> tuple[QPointF, float]:
        width, height = self.area.width(), self._head_height()
        return QPointF(width / 2, height / 2), min(width, height) / (2 * head.REACH + 0.06)


class QualityCard(Card):
    follows = (Started, Quality, Acted, StreamState, Loss)

    def __init__(self, state: RunState) -> None:
        super().__init__(state, "Signal quality")
        self.map = QualityMap(state)
        self.reasons, self.loss = Log(2), Line(look="muted")
        self.body.addWidget(self.map, 1)
        self.body.addWidget(self.reasons)
        self.body.addWidget(self.loss)

    @property
    def wanted(self) -> bool:
        return self.state.started is not None

    def refresh(self) -> None:
        started, bad = self.state.started, self.state.bad
        if started is None:
            return
        lost = self.state.stream.state == "lost"
        checked = started.sfreq is not None and not lost
        fine = "No channel has a fault." if checked else "There is no signal to check."
        doubted = checked and self.state.doubt is not None
        faults = [f"{NOT_EEG}."] * doubted + by_reason(bad.items())
        n_channels, n_used = len(started.channels), len(started.used)
        read = "all of them" if n_used == n_channels else f"the {n_used} bright ones"
        lines = faults or [fine, f"The decoder reads {read}." if checked else ""]
        self.reasons.show_lines((line, ALERT if faults else MUTED) for line in lines)
        good = f"{n_channels - len(bad)} of {n_channels} good" if checked else ""
        self.caption.setText("not like EEG" if doubted else good)
        restyle(self.caption, f"color: {ALERT if faults else MUTED};")
        self._show_loss(started)
        self.map.show_as("\n".join(lines))

    def _show_loss(self, started: Started) -> None:
        loss = self.state.loss
        self.loss.setVisible(started.sfreq is not None)
        self.loss.setText("Lost samples: " + (f"{loss.samples:,} ({loss.share:.1%})" if loss else "0"))
        restyle(self.loss, f"color: {HELD if loss and loss.share >= MUCH_LOST else MUTED};")
