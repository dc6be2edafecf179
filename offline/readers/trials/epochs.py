"""Trials that are already cut: arrays from a trials file, from MNE or from MOABB."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from offline.readers.recording import EpochSet
from realtime.settings import InputSettings
from realtime.signal.markers import marker_text
from realtime.streams.columns import build_layout
from realtime.support.arrays import Array
from realtime.support.errors import InputError, expect

_MOABB_CLASSES = {"left_hand": "left", "right_hand": "right", "Target": "target", "NonTarget": "nontarget"}


def label_texts(values: Any) -> Array:
    return np.array([marker_text(value) for value in np.ravel(values)], dtype=str)


def check_trials(name: str, data: Array, labels: Array, channels: Sequence[str]) -> None:
    if data.dtype.kind not in "iuf" or data.ndim != 3 or data.shape[:2] != (len(labels), len(channels)):
        raise InputError(
            f"{name} has {len(labels)} labels and {len(channels)} channels, so its trials must be numbers of "
            f"the shape ({len(labels)}, {len(channels)}, ...), not {data.dtype} of the shape {data.shape}."
        )
    if not data.size:
        raise InputError(f"{name} holds no trials. Choose another file.")


def build_epochs(
    name: str,
    data: Array,
    labels: Any,
    channels: Sequence[str],
    sfreq: float,
    tmin: float,
    settings: InputSettings,
    *,
    types: Sequence[str] = (),
    unit: str = "uV",
) -> EpochSet:
    """Keep the EEG of `data`, (n_trials, n_channels, n_times), in µV."""
    labels = label_texts(labels)
    check_trials(name, data, labels, channels)
    layout = build_layout(name, sfreq, channels, settings, types=types, units=[unit] * len(channels))
    epochs = data[:, layout.eeg].astype(float, copy=False)
    epochs *= layout.scale
    return EpochSet(epochs, labels, layout.channels, layout.sfreq, tmin)


def from_epochs(epochs: Any, settings: InputSettings, name: str = "The Epochs object") -> EpochSet:
    """From `mne.Epochs`. A trial's label is its key in `event_id`."""
    from offline.readers.raw import channel_types

    data = epochs.get_data(verbose="error")  # first, for it drops rejected trials from `events`
    names = {code: label for label, code in epochs.event_id.items()}
    return build_epochs(
        name,
        data,
        [names[code] for code in epochs.events[:, 2]],
        epochs.ch_names,
        epochs.info["sfreq"],
        float(epochs.tmin),
        settings,
        types=channel_types(epochs, epochs.info["bads"]),
        unit="V",
    )


def from_moabb(
    X: Any,
    y: Any,
    metadata: Any,
    *,
    channels: Sequence[str] | None = None,
    sfreq: float | None = None,
    tmin: float | None = None,
) -> dict[str, EpochSet]:
    """Sort what MOABB's ``paradigm.get_data`` returns by person.

    Parameters
    ----------
    X : ndarray, shape (n_trials, n_channels, n_times), or mne.Epochs
        In microvolts or volts.
    y : array-like, shape (n_trials,)
        ``left_hand``, ``right_hand``, ``Target`` and ``NonTarget`` become cuelock's names for them.
    metadata : DataFrame or dict
        With the column ``subject``.
    channels : list of str, optional
        The electrodes. An array needs them, and the next two.
    sfreq, tmin : float, optional
        Samples a second, and the seconds from the cue to the first sample.

    Returns
    -------
    dict
        Each person's name with their epochs, for `pretrain` and `evaluate`.

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(2, 2, 400)), ["left_hand", "right_hand"]
    >>> list(cuelock.from_moabb(X, y, {"subject": [1, 2]}, channels=["C3", "C4"], sfreq=100, tmin=0))
    ['1', '2']
    """
    if not hasattr(metadata, "keys") or "subject" not in metadata or np.ndim(y) != 1:
        raise InputError(
            "y needs a label for each trial, and metadata a column `subject`. Give what MOABB returned."
        )
    for name, value in (("sfreq", sfreq), ("tmin", tmin)):
        expect(name, value, Real | None, "a number")
    expect("channels", channels, list | tuple | np.ndarray | None, "a list of names")
    if hasattr(X, "event_id"):
        whole = from_epochs(X, InputSettings())
        if tmin is None and whole.tmin > 0:
            raise InputError(
                f"These epochs start at {whole.tmin:g} s, which MOABB may count from before the cue. Give "
                "`tmin` as you gave it to the paradigm; its default is 0."
            )
    elif channels is None or sfreq is None or tmin is None:
        raise InputError(
            "An array of trials needs `channels`, `sfreq` and `tmin`. Or use return_epochs=True."
        )
    else:
        whole = build_epochs("X", np.asarray(X), y, channels, sfreq, tmin, InputSettings())
    labels = np.array([_MOABB_CLASSES.get(label, label) for label in label_texts(y)])
    people = label_texts(metadata["subject"])
    if not len(people) == len(labels) == len(whole):
        raise InputError(
            f"X, y and metadata hold {len(whole)}, {len(labels)} and {len(people)} trials. Give all three "
            "as MOABB returned them."
        )
    start = whole.tmin if tmin is None else tmin
    return {
        person: EpochSet(
            whole.epochs[people == person], labels[people == person], whole.channels, whole.sfreq, start
        )
        for person in dict.fromkeys(people.tolist())
    }
