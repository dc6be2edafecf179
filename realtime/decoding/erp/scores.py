"""From a flash's score to probabilities, by what the scores of earlier flashes turned out to mean."""

import numpy as np

from realtime.arrays import Array

SEPARATION = 1.3  # standard deviations between the classes' scores, expected of a model on a new person
PRIOR_LABELS = 5.0  # flashes of each class that the expectation counts as
PRIOR_FLASHES = 10.0  # flashes that the expected variance of 1 counts as
MEMORY = 400  # flashes; the filter improves, so older scores say less about it
LEAST_SEPARATION = 0.1
MOST_LOG_ODDS = 30.0


class ScoreModel:
    """Two Gaussians of one variance, whose mixture has a mean of zero.

    It learns only from scores that were given before their labels were known. Scores of flashes that the
    filter was fitted to would lie too far apart, and put the threshold too high.
    """

    def __init__(self, *, informed: bool) -> None:
        self._expected = SEPARATION if informed else SEPARATION / 2
        self._sums, self._counts = np.zeros(2), np.zeros(2)
        self._squares = self._flashes = PRIOR_FLASHES

    def probabilities(self, score: float, share: float) -> Array:
        """For equal priors. `share` is how common the second class is, and only places the two means."""
        if score == 0:  # nothing has been learned yet
            return np.full(2, 0.5)
        variance = self._squares / self._flashes
        expected = self._expected * np.sqrt(variance) * np.array([-share, 1 - share])
        means = (self._sums + PRIOR_LABELS * expected) / (self._counts + PRIOR_LABELS)
        gap = max(means[1] - means[0], LEAST_SEPARATION * np.sqrt(variance))
        within = max(variance - share * (1 - share) * gap**2, variance / 10)
        log_odds = np.clip(gap * (score - means.mean()) / within, -MOST_LOG_ODDS, MOST_LOG_ODDS)
        return 1 / (1 + np.exp([log_odds, -log_odds]))

    def learn(self, score: float, label: int) -> None:
        """`label` is 0, 1, or -1 if it is not known."""
        kept = 1 - 1 / MEMORY
        self._squares = kept * self._squares + score**2
        self._flashes = kept * self._flashes + 1
        if label >= 0:
            self._sums *= kept
            self._counts *= kept
            self._sums[label] += score
            self._counts[label] += 1
