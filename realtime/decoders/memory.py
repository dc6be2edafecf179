"""A bounded memory of the person's trials, kept in step with a reference that moves."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from realtime.decoders.constants import Constants
from realtime.support.arrays import Array


@dataclass(slots=True)
class _Entry:
    raw: Array | None  # None once it must keep the alignment that it has
    mapped: Array
    arrived: int
    refreshed: int


class Memory:
    """The latest trials of each class, with what `mapping` made of them.

    An earlier trial was aligned with an older reference. Aligning them all again would cost more with every
    trial, so each step does the stalest few: by the time that they are many, the reference hardly moves.
    With `forgetting`, a trial keeps its alignment once the reference has forgotten it.
    """

    def __init__(self, mapping: Callable[[Array], Array], k: Constants, forgetting: float = 0.0) -> None:
        self._mapping, self._k, self._forgetting = mapping, k, forgetting
        self._rings: dict[int, deque[_Entry]] = {}
        self._step = 0

    def add(self, trial: Array, label: int) -> None:
        """`label` is a class index, or -1. Call it once the reference includes `trial`."""
        self._step += 1
        entry = _Entry(np.array(trial, dtype=float), trial, self._step, refreshed=0)
        self._rings.setdefault(label, deque(maxlen=self._k.capacity)).append(entry)
        open_ = [
            entry
            for entry in self._entries()
            if entry.raw is not None and (self._step - entry.arrived) * self._forgetting < 1
        ]
        stalest = sorted(open_, key=lambda entry: entry.refreshed)[: self._k.refreshed]
        for entry, mapped in zip(stalest, self._mapping(np.array([e.raw for e in stalest])), strict=True):
            entry.mapped, entry.refreshed = mapped.copy(), self._step

    def freeze(self, but: float = 0) -> None:
        """All `but` the latest few trials keep their alignment, whatever becomes of the reference."""
        for entry in self._entries():
            if self._step - entry.arrived >= but:
                entry.raw = None

    def __len__(self) -> int:
        return sum(map(len, self._rings.values()))

    @property
    def mapped(self) -> Array:
        return np.array([entry.mapped for entry in self._entries()])

    @property
    def labels(self) -> Array:
        return np.array([label for label, ring in self._rings.items() for _ in ring], dtype=int)

    @property
    def ages(self) -> Array:
        """In trials; 1 for the latest."""
        return np.array([self._step + 1 - entry.arrived for entry in self._entries()], dtype=float)

    def _entries(self) -> list[_Entry]:
        return [entry for ring in self._rings.values() for entry in ring]
