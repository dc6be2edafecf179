"""Runs recordings through the engine as if they were live."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from offline.extraction import Run, check_cues, check_paradigm, classes_cued, doubts_about_cues, filter_epochs
from offline.people import check_events, open_run, person_of, with_recorded_cues
from offline.readers import find_recordings
from offline.readers.folders import is_session
from offline.readers.recording import EpochSet, Recording
from offline.resuming import restore
from offline.sessions import open_session
from realtime.engine.engine import Engine
from realtime.engine.plan import make_plan
from realtime.events import Decision, Event, Notice
from realtime.inputs import Chunk, Connected, Input
from realtime.model.model import Model
from realtime.model.trials import Trials
from realtime.paradigms import check_pipeline
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.support.errors import InputError

ReplayStep = Input | Trials | Notice


def replay_trials(trials: Trials, model: Model | None, settings: Settings) -> list[Decision]:
    """One person's cut trials, decided in order by the engine's own decoder."""
    engine = Engine(model, settle_classes(model, settings, [trials]))
    return [event for event in engine.feed_trials(trials) if isinstance(event, Decision)]


def settle_classes(model: Model | None, settings: Settings, runs: Sequence[Run]) -> Settings:
    """Unless the settings choose, the classes are the model's if they are cued, or else all that are."""
    if settings.named_classes or settings.map:
        return settings
    cued = classes_cued(runs, make_plan(model, settings).paradigm)
    known = [name for name in (model.classes if model else ()) if name in cued]
    classes = tuple(known) if len(known) >= 2 else cued
    return replace(settings, classes=classes) if len(classes) >= 2 else settings


class Replay:
    """One person's consecutive runs, opened and checked, with the engine that will decide them.

    A session folder on its own is replayed as it was recorded, with its settings under those given here.
    """

    def __init__(
        self, sources: Sequence[Any], settings: Settings, *, model: Model | None = None, display: bool = False
    ) -> None:
        sources = [
            found
            for each in sources
            for found in (find_recordings([Path(each)]) if _is_path(each) else [each])
        ]
        if not sources:
            raise InputError("No recording is given. Give a path, an mne.io.Raw or an mne.Epochs.")
        self._names = [Path(each).name if _is_path(each) else "the recording" for each in sources]
        self._runs: list[Run] = []
        self._session = None
        self._in_source: list[str] = []
        if len(sources) == 1 and _is_path(sources[0]) and is_session(sources[0]):
            self._session = open_session(sources[0])
            self.engine = restore(self._session, settings, model)
            self.engine.control = self.engine.display = display
            return
        check_events(settings, len(sources))
        self._runs = [open_run(source, settings) for source in sources]
        settings = with_recorded_cues(settings, sources)
        model = model or choose_model(settings)
        for source, run in zip(sources, self._runs, strict=True):
            channels = run.layout.channels if isinstance(run, Recording) else run.channels
            if model and _is_path(source) and model.holds(person := person_of(Path(source)), channels):
                self._in_source = sorted({*self._in_source, person})
        self.engine = Engine(
            model, settle_classes(model, settings, self._runs), control=display, display=display
        )
        check_pipeline(self.engine.pipeline, self.engine.paradigm)
        if not settings.intents:
            check_cues(
                ", ".join(dict.fromkeys(self._names[:3])), self._runs, self.engine.cues, labelled=False
            )

    def steps(self, report: Callable[[int, int], None] | None = None) -> Iterator[ReplayStep]:
        """Everything to hand to `take`, in order. `report` is told how many samples or trials are done."""
        if self._session is not None:
            if doubt := self._session.doubt_about(self.engine.pipeline):
                yield Notice(doubt)
            warnings: list[str] = []
            yield from self._session.inputs(warnings.append)
            yield from map(Notice, warnings)
        yield from map(Notice, doubts_about_cues(self._runs, self.engine.cues))
        done, total = 0, sum(run.n_samples if isinstance(run, Recording) else len(run) for run in self._runs)
        for name, run in zip(self._names, self._runs, strict=False):
            for step in self._steps(name, run):
                yield step
                if isinstance(step, Connected | Trials):  # the engine has accepted the montage
                    yield from self._leaks()
                done += len(step.stamps) if isinstance(step, Chunk) else isinstance(step, Trials)
                if report:
                    report(done, total)

    def take(self, step: ReplayStep) -> Iterator[Event]:
        if isinstance(step, Notice):
            return iter([step])
        return self.engine.feed_trials(step) if isinstance(step, Trials) else self.engine.feed(step)

    def _leaks(self) -> Iterator[Notice]:
        while self._in_source:
            yield Notice(
                f"The model holds trials of {self._in_source.pop(0)}. If this is the same person, the "
                "accuracy is too high: `cuelock evaluate` leaves people out of their own source."
            )

    def _steps(self, name: str, run: Run) -> Iterator[ReplayStep]:
        yield from map(Notice, getattr(run, "warnings", ()))
        if isinstance(run, Recording):
            yield from run.inputs()
            return
        trials = (
            filter_epochs(name, run, self.engine.epoching, early=self.engine.settings.early)
            if isinstance(run, EpochSet)
            else run
        )
        check_paradigm(name, trials.epoching, self.engine.epoching.paradigm)
        yield from (trials.take(slice(at, at + 1)) for at in range(len(trials)))


def _is_path(source: Any) -> bool:
    return isinstance(source, str | Path)
