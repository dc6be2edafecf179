from pathlib import Path
from typing import Annotated

import typer

from cuelock.commands.options import CUES, DECODER, LIVE, USE, Json, NoMonitor, with_settings
from cuelock.console.terminal import say
from realtime.settings import Settings

SessionFolder = Annotated[
    Path | None, typer.Option("--session", metavar="DIR", help="Record this run to a new folder.")
]
Resume = Annotated[
    Path | None,
    typer.Option("--resume", metavar="DIR", help="Go on with an interrupted session, if the cap stayed on."),
]


@with_settings(*DECODER, *CUES, *USE, *LIVE)
def run(
    settings: Settings,
    session: SessionFolder = None,
    resume: Resume = None,
    no_monitor: NoMonitor = False,
    json: Json = False,
) -> None:
    """Decode live EEG, from LSL or from a BrainFlow board."""
    from realtime.streams import lsl

    lsl.search_ahead(local=settings.local)
    from cuelock.console.printer import print_run
    from cuelock.live import LiveRun

    if resume:
        say(f"Resuming {resume}: replaying it to restore its adaptation.")
    with LiveRun(settings, session=session, resume=resume, monitor=not no_monitor, standalone=True) as live:
        print_run(live, json=json)
