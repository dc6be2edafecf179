"""Latency and CPU of cuelock, of an mne-lsl + pyriemann decoder, and of an empty relay, over LSL on loopback.

This process sends the EEG in real time and receives the decisions; each decoder runs in another. Latency is
from just before the push of a trial's last chunk to the arrival of its decision here. The decoders take
turns, in --rounds if the machine's load may change. CPU is measured with a cue every 5 s, and
latency with overlapping trials, to have enough of them. The peer picks the channels that cuelock uses.

    python scripts/benchmarks/latency.py            # about 20 minutes
    python scripts/benchmarks/latency.py --quick    # about 10
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

import numpy as np
import psutil
from latency_rivals import CODES, CUES, DECISIONS, EEG, POLLED, WINDOW

from realtime.engine.montage import fit_montage
from realtime.paradigms.models import starter_model
from realtime.settings import Settings
from realtime.signal.electrodes import distance
from realtime.streams import lsl
from realtime.streams.description import Description
from realtime.streams.outlets import open_outlet

DECODERS = ("relay", "cuelock", "poll", "poll-busy", "peer-polled", "peer-threads")
SETUPS = {"22": (22, 250), "64": (64, 1000)}  # channels and Hz
WARM_UP, CALM, BUSY = 5.0, 5.0, 0.6  # seconds before the first cue, and between cues for CPU and for latency


class PacedSender:
    def __init__(self, n_channels: int, sfreq: int, chunk: float) -> None:
        nearest = sorted(starter_model().channels, key=lambda name: distance(name, "Cz"))
        self.channels = (*nearest, *(f"E{number}" for number in range(n_channels)))[:n_channels]
        self.sfreq, self.size = sfreq, max(1, round(chunk * sfreq))
        types, units = ("eeg",) * n_channels, ("microvolts",) * n_channels
        self.eeg = open_outlet(
            Description(EEG, "EEG", n_channels, sfreq, "float32", self.channels, types, units, EEG)
        )
        self.cues = open_outlet(Description(CUES, "Markers", 1, 0, "string", source_id=CUES))
        # mne-lsl reads no text, so it gets the same cues as numbers.
        self.codes = open_outlet(
            Description(CODES, "annotations", 2, 0, "float32", ("left", "right"), ("misc",) * 2)
        )
        self.noise = 10 * np.random.default_rng(0).standard_normal((30 * sfreq, n_channels), np.float32)
        self.now = lsl.load().local_clock
        self.start, self.sent = self.now(), 0

    def stream(self, decisions: Any, n_trials: int, period: float, lead: float = 0.0) -> list[float]:
        """Send `lead` seconds and then the trials. Returns the latency of each decision, in ms."""
        length = round(WINDOW[1] * self.sfreq)
        # Each trial ends in mid-chunk, so that the decoders agree on its last chunk to within a few samples.
        ends = [self.sent + round((lead + period * trial) * self.sfreq) + length for trial in range(n_trials)]
        ends = [end + self.size - end % self.size + self.size // 2 for end in ends]
        cues = {end - length: trial % 2 for trial, end in enumerate(ends)}
        latencies, pushed = [], None
        while self.sent < ends[-1] + (period - WINDOW[1] if period > WINDOW[1] else BUSY) * self.sfreq:
            samples = range(self.sent, self.sent + self.size)
            due = self.start + samples[-1] / self.sfreq
            chunk = self.noise.take(samples, axis=0, mode="wrap")
            while (left := due - self.now()) > 0:
                if decisions.pull_sample(left)[0] is not None and pushed is not None:
                    latencies.append(1000 * (self.now() - pushed))
                    pushed = None
            if any(end - 1 in samples for end in ends):
                pushed = self.now()
            self.eeg.push_chunk(chunk, due)
            for sample in cues.keys() & samples:
                stamp = self.start + sample / self.sfreq
                self.cues.push_sample([("left", "right")[cues[sample]]], stamp)
                self.codes.push_sample(np.eye(2)[cues[sample]], stamp)
            self.sent += self.size
        return latencies


@contextmanager
def started(decoder: str, sender: PacedSender, folder: Path) -> Iterator[tuple[psutil.Process, float]]:
    """A decoder that is ready, and the seconds that it took."""
    used = fit_montage(starter_model(), sender.channels, Settings()).used
    command = [str(Path(__file__).with_name("latency_rivals.py")), decoder, *used]
    if decoder == "cuelock":
        command = ["-m", "cuelock", "run", "--json", "--no-monitor", "--markers", CUES]
    log, began = folder / "output.jsonl", time.perf_counter()
    with log.open("wb") as output:
        process = psutil.Popen([sys.executable, *command], stdout=output, stderr=subprocess.STDOUT)
    try:
        while '"ready"' not in log.read_text(encoding="utf-8"):
            if process.poll() is not None:
                sys.exit(f"{decoder} failed:\n{log.read_text(encoding='utf-8')}")
            time.sleep(0.01)
        yield process, time.perf_counter() - began
    finally:
        process.kill()
        process.wait()


def take_turn(decoder: str, setup: str, options: argparse.Namespace, folder: Path) -> dict[str, list[float]]:
    pylsl, sender = lsl.load(), PacedSender(*SETUPS[setup], options.chunk)
    with started(decoder, sender, folder) as (process, ready):
        name = POLLED if decoder.startswith("poll") else DECISIONS
        decisions = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=10)[0], recover=False)
        decisions.open_stream()
        sender.start = sender.now()
        sender.stream(decisions, 1, BUSY, lead=WARM_UP)
        cpu, began = sum(process.cpu_times()[:2]), sender.now()
        sender.stream(decisions, options.calm_trials, CALM)
        share = 100 * (sum(process.cpu_times()[:2]) - cpu) / (sender.now() - began)
        latencies = sender.stream(decisions, options.trials, BUSY)
        del decisions
    return {"latency": latencies, "cpu": [share], "ready": [ready]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="one round of 30 trials")
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--trials", type=int, default=100, help="in each round")
    parser.add_argument("--chunk", type=float, default=0.04, help="seconds of EEG in each push")
    parser.add_argument("--setup", choices=SETUPS, action="append", help="channels; default: both")
    parser.add_argument("--decoder", choices=DECODERS, action="append", help="default: all")
    parser.set_defaults(calm_trials=3)
    options = parser.parse_args()
    if options.quick:
        options.rounds, options.trials, options.calm_trials = 1, 30, 2

    print(f"{platform.platform()}, {os.cpu_count()} cores, {1000 * options.chunk:g} ms chunks\n")
    print("| EEG | Decoder | Decided | Median, ms | 99th percentile, ms | CPU, % of a core | Ready, s |")
    print("| --- | --- | --: | --: | --: | --: | --: |")
    with tempfile.TemporaryDirectory() as name:
        config = Path(name) / "lsl_api.cfg"
        config.write_text(lsl.config_content(f"SessionID = benchmark-{os.getpid()}", local=True) or "")
        os.environ["LSLAPICFG"] = str(config)
        for setup in options.setup or SETUPS:
            results: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
            for decoder in list(options.decoder or DECODERS) * options.rounds:
                for key, values in take_turn(decoder, setup, options, Path(name)).items():
                    results[decoder][key] += values
            for decoder, result in results.items():
                median, worst = np.percentile(result["latency"] or [np.nan], [50, 99])
                print(
                    "| {} channels, {} Hz ".format(*SETUPS[setup])
                    + f"| {decoder} | {len(result['latency'])} of {options.rounds * options.trials} "
                    f"| {median:.2f} | {worst:.2f} | {np.mean(result['cpu']):.1f} | "
                    f"{np.median(result['ready']):.2f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
