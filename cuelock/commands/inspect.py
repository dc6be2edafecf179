import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from cuelock.commands.options import CUES, FILES, Json, with_settings
from cuelock.console.terminal import progress, show, show_json
from realtime.settings import Settings

_MOST_MARKERS = 30  # kinds that are listed; --json gives all
_KINDS = {"recording": "a recording", "trials": "a trials file", "model": "a model", "session": "a session"}


@with_settings("model", "paradigm", "pipeline", *CUES, *FILES)
def inspect(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="PATH", help="A recording, trials file, model or session, or a folder of them."
        ),
    ],
    settings: Settings,
    json: Json = False,
) -> None:
    """Say what a file holds, what is wrong with it, and how to replay it."""
    from offline import inspection
    from offline.readers import find_recordings

    for number, each in enumerate(find_recordings([path]) if path.is_dir() else [path]):
        with progress("Checking the signal", quiet=True) as report:
            about = inspection.inspect(each, settings, flags=_typed_flags(path), report=report)
        if json:
            show_json(about)
        else:
            lines = _model(about) if about["kind"] == "model" else _recording(about)
            show("\n" * bool(number) + f"{about['path']}: {_KINDS[about['kind']]}")
            for title, text in lines:
                show(f"  {title:<11}" + text.replace("\n", "\\n"))


def _typed_flags(path: Path) -> list[str]:
    """Every flag of `inspect` is one of `replay` too."""
    typed = sys.argv[sys.argv.index("inspect") + 1 :] if "inspect" in sys.argv else []
    words = [word for word in typed if word not in ("--json", "--")]
    pairs = zip(["", *words], words, strict=False)
    return [word for before, word in pairs if Path(word) != path or before in ("--events", "--model")]


def _recording(about: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    if "band" in about:
        yield "Trials", f"{about['n_trials']} covariance matrices, {_epoching(about)}"
    elif about["kind"] == "trials":
        span = f"{about['tmin']:g} to {about['tmin'] + about['n_samples'] / about['sfreq']:g} s after the cue"
        yield "Trials", f"{about['n_trials']} epochs at {about['sfreq']:g} Hz, {span}"
    elif about["n_samples"]:
        yield "Rate", f"{about['sfreq']:g} Hz"
        yield "Length", f"{about['duration']:,.1f} s ({about['n_samples']:,} samples)"
    if about["kind"] == "session":
        yield "Started", about["started"] + ("" if about["finished"] else ", and not finished")
        yield "Trials", f"{about['trials']}, of which {about['decided']} were decided"
    yield "EEG", _counted(about["channels"])
    if about["other_channels"]:
        yield "Other", _counted(about["other_channels"])
    ranked = sorted(about["events"].items(), key=lambda item: -item[1])
    markers = [f"{_short(text)!r} × {count}" for text, count in ranked[:_MOST_MARKERS]]
    more = f", and {len(ranked) - len(markers)} more kinds" * (len(ranked) > len(markers))
    yield "Markers", ", ".join(markers) + more or "none"
    if "quality" in about:
        problems = _problems(about["quality"])
        if pauses := about.get("pauses"):
            problems.append(f"pauses: {len(pauses)}, of up to {max(p['duration'] for p in pauses):,.1f} s")
        yield from (("Quality", problem) for problem in problems or ["no problem found"])
        if used := about["montage"]["used"]:
            yield "Montage", f"the decoder uses {_counted(list(used))}"
        yield from (("Montage", problem) for problem in about["montage"]["problems"])
    yield from (("Warning", warning) for warning in about["warnings"])
    yield "Replay", about["replay"]


def _model(about: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Pipeline", f"{about['pipeline']} ({about['paradigm']})"
    yield "Trials", _epoching(about)
    yield "Classes", ", ".join(f"{name} × {count}" for name, count in about["trials"].items())
    yield "Channels", _counted(about["channels"])
    yield "People", _counted(about["people"])
    yield from (("Origin", f"{key}: {value}") for key, value in about["provenance"].items())


def _epoching(about: Mapping[str, Any]) -> str:
    return "{:g}-{:g} Hz, {:g} to {:g} s after the cue".format(*about["band"], *about["window"])


def _problems(quality: Mapping[str, str]) -> list[str]:
    """A line for each kind of problem, with the channels that have it and how often."""
    channels: dict[str, list[str]] = {}
    for channel, problem in quality.items():
        reason, _, share = problem.rpartition(" (")
        channels.setdefault(reason, []).append(f"{channel} ({share.split()[0]})")
    return [f"{reason}: {', '.join(names)}" for reason, names in channels.items()]


def _counted(names: list[str]) -> str:
    return f"{len(names)}: {', '.join(names)}" if names else "none"


def _short(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."
