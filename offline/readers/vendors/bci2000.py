"""BCI2000's `.dat`: a header of text, then for each sample the channels' counts and the bits of the states.

MNE's reader gives counts for volts, drops the names and `TargetCode`, and holds the whole file in memory.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from offline.readers.contents import Contents, block_length, check_marker_count, damaged
from realtime.inputs import Marker
from realtime.settings import InputSettings
from realtime.streams.columns import microvolts
from realtime.support.arrays import Array
from realtime.support.limits import check_size

_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CUE_STATES = ("TargetCode", "StimulusCode")  # of the cursor task; of stimulus presentation and the speller
_MAX_HEADER = 2**26  # bytes


@dataclass(frozen=True, slots=True)
class _State:
    first_bit: int
    n_bits: int

    def values(self, vectors: Array) -> Array:
        """From (n_samples, n_bytes), whose bits count up from the lowest of the first byte."""
        first, shift = divmod(self.first_bit, 8)
        part = vectors[:, first : first + 5].astype(np.int64)
        return (part @ 256 ** np.arange(part.shape[1]) >> shift) & (2**self.n_bits - 1)


def read_bci2000(path: Path, settings: InputSettings) -> Contents:
    try:
        offset, frame, states, parameters = _header(path)
        (n_channels,) = frame["counts"].shape
        sfreq = _number(parameters["SamplingRate"][0], {"": 1, "Hz": 1, "kHz": 1e3})
        gains, zeros = (_listed(parameters, name, n_channels) for name in ("SourceChGain", "SourceChOffset"))
        scale = np.array([_gain(each) for each in gains] or 1.0)
        zero = np.array([0.0 if each == "auto" else float(each) for each in zeros] or 0.0)
    except (KeyError, IndexError, ValueError) as error:
        raise damaged(path, f"its header cannot be read ({type(error).__name__}: {error})") from None
    check_size(str(path), n_channels, sfreq)
    n_samples, step = (path.stat().st_size - offset) // frame.itemsize, block_length(frame.itemsize // 2)

    def frames() -> Iterator[Array]:
        with path.open("rb") as file:
            file.seek(offset)
            for done in range(0, n_samples, step):
                yield np.fromfile(file, frame, min(step, n_samples - done))

    def state(name: str) -> Array:
        parts = (states[name].values(part["states"]) for part in frames()) if name in states else ()
        return np.concatenate([np.empty(0, int), *parts])

    def blocks() -> Iterator[Array]:
        for part in frames():
            cues = (states[name].values(part["states"]) for name in shown)
            with np.errstate(all="ignore"):
                block = np.column_stack([(part["counts"] - zero) * scale, *cues])
            yield block

    used = [name for name in _CUE_STATES if state(name).any()]
    shown = list(dict.fromkeys([*used, *(name for name in states if name == settings.trigger)]))
    warnings = []
    if not gains or "auto" in gains:
        warnings.append(f"{path} gives no SourceChGain, so its counts are taken for µV.")
    if len(used) > 1 and not settings.trigger:
        warnings.append(f"The cues of {path} are its {used[0]}. For the other, give --trigger {used[1]}.")
    names = [name for name in _listed(parameters, "ChannelNames") if name != "auto"]
    contents = Contents(
        name=str(path),
        sfreq=sfreq,
        labels=[*[*(name.strip("%") for name in names), *[""] * n_channels][:n_channels], *shown],
        types=[*["eeg"] * n_channels, *("stim" if name in used[:1] else "misc" for name in shown)],
        n_samples=n_samples,
        blocks=blocks,
        warnings=warnings,
    )
    if "StimulusCode" not in used or not (attended := state("StimulusType")).any():
        return contents
    return replace(contents, markers=_flashes(contents, state("StimulusCode"), attended))


def _flashes(contents: Contents, codes: Array, attended: Array) -> list[Marker]:
    """In copy spelling, `StimulusType` is 1 while the wanted item is lit."""
    rows = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes > 0)).tolist()
    check_marker_count(contents.name, len(rows))
    return [Marker("target" if attended[row] else "nontarget", row / (contents.sfreq or 1)) for row in rows]


def _header(path: Path) -> tuple[int, np.dtype, dict[str, _State], dict[str, list[str]]]:
    with path.open("rb") as file:
        first = {
            key.lower(): value
            for key, value in re.findall(r"(\w+)=\s*(\S+)", file.readline(256).decode("latin-1"))
        }
        offset, n_channels, n_bytes = (int(first[key]) for key in ("headerlen", "sourcech", "statevectorlen"))
        if not 0 < offset <= min(_MAX_HEADER, path.stat().st_size):
            raise ValueError(f"it claims to be {offset:,} bytes long")
        if not (0 < n_channels < 2**16 and 0 <= n_bytes < 2**16):
            raise ValueError(f"it claims {n_channels} channels and {n_bytes} bytes of states")
        file.seek(0)
        lines = re.split("[\r\n]+", file.read(offset).decode("latin-1"))[1:]
    states, parameters = {}, {}
    for line in lines:
        if found := re.fullmatch(r"(\S+) +(\d+) +\d+ +(\d+) +(\d+)\s*", line):  # name, bits, value, byte, bit
            states[found[1]] = _State(8 * int(found[3]) + int(found[4]), min(32, int(found[2])))
        elif found := re.match(r"\S+ +\S+ +([^\s=]+)=(.*)", line):  # section, type, name= values // comment
            parameters[found[1]] = found[2].partition(" //")[0].split()
    kind = _TYPES[first.get("dataformat", "int16")]
    return (
        offset,
        np.dtype([("counts", kind, (n_channels,)), ("states", "u1", (n_bytes,))]),
        states,
        parameters,
    )


def _listed(parameters: dict[str, list[str]], name: str, count: int | None = None) -> list[str]:
    """A list begins with its length, or with a label for each entry in braces. Defaults may follow it."""
    words = parameters.get(name) or ["0"]
    if words[0] in ("{", "["):
        end = words.index("}" if words[0] == "{" else "]")
        words = [str(end - 1), *words[end + 1 :]]
    entries = [
        unquote(word, "latin-1") for word in words[1 : 1 + int(words[0]) if words[0].isdecimal() else 0]
    ]
    if count is None or not entries:
        return entries
    if entries == ["auto"]:
        return entries * count
    if len(entries) < count:
        raise ValueError(f"{name} has {len(entries)} entries for {count} channels")
    return entries[:count]


def _gain(text: str) -> float:
    """µV for each count, unless it names another unit."""
    units = {"": 1.0, "muV": 1.0} | {unit: microvolts(unit) or 1.0 for unit in ("V", "mV", "uV", "µV", "nV")}
    return 1.0 if text == "auto" else _number(text, units)


def _number(text: str, units: dict[str, float]) -> float:
    unit = max((each for each in units if text.endswith(each)), key=len)
    if not math.isfinite(value := float(text.removesuffix(unit)) * units[unit]):
        raise ValueError(f"{text} is no number")
    return value
