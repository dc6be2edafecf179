"""A decoder, on the channels and trials that the gate lets through."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from realtime.decoders.protocol import Decoder, DecoderError
from realtime.engine.gate import Gate
from realtime.engine.interpolation import Interpolator
from realtime.model.trials import Trials
from realtime.paradigms import PARADIGMS
from realtime.signal.epoching import Epoching, Trial
from realtime.support.arrays import Array


@dataclass(frozen=True, slots=True)
class TrainingTrial:
    trial: Trial
    label: str | None
    rest: Trial | None
    after_reset: bool


class Learner:
    def __init__(
        self, build: Callable[[tuple[str, ...]], Decoder], channels: Sequence[str], epoching: Epoching
    ) -> None:
        """`build` makes a decoder for some of `channels`, which are those of every trial to come."""
        self.channels, self.epoching = tuple(channels), epoching
        self.gate = Gate(epoching, len(channels))
        self.active = self.channels  # those that `decoder` reads: all that have been good
        self.decoder = build(self.channels)
        self._build = build
        self._fresh = True  # whether `decoder` has seen nothing yet
        self._interpolator: Interpolator | None = None
        self._baseline: list[Trial] = []
        self._history: deque[TrainingTrial] = deque(maxlen=PARADIGMS[epoching.paradigm].history)
        self._probation: deque[Trial] = deque(maxlen=PARADIGMS[epoching.paradigm].probation)
        self._just_reset = self._lent = False

    def left_out(self, trial: Trial) -> tuple[str, ...]:
        """The channels that have no say in a screened trial's decision."""
        if len(self.active) == len(self.channels) and trial.good.all():
            return ()
        pairs = zip(self.channels, trial.good, strict=True)
        return tuple(name for name, good in pairs if not good or name not in self.active)

    def begin(self, baseline: Sequence[Trial]) -> None:
        """Start from the EEG before the first cue, in place of any earlier start."""
        self._read(None)
        self.gate.forget()
        windows = [window for window in map(self.gate.screen, baseline) if window is not None]
        for window in windows:
            self.gate.observe(window)
        self._baseline = [window for window in windows if not self.gate.artefact(window)]
        if self._baseline:
            self._refit(self._baseline)
        elif not self._fresh:
            self.active, self.decoder, self._fresh = self.channels, self._build(self.channels), True

    def decide(self, trial: Trial, rest: Trial | None, *, frozen: bool) -> tuple[Array, str | None]:
        """A screened trial's class probabilities, and why it is an artefact if it is one."""
        self._return_loan()
        artefact = self.gate.artefact(trial)
        interpolator = self._interpolator or self._refit([trial])
        trusted = not (artefact or frozen)
        if trusted:
            self._observe_rest(interpolator, rest)
        return self.decoder.decide(self._input(trial), trusted=trusted), artefact

    def peek(self, window: Trial) -> Array | None:
        """The class probabilities of a stretch of EEG that is no trial, if it is clean. Changes nothing."""
        if self._interpolator is None or (screened := self.gate.clean(window)) is None:
            return None
        try:
            return self.decoder.decide(self._input(screened), trusted=False)
        except DecoderError:
            return None

    def interpolation(self) -> Callable[[Trial], Array]:
        """Makes screened trials fit the decoder that has just decided, even after a refit has replaced it."""
        assert self._interpolator is not None
        return self._interpolator.interpolate

    def lend(self, mean: Array) -> None:
        """After a reset, let `peek` align by this mean of all channels, until the next trial comes."""
        if self._just_reset and self._interpolator is not None:
            self.decoder.start(self.epoching.pick(mean, self._interpolator.picks)[None])
            self._lent = True

    def adapt(self, trial: Trial, rest: Trial | None, label: str | None, *, trusted: bool) -> None:
        """Learn from the trial just decided. An untrusted one only shows what amplitude is usual."""
        self._return_loan()
        self.gate.observe(trial)
        if not trusted:
            if not self._history and not self._baseline:
                self._read(None)  # it knows nothing but this trial
            return
        assert self._interpolator is not None
        given = self._input(trial)
        self._interpolator.add(self._interpolator.interpolate(trial))
        self.decoder.adapt(given, label)
        self._history.append(TrainingTrial(trial, label, rest, self._just_reset))
        self._fresh = self._just_reset = False

        self._probation.append(trial)
        if len(self.active) < len(self.channels) and len(self._probation) == self._probation.maxlen:
            self._take_in_recovered(self._interpolator)

    def reset_reference(self) -> None:
        self.decoder.reset_reference()
        self.gate.forget()
        self._just_reset = True

    def labelled_trials(self, person: str) -> Trials | None:
        """The latest trials whose labels the decoder has learned from."""
        labelled = [example for example in self._history if example.label is not None]
        if self._interpolator is None or not labelled:
            return None
        data = np.array([self._interpolator.interpolate(example.trial) for example in labelled])
        epochs = (
            np.array([self._input(each.trial) for each in labelled]) if self.epoching.keeps_epochs else None
        )
        return Trials(
            person,
            data,
            np.array([each.label for each in labelled]),
            self.active,
            self.epoching,
            epochs=epochs,
        )

    def _input(self, trial: Trial) -> Array:
        """An epoch is cut only for a decoder that takes it."""
        assert self._interpolator is not None
        return (
            self._interpolator.interpolate(trial) if trial.epoch is None else self._interpolator.epoch(trial)
        )

    def _return_loan(self) -> None:
        if self._lent:
            self.decoder.reset_reference()
            self._lent = False

    def _take_in_recovered(self, interpolator: Interpolator) -> None:
        """Refit if a channel outside the decoder has stayed good, and none inside it is coming and going."""
        good = np.array([trial.good for trial in self._probation])
        steady = np.logical_and.reduce(good)
        if np.delete(steady, interpolator.picks).any() and (good == steady)[:, interpolator.picks].all():
            self._refit([replace(trial, good=steady) for trial in self._probation])

    def _refit(self, examples: Sequence[Trial]) -> Interpolator:
        """Move to the channels that are good in `examples`, and learn again what was learned so far."""
        self._read(interpolator := Interpolator(self.epoching, examples))
        active = tuple(self.channels[at] for at in interpolator.picks)
        if active != self.active:
            self.active, self.decoder, self._fresh = active, self._build(active), True
        if self._baseline:
            self.decoder.start(np.array([interpolator.interpolate(window) for window in self._baseline]))
            self._fresh = False
        for example in self._history:
            if example.after_reset:
                self.decoder.reset_reference()
            self._observe_rest(interpolator, example.rest)
            self.decoder.adapt(self._input(example.trial), example.label)
        return interpolator

    def _observe_rest(self, interpolator: Interpolator, rest: Trial | None) -> None:
        if rest is not None and self.decoder.uses_rest and (rest := self.gate.clean(rest)):
            self.decoder.observe_rest(interpolator.interpolate(rest))

    def _read(self, interpolator: Interpolator | None) -> None:
        self._interpolator, self.gate.decoded = (
            interpolator,
            interpolator.picks if interpolator else slice(None),
        )
