"""Trials files, finding recordings in folders, and files of the wrong kind."""

import io
import zipfile

import numpy as np
import pytest

from offline.readers import EpochSet, find_recordings, read, write_trials
from realtime.paradigms.models import starter_model
from realtime.support.errors import InputError
from tests.offline.readers.writers import edf, eeg, noise, opened, table

EPOCHS = {
    "epochs": np.ones((2, 2, 9)),
    "labels": ["a", "b"],
    "channels": ["C3", "C4"],
    "sfreq": 100,
    "tmin": 0,
}
COVARIANCES = {
    "covariances": [np.eye(2)] * 2,
    "labels": [1, 2],
    "channels": ["C3", "C4"],
    "band": [8, 30],
    "window": [0, 2],
}


def test_trials_files_are_written_and_read_back(tmp_path, stand_ins):
    for name in ("A01T.npz", "S001R03.npz"):
        trials = read(stand_ins / name)
        write_trials(tmp_path / "copy.npz", trials)
        with np.load(stand_ins / name) as original, np.load(tmp_path / "copy.npz") as copy:
            assert set(copy) == set(original)
            for key in set(original) - {"channels"}:
                np.testing.assert_array_equal(copy[key].ravel(), original[key].ravel())
        assert read(tmp_path / "copy.npz").channels == trials.channels
    assert isinstance(trials, EpochSet)
    assert trials.channels[0] == "FC3"


def test_a_trials_file_keeps_only_its_eeg_and_takes_the_flags(tmp_path):
    np.savez(tmp_path / "a.npz", **COVARIANCES | {"channels": ["C3..", "EOG"]})
    trials = opened(tmp_path / "a.npz", unit="mV")
    assert (trials.channels, trials.labels.tolist(), trials.data.tolist()) == (
        ("C3",),
        ["1", "2"],
        [[[[1e6]]]] * 2,
    )


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"covariances": 1}, "has no `labels`"),
        (EPOCHS | {"labels": np.array(["a", None])}, "pickled"),
        (EPOCHS | {"labels": ["a"]}, "1 labels"),
        (EPOCHS | {"epochs": np.ones((2, 9, 2))}, "shape"),
        (EPOCHS | {"epochs": np.ones((0, 2, 9)), "labels": []}, "no trials"),
        (EPOCHS | {"sfreq": "fast"}, "`sfreq`"),
        (EPOCHS | {"sfreq": 0}, "--sfreq"),
        (COVARIANCES | {"band": [30, 8]}, "rising"),
        (COVARIANCES | {"covariances": [[[1, 2], [2, 1]]] * 2}, "positive"),
        (COVARIANCES | {"covariances": np.full((2, 2, 2), np.nan)}, "finite"),
    ],
)
def test_a_bad_trials_file_is_refused(tmp_path, arrays, message):
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.npz")


def test_an_array_that_claims_a_terabyte_is_refused(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (2**37,)})
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("epochs.npy", header.getvalue())
    with pytest.raises(InputError, match="claims more"):
        read(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.edf", None, "does not exist"),
        ("a.edf", b"", "is empty"),
        *(
            (f"a.{suffix}", b"404: Not Found, sorry", "cut off")
            for suffix in ["edf", "gdf", "vhdr", "fif", "set", "mat", "xdf", "xdfz", "npz"]
        ),
        ("a.csv", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "neither text"),
        ("a.txt", b"Notes on the session of 3 May.\nIt went well.\n", "no samples"),
        ("a.xlsx", b"PK", "Save it as CSV"),
        ("a.pkl", b"\x80\x04", "never loads"),
        ("a.eeg", b"\1\2", r"\.vhdr file beside it"),
    ],
)
def test_a_file_of_the_wrong_kind_is_named_with_the_cure(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message) as error:
        read(tmp_path / name)
    assert name in str(error.value)


def test_first_bytes_outrank_the_suffix(tmp_path):
    path = edf(tmp_path / "a.bdf", [("C3", "uV", [[-70_000, 1]]), ("C4", "uV", [[0, 1]])])
    for name in ("a.edf", "a.rec"):
        assert next(read(path := path.rename(tmp_path / name)).chunks()).samples[0, 0] == -70_000


def test_a_folder_gives_its_recordings_in_natural_order_without_side_files(tmp_path):
    wanted = ["a/OpenBCI-RAW-1.txt", "b/long_raw.fif", "run2.CSV", "run10.vhdr", "session", "x_events.edf"]
    unwanted = ["a/BrainFlow-RAW_1.csv", "b/long_raw-1.fif", "b/long-ica.fif", "run10.eeg", "run10.vmrk"]
    for name in [
        *wanted[:4],
        wanted[5],
        *unwanted,
        "._run2.CSV",
        "run2_events.csv",
        "session/session.json",
        "session/a.xdf",
    ]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        table(tmp_path / name, "C3,C4", noise(2, 120))
    table(tmp_path / "log.csv", "onset,marker", noise(2, 120))
    (tmp_path / "notes.txt").write_text("Run 2 was noisy.\n" * 200)
    starter_model().save(tmp_path / "model.npz")
    assert find_recordings([tmp_path]) == [tmp_path / name for name in wanted]
    with pytest.raises(InputError, match="holds 6 recordings"):
        read(tmp_path)
    with pytest.raises(InputError, match="--model"):
        read(tmp_path / "model.npz")
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="holds no recording"):
        find_recordings([tmp_path / "empty"])


def test_brainvision_files_may_be_renamed_in_any_case_and_named_by_any_part(tmp_path):
    samples = noise(300, 3).astype("<i2")
    common = "[Common Infos]\nDataFile=test.eeg\n"
    parts = {
        "vhdr": f"{common}MarkerFile=test.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=3\nSamplingInterval=10000\n[Binary Infos]\nBinaryFormat=INT_16\n"
        "[Channel Infos]\nCh1=C3,,1,uV\nCh2=Cz,,1,uV\nCh3=C4,,1,uV\n".encode(),
        "vmrk": f"{common}[Marker Infos]\nMk1=Stimulus,S  1,41,1,0\nMk2=Stimulus,S  2,141,1,0\n".encode(),
        "eeg": samples.tobytes(),
    }
    for folder, name, spell in (("original", "test", str.lower), ("renamed", "Run 1", str.upper)):
        (tmp_path / folder).mkdir()
        for suffix, content in parts.items():
            (tmp_path / folder / f"{name}.{spell(suffix)}").write_bytes(content)
    original = read(tmp_path / "original" / "test.vhdr")
    assert len(original.markers) == 2
    np.testing.assert_allclose(eeg(original), samples)
    for suffix in ("VHDR", "EEG"):
        copy = read(tmp_path / "renamed" / f"Run 1.{suffix}")
        assert copy.markers == original.markers
        np.testing.assert_array_equal(eeg(copy), eeg(original))
