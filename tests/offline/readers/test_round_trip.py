"""One PhysioNet run gives the same predictions in every format."""

import gzip
import shutil

import mne
import numpy as np
import pytest
from scipy.io import savemat

from tests.offline.readers import writers
from tests.offline.readers.writers import decisions, marked, table

CODES = {"T1": 769, "T2": 770}
NAMES = {769: "left", 770: "right"}


@pytest.fixture(scope="module")
def run(data):
    """The motor strip of one run, with Graz codes for its cues."""
    raw = mne.io.read_raw_edf(data / "physionet" / "left_right" / "S001R04.edf", verbose="error")
    raw.pick(range(21)).load_data(verbose="error").rename_channels(lambda name: name.strip("."))
    raw.annotations.delete(np.flatnonzero(raw.annotations.description == "T0"))
    raw.annotations.rename({marker: str(code) for marker, code in CODES.items()})
    return raw


@pytest.fixture(scope="module")
def expected(data):
    return decisions(data / "physionet" / "left_right" / "S001R04.edf", cues={"left": "T1", "right": "T2"})


def microvolts(raw):
    return np.round(raw.get_data().T * 1e6).astype(int)


def events(raw):
    samples = raw.time_as_index(raw.annotations.onset, use_rounding=True).tolist()
    return dict(zip(samples, map(int, raw.annotations.description), strict=True))


def exported(suffix):
    def write(raw, folder):
        mne.export.export_raw(folder / f"run{suffix}", raw, verbose="error")
        return folder / f"run{suffix}"

    return write


def in_capitals(write):
    def rename(raw, folder):
        path = write(raw, folder)
        return path.rename(path.with_name(path.name.upper()))

    return rename


def fif(raw, folder, name="run_raw.fif"):
    raw.save(folder / name, verbose="error")
    return folder / name


def fif_with_stim_channel(raw, folder):
    info = mne.create_info([*raw.ch_names, "STI 014"], 160, ["eeg"] * 21 + ["stim"])
    values = np.vstack([raw.get_data(), marked(raw.n_times, events(raw))])
    return fif(mne.io.RawArray(values, info, first_samp=12345, verbose="error"), folder)


def bdf_with_status(raw, folder):
    status = np.array(marked(raw.n_times, events(raw))) | 1 << 20 | (np.arange(raw.n_times) // 999 % 2) << 16
    signals = [
        (name, "uV", each.reshape(-1, 160))
        for name, each in zip(raw.ch_names, microvolts(raw).T, strict=True)
    ]
    return writers.edf(folder / "run.bdf", [*signals, ("Status", "Boolean", status.reshape(-1, 160))])


def gdf(version):
    return lambda raw, folder: writers.gdf(
        folder / "run.gdf", microvolts(raw), raw.ch_names, 160, events(raw).items(), version=version
    )


def xdf(raw, folder):
    file = writers.Xdf()
    signal = file.stream("Amp", "EEG", 21, 160, labels=raw.ch_names)
    markers = file.stream("Cues", "Markers", 1, 0, "int32")
    file.samples(signal, 5000 + raw.times, microvolts(raw), stamp_every=8)
    file.samples(
        markers, 70 + raw.annotations.onset, list(events(raw).values()), written=5000 + raw.annotations.onset
    )
    for time in range(0, 125, 5):
        file.offset(markers, 5000 + time, 70 + time, 4930)
    return file.save(folder / "run.xdf")


def xdfz(raw, folder):
    (folder / "run.xdfz").write_bytes(gzip.compress(xdf(raw, folder).read_bytes(), 1))
    return folder / "run.xdfz"


def csv_with_bunched_stamps(raw, folder):
    times = 1.7e9 + np.ceil(raw.times * 8) / 8 + np.random.default_rng(0).uniform(0, 0.02, raw.n_times)
    header = ",".join(["timestamps", *raw.ch_names, "Marker0"])
    return table(folder / "run.csv", header, [times, *microvolts(raw).T, marked(raw.n_times, events(raw))])


def spreadsheet_with_event_table(raw, folder):
    def commas(values):
        return [str(value).replace(".", ",") for value in values]

    style = {"delimiter": ";", "encoding": "utf-16", "before": ["Messung vom Montag", ""]}
    labels = [NAMES[code] for code in events(raw).values()]
    table(folder / "run_events.csv", "Onset;Marker", [commas(raw.annotations.onset), labels], **style)
    header = ";".join(["Time (ms)", *(f"{name} (mV)" for name in raw.ch_names)])
    return table(
        folder / "run.csv", header, map(commas, [raw.times * 1000, *microvolts(raw).T / 1000]), **style
    )


def bids(raw, folder):
    (folder / "sub-01" / "eeg").mkdir(parents=True)
    (folder / "dataset_description.json").write_text("{}")
    stem = folder / "sub-01" / "eeg" / "sub-01_task-mi"
    shutil.move(exported(".edf")(raw.copy().set_annotations(None), folder), f"{stem}_eeg.edf")
    columns = [
        raw.annotations.onset,
        raw.annotations.duration,
        [NAMES[code] for code in events(raw).values()],
    ]
    table(stem.with_name(f"{stem.name}_events.tsv"), "onset\tduration\ttrial_type", columns, delimiter="\t")
    return folder


def berlin(raw, folder):
    about = {
        "fs": 160,
        "clab": np.array(raw.ch_names, object),
        "classes": np.array(["left", "right"], object),
    }
    marks = {
        "pos": np.array(list(events(raw))) + 1,
        "y": [2 * (code - 769) - 1 for code in events(raw).values()],
    }
    savemat(folder / "run.mat", {"cnt": (microvolts(raw) * 10).astype("i2"), "nfo": about, "mrk": marks})
    return folder / "run.mat"


FORMATS = {
    "Raw": lambda raw, folder: raw,
    "EDF": in_capitals(exported(".edf")),
    "BDF+": exported(".bdf"),
    "BDF with Status": bdf_with_status,
    "GDF 1": gdf("1.25"),
    "GDF 2": in_capitals(gdf("2.20")),
    "BrainVision": exported(".vhdr"),
    "EEGLAB": in_capitals(exported(".set")),
    "FIF": in_capitals(fif),
    "FIF, packed": lambda raw, folder: fif(raw, folder, "run_raw.fif.gz"),
    "FIF with a stim channel": fif_with_stim_channel,
    "XDF": in_capitals(xdf),
    "XDFZ": xdfz,
    "CSV with bunched stamps": csv_with_bunched_stamps,
    "spreadsheet": spreadsheet_with_event_table,
    "BIDS": bids,
    "MAT": berlin,
}


@pytest.mark.parametrize("write", FORMATS.values(), ids=FORMATS)
def test_same_predictions(run, expected, write, tmp_path):
    found = decisions(write(run, tmp_path))
    assert len(expected) == 15
    assert [(each.label, each.prediction) for each in found] == [(e.label, e.prediction) for e in expected]
    for ours, theirs in zip(found, expected, strict=True):
        assert ours.onset == pytest.approx(theirs.onset, abs=0.004)
        assert ours.probabilities == pytest.approx(theirs.probabilities, abs=0.002)
