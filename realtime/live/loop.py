"""The live loop: wait for EEG, decide, publish, and only then see to everything else."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple, Protocol

from realtime.decoders.custom.estimator import UserPipeline
from realtime.engine.engine import Engine
from realtime.events import Decision, Event, Latency, Listener, Notice, RecordingState
from realtime.inputs import PROGRAM, Action, Chunk, Connected, Input, Marker, RunEnded
from realtime.live.anticipation import Anticipation
from realtime.live.session.recorder import Recorder
from realtime.outputs.fanout import Fanout
from realtime.requests import Request, SaveModel, Stop
from realtime.support.errors import InputError

SERVICE_INTERVAL = 0.1  # seconds between two looks at the outputs and the recorder
GIVE_WAY = 0.0004  # seconds in which liblsl and `poll` pass a decision on, before adapting takes the core


class InputSource(Protocol):
    @property
    def now(self) -> Callable[[], float]: ...  # the clock of the arrival times

    @property
    def ended(self) -> bool: ...

    def pull(self, patience: float) -> Iterable[Input | Event]:
        """Whatever has come, after a short wait of at most `patience` seconds."""

    def drain(self) -> Iterable[Input | Event]:
        """What has come and is not pulled yet."""


class TimedMarker(NamedTuple):
    text: str
    time: float  # seconds from the first sample


Inbox = deque[Request | Marker | TimedMarker | Event]  # any thread may add to it


class LiveLoop:
    def __init__(
        self,
        engine: Engine,
        source: InputSource,
        outputs: Fanout,
        listener: Listener,
        recorder: Recorder | None,
        inbox: Inbox,
    ) -> None:
        self._engine, self._source, self._outputs = engine, source, outputs
        self._listener, self._recorder, self._inbox = listener, recorder, inbox
        self._timed: deque[TimedMarker] = deque()  # that wait for the EEG's clock
        self._saver = ThreadPoolExecutor(1, thread_name_prefix="cuelock-saver")
        self._saving: list[Future[Notice]] = []
        self._stopped = self._recording = False
        self._wants_control, self._sfreq = engine.control, 1.0
        refitted = isinstance(engine.pipeline, UserPipeline) and not engine.pipeline.custom.fitted
        self._refit_every = (engine.settings.refit_every or engine.paradigm.refit_every) if refitted else None
        self._onsets: deque[float] = deque(maxlen=20)
        self._anticipation = Anticipation(engine.warm_up)

    def run(self) -> None:
        """Decode until the settings' last trial or a `Stop`. The last event is the summary."""
        engine, source, service_at = self._engine, self._source, 0.0
        try:
            with self._saver:
                while not (self._stopped or engine.finished or source.ended):
                    if (now := time.monotonic()) >= service_at:
                        service_at = now + SERVICE_INTERVAL
                        self._report()
                    self.take(source.pull(self._anticipation.patience(source.now())))
                self.take(() if engine.finished else source.drain())
        except Exception as error:
            if engine.now:  # there is a session to leave whole
                with suppress(Exception):
                    self.publish(Notice(f"The run has ended with an error: {error}"))
                    self._finish()
            raise
        self._finish()

    def take(self, items: Iterable[Input | Event]) -> None:
        """A marker goes before the EEG that was handed over after it."""
        for item in items:
            self._serve()
            self.publish(item) if isinstance(item, Event) else self._feed(item)
        self._serve()

    def publish(self, event: Event) -> None:
        if self._recorder is not None:
            self._recorder.add(event)
        self._listener(event)

    def _finish(self) -> None:
        for text, seconds in self._timed:  # no EEG came, so that their trials are skipped
            self._feed(Marker(text, seconds, stream=PROGRAM))
        self._feed(RunEnded())
        self._report()
        summary, recorder, self._recorder = self._engine.summary(), self._recorder, None
        if recorder is not None:
            recorder.add(summary)
            recorder.close()
            for notice in recorder.notices():
                self.publish(notice)
        self.publish(summary)

    def _feed(self, item: Input) -> None:
        if self._recorder is not None:
            self._recorder.add(item)
        began = time.monotonic()
        for event in self._engine.feed(item):
            self._outputs(event)
            if isinstance(event, Decision) and event.onset is not None:
                self._onsets.append(event.onset)
            if isinstance(event, Decision) and (arrival := getattr(item, "arrival", None)) is not None:
                latency = Latency(event.trial, round(1000 * (self._source.now() - arrival), 3))
                self.publish(event)
                time.sleep(GIVE_WAY)
                self.publish(latency)
            else:
                self.publish(event)
        if self._refit_every and len(self._onsets) > 1:
            self._mind_the_pace(time.monotonic() - began, self._refit_every)
        if isinstance(item, Connected):
            self._sfreq = item.layout.sfreq
        elif isinstance(item, Chunk) and item.arrival is not None and len(item.stamps):
            self._anticipation.heard(
                item.arrival, len(item.stamps) / self._sfreq, self._engine.time_to_decision
            )

    def _mind_the_pace(self, seconds: float, every: int) -> None:
        """A user's decoder may take half of the time between two of its fits."""
        pace = (self._onsets[-1] - self._onsets[0]) / (len(self._onsets) - 1)
        if seconds > every * pace / 2 > 0:
            self._refit_every = None
            self.publish(
                Notice(
                    f"{self._engine.pipeline} took {seconds:.1f} s to learn, with a cue every {pace:.2g} s. "
                    "No EEG is lost, but decisions may come late. Fit it less often, with --refit-every "
                    f"{math.ceil(4 * seconds / pace)}."
                )
            )

    def _serve(self) -> None:
        while self._inbox:
            match request := self._inbox.popleft():
                case TimedMarker():
                    self._timed.append(request)
                case Marker() | Action():
                    self._feed(request)
                case Stop():
                    self._stopped = True
                case Event():
                    self.publish(request)
                case SaveModel():
                    try:
                        self._saving.append(
                            self._saver.submit(request.write, self._engine.adapted_model().save)
                        )
                    except InputError as error:
                        self.publish(Notice(str(error)))
        while self._timed and (stamp := self._engine.stamp_at(self._timed[0].time)) is not None:
            self._feed(Marker(self._timed.popleft().text, stamp, stream=PROGRAM))

    def _report(self) -> None:
        """Pass on what the outputs and the threads that write have to say."""
        # The control signal costs more than all the rest, so it is computed only for someone who listens.
        self._engine.control = self._wants_control or self._outputs.wants_control
        while self._saving and self._saving[0].done():
            self.publish(self._saving.pop(0).result())
        recorder = self._recorder
        for notice in (*self._outputs.notices(), *(recorder.notices() if recorder else ())):
            self.publish(notice)
        if recorder is not None and recorder.is_recording != self._recording:
            self._recording = not self._recording
            self.publish(RecordingState(str(recorder.path) if self._recording else None))
