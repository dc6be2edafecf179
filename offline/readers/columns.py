"""Which columns of a file are EEG: what their labels say, checked against their units and their values."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from offline.readers.contents import Contents
from realtime.inputs import Layout
from realtime.settings import InputSettings
from realtime.signal.electrodes import standard_name
from realtime.streams.columns import build_layout, column_roles, microvolts
from realtime.support.arrays import Array

_NO_UNIT = {"", "n/a", "na", "none", "unknown", "?", "-"}
_ENOUGH = 100  # samples, to judge a column by its values


def sort_columns(contents: Contents, settings: InputSettings) -> tuple[Layout, Array | None, list[str]]:
    """The layout; where EEG columns differ in unit, the gains that bring them to one; and warnings."""
    contents = replace(contents, labels=_without_reference(contents.labels))
    types, units = (_padded(given, len(contents.labels)) for given in (contents.types, contents.units))
    foreign = _in_other_units(column_roles(contents.labels, types, units), units)
    types = ["misc" if column in foreign else kind for column, kind in enumerate(types)]
    roles = column_roles(contents.labels, types, units)
    impostors = _impostors(contents, [column for column, role in enumerate(roles) if role == "eeg"])
    # One name for each column that the file calls EEG leaves nothing to guess.
    if len(settings.channel_names or ()) in (roles.count("eeg"), len(roles)):
        impostors = {}

    layout = build_layout(
        contents.stream_name or contents.name,
        contents.sfreq,
        contents.labels,
        settings,
        types=["misc" if column in impostors else kind for column, kind in enumerate(types)],
        units=units,
        stream_type=contents.stream_type,
    )
    warnings = [
        f"Column {column + 1} of {contents.name} is left out of the EEG: {reason}."
        for column, reason in impostors.items()
        if column not in layout.triggers
        and layout.columns[column] in (contents.labels[column], f"Ch{column + 1}")
    ]
    if not (settings.channel_names or settings.channels or settings.headset):
        warnings += _doubts(contents.name, layout.channels)
    scales = {column: microvolts(units[column]) or layout.scale for column in layout.eeg}
    if len(set(scales.values())) == 1 or settings.unit:
        return layout, None, warnings
    gains = [scales.get(column, layout.scale) / layout.scale for column in range(len(units))]
    return layout, np.array(gains), warnings


def _without_reference(labels: Sequence[str]) -> Sequence[str]:
    """`C3-Pz` is a bipolar pair, unless nearly every electrode is measured against Pz, as on a DSI-24."""
    pairs = [label.strip().rpartition("-") for label in labels if not standard_name(label)]
    ends = Counter(end for start, _, end in pairs if standard_name(start) and standard_name(end))
    reference, count = ends.most_common(1)[0] if ends else ("", 0)
    if count < max(2, 0.8 * ends.total()):
        return labels
    return [label.strip().removesuffix(f"-{reference}") for label in labels]


def _doubts(name: str, channels: Sequence[str]) -> Iterator[str]:
    """Of labels that may not mean what they are taken for."""
    odd = [each for each in channels if not standard_name(each)]
    letters = {each.rstrip("0123456789") for each in channels if standard_name(each)}
    if numbered := [
        each for each in sorted(letters) if f"{each}1" in channels and _counts_on(each, channels)
    ]:
        yield (
            f"The channels {numbered[0]}1, {numbered[0]}2, ... of {name} are taken for the positions of "
            "those names. If they only number sockets, give --channel-names."
        )
    elif 0 < len(odd) < len(channels) / 2:
        yield (
            f"These channels of {name} name no 10-05 position, and are read as EEG: {', '.join(odd[:12])}"
            f"{', ...' * (len(odd) > 12)}. If they hold something else, choose the others with --channels."
        )


def _counts_on(letter: str, channels: Sequence[str]) -> bool:
    """Whether numbers rise in turn past the positions that there are, as C1 to C8 do."""
    following = channels[channels.index(f"{letter}1") :]
    run = [each for number, each in enumerate(following, 1) if each == f"{letter}{number}"]
    return len(run) > 2 and not all(map(standard_name, run))


def _padded(texts: Sequence[str], length: int) -> list[str]:
    return [*(text.strip() for text in texts), *[""] * length][:length]


def _in_other_units(roles: Sequence[str], units: Sequence[str]) -> set[int]:
    """Where most of the EEG is in volts, the columns in mmHg or the like. A garbled µV still ends in V."""
    eeg = {column for column, role in enumerate(roles) if role == "eeg"}
    in_volts = {column for column in eeg if microvolts(units[column]) or units[column].endswith("V")}
    if len(in_volts) <= len(eeg) / 2:
        return set()
    return {column for column in eeg - in_volts if units[column].lower() not in _NO_UNIT}


def _impostors(contents: Contents, candidates: list[int]) -> dict[int, str]:
    """Among the columns that name no electrode, those whose values are no EEG, with the reason."""
    unnamed = [column for column in candidates if not standard_name(contents.labels[column])]
    if not unnamed or contents.n_samples < _ENOUGH:
        return {}
    block = next(contents.blocks())
    reasons = {column: unlike_eeg(block[:, column], column) for column in unnamed}
    found = {column: reason for column, reason in reasons.items() if reason}
    return found if len(found) < len(candidates) else {}


def unlike_eeg(values: Array, column: int) -> str | None:
    values = values[np.abs(values) < 1e30].astype(float)
    if len(values) < _ENOUGH:
        return None
    steps = np.diff(values)
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if falls < 0.05 * rises and rises > 0.3 * len(steps):
        # A slow drift also rises, but not by equal steps or for so long.
        if not falls or np.mean(np.isclose(steps[steps > 0], np.median(steps[steps > 0]))) > 0.9:
            return "it holds a counter or a clock"
    elif values.min() > 1e9 and rises:
        return "it holds a clock"
    elif 0 < rises + falls < 0.1 * len(steps) and np.all((values % 1 == 0) & (np.abs(values) < 2**16)):
        return f"it holds a few whole numbers. If they are cues, give --trigger {column + 1}"
    return None
