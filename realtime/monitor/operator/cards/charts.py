"""How learning goes: the learning curve, the alignment's movement, the feature plane and the ERP averages."""

from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from realtime.events import Acted, Adapted, Decision, Labelled, Quality, Started
from realtime.monitor.operator import drawing
from realtime.monitor.operator.cards.plot import Plot
from realtime.monitor.operator.drawing import faded
from realtime.monitor.operator.look import CARD, FAINT, GOOD, HELD, MUTED, TEXT, zoom
from realtime.monitor.operator.state import RunState
from realtime.monitor.operator.widgets import Canvas, Card
from realtime.support.arrays import Array


class LearningCard(Card):
    follows = (Started, Decision, Labelled)

    def __init__(self, state: RunState) -> None:
        super().__init__(state, "Learning curve")
        self.caption.setText("95% band; thin: recent")
        self.plot = Plot(36)
        self.plot.setYRange(0, 1, padding=0.02)
        self.plot.getAxis("left").setTicks([[(level, f"{level:.0%}") for level in (0, 0.25, 0.5, 0.75, 1)]])
        self.band = (pg.PlotCurveItem(), pg.PlotCurveItem())
        self.plot.addItem(pg.FillBetweenItem(*self.band, brush=faded(TEXT, 0.12)))
        self.chance, self.useful = self.plot.level(MUTED, "chance"), self.plot.level(GOOD, "goal")
        self.recent, self.so_far = self.plot.curve(MUTED, 1), self.plot.curve(TEXT, 2)
        self.body.addWidget(self.plot, 1)

    @property
    def wanted(self) -> bool:
        return self.state.scored

    def refresh(self) -> None:
        if judge := self.state.judge:
            for line, level in ((self.chance, judge.chance), (self.useful, judge.useful)):
                line.setValue(level)
        if self.state.curve:
            trials, *lines = self.state.curve.so_far()
            for curve, values in zip((self.so_far, *self.band), lines, strict=True):
                curve.setData(trials, values)
            self.recent.setData(*self.state.curve.recent())
            self.plot.count_trials(1, 1.24 * trials[-1])  # room for the names of the levels


class AlignmentCard(Card):
    follows = (Adapted, Started, Acted)

    def __init__(self, state: RunState) -> None:
        super().__init__(state, "Alignment shift")
        self.setToolTip("How far each trial moves the alignment, as a Riemannian distance")
        self.plot = Plot(32)
        self.reset = pg.InfiniteLine(pen=pg.mkPen(HELD, style=Qt.PenStyle.DashLine))
        self.plot.addItem(self.reset)
        self.shift = self.plot.curve(TEXT, 1.5)
        self.body.addWidget(self.plot, 1)

    @property
    def wanted(self) -> bool:
        return len(self.state.shifts) > 1 and not self.state.self_paced

    def refresh(self) -> None:
        self.reset.setVisible(bool(self.state.resets))
        if self.state.resets:
            self.reset.setValue(self.state.resets[-1][1])
        trials, shifts = np.array(self.state.shifts).T
        self.caption.setText(f"{shifts[-1]:.2g}")
        levels = np.log10(np.clip(np.nan_to_num(shifts), 1e-4, 1e3))
        self.shift.setData(trials, levels)
        low = int(np.floor(levels.min()))
        high = max(int(np.ceil(levels.max())), low + 1)
        self.plot.setYRange(low, high, padding=0.01)
        ticks = [
            (power, f"{10.0**power:g}".removeprefix("0" * (power < -2))) for power in range(low, high + 1)
        ]
        self.plot.getAxis("left").setTicks([ticks])
        self.plot.count_trials(trials[0], trials[-1])


class Legend(Canvas):
    def __init__(self, state: RunState) -> None:
        super().__init__(state)
        self.fix_height(14)

    def draw(self, painter: QPainter, area: QRectF) -> None:
        drawing.set_font(painter, 11)
        colours, left = self.state.colours, 0.0
        for index, (name, colour) in enumerate(colours.items()):
            room = (area.width() - left) / min(len(colours) - index, 2)
            width = min(painter.fontMetrics().horizontalAdvance(name) + 2, room - 11)
            drawing.draw_dot(painter, QPointF(left + 4, area.center().y()), 3.5, colour)
            drawing.write(painter, QRectF(left + 11, 0, width, area.height()), name, MUTED)
            left += width + 17


class FeaturesCard(Card):
    follows = (Adapted, Started)

    def __init__(self, state: RunState) -> None:
        super().__init__(state, "Features")
        self.plot = Plot()
        self.plot.hideAxis("left")
        self.plot.hideAxis("bottom")
        self.source = pg.ScatterPlotItem(pen=None, antialias=True)
        self.target = pg.ScatterPlotItem(pen=pg.mkPen(CARD), antialias=True)
        self.plot.addItem(self.source)
        self.plot.addItem(self.target)
        self.legend = Legend(state)
        self.body.addWidget(self.plot, 1)
        self.body.addWidget(self.legend)
        self._brushes: dict[tuple[str, float], object] = {}  # pyqtgraph redraws a symbol for each new brush

    @property
    def wanted(self) -> bool:
        return any(map(len, self.state.snapshot.target_points.values())) and not self.state.self_paced

    def refresh(self) -> None:
        snapshot = self.state.snapshot
        points = np.concatenate(
            [np.empty((0, 2)), *snapshot.source_points.values(), *snapshot.target_points.values()]
        )
        self.caption.setText("faint: other people" if snapshot.source_points else "")
        self.legend.show_as(", ".join(self.state.colours))
        if len(points):
            # An outlier is drawn at the edge, so that it does not shrink the rest.
            low, high = np.percentile(np.nan_to_num(points), [1, 99], axis=0)
            low, high = low - (high - low) / 10, high + (high - low) / 10
            self.plot.setRange(xRange=(low[0], high[0]), yRange=(low[1], high[1]), padding=0.03)
            self._scatter(self.source, snapshot.source_points, 0.3, 4, low, high)
            self._scatter(self.target, snapshot.target_points, 1.0, 7, low, high)

    def _scatter(
        self,
        item: pg.ScatterPlotItem,
        groups: Mapping[str, Array],
        opacity: float,
        size: int,
        low: Array,
        high: Array,
    ) -> None:
        points, brushes = [np.empty((0, 2))], []
        for name, group in groups.items():
            points.append(group[np.isfinite(group).all(axis=1)])
            key = (self.state.colours.get(name, MUTED), opacity)
            brushes += [self._brushes.setdefault(key, pg.mkBrush(faded(*key)))] * len(points[-1])
        item.setData(
            pos=np.clip(np.concatenate(points), low, high), brush=brushes or None, size=size * zoom(self)
        )


class AveragesCard(Card):
    """The running average of each ERP class, at the channel where they differ most clearly."""

    follows = (Adapted, Started, Quality)

    def __init__(self, state: RunState) -> None:
        super().__init__(state, "Averages")
        self.plot = Plot(30)
        self.plot.addItem(pg.InfiniteLine(0, angle=0, pen=FAINT))
        self.curves: dict[str, pg.PlotCurveItem] = {}
        self.channel: str | None = None  # the operator's choice
        self.legend = Legend(state)
        self.body.addWidget(self.plot, 1)
        self.body.addWidget(self.legend)

    @property
    def wanted(self) -> bool:
        return bool(self.state.snapshot.averages)

    def follow(self, channel: str) -> None:
        self.channel = channel
        self.refresh()

    def refresh(self) -> None:
        started, channels, averages = (
            self.state.started,
            self.state.snapshot_channels,
            self.state.snapshot.averages,
        )
        self.legend.show_as(", ".join(self.state.colours))
        if started is None or not averages:
            return
        waves = np.nan_to_num(list(averages.values()))  # (n_classes, n_channels, n_bins)
        at = channels.index(
            self.channel if self.channel in channels else self.state.contrast.clearest(self.state.bad)
        )
        self.caption.setText(f"{channels[at]}, µV")
        edges = np.linspace(*started.window, waves.shape[-1] + 1)
        for name, wave in zip(averages, waves[:, at], strict=True):
            if name not in self.curves:
                self.curves[name] = self.plot.curve(self.state.colours.get(name, MUTED), 2)
            self.curves[name].setData((edges[:-1] + edges[1:]) / 2, wave)
        size = float(f"{1.3 * np.abs(waves[:, at]).max():.1g}") or 1.0
        self.plot.setRange(xRange=started.window, yRange=(-1.15 * size, 1.15 * size), padding=0)
        self.plot.getAxis("left").setTicks([[(level, f"{level:g}") for level in (-size, 0, size)]])
        step = 0.2 * np.ceil(started.window[1])
        times = np.arange(np.ceil(started.window[0] / step), started.window[1] / step - 0.2) * step
        self.plot.getAxis("bottom").setTicks([[(time, f"{abs(time) and time:.3g} s") for time in times]])
