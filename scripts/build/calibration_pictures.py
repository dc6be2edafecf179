"""Make the cue window's pictures in docs/images/. The signal is the simulated headset's.

QT_QPA_PLATFORM=offscreen python scripts/build/calibration_pictures.py
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from realtime.engine.engine import Engine
from realtime.events import Control, Notice, Ready, Selection, Started
from realtime.inputs import Chunk, Connected
from realtime.monitor.participant.cue_window import CueWindow
from realtime.paradigms.models import starter_model
from realtime.schedule import Schedule
from realtime.settings import Settings
from realtime.streams.simulation import simulate

ROOT = Path(__file__).parents[2]
CAP = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")
SIZE = (1024, 576)


def opened(schedule: Schedule, *events: object) -> CueWindow:
    window = CueWindow(schedule, lambda message: None)
    window.resize(*SIZE)
    window.show()
    QApplication.processEvents()
    for event in (*events, Ready()):
        window.receive(event)
    window.frame()
    window.frame()
    return window


def skip_to(window: CueWindow, kind: str) -> None:
    window.advance()
    while window.state.step is None or window.state.step.kind != kind:
        window.advance()


def badly_fitted() -> Iterator[object]:
    """Ten seconds of a cap with one lead unplugged, and some mains noise on another."""
    engine = Engine(starter_model(), Settings(channels=CAP), display=True)
    for item in simulate():
        if isinstance(item, Connected):
            columns = item.layout.columns
        elif isinstance(item, Chunk):
            item.samples[:, columns.index("CP4")] = 0
            item.samples[:, columns.index("FC3")] += 90 * np.sin(2 * np.pi * 50 * item.stamps)
        yield from (event for event in engine.feed(item) if not isinstance(event, Notice))
        if engine.now >= 9:
            return


def pictures() -> Iterator[tuple[str, CueWindow]]:
    window = opened(Schedule(seed=1), *badly_fitted())
    yield "check", window
    window = opened(Schedule(seed=1), started(("left", "right"), "mi"))
    for _ in range(12):
        skip_to(window, "feedback")
    assert window.state.step is not None
    window.receive(Control(0.0, {str(window.state.step.label): 0.8}))
    yield "cue", window
    window = opened(Schedule(seed=1, speller=True), started(("nontarget", "target"), "erp"))
    for letter in "QUI":
        skip_to(window, "select")
        window.receive(Selection(0.0, letter, 1.0, 24, letter))
    skip_to(window, "flash")
    yield "speller", window


def started(classes: tuple[str, ...], paradigm: str) -> Started:
    return Started("simulated", 250.0, CAP, CAP, classes, paradigm, "", (8.0, 30.0), (0.5, 3.5))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images", help="a folder")
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    _app = QApplication([])
    for name, window in pictures():
        if not window.grab().save(str(path := folder / f"{name}.png")):
            raise SystemExit(f"Cannot write {path}")


if __name__ == "__main__":
    main()
