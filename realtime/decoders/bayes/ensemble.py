"""Several fits to the same trials, which vote by how well each has foretold the labels.

    logits = Σ vᵢ logitsᵢ,    v = softmax(head start + vote_rate × log-likelihood of the recent labels)

So labels cost little where other people already know better, and other people cost little where the person
is unlike them.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from realtime.decoders.bayes.constants import BayesConstants
from realtime.decoders.bayes.posterior import Posterior, Stress, fit_posterior, signs
from realtime.methods.domain import Domain, Linear, softmax
from realtime.methods.spd import TINY, unvectorise, vectorise
from realtime.support.arrays import Array


class Expert:
    """A posterior from a prior and the person's trials, less the slow drift of its logits."""

    def __init__(self, prior: Array, k: BayesConstants, stress: Stress | None = None) -> None:
        self._prior, self._k, self._stress = prior, k, stress
        self.forget_drift()
        self.posterior = Posterior(Linear(k.strength * prior, np.zeros(prior.shape[1])), k.separation)

    def forget_drift(self) -> None:
        self._drift, self._n_followed = np.zeros(self._prior.shape[1]), 0

    def logits(self, features: Array) -> Array:
        return self.posterior.logits(features) - self._drift

    def follow(self, logits: Array, label: int) -> None:
        membership = softmax(logits) if label < 0 else np.eye(len(logits))[label]
        k, self._n_followed = self._k, self._n_followed + 1
        unlabelled_rate = k.unlabelled_drift_rate * min(k.unlabelled_drift_trials / self._n_followed, 1)
        rate = max(k.drift_rate, unlabelled_rate) if label < 0 else k.drift_rate
        self._drift += rate * (logits - self.posterior.separation * signs(membership))

    def refit(self, trials: Domain, ages: Array) -> None:
        self.posterior = fit_posterior(self._prior, trials, ages, self._k, self._stress)


class UnsupervisedExpert(Expert):
    """What the decoder would be if it were told no label."""

    def follow(self, logits: Array, label: int) -> None:
        super().follow(logits, -1)

    def refit(self, trials: Domain, ages: Array) -> None:
        latest = np.argsort(ages)[: self._k.capacity]
        super().refit(Domain(trials.features[latest], np.full(len(latest), -1)), ages[latest])


class Ensemble:
    """The main expert decides alone until a label comes. Its rivals then join it."""

    def __init__(self, prior: Array, strangers: Array | None, n_channels: int, k: BayesConstants) -> None:
        """`strangers` is the prior without the person's recent sessions, if there are any."""
        self._k = k
        self.main = Expert(prior, k)
        self._voting = [self.main]
        self._rivals = _rivals(prior, strangers, n_channels, k) if k.rivals else []
        self._evidence = np.zeros(1 + len(self._rivals))
        self._head_start = k.head_start * np.eye(len(self._evidence))[0]
        self._votes = np.ones(1)

    @property
    def unsupervised(self) -> Expert | None:
        return next((expert for expert in self._voting if isinstance(expert, UnsupervisedExpert)), None)

    def logits(self, features: Array) -> Array:
        return self._votes @ np.array([expert.logits(features) for expert in self._voting])

    def judge(self, features: Array, label: int) -> None:
        """Score each expert on a trial that it has not been fitted to. `label` is a class index, or -1."""
        if label >= 0:
            self._voting = [self.main, *self._rivals]
        logits = np.array([expert.logits(features) for expert in self._voting])
        for expert, each in zip(self._voting, logits, strict=True):
            expert.follow(each, label)
        if label >= 0:
            self._evidence = self._k.vote_kept * self._evidence + np.log(softmax(logits)[:, label] + TINY)
            self._votes = softmax(self._head_start + self._k.vote_rate * self._evidence)

    def refit(self, trials: Domain, ages: Array) -> None:
        for expert in self._voting:
            expert.refit(trials, ages)

    def forget_drift(self) -> None:
        for expert in self._voting:
            expert.forget_drift()


def focused(trials: Domain, n_channels: int) -> Array:
    """Each sub-band's matrix L as M L M, where M stresses the sources in which the labelled classes differ.

    Imagery changes a few rhythms, while noise spreads over all of them. With D the class contrasts of every
    sub-band, M = (I + Q) / 2, and Q is Σ D² at the trace of I.
    """
    features, labels = trials
    matrices = unvectorise(features.reshape(len(labels), -1, n_channels * (n_channels + 1) // 2))
    members = (labels == np.unique(labels[labels >= 0])[:, None]).astype(float)
    members -= (labels >= 0) * members.sum(axis=1, keepdims=True) / max(members.sum(), 1)
    contrasts = np.tensordot(members, matrices, 1)
    squares = (contrasts @ contrasts).sum(axis=(0, 1))
    stress = (np.eye(n_channels) + n_channels * squares / (np.trace(squares) + TINY)) / 2
    return vectorise(stress @ matrices @ stress).reshape(features.shape)


def _rivals(prior: Array, strangers: Array | None, n_channels: int, k: BayesConstants) -> list[Expert]:
    focus = partial(focused, n_channels=n_channels)
    rivals = [Expert(np.zeros_like(prior), replace(k, novelty=k.own_novelty), focus)]
    if prior.any():
        rivals.append(UnsupervisedExpert(prior, k))
    if strangers is not None:
        rivals.append(Expert(strangers, k))
    return rivals
