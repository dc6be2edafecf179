from pathlib import Path
from typing import Annotated

import typer

from cuelock.commands.options import CUES, DECODER, FILES, USE, Json, NoMonitor, with_settings
from cuelock.console.terminal import progress
from realtime.settings import Settings
from realtime.support.errors import InputError
from realtime.support.files import check_output


@with_settings(*DECODER, *CUES, *USE, *FILES, "trials")
def replay(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="One person's runs, or a session.")],
    settings: Settings,
    speed: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="Times faster than real time. Default: full speed, or 1 with --monitor."
        ),
    ] = None,
    monitor: Annotated[bool, typer.Option("--monitor", help="Watch it in the monitor.")] = False,
    no_monitor: NoMonitor = False,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the decisions as CSV.")] = None,
    json: Json = False,
) -> None:
    """Decode recordings trial by trial, as if they were live."""
    from cuelock.console.printer import Printer
    from cuelock.outcome import Collector
    from cuelock.replaying import run_replay

    if csv:
        check_output(csv)
        if csv.exists() and any(
            path and path.exists() and csv.samefile(path) for path in (*files, settings.events)
        ):
            raise InputError(f"{csv} is one of the inputs. Give --csv another file name.")
    collector = Collector()
    with progress("Replaying", quiet=True) as report:
        summary = run_replay(
            files,
            settings,
            [Printer(json), collector],
            speed=speed,
            monitor=monitor and not no_monitor,
            report=report,
        )
    if csv:
        collector.outcome(summary).to_csv(csv)
