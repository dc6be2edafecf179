"""The model file: an .npz of one JSON header and each person's arrays, with no pickle.

Person i has `data_i`, `labels_i` and perhaps `rest_i` and `epochs_i`. Covariances are upper triangles.
"""

import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from realtime.model.source import Source
from realtime.settings import Span
from realtime.signal.epoching import Epoching, SubBand
from realtime.support.arrays import Array
from realtime.support.errors import InputError
from realtime.support.files import write_atomically
from realtime.support.limits import MAX_COLUMNS, MAX_WINDOW

FORMAT = "cuelock-model"
VERSION = 1
MAX_BYTES = 2 * 1024**3  # of all arrays, once unzipped
MAX_SUBBANDS = 16

Kinds = Mapping[str, type[Epoching]]  # of each paradigm's trials

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),  # from the archive
    *(ValueError, LookupError, TypeError, AttributeError, OverflowError, SyntaxError, TokenError),
)


def write(path: Path, model: Mapping[str, Any]) -> None:
    """Write the fields of a `Model`."""
    epoching = model["epoching"]
    header = {
        "format": FORMAT,
        "format_version": VERSION,
        **{key: model[key] for key in ("classes", "channels", "pipeline")},
        "paradigm": epoching.paradigm,
        **epoching.subbands[0]._asdict(),
        "extra_views": [each._asdict() for each in epoching.extra_subbands],
        "bin_rate": epoching.bin_rate,
        **({"keeps_epochs": True} if epoching.keeps_epochs else {}),
        "provenance": dict(model["provenance"]),
        "people": [
            {"person": p.person, "channels": p.channels, "trials_per_row": p.trials_per_row, "own": p.own}
            for p in model["people"]
        ],
    }
    arrays: dict[str, Any] = {"header": np.array(json.dumps(header, default=str))}
    for index, person in enumerate(model["people"]):
        arrays[f"labels_{index}"] = np.asarray(person.labels, dtype=str)
        if person.epochs is not None:
            arrays[f"epochs_{index}"] = person.epochs
        for name, rows in (("data", person.data), ("rest", person.rest)):
            if rows is not None:
                upper = np.triu_indices(len(person.channels))
                arrays[f"{name}_{index}"] = rows[..., *upper] if person.epoching.is_covariance else rows
    if sum(array.nbytes + 1024 for array in arrays.values()) > MAX_BYTES:
        raise _too_large(path)
    with write_atomically(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():  # ZipInfo has a fixed date, so equal models are equal files
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read(path: Path, kinds: Kinds) -> dict[str, Any]:
    """The fields of a `Model`."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read the model {path}: {error.strerror}. Check the path.") from None
    with file:
        try:
            if file.read(2) != b"PK":
                raise _not_a_model(path)
            with zipfile.ZipFile(file) as archive:
                return _read_archive(path, archive, kinds)
        except InputError:
            raise
        except _DAMAGE as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error) or "it ends early"
            raise InputError(
                f"The model {path} is damaged or cut off ({cause}). "
                "Copy it again, or make a new one with `cuelock pretrain`."
            ) from None


def _read_archive(path: Path, archive: zipfile.ZipFile, kinds: Kinds) -> dict[str, Any]:
    if "header.npy" not in archive.namelist():
        raise _not_a_model(path)
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise _too_large(path)
    header = json.loads(_array(archive, "header").item())
    if header.get("format") != FORMAT:
        raise _not_a_model(path)
    if header["format_version"] > VERSION:
        raise InputError(
            f"The model {path} comes from a later version of cuelock: it has format version "
            f"{header['format_version']}, and this one reads {VERSION}. Upgrade cuelock."
        )
    _require(header["format_version"] == VERSION, "its format version is unknown")
    epoching, classes, channels = (
        _epoching(header, kinds),
        _names(header["classes"]),
        _names(header["channels"]),
    )
    _require(len(classes) >= 2, "it has fewer than two classes")
    _require(isinstance(header["pipeline"], str), "its pipeline is no name")
    people = tuple(_person(archive, index, entry, epoching) for index, entry in enumerate(header["people"]))
    return {
        "classes": classes,
        "channels": channels,
        "epoching": epoching,
        "pipeline": header["pipeline"],
        "people": people,
        "provenance": dict(header["provenance"]),
    }


def _epoching(header: Mapping[str, Any], kinds: Kinds) -> Epoching:
    def subband(entry: Mapping[str, Any]) -> SubBand:
        band, window = _span(entry["band"]), _span(entry["window"])
        _require(band[0] > 0 and max(map(abs, window)) <= MAX_WINDOW, "its band or window is out of range")
        return SubBand(band, window)

    main, extra = subband(header), tuple(map(subband, header["extra_views"]))
    _require(header["paradigm"] in kinds, "its paradigm is unknown")
    _require(len(extra) < MAX_SUBBANDS and 0 < header["bin_rate"] <= 1000, "its trials are too large")
    return kinds[header["paradigm"]](
        header["paradigm"], *main, extra, float(header["bin_rate"]), bool(header.get("keeps_epochs"))
    )


def _person(archive: zipfile.ZipFile, index: int, entry: Mapping[str, Any], epoching: Epoching) -> Source:
    channels, labels = _names(entry["channels"]), _array(archive, f"labels_{index}")
    _require(labels.ndim == 1 and labels.dtype.kind == "U", "its labels are not text")
    _require(1 <= entry["trials_per_row"] < math.inf, "a count of trials is out of range")

    def trials(name: str) -> Array:
        rows = _array(archive, f"{name}_{index}")
        _require(rows.dtype.kind == "f" and bool(np.isfinite(rows).all()), "it has missing values")
        _require(rows.ndim == 3 and len(rows) == len(labels), "its trials and labels differ in number")
        if name == "epochs" or not epoching.is_covariance:
            _require(rows.shape[1:] == (len(channels), epoching.n_times), "its epochs have the wrong shape")
            return rows
        row, column = np.triu_indices(len(channels))
        fits = 1 <= rows.shape[1] <= len(epoching.subbands) and rows.shape[2] == len(row)
        _require(fits, "its covariances have the wrong shape")
        _require(bool((rows[..., row == column] >= 0).all()), "it has negative variances")
        place = np.empty((len(channels), len(channels)), dtype=int)
        place[row, column] = place[column, row] = np.arange(len(row))
        return rows.take(place, axis=-1)

    data = trials("data")
    return Source(
        str(entry["person"]),
        data,
        labels,
        channels,
        replace(epoching, extra_subbands=epoching.extra_subbands[: data.shape[1] - 1]),
        rest=trials("rest") if f"rest_{index}.npy" in archive.namelist() else None,
        epochs=trials("epochs") if f"epochs_{index}.npy" in archive.namelist() else None,
        trials_per_row=float(entry["trials_per_row"]),
        own=bool(entry["own"]),
    )


def _array(archive: zipfile.ZipFile, name: str) -> Array:
    """numpy allocates whatever shape a member claims, so first check the claim against its size."""
    if f"{name}.npy" not in archive.namelist():
        raise KeyError(name)
    with archive.open(f"{name}.npy") as member:
        np.lib.format.read_magic(member)
        shape, _, dtype = np.lib.format.read_array_header_1_0(member)
        claimed = member.tell() + math.prod(shape) * dtype.itemsize
        _require(not dtype.hasobject, "it holds pickled objects, which cuelock never loads")
        _require(claimed == archive.getinfo(f"{name}.npy").file_size, f"{name} has the wrong size")
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)


def _names(names: Any) -> tuple[str, ...]:
    valid = isinstance(names, list) and all(isinstance(name, str) for name in names)
    _require(valid and 0 < len(set(names)) == len(names) <= MAX_COLUMNS, "a list of names is not valid")
    return tuple(names)


def _span(pair: Any) -> Span:
    low, high = map(float, pair)
    _require(-math.inf < low < high < math.inf, "its band or window does not rise")
    return low, high


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _not_a_model(path: Path) -> InputError:
    return InputError(f"{path} is not a cuelock model. Make one with `cuelock pretrain`.")


def _too_large(path: Path) -> InputError:
    return InputError(
        f"The model {path} is larger than the limit of {MAX_BYTES / 1024**3:g} GB. "
        "Pretrain on fewer people, or on fewer channels with --channels."
    )
