"""Make the monitor's pictures in docs/images/, from real recordings. Each person is left out of the model.

QT_QPA_PLATFORM=offscreen python scripts/build/monitor_pictures.py
"""

import argparse
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QApplication

from offline.replay import Replay, ReplayStep
from realtime.inputs import Chunk, Marker
from realtime.monitor.operator.window import MonitorWindow
from realtime.paradigms.models import starter_model
from realtime.settings import Settings

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("CUELOCK_DATA", ROOT.parent / "shared" / "data"))


class Scene(NamedTuple):
    person: str
    files: str
    settings: Settings
    seconds: float  # into the replay


SCENES = {
    "monitor": Scene(
        "sub-01",
        "openbci_right_rest/sub-01_run-[12]_eeg.edf",
        Settings(cues={"right": "OVTK_GDF_Right", "rest": "OVTK_GDF_Tongue"}),
        670.7,
    ),
    "monitor-intents": Scene(
        "sub-01",
        "openbci_right_rest/sub-01_run-1_eeg.edf",
        Settings(classes=("right", "rest"), intents=True),
        300,
    ),
}


def in_moments(steps: Iterable[ReplayStep]) -> Iterator[ReplayStep]:
    """A file comes in blocks of many seconds, and the picture must stop within one."""
    for step in steps:
        if not isinstance(step, Chunk):
            yield step
            continue
        for start in range(0, len(step.stamps), 16):
            yield Chunk(step.samples[start : start + 16], step.stamps[start : start + 16])


def shoot(scene: Scene, path: Path) -> None:
    model = starter_model().without(scene.person)
    replay = Replay(sorted(DATA.glob(scene.files)), scene.settings, model=model, display=True)
    window = MonitorWindow(lambda request: None, replay=True)
    window.resize(1366, 768)
    window.show()
    for step in in_moments(replay.steps()):
        hidden = scene.settings.intents and isinstance(step, Marker)  # so that it is free control
        for event in () if hidden else replay.take(step):
            window.receive(event)
        if replay.engine.now >= scene.seconds:
            break
    for _ in range(3):  # each pass sees the sizes that the one before gave the panels
        QApplication.processEvents()
        window.refresh_all()
    if not window.grab().save(str(path)):
        raise SystemExit(f"Cannot write {path}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images", help="a folder")
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    _app = QApplication([])
    for name, scene in SCENES.items():
        shoot(scene, folder / f"{name}.png")


if __name__ == "__main__":
    main()
