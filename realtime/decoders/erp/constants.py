"""The numbers of the default ERP decoder, and of selections."""

from dataclasses import dataclass

from realtime.decoders.constants import Constants


@dataclass(frozen=True, kw_only=True)
class ERPConstants(Constants):
    ridge: float = 0.2  # added to the noise in time, as a share of its variance
    source_worth: float = (
        15.0  # other people's response counts as this many of the person's own target flashes
    )
    session_worth: float = 60.0  # the most that an earlier session of the same person counts as
    pseudo_label_worth: float = (
        0.25  # what a flash with a pseudo-label counts as; all together, no more than the source
    )
    source_flashes: float = (
        30.0  # flashes that the source counts as for the noise and for how common each class is
    )
    loud: float = 1.5  # an aligned epoch with more power than this, where 1 is usual, counts for less

    # From scores to probabilities
    separation: float = (
        1.3  # standard deviations between the classes' scores, expected of a model on a new person
    )
    prior_labels: float = 5.0  # flashes of each class that the expectation counts as
    prior_flashes: float = 10.0  # flashes that the expected variance of 1 counts as
    memory: int = 400  # flashes; the filter improves, so older scores say less about it
    least_separation: float = 0.1
    most_log_odds: float = 30.0

    # The response's delay
    delays: tuple[float, float, int] = (-0.15, 0.15, 13)  # seconds: from, to, and how many are tried
    delay_spread: float = 0.04  # seconds; a delay of this size is e times less likely than none
    delay_kept: float = 0.999  # the share of the evidence that each flash leaves standing
    delay_rate: float = 0.5  # of the evidence, since overlapping epochs are not independent

    # What a selection expects of a response before it has seen any
    response_time: float = 0.33  # seconds; where it is largest
    response_spread: float = 0.2  # seconds around that
    response_smoothness: float = 0.03  # seconds over which it changes little
    response_variance: float = 0.07  # at its largest, on each aligned channel, whose noise has 1
    response_channels: int = 8  # with more than these, each is expected to hold less of it
    shared_response: float = 0.5  # how much of other people's mean response a new person has
    selection_loud: float = 1.0  # as `loud`
    selections_kept: float = (
        0.98  # the share of what selections have taught that each new one leaves standing
    )


@dataclass(frozen=True, kw_only=True)
class SelectionConstants(Constants):
    sure: float = 0.93  # the probability at which a selection stops
    chances: int = 2  # clean flashes that every item must have had by then
    least_quiet: int = 10  # flashes without a new item, before an unknown grid counts as seen
    most_unseen: float = 0.01  # items that random flashes may be expected to have missed by then
