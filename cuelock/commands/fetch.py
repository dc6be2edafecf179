import os
import re
from pathlib import Path
from typing import Annotated

import typer

from cuelock.commands.options import Json
from cuelock.console.terminal import progress, say, show, show_json
from realtime.support.errors import InputError, unknown


def fetch(
    dataset: Annotated[str, typer.Argument(metavar="physionet", help="The data set.")],
    subjects: Annotated[
        str, typer.Option(metavar="1-3,7", help="Which people. Each run is 2.5 MB.")
    ] = "1-109",
    runs: Annotated[
        str,
        typer.Option(metavar="4,8,12", help="Which runs. 4, 8 and 12 are the imagined left and right fist."),
    ] = "4,8,12",
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="DIR", help="Where to put them. Default: MNE's data folder."),
    ] = None,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="A copy of PhysioNet to use instead.")
    ] = None,
    json: Json = False,
) -> None:
    """Download public recordings to try cuelock on, or to pretrain with."""
    from offline.fetch import CREDIT, PHYSIONET, fetch_physionet, physionet_cues
    from offline.inspection import command_line

    if dataset.lower() != "physionet":
        raise unknown("data set", dataset, ["physionet"])
    chosen = _numbers("--subjects", subjects), _numbers("--runs", runs)
    say(CREDIT)
    with progress("Downloading") as report:
        paths = fetch_physionet(
            *chosen,
            out,
            mirror=mirror or PHYSIONET,
            report=report,
            warn=lambda warning: say(f"Warning: {warning}"),
        )
    folder = Path(os.path.commonpath([path.parent for path in paths]))
    if json:
        show_json({"event": "fetched", "folder": str(folder), "files": list(map(str, paths))})
        return
    show(f"{len(paths)} {'file is' if len(paths) == 1 else 'files are'} in {folder}")
    # T1 and T2 mean other things in other runs. Only --compact tells a folder of mixed runs apart.
    cues, *others = map(physionet_cues, folder.rglob("*.edf"))
    flags = [part for name, marker in cues.items() for part in ("--cue", f"{name}={marker}")]
    if cues or any(others):
        flags = flags if all(each == cues for each in others) else ["--compact"]
        show(f"Next: {command_line('pretrain', str(folder), *flags, '-o', 'model.npz')}")


def _numbers(flag: str, text: str) -> list[int]:
    spans = [re.fullmatch(r"\s*(\d{1,4})(?:\s*-\s*(\d{1,4}))?\s*", part) for part in text.split(",")]
    ranges = [range(int(span[1]), int(span[2] or span[1]) + 1) if span else None for span in spans]
    if not all(ranges):
        raise InputError(f"{flag} cannot be {text!r}. Write numbers and rising ranges, such as {flag} 1-3,7.")
    return [number for each in ranges for number in each or ()]
