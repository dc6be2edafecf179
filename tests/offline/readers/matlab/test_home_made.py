"""MATLAB and numpy files in the layouts that people and toolboxes give them."""

import json

import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

from offline.readers import find_recordings
from realtime.support.errors import InputError
from tests.offline.readers.vendor_writers import matlab73
from tests.offline.readers.writers import cues, eeg, marked, noise, opened

X = noise(2000, 3)
NAMES = ["C3", "Cz", "C4"]
ROWS, CODES = np.array([200, 700, 1250, 1800]), np.array([769, 770, 770, 769])
CUES = list(zip(map(str, CODES), ROWS, strict=True))
MARKS = np.array(marked(2000, dict(zip(ROWS, CODES, strict=True))))
TRIALS = X.reshape(10, 200, 3).transpose(0, 2, 1)
Y = np.arange(10) % 2 + 1


def version_5(path, variables):
    def cells(value):
        if isinstance(value, dict):
            return {name: cells(each) for name, each in value.items()}
        if not isinstance(value, list):
            return value
        array = np.empty(len(value), object)
        for at, each in enumerate(value):
            array[at] = cells(each)
        return array

    savemat(path, cells(variables), do_compression=True)
    return path


CONTINUOUS = {
    "trigger vector": {"y": X, "trig": MARKS, "fs": 100, "channels": NAMES},
    "channels first": {"data": X.T, "labels": MARKS, "SamplingRate": 100, "ch_names": NAMES},
    "in a struct": {"o": {"data": X, "marker": MARKS, "sampFreq": 100, "chnames": NAMES, "id": "a b"}},
    "trigger column": {"eeg": np.c_[X, MARKS], "Fs": "100 Hz", "labels": [*NAMES, "Trigger"]},
    "times for a rate": {"signal": X, "t": 5 + np.arange(2000) / 100, "cue": MARKS, "electrodes": NAMES},
    "seconds": {"X": X, "fs": 100, "names": NAMES, "onsets": ROWS / 100, "labels": CODES},
    "MNE's table": {"X": X, "fs": 100, "names": NAMES, "events": np.c_[ROWS + 1, 0 * ROWS, CODES]},
    "code first": {"X": X, "fs": 100, "names": NAMES, "markers": np.c_[CODES, ROWS / 100]},
    "OpenViBE": {
        "samples": X,
        "sampleTime": 3 + np.arange(2000) / 100,
        "samplingFreq": 100,
        "channelNames": NAMES,
        "stims": np.c_[3 + ROWS / 100, CODES, 0 * ROWS],
    },
    "BioSig": {
        "s": X,
        "h": {"SampleRate": 100, "Label": NAMES, "TRIG": ROWS - 99, "Classlabel": CODES - 768}
        | {"EVENT": {"POS": ROWS + 1, "TYP": CODES}},
    },
    "BBCI": {"dat": {"x": X, "fs": 100, "clab": NAMES}, "mrk": {"time": 10 * ROWS, "desc": CODES}},
    "EEGLAB": {
        "EEG": {"data": X.T, "srate": 100, "times": 10.0 * np.arange(2000)}
        | {"chanlocs": [{"labels": name} for name in NAMES]}
        | {"event": [{"type": text, "latency": row + 1} for text, row in CUES]}
    },
    "FieldTrip": {
        "data": {"trial": [X.T], "time": [np.arange(2000) / 100], "label": NAMES, "fsample": 100}
        | {"hdr": {"Fs": 1000, "label": ["Fz", *NAMES]}},
        "event": [{"type": "STATUS", "sample": row + 1, "value": int(text)} for text, row in CUES],
    },
}


@pytest.mark.parametrize("write", [version_5, matlab73])
@pytest.mark.parametrize("layout", CONTINUOUS)
def test_a_continuous_recording(tmp_path, layout, write):
    found = opened(write(tmp_path / "a.mat", CONTINUOUS[layout]))
    assert (found.layout.channels, found.layout.sfreq, cues(found)) == (tuple(NAMES), 100, CUES)
    np.testing.assert_array_equal(eeg(found), X)
    assert bool(found.warnings) == (layout in ("MNE's table", "BBCI", "EEGLAB"))  # the unit of their times


def test_a_vector_for_each_electrode(tmp_path):
    found = opened(
        version_5(tmp_path / "a.mat", dict(zip(NAMES, X.T, strict=True)) | {"fs": 100, "stim": MARKS})
    )
    assert (found.layout.channels, cues(found)) == (tuple(NAMES), CUES)
    np.testing.assert_array_equal(eeg(found), X)


TIME = np.arange(200) / 100 - 0.5
FIELDTRIP = {"trial": list(TRIALS), "time": [TIME] * 10, "label": NAMES, "fsample": 100, "trialinfo": Y}
EPOCHING = {
    "trials first": {"X": TRIALS, "y": Y, "fs": 100, "channels": NAMES, "tmin": -0.5},
    "trials last": {"x_train": TRIALS.T, "y_train": Y, "y_test": Y[::-1], "times": TIME, "clab": NAMES},
    "one-hot": {"epo": {"x": TRIALS.T, "y": np.eye(2)[Y - 1].T, "fs": 100, "clab": NAMES, "t": 1000 * TIME}},
    "FieldTrip": {"data": FIELDTRIP},
    "structs": {"trials": [{"eeg": x.T, "label": y} for x, y in zip(TRIALS, Y, strict=True)]}
    | {"fs": 100, "channels": NAMES, "tmin": -0.5},
}


@pytest.mark.parametrize("write", [version_5, matlab73])
@pytest.mark.parametrize("layout", EPOCHING)
def test_cut_trials(tmp_path, layout, write):
    found = opened(write(tmp_path / "a.mat", EPOCHING[layout]))
    assert (found.channels, found.sfreq, found.tmin, found.warnings) == (tuple(NAMES), 100, -0.5, ())
    assert found.labels.tolist() == list(map(str, Y))
    np.testing.assert_array_equal(found.epochs, TRIALS)


def test_fieldtrips_trials_are_mnes_and_are_cut_to_their_common_time(tmp_path):
    path = version_5(tmp_path / "a.mat", {"data": FIELDTRIP | {"trialinfo": Y[:, None]}})
    epochs = mne.read_epochs_fieldtrip(path, mne.create_info(NAMES, 100, "eeg", verbose="error"))
    np.testing.assert_array_equal(opened(path).epochs, epochs.get_data())
    ragged = {
        "trial": [TRIALS[0, :, 20:], TRIALS[1, :, :150]],
        "time": [TIME[20:], TIME[:150]],
        "trialinfo": Y[:2],
    }
    found = opened(version_5(path, {"data": FIELDTRIP | ragged}))
    np.testing.assert_array_equal(found.epochs, TRIALS[:2, :, 20:150])
    assert found.tmin == pytest.approx(-0.3) and "differ in length" in found.warnings[0]


def test_a_header_in_a_second_file(tmp_path):
    version_5(tmp_path / "s1_header.mat", {"hdr": {"Fs": 100, "label": NAMES}, "pos": ROWS + 1, "y": CODES})
    version_5(tmp_path / "s2_header.mat", {"Fs": 500})
    path = version_5(tmp_path / "s1_data.mat", {"recording": X})
    found = opened(path)
    assert (found.layout.channels, found.layout.sfreq, cues(found)) == (tuple(NAMES), 100, CUES)
    assert all("s1_header.mat" in warning for warning in found.warnings)
    assert find_recordings([tmp_path]) == [path]


def test_fieldtrips_binary_samples_and_physionets_header(tmp_path):
    X.tofile(tmp_path / "a.bin")
    version_5(tmp_path / "a.mat", {"hdr": {"Fs": 100, "nChans": 3, "label": NAMES}})
    np.testing.assert_array_equal(eeg(opened(tmp_path / "a.bin")), X)
    lines = ["b 3 100 2000", *(f"b.mat 16+24 100(7)/uV 16 0 0 0 0 {name}" for name in NAMES)]
    (tmp_path / "b.hea").write_text("\n".join(lines))
    savemat(tmp_path / "b.mat", {"val": (X.T * 100 + 7).round().astype("i2")}, format="4")
    np.testing.assert_allclose(eeg(opened(tmp_path / "b.mat")), X)


def test_numpy_files(tmp_path):
    np.save(tmp_path / "X_train.npy", TRIALS)
    np.save(tmp_path / "y_train.npy", np.array(["left", "right"])[Y - 1])
    np.save(tmp_path / "y_test.npy", Y)
    (tmp_path / "info.json").write_text(json.dumps({"sfreq": 100, "channels": NAMES}))
    found = opened(tmp_path / "X_train.npy", tmin=-0.5)
    assert (found.channels, found.tmin, found.labels[1]) == (tuple(NAMES), -0.5, "right")
    (tmp_path / "classes.txt").write_text("label\n" + "a\nb\n" * 5)
    assert opened(tmp_path / "X_train.npy", events=tmp_path / "classes.txt").labels.tolist() == ["a", "b"] * 5

    np.save(tmp_path / "run.npy", X.T)
    np.save(tmp_path / "eve.npy", np.c_[ROWS, 0 * ROWS, CODES])
    assert cues(opened(tmp_path / "run.npy", events=tmp_path / "eve.npy")) == CUES
    np.savez(tmp_path / "own.npz", eeg=X, fs=100, trigger=MARKS)
    assert cues(opened(tmp_path / "own.npz")) == CUES


def test_flags_settle_what_is_ambiguous(tmp_path):
    path = version_5(
        tmp_path / "a.mat", {"x_train": TRIALS, "x_test": -TRIALS, "y_train": Y, "answers": 3 - Y}
    )
    with pytest.raises(InputError, match=r"--variable NAME.*--sfreq.*x_train \(10×3×200\), x_test"):
        opened(path)
    with pytest.raises(InputError, match=r"--sfreq HZ.*--axes"):
        opened(path, variables={"signal": "x_test"})
    chosen = {"sfreq": 100, "axes": ("trials", "channels", "samples")}
    assert set(opened(path, variables={"signal": "x_test"}, **chosen).labels) == {"783"}
    found = opened(path, variables={"signal": "x_test", "labels": "answers"}, **chosen)
    np.testing.assert_array_equal(found.epochs, -TRIALS)
    assert found.labels[0] == "2"
    guessed = opened(path, variables={"signal": "x_train"}, sfreq=100)
    assert all(flag in "".join(guessed.warnings) for flag in ("--axes", "--tmin", "--channel-names"))


def test_each_run_of_a_cell_array_has_its_own_cues(tmp_path):
    runs = [
        {"X": X, "fs": 100, "trial": ROWS + 1 + at, "y": CODES - 768, "classes": ["right hand", "feet"]}
        for at in (0, 1)
    ]
    found = opened(version_5(tmp_path / "a.mat", {"data": runs}), variables={"signal": "data{2}.X"})
    assert cues(found)[:2] == [("right", 201), ("feet", 701)]


@pytest.mark.parametrize(
    ("variables", "settings", "message"),
    [
        ({"x": 1}, {}, r"no matrix of samples.*x \(1\)"),
        ({"data": X}, {}, "--sfreq"),
        ({"data": X, "time": np.arange(2000)}, {}, "--sfreq"),
        ({"data": X[:99].reshape(9, 33), "fs": 100}, {}, "--axes"),
        ({"data": X, "fs": 100, "srate": 200}, {}, "different rates"),
        ({"data": X, "fs": 100}, {"axes": ("time", "channels")}, "Put channels,samples in the order"),
        ({"data": X, "fs": 100}, {"variables": {"signal": "dta"}}, "no variable 'dta'"),
        ({"data": X, "fs": 100}, {"variables": {"lables": "fs"}}, "Did you mean 'labels'"),
        ({"data": X, "fs": 100}, {"variables": {"events": "data"}}, "is not a value for each sample"),
        ({"data": X, "fs": 100, "pos": ROWS * 9, "y": CODES}, {}, "does not fit 2,000 samples"),
        ({"data": X, "fs": 1e6}, {}, "limits"),
    ],
)
def test_refusals_name_the_cure(tmp_path, variables, settings, message):
    with pytest.raises(InputError, match=message):
        opened(version_5(tmp_path / "a.mat", variables), **settings)


def test_false_claims_links_and_pickles_are_refused(tmp_path):
    with h5py.File(path := matlab73(tmp_path / "a.mat", {"fs": 100}), "r+") as file:
        file.create_dataset("data", (2**20, 2**20), "f8", chunks=True)
    with pytest.raises(InputError, match="over 2 GB"):
        opened(path)
    with h5py.File(matlab73(path, {"fs": 100}), "r+") as file:
        file["data"] = h5py.ExternalLink(str(matlab73(tmp_path / "b.mat", {"data": X})), "data")
    with pytest.raises(InputError, match="links to other data"):
        opened(path)
    np.save(tmp_path / "a.npy", np.array([{"data": X}]))
    with pytest.raises(InputError, match="pickled"):
        opened(tmp_path / "a.npy")
