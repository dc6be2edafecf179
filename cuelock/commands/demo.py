import sys
from dataclasses import replace
from typing import Annotated

import typer

from cuelock.commands.options import USE, Json, NoMonitor, with_settings
from cuelock.commands.run import SessionFolder
from cuelock.console.terminal import say
from realtime.settings import Settings

TRIALS, MOVES = 20, 8


@with_settings("trials", "labels", "pipeline", "refit_every", *USE, "local", "person")
def demo(
    settings: Settings,
    session: SessionFolder = None,
    speed: Annotated[float, typer.Option(metavar="X", help="Times faster than real time.")] = 1,
    no_monitor: NoMonitor = False,
    json: Json = False,
) -> None:
    """Decode a simulated headset, with no hardware: 20 cued trials, or free control with --intents."""
    from cuelock.console.printer import print_run
    from cuelock.live import LiveRun
    from cuelock.streaming import simulated_headset
    from realtime.events import Control
    from realtime.streams.simulation import FIRST_MOVE, MOVE_EVERY

    if settings.intents:
        moves = settings.trials or MOVES
        settings, end = replace(settings, trials=None), FIRST_MOVE + moves * MOVE_EVERY
        plot = (
            f"There are no cues. The simulated person rests for {FIRST_MOVE} s, and then imagines a hand "
            f"every {MOVE_EVERY} s, left and right in turn. It ends after {end} s."
        )
    else:
        settings, end = replace(settings, trials=settings.trials or TRIALS), sys.maxsize
        plot = "The first cue comes after 5 s."
    say(
        "The EEG is simulated, so its accuracy says nothing about people. The rest is real: LSL on this "
        f"computer, the starter model and the engine. {plot}"
    )
    with (
        simulated_headset(settings, speed=speed) as hearing,
        LiveRun(
            hearing, session=session, monitor=not no_monitor, control=settings.intents, standalone=True
        ) as live,
    ):
        live.listen(
            lambda event: live.request_stop() if isinstance(event, Control) and event.time >= end else None
        )
        print_run(live, json=json)
