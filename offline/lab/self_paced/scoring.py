"""One person's runs through the engine, and their intents against the hidden cues."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from offline.extraction import epoch_recording
from offline.readers.recording import Recording
from realtime.engine.engine import Engine
from realtime.engine.front_end import FrontEnd
from realtime.engine.messages import Reached
from realtime.engine.self_paced.outlook import PERIOD, PeriodResult, first_intent
from realtime.events import Intent
from realtime.inputs import Connected, Input, Marker
from realtime.model.model import Model
from realtime.settings import REST, Settings


@dataclass
class Tally:
    results: list[PeriodResult] = field(default_factory=list)  # of each imagery period
    delays: list[float] = field(default_factory=list)  # seconds from the cue to each right intent
    n_false: int = 0
    rest_seconds: float = 0.0

    def share(self, result: PeriodResult) -> float:
        return self.results.count(result) / max(len(self.results), 1)

    @property
    def false_rate(self) -> float:
        """A minute outside the imagery periods."""
        return 60 * self.n_false / self.rest_seconds if self.rest_seconds > 0 else 0.0

    def add(
        self,
        cues: Sequence[tuple[float, str]],
        intents: Sequence[tuple[float, str]],
        start: float,
        end: float,
    ) -> None:
        """Score a run that lasts from `start` to `end`. `cues` are those of movements, in order."""
        covered, imagery = start, 0.0
        for onset, label in cues:
            result, delay = first_intent(onset, label, intents)
            self.results.append(result)
            self.delays += [delay] if result == "right" and delay is not None else []
            imagery += max(0.0, min(onset + PERIOD[1], end) - max(onset + PERIOD[0], covered))
            covered = max(covered, onset + PERIOD[1])
        since = np.array([time for time, _ in intents])[:, None] - np.array([onset for onset, _ in cues])
        self.n_false += int(np.sum(~((PERIOD[0] <= since) & (since <= PERIOD[1])).any(axis=1)))
        self.rest_seconds += end - start - imagery


def score_person(runs: Sequence[Recording], n_cued: int, model: Model | None, settings: Settings) -> Tally:
    """The first `n_cued` runs keep their markers, and the others are scored without any."""
    engine, tally = Engine(model, replace(settings, intents=True, trials=None)), Tally()
    for number, run in enumerate(runs):
        start, hidden = engine.now, number >= n_cued
        events = [
            event for item in (_unmarked(run) if hidden else run.inputs()) for event in engine.feed(item)
        ]
        if hidden:
            cues = [(start + onset, label) for onset, label in _movement_cues(run, engine)]
            intents = [(event.time, event.class_) for event in events if isinstance(event, Intent)]
            tally.add(cues, intents, start, engine.now)
    return tally


def _unmarked(run: Recording) -> Iterator[Input]:
    for item in run.inputs():
        if isinstance(item, Connected):
            yield Connected(replace(item.layout, triggers=()))
        elif not isinstance(item, Marker):
            yield item


def _movement_cues(run: Recording, engine: Engine) -> Iterator[tuple[float, str]]:
    """Each with its seconds from the run's first sample, as the engine would have placed it."""
    front_end = FrontEnd(engine.epoching, engine.cues, replace(engine.settings, early=False))
    for output in epoch_recording(front_end, run, run.layout.channels[:1], engine.settings):
        if isinstance(output, Reached) and output.time is not None:
            kind, label, _ = output.role
            if kind == "cue" and label and engine.kinds[label] != REST:
                yield output.time, str(label)
