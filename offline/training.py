"""Recordings as the arrays that a user's own decoder will be given, for training it outside."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from offline.people import as_list, load_people
from realtime.decoders.custom.training import aligned_epochs
from realtime.engine.gate import without_artefacts
from realtime.engine.montage import fit_montage
from realtime.engine.plan import make_plan
from realtime.methods.alignment import align
from realtime.model.model import Model
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.support.arrays import Array


@dataclass(frozen=True, eq=False)
class TrialSet:
    """What `load_trials` gives: everybody's trials, person after person, in recording order.

    Attributes
    ----------
    epochs : ndarray, shape (n_trials, n_channels, n_times), or None
        Filtered causally; in microvolts unless they are aligned. None if a file holds covariances only.
    covariances : ndarray, shape (n_trials, n_channels, n_channels), or None
        Of the same band and window. None for ERP.
    labels, people : ndarray of str, shape (n_trials,)
        Each trial's class, and whose it is.
    channels : tuple of str
        In the order of the rows.
    sfreq, tmin : float
        The epochs' samples a second, and the seconds from the cue to the first.

    Examples
    --------
    >>> trials = cuelock.load_trials("S001R04.edf", cues={"left": "T1", "right": "T2"})
    >>> str(trials.people[0]), str(trials.labels[0])
    ('S001', 'right')
    """

    epochs: Array | None
    covariances: Array | None
    labels: Array
    people: Array
    channels: tuple[str, ...]
    sfreq: float
    tmin: float


def load_trials(
    recordings: Any, settings: Settings, model: Model | None, *, aligned: bool, warn: Callable[[str], None]
) -> TrialSet:
    model = model or choose_model(settings)
    epoching = make_plan(model, settings).epoching
    epoching = replace(epoching, keeps_epochs=epoching.is_covariance)
    groups = recordings if isinstance(recordings, Mapping) else as_list(recordings)
    people = [without_artefacts(each) for each in load_people(groups, settings, epoching, warn=warn)]
    shared = [name for name in people[0].channels if all(name in each.channels for each in people)]
    pairs = fit_montage(model, shared, replace(settings, channels=settings.channels and tuple(shared))).pairs
    people = [each.pick(list(pairs)) for each in people]

    def joined(parts: list[Any], alignment: Callable[[Array], Array]) -> Array | None:
        whole = not any(part is None for part in parts)
        return (
            np.concatenate([alignment(part) if aligned else part for part in parts], dtype=float)
            if whole
            else None
        )

    return TrialSet(
        joined([each.epochs if epoching.is_covariance else each.data for each in people], aligned_epochs),
        joined([each.data[:, 0] if epoching.is_covariance else None for each in people], align),
        np.concatenate([each.labels for each in people]),
        np.repeat([each.person for each in people], [len(each) for each in people]),
        tuple(pairs.values()),
        epoching.epoch_rate,
        people[0].epoching.window[0],
    )
