"""A headset read directly through BrainFlow's drivers."""

import re
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from realtime.inputs import Chunk, Layout
from realtime.settings import InputSettings
from realtime.streams import lsl
from realtime.streams.columns import build_layout
from realtime.streams.inlets import BUFFERED_VALUES
from realtime.streams.scanner import Unreachable
from realtime.support.errors import InputError, unknown

POLL = 0.002  # seconds; BrainFlow has no read that waits
GONE = 5.0  # seconds without a sample; BrainFlow does not report a headset that is switched off
BUFFER = 120  # seconds
SETTLING = 0.5  # seconds in which the first stamps are compared with their arrivals
WITNESSES = 4  # chunks at least, since a busy computer may hold one up for all that time
OFF = 0.25  # seconds; stamps that are further from this computer's clock are on the board's own

PLAYBACK, STREAMING = "playback-file", "streaming"
_WITH_TRIGGER = ("ant-neuro", "notion", "crown")  # in the first of their `other_channels`


class Board:
    """Chunks hold every row that the board sends."""

    def __init__(self, settings: InputSettings) -> None:
        brainflow = _brainflow()
        board_id, parameters = board_parameters(settings)
        self._error, self._now = brainflow.BrainFlowError, lsl.load().local_clock
        self._playback = board_id == _boards()[PLAYBACK]
        self._shim = None
        self.notes: deque[str] = deque()
        self.ended = False
        try:
            shim = brainflow.BoardShim(board_id, parameters)
            rows = brainflow.BoardShim.get_board_descr(shim.get_board_id())
            self.layout = _layout(shim.get_board_id(), rows, settings)
            self._markers = _recorded_markers(Path(parameters.file), rows) if self._playback else None
            self._shim = shim
            shim.prepare_session()
            if self._playback:
                shim.config_board("old_timestamps")  # or else the pace of this computer would stand in them
            shim.start_stream(min(int(BUFFER * self.layout.sfreq), BUFFERED_VALUES // rows["num_rows"]))
        except self._error as error:
            self.close()
            raise InputError(
                f"BrainFlow cannot open the board {settings.board}: {error}. Check that it is on, and "
                "give what it needs with --board-option, such as serial_port=COM3 or mac_address=..."
            ) from None
        self._stamps, self._marker_row = rows["timestamp_channel"], rows["marker_channel"]
        # Only this process can write the marker row of a board that it has opened itself.
        relayed = self._playback or board_id == _boards()[STREAMING]
        self.triggers = tuple(row for row in self.layout.triggers if relayed or row != self._marker_row)
        self._correction, self._heard_at = 0.0, self._now()
        self._held: list[Chunk] | None = []  # what came before the correction was known

    @property
    def settled(self) -> bool:
        return self._held is None

    def pull(self, timeout: float) -> list[Chunk]:
        chunks = self._read(timeout)
        if self._held is None:
            return chunks
        self._held += chunks
        enough = len(self._held) >= WITNESSES and self._now() - (self._held[0].arrival or 0.0) >= SETTLING
        if not (enough or self.ended):
            return []
        held, self._held = self._held, None
        self._correct(min((chunk.arrival or 0.0) - float(chunk.stamps[-1]) for chunk in held))
        return [replace(chunk, correction=self._correction) for chunk in held]

    def _read(self, timeout: float) -> list[Chunk]:
        assert self._shim is not None
        deadline = self._now() + timeout
        try:
            while not self._shim.get_board_data_count():
                if self._now() - self._heard_at > GONE and not self._playback:  # a file may have pauses
                    raise Unreachable
                if self._now() >= deadline:
                    return []
                time.sleep(POLL)
            samples = self._shim.get_board_data().T
        except self._error:
            raise Unreachable from None
        self._heard_at, stamps = self._now(), samples[:, self._stamps]
        if self._markers is not None:
            samples[:, self._marker_row] = [self._markers.popleft() if self._markers else 0 for _ in stamps]
            self.ended = not self._markers
        return [Chunk(samples, stamps, self._heard_at, self._correction)]

    def _correct(self, lag: float) -> None:
        """BrainFlow stamps in Unix time: this computer's for most boards, but for some the board's own."""
        unix = self._now() - time.time()
        on_own_clock = abs(lag - unix) > OFF
        self._correction = lag if on_own_clock else unix
        if on_own_clock and not self._playback:
            self.notes.append(
                f"The stamps of {self.layout.name!r} are {unix - lag:+,.1f} s from this computer's clock, "
                "and are corrected by their arrival times."
            )

    def close(self) -> None:
        if self._shim is not None:
            with suppress(self._error):
                self._shim.release_session()
        self._shim = None


def board_parameters(settings: InputSettings) -> tuple[int, Any]:
    """BrainFlow's id and BrainFlowInputParams for --board and --board-option."""
    board_id, parameters = _board_id(settings.board or ""), _brainflow().BrainFlowInputParams()
    for given, value in settings.board_options.items():
        key = given.replace("-", "_")
        if key not in vars(parameters):
            raise unknown("board option", given, vars(parameters))
        if key == "master_board":
            value = _board_id(str(value))
        try:
            setattr(parameters, key, type(getattr(parameters, key))(value))
        except ValueError:
            raise InputError(f"The board option {given} cannot be {value!r}. Give a whole number.") from None
    if board_id == _boards()[PLAYBACK] and not (
        Path(parameters.file).is_file() and parameters.master_board != -100
    ):
        raise InputError(
            "The playback board needs a file that exists and the board that recorded it. Give "
            "--board-option file=PATH --board-option master_board=NAME."
        )
    return board_id, parameters


def _brainflow() -> Any:
    try:
        import brainflow

        brainflow.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise InputError(f"--board needs BrainFlow ({error}). Run: pip install brainflow") from None
    return brainflow


def _boards() -> dict[str, int]:
    return {_plain(board.name): board.value for board in _brainflow().BoardIds if board.name != "NO_BOARD"}


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace("-board", "")


def _board_id(name: str) -> int:
    """By BrainFlow's name, with or without its _BOARD, or by number."""
    boards = _boards()
    spellings = boards | {"playback": boards[PLAYBACK]} | {str(number): number for number in boards.values()}
    if _plain(name) not in spellings:
        raise unknown("board", name, boards)
    return spellings[_plain(name)]


def _recorded_markers(file: Path, rows: dict[str, Any]) -> deque[float]:
    """The marker of each line that the playback board will play. It sends zeros in their place."""
    try:
        with file.open(encoding="latin-1") as text:
            lines = (re.split("[\t,]", line.strip(" \t\n,")) for line in text)
            markers = [float(line[rows["marker_channel"]]) for line in lines if len(line) == rows["num_rows"]]
    except (OSError, ValueError):
        markers = []
    if not markers:
        raise InputError(
            f"{file} is not what BrainFlow records from a {rows['name']}: lines of {rows['num_rows']} "
            "numbers. Check master_board, or publish the file with `cuelock play`."
        )
    return deque(markers)


def _layout(board_id: int, rows: dict[str, Any], settings: InputSettings) -> Layout:
    labels, types = [f"Other {row}" for row in range(rows["num_rows"])], ["other"] * rows["num_rows"]
    for key, numbers in rows.items():
        if key.endswith(("_channel", "_channels")):
            kind = key.rpartition("_")[0].replace("_", " ").title()
            for count, row in enumerate(numbers if isinstance(numbers, list) else [numbers], 1):
                labels[row] = f"{kind} {count}" if isinstance(numbers, list) else kind
    eeg = rows.get("eeg_channels", [])
    names = rows["eeg_names"].split(",") if rows.get("eeg_names") else []
    for at, row in enumerate(eeg):
        labels[row], types[row] = names[at] if at < len(names) else f"Ch{at + 1}", "eeg"
    if any(number == board_id and name.startswith(_WITH_TRIGGER) for name, number in _boards().items()):
        labels[rows["other_channels"][0]] = "Trigger"
    return build_layout(rows["name"], rows["sampling_rate"], labels, settings, types=types)
