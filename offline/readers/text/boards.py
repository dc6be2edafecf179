"""BrainFlow's files, which have no header. The place of the Unix time and the rate tell the board."""

from dataclasses import dataclass

from realtime.settings import InputSettings
from realtime.streams.headsets import load_headset
from realtime.support.errors import InputError

_MUSE = "TP9 AF7 AF8 TP10"


@dataclass(frozen=True, slots=True)
class BoardColumns:
    name: str  # BrainFlow's
    time_column: int  # the marker follows it, except in early versions
    sfreq: float
    n_eeg: int
    electrodes: str = ""  # where they cannot be moved, and no other board writes such a file
    first_eeg: int = 1  # after the counter
    has_trigger: bool = False  # in the column before the time

    def labels(self, width: int, named: bool) -> list[str]:
        labels = [f"Other {column + 1}" for column in range(self.time_column)] + ["Timestamp", "Marker"]
        labels[: self.first_eeg] = ["Counter"] * self.first_eeg
        numbered = [f"Ch{at + 1}" for at in range(self.n_eeg)]
        labels[self.first_eeg : self.first_eeg + self.n_eeg] = (named and self.electrodes.split()) or numbered
        if self.has_trigger:
            labels[self.time_column - 1] = "Trigger"
        return labels[:width]


BOARDS = (
    BoardColumns("CYTON", 22, 250, 8),
    BoardColumns("CYTON_WIFI", 22, 1000, 8),
    BoardColumns("CYTON_DAISY", 30, 125, 16),
    BoardColumns("CYTON_DAISY_WIFI", 30, 1000, 16),
    BoardColumns("SYNTHETIC", 30, 250, 16),
    BoardColumns("GANGLION", 13, 200, 4),
    BoardColumns("GANGLION_WIFI", 23, 1600, 4),
    BoardColumns("UNICORN", 17, 250, 8, " ".join(load_headset("unicorn").channel_names), first_eeg=0),
    BoardColumns("MUSE_2016", 5, 256, 4, _MUSE),
    BoardColumns("MUSE_2", 6, 256, 4, _MUSE),
    BoardColumns("MUSE_S_ATHENA", 9, 256, 4, _MUSE),
    BoardColumns("CROWN", 10, 256, 8, "CP3 C3 F5 PO3 PO4 F6 C4 CP4", has_trigger=True),
    BoardColumns(
        "NOTION_2", 10, 250, 8, has_trigger=True
    ),  # the two Notions order their electrodes differently
    BoardColumns("BRAINBIT", 10, 250, 4, "T3 T4 O1 O2"),
    BoardColumns("EXPLORE_4_CHAN", 6, 250, 4),
    BoardColumns("EXPLORE_PLUS_32_CHAN", 34, 250, 32),
    BoardColumns("ENOPHONE", 5, 250, 4),
    BoardColumns("PIEEG", 9, 250, 8),
    BoardColumns("NEUROPAWN_KNIGHT", 11, 125, 8),
    BoardColumns("FREEEEG32", 33, 512, 32),
    BoardColumns("FREEEEG128", 129, 256, 128),
)


def find_board(
    name: str, time_column: int, rate: float, is_certain: bool, settings: InputSettings
) -> BoardColumns | None:
    """The board behind a table, or None. `is_certain` if the table is BrainFlow's beyond doubt."""
    n_names = len(settings.channel_names or ())
    boards = [board for board in BOARDS if board.time_column == time_column]
    if n_names >= time_column - 1 and all(board.n_eeg != n_names for board in boards):
        return None  # the names leave nothing to guess
    boards = [board for board in boards if board.n_eeg == n_names] or boards
    at_rate = [board for board in boards if abs(rate / board.sfreq - 1) < 0.01]
    choices = at_rate or (boards if is_certain else [])
    if len({board.n_eeg for board in choices}) == 1:
        nearest = min(choices, key=lambda board: abs(rate - board.sfreq))
        if len(choices) == 1 or not nearest.electrodes:
            return nearest
        return BoardColumns(nearest.name, time_column, nearest.sfreq, nearest.n_eeg)
    if not is_certain:
        return None
    raise InputError(
        f"{name} is a BrainFlow file, which does not say which board wrote it. Give --channel-names with a "
        "name for each of its columns, and - for those that hold no EEG, such as -,C3,Cz,C4,-,-."
    )
