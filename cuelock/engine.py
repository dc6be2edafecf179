"""The engine as programs get it: with their inputs checked, and with no way to lose its work."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cuelock import checks
from realtime.engine import engine
from realtime.events import Decision, Event, Summary
from realtime.inputs import Action, Chunk, Connected, Disconnected, Input, Layout, Marker, RunEnded
from realtime.model.model import Model
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.signal.clock import STEP, in_seconds
from realtime.streams.restamp import RACING, STUCK
from realtime.support.errors import InputError, expect


class Engine(engine.Engine):
    """The bare decoder: inputs in, events out, with no thread, clock, socket or file.

    It records nothing and remembers nobody. For those, give `start` a layout and push the EEG.

    Parameters
    ----------
    model : Model, path or None
        Other people's data. With None, and none in the settings, it learns from the person alone.
    settings : Settings, optional
        Without `send`, `keys` and `person`, which need a live run.
    control : bool
        Whether it also gives `Control` events.
    display : bool
        Whether it also gives the events that a window draws.

    Examples
    --------
    >>> engine = cuelock.Engine(cuelock.starter_model())
    >>> noise = np.random.default_rng(0).normal(0, 10, (2500, 3))
    >>> inputs = [
    ...     cuelock.Connected(cuelock.Layout("my amplifier", 250.0, ("C3", "Cz", "C4"))),
    ...     cuelock.Marker("left", stamp=5.0),
    ...     cuelock.Chunk(noise, stamps=np.arange(2500) / 250),
    ... ]
    >>> [event.name for item in inputs for event in engine.feed(item)]
    ['started', 'decision']
    """

    def __init__(
        self, model: Any, settings: Settings | None = None, *, control: bool = False, display: bool = False
    ):
        checks.arguments(model=model, settings=settings or Settings(), control=control, display=display)
        settings, model = checks.settle(settings, {}, model)
        unused = (*checks.FOR_OUTPUT, *checks.FOR_LIVE, *checks.FOR_FILES)
        checks.refuse([name for name in unused if name in settings.changed], "in a bare Engine")
        model = model or (choose_model(settings) if settings.model else None)
        super().__init__(model, settings, control=control, display=display)
        self._connected: Layout | None = None
        self._latest, self._stalled = -math.inf, 0  # the latest stamp, and the samples since it
        self._work: Iterator[Event] = iter(())  # what the latest input has yet to do
        self._done: deque[Event] = deque()  # its events so far

    def feed(self, item: Input) -> Iterator[Event]:
        """Take in the next input.

        Parameters
        ----------
        item : Connected, Chunk, Marker, Action, Disconnected or RunEnded
            `Connected` comes before the first `Chunk`.

        Returns
        -------
        iterator of Event
            What the input causes. The input counts whether or not they are taken. Learning from a decision
            waits until the next event is asked for, or until the next call, so that it delays no decision.
        """
        self._catch_up()
        item = self._checked(item)
        self._work = work = super().feed(item)
        self._done = done = deque[Event]()
        for event in work:
            done.append(event)
            if isinstance(event, Decision):
                break
        if isinstance(item, Connected):
            self._connected, self._latest, self._stalled = item.layout, -math.inf, 0
            done.extend(checks.doubts(item.layout, self.model))
        return iter(lambda: done.popleft() if done else next(work, None), None)

    def summary(self) -> Summary:
        """Count and score the trials so far.

        Returns
        -------
        Summary
            As a run's last event would be.
        """
        self._catch_up()
        return super().summary()

    def adapted_model(self, person: str = "adapted") -> Model:
        """Give the model with this person's labelled trials in it.

        Parameters
        ----------
        person : str
            Their name in the model.

        Returns
        -------
        Model
            For `Model.save`, or for another run.
        """
        expect("person", person, str, "a name")
        self._catch_up()
        return super().adapted_model(person)

    def _catch_up(self) -> None:
        self._done.extend(self._work)

    def _checked(self, item: Any) -> Input:
        expect("An input", item, Input, "one Connected, Chunk, Marker, Action, Disconnected or RunEnded")
        match item:
            case Connected():
                return Connected(checks.layout(item.layout, replace(self.settings, markers=None), self.model))
            case Chunk():
                return self._checked_chunk(item)
            case Marker():
                stamp = checks.number(
                    "A marker's stamp", item.stamp, "seconds, on the clock of the EEG's stamps"
                )
                return replace(_timed(item), text=checks.marker_text(item.text), stamp=stamp)
            case Action():
                return checks.action(item, self._connected.channels if self._connected else ())
            case Disconnected() | RunEnded():
                self._connected = None
        return item

    def _checked_chunk(self, chunk: Chunk) -> Chunk:
        """A live sender's faulty stamps are mended from their arrivals. Without those, they are refused."""
        if (layout := self._connected) is None:
            raise InputError("A Chunk came while no EEG is connected. Feed Connected(Layout(...)) first.")
        samples, stamps = checks.samples(chunk.samples, layout), np.atleast_1d(chunk.stamps)
        if stamps.dtype.kind not in "iuf" or stamps.shape != (len(samples),):
            raise InputError(
                f"A Chunk of {len(samples)} samples needs as many stamps. Give one for each row, in seconds."
            )
        if len(stamps) and chunk.arrival is None:
            seconds = in_seconds(stamps) + _timed(chunk).correction
            steps, latest = np.diff(seconds), float(np.fmax.reduce(seconds))
            stalled = 0 if latest > self._latest else self._stalled + len(stamps)
            if (
                seconds[0] < self._latest - STEP
                or stalled > STUCK * layout.sfreq
                or (len(steps) > 1 and (steps < 0).all())
            ):
                raise InputError(
                    f"The stamps of {layout.name} run backwards or stand still. Count their seconds on from "
                    "chunk to chunk, and feed Connected again before another recording."
                )
            if len(steps) > 2 and steps.min() * layout.sfreq > RACING:
                raise InputError(
                    f"The stamps of {layout.name} are {steps.min():g} apart. Give them in seconds."
                )
            self._latest, self._stalled = max(self._latest, latest), stalled
        return replace(_timed(chunk), samples=samples.copy(), stamps=stamps.astype(float))


def _timed(item: Any) -> Any:
    checks.number("correction", item.correction, "seconds")
    checks.number("arrival", item.arrival or 0, "seconds, or None")
    return item
