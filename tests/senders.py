"""Real LSL senders, and runs to hear them: one in a thread, one in another process."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import replace

import numpy as np

from cuelock.live import LiveRun
from realtime.events import Decision, Notice, Ready, Skipped
from realtime.settings import Settings
from realtime.streams import lsl
from realtime.streams.description import Description
from realtime.streams.outlets import open_outlet

PATIENCE = 60.0  # seconds


def until(condition, explain=lambda: "timed out"):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.005)
    return result


def now():
    return lsl.load().local_clock()


class Outlet:
    """A stream that ends with `close`, whoever still refers to it."""

    def __init__(self, name, kind="Markers", n_columns=1, sfreq=0.0, format="string", **more):
        self.lsl = open_outlet(Description(name, kind, n_columns, sfreq, format, **more))

    def heard(self):
        until(lambda: self.lsl.have_consumers())  # a failure must keep no reference to the outlet
        return self

    def close(self):
        self.lsl = None


def headset(run, name="amp", **changes):
    layout = run.layout
    description = {
        "kind": "EEG",
        "n_columns": len(layout.columns),
        "sfreq": layout.sfreq,
        "format": "double64",
    }
    return Outlet(name, **description | {"labels": layout.columns, "source_id": name} | changes)


def between(run, start, stop=np.inf):
    """The part of a synthetic run from `start` to `stop` seconds."""
    first, last = run.stamps[0] + start, run.stamps[0] + stop
    keep = (run.stamps >= first) & (run.stamps < last)
    markers = tuple(marker for marker in run.markers if first <= marker.stamp < last)
    return replace(run, samples=run.samples[keep], stamps=run.stamps[keep], markers=markers)


def send(run, eeg, *cues, spell=lambda text: [text]):
    """All of a synthetic run at once, its stamps moved to begin now."""
    shift = now() - run.stamps[0]
    for outlet in cues:
        for marker in run.markers:
            outlet.heard().lsl.push_sample(spell(marker.text), marker.stamp + shift)
    eeg.heard().lsl.push_chunk(run.samples, run.stamps + shift)


class Run:
    """A live run of this process, as `cuelock run` would make it."""

    def __init__(self, *, session=None, resume=None, **settings):
        self.events, self.error = [], None
        self.live = LiveRun(
            Settings(**settings), self.events.append, session=session, resume=resume, standalone=True
        )
        self.engine, self.inbox = self.live._parts.engine, self.live._parts.inbox
        self.live.start()

    def of(self, *kinds):
        return [event for event in self.events[:] if isinstance(event, kinds)]

    def wait(self, condition):
        until(lambda: condition() or not self.live.running, lambda: self.events)
        assert condition(), self.close().error or self.events
        return self

    def ready(self):
        return self.wait(lambda: self.of(Ready))

    def trials(self, count):
        return self.wait(lambda: len(self.of(Decision, Skipped)) >= count)

    def says(self, words, kind=Notice):
        return self.wait(lambda: any(words in event.message for event in self.of(kind)))

    def ended(self):
        until(lambda: not self.live.running, lambda: self.events)
        try:
            self.live.stop()
        except Exception as error:
            self.error = error
        return self

    def close(self):
        self.live.request_stop()
        return self.ended()

    @property
    def probabilities(self):
        return np.array([list(decision.probabilities.values()) for decision in self.of(Decision)])


class Process:
    """`cuelock` in another process, with its JSON lines as they come."""

    def __init__(self, *arguments, **options):
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        command = [sys.executable, "-m", "cuelock", *map(str, arguments)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=self._errors, **options)
        self.events, self.stderr = [], ""
        self._reader = threading.Thread(
            target=lambda: self.events.extend(map(json.loads, self.process.stdout))
        )
        self._reader.start()

    def of(self, *names):
        return [event for event in self.events[:] if event["event"] in names]

    def wait(self, name, count=1):
        until(lambda: len(self.of(name)) >= count or not self._reader.is_alive(), lambda: self.events)
        assert len(self.of(name)) >= count, (self.ended(), self.stderr, self.events)
        return self

    def ended(self):
        self.process.wait(PATIENCE)
        self._reader.join()
        if not self._errors.closed:
            with self._errors, self.process.stdout:
                self._errors.seek(0)
                self.stderr = self._errors.read().decode()
        return self.process.returncode

    def close(self):
        self.process.kill()
        self.ended()
