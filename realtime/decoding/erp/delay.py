"""How much later than the source's this person's response comes.

People differ, and so do the delays from a marker to the screen and from the scalp to the stream.
"""

import numpy as np

from realtime.arrays import Array
from realtime.decoding.erp.scores import SEPARATION
from realtime.decoding.spd import TINY
from realtime.decoding.temperature import softmax

DELAYS = np.linspace(-0.15, 0.15, 13)  # seconds, the candidates
SPREAD = 0.04  # seconds; a delay of this size is e times less likely than none
KEPT = 0.999  # the share of the evidence that each flash leaves standing
RATE = 0.5  # of the evidence, since overlapping epochs are not independent


class DelayedResponse:
    """The source's response at each candidate delay, weighed by how well it explains the flashes so far.

    Labels settle this within tens of targets. Without them it is slow and unsure, since all there is to go
    by is that the rare targets skew the scores of the right candidate.
    """

    def __init__(self, response: Array, bin_rate: float) -> None:
        """`response` is the aligned difference between the classes, (n_channels, n_bins)."""
        bins = np.arange(response.shape[-1])
        offsets = bins - bins[:, None] - DELAYS[:, None, None] * bin_rate
        self._candidates = response @ np.maximum(1 - np.abs(offsets), 0)  # linear interpolation
        self._evidence = np.zeros(len(DELAYS))
        self._squares, self._count = np.zeros(len(DELAYS)), 0

    @property
    def belief(self) -> Array:
        return softmax(RATE * self._evidence - np.abs(DELAYS / SPREAD))

    @property
    def response(self) -> Array:
        return np.tensordot(self.belief, self._candidates, 1)

    def learn(self, whitened: Array, label: int, share: float) -> None:
        """`whitened` is a centred epoch times the noise's inverse. `share` is how common class 1 is."""
        scores = np.tensordot(self._candidates, whitened, 2)
        self._squares += scores**2
        self._count += 1
        scores = scores / (np.sqrt(self._squares / self._count) + TINY)
        within = 1 / (1 + share * (1 - share) * SEPARATION**2)
        means = SEPARATION * np.sqrt(within) * np.array([[-share], [1 - share]])
        by_class = scores**2 / 2 - (scores - means) ** 2 / (2 * within)  # against a score that means nothing
        mixed = np.logaddexp(*(by_class + np.log([[1 - share], [share]])))
        self._evidence = KEPT * self._evidence + (by_class[label] if label >= 0 else mixed)
