"""What the other variables say of a signal: its axes, rate, channel names, units and times."""

import re
from dataclasses import dataclass

import numpy as np

from offline.readers.columns import unlike_eeg
from offline.readers.matlab.cues import LABELS, label_count, unnamed_labels
from offline.readers.matlab.signal import AXES, is_cut, settle_axes
from offline.readers.matlab.workspace import Workspace, is_text
from offline.readers.text.boards import find_board
from offline.readers.text.clock import rises_evenly
from offline.readers.timing import COMMON_RATES, measure_rate, nominal_rate, unix_divisor
from realtime.settings import InputSettings
from realtime.signal.electrodes import standard_name
from realtime.support.arrays import Array
from realtime.support.errors import InputError
from realtime.support.limits import MAX_SFREQ, check_size

_RATES = (
    "(?:eeg|nominal)?(?:fs|srate|sfreq|fsample|sr|sf|sampl?(?:e|ing)?(?:rate|freq|frequency))(?:hz)?",
    "rate",
)
_PERHAPS_RATES = ("freq|frequency|hz|s|f",)  # or a stimulus's, or the mains'
_NAMES = ("(?:ch|chan|channel|electrode)s?(?:names?|labels?|list|locs)?|clab", "labels?|names?|montage", ".*")
_TIMES = ("(?:sample)?(?:times?|timestamps?)(?:vec|vector|axis)?|t",)
_UNITS = ("(?:chan|data)?units?|physdim",)
_TYPES = ("(?:ch|chan|channel)types?",)
_SLOWEST = 20.0  # Hz


@dataclass(frozen=True)
class Described:
    workspace: Workspace
    name: str
    pieces: list[Array]  # each (n_channels, n_samples): the trials, or one continuous recording
    labels: list[str]  # of the channels
    units: list[str]
    types: list[str]
    sfreq: float
    times: list[Array]  # seconds, for each piece; or none at all


def describe(workspace: Workspace, name: str, settings: InputSettings, given: list[str] | None) -> Described:
    """Everything that the user must settle is asked for at once."""
    values, value = workspace.values, workspace.values[name]
    names = _names(workspace, name)
    labels = workspace.find("labels", name, LABELS, lambda each: not _are_names(each))
    labels = labels or unnamed_labels(workspace, name)
    clocks = workspace.find("", name, _TIMES, lambda each: each.ndim == 1 and not is_text(each))
    lengths = {
        "channels": {len(each) for each in (*names.values(), settings.channel_names or ())},
        "trials": {len(given)} if given else {label_count(np.asarray(values[each])) for each in labels},
        "samples": {len(values[each]) for each in clocks},
    }
    pieces: list[Array] = []
    if axes := settle_axes(workspace, name, settings.axes, lengths):
        order = [axes.index(axis) for axis in AXES if axis in axes]
        if isinstance(value, list):
            pieces = [cell if order[1] == 1 else cell.T for cell in value]
        else:
            pieces = list(np.array(value.transpose(order), ndmin=3, copy=None))
    stated = _rate(workspace, name, settings)
    times = _times(workspace, name, pieces, clocks, stated)
    if not times and axes and not is_cut(value):
        times = _own_clock(workspace, name, pieces[0], names, stated, settings)
    measured = times and measure_rate(times[0])
    sfreq = stated or (nominal_rate(measured) if measured else 0.0)

    missing = {"--sfreq HZ for its sampling rate": not sfreq and (axes or not clocks)}
    missing[f"--axes for the order of {','.join(AXES[-np.ndim(value[0]) - 1 :])}"] = not axes
    if needs := [need for need, lacking in missing.items() if lacking]:
        raise InputError(
            f"{workspace.path} does not say enough about `{name}`. Give {', and '.join(needs)}. Its "
            f"variables: {workspace.listing()}. Choose among them with --variable ROLE=NAME."
        )
    n_channels = len(pieces[0])
    if any(len(piece) != n_channels for piece in pieces):
        raise InputError(f"The cells of `{name}` in {workspace.path} differ in channels. Check --axes.")
    check_size(str(workspace.path), n_channels, sfreq)

    if not is_cut(value):
        names = {each: _spread(words, pieces[0]) for each, words in names.items()}
    fitting = next((each for each in names if len(names[each]) == n_channels), None)
    if fitting in values:
        workspace.take(str(fitting))
    elif fitting is None:
        workspace.unfit("names", f"{n_channels} channel names")
        if not (settings.channel_names or settings.headset):
            workspace.warnings.append(
                f"{workspace.path} has no {n_channels} names for its channels, so any that varies like EEG "
                "is taken for it. Name them with --channel-names, with - for each that holds none."
            )

    def for_each(patterns: tuple[str, ...]) -> list[str]:
        found = workspace.find(
            "", name, patterns, lambda each: is_text(each) and each.size in (1, n_channels)
        )
        return np.resize(workspace.take(found[0]), n_channels).tolist() if found else []

    types = ["misc" if kind.lower().startswith(("meg", "ref")) else kind for kind in for_each(_TYPES)]
    channels = names[fitting] if fitting else [""] * n_channels
    return Described(workspace, name, pieces, channels, for_each(_UNITS), types, sfreq, times)


def _are_names(value: Array) -> bool:
    return is_text(value) and value.ndim == 1 and len(set(value.tolist())) == len(value)


def _names(workspace: Workspace, near: str) -> dict[str, list[str]]:
    """Lists of distinct words under a usual name, and lists of electrodes under any."""
    usual = workspace.find("names", near, _NAMES[:-1], is_text)
    lists = {}
    for name in workspace.find("names", near, _NAMES, lambda each: is_text(each) and each.ndim < 2):
        value = np.asarray(workspace.values[name])
        words = value.tolist() if value.ndim else re.split(r"[\s,;]+", str(value))
        electrodes = sum(map(bool, map(standard_name, words[:2000])))
        if electrodes > len(words) / 2 or (name in usual and _are_names(value)):
            lists[name] = words
    return lists


def _spread(names: list[str], rows: Array) -> list[str]:
    """Names for the EEG alone pass over the matrix's clocks and triggers."""
    if not len(names) < len(rows) <= len(names) + 3:
        return names
    eeg = [at for at, row in enumerate(rows) if not unlike_eeg(row, at)]
    placed = dict(zip(eeg, names, strict=False))
    return [placed.get(at, "") for at in range(len(rows))] if len(eeg) == len(names) else names


def _rate(workspace: Workspace, near: str, settings: InputSettings) -> float:
    """The file's, so that --sfreq corrects it as in any format. 0 if nothing gives it."""

    def hertz(value: Array) -> float:
        text = re.sub("(?i) ?hz$", "", str(value.flat[0]))
        return (
            float(text)
            if re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?", text) and (value == value.flat[0]).all()
            else 0.0
        )

    found = workspace.find("rate", near, _RATES, lambda value: hertz(value) > 0)
    if not found:
        workspace.unfit("rate", "a number of Hz")
        found = workspace.find("", near, _PERHAPS_RATES, lambda value: hertz(value) in COMMON_RATES)
        if settings.sfreq or not found:
            return settings.sfreq or 0.0
        workspace.warnings.append(
            f"In {workspace.path}, `{found[0]}` is taken for the rate. If that is wrong, give --sfreq HZ."
        )
    parent = found[0].rpartition(".")[0]
    rivals = [name for name in found if name.rpartition(".")[0] == parent]
    if len({hertz(np.asarray(workspace.values[name])) for name in rivals}) == 1:
        return hertz(workspace.take(found[0]))
    if not settings.sfreq:
        raise InputError(
            f"{' and '.join(rivals)} in {workspace.path} give different rates. Choose with --variable "
            "rate=NAME, or give --sfreq HZ."
        )
    return settings.sfreq


def _own_clock(
    workspace: Workspace,
    near: str,
    rows: Array,
    names: dict[str, list[str]],
    sfreq: float,
    settings: InputSettings,
) -> list[Array]:
    """Times within the matrix: BrainFlow's Unix time near its end, or seconds first, as Simulink has them.

    The columns of a BrainFlow board are added to `names`.
    """
    unix = [at for at in range(len(rows)) if unix_divisor(rows[at, 0]) and rows[at, -1] > rows[at, 0]]
    column = unix[0] if unix else 0
    times = rows[column].astype(float) / (unix_divisor(rows[column, 0]) or 1)
    rate = measure_rate(times) if np.isfinite(times).all() and (unix or rises_evenly(times)) else None
    if not rate or not (0.5 < rate / sfreq < 2 if sfreq else _SLOWEST <= rate <= MAX_SFREQ):
        return []
    is_brainflows = not names and column == len(rows) - 2 and np.mean(rows[-1] == 0) > 0.8
    if is_brainflows and (board := find_board(str(workspace.path), column, sfreq or rate, False, settings)):
        names[board.name] = board.labels(len(rows), named=column > 12)
        workspace.warnings.append(
            f"`{near}` in {workspace.path} is read as BrainFlow's {board.name} board, by its columns."
        )
    elif not sfreq:
        workspace.warnings.append(
            f"Column {column + 1} of `{near}` in {workspace.path} is taken for its times. If that is wrong, "
            "give --sfreq HZ."
        )
    return [times]


def _times(
    workspace: Workspace, near: str, pieces: list[Array], clocks: list[str], sfreq: float
) -> list[Array]:
    """Each sample's time in seconds, where a variable gives it beyond doubt."""
    lengths = [piece.shape[1] for piece in pieces]
    cells = workspace.values.get(re.sub(r"[^.]*$", "time", near, count=1))  # FieldTrip's, beside `trial`
    if isinstance(cells, list) and [cell.shape for cell in cells] == [(each,) for each in lengths]:
        times = cells
    elif name := next((each for each in clocks if {len(workspace.values[each])} == set(lengths)), None):
        times = [workspace.take(name)] * len(pieces)
    else:
        return []
    times = [each.astype(float) for each in times]
    if not all(np.isfinite(each).all() for each in times):
        return []
    for unit in (unix_divisor(times[0][0]) or 1.0, 1e3):
        rate = measure_rate(times[0] / unit) or 0.0
        if 0.5 < rate / sfreq < 2 if sfreq else _SLOWEST <= rate <= (MAX_SFREQ if unit != 1e3 else 900):
            if not sfreq and unit == 1e3 and times[0][0] < 1e12:  # steps of 1 could be a count of samples
                guess = f"The times in {workspace.path} are taken for milliseconds"
                workspace.warnings.append(f"{guess}. If that is wrong, give --sfreq HZ.")
            return [each / unit for each in times]
    return []
