"""What particular programs leave unsaid in their text exports."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from offline.readers.boards import find_board
from offline.readers.table import Table
from offline.readers.timing import measure_rate, unix_divisor
from realtime.arrays import Array
from realtime.errors import InputError
from realtime.headsets import load_headset
from realtime.settings import Settings

_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|sampling(?=:)|\b(?:fs|srate|sfreq)\b)"
    r"[\s_]*(?:\(hz\))?[\s:=,;\"]*(?:eeg_)?(\d+(?:\.\d+)?)\s*(k?)",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Dialect:
    labels: Sequence[str]
    sfreq: float = 0.0  # where it is declared or known
    separator: str = ""  # between the markers of one cell
    counter: int | None = None  # a column that counts samples and never wraps
    has_event_rows: bool = False  # rows that hold a marker and no sample
    warnings: Sequence[str] = field(default_factory=list)


def recognise_dialect(table: Table, values: Array, settings: Settings) -> Dialect:
    preamble = "\n".join(table.preamble)
    stated = _RATE.search(preamble)
    sfreq = float(stated[1]) * (1000 if stated[2] else 1) if stated else 0.0
    labels = [*table.header] or [""] * table.width
    if [label for label in labels if label] == [str(at) for at in range(table.width - (not labels[0]))]:
        labels = [""] * table.width  # pandas' numbering, which names nothing

    if openvibe := re.fullmatch(r"Time:(\d+(?:\.\d+)?) ?Hz", labels[0], re.IGNORECASE):
        return _openvibe(table, labels, float(openvibe[1]), values)
    if labels[0].startswith("Time:"):
        raise InputError(f"{table.path} holds OpenViBE's spectra or features. Record the signal itself.")
    if labels[-1].lower() == "sampling rate":  # OpenViBE before version 2 gives it in the first row
        return Dialect(labels, float(np.nan_to_num(values[0, -1])))
    if "Elements" in labels:  # Mind Monitor
        return Dialect([label.replace("Elements", "Markers") for label in labels], has_event_rows=True)
    if _is_unicorn(labels, values):
        return _unicorn(labels)
    if any(labels):
        return Dialect(labels, sfreq)

    if re.search("%(OpenBCI|OBCI)", preamble):
        return Dialect(_openbci(table, preamble, values), sfreq)
    if (emotiv := re.search(r"labels: ?([^,;\n]+)", preamble)) and len(emotiv[1].split()) == table.width:
        return Dialect(emotiv[1].split(), sfreq)  # Emotiv's TestBench
    return _brainflow(table, values, settings) or Dialect(labels, sfreq)


def _openvibe(table: Table, labels: list[str], sfreq: float, values: Array) -> Dialect:
    if np.mean(np.diff(values[:, 0]) <= 0) > 0.0005:
        raise InputError(f"{table.path} holds overlapping epochs. Record the signal before it is cut.")
    return Dialect(labels, sfreq, separator=":")


def _is_unicorn(labels: Sequence[str], values: Array) -> bool:
    if any(labels):
        numbered = sum(bool(re.fullmatch(r"(EEG|CH) ?[1-9]\d*", label, re.IGNORECASE)) for label in labels)
        return numbered == 8 and any(label.lower().startswith("valid") for label in labels)
    return (
        17 <= len(labels) <= 19
        and not any(map(unix_divisor, values[0]))  # that would be BrainFlow's
        and _counts(values[:, 15])
        and bool(np.isin(values[:, 16], (0, 1)).all())
    )


def _unicorn(labels: list[str]) -> Dialect:
    """The Unicorn Recorder numbers its fixed electrodes, and its header is optional."""
    profile = load_headset("unicorn")
    if not any(labels):
        extra = ["Other"] * (len(labels) - len(profile.columns))
        labels = [*profile.columns, *extra[:-1], *["Trigger"] * bool(extra)]
    names = iter(profile.channel_names)
    labels = [next(names) if re.fullmatch(r"(EEG|CH) ?\d", each, re.IGNORECASE) else each for each in labels]
    counter = next((at for at, label in enumerate(labels) if label.lower() in ("counter", "cnt")), None)
    return Dialect(labels, 250.0, counter=counter)


def _openbci(table: Table, preamble: str, values: Array) -> list[str]:
    """Before version 5 the GUI wrote a counter, the EEG, up to five other inputs, and perhaps two times."""
    n_times = 0
    while n_times < 2 < table.width and (
        ":" in "".join(table.head[0][table.width - 1 - n_times :][:1])
        or unix_divisor(values[0, -1 - n_times])
    ):
        n_times += 1
    room = table.width - 1 - n_times
    stated = re.search(r"Number of channels\D*(\d+)", preamble, re.IGNORECASE)
    n_eeg = int(stated[1]) if stated else next((count for count in (16, 8, 4) if count <= room), room)
    if n_eeg > room:
        raise InputError(f"{table.path} declares {n_eeg} channels and has room for {room}. Export it again.")
    eeg, aux = (f"EXG Channel {at}" for at in range(n_eeg)), (f"Aux {at + 1}" for at in range(room - n_eeg))
    return ["Sample Index", *eeg, *aux, *["Timestamp"] * n_times]


def _brainflow(table: Table, values: Array, settings: Settings) -> Dialect | None:
    column = next(
        (at for at in (table.width - 2, table.width - 1) if at > 1 and unix_divisor(values[0, at])), None
    )
    if column is None:
        return None
    # BrainFlow itself writes every value with six decimals.
    is_certain = all(re.fullmatch(r"-?\d+[.,]\d{6}", cell.strip()) for cell in table.head[0][: table.width])
    if not is_certain and not any(np.all(values[:100, at] % 1 == 0) for at in (0, min(15, column))):
        return None
    stamps = values[:, column] / (unix_divisor(values[0, column]) or 1)
    rate = settings.sfreq or measure_rate(stamps[np.isfinite(stamps)]) or 0.0
    board = find_board(str(table.path), column, rate, is_certain, settings)
    if board is None:
        return None
    guess = (
        f"{table.path} has no header. It is read as BrainFlow's {board.name} board, by its columns and rate."
    )
    # A narrow table of somebody's own could have these columns by chance.
    return Dialect(board.labels(table.width, named=is_certain or column > 12), board.sfreq, warnings=[guess])


def _counts(values: Array) -> bool:
    return len(values) > 1 and np.mean(np.diff(values) == 1) > 0.9
