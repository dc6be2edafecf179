"""The self-paced decoder's numbers, with times in seconds. docs/explanation/intents.md explains each."""

from dataclasses import dataclass

from realtime.decoders.constants import Constants


@dataclass(frozen=True, kw_only=True)
class IntentConstants(Constants):
    window: float = 1.0
    hop: float = 0.25
    most_channels: int = 64  # that are read; the weights' memory grows with the fourth power of them
    power_kept: float = 0.2  # of the change in power that is common to all channels

    # Alignment
    alignment_memory: float = 60.0
    loudest: float = 4.0  # times the usual power; a louder window is an artefact
    strangest: float = 2.0  # times the usual distance from the alignment; so is a stranger one
    refit_time: float = 10.0  # that a change must last for the alignment to start again
    refit_size: float = 1.3  # the logarithm of the factor by which it must change some power
    lasting_time: float = 40.0  # that it must last for the user to be told
    lasting_size: float = 1.2  # the same for one channel against the others, by then

    # Weights
    prior_trials: float = 8.0  # of the person's own, that other people count as for imagery against rest
    side_prior_trials: float = 80.0  # and for one movement against the others
    earlier_trials: float = 10.0  # the most that the person's earlier sessions count as
    blur: float = 0.2  # how much of its neighbours each channel takes in, since no two heads are alike
    blur_width: float = 35.0  # mm
    side: float = 0.45  # the weight of that second score, against 1 for the first
    ridge: float = 3.0  # added to the noise, in units of its mean variance
    kept: float = 0.99  # the share of the cued trials that each new one leaves standing

    # From scores to intents
    drift_time: float = 40.0  # of the slow mean that is taken off
    smoothing: float = 1.2
    clip: float = 1.35  # times Rice's height: the most that one window's score counts for
    clip_loss: float = 0.3  # standard deviations that this takes off the peaks of noise, at any rate
    history: float = 300.0  # from which the threshold is set
    warm_up: float = 10.0
    level_quantile: float = 0.45  # of the scores; under the median, which imagery raises
    slow_allowance: float = 3.0  # times the false rate, should all that lies below the level be rest
    overlap: float = 0.7  # n movements, whose scores are alike, err n**overlap times as often as one
    pause: float = 4.0  # after an intent
    rearm: float = 0.85  # of the threshold, below which the evidence must fall in between
    separation: float = 2.0  # standard deviations from rest to imagery, for an intent's probability
