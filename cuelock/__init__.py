"""Decode a new person's EEG from their first trial, live over LSL or from a recording.

Programs may rely on what is exported here and in `cuelock.estimators`. Each name loads when it is first
used, so that the command line starts at once.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    # isort: off
    from cuelock.api import (
        evaluate,
        export,
        inspect,
        load_trials,
        play,
        pretrain,
        replay,
        report,
        streams,
        to_mne,
    )
    from cuelock.engine import Engine
    from cuelock.live import LiveRun
    from cuelock.outcome import Outcome
    from cuelock.running import calibrate, run, start
    from offline.lab.results import Results
    from offline.readers import from_moabb
    from offline.training import TrialSet
    from realtime.decoders.custom.estimator import Custom
    from realtime.events import Acted, Adapted, Control, Cued, Decision, DecoderSnapshot, Event, Evidence
    from realtime.events import Intent, Labelled, Latency, Loss, News, Notice, Outlook, Pace, Quality, Ready
    from realtime.events import Recalled, RecordingState, Selection, Signal, Skipped, Started, StreamState
    from realtime.events import Summary
    from realtime.inputs import Action, Chunk, Connected, Disconnected, Layout, Marker, RunEnded
    from realtime.model.model import Model
    from realtime.paradigms.models import load_model, starter_model
    from realtime.settings import Settings
    from realtime.support.errors import InputError
    from realtime.tasks.calibration.verdict import Verdict
    from realtime.tasks.messages import Progress

__version__ = "0.2.0"

__all__ = [
    "Acted",
    "Action",
    "Adapted",
    "Chunk",
    "Connected",
    "Control",
    "Cued",
    "Custom",
    "Decision",
    "DecoderSnapshot",
    "Disconnected",
    "Engine",
    "Event",
    "Evidence",
    "InputError",
    "Intent",
    "Labelled",
    "Latency",
    "Layout",
    "LiveRun",
    "Loss",
    "Marker",
    "Model",
    "News",
    "Notice",
    "Outcome",
    "Outlook",
    "Pace",
    "Progress",
    "Quality",
    "Ready",
    "Recalled",
    "RecordingState",
    "Results",
    "RunEnded",
    "Selection",
    "Settings",
    "Signal",
    "Skipped",
    "Started",
    "StreamState",
    "Summary",
    "TrialSet",
    "Verdict",
    "calibrate",
    "evaluate",
    "export",
    "from_moabb",
    "inspect",
    "load_model",
    "load_trials",
    "play",
    "pretrain",
    "replay",
    "report",
    "run",
    "start",
    "starter_model",
    "streams",
    "to_mne",
]

_HOMES = (  # lightest first
    "realtime.support.errors", "realtime.settings", "realtime.inputs", "realtime.events",
    "realtime.decoders.custom.estimator",
    "realtime.tasks.messages", "realtime.tasks.calibration.verdict", "realtime.paradigms.models",
    "cuelock.api", "cuelock.running", "cuelock.engine", "offline.readers",
    "offline.training", "offline.lab.results",
)  # fmt: skip


def _claim_packages() -> None:
    """cuelock's other two packages have common names, which a user's own file may take."""
    for name in ("offline", "realtime"):
        found = find_spec(name)
        file = Path(found.origin) if found and found.origin else None
        shares = name == "realtime" and file is not None and file.name == "__init__.py"
        if file and not shares and not file.parent.samefile(Path(__file__).parents[1] / name):
            raise ImportError(f"{file} hides cuelock's package {name!r}. Rename it, or move it elsewhere.")
    import_module("offline")


_claim_packages()


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'cuelock' has no attribute {name!r}")
    home = next(home for home in map(import_module, _HOMES) if hasattr(home, name))
    return globals().setdefault(name, getattr(home, name))


def __dir__() -> list[str]:
    return __all__
