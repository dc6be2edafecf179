"""What the engine asks of a decoder. A trial has the shape that its `Epoching` gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from realtime.events import DecoderSnapshot
from realtime.signal.epoching import Epoching
from realtime.support.arrays import Array


@dataclass(frozen=True)
class DecoderSpec:
    pipeline: str
    channels: tuple[str, ...]  # the model's names, in the order of the trials to come
    classes: tuple[str, ...]
    epoching: Epoching  # of those trials
    forgetting: float = 0.0
    class_map: Mapping[str, str] = field(default_factory=dict)  # the model's class: the cued one
    revision: int | None = None
    kinds: Mapping[str, str] = field(default_factory=dict)  # what a renamed class is, as `kinds_of` says
    montage: tuple[str, ...] = ()  # all that `channels` would be if none were bad
    refit_every: int | None = None


class DecoderError(Exception):
    """A user's decoder has failed on a trial, which is then skipped."""


class Decoder(Protocol):
    """For each trial the engine calls `observe_rest` if it is wanted, `decide`, and only then `adapt`.

    No call may take longer, and no state may grow, as the run goes on.
    """

    classes: tuple[str, ...]
    uses_rest: bool = False
    notes: tuple[str, ...] = ()  # what the user should be told once, such as a class that the source lacks
    failures: Sequence[str] = ()  # and what has gone wrong since

    @property
    def reference(self) -> Array | None:
        """The mean covariance that it aligns by now, if any: of each sub-band, or of the main one."""
        return None

    def start(self, baseline: Array) -> None:
        """Seed the reference from (n_windows, *trial_shape) of EEG before the first cue.

        A later call replaces an earlier one. With no such EEG it is never called.
        """

    def observe_rest(self, rest: Array) -> None:
        """Take in the resting EEG just before a cue, in the shape of a trial. Only if `uses_rest`."""
        return

    def decide(self, trial: Array, *, trusted: bool = True) -> Array:
        """The probabilities of `classes`, (n_classes,). Changes nothing that a later call can see.

        A trusted trial is aligned with a reference that includes it. Any other (an artefact, a sliding
        window, a frozen decoder's trial) is aligned with the reference as it stands.
        """

    def decide_unsupervised(self, trial: Array) -> Array | None:
        """What `decide` would say had no label been learned, if it knows and that differs."""
        return None

    def adapt(self, trial: Array, label: str | None) -> None:
        """Add a trial to the reference and learn from it."""

    def reset_reference(self) -> None:
        """Forget the reference, as after moving the cap. What the labels taught stays."""

    def snapshot(self) -> DecoderSnapshot:
        return DecoderSnapshot()
