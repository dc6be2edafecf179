"""The numbers that all decoders share."""

from dataclasses import dataclass
from typing import Self

from realtime.methods.alignment import BASELINE_WEIGHT, TYPICAL_WEIGHT
from realtime.revisions import behaviour


@dataclass(frozen=True, kw_only=True)
class Constants:
    """A decoder's numbers; each decoder adds its own to these. The defaults are the latest revision's."""

    baseline_weight: float = BASELINE_WEIGHT
    typical_weight: float = TYPICAL_WEIGHT
    capacity: int = 100  # trials remembered of each class, and as many unlabelled ones
    refreshed: int = 12  # trials aligned anew at each step
    slopes: tuple[float, float, int] = (0.05, 8.0, 24)  # of the softmax: from, to, and how many are tried
    prior_slope: float = 0.8
    slope_spread: float = 0.7  # of its logarithm
    slope_size_weight: float = 3.0  # trials that the expected size of the scores counts as
    slope_kept: float = 0.98  # the share of a slope's evidence that each trial leaves standing

    @classmethod
    def of(cls, revision: int | None) -> Self:
        return cls(**behaviour(revision).constants.get(cls.__name__, {}))
