"""What a session's events add up to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from sklearn.metrics import cohen_kappa_score

from offline.sessions import Session, Warn
from realtime.events import (
    Acted,
    Decision,
    Event,
    Intent,
    Labelled,
    Latency,
    Loss,
    Notice,
    Outlook,
    Quality,
    Selection,
    Skipped,
    Started,
    StreamState,
)
from realtime.live.session.folder import EVENTS
from realtime.monitor.learning import LearningCurve, balanced_interval
from realtime.paradigms import paradigm_of
from realtime.paradigms.base import Paradigm
from realtime.support.errors import InputError
from realtime.tasks.calibration.verdict import Judge

_KINDS = {
    kind.name: kind
    for kind in (
        *(Started, Decision, Labelled, Skipped, Intent, Outlook, Selection),
        *(Latency, Quality, Loss, Acted, Notice, StreamState),
    )
}


@dataclass(frozen=True, slots=True)
class Spell:
    """A stretch of time in which a channel was bad for one reason."""

    channel: str
    reason: str
    start: float  # seconds
    end: float


@dataclass
class Facts:
    started: Started
    judge: Judge
    curve: LearningCurve = field(default_factory=LearningCurve)
    first_ready: int | None = None  # the trial after which the verdict first was `ready`
    decisions: list[Decision] = field(default_factory=list)  # with the labels that outcomes gave them
    intents: list[Intent] = field(default_factory=list)
    selections: list[Selection] = field(default_factory=list)
    outlook: Outlook | None = None  # the last
    loss: Loss | None = None  # the last, which holds the totals
    skipped: list[Skipped] = field(default_factory=list)
    latencies: list[Latency] = field(default_factory=list)
    quality: list[Quality] = field(default_factory=list)
    actions: list[Acted] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def labelled(self) -> list[Decision]:
        return [each for each in self.decisions if each.label is not None]

    @property
    def unlabelled(self) -> list[Decision]:
        return [each for each in self.decisions if each.label is None]

    @property
    def has_intents(self) -> bool:
        return bool(self.intents) or self.started.false_intents is not None

    @property
    def balanced(self) -> tuple[float, ...]:
        """Balanced accuracy, and its lower and upper limits."""
        confusion = self.judge.score.confusion
        return tuple(map(float, balanced_interval(confusion.diagonal(), confusion.sum(axis=1))))

    @property
    def mean_elapsed(self) -> float:
        """Seconds from a cue to its decision."""
        return float(np.mean([each.elapsed or self.started.window[1] for each in self.decisions]))

    @property
    def seconds_per_trial(self) -> float | None:
        """The median time from one cue to the next, which leaves breaks out."""
        trials: list[Decision | Skipped] = [*self.decisions, *self.skipped]
        onsets = sorted(trial.onset for trial in trials if trial.onset is not None)
        return float(np.median(np.diff(onsets))) if len(onsets) > 1 else None

    @property
    def last_time(self) -> float:
        ends = [(each.onset or 0.0) + self.started.window[1] for each in self.decisions]
        timed: list[Quality | Acted | Intent] = [*self.quality, *self.actions, *self.intents]
        return max([0.0, *ends, *(each.time for each in timed)])

    @property
    def paradigm(self) -> Paradigm:
        return paradigm_of(self.started.paradigm)

    def bad_at(self, time: float) -> Mapping[str, str]:
        return next((each.bad for each in reversed(self.quality) if each.time <= time), {})

    def spells(self, duration: float) -> list[Spell]:
        closed, since = [], dict[tuple[str, str], float]()
        for change in [*self.quality, Quality(duration, {})]:
            now = set(change.bad.items())
            closed += [Spell(*fault, since.pop(fault), change.time) for fault in sorted(since.keys() - now)]
            since = dict.fromkeys(now, change.time) | since
        return closed


def facts_of(session: Session, warn: Warn = lambda message: None) -> Facts:
    try:
        return gather(session.events(warn))
    except InputError:
        raise
    except (TypeError, ValueError, LookupError) as error:
        raise InputError(f"{session.path / EVENTS} is damaged ({error}). Restore it from a copy.") from None


def gather(records: Iterable[Mapping[str, Any]]) -> Facts:
    """The facts of the JSON lines of a run. Events and fields that a later version adds are passed over."""
    events = [_event(kind, record) for record in records if (kind := _KINDS.get(record["event"]))]
    started = next((event for event in events if isinstance(event, Started)), None)
    if started is None:
        raise InputError(
            "The session ended before any EEG came, so there is nothing to report. Record another."
        )
    facts = Facts(started, Judge(started.classes))
    for event in events:
        match event:
            case Decision():
                facts.decisions.append(event)
                _score(facts, event)
            case Labelled() if facts.decisions and facts.decisions[-1].trial == event.trial:
                facts.decisions[-1] = replace(facts.decisions[-1], label=event.label)
                _score(facts, event)
            case Intent():
                facts.intents.append(event)
            case Selection():
                facts.selections.append(event)
            case Outlook():
                facts.outlook = event
            case Loss():
                facts.loss = event
            case Skipped():
                facts.skipped.append(event)
            case Latency():
                facts.latencies.append(event)
            case Quality():
                facts.quality.append(event)
            case Acted():
                facts.actions.append(event)
            case Notice() | StreamState(state="lost"):
                facts.warnings.append(event.message)
    return facts


def _event(kind: type[Event], record: Mapping[str, Any]) -> Event:
    """JSON has lists for tuples, and `class` for `class_`."""
    values = {each.name: record[key] for each in fields(kind) if (key := each.name.rstrip("_")) in record}
    return kind(**{name: tuple(each) if isinstance(each, list) else each for name, each in values.items()})


def _score(facts: Facts, trial: Decision | Labelled) -> None:
    if trial.label is not None:
        if facts.judge.add(trial).state == "ready" and facts.first_ready is None:
            facts.first_ready = trial.trial
        facts.curve.add(facts.judge.score.confusion)


def kappa(trials: Sequence[Decision]) -> float | None:
    """Cohen's kappa; None if luck alone would agree every time."""
    labels, predictions = [each.label for each in trials], [each.prediction for each in trials]
    return float(cohen_kappa_score(labels, predictions)) if len({*labels, *predictions}) > 1 else None
