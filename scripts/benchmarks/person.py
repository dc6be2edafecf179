"""Times the start of `cuelock run --person DIR --intents` with 30 earlier sessions, until it decodes.

    python scripts/benchmarks/person.py [MINUTES]

Each session is MINUTES (default 10) of the simulated 16-channel headset, with a cue every 5 s, in chunks of
8 samples. LSL stays on loopback.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from offline.person.cache import CACHE, cached_trials
from offline.sessions import open_session
from realtime.engine.engine import Engine
from realtime.inputs import Chunk, Connected, Input, Marker
from realtime.live.session import folder
from realtime.live.session.recorder import INTERVAL
from realtime.live.session.tape import TapeWriter
from realtime.paradigms.models import starter_model
from realtime.settings import Settings
from realtime.streams import lsl
from realtime.streams.description import Description
from realtime.streams.outlets import open_outlet
from realtime.streams.simulation import CHANNELS, SFREQ, simulate

N_SESSIONS, CHUNK, REPEATS = 30, 8, 3
LIMIT = 3.0  # seconds


def live_inputs(minutes: float) -> Iterator[tuple[float, Input]]:
    """Each with its arrival."""
    for item in simulate():
        if isinstance(item, Connected):
            yield 0.0, item
        elif isinstance(item, Marker):
            yield item.stamp, item
        elif isinstance(item, Chunk):
            if item.stamps[0] >= 60 * minutes:
                return
            for at in range(0, len(item.stamps), CHUNK):
                samples, stamps = item.samples[at : at + CHUNK], item.stamps[at : at + CHUNK]
                yield stamps[-1], Chunk(samples.astype("float32"), stamps, stamps[-1])


def record(path: Path, minutes: float) -> None:
    """A session as a kill leaves it: with no end, and no cache."""
    engine, tape = Engine(starter_model(), Settings()), TapeWriter()
    folder.create(path, Settings(), engine.model)
    with (path / folder.RECORDING).open("ab") as recording, (path / folder.EVENTS).open("a") as events:
        for batch, timed in groupby(live_inputs(minutes), lambda each: each[0] // INTERVAL):
            inputs = [item for _, item in timed]
            recording.write(tape.encode(inputs, (batch + 1) * INTERVAL))
            events.writelines(f"{e.json()}\n" for item in inputs for e in engine.feed(item) if e.name)


def fill(person: Path, minutes: float) -> Path:
    """Copies of one session, each with its own date and cache. Returns the latest."""
    record(first := person.parent / "recorded", minutes)
    header = json.loads((first / folder.HEADER).read_text())
    for day in range(1, N_SESSIONS + 1):
        path = Path(shutil.copytree(first, person / f"2020-01-{day:02}"))
        (path / folder.HEADER).write_text(json.dumps(header | {"started": f"{path.name}T10:00:00+00:00"}))
        cached_trials(open_session(path), starter_model())
    return path


def start(person: Path) -> tuple[float, float]:
    """Seconds until the event `started`, and the megabytes of the new session's model."""
    command = [sys.executable, "-m", "cuelock", "run", "--intents", "--no-monitor", "--json", "--person"]
    before, begun = set(person.iterdir()), time.perf_counter()
    with subprocess.Popen([*command, person], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        next(line for line in run.stdout or () if json.loads(line)["event"] == "started")
        seconds = time.perf_counter() - begun
        run.kill()
    (session,) = set(person.iterdir()) - before
    size = (session / folder.MODEL).stat().st_size / 1e6
    shutil.rmtree(session)
    return seconds, size


def main(minutes: str = "10") -> int:
    with tempfile.TemporaryDirectory() as name:
        config, nobody, person = (Path(name) / each for each in ("lsl_api.cfg", "nobody", "person"))
        config.write_text(lsl.config_content(f"SessionID = benchmark-{os.getpid()}", local=True) or "")
        os.environ["LSLAPICFG"] = str(config)
        nobody.mkdir()
        latest = fill(person, float(minutes))
        _outlet = open_outlet(Description("amp", "EEG", len(CHANNELS), SFREQ, "float32", CHANNELS))

        print("| Earlier sessions | Start-up, median | The new session's model |\n| --- | --: | --: |")
        slowest = 0.0
        for title, path, killed in (
            ("None", nobody, False),
            (f"{N_SESSIONS}", person, False),
            (f"{N_SESSIONS}, the last one killed", person, True),
        ):
            results = []
            for _ in range(REPEATS):
                if killed:
                    (latest / CACHE).unlink()
                results.append(start(path))
            seconds, size = sorted(results)[REPEATS // 2]
            slowest = max(slowest, seconds)
            print(f"| {title} | {seconds:.2f} s | {size:.1f} MB |")
    return slowest > LIMIT


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
