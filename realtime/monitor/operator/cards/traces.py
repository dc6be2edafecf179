"""Scrolling EEG, with each trial's cue, window and decision."""

import math

import numpy as np
from PySide6.QtWidgets import QPushButton

from realtime.events import Acted, Quality, Signal, Started
from realtime.monitor.operator.cards.plot import Plot
from realtime.monitor.operator.cards.sweep import Sweep
from realtime.monitor.operator.cards.trace_items import HEADROOM, STRIP, Ink, Moments, Row, TrialMarks
from realtime.monitor.operator.look import ALERT, FAINT, zoom
from realtime.monitor.operator.state import RunState
from realtime.monitor.operator.widgets import Card
from realtime.paradigms import PARADIGMS

SECONDS, SECONDS_OF_FLASHES = 12, 4
SCALES = np.outer(10.0 ** np.arange(-1, 5), [1, 1.5, 2, 3, 5, 7]).ravel()  # µV from one row to the next
LABEL_HEIGHT = 9  # pixels
MAX_ROWS = 64
FEW_ROWS = 16
MAX_DELAY = 0.6  # seconds of signal that may wait beyond the right edge
USED = "#C3CCD8"


class TracesCard(Card):
    follows = (Started, Quality, Acted)

    def __init__(self, state: RunState) -> None:
        super().__init__(state, "EEG")
        self.rows: list[str] = []
        self.now = 0.0  # seconds, at the right edge
        self._started: Started | None = None
        self._page = 0

        self.pager = QPushButton()
        self.pager.setObjectName("small")
        self.pager.clicked.connect(self._turn_page)
        self.pager.hide()
        self.heading.addWidget(self.pager)
        self.plot, self.marks, self.ink = Plot(42), TrialMarks(state), Ink()
        self._layers = (self.marks, self.ink, Moments(state))
        for layer in self._layers:
            self.plot.addItem(layer)
        self.plot.getViewBox().sigResized.connect(self.refresh)
        self.body.addWidget(self.plot, 1)

    @property
    def wanted(self) -> bool:
        return self.state.started is not None and self.state.started.sfreq is not None  # not a trials file

    @property
    def seconds(self) -> int:
        return SECONDS_OF_FLASHES if self._started and PARADIGMS[self._started.paradigm].flashes else SECONDS

    def add(self, signal: Signal) -> None:
        if self.state.started is not self._started:
            self.refresh()
        if self.ink.sweep is not None:
            self.ink.sweep.add(signal)

    def scroll_on(self, elapsed: float) -> None:
        """Let the signal in at an even pace, although it comes in bursts."""
        if (sweep := self.ink.sweep) is None:
            return
        sweep.update()
        if behind := min(sweep.end - self.now, MAX_DELAY):
            self.now = sweep.end - max(behind - max(elapsed, behind / 16), 0)
            self._draw(sweep)

    def refresh(self) -> None:
        started, bad = self.state.started, self.state.bad
        if started is None or started.sfreq is None:
            return
        if started is not self._started or self.ink.sweep is None:
            self._started = started
            self.ink.sweep = Sweep(len(started.channels), started.sfreq, self.seconds + MAX_DELAY)
        pages = _pages(started)
        self.rows = pages[self._page % len(pages)]
        self.pager.setText(f"{len(self.rows)} of {len(started.channels)} channels  ▸")
        self.pager.setVisible(len(pages) > 1)
        self.ink.rows = tuple(
            Row(started.channels.index(name), ALERT, 0.45)  # a wild channel must not hide its neighbours
            if name in bad
            else Row(started.channels.index(name), USED if name in started.used else FAINT, 1.5)
            for name in self.rows
        )
        self._lay_out_axes()
        self._draw(self.ink.sweep)

    def _turn_page(self) -> None:
        self._page += 1
        self.refresh()

    def _lay_out_axes(self) -> None:
        height = len(self.rows) - 1 + 2 * HEADROOM  # rows
        pixels = max(self.plot.getViewBox().height() / zoom(self) - STRIP, 50) / height  # of one row
        y_range = (HEADROOM - height, HEADROOM + STRIP / pixels)
        self.plot.setRange(xRange=(-self.seconds, 0), yRange=y_range, padding=0)
        named = list(enumerate(self.rows))[:: math.ceil(LABEL_HEIGHT / pixels)]
        self.plot.getAxis("left").setTicks([[(-row, name[-6:]) for row, name in named]])
        times = range(self.seconds // 4, self.seconds, self.seconds // 4)
        self.plot.getAxis("bottom").setTicks([[(-time, f"−{time} s") for time in times]])

    def _draw(self, sweep: Sweep) -> None:
        self._choose_scale(sweep)
        self.caption.setText("{:g}–{:g} Hz · {:g} µV a row".format(*sweep.band, self.ink.microvolts))
        for layer in self._layers:
            layer.show_until(self.now, self.seconds)

    def _choose_scale(self, sweep: Sweep) -> None:
        """Fit a typical channel to its row. Only a large change counts, so that the picture does not jump."""
        sizes = np.abs(sweep.values[[row.channel for row in self.ink.rows if row.colour != ALERT], ::13])
        sizes = sizes[sizes > 1e-3]
        wanted = 11 * np.median(sizes) if sizes.size else self.ink.microvolts
        if not 0.6 < wanted / self.ink.microvolts < 1.6:
            self.ink.microvolts = float(SCALES[np.abs(np.log(SCALES / wanted)).argmin()])


def _pages(started: Started) -> list[list[str]]:
    """The decoder's channels first, then all of them, a screenful at a time."""
    every = list(started.channels)
    used = [name for name in every if name in started.used]
    groups = [used, every] if len(every) > max(len(used), FEW_ROWS) else [every]
    return [names[start : start + MAX_ROWS] for names in groups for start in range(0, len(names), MAX_ROWS)]
