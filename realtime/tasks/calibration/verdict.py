"""Whether a calibration can stop, by a test that may be read after every trial.

Two forecasters guess each cue, knowing the decoder's prediction for it. One supposes that the decoder has
some skill. The other supposes that it has none, and is told the true share of each class in hindsight. If
the predictions say nothing about the cues, the ratio of their likelihoods is at most a non-negative
martingale, so it ever reaches 20 with a probability of at most 1/20 (Ville's inequality). That holds however
rare a class is, and however the decoder leans or adapts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from realtime.engine.score import Score
from realtime.events import Decision, Event, Labelled

ERROR_RATE = 0.05
MIN_TRIALS = 10  # of each class

# Skill is the part of the way from chance to a perfect balanced accuracy.
USEFUL_SKILL = 0.4  # 70% with two classes, 55% with four
KEPT_SKILL = 0.3  # once ready, a decoder stays so down to here, so that one miss does not take it back
_SKILLS = np.arange(10) / 10

State = Literal["learning", "ready", "chance"]
TITLES: dict[State, str] = {"learning": "Still learning", "ready": "Ready", "chance": "No better than chance"}
_STOP, _GO_ON = " Calibration can stop.", " Keep going."


@dataclass(frozen=True, slots=True)
class Verdict(Event):
    """Whether a calibration can stop. It comes whenever its state changes.

    Attributes
    ----------
    state : {"learning", "ready", "chance"}
        Too soon to say, clearly useful, or no better than guessing.
    message : str
        Why, and what to do.
    """

    name = "verdict"
    state: State
    message: str

    @property
    def title(self) -> str:
        return TITLES[self.state]

    @property
    def afterwards(self) -> str:
        """The message once the run is over, when there is nothing to stop or to keep going with."""
        return self.message.removesuffix(_STOP).replace(_GO_ON, " More trials may help.")


class Judge:
    """Takes a session's decisions in order and holds the verdict on them."""

    def __init__(self, classes: Sequence[str]) -> None:
        self.classes = tuple(classes)
        self.score = Score(self.classes)
        self.chance = 1 / len(self.classes)
        self._counts = np.zeros(len(self.classes))
        # Of the cues so far, for each skill: with equal class shares (row 0) and with learned ones (row 1).
        self._log_likelihood = np.zeros((2, len(_SKILLS)))
        self.verdict = self._too_early()

    @property
    def useful(self) -> float:
        """The balanced accuracy that `ready` asks for."""
        return self._accuracy_at(USEFUL_SKILL)

    @property
    def log_evidence(self) -> float:
        """The logarithm of the likelihood ratio of some skill to none."""
        seen = self._counts[self._counts > 0]
        unskilled = seen @ np.log(seen / seen.sum())
        skilled = self._log_likelihood[:, 1:]
        return float(np.logaddexp.reduce(skilled, axis=None) - math.log(skilled.size) - unskilled)

    def add(self, decision: Decision | Labelled) -> Verdict:
        if decision.label is None:
            return self.verdict
        cued, predicted = self.classes.index(decision.label), self.classes.index(decision.prediction)
        learned = (self._counts + 0.5) / (self._counts + 0.5).sum()
        shares = np.stack([np.full_like(learned, self.chance), learned])
        # Bayes' rule, for a decoder that knows the cue with probability `skill` and otherwise guesses.
        guess = (1 - _SKILLS) * self.chance
        joint = shares[:, [cued]] * (guess + _SKILLS * (cued == predicted))
        self._log_likelihood += np.log(joint / (guess + _SKILLS * shares[:, [predicted]]))
        self._counts[cued] += 1
        self.score.add(decision)
        self.verdict = self._judge()
        return self.verdict

    def _judge(self) -> Verdict:
        accuracy = self.score.balanced_accuracy
        if accuracy is None or self._counts.min() < MIN_TRIALS:
            return self._too_early()
        threshold = -math.log(ERROR_RATE)
        beats_chance = self.log_evidence >= threshold
        holds = self.verdict.state == "ready" and accuracy >= self._accuracy_at(KEPT_SKILL)
        if holds or (beats_chance and accuracy >= self.useful):
            return Verdict("ready", f"Clearly above chance, and accurate enough.{_STOP}")
        if beats_chance:
            return Verdict("learning", f"Clearly above chance, but short of {self.useful:.0%}.{_GO_ON}")
        # Wald's test the other way round: no skill explains the cues 20 times better than a useful one.
        unskilled, useful = self._log_likelihood[1, [0, round(USEFUL_SKILL * len(_SKILLS))]]
        if unskilled - useful >= threshold:
            return Verdict("chance", "Check the electrodes and the cues, and explain the task again.")
        return Verdict("learning", f"Luck could still explain the score.{_GO_ON}")

    def _too_early(self) -> Verdict:
        return Verdict("learning", f"A verdict needs {MIN_TRIALS} trials of each class.")

    def _accuracy_at(self, skill: float) -> float:
        return round(self.chance + skill * (1 - self.chance), 12)  # so that 14 hits in 20 are 70%
