"""What a stream says of itself, and from that, whether it is EEG or markers. Live or in an XDF file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from realtime.inputs import Layout
from realtime.settings import InputSettings
from realtime.signal.electrodes import standard_name
from realtime.streams.columns import build_layout, column_roles
from realtime.streams.headsets import load_headset
from realtime.support.errors import InputError

DECISIONS, CONTROL, INTENTS = "cuelock-decisions", "cuelock-control", "cuelock-intents"
INPUTS, LOG = "cuelock-inputs", "cuelock-log"  # in a session's recording
OWN = DECISIONS, CONTROL, INTENTS, INPUTS, LOG
PLAY, DEMO = "cuelock-play", "cuelock-demo"  # how the source ids of cuelock's senders begin

SLOWEST_EEG = 50.0  # Hz
OPENBCI = "openbcigui"  # the source id of all that the OpenBCI GUI sends; it types spectra and markers EEG

_EEG_TYPES = {"eeg", "exg", "signal", "data", ""}
_MARKER_WORDS = re.compile(r"marker|annotation|event|trigger|stim|cue", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Description:
    name: str
    type: str
    n_columns: int
    sfreq: float  # 0 for an irregular stream
    format: str  # LSL's name: float32, double64, string, int32, ...
    labels: tuple[str, ...] = ()  # these three may be shorter or longer than n_columns
    types: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    source_id: str = ""
    hostname: str = ""

    def __str__(self) -> str:
        rate = f"{self.sfreq:g} Hz" if self.sfreq else "irregular"
        return f"{self.name!r} ({self.type or 'no type'}, {self.n_columns} x {self.format}, {rate})"

    @property
    def is_own(self) -> bool:
        return self.name in OWN

    @property
    def origin(self) -> str:
        """Its name, id and computer, for a message."""
        source = f" (id {self.source_id!r})" if self.source_id else ""
        return f"{self.name!r}{source} on {self.hostname or 'an unnamed computer'}"

    @property
    def ids(self) -> tuple[str, str]:
        return self.source_id, f"{self.source_id}@{self.hostname}"

    def answers_to(self, name: str) -> bool:
        return name in (self.name, f"{self.name}@{self.hostname}", *self.ids) and not self.is_own

    def per_column(self, values: Sequence[str]) -> list[str]:
        return [*values, *[""] * self.n_columns][: self.n_columns]

    def layout(self, settings: InputSettings) -> Layout:
        if self.format == "string":
            raise InputError(f"The stream {self} holds text, not EEG. Choose another with --eeg NAME.")
        labels = self.per_column(self.labels)
        return build_layout(
            self.name, self.sfreq, labels, settings, types=self.types, units=self.units, stream_type=self.type
        )


def looks_like_markers(stream: Description) -> bool:
    if stream.is_own:
        return False
    if stream.format == "string" or _MARKER_WORDS.search(stream.type):
        return True
    named = bool(_MARKER_WORDS.search(stream.name)) or stream.source_id == OPENBCI
    if stream.n_columns > 1:  # such as a code between two times
        return named and not stream.sfreq and stream.n_columns < 4 and "eeg" not in stream.type.lower()
    return not stream.sfreq or named


def looks_like_eeg(stream: Description) -> bool:
    """By all but its rate, which --sfreq can supply."""
    if stream.is_own or looks_like_markers(stream) or stream.n_columns < 2:
        return False
    if stream.source_id == OPENBCI and stream.n_columns not in (4, 8, 16):
        return False
    labels, types, units = map(stream.per_column, (stream.labels, stream.types, stream.units))
    if "eeg" not in column_roles(labels, types, units):
        return False
    kind = stream.type.strip().lower()
    return kind in _EEG_TYPES or "eeg" in kind or sum(map(bool, map(standard_name, labels))) > len(labels) / 2


def is_marker_stream(stream: Description, settings: InputSettings) -> bool:
    """Whether a run listens to it for cues."""
    if settings.markers is not None:
        shares_the_eegs_name = looks_like_eeg(stream) and stream.sfreq >= SLOWEST_EEG
        return any(map(stream.answers_to, settings.markers)) and not shares_the_eegs_name
    return looks_like_markers(stream) and not stream.source_id.startswith(DEMO)


def eeg_candidates(streams: Sequence[Description], settings: InputSettings) -> list[Description]:
    def fast(stream: Description) -> bool:
        return looks_like_eeg(stream) and (stream.sfreq or settings.sfreq or 0) >= SLOWEST_EEG

    if settings.eeg is not None:
        named = [stream for stream in streams if stream.answers_to(settings.eeg)]
        return list(filter(fast, named)) or [each for each in named if not looks_like_markers(each)] or named
    found = [stream for stream in streams if fast(stream) and not stream.source_id.startswith(DEMO)]
    if settings.headset and len(found) > 1:
        headset = load_headset(settings.headset)
        found = [stream for stream in found if headset.sends(stream.name)] or found
    return found


def choose_eeg(streams: Sequence[Description], settings: InputSettings) -> Description | None:
    """The one EEG stream, or None if there is none."""
    found = eeg_candidates(streams, settings)
    if len(found) > 1:
        choices = sorted(
            f"  --eeg {selector(each, found)}    {each} {each.hostname and 'on '}{each.hostname}".rstrip()
            for each in found
        )
        distinct = len({selector(stream, found) for stream in found}) == len(found)
        cure = "Choose one:" if distinct else "Give each sender a name of its own, and choose one:"
        raise InputError("\n".join([f"There are {len(found)} EEG streams. {cure}", *choices]))
    return found[0] if found else None


def selector(stream: Description, among: Sequence[Description]) -> str:
    """The value of --eeg that picks this stream, as it is typed in a shell."""
    values = (stream.name, stream.source_id, f"{stream.name}@{stream.hostname}", stream.ids[1])
    unique = (each for each in values if each and sum(other.answers_to(each) for other in among) == 1)
    value = next(unique, stream.name)
    return value if re.fullmatch(r"[\w.@-]+", value) else f'"{value}"'
