"""BrainFlow's synthetic and playback boards."""

import time

import numpy as np
import pytest
from brainflow import BoardIds, BoardShim, DataFilter

from offline.readers import read
from realtime.engine.engine import Engine
from realtime.events import Decision, Ready, Skipped, Started, StreamState
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.streams.board import Board, _layout, board_parameters
from realtime.support.errors import InputError
from tests import synthetic
from tests.senders import Outlet, Run, now, until

WINDOW = (0.1, 0.6)


@pytest.mark.lsl
def test_the_synthetic_board_takes_cues_from_lsl(keep):
    cues = keep(Outlet("cues"))
    live = keep(Run(board="SYNTHETIC_BOARD", window=WINDOW)).ready()
    until(lambda: live.engine._front_end.now > 1)
    for count, label in enumerate(["left", "right"] * 10, 1):
        cues.heard().lsl.push_sample([label])
        if live.trials(count).of(Decision):
            break
    # The board makes no samples while this process is held up, and a trial that lacks them is skipped.
    assert all("were lost" in each.reason for each in live.of(Skipped))
    (decision,) = live.of(Decision)
    assert (decision.label, decision.onset > 0.9) == (label, True)
    assert list(live.of(Started)[0].channels) == BoardShim.get_eeg_names(BoardIds.SYNTHETIC_BOARD)


@pytest.mark.lsl
def test_the_playback_board_gives_the_decisions_of_its_file_and_ends_with_it(keep, tmp_path):
    rows = BoardShim.get_board_descr(BoardIds.UNICORN_BOARD)
    run = synthetic.recording(n_trials=3, channels=rows["eeg_names"].split(","), first=1.6, period=0.6)
    table = np.zeros((rows["num_rows"], len(run.stamps)))
    table[rows["eeg_channels"]], table[rows["timestamp_channel"]] = run.samples.T, run.stamps + 1.6e9
    for marker in run.markers:
        table[rows["marker_channel"], np.searchsorted(run.stamps, marker.stamp)] = 1 + (
            marker.text == "right"
        )
    DataFilter.write_file(table, str(tmp_path / "unicorn.csv"), "w")

    options = {"file": str(tmp_path / "unicorn.csv"), "master_board": "unicorn"}
    cues = {"left": "1", "right": "2"}
    live = keep(Run(board="playback", board_options=options, cues=cues, window=WINDOW)).ended()
    engine = Engine(choose_model(Settings()), Settings(window=WINDOW))
    decisions = [event for item in run.inputs() for event in engine.feed(item) if isinstance(event, Decision)]
    np.testing.assert_allclose(
        live.probabilities, [list(d.probabilities.values()) for d in decisions], atol=1e-4
    )


@pytest.mark.lsl
def test_a_board_alone_says_that_no_cue_can_come(keep):
    live = keep(Run(board="synthetic")).ready().says("no cue can come")
    assert "Cues come from" not in live.of(StreamState)[0].message
    assert live.of(Ready)


@pytest.mark.lsl
def test_a_board_that_stamps_by_its_own_clock_is_corrected(keep, monkeypatch):
    get_board_data, row = BoardShim.get_board_data, BoardShim.get_timestamp_channel(BoardIds.SYNTHETIC_BOARD)

    def late(self):
        data = get_board_data(self)
        data[row] -= 2
        return data

    monkeypatch.setattr(BoardShim, "get_board_data", late)
    board = keep(Board(Settings(board="synthetic")))
    chunk = until(lambda: board.pull(0.05))[-1]
    assert chunk.correction == pytest.approx(now() - time.time() + 2, abs=0.2)
    assert "corrected by their arrival" in board.notes[0]


@pytest.mark.lsl
def test_a_first_chunk_that_is_held_up_is_not_taken_for_a_clock_that_is_off(keep, monkeypatch):
    get_board_data, held_up = BoardShim.get_board_data, [0.6]

    def slow(self):
        data = get_board_data(self)
        time.sleep(held_up.pop() if held_up else 0)
        return data

    monkeypatch.setattr(BoardShim, "get_board_data", slow)
    monkeypatch.setattr("realtime.streams.board.SETTLING", 0)
    board = keep(Board(Settings(board="synthetic")))
    until(lambda: board.pull(0.05))
    assert not board.notes


@pytest.mark.parametrize("board", [BoardIds.GANGLION_BOARD, BoardIds.CROWN_BOARD])
def test_a_board_has_the_channels_and_triggers_of_its_files(board, tmp_path):
    rows = BoardShim.get_board_descr(board)
    table = np.zeros((rows["num_rows"], 2000))
    table[0], table[rows["timestamp_channel"]] = (
        np.arange(2000) % 200,
        1.6e9 + np.arange(2000) / rows["sampling_rate"],
    )
    table[rows["eeg_channels"]] = np.random.default_rng(0).normal(0, 10, (len(rows["eeg_channels"]), 2000))
    table[rows.get("other_channels", [rows["marker_channel"]])[0], 700] = 769
    DataFilter.write_file(table, str(tmp_path / "board.csv"), "w")
    live, recording = _layout(board.value, rows, Settings()), read(tmp_path / "board.csv", Settings())
    assert live.channels == recording.layout.channels
    assert [marker.text for marker in recording.markers] == ["769"]
    assert table[list(live.triggers), 700].max() == 769


@pytest.mark.lsl
def test_a_board_that_does_not_open_names_its_options(keep):
    error = keep(Run(board="cyton")).ended().error
    assert isinstance(error, InputError)
    assert "serial_port=" in str(error)


@pytest.mark.parametrize(
    ("board", "options", "message"),
    [
        ("cytn", {}, "Did you mean 'cyton'"),
        ("cyton", {"serial_prot": "COM3"}, "Did you mean 'serial_port'"),
        ("cyton", {"timeout": "soon"}, "whole number"),
        ("-3", {"file": "missing.csv"}, "master_board=NAME"),
    ],
)
def test_misspelt_boards_and_options(board, options, message):
    with pytest.raises(InputError, match=message):
        board_parameters(Settings(board=board, board_options=options))
