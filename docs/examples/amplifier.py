"""Feed cuelock from an amplifier's own SDK, with no LSL. BrainFlow's synthetic board stands in for yours."""

import time

from brainflow import BoardIds, BoardShim, BrainFlowInputParams

import cuelock

BOARD = BoardIds.SYNTHETIC_BOARD
rows = BoardShim.get_eeg_channels(BOARD)
layout = cuelock.Layout("my amplifier", BoardShim.get_sampling_rate(BOARD), BoardShim.get_eeg_names(BOARD))
board = BoardShim(BOARD, BrainFlowInputParams())
board.prepare_session()


def acquire(live: cuelock.LiveRun, seconds: float) -> None:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        time.sleep(0.02)
        live.push(board.get_board_data()[rows].T)  # one row for each sample, in microvolts
        for event in live.poll():
            if isinstance(event, cuelock.Decision):
                print(f"Decoded: {event.prediction}")


try:
    with cuelock.start(layout=layout, session="first-try") as live:
        board.start_stream()
        acquire(live, 2)  # some rest to start from
        for hand in ("left", "right"):
            print(f"Imagine your {hand} hand")
            live.mark(hand)
            acquire(live, 4)
finally:
    board.release_session()
