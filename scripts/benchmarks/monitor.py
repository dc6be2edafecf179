"""The monitor's frame rate, its memory, and what it adds to a decision's latency, at 64 channels and 500 Hz.

    xvfb-run -s "-screen 0 1920x1080x24" python scripts/benchmarks/monitor.py    # about 12 minutes

The window draws all 64 channels, at 1366×768 and at 1920×1080, from an engine that decodes noise.
"""

import argparse
import itertools
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

import numpy as np
import psutil
from latency import BUSY, WARM_UP, PacedSender
from latency_rivals import CUES, DECISIONS, EEG
from PySide6.QtCore import QEvent, QEventLoop, QObject, QTimer
from PySide6.QtWidgets import QApplication

from realtime.engine.engine import Engine
from realtime.events import Adapted, Control, Cued, Decision, Event, Evidence, Intent, Signal, Started
from realtime.inputs import Chunk, Connected, Input, Layout, Marker
from realtime.monitor.operator.window import show_monitor
from realtime.monitor.wire import decode, encode
from realtime.paradigms.models import choose_model, starter_model
from realtime.settings import Settings
from realtime.streams import lsl

SFREQ, CHUNK, LOOP = 500, 20, 40  # Hz; samples; seconds of events that are played over and over
SIZES = ((1366, 768), (1920, 1080))
CASES = {  # name, settings, seconds between cues, their order
    "mi": ("Motor imagery", Settings(), 5.0, ("left", "right")),
    "intents": ("Cues and intents", Settings(intents=True), 5.0, ("left", "right")),
    "erp": ("ERP, 10 decisions a second", Settings(paradigm="erp"), 0.1, ("target", *["nontarget"] * 7)),
}


def endless_events(case: str) -> Iterator[tuple[float, Event]]:
    """Each event with the time at which it is due. They pass through the wire's format, as in a run."""
    _, settings, period, labels = CASES[case]
    channels = starter_model().channels
    settings = replace(settings, channels=channels)
    engine = Engine(choose_model(settings), settings, control=True, display=True)
    started = list(engine.feed(Connected(Layout("noise", SFREQ, channels, tuple(range(len(channels)))))))
    cues = [Marker(label, at) for at, label in zip(np.arange(1, LOOP - 4, period), itertools.cycle(labels))]
    noise, events = np.random.default_rng(0), []
    for start in range(0, LOOP * SFREQ, CHUNK):
        chunk = Chunk(noise.normal(0, 20, (CHUNK, len(channels))), np.arange(start, start + CHUNK) / SFREQ)
        due: list[Input] = [cue for cue in cues if start <= round(cue.stamp * SFREQ) < start + CHUNK]
        events += [(start / SFREQ, encode(event)) for item in [*due, chunk] for event in engine.feed(item)]
    yield from ((0.0, event) for event in started if isinstance(event, Started))
    for lap in itertools.count():
        for moment, line in events:
            yield lap * LOOP + moment, _later(decode(line), lap * LOOP, lap * len(cues))


def _later(event: Event, seconds: float, trials: int) -> Event:
    match event:
        case Signal() | Control() | Evidence() | Intent():
            return replace(event, time=event.time + seconds)
        case Cued():
            return replace(event, onset=event.onset + seconds)
        case Decision(onset=float(onset)):
            return replace(event, onset=onset + seconds, trial=event.trial + trials)
        case Adapted():
            return replace(event, trial=event.trial + trials)
    return event


class Paints(QObject):
    def __init__(self) -> None:
        super().__init__()
        self.times: list[float] = []

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Paint:
            self.times.append(time.perf_counter())
        return False


def run_until(done: Callable[[], bool]) -> None:
    loop, timer = QEventLoop(), QTimer(interval=100)
    timer.timeout.connect(lambda: loop.quit() if done() else None)
    timer.start()
    loop.exec()


def run_for(seconds: float) -> None:
    end = time.perf_counter() + seconds
    run_until(lambda: time.perf_counter() > end)


def measure_window(case: str, seconds: float, minutes: float) -> str:
    """Rush through `minutes` of signal for the memory, and then count frames in real time."""
    events = endless_events(case)
    due, event = next(events)
    start = -np.inf  # the wall time of signal time 0

    def take() -> Event | None:
        nonlocal due, event
        if time.perf_counter() < start + due:
            return None
        current, (due, event) = event, next(events)
        return current

    window = show_monitor(take, lambda request: None, replay=False, speed=1.0)
    window.resize(*SIZES[0])
    process, megabytes = psutil.Process(), []
    for share in (1 / 6, 1 / 2, 1):
        run_until(lambda share=share: due >= 60 * minutes * share)  # type: ignore[misc]
        megabytes.append(process.memory_info().rss / 1e6)

    paints, rows, memory = Paints(), [], ", ".join(f"{each:.0f}" for each in megabytes)
    window.traces.plot.viewport().installEventFilter(paints)
    start = time.perf_counter() - due
    for width, height in SIZES:
        window.resize(width, height)
        run_for(1)  # in which every panel is laid out anew
        paints.times.clear()
        began, cpu = time.perf_counter(), time.process_time()
        run_for(seconds)
        busy = (time.process_time() - cpu) / (time.perf_counter() - began)
        assert len(window.traces.rows) == 64
        gaps = np.diff(paints.times)
        speed = f"{1 / gaps.mean():.1f} | {1000 * np.percentile(gaps, 99):.0f} | {busy:.0%}"
        rows.append(f"| {CASES[case][0]} | {width}×{height} | {speed} | {memory} |")
        memory = ""
    return "\n".join(rows)


def measure_latency(window: str, n_trials: int) -> list[float]:
    """From the push of a trial's last chunk to its decision's arrival, over LSL, in ms."""
    pylsl, sender = lsl.load(), PacedSender(64, SFREQ, CHUNK / SFREQ)
    command = [sys.executable, "-m", "cuelock", "run", "--eeg", EEG, "--markers", CUES]
    command += ["--no-monitor"] if window == "none" else []
    run = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    children = []
    try:
        decisions = pylsl.StreamInlet(pylsl.resolve_byprop("name", DECISIONS, timeout=60)[0], recover=False)
        decisions.open_stream()
        sender.eeg.wait_for_consumers(60)
        sender.start = sender.now()
        sender.stream(decisions, 1, BUSY, lead=WARM_UP)
        children = run.children(recursive=True)
        assert window == "none" or children, "The monitor did not open."
        for child in children * (window == "frozen"):
            child.suspend()
        latencies = sender.stream(decisions, n_trials, BUSY)
        del decisions
        return latencies
    finally:
        for process in (*children, run):
            process.kill()
        run.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", choices=(*CASES, "latency"))
    parser.add_argument("--minutes", type=float, default=60, help="of signal, for the memory")
    parser.add_argument("--seconds", type=float, default=20, help="in real time, for the frame rate")
    parser.add_argument("--trials", type=int, default=40, help="in each of two rounds, for the latency")
    options = parser.parse_args()
    if options.only in CASES:
        _app = QApplication([])
        print(measure_window(options.only, options.seconds, options.minutes), flush=True)
        os._exit(0)

    print(f"{platform.platform()}, {os.cpu_count()} cores\n")
    if not options.only:
        marks = f"{options.minutes / 6:g}, {options.minutes / 2:g} and {options.minutes:g} minutes"
        print(f"| Run | Window | Frames a second | 99th percentile frame, ms | CPU | MB after {marks} |")
        print("| --- | --- | --: | --: | --: | --- |", flush=True)
        for case in CASES:  # each in a fresh process, whose memory is its own
            subprocess.run([sys.executable, *sys.argv, "--only", case], check=True)

    print("\n| Monitor | Decided | Median latency, ms | 99th percentile, ms |\n| --- | --: | --: | --: |")
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "lsl_api.cfg"
        config.write_text(lsl.config_content(f"SessionID = monitor-{os.getpid()}", local=True) or "")
        os.environ["LSLAPICFG"] = str(config)
        results: dict[str, list[float]] = {"none": [], "open": [], "frozen": []}
        for window in [*results] * 2:  # in turns, so that a change in the machine's load falls on all
            results[window] += measure_latency(window, options.trials)
    for window, latencies in results.items():
        median, worst = np.percentile(latencies, [50, 99])
        print(f"| {window} | {len(latencies)} of {2 * options.trials} | {median:.2f} | {worst:.2f} |")


if __name__ == "__main__":
    main()
