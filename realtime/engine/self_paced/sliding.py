"""Keeps the intent decoder and the controller on the EEG that is coming now."""

from collections.abc import Callable, Iterator

from realtime.engine.front_end import FrontEnd
from realtime.engine.learner import Learner
from realtime.engine.messages import Reached
from realtime.engine.self_paced.control import Controller
from realtime.engine.self_paced.intents import IntentDecoder
from realtime.events import Control, Event


class SelfPaced:
    def __init__(self, front_end: FrontEnd) -> None:
        self._front_end = front_end
        self._controller: Controller | None = None
        self._intents: IntentDecoder | None = None

    def follow(self, build: Callable[[], IntentDecoder] | None) -> None:
        """Move to the front end's new segment. `build` makes the intent decoder, if one is of use."""
        self._controller, self._intents = None, (self._intents or build()) if build else None
        if self._intents is not None and self._front_end.segment is not None:
            self._intents.follow(self._front_end.segment)

    def hear(self, marker: Reached, *, may_learn: bool) -> None:
        if self._intents is not None and self._front_end.segment is not None:
            self._intents.hear(marker.role, marker.sample, may_learn=may_learn)

    def detect(self, learner: Learner, *, frozen: bool) -> Iterator[Event]:
        if self._intents is not None:
            yield from self._intents.advance(learner.gate, self._front_end.time_at, frozen=frozen)

    def steer(self, learner: Learner | None) -> Iterator[Control]:
        """The control signal of `learner`. None switches it off."""
        if learner is None or self._front_end.segment is None:
            self._controller = None
            return
        self._controller = self._controller or Controller(self._front_end.segment, learner)
        for sample, probabilities in self._controller.advance(seeded=self._front_end.seeded):
            by_class = dict(zip(learner.decoder.classes, probabilities.tolist(), strict=True))
            yield Control(self._front_end.time_at(sample), by_class)

    def reset_alignment(self) -> None:
        self._controller = None
        if self._intents is not None:
            self._intents.alignment.reset()
