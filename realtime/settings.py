"""Every setting of a run, in the groups that its parts read. None leaves the choice to cuelock."""

from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

from realtime.schedule import Schedule
from realtime.support.errors import InputError
from realtime.support.limits import MAX_WINDOW

Span: TypeAlias = tuple[float, float]
Markers: TypeAlias = str | tuple[str, ...]

REST = "rest"  # the class that is never an intent

_RULES: dict[str, tuple[str, Any]] = {
    "band": ("two rising frequencies above 0 Hz, such as 8,30", lambda band: 0 < band[0] < band[1]),
    "window": (
        f"two rising times, from -1 s to at most {MAX_WINDOW:g} s, such as 0.5,3.5",
        lambda window: -1 <= window[0] <= window[1] - 0.1 and 0 < window[1] <= MAX_WINDOW,
    ),
    "labels": ("all, none or a number from 0 up", lambda labels: labels in ("all", "none") or labels >= 0),
    "forgetting": ("at least 0 and below 1, such as 0.02", lambda share: 0 <= share < 1),
    "false_intents": ("from 0.01 to 10 a minute, such as 2", lambda rate: 0.01 <= rate <= 10),
    "sfreq": ("above 0 Hz", lambda sfreq: sfreq > 0),
    **dict.fromkeys(("trials", "refit_every"), ("1 or more", lambda count: count >= 1)),
    "keep": ("covariances or epochs", lambda kept: kept in ("covariances", "epochs")),
}


@dataclass(frozen=True, kw_only=True)
class TrialSettings:
    """What the person is asked to do, and which markers say so."""

    paradigm: str | None = None
    cues: dict[str, Markers] = field(default_factory=dict)  # class: its marker or markers
    classes: tuple[str, ...] | None = None
    go: Markers = ()  # that start a trial of unknown class
    outcomes: dict[str, Markers] = field(default_factory=dict)  # class: markers that tell it afterwards
    map: dict[str, str] = field(default_factory=dict)  # the model's class: the cued one
    early: bool = False
    intents: bool = False
    false_intents: float | None = None  # a minute, at rest
    labels: Literal["all", "none"] | int | None = None
    trials: int | None = None  # stop after this many cues
    revision: int | None = None  # default: the latest, or a session's own

    @property
    def named_classes(self) -> tuple[str, ...]:
        """The classes that these settings choose, if any. Beside a lone class, intents imply rest."""
        told = self.outcomes if self.cues or len(self.outcomes) > 1 else {}
        named = tuple(dict.fromkeys(self.classes or [*self.cues, *told]))
        return (*named, REST) if self.intents and len(named) == 1 and named != (REST,) else named

    @property
    def false_rate(self) -> float:
        return self.false_intents or 2.0

    @property
    def label_budget(self) -> float:
        """How many cues' labels the decoder may learn from."""
        return self.labels if isinstance(self.labels, int) else 0 if self.labels == "none" else float("inf")


@dataclass(frozen=True, kw_only=True)
class InputSettings(TrialSettings):
    """Where the EEG comes from, and what its columns are. The cues tell which column holds them."""

    channels: tuple[str, ...] | None = None
    channel_names: tuple[str, ...] | None = None
    headset: str | None = None
    trigger: str | None = None  # the column that carries cues
    sfreq: float | None = None  # Hz
    unit: str | None = None

    # Streams, live or in an XDF file
    eeg: str | None = None
    markers: tuple[str, ...] | None = None
    marker_column: str | None = None  # of a marker stream that has several
    board: str | None = None
    board_options: dict[str, str | int] = field(default_factory=dict)
    local: bool = False

    # Files
    events: Path | None = None
    variables: dict[str, str] = field(default_factory=dict)  # role: its variable, in a MATLAB or numpy file
    axes: tuple[str, ...] | None = None  # of such a file's signal: samples, channels and trials, in its order
    tmin: float | None = None  # seconds from the cue to the first sample of such a file's cut trials
    subject_pattern: str | None = None


@dataclass(frozen=True, kw_only=True)
class DecoderSettings:
    """What a run's adaptation depends on."""

    model: Path | None = None
    pipeline: str | None = None
    band: Span | None = None  # Hz
    window: Span | None = None  # seconds after the cue
    forgetting: float | None = None  # the share of the reference's weight that each new trial takes away
    refit_every: int | None = None  # labelled trials between two fits of a user's decoder
    keep: Literal["covariances", "epochs"] | None = None  # what `pretrain` puts in a model


@dataclass(frozen=True, kw_only=True)
class OutputSettings:
    send: str | tuple[str, ...] = ()  # udp://HOST:PORT or osc://HOST:PORT
    keys: dict[str, str] = field(default_factory=dict)  # class: key


@dataclass(frozen=True, kw_only=True)
class Settings(OutputSettings, InputSettings, DecoderSettings):
    """Every setting, by its key in a config file. Each left out is cuelock's choice.

    Parameters
    ----------
    model, pipeline, band, window, forgetting, map
        The decoder: a model's path, a pipeline's name, Hz, seconds after the cue, the share of the alignment
        that each trial renews, and which of the model's classes stands for each cued one.
    refit_every, keep
        The labelled trials between two fits of a `Custom` decoder, and what `pretrain` keeps.
    paradigm, classes, cues, go, outcomes
        The task: ``"mi"`` or ``"erp"``, its classes, and the markers that cue a class, that start a trial of
        unknown class, and that tell the class afterwards.
    early, intents, false_intents, labels, trials, revision
        Its use: whether to decide trials early, whether to find intents and how many false ones a minute,
        how many labels to learn from, after how many cues to stop, and an older version of the decoders.
    channels, channel_names, headset, trigger, sfreq, unit
        The columns: which to use, what they are called, a profile, the trigger column, Hz, and the unit.
    eeg, markers, marker_column, board, board_options, local
        Live input: the LSL streams or the BrainFlow board, and whether LSL stays on this computer.
    events, variables, axes, tmin, subject_pattern
        Files: a table of cues, what an array's file holds, and the part of a path that names the person.
    send, keys
        Output: addresses such as ``udp://127.0.0.1:5005``, and a key for each class.
    person, calibrate
        The folder of one person's sessions, and the schedule of a calibration.

    Examples
    --------
    >>> settings = cuelock.Settings(cues={"left": "T1", "right": "T2"}, labels=10)
    >>> cuelock.replay("S001R04.edf", config=settings).classes
    ('left', 'right')
    """

    person: Path | None = None
    calibrate: Schedule = field(default_factory=Schedule)

    def __post_init__(self) -> None:
        for name in ("go", "send"):
            if isinstance(one := getattr(self, name), str):
                object.__setattr__(self, name, (one,))
        for name, (rule, holds) in _RULES.items():
            try:
                valid = (value := getattr(self, name)) is None or bool(holds(value))
            except (TypeError, ValueError, LookupError):
                valid = False
            if not valid:
                raise InputError(f"The setting {name} must be {rule}.")

    @property
    def changed(self) -> dict[str, Any]:
        """Every setting that is not at its default."""
        default = Settings()
        values = {each.name: getattr(self, each.name) for each in fields(default)}
        return {name: value for name, value in values.items() if value != getattr(default, name)}

    def over(self, base: "Settings") -> "Settings":
        return replace(base, **self.changed)
