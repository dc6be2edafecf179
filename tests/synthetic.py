"""Seeded, simulated EEG. It shows that the machinery works, and says nothing about accuracy."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from offline.readers.recording import Recording
from realtime.inputs import Chunk, Connected, Layout, Marker, RunEnded
from realtime.model.trials import Trials
from realtime.signal.epoching import Covariances

CHANNELS = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")
MI = Covariances("mi", (8.0, 30.0), (0.5, 3.5))
QUIETED = {"left": "C4", "right": "C3", "feet": "Cz", "tongue": "FC3"}  # whose rhythm each class weakens


@dataclass(frozen=True)
class Run:
    """A recording that a test can take apart: `dataclasses.replace` any field."""

    layout: Layout
    samples: np.ndarray  # (n_samples, n_columns), µV
    stamps: np.ndarray
    markers: tuple[Marker, ...]

    def chunks(self, size=64):
        for at in range(0, len(self.stamps), size):
            yield Chunk(self.samples[at : at + size], self.stamps[at : at + size])

    def as_recording(self, size=64):
        return Recording(self.layout, len(self.stamps), self.markers, lambda: self.chunks(size))

    def inputs(self, size=64):
        return self.as_recording(size).inputs()

    def live_inputs(self, size=8, *, arrivals=None, marker_arrivals=None):
        """With arrival times: by default each sample's stamp and each marker's, plus a millisecond."""
        arrivals = self.stamps + 0.001 if arrivals is None else arrivals
        ends = [min(at + size, len(arrivals)) - 1 for at in range(0, len(arrivals), size)]
        chunks = [replace(c, arrival=arrivals[end]) for c, end in zip(self.chunks(size), ends, strict=True)]
        times = [m.stamp + 0.001 for m in self.markers] if marker_arrivals is None else marker_arrivals
        markers = [replace(m, arrival=time) for m, time in zip(self.markers, times, strict=True)]
        return [Connected(self.layout), *sorted([*markers, *chunks], key=lambda i: i.arrival), RunEnded()]


def recording(
    seed=0,
    n_trials=12,
    *,
    classes=("left", "right"),
    channels=CHANNELS,
    sfreq=250.0,
    first=5.0,
    period=5.0,
    start=1000.0,
):
    """A person's run, with class names for markers. `target` and `nontarget` give flashes one in six."""
    rng = np.random.default_rng(seed)
    erp = "target" in classes
    block = ["target", *["nontarget"] * 5] if erp else list(classes)
    labels = np.concatenate([rng.permutation(block) for _ in range(-(-n_trials // len(block)))])[:n_trials]
    onsets = np.round((first + period * np.arange(n_trials)) * sfreq).astype(int)
    sources = rng.standard_normal((round((first + period * n_trials + 4) * sfreq), len(channels)))
    sources = lfilter([1.0], [1.0, -0.7], sources, axis=0) * 8
    for onset, label in zip(onsets, labels, strict=True):
        if label == "target":
            time = np.arange(round(0.6 * sfreq)) / sfreq
            sources[onset : onset + len(time), ::2] += 12 * np.exp(-(((time - 0.3) / 0.06) ** 2))[:, None]
        elif QUIETED.get(label) in channels:
            sources[onset : onset + round(4 * sfreq), channels.index(QUIETED[label])] *= 0.6
    mixing = np.eye(len(channels)) + 0.15 * rng.random((len(channels), len(channels)))
    stamps = start + np.arange(len(sources)) / sfreq
    markers = tuple(Marker(str(label), stamps[onset]) for onset, label in zip(onsets, labels, strict=True))
    layout = Layout(f"simulated-{seed}", sfreq, tuple(channels), tuple(range(len(channels))))
    return Run(layout, sources @ mixing.T * rng.uniform(0.7, 1.4, len(channels)), stamps, markers)


def people(n_people=3, n_trials=24, *, epoching=MI, seed=100, **options) -> list[Trials]:
    """Simulated people, cut by the engine's front end."""
    from offline.extraction import extract_trials
    from realtime.settings import Settings

    if epoching.paradigm == "erp":
        options = {"classes": ("nontarget", "target"), "period": 0.2} | options
    runs = [recording(seed + at, n_trials, **options).as_recording(1000) for at in range(n_people)]
    return [extract_trials(f"person-{at}", [run], Settings(), epoching) for at, run in enumerate(runs)]
