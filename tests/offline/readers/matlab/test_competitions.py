"""The competitions' files are not at hand, so these are made to their published descriptions."""

import numpy as np
import pytest
from scipy.io import savemat

from offline.people import load_people
from offline.readers import find_recordings
from realtime.settings import Settings
from realtime.support.config import load_config
from realtime.support.errors import InputError
from tests.conftest import ROOT
from tests.offline.readers.writers import cues, eeg, gdf, noise, opened
from tests.stand_ins import CHANNELS_2A
from tests.synthetic import MI

LABELS_2A = ["EEG"] * 22 + ["EOG-left", "EOG-central", "EOG-right"]
for column, name in {0: "Fz", 7: "C3", 9: "Cz", 11: "C4", 19: "Pz"}.items():
    LABELS_2A[column] = f"EEG-{name}"


def graz(path, labels, codes):
    events = [each for at, code in enumerate(codes) for each in ((at * 1000, 768), (at * 1000 + 500, code))]
    return gdf(path, noise(4000, len(labels)), labels, 250, events)


def classes(recording):
    return [(text, sample) for text, sample in cues(recording) if text != "768"]


def texts(*values):
    return np.array(values, object)


def test_2a_gets_its_electrodes_and_its_true_labels(tmp_path):
    path = graz(tmp_path / "A01E.gdf", LABELS_2A, [783] * 4)
    assert opened(path).layout.channels == CHANNELS_2A
    assert "4 cues" in opened(path).warnings[0]

    expected = [("772", 500), ("769", 1500), ("770", 2500), ("771", 3500)]
    savemat(tmp_path / "other.mat", {"classlabel": np.array([[4], [1], [2], [3]], "u1")})
    assert classes(opened(path, events=tmp_path / "other.mat")) == expected
    (tmp_path / "true_labels").mkdir()
    labels = (tmp_path / "other.mat").rename(tmp_path / "true_labels" / "A01E.mat")
    assert classes(opened(path)) == expected
    assert find_recordings([tmp_path]) == [path]
    with pytest.raises(InputError, match="give this as --events"):
        opened(labels)


def test_2b_and_labels_that_belong_to_another_file(tmp_path):
    names = ["EEG:C3", "EEG:Cz", "EEG:C4", "EOG:ch01", "EOG:ch02", "EOG:ch03"]
    path = graz(tmp_path / "B0101T.gdf", names, [769, 770, 770])
    assert opened(path).layout.channels == ("C3", "Cz", "C4")
    for labels, message in (([1, 2, 1], "Label 3 .* is 769"), ([1, 2], "2 labels")):
        savemat(tmp_path / "labels.mat", {"classlabel": labels})
        with pytest.raises(InputError, match=message):
            opened(path, events=tmp_path / "labels.mat")


def test_3a_has_one_list_for_its_training_and_test_trials(tmp_path):
    path = graz(tmp_path / "k3b.gdf", [f"#{number:3}" for number in range(1, 61)], [771, 783, 769, 783])
    (tmp_path / "true_label_k3.txt").write_text("  3\n  2\n  1\n  4\n")
    recording = opened(path)
    assert recording.layout.channels[27:34] == ("C3", "Ch29", "Ch30", "Cz", "Ch32", "Ch33", "C4")
    assert [text for text, _ in classes(recording)] == ["771", "770", "769", "772"]


@pytest.mark.parametrize(("n_columns", "n_eeg", "delay"), [(25, 22, 500), (6, 3, 750)])
def test_bncis_copies_mark_the_start_of_a_trial_and_not_its_cue(tmp_path, n_columns, n_eeg, delay):
    def run(trials, labels, seed):
        names = texts("left hand", "right hand", "feet", "tongue")
        return {"X": noise(3000, n_columns, seed), "trial": trials, "y": labels, "fs": 250, "classes": names}

    runs = texts(run([], [], 0), run([251, 1751], [2, 1], 1), run([101], [3], 2))
    savemat(tmp_path / "A01T.mat", {"data": runs}, do_compression=True)
    recording = opened(tmp_path / "A01T.mat")
    assert cues(recording) == [("right", 3250 + delay), ("left", 4750 + delay), ("feet", 6100 + delay)]
    np.testing.assert_array_equal(eeg(recording)[3000:6000], noise(3000, n_columns, 1)[:, :n_eeg])


def berlin(path, **variables):
    about = {"fs": 100, "clab": texts("C3", "CCP5", "C4"), **variables.pop("nfo", {})}
    savemat(path, {"cnt": (noise(3000, 3) * 10).astype("i2"), "nfo": about, **variables})
    return path


def test_4a(tmp_path):
    marks = {"pos": [101, 701, 1301], "y": [2, 1, np.nan], "className": texts("right", "foot")}
    path = berlin(tmp_path / "data_set_IVa_aa.mat", mrk=marks)
    assert cues(opened(path)) == [("feet", 100), ("right", 700), ("783", 1300)]
    np.testing.assert_allclose(eeg(opened(path)), noise(3000, 3), atol=0.11)
    savemat(tmp_path / "true_labels_aa.mat", {"true_y": [2, 1, 2], "test_idx": [3]})
    assert cues(opened(path))[2] == ("feet", 1300)


def test_set_1_for_calibration_and_for_evaluation(tmp_path):
    about = {"classes": texts("left", "foot")}
    path = berlin(tmp_path / "BCICIV_calib_ds1a.mat", nfo=about, mrk={"pos": [101, 901], "y": [1, -1]})
    assert cues(opened(path)) == [("feet", 100), ("left", 900)]

    states = np.full(30_000, np.nan)
    states[2999:6000], states[6999:9000], states[9999:14_000] = -1, 0, 1
    savemat(tmp_path / "BCICIV_eval_ds1a_1000Hz_true_y.mat", {"true_y": states})
    assert cues(opened(berlin(tmp_path / "BCICIV_eval_ds1a.mat", nfo=about))) == [
        ("left", 200),
        ("feet", 900),
    ]


@pytest.mark.parametrize(
    ("config", "names", "people"),
    [
        ("2a", ["A01T", "A01E", "A02T"], ["A01", "A02"]),
        ("2b", ["B0101T", "B0104E", "B0201T"], ["B01", "B02"]),
    ],
)
def test_the_example_configs_group_the_files_and_know_their_cues(tmp_path, config, names, people):
    settings = load_config(ROOT / "configs" / "datasets" / f"bci-iv-{config}.toml", Settings)
    paths = [
        gdf(tmp_path / f"{name}.gdf", noise(4000, 25), LABELS_2A, 250, [(1000, 769), (2500, 770)])
        for name in names
    ]
    found = load_people(paths, settings, MI)
    assert [(each.person, len(each)) for each in found] == list(zip(people, [4, 2], strict=True))
