"""What particular programs leave unsaid in their text exports."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from offline.readers.text.boards import find_board
from offline.readers.text.easy import easy_columns
from offline.readers.text.table import Table
from offline.readers.timing import measure_rate, unix_divisor
from realtime.settings import InputSettings
from realtime.signal.electrodes import standard_name
from realtime.streams.headsets import NUMBERED, load_headset, numbers_a_unicorn
from realtime.support.arrays import Array
from realtime.support.errors import InputError

_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|sampling(?=:)|\b(?:fs|srate|sfreq)\b)"
    r"[\s_]*(?:\(hz\))?[\s:=,;\"]*(?:eeg_)?(\d+(?:\.\d+)?)\s*(k?)",
    re.IGNORECASE,
)
_SIX_DECIMALS = re.compile(r"\s*-?\d+[.,]\d{6}\s*")


@dataclass(frozen=True, slots=True)
class Dialect:
    labels: Sequence[str]
    sfreq: float = 0.0  # where it is declared or known
    separator: str = ""  # between the markers of one cell
    counter: int | None = None  # a column that counts samples and never wraps
    has_event_rows: bool = False  # rows that hold a marker and no sample
    warnings: Sequence[str] = ()


def recognise_dialect(table: Table, values: Array, settings: InputSettings) -> Dialect:
    preamble = "\n".join(table.preamble)
    stated = _RATE.search(preamble)
    sfreq = float(stated[1]) * (1000 if stated[2] else 1) if stated else 0.0
    labels = [*table.header] or [""] * table.width

    if table.path.suffix.lower() == ".easy" and not any(labels):
        labels, sfreq, warnings = easy_columns(table.path, table.width)
        return Dialect(labels, sfreq, warnings=warnings)
    if openvibe := re.fullmatch(r"Time:(\d+(?:\.\d+)?) ?Hz", labels[0], re.IGNORECASE):
        return _openvibe(table, labels, float(openvibe[1]), values)
    if labels[0].startswith("Time:"):
        raise InputError(f"{table.path} holds OpenViBE's spectra or features. Record the signal itself.")
    if labels[-1].lower() == "sampling rate":  # OpenViBE before version 2 gives it in the first row
        return Dialect(labels, float(np.nan_to_num(values[0, -1])))
    if set(filter(None, map(standard_name, labels))) == set(load_headset("muse").channel_names):
        sfreq = sfreq or 256.0  # Bluetooth loses samples, so the stamps often show less
    if "Elements" in labels:  # Mind Monitor
        return Dialect([label.replace("Elements", "Markers") for label in labels], sfreq, has_event_rows=True)
    if _is_unicorn(labels, values):
        return _unicorn(labels)
    if labels[-3:] == ["Timestamp", "Other", "Timestamp (Formatted)"]:  # OpenBCI GUI 5
        labels[-2] = "Marker Channel"
    if any(labels):
        return Dialect(labels, sfreq)

    if re.search("%(OpenBCI|OBCI)", preamble):
        return Dialect(_openbci(table, preamble, values), sfreq)
    if (emotiv := re.search(r"labels: ?([^,;\n]+)", preamble)) and len(emotiv[1].split()) == table.width:
        return Dialect(emotiv[1].split(), sfreq)  # Emotiv's TestBench
    unnamed = (
        f"{table.path} has no header, so any column that varies like EEG is taken for it. Name them with "
        "--channel-names, with - for each that holds none."
    )
    plain = Dialect(labels, sfreq, warnings=[] if settings.channel_names or settings.headset else [unnamed])
    return _brainflow(table, values, settings) or plain


def _openvibe(table: Table, labels: list[str], sfreq: float, values: Array) -> Dialect:
    if np.mean(np.diff(values[:, 0]) <= 0) > 0.0005:
        raise InputError(f"{table.path} holds overlapping epochs. Record the signal before it is cut.")
    return Dialect(labels, sfreq, separator=":")


def _is_unicorn(labels: Sequence[str], values: Array) -> bool:
    if any(labels):
        return numbers_a_unicorn(sorted(labels))
    return (
        17 <= len(labels) <= 19
        and not any(map(unix_divisor, values[0]))  # that would be BrainFlow's
        and _counts(values[:, 15])
        and np.isin(values[:, 16], (0, 1)).mean() > 0.9
    )


def _unicorn(labels: list[str]) -> Dialect:
    """The Unicorn Recorder numbers its fixed electrodes, and its header is optional."""
    profile = load_headset("unicorn")
    if not any(labels):
        extra = ["Other"] * (len(labels) - len(profile.columns))
        labels = [*profile.columns, *extra[:-1], *["Trigger"] * bool(extra)]
    labels = [
        profile.channel_names[int(found[1]) - 1] if (found := NUMBERED.fullmatch(label)) else label
        for label in labels
    ]
    counter = next((at for at, label in enumerate(labels) if label.lower() in ("counter", "cnt")), None)
    return Dialect(labels, 250.0, counter=counter)


def _openbci(table: Table, preamble: str, values: Array) -> list[str]:
    """Before version 5 the GUI wrote a counter, the EEG, up to five other inputs, and perhaps two times."""
    n_times = sum(
        table.is_clock(column) or bool(unix_divisor(values[len(values) // 2, column]))
        for column in range(max(1, table.width - 2), table.width)
    )
    room = table.width - 1 - n_times
    stated = re.search(r"Number of channels\D*(\d+)", preamble, re.IGNORECASE)
    n_eeg = int(stated[1]) if stated else next((count for count in (16, 8, 4) if count <= room), room)
    if n_eeg > room:
        raise InputError(f"{table.path} declares {n_eeg} channels and has room for {room}. Export it again.")
    eeg, aux = (f"EXG Channel {at}" for at in range(n_eeg)), (f"Aux {at + 1}" for at in range(room - n_eeg))
    return ["Sample Index", *eeg, *aux, *["Timestamp"] * n_times]


def _brainflow(table: Table, values: Array, settings: InputSettings) -> Dialect | None:
    has_index = bool(table.preamble) and table.preamble[-1].startswith(f"{table.delimiter}0")  # from pandas
    index = ["Index"] * has_index
    values = values[:, len(index) :]
    middle, width = values[len(values) // 2], values.shape[1]
    column = next((at for at in range(max(2, width - 2), width) if unix_divisor(middle[at])), 0)
    if not column:
        return None
    has_counter = any(np.mean(values[:, at] % 1 == 0) > 0.9 for at in (0, min(15, column)))
    ends_in_markers = column == width - 2 and np.mean(values[:, -1] == 0) > 0.8
    # BrainFlow parts cells with tabs. Earlier versions used commas, and gave every value six decimals.
    is_certain = (table.delimiter == "\t" and has_counter and ends_in_markers) or any(
        all(map(_SIX_DECIMALS.fullmatch, row[: table.width])) for row in table.head[:5]
    )
    if not (is_certain or has_counter):
        return None
    stamps = values[:, column] / (unix_divisor(middle[column]) or 1)
    rate = settings.sfreq or measure_rate(stamps[np.isfinite(stamps)]) or 0.0
    board = find_board(str(table.path), column, rate, is_certain, settings)
    if board is None:
        return None
    guess = (
        f"{table.path} has no header. It is read as BrainFlow's {board.name} board, by its columns and rate."
    )
    # A narrow table of somebody's own could have these columns by chance.
    labels = board.labels(width, named=is_certain or column > 12)
    return Dialect([*index, *labels], board.sfreq, warnings=[guess])


def _counts(values: Array) -> bool:
    return len(values) > 1 and np.mean(np.diff(values) == 1) > 0.9
