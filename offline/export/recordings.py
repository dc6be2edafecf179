"""A recording, or cut trials, as an `mne.io.Raw`."""

from dataclasses import replace

import mne
import numpy as np

from offline.export.sample_grid import Note, SampleGrid, Stretch
from offline.readers import EpochSet, Recording
from realtime.inputs import Layout
from realtime.settings import InputSettings
from realtime.signal.cues import CueTable
from realtime.signal.quality import unit_correction
from realtime.support.arrays import Array


def recording_to_raw(recording: Recording, settings: InputSettings, *, fill: bool) -> mne.io.RawArray:
    layout = replace(recording.layout, eeg=tuple(sorted({*recording.layout.eeg, *recording.bads})))
    stretch = Stretch(layout, layout.scale)
    for chunk in recording.chunks():
        stretch.blocks.append(chunk.samples)
        stretch.times.append(chunk.stamps + chunk.correction)
    stretch.scale *= _correction(stretch.blocks[0][:, layout.eeg] * layout.scale)
    timeline, cues = SampleGrid([stretch], fill=fill), _named_cues(settings)
    notes = [
        Note(cues.classify(each.text) or each.text, timeline.of_time(0, each.stamp + each.correction))
        for each in recording.markers
    ]
    raw = timeline.raw(notes)
    raw.info["bads"] = [layout.columns[column] for column in recording.bads]
    return raw


def epochs_to_raw(epochs: EpochSet, settings: InputSettings) -> mne.io.RawArray:
    """The trials one after another, each behind a gap that reaches back to its cue."""
    layout = Layout("", epochs.sfreq, epochs.channels, tuple(range(len(epochs.channels))))
    scale, times = _correction(epochs.epochs[0].T), np.arange(epochs.epochs.shape[2]) / epochs.sfreq
    stretches = [
        Stretch(layout, scale, max(epochs.tmin, 0), "lost", [each.T], [times]) for each in epochs.epochs
    ]
    timeline, cues = SampleGrid(stretches, fill=True), _named_cues(settings)
    notes = [
        Note(cues.classify(label) or label, timeline.of_sample(at, -round(epochs.tmin * epochs.sfreq)))
        for at, label in enumerate(epochs.labels.tolist())
    ]
    return timeline.raw(notes)


def _named_cues(settings: InputSettings) -> CueTable:
    """Only the markers that --cue names become class names."""
    return CueTable(tuple(settings.cues), InputSettings(cues=settings.cues))


def _correction(microvolts: Array) -> float:
    """For a unit that is declared wrongly, or not at all."""
    with np.errstate(all="ignore"):
        sizes = np.sqrt(np.square(np.diff(microvolts, axis=0)).sum(axis=0) / len(microvolts))
    alive = sizes[np.isfinite(sizes) & (sizes > 0)]
    return unit_correction(float(np.median(alive))) if len(alive) else 1.0
