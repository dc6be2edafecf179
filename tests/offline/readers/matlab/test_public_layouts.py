"""MATLAB and numpy files in the layouts of public data sets, and in those that only their authors use."""

import numpy as np
import pytest

from realtime.support.errors import InputError
from tests.offline.readers.matlab.test_home_made import (
    CODES,
    CUES,
    FIELDTRIP,
    MARKS,
    NAMES,
    ROWS,
    TIME,
    TRIALS,
    X,
    Y,
    version_5,
)
from tests.offline.readers.vendor_writers import matlab73
from tests.offline.readers.writers import cues, eeg, noise, opened, stamps

PLAIN = {"data": X, "fs": 100, "channels": NAMES}
WORDS = ["left", "right", "right", "left"]
NAMED = list(zip(WORDS, ROWS, strict=True))


def fieldtrip(rows, **fields):
    events = [{"type": "S", "sample": row, "value": int(code)} for row, code in zip(rows, CODES, strict=True)]
    about = {"trial": [X.T], "time": [np.arange(2000) / 100], "label": NAMES, "fsample": 100}
    return {"data": about | {"cfg": {"event": events, "channel": NAMES[::-1]}} | fields}


CONTINUOUS = {
    "milliseconds by name": (PLAIN | {"onset_ms": 10 * ROWS, "labels": CODES}, CUES),
    "seconds by name": (PLAIN | {"event_times_sec": ROWS / 100, "event_labels": CODES}, CUES),
    "BioSig's short names": (PLAIN | {"epos": ROWS + 1, "etyp": CODES}, CUES),
    "times for each class": (PLAIN | {"left_idx": ROWS[[0, 3]] + 1, "right_idx": ROWS[1:3] + 1}, NAMED),
    "a numbered table": (PLAIN | {"events": np.c_[1:5, ROWS + 1, ROWS + 99, CODES, 0 * ROWS]}, CUES),
    "a row of times and one of codes": (
        PLAIN | {"events": np.array([[*ROWS + 1, 1901], [*CODES, 769]])},
        [*CUES, ("769", 1900)],
    ),
    "names for the EEG alone": (PLAIN | {"data": np.c_[np.arange(2000), X, MARKS], "trig": MARKS}, CUES),
    "an unused trigger": (PLAIN | {"trigger": 0 * MARKS, "labels": MARKS}, CUES),
    "an unused trigger and times": (PLAIN | {"trigger": 0 * MARKS, "pos": ROWS + 1, "y": CODES}, CUES),
    "marks under any name": (PLAIN | {"arrow": MARKS}, CUES),
    "marks with class names": (PLAIN | {"y": MARKS % 768, "classes": ["left hand", "right hand"]}, NAMED),
    "OpenBMI": (PLAIN | {"t": ROWS + 1, "y_dec": 771 - CODES, "y_class": WORDS}, NAMED),
    "a cell for each channel": (PLAIN | {"data": list(X.T), "trig": MARKS}, CUES),
    "a rate called freq": ({"data": X, "freq": 100, "channels": NAMES, "trig": MARKS}, CUES),
    "a part of a FieldTrip file": (fieldtrip(ROWS + 501, sampleinfo=np.array([501, 2500])), CUES),
    "a resampled FieldTrip file": (fieldtrip(4 * ROWS + 1, hdr={"Fs": 400}), CUES),
    "BCI2000's states": (
        PLAIN | {"StimulusCode": MARKS, "StimulusType": MARKS == 770},
        list(zip(["nontarget", "target", "target", "nontarget"], ROWS, strict=True)),
    ),
    "BNCI's form with six columns": (
        {
            "data": {"X": np.c_[X, X], "fs": 250, "channels": [*NAMES, "EOG1", "EOG2", "EOG3"]}
            | {"trial": ROWS + 1, "y": CODES - 768, "classes": ["left", "right"]}
        },
        NAMED,
    ),
}


@pytest.mark.parametrize("write", [version_5, matlab73])
@pytest.mark.parametrize("layout", CONTINUOUS)
def test_a_continuous_recording(tmp_path, layout, write):
    variables, expected = CONTINUOUS[layout]
    found = opened(write(tmp_path / "a.mat", variables))
    assert (found.layout.channels, cues(found)) == (tuple(NAMES), expected)
    np.testing.assert_array_equal(eeg(found), X)


ABOUT = {"fs": 100, "channels": NAMES, "tmin": -0.5}
EVENTS = [
    {"type": kind, "latency": 200 * at + row}
    for at, label in enumerate(Y)
    for kind, row in (("fixation", 11), (str(label), 51), ("press", 120))
]
EPOCHING = {
    "trial numbers first": {"data": FIELDTRIP | {"trialinfo": np.c_[1:11, Y]}},
    "classes in trl": {
        "data": {name: value for name, value in FIELDTRIP.items() if name != "trialinfo"}
        | {"cfg": {"trl": np.c_[1:11, 2:12, 0 * Y, Y]}}
    },
    "MEG and mixed units": {
        "data": FIELDTRIP
        | {"trial": list(np.concatenate([TRIALS / [[1], [1000], [1]], TRIALS], 1)[:, :4])}
        | {"label": [*NAMES, "MLC11"]}
        | {"hdr": {"chantype": ["eeg"] * 3 + ["meggrad"], "chanunit": ["uV", "mV", "uV", "T"]}}
    },
    "EEGLAB": {
        "EEG": {"data": TRIALS.transpose(1, 2, 0), "srate": 100, "xmin": -0.5, "pnts": 200, "event": EVENTS}
        | {"chanlocs": [{"labels": name} for name in NAMES]}
    },
    "Stieger": {
        "BCI": {"data": list(TRIALS), "time": [1000 * TIME] * 10, "SRATE": 100, "label": NAMES}
        | {"TrialData": [{"runnumber": 1, "targetnumber": label} for label in Y]}
    },
    "one-letter names": {"DataEEG": {"x": TRIALS.T, "y": Y, "s": 100, "c": NAMES}, "tmin": -0.5},
    "labels under any name": ABOUT | {"X": TRIALS, "hand": Y},
}


@pytest.mark.parametrize("write", [version_5, matlab73])
@pytest.mark.parametrize("layout", EPOCHING)
def test_cut_trials(tmp_path, layout, write):
    found = opened(write(tmp_path / "a.mat", EPOCHING[layout]))
    assert (found.channels, found.sfreq, found.tmin) == (tuple(NAMES), 100, -0.5)
    assert found.labels.tolist() == list(map(str, Y))
    np.testing.assert_allclose(found.epochs, TRIALS)


def test_the_trials_of_each_class_take_turns(tmp_path):
    path = version_5(tmp_path / "a.mat", ABOUT | {"dataLeft": TRIALS[::2], "dataRight": TRIALS[1::2]})
    found = opened(path)
    assert found.labels.tolist() == ["left", "right"] * 5 and "take turns" in found.warnings[0]
    np.testing.assert_array_equal(found.epochs, TRIALS)


@pytest.mark.slow
def test_chos_trials_lie_end_to_end(tmp_path):
    left, right, event = noise(2100, 68, 1).T, noise(2100, 68, 2).T, np.tile(np.arange(700) == 200, 3)
    fields = {"imagery_left": left, "imagery_right": right, "imagery_event": event, "rest": left}
    fields |= {"movement_left": right, "movement_right": left, "srate": 100, "frame": np.array([-2000, 5000])}
    found = opened(version_5(tmp_path / "s01.mat", {"eeg": fields}))
    assert (found.tmin, found.channels[12], found.labels.tolist()) == (-2, "C3", ["left", "right"] * 3)
    np.testing.assert_array_equal(found.epochs[3], right[:64, 700:1400])


def test_runs_follow_one_another_with_the_cues_of_a_second_file(tmp_path):
    runs = [{"x": sign * X, "fs": 100, "clab": NAMES} for sign in (1, -1)]
    version_5(tmp_path / "mrk.mat", {"mrk": [{"time": 10 * (ROWS + at), "y": CODES} for at in (0, 7)]})
    found = opened(version_5(tmp_path / "cnt.mat", {"cnt": runs}))
    assert cues(found) == CUES + [(text, row + 2007) for text, row in CUES]
    np.testing.assert_array_equal(eeg(found), np.r_[X, -X])
    np.testing.assert_allclose(stamps(found), np.arange(4000) / 100)
    with pytest.raises(InputError, match="cannot be joined"):
        opened(version_5(tmp_path / "cnt.mat", {"cnt": [runs[0], runs[1] | {"clab": NAMES[::-1]}]}))


def test_a_spellers_letters_are_one_recording(tmp_path):
    states = {"StimulusCode": MARKS.reshape(2, -1), "StimulusType": MARKS.reshape(2, -1) == 770}
    found = opened(version_5(tmp_path / "a.mat", {"Signal": X.reshape(2, -1, 3), **states}), sfreq=240)
    assert cues(found) == CONTINUOUS["BCI2000's states"][1]
    np.testing.assert_array_equal(eeg(found), X)


@pytest.mark.parametrize(("marks", "texts"), [({"y": np.array([-1, 1])}, ["-1", "1"]), ({}, ["783"] * 2)])
def test_berlins_counts_are_tenths_of_a_microvolt_with_or_without_classes(tmp_path, marks, texts):
    variables = {"cnt": (10 * X).round().astype("i2"), "nfo": {"fs": 100, "clab": NAMES}}
    found = opened(version_5(tmp_path / "a.mat", variables | {"mrk": {"pos": ROWS[:2] + 1} | marks}))
    assert cues(found) == list(zip(texts, ROWS[:2], strict=True))
    np.testing.assert_allclose(eeg(found), X, atol=0.051)
    np.testing.assert_array_equal(eeg(opened(version_5(tmp_path / "a.mat", variables | {"cnt": X}))), X)


def test_times_within_the_matrix_give_the_rate(tmp_path):
    found = opened(
        version_5(tmp_path / "a.mat", {"y": np.c_[np.arange(2000) / 256, X, MARKS].T}), trigger="5"
    )
    assert (found.layout.sfreq, cues(found)) == (256, CUES) and "taken for its times" in found.warnings[0]
    np.testing.assert_array_equal(eeg(found), X)

    cyton, count = noise(2000, 21), np.arange(2000)
    np.save(tmp_path / "board.npy", np.c_[count % 256, cyton, 1.7e9 + count / 250, MARKS].T)
    found = opened(tmp_path / "board.npy")
    assert (found.layout.sfreq, cues(found)) == (250, CUES)
    np.testing.assert_array_equal(eeg(found), cyton[:, :8])


def test_numbered_vectors_keep_their_order(tmp_path):
    samples = noise(500, 12)
    vectors = {f"ch{at + 1}": each for at, each in enumerate(samples.T)}
    np.testing.assert_array_equal(eeg(opened(matlab73(tmp_path / "a.mat", vectors | {"fs": 100}))), samples)


def test_the_fields_of_a_struct_in_version_73_have_one_order(tmp_path):
    names = ["C3", "C4", "Cz", "F3", "F4", "Fz", "Oz", "Pz"]
    fields = dict(zip(names, noise(500, 8).T, strict=True))
    assert opened(matlab73(tmp_path / "a.mat", {"EEG": fields | {"fs": 100}})).layout.channels == tuple(names)


def test_npz_files_that_are_no_trials_files(tmp_path):
    np.savez(path := tmp_path / "a.npz", epochs=TRIALS, y=Y, info=np.array({"a": 1}), **ABOUT)
    found = opened(path)
    assert found.labels.tolist() == list(map(str, Y)) and "info.npy as pickled" in found.warnings[0]
    np.savez(path, TRIALS, Y)
    np.testing.assert_array_equal(opened(path, sfreq=100).epochs, TRIALS)
    assert opened(path, sfreq=100).labels.tolist() == list(map(str, Y))


def test_a_second_file_gives_the_labels_of_the_same_part(tmp_path):
    version_5(tmp_path / "labels.mat", {"y_test": 3 - Y, "y_train": Y})
    found = opened(version_5(tmp_path / "data.mat", ABOUT | {"x_train": TRIALS}))
    assert found.labels.tolist() == list(map(str, Y))


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"data": TRIALS.reshape(2, 5, 3, 200)}, "has 4 axes"),
        ({"data": [TRIALS, TRIALS]}, r"--variable 'data\{1\}'"),
        ({"label": NAMES}, "finds no matrix"),
        ({"eeg": X[:, 0], "marker": CODES}, "a single channel with --variable"),
    ],
)
def test_a_refusal_says_what_the_file_holds(tmp_path, variables, message):
    with pytest.raises(InputError, match=message):
        opened(version_5(tmp_path / "a.mat", variables))
