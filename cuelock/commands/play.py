from pathlib import Path
from typing import Annotated

import typer

from cuelock.commands.options import FILES, with_settings
from cuelock.console.terminal import progress, say
from realtime.settings import Settings


@with_settings(*(name for name in FILES if name != "channels"), "local")
def play(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A continuous recording, or a session.")],
    settings: Settings,
    speed: Annotated[float, typer.Option(metavar="X", help="Times faster than real time.")] = 1,
    name: Annotated[
        str, typer.Option("--name", metavar="NAME", help="The EEG stream's name. Markers go on NAME-markers.")
    ] = "cuelock-play",
) -> None:
    """Publish a recording as LSL EEG and marker streams, once a receiver connects."""
    from cuelock.streaming import play_recording

    try:
        with progress("Playing") as report:
            play_recording(file, settings, name=name, speed=speed, tell=say, report=report)
    except KeyboardInterrupt:
        say("Stopped.")
