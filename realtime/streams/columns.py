"""Which columns of a stream or file are EEG, what they are called, and in what unit they come."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from string import ascii_uppercase
from typing import Literal, TypeAlias

from realtime.inputs import Layout
from realtime.settings import InputSettings
from realtime.signal.electrodes import standard_name, tidy_name
from realtime.streams.headsets import Headset, load_headset, recognise
from realtime.support.errors import InputError, unknown
from realtime.support.limits import check_size

Role: TypeAlias = Literal["eeg", "trigger", "other"]

NOT_EEG = "-"  # in --channel-names

# Each is matched against the whole of every word in a label or a type.
_TRIGGER = re.compile(
    r"trg|trig|\w*triggers?\w*|sti|stim|stimulations?|status|mrk|\w*markers?|events?|ttl|labels?|class|cues?|condition"
)
_OTHER = re.compile(
    r"""
    \w*counter | count | cnt | index | idx | samples? | seq | sequence | packets? | package | frame | epoch
    | time | times | \w*timestamps? | clock | date | duration | unix | sync | unnamed
    | trial | run | block | subject | sampling | rate | dt | optics
    | acc[xyz]? | accel\w* | gyr\w* | mag[xyz]? | magnet\w* | imu | motion | mot | quat\w* | orientation
    | [a-z]{0,2}eog\w* | [hv]eo[lru]? | e[ck]g\w* | [a-z]?emg\w* | [lr]oc | chin | eye\w* | gaze | pupil
    | meg | grad | ecog | seeg | dbs | roll | pitch | yaw
    | aux\w* | misc | bio | bip | analog | digital | dc | ergo? | photo\w* | audio | elements | unused
    | gsr | eda | resp\w* | temp | temperature | ppg | plet\w* | spo | sao | heart | airflow | snore
    | pulse | photic
    | batt?\w* | valid\w* | interpolated? | quality | cq | eq | hsi | headband | imp | impedances? | rssi
    | cms | drl | delta | theta | alpha | beta | gamma | annotations? | other | syst | chpi
    """,
    re.VERBOSE,
)
_OTHER_LABEL = re.compile(
    r"not used|head ?band ?on|marker ?(index|type)|^pol \$|^[xyz](_dir)?$", re.IGNORECASE
)
_LEADS = {"ref", "reference", "gnd", "ground", "bias"}
_SPARE = (
    re.compile(  # beside named electrodes: free inputs, body sensors, and the leads at the eyes or the nose
        r"""
    (?:(?:eeg|pol)[ _-])?
    (?: (?:x|in|na|bn|bp|pg|[ls]o|exg?|ref|gnd) [ _]?\d+
      | (?:input|ext|spare|empty|nc|din|adc|io|button|switch|force|nose|hr|thor(?:ax)?|abdo?(?:men)?) [ _]?\d*
      | cm | e
    ) (?:[-:/].*)?
    """,
        re.IGNORECASE | re.VERBOSE,
    )
)
_OTHER_UNITS = {
    "g",
    "mg",
    "m/s^2",
    "m/s2",
    "deg/s",
    "dps",
    "%",
    "percent",
    "s",
    "ms",
    "seconds",
    "bpm",
    "ohm",
}
_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_MICROVOLTS |= {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}  # mne-lsl writes the power of ten


def build_layout(
    name: str,
    sfreq: float,
    labels: Sequence[str],
    settings: InputSettings,
    *,
    types: Sequence[str] = (),
    units: Sequence[str] = (),
    stream_type: str = "",
) -> Layout:
    """Sort the columns by what the sender declares, then by the headset profile, then by the flags.

    `labels` has an entry for each column, empty where there is none. `types` and `units` may be shorter.
    `sfreq` is 0 where it is unknown.
    """
    sfreq = settings.sfreq or sfreq
    if not 0 < sfreq < math.inf:
        raise InputError(f"{name} declares no sampling rate. Give it with --sfreq HZ.")
    check_size(name, len(labels), sfreq)

    labels = [label.strip() for label in labels]
    types, units = ([*given, *[""] * len(labels)][: len(labels)] for given in (types, units))
    headset = _headset(name, stream_type, labels, settings)
    if len(headset.columns) == len(labels):
        labels = list(headset.columns)
    labels = _mark_sockets(labels)

    roles = column_roles(labels, types, units)
    spare = [column for column in _spare_inputs(labels) if roles[column] == "other"]
    all_named = len(settings.channel_names or headset.channel_names) == roles.count("eeg") + len(spare)
    for column in spare:
        if all_named or labels[column] in (settings.channels or ()):
            roles[column] = "eeg"
    for found in (_find(each, labels) for each in headset.not_eeg):
        if found is not None:
            roles[found] = "other"
    _choose_trigger(roles, labels, settings.trigger, headset)
    if names := settings.channel_names or headset.channel_names:
        origin = "--channel-names gives" if settings.channel_names else "The headset profile has"
        _rename(roles, labels, names, f"{origin} {len(names)} names, but {name} has")

    eeg = tuple(column for column, role in enumerate(roles) if role == "eeg")
    if not eeg:
        raise InputError(
            f"{name} has no EEG column among {', '.join(labels[:12]) or 'its columns'}. Choose another "
            "stream or file, or name every column with --channel-names."
        )
    return Layout(
        name=name,
        sfreq=float(sfreq),
        columns=_distinct_names(labels, roles),
        eeg=eeg,
        triggers=tuple(column for column, role in enumerate(roles) if role == "trigger"),
        scale=_scale(settings.unit or headset.unit, [units[column] for column in eeg]),
    )


def column_roles(labels: Sequence[str], types: Sequence[str], units: Sequence[str]) -> list[Role]:
    """What each column holds, by the sender's own account. The label outranks the type."""
    roles = [_role(label) for label in labels]
    typed = [
        role if role != "eeg" else "other" if unit.strip().lower() in _OTHER_UNITS else _role(kind)
        for role, kind, unit in zip(roles, types, units, strict=True)
    ]
    # Some programs give every column one careless type, such as "misc".
    if "eeg" in typed or not any(map(standard_name, labels)):
        roles = typed
    # EXG is the EEG itself on an OpenBCI board, and an extra electrode beside a BioSemi cap.
    extra = [bool(re.fullmatch(r"exg? ?\d+", label, re.IGNORECASE)) for label in labels]
    if any(role == "eeg" and not is_extra for role, is_extra in zip(roles, extra, strict=True)):
        roles = ["other" if is_extra else role for role, is_extra in zip(roles, extra, strict=True)]
    for column in _spare_inputs(labels):
        roles[column] = "other" if roles[column] == "eeg" else roles[column]
    return roles


def _spare_inputs(labels: Sequence[str]) -> list[int]:
    """X1 and its like. Where no column names an electrode, they may be the EEG itself."""
    spare = [column for column, label in enumerate(labels) if _SPARE.fullmatch(label.strip())]
    named = bool(spare) and any(standard_name(label) for at, label in enumerate(labels) if at not in spare)
    return spare if named else []


def _mark_sockets(labels: Sequence[str]) -> list[str]:
    """BioSemi numbers its sockets in banks, A1 to A32, B1 and so on. Its A1 and C3 become A_1 and C_3."""
    sockets = [re.fullmatch(r"(?:EEG |\d-)?([A-Z])(\d+)", label) for label in labels]
    held = {found[1] + found[2] for found in sockets if found}
    large = {"B1", "C7"} <= held
    if not large and not {f"A{number}" for number in range(1, 7)} <= held:
        return list(labels)
    banks = {*takewhile(lambda bank: f"{bank}1" in held, ascii_uppercase), *("ABCDEFGH" if large else "")}
    return [
        f"{found[1]}_{found[2]}" if found and found[1] in banks and (large or standard_name(label)) else label
        for label, found in zip(labels, sockets, strict=True)
    ]


def _role(text: str) -> Role:
    words = {
        word.lower()
        for pattern in (r"[A-Za-z]+", r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")  # whole, and split as in CamelCase
        for word in re.findall(pattern, text)
    }
    rest = set(re.findall(r"[^\W_]+", text.lower())) - {"eeg", "pol"}
    is_lead = bool(rest) and rest <= _LEADS  # `REF_EEG`, but not `EEG C3-REF`
    if is_lead or _OTHER_LABEL.search(text) or any(map(_OTHER.fullmatch, words)):
        return "other"
    return "trigger" if any(map(_TRIGGER.fullmatch, words)) else "eeg"


def _headset(name: str, stream_type: str, labels: Sequence[str], settings: InputSettings) -> Headset:
    if settings.headset:
        return load_headset(settings.headset)
    if all(labels) and any(map(standard_name, labels)):
        return Headset()
    known = recognise(name, stream_type, labels) if labels else None
    return known or Headset()


def _find(wanted: str, labels: Sequence[str]) -> int | None:
    """A column by its label, or by its number from 1."""
    spellings = [tidy_name(label or f"Ch{at + 1}").casefold() for at, label in enumerate(labels)]
    if (spelling := tidy_name(wanted).casefold()) in spellings:
        return spellings.index(spelling)
    return int(wanted) - 1 if wanted.isdecimal() and 1 <= int(wanted) <= len(labels) else None


def _choose_trigger(roles: list[Role], labels: Sequence[str], flag: str | None, headset: Headset) -> None:
    wanted = flag or headset.trigger
    column = _find(wanted, labels) if wanted else None
    if column is not None:
        roles[:] = ["other" if role == "trigger" else role for role in roles]
        roles[column] = "trigger"
    elif flag:
        raise unknown("trigger column", flag, [label or str(at + 1) for at, label in enumerate(labels)])


def _rename(roles: list[Role], labels: list[str], names: Sequence[str], mismatch: str) -> None:
    """Name the EEG columns, or all the columns."""
    columns = [column for column, role in enumerate(roles) if role == "eeg"]
    if len(names) == len(labels):
        columns = list(range(len(labels)))
    elif len(names) != len(columns):
        raise InputError(
            f"{mismatch} {len(columns)} EEG columns. Give --channel-names one name for each, in order, "
            f"with {NOT_EEG} for a column that holds no EEG."
        )
    counts = Counter(tidy_name(name) for name in names if name != NOT_EEG)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"The channel name {repeated[0]} is given twice. Give each column its own name.")
    for column, name in zip(columns, names, strict=True):
        if name != NOT_EEG:
            labels[column] = name
        if roles[column] != "trigger" or standard_name(name):
            roles[column] = "other" if name == NOT_EEG else _role(name)


def _distinct_names(labels: Sequence[str], roles: Sequence[Role]) -> tuple[str, ...]:
    names: dict[int, str] = {}
    taken: set[str] = set()
    for column in sorted(range(len(labels)), key=lambda at: roles[at] != "eeg"):  # EEG keeps its names
        label = labels[column] or f"Ch{column + 1}"
        name = tidy_name(label) if roles[column] == "eeg" else label
        while name in taken:
            name = f"{name} ({column + 1})"
        names[column] = name
        taken.add(name)
    return tuple(names[column] for column in range(len(labels)))


def microvolts(unit: str) -> float | None:
    """How many µV a unit is, or None if it is no voltage."""
    short = re.sub(r"volts?$", "v", unit.strip().lower().replace(" ", ""))
    for prefix, letter in (("micro", "u"), ("\u00b5", "u"), ("\u03bc", "u"), ("milli", "m"), ("nano", "n")):
        short = short.replace(prefix, letter)
    return _MICROVOLTS.get(short)


def _scale(chosen: str | None, declared: Sequence[str]) -> float:
    if chosen is None:
        scales = Counter(filter(None, map(microvolts, declared)))
        return scales.most_common(1)[0][0] if scales else 1.0
    if scale := microvolts(chosen):
        return scale
    raise InputError(f"Unknown unit {chosen!r}. Choose from: V, mV, uV, nV.")
