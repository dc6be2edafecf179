import errno
import json
import os
import threading
from dataclasses import replace

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st

from offline.sessions import open_session
from realtime.events import Notice
from realtime.inputs import Action, Chunk, Connected, Disconnected, Layout, Marker, RunEnded
from realtime.live.session import folder, recorder
from realtime.live.session.recorder import Recorder
from realtime.live.session.tape import TapeWriter
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests.senders import until

LAYOUT = Layout("<amp> & \x1b[co", 100.0, ("C3", "C4", "TRG"), (0, 1), (2,), 1e6)


def chunk(at, n_samples=10, dtype="float32"):
    samples = (np.arange(3 * n_samples).reshape(-1, 3) + at).astype(dtype)
    return Chunk(samples, 50 + (at + np.arange(n_samples)) / 100, 52.1 + at / 100, 2.0)


def assert_equal(found, expected):
    def exactly(item):
        if not isinstance(item, Chunk):
            return repr(item)  # NaN equals NaN here
        return item.samples.dtype, item.samples.tolist(), item.stamps.tolist(), item.arrival, item.correction

    assert list(map(exactly, found)) == list(map(exactly, expected))


def written(path, batches):
    """A session of these batches, and the size of its recording after each."""
    folder.create(path, Settings(), None)
    tape, sizes = TapeWriter(), []
    with (path / "recording.xdf").open("ab") as file:
        for at, batch in enumerate(batches):
            file.write(tape.encode(batch, 52.0 + 5 * at))
            sizes.append(file.tell())
        file.write(tape.finish())
    return open_session(path), sizes


INPUTS = st.one_of(
    st.builds(
        chunk, st.integers(0, 90), st.integers(1, 300), st.sampled_from(["f4", "f8", "i2", "i4", "i8"])
    ),
    st.builds(
        Marker,
        st.text(),
        st.floats(),
        st.none() | st.floats(0, 1e9),
        st.floats(-1e9, 1e9),
        st.text(max_size=2),
    ),
    st.sampled_from(
        [
            Connected(LAYOUT),
            Connected(replace(LAYOUT, sfreq=200.0)),
            Disconnected("é"),
            Action("exclude", "C3"),
        ]
    ),
)


@pytest.mark.slow
@given(st.lists(st.lists(INPUTS, max_size=6), max_size=5))
def test_any_inputs_come_back_exactly(tmp_path_factory, batches):
    batches = [[Connected(LAYOUT)], *batches, [RunEnded()]]
    session, _ = written(tmp_path_factory.mktemp("session"), batches)
    assert_equal(list(session.inputs()), [item for batch in batches for item in batch])


BATCHES = [[Connected(LAYOUT), chunk(0)], [Marker("左", 52.15, 52.2, 0.0, "cues"), chunk(10)], [chunk(20)]]


def test_the_inputs_end_within_the_buffer_that_sigviewer_gives_them(tmp_path):
    """It has int((last - first) * rate) samples over all streams, and puts each input at its stamp."""
    written(tmp_path, [[Connected(LAYOUT), chunk(0), chunk(10), RunEnded()]])
    streams = pyxdf.load_xdf(tmp_path / "recording.xdf", dejitter_timestamps=False)[0]
    stamps = {stream["info"]["name"][0]: stream["time_stamps"] for stream in streams}
    first, last = min(each[0] for each in stamps.values()), max(each[-1] for each in stamps.values())
    assert int((stamps["cuelock-inputs"].max() - first) * LAYOUT.sfreq) < int((last - first) * LAYOUT.sfreq)


def test_pyxdf_reads_the_eeg_and_markers_on_one_clock(tmp_path):
    written(tmp_path, BATCHES)
    streams = {stream["info"]["type"][0]: stream for stream in pyxdf.load_xdf(tmp_path / "recording.xdf")[0]}
    eeg, markers = streams["EEG"], streams["Markers"]
    np.testing.assert_array_equal(eeg["time_series"], np.vstack([chunk(at).samples for at in (0, 10, 20)]))
    np.testing.assert_allclose(eeg["time_stamps"], 52 + np.arange(30) / 100, atol=1e-6)
    channels = eeg["info"]["desc"][0]["channels"][0]["channel"]
    assert [(c["label"][0], c["unit"][0]) for c in channels] == [
        ("C3", "volts"),
        ("C4", "volts"),
        ("TRG", None),
    ]
    assert (markers["time_series"], list(markers["time_stamps"])) == ([["左"]], [52.15])
    assert eeg["footer"]["info"]["sample_count"] == ["30"]


@pytest.mark.slow
@pytest.mark.parametrize("tail", [b"", bytes(4096)], ids=["cut", "zeroed"])
def test_a_power_cut_at_any_byte_keeps_every_whole_batch(tmp_path, tail):
    session, sizes = written(tmp_path, BATCHES)
    whole = (tmp_path / "recording.xdf").read_bytes()
    for size in range(sizes[0], sizes[-1] + 1):
        (tmp_path / "recording.xdf").write_bytes(whole[:size] + tail)
        n_whole = sum(len(batch) for batch, end in zip(BATCHES, sizes, strict=True) if end <= size)
        *found, last = session.inputs()
        assert (len(found) >= n_whole, last) == (True, RunEnded())
        assert_equal(found, [item for batch in BATCHES for item in batch][: len(found)])
    (tmp_path / "recording.xdf").write_bytes(whole[: sizes[1] + 40] + tail)
    (tmp_path / "events.jsonl").write_bytes(b'{"event": "ready"}\n{"event": "deci' + tail)
    assert session.events() == [{"event": "ready"}]
    assert (session.describe()["n_samples"], session.describe()["finished"]) == (20, False)
    assert "cut off" in session.recording().warnings[0]


class Disk:
    """A recording's file on a disk that can fill up in mid-write, or hang."""

    def __init__(self, file):
        self.file, self.room, self.awake = file, 10**9, threading.Event()
        self.awake.set()

    def write(self, data):
        self.awake.wait()
        if self.file.tell() >= self.room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return self.file.write(data[: self.room - self.file.tell()])

    def __getattr__(self, name):
        return getattr(self.file, name)


@pytest.fixture
def recording(tmp_path):
    folder.create(tmp_path, Settings(), None)
    writer = Recorder(tmp_path, lambda: 52.0)
    disk = writer._recording._file = Disk(writer._recording._file)
    for item in (Connected(LAYOUT), chunk(0), Notice("first")):
        writer.add(item)
    until(open_session(tmp_path).events)
    yield writer, disk
    disk.awake.set()
    writer.close()


@pytest.mark.parametrize("fault", ["No space left", "slow"])
def test_a_disk_that_recovers_loses_nothing(recording, tmp_path, fault, monkeypatch):
    writer, disk = recording
    if fault == "slow":
        disk.awake.clear()
    monkeypatch.setattr(recorder, "SLOW", 0.6 if fault == "slow" else 100)
    disk.room = disk.tell() + 50
    writer.add(chunk(10))
    assert fault in until(writer.notices)[0].message
    monkeypatch.setattr(recorder, "SLOW", 100)
    disk.room = 10**9
    disk.awake.set()
    assert "caught up" in until(writer.notices)[0].message
    writer.close()
    assert_equal(list(open_session(tmp_path).inputs()), [Connected(LAYOUT), chunk(0), chunk(10), RunEnded()])


def test_a_disk_that_stays_full_leaves_a_clean_beginning(recording, tmp_path, monkeypatch):
    writer, disk = recording
    monkeypatch.setattr(recorder, "MAX_BACKLOG", 10_000)
    disk.room = disk.tell() + 50
    for at in range(10, 1000, 10):
        writer.add(chunk(at))
    assert len(writer._queue) < 20
    writer.close()
    assert ["ends here" in notice.message for notice in writer.notices()] == [True, False]
    assert open_session(tmp_path).recording().warnings == ()
    assert (
        len(pyxdf.load_xdf(tmp_path / "recording.xdf", select_streams=[{"type": "EEG"}])[0][0]["time_stamps"])
        == 10
    )


def test_a_folder_that_cannot_be_made_leaves_nothing(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="Choose another place"):
        folder.create(tmp_path / "file" / "s", Settings(), None)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(folder.DiskFull):
        folder.create(tmp_path / "s", Settings(), None)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("session.json", None, "is no session"),
        ("session.json", lambda text: text[:40], "damaged"),
        ("session.json", lambda text: "[]", "damaged"),
        ("session.json", lambda text: json.dumps(json.loads(text) | {"format_version": 2}), "later cuelock"),
        ("session.json", lambda text: text.replace('"labels"', '"lables"'), "Did you mean 'labels'"),
        ("recording.xdf", None, "Copy the whole session"),
        ("recording.xdf", lambda text: "", "no XDF file"),
    ],
)
def test_a_damaged_session_is_refused_with_its_cure(tmp_path, name, change, message):
    written(tmp_path, BATCHES)
    path = tmp_path / name
    path.write_text(change(path.read_text("latin-1"))) if change else path.unlink()
    with pytest.raises(InputError, match=message):
        open_session(tmp_path).recording()
