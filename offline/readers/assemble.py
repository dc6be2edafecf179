"""From a file's contents, its side files and the settings to a recording."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, zip_longest
from pathlib import Path

import numpy as np

from offline.readers.bids import apply_channels
from offline.readers.columns import sort_columns
from offline.readers.contents import Contents, check_marker_count, named_markers
from offline.readers.cues import triggers
from offline.readers.cues.event_table import Events
from offline.readers.cues.notes import Gap, faulty_channels, gaps_in, is_gap_note
from offline.readers.cues.side_files import emotiv_events, side_events
from offline.readers.recording import Recording, column_stream
from offline.readers.timing import find_starts
from realtime.inputs import Chunk, Layout, Marker
from realtime.settings import InputSettings
from realtime.support.errors import InputError

_SEAMS = ("New Segment/", "boundary", "BAD boundary")


def assemble(contents: Contents, settings: InputSettings, path: Path | None = None) -> Recording:
    if not contents.n_samples:
        raise InputError(f"{contents.name} holds no samples. Choose another file, or record again.")
    contents = _at_rate(contents, settings.sfreq)
    if path:
        contents = apply_channels(contents, path)
    events = side_events(contents, path, settings)
    if events and not (events.timed or events.counted):  # the file's own then count
        contents, events = replace(contents, warnings=[*contents.warnings, *events.warnings]), None
    contents, bads = _without_bads(contents, (events.timed if events else contents.markers))
    layout, gains, warnings = sort_columns(contents, settings)
    if events is None:
        events = _own_events(contents, layout, settings)
        if path and not (events.timed or events.counted):
            events = emotiv_events(contents, path, settings) or events
    check_marker_count(contents.name, len(events.timed) + len(events.counted))

    exact_triggers: tuple[int, ...] = ()
    if events.counted and contents.stamps is not None:
        if events.timed:
            exact_triggers = layout.triggers
        else:  # Counting puts each cue on the very sample that carries it, whatever the stamps do.
            contents = replace(contents, stamps=None, starts=find_starts(contents.stamps, contents.sfreq))
    times = contents.times(np.array([row for row, _, _ in events.counted], dtype=int)).tolist()
    placed = (
        Marker(text, time, stream=by) for (_, text, by), time in zip(events.counted, times, strict=True)
    )
    markers = [marker for marker in (*events.timed, *placed) if marker.text and np.isfinite(marker.stamp)]
    markers.sort(key=lambda marker: marker.stamp)

    gaps = gaps_in(markers, contents.sfreq) if contents.stamps is None else []
    skips = {"BAD_ACQ_SKIP"} if gaps else set()  # MNE notes some gaps of a FIF file once more
    markers = [marker for marker in markers if not is_gap_note(marker.text) and marker.text not in skips]
    stretches = _between(gaps, contents.n_samples)

    def chunks() -> Iterator[Chunk]:
        done = 0
        for block in contents.blocks():
            for first, stop in stretches:
                if len(rows := np.arange(max(first, done), min(stop, done + len(block)))):
                    part = block[rows[0] - done : rows[-1] + 1 - done]
                    yield Chunk(part if gains is None else part * gains, contents.times(rows))
            done += len(block)

    return Recording(
        replace(layout, triggers=()),
        sum(stop - first for first, stop in stretches),
        tuple(markers),
        chunks,
        (
            *contents.warnings,
            *warnings,
            *events.warnings,
            *_unknown(contents, markers),
            *_seams(contents, markers),
        ),
        exact_triggers,
        tuple((gap.start - 0.5) / contents.sfreq for gap in gaps if gap.is_reconnection),
        bads,
    )


def _between(gaps: Sequence[Gap], n_samples: int) -> list[tuple[int, int]]:
    """The first sample of each stretch of EEG, and the one after its last."""
    firsts = accumulate((gap.stop for gap in gaps), max, initial=0)
    stops = [*(min(gap.start, n_samples) for gap in gaps), n_samples]
    return [(first, stop) for first, stop in zip(firsts, stops, strict=True) if first < stop]


def _without_bads(contents: Contents, markers: Sequence[Marker]) -> tuple[Contents, tuple[int, ...]]:
    """A channel marked bad is no EEG, unless the mark is the engine's own, which judges it anew.

    Also returns the columns that would have been EEG.
    """
    faulty = faulty_channels(markers) if contents.bads else set()
    if not (bads := [label for label in contents.bads if label not in faulty]):
        return contents, ()
    typed = list(zip_longest(contents.labels, contents.types, fillvalue=""))
    warning = f"These channels of {contents.name} are marked as bad, so they are left out: {', '.join(bads)}."
    return replace(
        contents,
        types=["misc" if label in bads else kind for label, kind in typed],
        warnings=[*contents.warnings, warning],
    ), tuple(at for at, (label, kind) in enumerate(typed) if label in bads and kind == "eeg")


def _at_rate(contents: Contents, sfreq: float | None) -> Contents:
    """Correct a wrong rate. Times that were counted at it stretch, so each marker stays on its sample."""
    if not sfreq or contents.stamps is not None:
        return replace(contents, sfreq=sfreq or contents.sfreq)
    stretch = contents.sfreq / sfreq
    return replace(
        contents,
        sfreq=sfreq,
        starts={row: time * stretch for row, time in contents.starts.items()},
        markers=[replace(marker, stamp=marker.stamp * stretch) for marker in contents.markers],
    )


def _own_events(contents: Contents, layout: Layout, settings: InputSettings) -> Events:
    """The file's markers and those of its trigger columns."""
    cued, columns = named_markers(settings), (*layout.triggers, *contents.cue_columns)
    if contents.column_markers:
        found = [contents.column_markers(column, cued) for column in columns]
    else:
        found = [levels.markers(cued) for levels in triggers.scan(contents.blocks(), columns)]
    by_column = dict(zip(columns, found, strict=True))
    return Events(
        timed=contents.markers,
        counted=[(*marker, column_stream(at)) for at, each in by_column.items() for marker in each or ()],
        warnings=[
            f"In {contents.name}, {layout.columns[at]} changes too often to hold cues, or wanders like an "
            "analogue line, so it is ignored."
            for at, each in by_column.items()
            if each is None
        ],
    )


def _seams(contents: Contents, markers: Sequence[Marker]) -> list[str]:
    """BrainVision, EEGLAB and MNE close a pause, and leave a marker in its place."""
    first, last = contents.span
    seams = [each for each in markers if each.text in _SEAMS and first < each.stamp < last]
    if not seams:
        return []
    return [
        f"{contents.name} was stopped or cut in {len(seams)} place{'s' * (len(seams) > 1)}, marked "
        f"{seams[0].text!r}. Its samples are read as continuous, so a trial across one is unreliable."
    ]


def _unknown(contents: Contents, markers: Sequence[Marker]) -> list[str]:
    first, last = contents.span
    count = sum(not first - 1 <= marker.stamp <= last + 1 for marker in markers)
    if not count:
        return []
    return [f"{count} of the {len(markers)} markers of {contents.name} lie before or after its EEG."]
