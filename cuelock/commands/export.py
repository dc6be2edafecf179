from pathlib import Path
from typing import Annotated

import typer

from cuelock.commands.options import FILES, Json, with_settings
from cuelock.console.terminal import say, show, show_json
from realtime.settings import Settings


@with_settings("cues", *(name for name in FILES if name != "channels"))
def export(
    session: Annotated[Path, typer.Argument(metavar="SESSION", help="A session, or any other recording.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="NAME.fif, .edf or .bdf, or a BIDS folder.")
    ],
    settings: Settings,
    subject: Annotated[str, typer.Option(metavar="LABEL", help="The person's label in BIDS.")] = "01",
    json: Json = False,
) -> None:
    """Write a session as FIF, EDF or BIDS, with its cues, decisions and bad channels."""
    from offline.export.export import export

    done = export(session, output, settings, subject)
    for warning in done.warnings:
        say(f"Warning: {warning}")
    if json:
        show_json(
            {"event": "export", "path": str(done.path), "replay": done.replay, "warnings": done.warnings}
        )
    else:
        show(f"Wrote {done.path}")
        if done.replay:
            show(f"To decode it again: {done.replay}")
