"""Recordings that MNE reads."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
from realtime.layout import build_layout

from offline.readers.recording import Recording
from realtime.errors import InputError
from realtime.inputs import Chunk, Marker
from realtime.settings import Settings
from realtime.signal.markers import TriggerEdges, marker_text


def read_raw(path: Path, settings: Settings) -> Recording:
    try:
        raw = mne.io.read_raw(path, verbose="error")
    except Exception as error:
        raise InputError(f"Cannot read {path}: {error}. Export it again.") from None
    return from_raw(raw, settings, str(path))


def from_raw(raw: Any, settings: Settings, name: str = "The Raw object") -> Recording:
    types = raw.get_channel_types()
    layout = build_layout(
        name, raw.info["sfreq"], raw.ch_names, settings, types=types, units=["V"] * len(types)
    )
    step = 2**19 // len(types)

    def chunks() -> Iterator[Chunk]:
        for start in range(0, raw.n_times, step):
            samples = raw.get_data(start=start, stop=start + step, verbose="error").T
            yield Chunk(samples, np.arange(start, start + len(samples)) / layout.sfreq)

    notes = zip(raw.annotations.description, raw.annotations.onset - raw.first_time, strict=True)
    markers = [Marker(marker_text(text), float(onset)) for text, onset in notes]
    for column in layout.triggers:
        edges = TriggerEdges()
        for chunk in chunks():
            markers += [Marker(text, chunk.stamps[at]) for at, text in edges.find(chunk.samples[:, column])]
    markers.sort(key=lambda marker: marker.stamp)
    return Recording(replace(layout, triggers=()), int(raw.n_times), tuple(markers), chunks)
