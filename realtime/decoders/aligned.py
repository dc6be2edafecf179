"""What the decoders share that align each trial, remember it, and refit to what they remember."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial

from realtime.decoders.constants import Constants
from realtime.decoders.memory import Memory
from realtime.decoders.protocol import Decoder
from realtime.methods.alignment import RunningReference
from realtime.support.arrays import Array


class AlignedDecoder(Decoder):
    def __init__(
        self,
        classes: Sequence[str],
        k: Constants,
        forgetting: float,
        typical: Array | None = None,
        kind: type[RunningReference] = RunningReference,
    ) -> None:
        self.classes = tuple(classes)
        self._reference = kind(forgetting, typical, k.baseline_weight, k.typical_weight)
        self._memory = Memory(partial(self._embed, include=False), k, forgetting)

    @property
    def reference(self) -> Array | None:
        return self._reference.mean

    def start(self, baseline: Array) -> None:
        self._reference.start(baseline)

    def reset_reference(self) -> None:
        self._reference.reset()
        self._memory.freeze()

    @abstractmethod
    def _embed(self, trials: Array, *, include: bool) -> Array:
        """Trials as the classifier sees them, aligned by a reference that does or does not include them."""
