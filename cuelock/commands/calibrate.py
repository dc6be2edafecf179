from pathlib import Path
from typing import Annotated

import typer

from cuelock.commands.options import DECODER, LIVE, Json, NoMonitor, with_settings
from cuelock.commands.run import Resume, SessionFolder
from cuelock.console.terminal import say
from realtime.settings import Settings


@with_settings(
    *DECODER,
    "cues",
    "classes",
    "early",
    "false_intents",
    "send",
    *(name for name in LIVE if name not in ("markers", "trigger")),
)
def calibrate(
    settings: Settings,
    session: SessionFolder = None,
    resume: Resume = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="MODEL", help="Save the adapted model at the end."),
    ] = None,
    display: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="The display for the cues. Default: 1, the primary one."),
    ] = None,
    windowed: Annotated[
        bool, typer.Option("--windowed", help="Show the cues in a window, not full screen.")
    ] = False,
    hold: Annotated[
        bool, typer.Option("--hold", help="Stay at the cap check until Enter is pressed.")
    ] = False,
    speller: Annotated[
        bool, typer.Option("--speller", help="ERP: copy a text from a letter grid, then spell freely.")
    ] = False,
    stop_when_ready: Annotated[
        bool, typer.Option("--stop-when-ready", help="Stop as soon as the verdict is Ready.")
    ] = False,
    no_monitor: NoMonitor = False,
    json: Json = False,
) -> None:
    """Check the cap, show the cues, and teach the decoder one person."""
    from cuelock.calibrating import calibration
    from cuelock.console.printer import print_run

    switches = {"display": display, "hold": hold, "speller": speller, "stop_when_ready": stop_when_ready}
    changes = {name: value for name, value in switches.items() if value} | (
        {"fullscreen": False} if windowed else {}
    )
    with calibration(
        settings, changes, output, say, session=session, resume=resume, monitor=not no_monitor
    ) as run:
        print_run(run.live, json=json)
