"""The decoders that latency.py times beside cuelock, each in a process of its own.

python scripts/benchmarks/latency_rivals.py relay|poll|poll-busy|peer-threads|peer-polled [CHANNEL...]
"""

import json
import sys
import time
from collections import deque

import numpy as np

EEG, CUES, CODES, DECISIONS = "benchmark-eeg", "benchmark-cues", "benchmark-codes", "cuelock-decisions"
WINDOW = (0.5, 3.5)  # seconds after the cue
POLLED = "benchmark-polled"
POLL = 0.001  # seconds; mne-lsl's default


def ready() -> None:
    print(json.dumps({"event": "ready"}), flush=True)


def relay() -> None:
    """The floor: it waits on the inlet, and answers a trial's last chunk without looking at it."""
    import pylsl

    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(DECISIONS, "Markers", 1, 0, "string", "relay"))
    cues, eeg = (pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0]) for name in (CUES, EEG))
    cues.open_stream()
    eeg.open_stream()
    ready()
    ends: deque[float] = deque()
    while True:
        _, stamps = eeg.pull_chunk(1.0, min_samples=1, as_numpy=True)
        if ends and len(stamps) and stamps[-1] >= ends[0]:
            outlet.push_sample([str(ends.popleft())])
        if cues.samples_available():
            ends.append(cues.pull_sample()[1] + WINDOW[1])


def poll(*, busy: bool) -> None:
    """A program around `cuelock.start`, which passes each decision on as the relay does.

    It waits in `poll`, or else is `busy`: it computes in Python for 8 ms of each of its 60 frames a second.
    """
    import pylsl

    import cuelock

    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(POLLED, "Decisions", 1, 0, "string", "poll"))
    with cuelock.start(markers=[CUES], control=False) as live:
        while live.running:
            for event in live.poll(1 / 120 if busy else None):
                if isinstance(event, cuelock.Decision):
                    outlet.push_sample([event.prediction])
                elif isinstance(event, cuelock.Ready):
                    ready()
            frame_ends = time.perf_counter() + busy / 120
            while time.perf_counter() < frame_ends:
                pass


def peer(channels: list[str], *, threads: bool) -> None:
    """mne-lsl into pyriemann, with short buffers, the plainest covariance and no adaptation.

    With `threads`, mne-lsl acquires by itself, as its tutorials have it. Without, one loop acquires by hand,
    and looks for epochs only when samples have come, which is the quickest and lightest way that we found.
    """
    from mne_lsl.lsl import StreamInfo, StreamOutlet
    from mne_lsl.stream import EpochsStream, StreamLSL
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn import set_config
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    set_config(assume_finite=True, skip_parameter_validation=True)
    delay = POLL if threads else None
    outlet = StreamOutlet(StreamInfo(DECISIONS, "Markers", 1, 0, "string", "peer"))
    codes = StreamLSL(16, name=CODES).connect(acquisition_delay=0.1 if threads else None, timeout=20)
    eeg = StreamLSL(4, name=EEG).connect(acquisition_delay=delay, timeout=20).pick(channels).filter(8, 30)
    epochs = EpochsStream(
        eeg, 1, None, ["left", "right"], event_stream=codes, tmin=WINDOW[0], tmax=WINDOW[1], baseline=None
    ).connect(acquisition_delay=delay)

    pipeline = make_pipeline(Covariances("scm"), TangentSpace(), LogisticRegression())
    training = np.random.default_rng(0).standard_normal((40, len(eeg.ch_names), len(epochs.times)))
    pipeline.fit(training, ["left", "right"] * 20).predict_proba(training[:1])
    ready()
    n_seen = 0
    while True:
        if not threads:
            eeg.acquire()
            if eeg.n_new_samples != n_seen:
                n_seen = eeg.n_new_samples
                epochs.acquire()
                if not epochs.n_new_epochs:
                    codes.acquire()
        if epochs.n_new_epochs:
            probabilities = pipeline.predict_proba(epochs.get_data(1))[0]
            outlet.push_sample([json.dumps(probabilities.tolist())])
        else:
            time.sleep(POLL)


if __name__ == "__main__":
    match sys.argv[1].split("-"):
        case ["relay"]:
            relay()
        case ["poll", *how]:
            poll(busy=bool(how))
        case _:
            peer(sys.argv[2:], threads=sys.argv[1] == "peer-threads")
