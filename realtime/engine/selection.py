"""Which item a person attends to, and when that is known well enough to stop flashing."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from realtime.decoders.erp.attention import Attention, Attentive
from realtime.decoders.erp.constants import SelectionConstants
from realtime.decoders.erp.grid import MAX_ITEMS, Grid
from realtime.engine.learner import Learner
from realtime.events import Decision, Event, Notice, Selection
from realtime.methods.domain import softmax
from realtime.signal.epoching import Trial
from realtime.support.arrays import Array


def flash_class(kinds: Mapping[str, str], wanted: str | None, items: Sequence[str]) -> str | None:
    """The class of a flash of `items`, if the wanted item is known."""
    return None if wanted is None else _roles(kinds)[wanted in items]


def _roles(kinds: Mapping[str, str]) -> tuple[str, str]:
    """The class of a flash that misses the wanted item, and of one that lights it."""
    target = next((name for name, kind in kinds.items() if kind == "target"), [*kinds][-1])
    return next(name for name in kinds if name != target), target


@dataclass
class _Attempt:
    """From one `select` to the next. The flashes after its `Selection` still teach."""

    wanted: str | None
    grid: Grid
    attention: Attention | None = None
    interpolate: Callable[[Trial], Array] = lambda trial: trial.data
    answered: bool = False
    may_learn: bool = True


class Selector:
    """Each `select` ends in one `Selection`. `kinds` holds the classes of a flash, in any order."""

    def __init__(self, kinds: Mapping[str, str], k: SelectionConstants | None = None) -> None:
        self._roles, self._k = _roles(kinds), k or SelectionConstants()
        self._attempt: _Attempt | None = None
        self._items: frozenset[str] = frozenset()  # of the latest selection that was not cut short
        self._time = 0.0

    def begin(self, wanted: str | None, time: float | None, learner: Learner) -> Iterator[Event]:
        yield from self.end(time, learner)
        self._attempt = _Attempt(wanted, Grid(self._k, self._items))

    def label(self, items: Sequence[str]) -> str | None:
        """The class of a flash, if the selection's answer is known."""
        wanted = self._attempt.wanted if self._attempt else None
        return None if wanted is None else self._roles[wanted in items]

    def flash(
        self, items: Sequence[str], decision: Decision, trial: Trial, learner: Learner, *, may_learn: bool
    ) -> Iterator[Event]:
        """Weigh a flash, before the decoder learns from it.

        The decision's probabilities are of no use here: they have learned from this selection's own answer.
        """
        self._time = (decision.onset or 0.0) + (decision.elapsed or 0.0)
        if (attempt := self._attempt) is None:
            return
        attempt.may_learn &= may_learn
        lit = attempt.grid.add(items, clean=not decision.artefact)
        if decision.artefact or not lit:
            return
        if attempt.attention is None:
            decoder = learner.decoder
            assert isinstance(decoder, Attentive)
            attempt.attention = decoder.attend(decoder.classes.index(self._roles[1]))
            attempt.interpolate = learner.interpolation()
        attempt.attention.add(attempt.interpolate(trial), lit)
        if not attempt.answered and attempt.grid.complete and _belief(attempt).max() >= self._k.sure:
            yield self._answer(attempt, self._time)

    def end(self, time: float | None, learner: Learner) -> Iterator[Event]:
        attempt, self._attempt = self._attempt, None
        if attempt is None:
            return
        if not attempt.answered:
            yield self._answer(attempt, max(self._time, time or 0.0))
        if attempt.attention is not None and attempt.may_learn:
            attempt.attention.conclude(_belief(attempt))
        if attempt.grid.overflowed:
            yield Notice(f"A selection has more than {MAX_ITEMS:,} items, and only the first were weighed.")
        elif attempt.grid.all_lit:
            self._items = frozenset(attempt.grid.numbers)
            if attempt.grid.complete and attempt.wanted and attempt.wanted not in self._items:
                yield Notice(
                    f"No flash lit {attempt.wanted[:40]!r}, the answer that its `select:` marker gave, so "
                    "all were taken for non-targets. Spell an item alike in `select:` and `flash:`."
                )

    def _answer(self, attempt: _Attempt, time: float) -> Selection:
        attempt.answered, item, probability = True, None, 0.0
        if attempt.attention is not None:
            belief = _belief(attempt)
            item, probability = [*attempt.grid.numbers][belief.argmax()], float(belief.max())
        return Selection(round(time, 3), item, probability, attempt.grid.flashes, attempt.wanted)


def _belief(attempt: _Attempt) -> Array:
    """Each item's probability. What they lack of 1 is that of an item not lit yet, or of none at all."""
    assert attempt.attention is not None
    return softmax(np.append(attempt.attention.log_odds(len(attempt.grid.numbers)), 0.0))[:-1]
