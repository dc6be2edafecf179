"""Events and requests between a run and its windows: one line of JSON each."""

import base64
import json
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from realtime import events, requests
from realtime.events import Event
from realtime.tasks.messages import Progress, StimulusOnset

_TYPE = "\0"  # the key that marks an object; no class or channel has this name


@dataclass(frozen=True, slots=True)
class Parting(Event):
    """The run is over, and its monitor stays open without it."""

    model: bytes | None  # the adapted model's file, so that it can still be saved


_TYPES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (*vars(events).values(), *vars(requests).values(), StimulusOnset, Parting, Progress)
    if isinstance(kind, type) and is_dataclass(kind)
}


def encode(message: object) -> bytes:
    return json.dumps(message, default=_flatten).encode() + b"\n"


def decode(line: bytes) -> Any:
    """The message in a line; None if it is of a type that windows do not know."""
    return json.loads(line, object_hook=_rebuild)


def _flatten(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        data = base64.b64encode(value.astype(np.float64, copy=False).tobytes()).decode()
        return {_TYPE: "array", "shape": value.shape, "data": data}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, bytes):
        return {_TYPE: "bytes", "data": base64.b64encode(value).decode()}
    if isinstance(value, Path):
        return {_TYPE: "path", "text": str(value)}
    if is_dataclass(value):
        return {_TYPE: type(value).__name__} | {
            each.name: getattr(value, each.name) for each in fields(value)
        }
    return dict(value)


def _rebuild(record: dict[str, Any]) -> Any:
    kind = record.pop(_TYPE, None)
    if kind is None:
        return record
    if kind == "array":
        return np.frombuffer(base64.b64decode(record["data"])).reshape(record["shape"])
    if kind == "bytes":
        return base64.b64decode(record["data"])
    if kind == "path":
        return Path(record["text"])
    values = {key: tuple(value) if isinstance(value, list) else value for key, value in record.items()}
    return _TYPES[kind](**values) if kind in _TYPES else None
