"""The default decoder's numbers. docs/explanation/default-decoder.md shows where each enters."""

from dataclasses import dataclass

from realtime.decoders.constants import Constants


@dataclass(frozen=True, kw_only=True)
class BayesConstants(Constants):
    # Alignment and features
    geodesic: bool = True  # a Riemannian mean, not a Euclidean one
    shift_trials: int = 16  # that are watched for a shared offset
    shift_errors: float = 5.0  # standard errors of an offset that are put down to chance
    power_kept: float = 0.2  # of the change in power that is common to all channels, which is mostly arousal
    drift_rate: float = 0.04  # the share of a labelled trial's unexplained logits that is put down to drift
    unlabelled_drift_rate: float = 0.1  # of an unlabelled one's, since only this undoes a streak of one class
    unlabelled_drift_trials: float = (
        30.0  # after which that falls to `drift_rate`, as a streak then matters less
    )

    # The prior mean
    pooled: bool = True  # people count by their montages and classes, and old sessions count among them
    ageing: bool = True  # the trials of earlier sessions fade by `memory`, as those of this one do
    mirror: float = 0.6  # the weight of a person's mirror image, against 1 for the person
    blur: float = 0.2  # how much of its neighbours each channel takes in, since no two heads are alike
    blur_width: float = 35.0  # mm
    contrast: float = 2.0  # how far the weights discount what the templates of three or more classes share
    spread: float = 2.0  # a single trial's score, squared, over that of its person's class mean
    detailed: int = 5  # rows of each class, from which a person is fitted as well as averaged
    fitted_share: float = 0.5
    max_trials: int = 400  # of one fit
    fitted_strength: float = 0.1  # `strength` in the fit of such a person

    # The posterior
    strength: float = 0.55  # the size of the logits that the source's weights alone deserve
    novelty: float = 0.13  # scales a logit's prior variance from what is the person's own
    doubt: float = 0.2  # its prior variance from doubt about how far the source's scores hold for them
    memory: float = 75.0  # trials of each class over which the weights' likeness falls by a factor of e
    oldest: float = 1.0  # such spans: what a few labels taught must last through a long run without any
    pseudo_label_weight: float = 0.4  # of an unlabelled trial in the long run, against 1 for a labelled one
    pseudo_label_delay: int = 50  # trials; earlier ones count for little, as classes may be unbalanced
    pseudo_label_sharpness: float = 2.0  # of the pseudo-labels, for scores of unit size
    separation: float = 0.25  # a class's mean logit, until the person's own trials show it
    separation_weight: float = 20.0  # trials
    size_weight: float = 2.0  # trials that the source's size of scores counts as
    feature_variance: float = 0.03  # counts as one trial, since a lone first trial aligns itself to zero
    rounds: int = 14

    # The vote
    rivals: bool = True
    own_novelty: float = 0.3  # `novelty` of the expert that knows no other people
    head_start: float = 1.0  # the log-odds of the main expert against each rival, before any label
    vote_rate: float = 0.3  # below 1, since no expert stays as it was when it was judged
    vote_kept: float = 0.99  # the share of the evidence that each label leaves standing
