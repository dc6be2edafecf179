"""How each movement differs from rest and from the other movements, in the aligned tangent space."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from realtime.decoders.bayes.prior import blurring
from realtime.engine.self_paced.constants import IntentConstants
from realtime.methods.alignment import align
from realtime.methods.quiet_mean import quiet_mean
from realtime.methods.spd import TINY, tangent_vectors, unvectorise, vectorise
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.settings import REST
from realtime.signal.electrodes import MOTOR_DISTANCE, distance, opposite
from realtime.support.arrays import Array

LATEST_SESSIONS = 5  # of the person's own, that are read
TYPICAL_DROP = 0.25  # of the logarithm of the power over motor cortex, where no model says
_MIRRORED = {"left": "right", "right": "left"}


class _Person(NamedTuple):
    means: Mapping[str, Array]  # by class, with all EEG without imagery under `REST`
    n_trials: float  # of each class; fewer, the less their montage is like this one
    own: bool


class Contrasts:
    """Other people's contrasts, which give way to the person's own as cued trials come."""

    def __init__(
        self,
        model: Model | None,
        channels: Sequence[str],
        movements: Sequence[str],
        class_map: Mapping[str, str],
        k: IntentConstants,
    ) -> None:
        """`channels` are the model's names. `class_map` is {the model's class: the cued one}."""
        self._k, self._movements = k, tuple(movements)
        n_features = len(channels) * (len(channels) + 1) // 2
        people = list(_people(model, channels, class_map)) if model else []
        others, own = [p for p in people if not p.own], [p for p in people if p.own]
        others += [_mirror_image(person, channels) for person in others]
        onset, side = self._average(others, self._onset)[0], self._average(others, self._side)[0]
        onset = _anatomical(channels) if onset is None else onset
        side = np.zeros((len(movements), n_features)) if side is None else side
        self._onset_prior = k.prior_trials * _blurred(onset, channels, k)
        self._side_prior = k.side_prior_trials * _blurred(side, channels, k)
        for prior, contrast in ((self._onset_prior, self._onset), (self._side_prior, self._side)):
            mean, n_trials = self._average(own, contrast)
            prior += 0 if mean is None else min(n_trials, k.earlier_trials) * mean

        self._sums, self._counts = np.zeros((len(movements), n_features)), np.zeros(len(movements))
        self._rest, self._n_rest = np.zeros(n_features), 0.0
        self._scatter, self._n_windows = np.zeros((n_features, n_features)), 0.0

    def learn(self, label: str | None, imagery: Array, rest: Array, everything: Array) -> None:
        """Take in one cued trial's windows, each (n_windows, n_features), and those of the rest before it."""
        kept = self._k.kept
        self._sums, self._counts = kept * self._sums, kept * self._counts
        if label in self._movements and len(imagery):
            self._sums[self._movements.index(label)] += imagery.mean(axis=0)
            self._counts[self._movements.index(label)] += 1
        self._rest, self._n_rest = kept * self._rest + rest.sum(axis=0), kept * self._n_rest + len(rest)
        self._scatter = kept * self._scatter + everything.T @ everything
        self._n_windows = kept * self._n_windows + len(everything)

    def weights(self) -> Array:
        """(n_features, n_movements): Fisher's discriminant against rest, plus some of that between them."""
        k, n_features, counts = self._k, len(self._rest), self._counts
        onset = self._onset_prior + self._sums.sum(axis=0) - counts.sum() * self._rest / (self._n_rest + 1)
        side = self._side_prior
        if counts.all():
            means = self._sums / counts[:, None]
            side = side + len(counts) / np.mean(1 / counts) / 2 * (means - means.mean(axis=0))
        # Until the windows outnumber the features, their scatter says little.
        trust = self._n_windows / (self._n_windows + n_features)
        noise = trust * n_features * self._scatter / (np.trace(self._scatter) + TINY)
        noise += (1 - trust) * np.eye(n_features)
        weights = np.linalg.solve(noise + k.ridge * np.eye(n_features), np.vstack([onset, side]).T)
        weights /= np.sqrt(np.einsum("fk,fk->k", weights, noise @ weights)) + TINY
        return weights[:, :1] + k.side * weights[:, 1:]

    def _onset(self, person: _Person) -> Array | None:
        """Imagery less rest."""
        movements = [person.means[name] for name in self._movements if name in person.means]
        return np.mean(movements, axis=0) - person.means[REST] if movements and REST in person.means else None

    def _side(self, person: _Person) -> Array | None:
        if not set(self._movements) <= set(person.means):
            return None
        means = np.array([person.means[name] for name in self._movements])
        return means - means.mean(axis=0)

    @staticmethod
    def _average(
        people: Sequence[_Person], contrast: Callable[[_Person], Array | None]
    ) -> tuple[Array | None, float]:
        """The mean contrast of those who have it, by their numbers of trials, and the sum of those."""
        found = [(value, person.n_trials) for person in people if (value := contrast(person)) is not None]
        total = sum(n_trials for _, n_trials in found)
        return (np.sum([value * n for value, n in found], axis=0) / total if found else None), total


def _people(model: Model, channels: Sequence[str], class_map: Mapping[str, str]) -> Iterator[_Person]:
    sources = [each for each in model.sources(channels, model.known_classes) if each.likeness]
    own = [source for source in sources if source.own][-LATEST_SESSIONS:]
    for source in (*(source for source in sources if not source.own), *own):
        yield _summarise(source.renamed(class_map))


def _summarise(source: Source) -> _Person:
    means = {name: quiet_mean(source.data[source.labels == name]) for name in source.classes}
    if source.rest is not None:
        means[REST] = (quiet_mean(source.rest) + means.get(REST, quiet_mean(source.rest))) / 2
    vectors = tangent_vectors(align(np.array([*means.values()])[:, 0]))
    n_trials = source.likeness * source.trials_per_row * len(source) / len(source.classes)
    return _Person(dict(zip(means, vectors, strict=True)), n_trials, source.own)


def _mirror_image(person: _Person, channels: Sequence[str]) -> _Person:
    """Left for right, in the classes and on the head."""
    twins = [channels.index(twin if (twin := opposite(name)) in channels else name) for name in channels]
    means = {
        _MIRRORED.get(name, name): vectorise(unvectorise(mean)[np.ix_(twins, twins)])
        for name, mean in person.means.items()
        if name in (*_MIRRORED, REST, "fists", "feet")
    }
    return person._replace(means=means)


def _blurred(contrast: Array, channels: Sequence[str], k: IntentConstants) -> Array:
    """Spread over neighbouring electrodes, at the same size."""
    blur = blurring(channels, k.blur, k.blur_width)
    blurred = vectorise(blur @ unvectorise(contrast) @ blur)
    return blurred * np.linalg.norm(contrast) / (np.linalg.norm(blurred) + TINY)


def _anatomical(channels: Sequence[str]) -> Array:
    """Imagery weakens the rhythms over the hand areas."""
    return vectorise(np.diag(-TYPICAL_DROP * np.exp(-np.square(2 * _from_hands(channels) / MOTOR_DISTANCE))))


def _from_hands(channels: Sequence[str]) -> Array:
    return np.array([min(distance(name, "C3"), distance(name, "C4")) for name in channels])


def read_channels(channels: Sequence[str], most: int) -> Array:
    """The places of those nearest to the hand areas, or of evenly spread ones if some have no position."""
    if np.isfinite(near := _from_hands(channels)).all():
        return np.sort(np.argsort(near, kind="stable")[:most])
    return np.linspace(0, len(channels) - 1, min(most, len(channels))).round().astype(int)
