"""Text exports, laid out as each program's source or manual shows them."""

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from brainflow.data_filter import DataFilter

from offline.readers.text.boards import BOARDS
from realtime.signal.electrodes import tidy_name
from realtime.support.errors import InputError
from tests import synthetic
from tests.offline.readers.writers import cues, decisions, eeg, marked, noise, opened, stamps, table

N = 700
X = noise(N, 16)
COUNT = np.arange(N)
ZEROS = [0.0] * N
UNIX = 1.7e9 + COUNT / 250
MARKS = marked(N, {100: 1, 400: 2})


def clock(sfreq, start=43_199):
    return [f"{int(t // 3600) % 24:02}:{int(t // 60) % 60:02}:{t % 60:06.3f}" for t in start + COUNT / sfreq]


def plain(folder, **style):
    columns = [COUNT / 250, *(X[:, :3] * 100).round(1).T, marked(N, {100: "left", 400: "böth"}, "")]
    return table(folder / "a.csv", "time,C3,Cz,C4,marker", columns, **style)


def quoted(text):
    return "".join(",".join(f'"{cell}"' for cell in line.split(",")) + "\n" for line in text.splitlines())


def grouped(text, thousands, decimal):
    def spell(cell):
        number = f"{float(cell):,}" if cell[-1:].isdigit() and cell[0] != "C" else cell
        return number.translate({ord(","): thousands, ord("."): decimal})

    return "".join(";".join(map(spell, line.split(","))) + "\n" for line in text.splitlines())


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "semicolons and decimal commas": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: quoted(text).replace(".", ","),
    "thousands points": lambda text: grouped(text, ".", ","),
    "thousands commas": lambda text: grouped(text, ",", "."),
    "thousands spaces": lambda text: grouped(text, "\u202f", ","),
    "spaces": lambda text: text.replace(",", "   "),
    "padded": lambda text: text.replace(",", ",\t").replace("-", "\u2212"),
    "titles": lambda text: "Study 12,,,,\n2024\nSubject,7\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,,\n"),
    "empty columns": lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
    "commented header": lambda text: "# made by numpy\n# " + text,
    "units row": lambda text: text.replace("\n", "\n[s],[µV],[µV],[µV],\n", 1),
    "header again": lambda text: text.replace("\n1.0,", "\ntime,C3,Cz,C4,marker\n1.0,"),
    "no trailing commas": lambda text: text.replace(",\n", "\n"),
    "total row": lambda text: text + "Total,1,2,3,\n",
    "cut off": lambda text: text + "2.8,17",
    "zero bytes after a crash": lambda text: text + "\0" * 5000,
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_a_table_as_people_save_it_reads_like_a_clean_one(tmp_path, save):
    path = plain(tmp_path)
    saved = save(path.read_text(encoding="utf-8"))
    path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    recording = opened(path)
    assert (recording.layout.sfreq, recording.layout.channels) == (250, ("C3", "Cz", "C4"))
    np.testing.assert_array_equal(eeg(recording), (X[:, :3] * 100).round(1))
    assert cues(recording) == [("left", 100), ("böth", 400)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1.0,#DIV/0!,2,3,", "line 252, has '#DIV/0!' for a number"),
        ("1.0,2", "line 252, has 2 cells"),
        ("1.0,2,5,3,5,4,5", "line 252, has 7 cells"),
        ('1.0,"2,3,4,', "line 252, opens a quote"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    path = plain(tmp_path)
    path.write_text(path.read_text(encoding="utf-8").replace("\n1.0,", f"\n{row}\n1.0,"), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        opened(path)


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("timestamps", UNIX * 1000),
        ("t", (UNIX * 1e9).astype(int)),
        ("Time (ms)", COUNT * 4),
        ("elapsedTimeUs", COUNT * 4000),
        ("Time", COUNT * 4),
        ("lsl_timestamp", 52_000 + np.ceil(COUNT / 25) / 10),
        ("Zeit", clock(250)),
        ("When", [f"31/12/2023 {time}" for time in clock(250, 86_399)]),
    ],
)
def test_the_time_column_gives_the_rate(tmp_path, name, times):
    recording = opened(table(tmp_path / "a.csv", f"{name},C3,C4", [times, *X.T[:2]]))
    assert (recording.layout.sfreq, recording.layout.channels) == (250, ("C3", "C4"))
    assert np.ptp(stamps(recording)) == pytest.approx(2.8, abs=0.01)


@pytest.mark.parametrize(
    ("name", "values"), [("time", COUNT), ("Timestamp", ["1.7E+09"] * N), ("sample", COUNT)]
)
def test_an_unknown_rate_is_asked_for(tmp_path, name, values):
    path = table(tmp_path / "a.csv", f"{name},C3,C4", [values, *X.T[:2]])
    with pytest.raises(InputError, match="--sfreq"):
        opened(path)
    assert stamps(opened(path, sfreq=500.0))[-1] == (N - 1) / 500


def test_only_eeg_is_taken_for_eeg(tmp_path):
    header = ",time,C3,Ch2,attention,subject,VEOG,acc_x,label"
    columns = [COUNT, COUNT / 250, *X.T[:3], ["ann"] * N, *X.T[3:5], [0] * 300 + [1] * 400]
    path = table(tmp_path / "a.csv", header, columns)
    assert (opened(path).layout.channels, cues(opened(path))) == (("C3", "Ch2"), [("1", 300)])
    assert cues(opened(path, cues={"left": "0", "right": "1"})) == [("0", 0), ("1", 300)]


def test_without_a_header_the_values_tell(tmp_path):
    path = table(tmp_path / "a.dat", "", [COUNT / 250, COUNT % 256, *X.T[:3], MARKS], delimiter=" ")
    recording = opened(path)
    assert (recording.layout.sfreq, recording.layout.eeg) == (250, (2, 3, 4))
    assert "--trigger 6" in recording.warnings[-1]
    named = opened(path, trigger="6", channel_names=("C3", "Cz", "C4"))
    assert (named.layout.channels, cues(named)) == (("C3", "Cz", "C4"), [("1", 100), ("2", 400)])


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (marked(N, {5: 1, 6: 1, 7: 2, 90: -1}), [("1", 5), ("2", 7), ("-1", 90)]),
        (marked(N, {5: 3.0}, idle=-1), [("3", 5)]),
        (marked(N, {5: "[1]", 9: "['left']", 20: "1_2"}), [("1", 5), ("left", 9), ("1_2", 20)]),
        (["rest"] * 100 + ["left"] * 600, [("rest", 0), ("left", 100)]),
    ],
)
def test_marker_columns(tmp_path, column, expected):
    assert cues(opened(table(tmp_path / "a.csv", "time,C3,C4,stim", [UNIX, *X.T[:2], column]))) == expected


@pytest.mark.slow
def test_cues_land_on_their_rows_whatever_the_stamps_do_and_a_pause_loses_its_trial(tmp_path):
    run = synthetic.recording(n_trials=6)
    rows = {round((each.stamp - 1000) * 250): each.text for each in run.markers}
    times = np.ceil(run.stamps * 1.03 * 2) / 2 + np.random.default_rng(0).normal(0, 0.01, len(run.stamps))
    times[3000:] -= 2
    times[3700:3950] = times[3950]  # a stall, after which every sample still arrives
    times[list(rows)[-1] + 400 :] += 3
    columns = [times, *run.samples.T, marked(len(times), rows, "")]
    path = table(tmp_path / "a.csv", ",".join(["time", *synthetic.CHANNELS, "marker"]), columns)
    found, clean = decisions(path, sfreq=250.0), decisions(run.as_recording())
    assert len(clean) == 6
    assert [each.probabilities for each in found] == [pytest.approx(each.probabilities) for each in clean[:5]]


@pytest.mark.parametrize(
    ("before", "n_eeg", "rest", "sfreq"),
    [
        (["%", "%Sample Rate = 250.0 Hz"], 8, [], 250),
        (["%", "%Sample Rate = 200.0 Hz"], 4, [ZEROS] * 3 + [clock(200)], 200),
        (["%", "%Sample Rate = 250.0 Hz"], 16, [ZEROS] * 3 + [clock(125)], 125),  # a Daisy halves it
        (
            ["%Number of channels = 8", "%Sample Rate = 250.0 Hz"],
            8,
            [*X.T[8:13], clock(250), UNIX * 1000 * (COUNT > 0)],
            250,
        ),
    ],
)
def test_openbci_gui_before_version_5(tmp_path, before, n_eeg, rest, sfreq):
    before = ["%OpenBCI Raw EEG Data", *before, "%First Column = SampleIndex"]
    columns = [COUNT % 256, *X.T[:n_eeg], *rest]
    recording = opened(table(tmp_path / "a.txt", "", columns, before=before, delimiter=", "))
    assert recording.layout.sfreq == sfreq
    assert np.ptp(stamps(recording)) == pytest.approx(N / sfreq, abs=0.02)
    np.testing.assert_array_equal(eeg(recording), X[:, :n_eeg])


@pytest.mark.parametrize("marker", ["Other", "Marker Channel"])
def test_openbci_gui_from_version_5(tmp_path, marker):
    before = ["%OpenBCI Raw EXG Data", "%Number of channels = 8", "%Sample Rate = 250 Hz", "%Board = Cyton"]
    names = ["Sample Index", *(f"EXG Channel {at}" for at in range(8)), "Accel Channel 0", "Other", "Other"]
    header = ", ".join([*names, "Analog Channel 0", "Timestamp", marker, "Timestamp (Formatted)"])
    columns = [COUNT % 256, *X.T[:12], UNIX, MARKS, [f"2023-11-14 {time}" for time in clock(250)]]
    recording = opened(
        table(tmp_path / "a.txt", header, columns, before=before, delimiter=", "), headset="openbci"
    )
    assert (recording.layout.channels[2:4], cues(recording)) == (("C3", "C4"), [("1", 100), ("2", 400)])
    np.testing.assert_array_equal(eeg(recording), X[:, :8])
    with pytest.raises(InputError, match="no samples"):
        opened(table(tmp_path / "b.txt", header, [], before=before))


@pytest.mark.parametrize("board", BOARDS, ids=lambda board: board.name)
def test_brainflows_own_files(tmp_path, board):
    about = BoardShim.get_board_descr(BoardIds[f"{board.name}_BOARD"])
    values = noise(about["num_rows"], 150)
    values[about["package_num_channel"]] = np.arange(150)
    values[about["timestamp_channel"]] = 1.7e9 + np.arange(150) / about["sampling_rate"]
    values[about["marker_channel"]] = marked(150, {70: 769})
    DataFilter.write_file(values, str(tmp_path / "a.csv"), "w")
    if board.name in ("NOTION_2", "BRAINBIT"):  # the same columns at the same rate
        with pytest.raises(InputError, match="which board"):
            opened(tmp_path / "a.csv")
        recording = opened(tmp_path / "a.csv", channel_names=tuple(about["eeg_names"].split(",")))
    else:
        recording = opened(tmp_path / "a.csv")
    assert (recording.layout.sfreq, cues(recording)) == (about["sampling_rate"], [("769", 70)])
    np.testing.assert_array_equal(eeg(recording), values[about["eeg_channels"]].T)
    if board.electrodes:
        assert recording.layout.channels == tuple(map(tidy_name, about["eeg_names"].split(",")))


@pytest.mark.parametrize("has_header", [False, True])
def test_unicorn_recorder_with_a_trigger_and_lost_samples(tmp_path, has_header):
    names = [
        *(f"EEG {at + 1}" for at in range(8)),
        *(f"{kind} {axis}" for kind in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    ]
    header = ",".join([*names, "Battery Level", "Counter", "Validation Indicator", "Trigger"]) * has_header
    columns = [*X.T[:14], [73.3] * N, 900 + COUNT + 500 * (COUNT >= 300), [1] * N, MARKS]
    recording = opened(table(tmp_path / "a.csv", header, columns))
    assert recording.layout.channels == ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
    assert [each.stamp for each in recording.markers] == pytest.approx([0.4, 3.6])


def test_a_brainflow_array_saved_by_pandas(tmp_path):
    columns = [COUNT, COUNT % 256, *X.T[:12], 1.7e9 + COUNT / 200, MARKS]
    recording = opened(table(tmp_path / "a.csv", "," + ",".join(map(str, range(15))), columns))
    assert (recording.layout.sfreq, cues(recording)) == (200, [("1", 100), ("2", 400)])
    np.testing.assert_array_equal(eeg(recording), X[:, :4])


def test_pandas_numbering_is_no_sample_and_channels_in_rows_are_refused(tmp_path):
    recording = opened(table(tmp_path / "a.csv", ",0,1,2", [COUNT, *X.T[:3]]), sfreq=250.0)
    np.testing.assert_array_equal(eeg(recording), X[:, :3])
    with pytest.raises(InputError, match="a row for each sample"):
        opened(table(tmp_path / "a.csv", "", X), sfreq=250.0)


def test_unicorn_columns_go_by_their_numbers(tmp_path):
    header = ",".join(["Validation Indicator", *(f"EEG {8 - at}" for at in range(8))])
    assert opened(table(tmp_path / "a.csv", header, [[1] * N, *X.T[:8]])).layout.channels[:2] == ("PO8", "Oz")


def test_openvibe(tmp_path):
    events = [marked(N, {9: each}, "") for each in ("768:786", "0.037:0.037", "0:0")]
    header = "Time:250Hz,Epoch,1,2,3,Event Id,Event Date,Event Duration"
    recording = opened(table(tmp_path / "a.csv", header, [COUNT / 250, COUNT // 32, *X.T[:3], *events]))
    assert (recording.layout.channels, cues(recording)) == (("1", "2", "3"), [("768", 9), ("786", 9)])
    with pytest.raises(InputError, match="overlapping epochs"):
        opened(
            table(
                tmp_path / "a.csv", header, [(COUNT - COUNT // 32 * 16) / 250, COUNT // 32, *X.T[:3], *events]
            )
        )
    with pytest.raises(InputError, match="spectra"):
        opened(table(tmp_path / "a.csv", "Time:2x64:256,End Time,C3:0,C3:2", X.T[:4]))

    old = [(COUNT / 512).round(6), *X.T[:2], marked(N, {0: 512}, "")]
    layout = opened(table(tmp_path / "a.csv", "Time (s);C3;C4;Sampling Rate", old, delimiter=";")).layout
    assert (layout.sfreq, layout.channels) == (512, ("C3", "C4"))


def test_mind_monitor_gives_its_markers_rows_of_their_own(tmp_path):
    times = [f"2023-01-02 {time}" for time in clock(256)]
    header = (
        "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,AUX_RIGHT,HeadBandOn,HSI_TP9,Battery,Elements"
    )
    path = table(tmp_path / "a.csv", header, [times, *X.T[:6], *[[1] * N] * 3])
    lines = path.read_text(encoding="utf-8").splitlines()
    for row, text in ((500, "/Marker/1"), (0, "/muse/event/connected")):
        lines.insert(row + 1, times[row] + "," * 10 + text)
    path.write_text("\n".join(lines), encoding="utf-8")
    recording = opened(path)
    assert (recording.layout.sfreq, recording.layout.channels) == (256, ("TP9", "AF7", "AF8", "TP10"))
    assert cues(recording) == [("/muse/event/connected", 0), ("/Marker/1", 500)]
    np.testing.assert_array_equal(eeg(recording), X[:, 1:5])


def test_a_muse_that_lost_samples_keeps_its_rate(tmp_path):
    times = 1.7e9 + (COUNT + 12 * (COUNT // 150)) / 256 + np.random.default_rng(0).normal(0, 0.003, N)
    recording = opened(table(tmp_path / "a.csv", "timestamps,TP9,AF7,AF8,TP10", [times, *X.T[:4]]))
    assert recording.layout.sfreq == 256
    assert "lost" in recording.warnings[0]


def test_emotiv(tmp_path):
    title = (
        "title:a, headset type:INSIGHT, channels:11, sampling rate:eeg_128;mot_32, samples:700, version:2.1"
    )
    header = "Timestamp,EEG.Counter,EEG.AF3,EEG.Pz,EEG.RawCq,MarkerIndex,MarkerValueInt,"
    header += "CQ.AF3,POW.AF3.Theta,PM.Focus.Raw"
    sparse = [marked(N, {50: each}, "") for each in (1, 22)]
    columns = [1.7e9 + COUNT / 128, COUNT % 128, *X.T[:3], *sparse, *X.T[3:6]]
    recording = opened(table(tmp_path / "a.csv", header, columns, before=[title]))
    assert (recording.layout.sfreq, recording.layout.channels, cues(recording)) == (
        128,
        ("AF3", "Pz"),
        [("22", 50)],
    )

    title = "title:a, sampling:128, labels:COUNTER INTERPOLATED AF3 F7 F3 FC5 T7 P7 O1 RAW_CQ GYROX MARKER"
    columns = [COUNT % 128, ZEROS, *X.T[:9], MARKS]
    recording = opened(table(tmp_path / "a.csv", "", columns, before=[title], delimiter=", "))
    assert (recording.layout.sfreq, len(recording.layout.eeg), len(recording.markers)) == (128, 7, 2)
