"""Trials files: one person's cut trials as plain arrays in an `.npz`."""

import zipfile
from pathlib import Path

import numpy as np

from offline.readers.recording import EpochSet
from offline.readers.trials.arrays import DAMAGE, load_npz
from offline.readers.trials.epochs import build_epochs, check_trials, label_texts
from realtime.model.trials import Trials
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import InputSettings, Span
from realtime.signal.epoching import Covariances
from realtime.streams.columns import build_layout
from realtime.support.arrays import Array
from realtime.support.errors import InputError
from realtime.support.files import write_atomically

_OF_EPOCHS = {"epochs", "labels", "channels", "sfreq", "tmin"}
_CONTENTS = (
    "`labels`, `channels`, and either `covariances`, `band` and `window` or `epochs`, `sfreq` and `tmin`"
)


def read_trials(path: Path, settings: InputSettings) -> Trials | EpochSet:
    if is_model(path):
        raise InputError(f"{path} is a model, not a recording. Give it as --model.")
    arrays = load_npz(path)
    wanted = ("covariances", "band", "window") if "covariances" in arrays else ("epochs", "sfreq", "tmin")
    if missing := [key for key in ("labels", "channels", *wanted) if key not in arrays]:
        raise InputError(f"{path} has no `{missing[0]}`. A trials file holds {_CONTENTS}.")
    channels = label_texts(arrays["channels"]).tolist()
    if "covariances" in arrays:
        return _covariances(path, arrays, channels, settings)
    (sfreq,), (tmin,) = (_numbers(path, arrays, key, 1) for key in ("sfreq", "tmin"))
    return build_epochs(str(path), arrays["epochs"], arrays["labels"], channels, sfreq, tmin, settings)


def is_model(path: Path) -> bool:
    """Models are `.npz` files too."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "header.npy" in archive.namelist() and "labels.npy" not in archive.namelist()
    except DAMAGE:
        return False


def write_trials(path: Path | str, trials: Trials | EpochSet) -> None:
    """Save epochs, or the first sub-band of motor-imagery covariances, as a trials file."""
    arrays: dict[str, object]
    if isinstance(trials, EpochSet):
        arrays = {"epochs": trials.epochs, "sfreq": trials.sfreq, "tmin": trials.tmin}
    elif trials.epoching.is_covariance:
        arrays = {
            "covariances": trials.data[:, 0],
            "band": trials.epoching.band,
            "window": trials.epoching.window,
        }
    else:
        raise InputError("Filtered ERP trials have no file form. Save the unfiltered epochs.")
    arrays |= {"labels": np.asarray(trials.labels, str), "channels": trials.channels}
    with write_atomically(Path(path)) as file:
        np.savez_compressed(file, **arrays)  # type: ignore[arg-type]


def is_trials_file(path: Path) -> bool:
    """False only for a whole `.npz` that has other arrays."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = {name.removesuffix(".npy") for name in archive.namelist()}
            return bool(names & {"covariances", "header"}) or names >= _OF_EPOCHS
    except DAMAGE:
        return True


def _numbers(path: Path, arrays: dict[str, Array], key: str, count: int) -> list[float]:
    values = arrays[key]
    if values.size != count or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"`{key}` in {path} must be {'two numbers' if count > 1 else 'a number'}.")
    return values.astype(float).ravel().tolist()


def _span(path: Path, arrays: dict[str, Array], key: str) -> Span:
    low, high = _numbers(path, arrays, key, 2)
    if low >= high:
        raise InputError(f"`{key}` in {path} is {low:g}, {high:g}. It must be two rising numbers.")
    return low, high


def _covariances(
    path: Path, arrays: dict[str, Array], channels: list[str], settings: InputSettings
) -> Trials:
    data, labels = arrays["covariances"], label_texts(arrays["labels"])
    check_trials(str(path), data, labels, channels)
    layout = build_layout(str(path), 1.0, channels, settings)  # covariances have no rate
    if data.shape[1] != data.shape[2]:
        raise InputError(f"`covariances` in {path} has the shape {data.shape}. It must be (n, c, c).")
    data = Covariances.pick(data, layout.eeg).astype(float) * layout.scale**2
    size = np.abs(data).max(axis=(1, 2))
    finite = np.isfinite(size)
    skew = np.abs(data[finite] - data[finite].mT).max(axis=(1, 2))
    negative = -np.linalg.eigvalsh(data[finite])[:, 0]
    if not finite.all() or (np.maximum(skew, negative) > 1e-4 * size).any():
        raise InputError(
            f"`covariances` in {path} are not all finite, symmetric and positive. Compute them again."
        )
    epoching = Covariances(IMAGERY.name, _span(path, arrays, "band"), _span(path, arrays, "window"))
    return Trials(path.stem, data[:, None], labels, layout.channels, epoching)
