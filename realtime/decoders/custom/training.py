"""Other people's trials in the form that a user's estimator takes, each person aligned."""

from functools import cache
from typing import NamedTuple

import numpy as np

from realtime.decoders.protocol import DecoderSpec
from realtime.methods.alignment import align
from realtime.methods.domain import class_indices
from realtime.methods.spd import Whitener, covariances, map_eigenvalues, whitener
from realtime.model.classes import match_renamed
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.support.arrays import Array
from realtime.support.errors import InputError

DRAWN = 6  # trials that stand for one class mean
REAL_TRIALS = (
    "run `cuelock fetch physionet --subjects 1-20 --out eeg` and `cuelock pretrain eeg --cue left=T1 "
    "--cue right=T2 --keep epochs -o model.npz`, and give --model model.npz"
)


class Aligned(NamedTuple):
    trials: Array
    labels: Array  # class indices
    own: bool  # from an earlier session of this person
    drawn: bool = False


def aligned_epochs(epochs: Array) -> Array:
    """One person's, so that their covariances average to the identity."""
    epochs = epochs.astype(float)
    return whitened(epochs, whitener(covariances(epochs).mean(axis=0)))


def whitened(epochs: Array, whiten: Whitener) -> Array:
    """A direction with no signal, as an average reference leaves one, gets the usual power and no say."""
    return whiten.matrix @ epochs + whiten.null @ still_noise(*epochs.shape[-2:])


@cache
def still_noise(n_channels: int, n_times: int) -> Array:
    """Of unit variance, and the same in every trial."""
    return np.random.default_rng(0).standard_normal((n_channels, n_times))


def training_trials(model: Model | None, spec: DecoderSpec, *, as_epochs: bool) -> list[Aligned]:
    """Of everyone in the model who has two of the classes. A waveform stays one."""
    if model is None:
        return []
    names, people = match_renamed(model, spec.classes, spec.class_map), []
    sources = [
        each.renamed(names) for each in model.sources(spec.channels, tuple(names)) if len(each.classes) > 1
    ]
    rng = np.random.default_rng(0)
    for source in sources:
        labels = class_indices(source.labels.tolist(), spec.classes)
        epochs = source.epochs if spec.epoching.is_covariance else source.data
        if source.trials_per_row > 1:
            drawn = _draw(source, spec, rng)
            people.append(
                Aligned(drawn if as_epochs else covariances(drawn), labels.repeat(DRAWN), source.own, True)
            )
        elif not as_epochs:
            people.append(Aligned(align(source.data[:, 0]), labels, source.own))
        elif epochs is not None and epochs.shape[-1] == spec.epoching.n_times:
            people.append(Aligned(aligned_epochs(epochs), labels, source.own))
        elif not source.own:
            raise InputError(
                "This decoder takes epochs, and the model has none of this window. Make it again with "
                f"`cuelock pretrain --keep epochs`. With no recordings of your own, {REAL_TRIALS}."
            )
    return people


def _draw(source: Source, spec: DecoderSpec, rng: np.random.Generator) -> Array:
    """Noise in the band, whose covariances scatter about each aligned class mean as those of trials do."""
    n_channels, n_times, (low, high) = len(spec.channels), spec.epoching.n_times, spec.epoching.band
    frequencies = np.fft.rfftfreq(n_times, 1 / spec.epoching.epoch_rate)
    white = np.fft.rfft(rng.standard_normal((len(source), DRAWN, n_channels, n_times)))
    noise = np.fft.irfft(white * ((low <= frequencies) & (frequencies <= high)), n_times)
    noise = (
        whitener(covariances(noise).mean(axis=1, keepdims=True)).matrix @ noise
    )  # so each mean is met exactly
    roots = map_eigenvalues(lambda values: np.sqrt(np.maximum(values, 0)), align(source.data[:, 0]))
    return (roots[:, None] @ noise).reshape(-1, n_channels, n_times)
