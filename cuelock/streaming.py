"""The senders behind `play`, `demo` and `replay`."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from realtime.events import Event, Listener
from realtime.outputs.fanout import Fanout
from realtime.settings import Settings
from realtime.streams.description import DEMO
from realtime.streams.player import Player
from realtime.support.errors import InputError

if TYPE_CHECKING:
    from realtime.engine.engine import Engine


def play_recording(
    source: Any,
    settings: Settings,
    *,
    name: str,
    speed: float,
    tell: Callable[[str], None] = lambda message: None,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> None:
    from offline.readers import read
    from offline.readers.recording import Recording

    recording = read(source, settings)
    if not isinstance(recording, Recording):
        raise InputError(
            f"{source} holds cut trials, and only continuous EEG can be played. Use `cuelock replay`."
        )
    with closing(Player(name, speed=speed, local=settings.local)) as player:
        for warning in recording.warnings:
            tell(f"Warning: {warning}")
        seconds = recording.n_samples / recording.layout.sfreq
        tell(f"Publishing {seconds:.0f} s as {name!r} and '{name}-markers', from when a receiver connects.")
        player.play(
            recording.inputs(), lambda done: report(min(done, recording.n_samples), recording.n_samples)
        )


@contextmanager
def simulated_headset(settings: Settings, *, speed: float = 1.0) -> Iterator[Settings]:
    """Send simulated EEG on loopback. Yields the settings of a run that hears it and nothing else."""
    from realtime.streams.simulation import simulate, simulate_steering

    inputs = simulate_steering() if settings.intents else simulate()
    with closing(Player("Simulated headset", speed=speed, local=True, kind=DEMO)) as player:
        thread = threading.Thread(target=player.play, args=(inputs,), name="cuelock-demo", daemon=True)
        thread.start()
        try:
            yield replace(
                settings, eeg=player.source_id, markers=(player.markers.source_id,), board=None, local=True
            )
        finally:
            player.stop()
            thread.join()


@contextmanager
def sending(given: Settings, engine: "Engine", listeners: Sequence[Listener]) -> Iterator[list[Listener]]:
    """A replay's listeners, behind the outputs that are `given` now. A session's own are never used."""
    recorded = engine.settings
    asked = replace(given, go=recorded.go, intents=recorded.intents)
    with closing(Fanout(asked, engine.classes, engine.paradigm)) as outputs:
        engine.control = engine.control or outputs.wants_control

        def send(event: Event) -> None:
            outputs(event)
            for notice in outputs.notices():
                for listener in listeners:
                    listener(notice)

        yield [send, *listeners]
