"""What a recording, trials file, model or session holds, and how to replay it."""

import os
import shlex
import subprocess
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from offline.extraction import Run, classes_cued
from offline.fetch import physionet_cues
from offline.readers import EpochSet, Recording, read
from offline.readers.folders import is_session
from offline.readers.timing import Pauses, unix_divisor
from offline.readers.trials.trials_file import is_model
from offline.sessions import open_session
from realtime.engine.montage import fit_montage
from realtime.inputs import Chunk
from realtime.paradigms import paradigm_of
from realtime.paradigms.erp import ERP
from realtime.paradigms.models import choose_model, load_model, starter_model
from realtime.settings import Settings
from realtime.signal.electrodes import positions
from realtime.signal.quality import survey
from realtime.support.errors import InputError

Report = Callable[[int, int], None]


def inspect(
    source: Any, settings: Settings | None = None, *, flags: Sequence[str] = (), report: Report | None = None
) -> dict[str, Any]:
    """Describe a path or an MNE object in values that JSON can hold. `kind` says which fields there are.

    `flags` are the settings as they were typed, for the replay command. `report` is told how many samples
    have been checked.
    """
    settings = settings or Settings()
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    about: dict[str, Any] = {"path": str(path) if path else None}
    if path and str(source) == "starter" and not path.exists():
        return about | {"kind": "model", **starter_model().describe()}
    if path and is_model(path):
        return about | {"kind": "model", **load_model(path).describe()}
    if path and is_session(path):
        session = open_session(path)
        about |= {"kind": "session", **session.describe()}
        if about["n_samples"]:
            found = _recording(session.recording(), report)
            about |= found | {"warnings": [*dict.fromkeys([*about["warnings"], *found["warnings"]])]}
            about |= _fit(lambda: session.model, about["channels"], settings.over(session.settings))
        return about | {"replay": command_line("replay", _argument(path), *flags)}

    run = read(source, settings)
    about |= {"kind": "recording", **_recording(run, report)} if isinstance(run, Recording) else _trials(run)
    needed, settings = _missing_flags(run, path, about["channels"], settings)
    about |= _fit(lambda: choose_model(settings), about["channels"], settings)
    return about | {"replay": path and command_line("replay", _argument(path), *flags, *needed)}


def command_line(*arguments: str) -> str:
    """Quoted for this system's shell."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["cuelock", *arguments])


def _argument(path: Path) -> str:
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


def _recording(recording: Recording, report: Report | None) -> dict[str, Any]:
    pauses = Pauses(recording.layout.sfreq)

    def chunks() -> Iterator[Chunk]:
        done = 0
        for chunk in recording.chunks():
            yield chunk
            pauses.add(chunk.stamps / (unix_divisor(chunk.stamps[-1]) or 1) + chunk.correction)
            done += len(chunk.stamps)
            if report:
                report(done, recording.n_samples)

    layout = recording.layout
    quality = survey(layout, chunks())
    found = [{"time": round(time, 3), "duration": round(length, 3)} for time, length in pauses.all()]
    return {
        "sfreq": layout.sfreq,
        "n_samples": recording.n_samples,
        "duration": recording.n_samples / layout.sfreq,
        "channels": list(layout.channels),
        "other_channels": list(layout.other_channels),
        "events": dict(Counter(marker.text for marker in recording.markers)),
        "quality": quality,
        "pauses": found,
        "warnings": [*recording.warnings, *_about_pauses(found)],
    }


def _about_pauses(pauses: Sequence[Mapping[str, float]]) -> Iterator[str]:
    if pauses:
        lengths = [pause["duration"] for pause in pauses]
        yield (
            f"The EEG has {len(pauses)} pause{'s' * (len(pauses) > 1)}, {sum(lengths):,.1f} s in all, the "
            f"first at {pauses[0]['time']:,.1f} s. A trial that loses too much to one is skipped."
        )


def _trials(trials: Any) -> dict[str, Any]:
    if isinstance(trials, EpochSet):
        n_times = trials.epochs.shape[2]
        form = {"sfreq": trials.sfreq, "n_samples": n_times, "tmin": trials.tmin}
        with np.errstate(all="ignore"):
            power = trials.epochs.var(axis=2)
    else:
        form = {"band": list(trials.epoching.band), "window": list(trials.epoching.window)}
        power = np.diagonal(trials.data[:, 0], axis1=1, axis2=2)
    quality = {
        channel: f"{reason} ({share:.0%} of the trials)"
        for reason, found in (("flat", power == 0), ("NaN", ~np.isfinite(power)))
        for channel, share in zip(trials.channels, found.mean(axis=0), strict=True)
        if share >= 0.1
    }
    return {
        "kind": "trials",
        "n_trials": len(trials),
        **form,
        "channels": list(trials.channels),
        "other_channels": [],
        "events": dict(Counter(trials.labels.tolist())),
        "quality": quality,
        "warnings": list(getattr(trials, "warnings", ())),
    }


def _fit(model: Callable[[], Any], channels: Sequence[str], settings: Settings) -> dict[str, Any]:
    """A montage that does not fit is a finding, and no error. A model that does not load is one."""
    chosen = model()
    try:
        montage = fit_montage(chosen, channels, settings)
    except InputError as error:
        return {"montage": {"used": {}, "problems": [str(error)]}}
    return {"montage": {"used": montage.pairs, "problems": list(montage.warnings)}}


def _missing_flags(
    run: Run, path: Path | None, channels: Sequence[str], settings: Settings
) -> tuple[list[str], Settings]:
    """What a replay needs besides. Capitals stand where only the user knows the value."""
    flags = []
    if not (settings.paradigm or settings.model) and "target" in classes_cued([run], ERP):
        flags, settings = ["--paradigm", ERP.name], replace(settings, paradigm=ERP.name)
    model = choose_model(settings)
    if model and not settings.model and not any(name in positions() for name in channels):
        flags += [
            "--channel-names",
            ",".join(["NAME"] * len(channels)) if len(channels) <= 4 else "NAME,NAME,...",
        ]
    paradigm = paradigm_of(None if model else settings.paradigm, model)
    if settings.cues or settings.classes or len(classes_cued([run], paradigm)) >= 2:
        return flags, settings
    if isinstance(run, Recording) and not run.markers:
        return [*flags, "--events", "FILE"], settings
    unknown = dict.fromkeys(model.classes if model else paradigm.classes[:2], "MARKER")
    cues = (path and physionet_cues(path)) or unknown
    return [
        *flags,
        *(part for name, marker in cues.items() for part in ("--cue", f"{name}={marker}")),
    ], settings
