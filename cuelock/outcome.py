"""What a run or a replay returns to Python."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from realtime.events import (
    Decision,
    Event,
    Intent,
    Labelled,
    Notice,
    Selection,
    Skipped,
    Started,
    Summary,
)
from realtime.support.errors import as_path
from realtime.tasks.calibration.verdict import Verdict


@dataclass(frozen=True)
class Outcome:
    """All the results of a run or a replay.

    Attributes
    ----------
    classes : tuple of str
        Those that were decoded.
    decisions, skipped, intents, selections : tuple of Event
        Every `Decision`, `Skipped`, `Intent` and `Selection`, in order.
    outcomes : tuple of Labelled
        The labels that came after their trials.
    warnings : tuple of str
        The message of each `Notice`.
    summary : Summary
        The counts and the score.
    verdict : Verdict or None
        Of `calibrate` only.

    Examples
    --------
    >>> outcome = cuelock.replay("S001R04.edf", cues={"left": "T1", "right": "T2"})
    >>> outcome.to_csv("decisions.csv")
    """

    classes: tuple[str, ...]
    decisions: tuple[Decision, ...]
    skipped: tuple[Skipped, ...]
    warnings: tuple[str, ...]
    summary: Summary
    intents: tuple[Intent, ...] = ()
    selections: tuple[Selection, ...] = ()
    outcomes: tuple[Labelled, ...] = ()
    verdict: Verdict | None = None

    def to_csv(self, path: Path | str) -> None:
        """Write one row for each cue. A trial whose outcome came has that as its label.

        Parameters
        ----------
        path : path
            The file.
        """
        from offline.decisions_csv import write_decisions_csv

        told = {each.trial: each.label for each in self.outcomes}
        decisions = (replace(each, label=told.get(each.trial, each.label)) for each in self.decisions)
        trials: list[Decision | Skipped] = [*decisions, *self.skipped]
        write_decisions_csv(
            as_path("path", path), sorted(trials, key=lambda event: event.trial), self.classes
        )


_FIELDS = {
    Decision: "decisions",
    Skipped: "skipped",
    Intent: "intents",
    Selection: "selections",
    Labelled: "outcomes",
}


class Collector:
    """A listener that keeps what an `Outcome` needs."""

    def __init__(self) -> None:
        self.classes: tuple[str, ...] = ()
        self.channels: tuple[str, ...] = ()
        self._kept: defaultdict[str, list[Any]] = defaultdict(list)

    def __call__(self, event: Event) -> None:
        if isinstance(event, Started):
            self.classes, self.channels = event.classes, event.channels
        elif isinstance(event, Notice):
            self._kept["warnings"].append(event.message)
        elif name := _FIELDS.get(type(event)):
            self._kept[name].append(event)

    def outcome(self, summary: Summary) -> Outcome:
        parts: dict[str, Any] = {name: tuple(self._kept[name]) for name in ("warnings", *_FIELDS.values())}
        return Outcome(self.classes, summary=summary, **parts)
