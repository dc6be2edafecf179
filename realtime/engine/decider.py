"""The engine's second half: trials in, decisions out, and only then learning."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from realtime.decoders.erp.constants import SelectionConstants
from realtime.decoders.protocol import DecoderError
from realtime.engine.cues.echo import EchoTest
from realtime.engine.early import EarlyRule
from realtime.engine.learner import Learner
from realtime.engine.messages import CuedTrial, LostTrial, Reached
from realtime.engine.score import Score
from realtime.engine.selection import Selector
from realtime.engine.swap import SwapTest
from realtime.events import Adapted, Decision, Event, Labelled, Skipped
from realtime.paradigms import PARADIGMS
from realtime.settings import TrialSettings
from realtime.signal.cues import kinds_of
from realtime.signal.epoching import Trial
from realtime.support.arrays import Array


@dataclass(frozen=True, slots=True)
class _Unlearned:
    """A trial that is decided, and not yet learned from."""

    number: int
    trial: Trial
    rest: Trial | None
    trusted: bool
    may_learn_label: bool


class Decider:
    """Numbers, decides and scores trials."""

    def __init__(self, classes: Sequence[str], rule: EarlyRule, settings: TrialSettings) -> None:
        self.display = False
        self.n_trials = self._n_earlier = 0  # cues in this session, and in those that it resumes
        self._classes, self._rule = classes, rule
        self._aligned = (
            True  # false from a reset until the next trial, when a partial trial would say nothing
        )
        self.restart(settings)

    def restart(self, settings: TrialSettings) -> None:
        """Begin another session of the same person."""
        self.mode = "adapt"  # or pause, or freeze
        self._n_earlier, self.n_trials, self.n_decided = self._n_earlier + self.n_trials, 0, 0
        self.score = Score(self._classes)
        self._settings, self._swap, self._echo = settings, SwapTest(self._classes), EchoTest()
        self._selector = Selector(kinds_of(self._classes, settings), SelectionConstants.of(settings.revision))
        self._partial_trials: dict[float, Array] = {}  # of the trial under way
        self._early: Decision | None = None  # of that trial
        self._unlearned: _Unlearned | None = None
        self._unlabelled: Decision | None = None  # the one that an outcome would be about

    @property
    def may_learn_label(self) -> bool:
        """Whether the label of the next trial may be learned from."""
        return self.mode == "adapt" and self._n_earlier + self.n_trials < self._settings.label_budget

    def reach(self, reached: Reached, learner: Learner) -> Iterator[Event]:
        kind, label, items = reached.role
        if kind == "select":
            yield from self._selector.begin(items[0] if items else None, reached.time, learner)
            return
        decision = self._unlabelled
        if decision and kind == "outcome" and (reached.time or math.inf) < (decision.onset or 0.0):
            return  # of an earlier trial, and too late for it
        self._unlabelled = None
        if decision is not None and kind == "outcome" and label is not None:
            self.score.add(
                told := Labelled(decision.trial, label, decision.prediction, decision.probabilities)
            )
            yield told
            yield from self._swap.add(told)
        yield from self.learn(learner, label if kind == "outcome" else None)

    def lose(self, lost: LostTrial) -> Iterator[Event]:
        self.n_trials += 1
        early, self._early, self._partial_trials = self._early, None, {}
        if early is None:
            yield Skipped(self.n_trials, lost.reason, lost.onset, lost.label)

    def decide(self, cued: CuedTrial, learner: Learner) -> Iterator[Event]:
        yield from self.learn(learner)
        if cued.elapsed is not None:
            yield from self._decide_early(cued, cued.elapsed, learner)
            return
        kind, label, items = cued.role
        label = self._selector.label(items) if kind == "flash" else label
        if (trial := learner.gate.screen(cued.trial)) is None:
            yield from self.lose(LostTrial(label, cued.onset, "too few channels had a usable signal"))
            return
        frozen, may_learn_label = self.mode == "freeze", self.may_learn_label
        try:
            probabilities, artefact = learner.decide(trial, cued.rest, frozen=frozen)
        except DecoderError as error:  # it still learns, since it may fail only for want of trials
            yield from self.lose(LostTrial(label, cued.onset, str(error)))
            trusted = not (frozen or learner.gate.artefact(trial))
            learner.adapt(trial, cued.rest, label if may_learn_label else None, trusted=trusted)
            return
        decision = self._early or self._decision(cued, label, trial, probabilities, artefact, learner)
        early, self._early, self.n_trials = self._early, None, self.n_trials + 1
        if early is None:
            yield decision

        unsupervised = learner.decoder.decide_unsupervised(learner.interpolation()(trial))
        self._swap.unsupervised = (
            None if unsupervised is None else dict(zip(learner.decoder.classes, unsupervised, strict=True))
        )
        yield from self._swap.add(decision)
        yield from self._echo.add(decision) if not PARADIGMS[learner.epoching.paradigm].flashes else ()
        self._rule.learn({} if artefact else self._partial_trials, probabilities)
        self._partial_trials = {}
        if kind == "flash":
            yield from self._selector.flash(items, decision, trial, learner, may_learn=self.mode == "adapt")
        self._unlearned = _Unlearned(
            self.n_trials, trial, cued.rest, not (artefact or frozen), may_learn_label
        )
        if kind != "go" or not self._settings.outcomes:
            yield from self.learn(learner, label)

    def learn(self, learner: Learner, label: str | None = None) -> Iterator[Event]:
        """Learn from the latest trial, if that is still to do. One that may get an outcome waits for it."""
        last, self._unlearned = self._unlearned, None
        if last is not None:
            learner.adapt(
                last.trial, last.rest, label if last.may_learn_label else None, trusted=last.trusted
            )
            self._aligned = self._aligned or last.trusted
            if self.display:
                yield Adapted(last.number, learner.active, learner.decoder.snapshot())

    def reset_alignment(self, learner: Learner) -> Iterator[Event]:
        yield from self.learn(learner)
        learner.reset_reference()
        self._aligned = False

    def end(self, time: float, learner: Learner) -> Iterator[Event]:
        self._unlabelled = None
        yield from self._selector.end(time, learner)
        yield from self.learn(learner)

    def _decide_early(self, cued: CuedTrial, elapsed: float, learner: Learner) -> Iterator[Event]:
        trial = learner.gate.screen(cued.trial) if self._aligned else None
        if trial is None or (probabilities := learner.peek(trial)) is None:
            return
        self._partial_trials[elapsed] = probabilities
        if self._early is None and (expected := self._rule.judge(elapsed, probabilities)) is not None:
            self._early = self._decision(cued, cued.role.label, trial, expected, None, learner)
            yield self._early

    def _decision(
        self,
        cued: CuedTrial,
        label: str | None,
        trial: Trial,
        probabilities: Array,
        artefact: str | None,
        learner: Learner,
    ) -> Decision:
        classes = learner.decoder.classes
        decision = Decision(
            trial=self.n_trials + 1,
            onset=cued.onset,
            label=label,
            prediction=classes[probabilities.argmax()],
            probabilities=dict(zip(classes, probabilities.tolist(), strict=True)),
            artefact=artefact,
            left_out=learner.left_out(trial),
            marker=cued.marker,
            elapsed=cued.elapsed or learner.epoching.window[1],
        )
        self.n_decided += 1
        self.score.add(decision)
        self._unlabelled = decision if cued.role.kind == "go" else None
        return decision
