from pathlib import Path
from typing import Annotated

import typer

from cuelock.commands.options import Json
from cuelock.console.terminal import show, show_json


def report(
    session: Annotated[Path, typer.Argument(metavar="DIR", help="A session, or a person's folder.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="The page to write. Default: DIR/report.html."),
    ] = None,
    json: Json = False,
) -> None:
    """Write one HTML page about a session, or about a person's progress across days."""
    from offline.report.page import write_report

    path = write_report(session, output)
    if json:
        show_json({"event": "report", "path": str(path)})
    else:
        show(f"Wrote {path}")
