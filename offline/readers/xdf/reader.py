"""XDF files: one EEG stream and the marker streams, chosen as a live run chooses them."""

import math
import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations
from pathlib import Path

import numpy as np

from offline.readers.contents import Contents, block_length, check_marker_count, damaged
from offline.readers.timing import measure_rate, settle_rate
from offline.readers.xdf.chunks import XdfFile, describe, unpack
from offline.readers.xdf.clocks import StoredStream, Timeline
from realtime.inputs import Marker
from realtime.live.session.xdf import CLOCK_OFFSET, SAMPLES, STREAM_HEADER
from realtime.settings import InputSettings
from realtime.streams.description import choose_eeg, is_marker_stream, looks_like_markers
from realtime.streams.marker_reader import MarkerReader, chosen_column
from realtime.support.arrays import Array
from realtime.support.errors import InputError, unknown
from realtime.support.limits import check_size


def read_xdf(path: Path, settings: InputSettings) -> Contents:
    file = XdfFile(path)
    streams = _index(file, settings)
    key = _choose(path, streams, settings)
    eeg = streams[key].description
    stamps = np.concatenate(streams[key].stamps)
    sfreq, warnings = settle_rate(f"{eeg.name} in {path}", eeg.sfreq, stamps, settings.sfreq)
    if not sfreq:
        raise InputError(f"{eeg.name} in {path} declares no sampling rate. Give it with --sfreq HZ.")
    check_size(str(path), eeg.n_columns, sfreq)
    timeline = Timeline.of(streams[key], sfreq)
    if timeline.shifts.any():
        warnings.append(f"The EEG's stamps in {path} jump. The clock is re-anchored.")
    if file.is_damaged:
        warnings.append(f"{path} is cut off or damaged. What is intact is read.")
    senders = [each for at, each in streams.items() if at != key and each.rows]
    markers = _markers(path, senders, timeline, settings, warnings)
    return Contents(
        name=str(path),
        sfreq=sfreq,
        labels=eeg.per_column(eeg.labels),
        types=eeg.types,
        units=eeg.units,
        stream_name=eeg.name,
        stream_type=eeg.type,
        n_samples=len(stamps),
        blocks=lambda: _blocks(file, streams[key]),
        stamps=timeline.stamps,
        markers=markers,
        warnings=warnings,
    )


def _index(file: XdfFile, settings: InputSettings) -> dict[int, StoredStream]:
    """Everything but the samples of the streams that hold no markers."""
    streams: dict[int, StoredStream] = {}
    listened: dict[int, bool] = {}
    for piece in file.pieces():
        try:
            if piece.tag == STREAM_HEADER and piece.stream not in streams:
                description = describe(piece.data)
                # The stream's number tells apart those that have only their name.
                description = replace(description, source_id=description.source_id or str(piece.stream))
                streams[piece.stream] = StoredStream(description)
                listened[piece.stream] = is_marker_stream(description, settings)
            elif piece.tag == CLOCK_OFFSET:
                time, offset = struct.unpack("<dd", piece.data)
                if time and abs(time) < 1e20 and abs(offset) < 1e20:  # a failed measurement has time 0
                    streams[piece.stream].offsets.append((piece.position, time, offset))
            elif piece.tag == SAMPLES:
                stream = streams[piece.stream]
                stamps, rows = unpack(piece.data, stream.description)
                if len(stamps):
                    stream.add(piece.position, stamps)
                    stream.rows += [rows] * listened[piece.stream]
        except (KeyError, ValueError, struct.error):
            file.is_damaged = True
    if not streams:
        raise damaged(file.path, "it describes no stream")
    return _join_restarts(streams)


def _join_restarts(streams: dict[int, StoredStream]) -> dict[int, StoredStream]:
    """A sender that was started again appears as a second stream, which begins after the first has ended."""
    for earlier, later in combinations(list(streams), 2):
        first, second = streams.get(earlier), streams.get(later)
        if first and second and first.positions and second.positions:
            alike = replace(second.description, source_id=first.description.source_id) == first.description
            if (
                alike
                and first.positions[-1] < second.positions[0]
                and first.stamps[-1][-1] < second.stamps[0][0]
            ):
                first.extend(streams.pop(later))
    return streams


def _choose(path: Path, streams: Mapping[int, StoredStream], settings: InputSettings) -> int:
    """The key of the EEG stream. Unlike a live one, it has stamps to show its rate."""
    names = [stream.description.name for stream in streams.values()]
    for wanted in filter(None, (settings.eeg, *(settings.markers or ()))):
        if not any(stream.description.answers_to(wanted) for stream in streams.values()):
            raise unknown(f"stream in {path}:", wanted, names)
    filled = {
        key: replace(each.description, sfreq=_rate(each)) for key, each in streams.items() if each.stamps
    }
    chosen = choose_eeg(list(filled.values()), settings)
    if (
        chosen is None and settings.eeg is None
    ):  # too slow or too narrow for a live run, but it says it is EEG
        typed = [
            each for each in filled.values() if each.type.upper() == "EEG" and not looks_like_markers(each)
        ]
        chosen = typed[0] if len(typed) == 1 else None
    if chosen is None or chosen.format == "string":
        held = [f"  {each.description}{'' if each.stamps else ', empty'}" for each in streams.values()]
        raise InputError(
            "\n".join(
                [
                    f"{path} has no EEG stream with samples. If one of these is, name it with --eeg NAME:",
                    *held,
                ]
            )
        )
    return next(key for key, each in filled.items() if each is chosen)


def _rate(stream: StoredStream) -> float:
    if stream.description.sfreq or looks_like_markers(stream.description):
        return stream.description.sfreq
    return measure_rate(np.concatenate(stream.stamps)) or 0.0


def _markers(
    path: Path,
    senders: Sequence[StoredStream],
    timeline: Timeline,
    settings: InputSettings,
    warnings: list[str],
) -> list[Marker]:
    markers: list[Marker] = []
    wide = [each.description for each in senders if each.description.n_columns > 1]
    if settings.marker_column and wide and all(chosen_column(each, settings) is None for each in wide):
        labels = wide[0].per_column(wide[0].labels)
        columns = [label or str(at) for at, label in enumerate(labels, 1)]
        raise unknown(f"marker column in {path}:", settings.marker_column, columns)
    for stream in senders:
        name, reader = stream.description.name, MarkerReader(stream.description, settings)
        times, doubt = timeline.place(stream)
        warnings += [f"The stream {name!r} in {path} {doubt}."] * bool(doubt)
        if times is None:
            continue
        reader.preview(chain.from_iterable(stream.rows))
        for row, time in zip(chain.from_iterable(stream.rows), times.tolist(), strict=True):
            markers += [
                Marker(text, time, stream=name) for text in reader.texts(row, time) if math.isfinite(time)
            ]
            check_marker_count(str(path), len(markers))
        warnings += reader.notes
    return markers


def _blocks(file: XdfFile, stream: StoredStream) -> Iterator[Array]:
    intact, description = set(stream.positions), stream.description
    parts, length = [], 0
    for piece in file.pieces():
        if piece.position in intact:
            parts.append(unpack(piece.data, description)[1])
            length += len(parts[-1])
            if length >= block_length(description.n_columns) or piece.position == stream.positions[-1]:
                yield np.concatenate(parts)
                parts, length = [], 0
