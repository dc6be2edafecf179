"""Cut or corrupt, a file gives a correct read of what is intact or an InputError, and nothing else."""

import gzip
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from offline.readers import Recording
from realtime.support.errors import InputError
from tests.offline.readers.vendor_writers import bci2000, easy, egi, matlab73, nedf, neuroscan
from tests.offline.readers.writers import Xdf, cues, edf, eeg, gdf, marked, noise, opened, table

X = noise(300, 3).round()
NAMES = ["C3", "Cz", "C4"]
ROWS = {40: 769, 140: 770, 240: 769}
EXAMPLES = settings(max_examples=40)


def write_edf(path):
    signals = [(name, "uV", values.reshape(3, 100)) for name, values in zip(NAMES, X.T, strict=True)]
    notes = [f"+{at}\x14\x14\0+{at}.4\x14{code}\x14" for at, code in enumerate(ROWS.values())]
    return edf(path, signals, annotations=notes, kind="EDF+D", stated=-1)


def write_xdf(path):
    file, times = Xdf(), 50 + np.arange(300) / 100
    file.samples(file.stream("Amp", "EEG", 3, 100, labels=NAMES), times, X, stamp_every=3)
    file.samples(
        file.stream("Cues", "Markers", 1, 0, "string"), times[list(ROWS)], list(map(str, ROWS.values()))
    )
    file.offset(1, 51, 51, 0)
    file.boundary(51.7)
    data = file.save(path).read_bytes()
    path.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".xdfz" else data)


def write_markers(path):
    header = "[Common Infos]\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=3\n"
    header += "SamplingInterval=10000\n[Binary Infos]\nBinaryFormat=INT_16\n[Channel Infos]\n"
    path.with_suffix(".vhdr").write_text(header + "Ch1=C3,,1,uV\nCh2=Cz,,1,uV\nCh3=C4,,1,uV\n")
    path.with_suffix(".eeg").write_bytes(X.astype("<i2").tobytes())
    lines = (f"Mk{row}=Stimulus,{code},{row + 1},1,0\n" for row, code in ROWS.items())
    path.with_suffix(".vmrk").write_text("[Marker Infos]\n" + "".join(lines))


def write_side_file(text):
    def write(path):
        write_edf(path.with_name("sub-1_eeg.edf"))
        path.write_text(text)

    return write


def write_brainflow(path):
    columns = [np.arange(300), *X.T, X[:, 0], 1.7e9 + np.arange(300) / 256, marked(300, ROWS)]
    np.savetxt(path, np.transpose(columns), "%.6f", "\t")


def write_npy(path):
    np.save(path, X)
    path.with_suffix(".json").write_text('{"sfreq": 100, "channels": ["C3", "Cz", "C4"]}')


HOME_MADE = {"fs": 100.0, "events": np.array(list(ROWS.items()), float), "data": X}
WRITERS = {
    "a.edf": write_edf,
    "a.bdf": write_edf,
    "a.gdf": lambda path: gdf(path, X, NAMES, 100, ROWS.items()),
    "old.gdf": lambda path: gdf(path, X, NAMES, 100, ROWS.items(), version="1.25"),
    "a.xdf": write_xdf,
    "a.xdfz": write_xdf,
    "a.vhdr": write_markers,
    "a.vmrk": write_markers,
    "a.csv": lambda path: table(
        path, "marker,C3,Cz,C4,time", [marked(300, ROWS), *X.T, np.arange(300) / 100]
    ),
    "openbci.txt": lambda path: table(
        path,
        "",
        [range(300), *X.T, X[:, 0], [0] * 300],
        before=["%OpenBCI Raw EEG Data", "%Sample Rate = 100 Hz"],
    ),
    "brainflow.csv": write_brainflow,
    "sub-1_events.tsv": write_side_file(
        "trial_type\tonset\tduration\n769\t0.4\t1\n770\t1.4\t1\n769\t2.4\t1\n"
    ),
    "sub-1_channels.tsv": write_side_file("name\ttype\tunits\nC3\tEEG\tuV\nCz\tEEG\tuV\nC4\tEEG\tuV\n"),
    "a.mat": lambda path: savemat(
        path,
        {
            "mrk": {"pos": np.add(list(ROWS), 1), "y": [-1, 1, -1]},
            "nfo": {
                "fs": 100,
                "clab": np.array(NAMES, object),
                "classes": np.array(["left", "right"], object),
            },
            "cnt": X.astype("i2"),
        },
    ),
    "own.mat": lambda path: savemat(path, HOME_MADE),
    "new.mat": lambda path: matlab73(path, HOME_MADE),
    "x.npy": write_npy,
    "a.easy": lambda path: easy(path, X, NAMES, ROWS),
    "a.info": lambda path: easy(path.with_suffix(".easy"), X, NAMES, ROWS),
    "a.dat": lambda path: bci2000(path, X, NAMES, {"TargetCode": marked(300, ROWS)}),
    "a.nedf": lambda path: nedf(path, X, NAMES, ROWS),
    "a.cnt": lambda path: neuroscan(path, X, NAMES, ROWS),
    "a.raw": lambda path: egi(path, X, ROWS),
    "a.npz": lambda path: np.savez(
        path, epochs=X.reshape(5, 3, 60), labels=range(5), channels=NAMES, sfreq=100, tmin=0
    ),
}


@dataclass(repr=False)
class File:
    name: str
    whole: bytes
    read: Callable  # writes other bytes in its place, and gives the samples and markers, or None
    samples: np.ndarray
    markers: list


@pytest.fixture(scope="module", params=WRITERS)
def file(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("damage") / request.param
    WRITERS[request.param](path)
    main = path.with_name("sub-1_eeg.edf") if path.suffix == ".tsv" else path
    whole = path.read_bytes()

    def read(data):
        path.write_bytes(data)
        try:
            found = opened(main)
            return (eeg(found), cues(found)) if isinstance(found, Recording) else (found.epochs, [])
        except InputError:
            return None

    samples, markers = read(whole)
    return File(path.name, whole, read, samples, markers)


def positions(file):
    """Headers are small and matter most."""
    return st.integers(0, len(file.whole) - 1) | st.integers(0, min(1100, len(file.whole) - 1))


@pytest.mark.slow
@EXAMPLES
@given(data=st.data())
def test_a_cut_file_gives_the_start_of_the_whole_one(file, data):
    if found := file.read(file.whole[: data.draw(positions(file))]):
        samples, markers = found
        if file.name not in ("sub-1_channels.tsv", "a.info"):  # there, half a word is another word
            np.testing.assert_array_equal(samples[:-1], file.samples[: len(samples) - 1])
        assert len(samples) <= len(file.samples)
        assert {each for each in markers if each[1] < len(samples) - 1} <= set(file.markers)


@pytest.mark.slow
@EXAMPLES
@given(
    data=st.data(),
    junk=st.binary(min_size=1, max_size=4) | st.sampled_from([b"\xff" * 4, b"9999", b"-", b'"', b"\n", b","]),
)
def test_corrupt_bytes_spoil_only_what_they_hit(file, data, junk):
    at = data.draw(positions(file))
    found = file.read(file.whole[:at] + junk + file.whole[at + len(junk) :])
    # No format has a checksum, so a changed number in a header or a sample is simply believed.
    in_samples = at > 1300 and file.name != "a.xdfz"
    in_samples &= file.name not in ("a.nedf", "new.mat")  # their headers reach further
    if found and in_samples:
        rows, intact = ({each.tobytes() for each in part} for part in (found[0], file.samples))
        assert len(rows - intact) <= 3
