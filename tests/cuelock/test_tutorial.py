"""The tutorial's commands, in order, with an imitation of the OpenBCI GUI and a short calibration."""

import json
import re
import shlex
import socket
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest

from tests import senders, synthetic
from tests.conftest import page

pytestmark = [pytest.mark.lsl, pytest.mark.window]

QUICK = "[calibrate]\ncountdown = 0.5\nbaseline = 2\nblocks = 1\nrepeats = 1\ncross = 0\nrest = [0, 0]\n"
LINES = re.findall(r"^\$ (.*)", page("tutorial"), re.MULTILINE)
CHANNELS = tuple(re.search(r"--channel-names (\S+)", page("tutorial"))[1].split(","))
PERSON = synthetic.recording(0, 20, channels=CHANNELS, first=20.0, period=10.0)


def gui():
    return closing(senders.headset(PERSON, "obci_eeg1", labels=(), source_id="openbcigui"))


@contextmanager
def streaming():
    """The person's EEG in real time."""
    stop = threading.Event()

    def stream(amp):
        start, sent = senders.now(), 0
        while not stop.wait(0.04):
            due = np.arange(sent, sent := int((senders.now() - start) * 250))
            if len(due):
                amp.lsl.push_chunk(PERSON.samples[due % len(PERSON.samples)], start + due / 250)

    with gui() as amp:
        thread = threading.Thread(target=stream, args=(amp,))
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


def test_the_tutorial(cli, tmp_path):
    _, demo, streams, today, tomorrow, report, game, steer = (shlex.split(line)[1:] for line in LINES)
    for calibration in (today, tomorrow):
        calibration.remove("--hold")  # nobody is here to press Enter
    (tmp_path / "quick.toml").write_text(QUICK, encoding="utf-8")

    def run(*arguments):
        done = cli(*arguments, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    assert "2 of 2 trials decided" in run(*demo, "--trials", 2, "--speed", 20, "--no-monitor")
    with streaming():
        assert " ".join(CHANNELS) in run(*streams)
        assert "2 of 2 trials decided" in run(*today, "--config", "quick.toml", "--no-monitor")
        assert "of 1 earlier session" in run(*tomorrow, "--config", "quick.toml", "--no-monitor")
    run(*report)
    assert (tmp_path / "ada" / "report.html").is_file()

    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    code = re.search(r"```python\n(.*?)```", page("outputs"), re.DOTALL)[1]
    (tmp_path / game[0]).write_text(code.replace("5005", port), encoding="utf-8")
    steer = ["-m", "cuelock", *(word.replace("5005", port) for word in steer), "--no-monitor", "--json"]
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True}
    with gui() as amp, subprocess.Popen([sys.executable, *game], **options) as coins:
        places = [coins.stdout.readline().index("@")]
        with subprocess.Popen([sys.executable, *steer], **options) as decoder:
            try:
                events = map(json.loads, decoder.stdout)
                next(event for event in events if event["event"] == "ready")
                senders.send(replace(PERSON, markers=()), amp)
                first = next(event for event in events if event["event"] == "intent")
                places.append(coins.stdout.readline().index("@"))
            finally:
                decoder.kill()
                coins.kill()
    assert places[1] - places[0] == {"left": -2, "right": 2}[first["class"]]
