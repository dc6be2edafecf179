"""Which item explains the flashes, with the person's response to a target integrated out.

If the person attends to item h, flash i has y_ih = 1 where it lights h, and else 0. Its aligned epoch is

    x_i = m + y_ih R + noise,        R ~ N(mu_d, K) on each channel.

The mean m is the selection's own. The noise is white across channels and stationary in time. K says only that
R is smooth and peaks near 0.3 s. mu_d is other people's response at the delay d, or zero without any. All
that the flashes say about R is their contrast, s = sum (y - mean y) x, with its size n = sum (y - mean y)².
Contrasts add up, over selections and labelled flashes alike. In the basis in which the noise is white and K
has the diagonal v, the log likelihood of a contrast is, up to a constant,

    F(s, n) = log sum_d p(d) exp sum_j f_dj / 2
    f_dj = (v_j s_j² + 2 s_j mu_dj - n mu_dj²) / (1 + n v_j) - log(1 + n v_j)

and the log odds of h are F(earlier + this selection's under h) - F(earlier). With nothing known, the s² term
prefers the item whose flashes differ most from the others, as in unsupervised mean-difference maximisation
(Sosulski and Tangermann 2023). As the earlier contrast grows, the odds become those of LDA.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.special import logsumexp

from realtime.decoders.erp.attention import with_rows
from realtime.decoders.erp.constants import ERPConstants
from realtime.decoders.erp.delay import delayed
from realtime.decoders.erp.epochs import EpochReference
from realtime.signal.epoching import Epoching
from realtime.support.arrays import Array


@dataclass(frozen=True, slots=True)
class Contrast:
    """s and n above. `total / size` estimates the aligned difference between the classes."""

    total: Array  # (..., n_channels, n_bins)
    size: Array  # (...)

    @classmethod
    def of(cls, difference: Array, size: float) -> "Contrast":
        return cls(size * difference, np.asarray(size))

    def __add__(self, other: "Contrast") -> "Contrast":
        return Contrast(self.total + other.total, self.size + other.size)

    def weighed(self, weights: Array | float) -> "Contrast":
        """Scaled by one weight, or summed over its first axis with one for each row."""
        axes = np.ndim(weights)
        return Contrast(np.tensordot(weights, self.total, axes), np.tensordot(weights, self.size, axes))


class ResponsePrior:
    """mu_d, p(d) and K. `others` is other people's aligned response, (n_channels, n_bins), or zeros."""

    def __init__(self, others: Array, epoching: Epoching, k: ERPConstants) -> None:
        delays = np.linspace(*k.delays) if others.any() else np.zeros(1)
        self._means = delayed(k.shared_response * others, delays * epoching.bin_rate)
        self._log_chances = -np.abs(delays / k.delay_spread)
        times = epoching.window[0] + (np.arange(epoching.n_bins) + 0.5) / epoching.bin_rate
        envelope = np.exp(-0.5 * ((times - k.response_time) / k.response_spread) ** 2)
        smooth = np.exp(-0.5 * ((times - times[:, None]) / k.response_smoothness) ** 2)
        variance = k.response_variance * min(1.0, np.sqrt(k.response_channels / len(others)))
        self._covariance = variance * np.outer(envelope, envelope) * smooth

    def log_likelihood(self, contrasts: Contrast, noise: Array) -> Array:
        """F of each of a stack of contrasts. `noise` is its covariance in time, (n_bins, n_bins)."""
        v, basis = eigh(self._covariance, noise, check_finite=False)
        s, means, n = contrasts.total @ basis, self._means @ basis, contrasts.size[:, None]
        gain = 1 / (1 + n * v)
        own = (gain * v * (s**2).sum(axis=1) + s.shape[1] * np.log(gain)).sum(axis=1)
        shared = 2 * np.tensordot(s * gain[:, None], means, ((1, 2), (1, 2)))
        shared -= (n * gain) @ (means**2).sum(axis=1).T
        return own / 2 + logsumexp(shared / 2 + self._log_chances, axis=1)


class ItemContrasts:
    """The default decoder's `Attention`. It keeps one sum for each item, so every flash costs the same.

    `earlier` is fixed here and now. `reference` and `noise` go on adapting, but need no label.
    """

    def __init__(
        self,
        prior: ResponsePrior,
        earlier: Contrast,
        reference: EpochReference,
        noise: Callable[[], Array],
        learn: Callable[[Contrast], None],
        *,
        target: int,
        loud: float,
    ) -> None:
        self._prior, self._earlier, self._reference = prior, earlier, reference
        self._noise, self._learn = noise, learn
        self._sign, self._loud = (1.0 if target else -1.0), loud
        # In µV, so that the first flashes gain from an alignment that improves during the selection.
        self._sums, self._weights = np.zeros((0, *earlier.total.shape)), np.zeros(0)
        self._sum, self._weight = np.zeros(earlier.total.shape), 0.0
        self._aligner = np.eye(len(self._sum))

    def add(self, epoch: Array, lit: Sequence[int]) -> None:
        self._aligner = self._reference.aligner_for(epoch)
        weight = self._loud / max(float(np.mean((self._aligner @ epoch) ** 2)), self._loud)
        self._sums, self._weights = (with_rows(each, max(lit) + 1) for each in (self._sums, self._weights))
        self._sums[lit] += weight * epoch
        self._weights[lit] += weight
        self._sum += weight * epoch
        self._weight += weight

    def log_odds(self, n_items: int) -> Array:
        contrasts = self._earlier + self._contrasts(n_items + 1)  # the last is of an item that was never lit
        likelihood = self._prior.log_likelihood(contrasts, self._noise())
        return likelihood[:-1] - likelihood[-1]

    def conclude(self, belief: Array) -> None:
        self._learn(self._contrasts(len(belief)).weighed(belief))

    def _contrasts(self, n_items: int) -> Contrast:
        sums, weights = with_rows(self._sums, n_items), with_rows(self._weights, n_items)
        shares = weights / self._weight
        totals = self._sign * self._aligner @ (sums - shares[:, None, None] * self._sum)
        return Contrast(totals, weights * (1 - shares))
