"""Drives a replay: as fast as it goes, or at a pace that an operator can pause, step and change."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from threadpoolctl import threadpool_limits

from offline.replay import Replay, ReplayStep
from realtime.events import Decision, Event, Listener, Notice, Skipped, Summary
from realtime.inputs import Action, Chunk, Connected, RunEnded
from realtime.model.trials import Trials
from realtime.requests import Playback, Request, SaveModel, Stop
from realtime.support.errors import InputError

TICK = 0.03  # seconds of wall time in each paced step


class Pacer:
    def __init__(
        self,
        replay: Replay,
        listeners: Sequence[Listener],
        *,
        speed: float = math.inf,
        requests: Callable[[], Iterable[Request]] = tuple,
    ) -> None:
        if not speed > 0:
            raise InputError(f"--speed cannot be {speed:g}. Give a factor above 0; 1 is real time.")
        self._replay, self._listeners, self._requests = replay, listeners, requests
        self._playback = Playback(paused=False, speed=speed)
        self._stopped = False
        self._due = time.monotonic()

    def play(self, report: Callable[[int, int], None] | None = None) -> Summary:
        """Play to the end, or until a `Stop` or Ctrl-C. The last event is the summary."""
        engine = self._replay.engine
        with threadpool_limits(1):
            try:
                for step, seconds in self._timed(self._replay.steps(report)):
                    self._wait(seconds)
                    if self._stopped or engine.finished:
                        self._publish(self._replay.take(RunEnded()))
                        break
                    self._publish(self._replay.take(step))
            except KeyboardInterrupt:
                self._publish([Notice("Interrupted. The summary covers the trials so far.")])
        self._publish([summary := engine.summary()])
        return summary

    def serve(self) -> None:
        """Do what the operator has asked for since the last call."""
        for request in self._requests():
            match request:
                case Action():
                    self._publish(self._replay.take(request))
                case Playback():
                    self._playback = request
                case Stop():
                    self._stopped = True
                case SaveModel():
                    self._publish(
                        [request.write(lambda path: self._replay.engine.adapted_model().save(path))]
                    )

    def _timed(self, steps: Iterable[ReplayStep]) -> Iterator[tuple[ReplayStep, float]]:
        """Each step with the seconds of signal that it holds, in parts short enough to scroll smoothly."""
        sfreq = 1.0
        for step in steps:
            if isinstance(step, Connected):
                sfreq = step.layout.sfreq
            if not isinstance(step, Chunk):
                yield step, self._replay.engine.epoching.window[1] if isinstance(step, Trials) else 0.0
                continue
            start = 0
            while start < len(step.stamps):
                seconds = TICK if self._playback.step else TICK * self._playback.speed
                part = slice(start, start + math.ceil(min(seconds * sfreq, len(step.stamps))))
                chunk = replace(step, samples=step.samples[part], stamps=step.stamps[part])
                yield chunk, len(chunk.stamps) / sfreq
                start = part.stop

    def _wait(self, seconds: float) -> None:
        self.serve()
        if self._playback.step:
            return
        # After a hold-up the replay goes on at its pace, rather than racing to catch up.
        self._due = max(self._due, time.monotonic() - 0.25) + seconds / self._playback.speed
        while not (self._stopped or self._playback.step) and (
            self._playback.paused or time.monotonic() < self._due
        ):
            time.sleep(TICK if self._playback.paused else min(TICK, max(0.0, self._due - time.monotonic())))
            self.serve()

    def _publish(self, events: Iterable[Event]) -> None:
        for event in events:
            if self._playback.step and isinstance(event, Decision | Skipped):
                self._playback = replace(self._playback, paused=True, step=False)
            for listener in self._listeners:
                listener(event)
