"""Writes the formats that no installed library writes, from their published descriptions."""

import struct
from collections import Counter

import numpy as np

from offline.readers import read
from offline.replay import Replay
from realtime.events import Decision
from realtime.settings import Settings

XDF_TYPES = {"float32": "<f4", "double64": "<f8", "int32": "<i4", "int16": "<i2"}


def eeg(recording):
    """(n_samples, n_channels) in µV."""
    layout = recording.layout
    return np.concatenate([chunk.samples[:, layout.eeg] for chunk in recording.chunks()]) * layout.scale


def stamps(recording):
    return np.concatenate([chunk.stamps for chunk in recording.chunks()])


def cues(recording):
    """Each marker with the sample nearest to it."""
    times = stamps(recording)
    return [(marker.text, int(np.abs(times - marker.stamp).argmin())) for marker in recording.markers]


def counts(recording):
    return Counter(marker.text for marker in recording.markers)


def decisions(source, **settings):
    replay = Replay([source], Settings(**settings))
    return [event for step in replay.steps() for event in replay.take(step) if isinstance(event, Decision)]


def opened(path, **settings):
    return read(path, Settings(**settings))


def noise(n_samples, n_columns, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (n_samples, n_columns)).round(2)


def table(path, header, columns, *, before=(), delimiter=",", encoding="utf-8"):
    rows = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    path.write_text("\n".join([*before, *filter(None, [header]), *rows, ""]), encoding=encoding)
    return path


def marked(n_samples, markers, idle=0):
    """A column that holds {row: marker}."""
    return [markers.get(row, idle) for row in range(n_samples)]


def edf(path, signals, *, seconds=1, annotations=None, kind="EDF+C", stated=None):
    """`signals` are (label, unit, whole numbers of the shape (n_records, n)), stored unscaled."""
    is_bdf = path.suffix.lower() == ".bdf"
    width, top = (3, 2**23) if is_bdf else (2, 2**15)
    parts = [
        np.asarray(values, "<i4").view("u1").reshape(len(values), -1, 4)[..., :width].reshape(len(values), -1)
        for *_, values in signals
    ]
    names = [(label, unit) for label, unit, _ in signals]
    if annotations:
        names.append(("EDF Annotations", ""))
        parts.append(np.array([list(text.encode().ljust(120, b"\0")) for text in annotations], "u1"))
    n = len(names)
    fields = [
        (80, ["X X X X", "Startdate X X X X"]),
        (8, ["01.01.20", "00.00.00", 256 * (n + 1)]),
        (44, [kind if annotations else ""]),
        (8, [len(parts[0]) if stated is None else stated, seconds]),
        (4, [n]),
        (16, [label for label, _ in names]),
        (80, [""] * n),
        (8, [*(unit for _, unit in names), *([-top] * n + [top - 1] * n) * 2]),
        (80, [""] * n),
        (8, [part.shape[1] // width for part in parts]),
        (32, [""] * n),
    ]
    header = "".join(str(value).ljust(size) for size, values in fields for value in values).encode("latin-1")
    path.write_bytes((b"\xffBIOSEMI" if is_bdf else b"0       ") + header + np.hstack(parts).tobytes())
    return path


def gdf(path, samples, labels, sfreq, events, *, version="1.99", event_rate=None, extended=False):
    """`samples` are (n_samples, n_channels) in µV, stored in steps of 0.5, and `events` (sample, code)."""
    n, is_old = len(labels), float(version) < 1.9
    blocks = n + 1 + extended
    fixed = bytearray(f"GDF {version}".encode().ljust(256, b"\0"))
    struct.pack_into("<q" if is_old else "<H", fixed, 184, blocks * (256 if is_old else 1))
    struct.pack_into("<qIII", fixed, 236, len(samples), 1, sfreq, n)
    digital = "q" if is_old else "d"
    units = b"uV      " * n if is_old else bytes(6 * n) + struct.pack("<H", 4275) * n
    channels = [
        *(label.encode().ljust(16) for label in labels),
        bytes(80 * n) + units,
        struct.pack("<d", -16000) * n + struct.pack("<d", 16000) * n,
        struct.pack("<" + digital, -32000) * n + struct.pack("<" + digital, 32000) * n,
        bytes(80 * n) + struct.pack("<I", 1) * n + struct.pack("<I", 3) * n + bytes(32 * n),
    ]
    rate = event_rate or sfreq
    positions = np.array([sample * rate // sfreq + 1 for sample, _ in events], "<u4")
    if float(version) < 1.94:
        head = b"\1" + rate.to_bytes(3, "little") + struct.pack("<I", len(events))
    else:
        head = b"\1" + len(events).to_bytes(3, "little") + struct.pack("<f", rate)
    body = bytes(256 * extended) + np.round(samples * 2).astype("<i2").tobytes()
    codes = np.array([code for _, code in events], "<u2")
    path.write_bytes(fixed + b"".join(channels) + body + head + positions.tobytes() + codes.tobytes())
    return path


class Xdf:
    """Collects chunks, each with the moment at which a recorder would write it."""

    def __init__(self):
        self.chunks = []
        self.formats = []

    def stream(self, name, kind, n_columns, sfreq, format="float32", labels=(), unit="microvolts"):
        channels = "".join(f"<channel><label>{each}</label><unit>{unit}</unit></channel>" for each in labels)
        xml = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{n_columns}</channel_count>"
            f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{format}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        self.formats.append(format)
        self._add(-np.inf, 2, len(self.formats), xml.encode())
        return len(self.formats)

    def samples(self, stream, times, rows, *, written=None, stamp_every=1):
        """One chunk for each half second of `written`, which is `times` unless that is given."""
        slots = np.floor(np.asarray(times if written is None else written) * 2)
        for slot in np.unique(slots):
            picks = np.flatnonzero(slots == slot)
            content = [b"\4" + struct.pack("<I", len(picks))]
            for at in picks:
                content.append(b"\0" if at % stamp_every else b"\x08" + struct.pack("<d", times[at]))
                if self.formats[stream - 1] == "string":
                    text = rows[at] if isinstance(rows[at], bytes) else rows[at].encode()
                    content.append(b"\1" + bytes([len(text)]) + text)
                else:
                    content.append(np.asarray(rows[at], XDF_TYPES[self.formats[stream - 1]]).tobytes())
            self._add((slot + 1) / 2, 3, stream, b"".join(content))

    def offset(self, stream, written, senders_time, offset):
        self._add(written, 4, stream, struct.pack("<dd", senders_time, offset))

    def boundary(self, written):
        self.chunks.append((written, self._chunk(5, bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4"))))

    def save(self, path):
        ordered = [chunk for _, chunk in sorted(self.chunks, key=lambda each: each[0])]
        path.write_bytes(b"XDF:" + self._chunk(1, b"<info><version>1.0</version></info>") + b"".join(ordered))
        return path

    def _add(self, written, tag, stream, content):
        self.chunks.append((written, self._chunk(tag, struct.pack("<I", stream) + content)))

    @staticmethod
    def _chunk(tag, content):
        return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content
