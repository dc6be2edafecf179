"""What comes out of the engine. Times are seconds from the first sample."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, Literal, TypeAlias

from realtime.support.arrays import Array


@dataclass(frozen=True, slots=True)
class Event:
    """Something that has happened in a run.

    Those with a `name` are the JSON lines of ``--json`` and of a session.

    Attributes
    ----------
    name : str or None
        The ``event`` field of its JSON line.

    Examples
    --------
    >>> cuelock.Intent(12.5, "left", 0.9).record()
    {'event': 'intent', 'time': 12.5, 'class': 'left', 'probability': 0.9}
    """

    name: ClassVar[str | None] = None

    def record(self) -> dict[str, Any]:
        """Give its JSON line as a dictionary.

        Returns
        -------
        dict
            Its fields, and its name under ``event``.
        """
        return {"event": self.name} | {key: getattr(self, name) for key, name in _keys(type(self))}  # type: ignore[arg-type]

    def json(self) -> str:
        """Give its JSON line.

        Returns
        -------
        str
            Without a line break.
        """
        return _ENCODER.encode(self.record())


@cache
def _keys(kind: type) -> list[tuple[str, str]]:
    return [(each.name.rstrip("_"), each.name) for each in fields(kind)]


_ENCODER = json.JSONEncoder(default=lambda number: number.item())  # numpy's
Listener: TypeAlias = Callable[[Event], None]


@dataclass(frozen=True, slots=True)
class Ready(Event):
    """Every input of a live run is open."""

    name = "ready"


@dataclass(frozen=True, slots=True)
class StreamState(Event):
    """The EEG of a live run has come or gone.

    Attributes
    ----------
    state : {"waiting", "connected", "lost"}
        What it is now.
    message : str
        For the operator.
    """

    name = "stream"
    state: str
    message: str


@dataclass(frozen=True, slots=True)
class Started(Event):
    """What is being decoded. It comes again after each reconnection.

    Attributes
    ----------
    stream : str
        The name of the EEG.
    sfreq : float or None
        In Hz; None for a trials file.
    channels, used : tuple of str
        Every EEG channel, in the order of `Signal.samples`; and those that the decoder reads.
    classes : tuple of str
        Those that it tells apart.
    paradigm, pipeline : str
        Their names, as in the settings.
    band, window : tuple of float
        The band-pass in Hz, and the seconds after each cue that are decoded.
    false_intents : float or None
        A minute, as asked for; None if there are no intents.
    """

    name = "started"
    stream: str
    sfreq: float | None
    channels: tuple[str, ...]
    used: tuple[str, ...]
    classes: tuple[str, ...]
    paradigm: str
    pipeline: str
    band: tuple[float, float]
    window: tuple[float, float]
    false_intents: float | None = None


@dataclass(frozen=True, slots=True)
class Decision(Event):
    """A trial has been decoded, before anything was learned from it.

    Attributes
    ----------
    trial : int
        Counted from 1, in the order of the cues.
    onset : float or None
        Seconds from the first sample to its cue; None for a trials file.
    label, marker : str or None
        The class that was cued, if the marker said; and that marker.
    prediction : str
        The most probable class.
    probabilities : dict of str to float
        Of each class; they add up to 1.
    artefact : str or None
        Why the decoder does not learn from this trial.
    left_out : tuple of str
        The channels that had no say.
    elapsed : float or None
        Seconds of EEG since the cue.
    """

    name = "decision"
    trial: int
    onset: float | None
    label: str | None
    prediction: str
    probabilities: Mapping[str, float]
    artefact: str | None = None
    left_out: tuple[str, ...] = ()
    marker: str | None = None
    elapsed: float | None = None


@dataclass(frozen=True, slots=True)
class Labelled(Event):
    """An outcome marker has told the class of a trial that was decided without one.

    Attributes
    ----------
    trial, prediction, probabilities
        As in its `Decision`.
    label : str
        The true class.
    """

    name = "outcome"
    trial: int
    label: str
    prediction: str
    probabilities: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Intent(Event):
    """The person has begun to imagine a movement, at a moment of their own choosing.

    Attributes
    ----------
    time : float
        Seconds from the first sample.
    class_ : str
        The movement; ``class`` in JSON.
    probability : float
        Of that movement, against the others and rest.
    """

    name = "intent"
    time: float
    class_: str
    probability: float


@dataclass(frozen=True, slots=True)
class Outlook(Event):
    """What to expect of intents, from how the cued trials so far would have gone without their cues.

    Attributes
    ----------
    trials : int
        How many count.
    right, wrong : float
        The shares of them that would have given the right intent, and another.
    false_intents : float
        A minute, between them.
    message : str
        The same in words, with advice.
    """

    name = "outlook"
    trials: int
    right: float
    wrong: float
    false_intents: float
    message: str


@dataclass(frozen=True, slots=True)
class Selection(Event):
    """The item that a person attended to among the flashes.

    Attributes
    ----------
    time : float
        Seconds from the first sample.
    item, wanted : str or None
        The most probable item, if any flash could be decided; and the answer, if the marker gave it.
    probability : float
        Of that item.
    flashes : int
        How many it took.
    """

    name = "selection"
    time: float
    item: str | None
    probability: float
    flashes: int
    wanted: str | None = None


@dataclass(frozen=True, slots=True)
class Skipped(Event):
    """A cue has ended without a decision.

    Attributes
    ----------
    trial, onset, label
        As in a `Decision`.
    reason : str
        Why, in words.
    """

    name = "skipped"
    trial: int
    reason: str
    onset: float | None = None
    label: str | None = None


@dataclass(frozen=True, slots=True)
class Latency(Event):
    """How long a live decision took.

    Attributes
    ----------
    trial : int
        As in its `Decision`.
    milliseconds : float
        From the arrival of the trial's last chunk to the publication of its decision.
    """

    name = "latency"
    trial: int
    milliseconds: float


@dataclass(frozen=True, slots=True)
class Notice(Event):
    """A warning. The run goes on.

    Attributes
    ----------
    message : str
        The cause, and the cure if there is one.
    """

    name = "warning"
    message: str


@dataclass(frozen=True, slots=True)
class News(Notice):
    """A notice of something that went well, such as a saved model. Its JSON line is a notice's.

    Attributes
    ----------
    message : str
        What it was.
    """


@dataclass(frozen=True, slots=True)
class RecordingState(Event):
    """A live run has begun or ceased to record.

    Attributes
    ----------
    folder : str or None
        The session, or None once nothing more is recorded.
    """

    folder: str | None


@dataclass(frozen=True, slots=True)
class Quality(Event):
    """The bad channels have changed.

    Attributes
    ----------
    time : float
        Seconds from the first sample.
    bad : dict of str to str
        Each channel that is bad now, with the reason.
    """

    name = "quality"
    time: float
    bad: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class Loss(Event):
    """More EEG has gone missing. It comes every few seconds at most.

    Attributes
    ----------
    time : float
        Seconds from the first sample.
    samples : int
        That never came, in the whole session.
    share : float
        Of all the samples that should have come.
    """

    name = "loss"
    time: float
    samples: int
    share: float


@dataclass(frozen=True, slots=True)
class Acted(Event):
    """An operator's action has taken effect.

    Attributes
    ----------
    time : float
        Seconds from the first sample.
    kind, channel
        As in the `Action`.
    """

    name = "action"
    time: float
    kind: str
    channel: str | None = None

    @property
    def message(self) -> str:
        return {
            "adapt": "Learning went on.",
            "pause": "Learning was paused.",
            "freeze": "The decoder was frozen.",
            "reset-reference": "The alignment was reset.",
            "exclude": f"{self.channel} was left out.",
            "include": f"{self.channel} was taken back.",
        }.get(self.kind, self.kind)


@dataclass(frozen=True, slots=True)
class Pace(Event):
    """The operator has pressed one of a calibration's buttons in the monitor.

    Attributes
    ----------
    kind : {"hold", "go", "alpha"}
        Hold the cues or their countdown, go on at once, or test for alpha.
    """

    kind: Literal["hold", "go", "alpha"]


@dataclass(frozen=True, slots=True)
class Recalled(Event):
    """A person's folder has given this run something.

    Attributes
    ----------
    message : str
        Such as the settings that are as last time.
    """

    message: str


@dataclass(frozen=True, slots=True)
class Summary(Event):
    """The last event of a run.

    Attributes
    ----------
    trials, decided, labelled : int
        How many cues ended, how many were decided, and how many of those have a label.
    accuracy, balanced_accuracy, auc : float or None
        Of the labelled trials, from 0 to 1. The area under the ROC curve is for two classes only.
    ignored_markers, intents, selections, lost_samples : int
        How many there were.
    """

    name = "summary"
    trials: int
    decided: int
    accuracy: float | None
    balanced_accuracy: float | None
    auc: float | None = None
    ignored_markers: int = 0
    labelled: int = 0
    intents: int = 0
    selections: int = 0
    lost_samples: int = 0


@dataclass(frozen=True, slots=True)
class Control(Event):
    """Smoothed class probabilities of the latest 2 s of EEG, about 16 times a second, cue or no cue.

    Attributes
    ----------
    time : float
        Seconds from the first sample.
    probabilities : dict of str to float
        Of each class; they add up to 1.
    """

    time: float
    probabilities: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Signal(Event):
    """For displays: unfiltered EEG.

    Attributes
    ----------
    time : float
        Seconds from the run's first sample to the first of these.
    samples : ndarray, shape (n_samples, n_channels)
        In microvolts.
    """

    time: float
    samples: Array


@dataclass(frozen=True, slots=True)
class Cued(Event):
    """For displays: a trial is under way.

    Attributes
    ----------
    onset, label
        As its `Decision` will have them.
    """

    onset: float
    label: str | None


@dataclass(frozen=True, slots=True)
class Evidence(Event):
    """For displays: how near the person is to an intent.

    Attributes
    ----------
    time : float
        Seconds from the first sample.
    value, threshold : float
        Standard deviations above rest. The value is None in an artefact, or while it settles.
    class_ : str
        The intent that it would be.
    """

    time: float
    value: float | None
    threshold: float
    class_: str


@dataclass(frozen=True, slots=True)
class DecoderSnapshot:
    """A decoder's state, for displays. A decoder leaves out what it does not have.

    Attributes
    ----------
    reference_shift : float or None
        The Riemannian distance that the latest trial moved the alignment.
    source_points, target_points : dict of str to ndarray, shape (n_points, 2)
        Other people's trials and this person's in one plane, by class. Unlabelled ones are under ``""``.
    patterns : dict of str to ndarray, shape (n_channels,)
        Scalp patterns, by title.
    averages : dict of str to ndarray, shape (n_channels, n_bins)
        Each class's ERP, in microvolts.
    """

    reference_shift: float | None = None
    source_points: Mapping[str, Array] = field(default_factory=dict)
    target_points: Mapping[str, Array] = field(default_factory=dict)
    patterns: Mapping[str, Array] = field(default_factory=dict)
    averages: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Adapted(Event):
    """For displays: the decoder has learned from a trial.

    Attributes
    ----------
    trial : int
        As in its `Decision`.
    channels : tuple of str
        Their order in the snapshot.
    snapshot : DecoderSnapshot
        The decoder as it is now.
    """

    trial: int
    channels: tuple[str, ...]
    snapshot: DecoderSnapshot
