"""Opening a recorded session: its settings, its model, its inputs and its events."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from offline.readers.recording import Recording
from realtime.decoders.custom.estimator import UserPipeline
from realtime.inputs import Action, Chunk, Connected, Input, Layout, Marker, RunEnded
from realtime.live.session.folder import EARLIER, EVENTS, FORMAT, HEADER, MODEL, RECORDING, VERSION
from realtime.live.session.tape import Damaged, read_tape
from realtime.model.model import Model
from realtime.paradigms.models import load_model
from realtime.settings import Settings
from realtime.signal.markers import TriggerEdges
from realtime.support.config import from_mapping
from realtime.support.errors import InputError
from realtime.support.files import read_text

Warn = Callable[[str], None]


@dataclass(frozen=True, slots=True)
class _SessionRecording(Recording):
    """Its inputs keep their arrival times and reconnections, without which foreign stamps mean nothing."""

    live_inputs: Callable[[], Iterator[Input]] = field(kw_only=True)

    def inputs(self) -> Iterator[Input]:
        return (item for item in self.live_inputs() if not isinstance(item, Action))


@dataclass(frozen=True)
class Session:
    path: Path
    settings: Settings
    started: str  # ISO 8601
    has_model: bool
    earlier: "Session | None"  # the session that this one resumed
    decoder: Any = None  # the name and hash of a user's decoder

    def doubt_about(self, pipeline: str | None) -> str | None:
        """A warning if this is not the user's decoder that the session was recorded with."""
        if not (isinstance(pipeline, UserPipeline) and isinstance(self.decoder, dict)):
            return None
        if self.decoder.get("sha256") == pipeline.sha256 and str(self.settings.pipeline).endswith(
            pipeline[pipeline.rindex(":") :]
        ):
            return None
        return (
            f"{pipeline} has changed since the session was recorded with {self.settings.pipeline}, or is "
            "another decoder. The decisions may differ from the recorded ones."
        )

    @cached_property
    def model(self) -> Model | None:
        return load_model(self.path / MODEL) if self.has_model else None

    @property
    def history(self) -> list["Session"]:
        """The sessions that led to this one, oldest first, and this one."""
        sessions = [self]
        while sessions[-1].earlier is not None:
            sessions.append(sessions[-1].earlier)
        return sessions[::-1]

    def inputs(self, warn: Warn = lambda message: None) -> Iterator[Input]:
        """What the live engine took, in its order. One that was cut off ends with its last whole batch."""
        item: Input | None = None
        path = self.path / RECORDING
        try:
            with path.open("rb") as file:
                try:
                    for item in read_tape(file):
                        yield item
                except Damaged as error:
                    if file.tell() <= len("XDF:"):
                        raise InputError(f"{path} is no XDF file. Restore it from a copy.") from None
                    share = file.tell() / path.stat().st_size
                    where = "at its end" if share > 0.99 else f"{share:.0%} of the way in"
                    warn(f"{path} is cut off or damaged {where} ({error}), and is read that far.")
        except OSError as error:
            raise _unreadable(path, error) from None
        if not isinstance(item, RunEnded):
            yield RunEnded()

    def events(self, warn: Warn = lambda message: None) -> list[dict[str, Any]]:
        """The live run's JSON lines. Only a last one that a power cut tore is left out with no warning."""
        path = self.path / EVENTS
        try:
            lines = path.read_bytes().rstrip(b"\0").splitlines(keepends=True)
        except OSError as error:
            raise _unreadable(path, error) from None
        parsed = list(map(_event, lines))
        events = [event for event in parsed if event]
        damaged = [
            number
            for number, (line, event) in enumerate(zip(lines, parsed, strict=True), 1)
            if not event and line.strip() and line.endswith((b"\n", b"\r"))
        ]
        trials = {each.get("trial") for each in events if each["event"] in ("decision", "skipped")}
        missing = [number for number in range(1, len(trials) + 1) if number not in trials]
        if damaged or missing:
            fault = f"is damaged, first at line {damaged[0]}" if damaged else f"lacks trial {missing[0]}"
            warn(
                f"{path} {fault}, so results may be missing here. Restore it from a copy. "
                "`cuelock replay` of the session still gives every decision."
            )
        return events

    def recording(self) -> Recording:
        """`layout`, `n_samples` and `chunks` cover the EEG that came with the first connection's layout."""
        layout, n_samples, markers, warnings = self._contents
        if layout is None:
            raise InputError(f"The session {self.path} holds no EEG: no stream connected. Choose another.")

        def chunks() -> Iterator[Chunk]:
            current = None
            for item in self.inputs():
                current = item.layout if isinstance(item, Connected) else current
                if isinstance(item, Chunk) and current == layout:
                    yield item

        return _SessionRecording(
            replace(layout, triggers=()), n_samples, markers, chunks, warnings, live_inputs=self.inputs
        )

    def describe(self) -> dict[str, Any]:
        layout, n_samples, markers, warnings = self._contents
        damage: list[str] = []
        events = self.events(damage.append)
        counts = Counter(event["event"] for event in events)
        return {
            "format_version": VERSION,
            "started": self.started,
            "finished": "summary" in counts,
            "earlier_sessions": len(self.history) - 1,
            "sfreq": layout and layout.sfreq,
            "n_samples": n_samples,
            "channels": list(layout.channels) if layout else [],
            "other_channels": list(layout.other_channels) if layout else [],
            "events": dict(Counter(marker.text for marker in markers)),
            "trials": counts["decision"] + counts["skipped"],
            "decided": counts["decision"],
            "warnings": [*warnings, *damage],
        }

    @cached_property
    def _contents(self) -> tuple[Layout | None, int, tuple[Marker, ...], tuple[str, ...]]:
        first = current = None
        n_samples, markers, triggers = 0, [], {}
        warnings: list[str] = []
        for item in self.inputs(warnings.append):
            if isinstance(item, Connected):
                first, current = first or item.layout, item.layout
                triggers = {column: TriggerEdges() for column in current.triggers}
            elif isinstance(item, Marker):
                markers.append(item)
            elif isinstance(item, Chunk):
                n_samples += len(item.stamps) * (current == first)
                for column, edges in triggers.items():
                    found = edges.find(item.samples[:, column])
                    markers += [
                        Marker(text, item.stamps[at], item.arrival, item.correction) for at, text in found
                    ]
        markers.sort(key=lambda marker: marker.stamp + marker.correction)
        return first, n_samples, tuple(markers), tuple(warnings)


def open_session(path: Path | str) -> Session:
    path = Path(path)
    within = path.parent.name == EARLIER and not (path / EARLIER).exists()  # a session that another resumed
    kept, session = path.parent if within else path / EARLIER, None
    for number in range(1, _header(path)["earlier"] + 1):
        session = _open(kept / str(number), session)
    return _open(path, session)


def _event(line: bytes) -> dict[str, Any] | None:
    with suppress(ValueError, RecursionError, LookupError, TypeError):
        event = json.loads(line)
        if isinstance(event["event"], str) and isinstance(event.get("trial", 0), int):
            return dict(event)
    return None


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot read {path}: {error.strerror}. Copy the whole session folder.")


def _open(path: Path, earlier: Session | None) -> Session:
    header = _header(path)
    try:
        settings = from_mapping({"revision": 1} | header["settings"], Settings)
    except InputError as error:
        raise InputError(f"{path / HEADER}: {error}") from None
    return Session(
        path,
        settings,
        str(header.get("started", "")),
        bool(header.get("model")),
        earlier,
        header.get("decoder"),
    )


def _header(path: Path) -> dict[str, Any]:
    if not (path / HEADER).is_file():
        raise InputError(f"{path} is no session: it has no {HEADER}. Give a folder that --session recorded.")
    text = read_text(path / HEADER)
    try:
        header = json.loads(text)
        if header["format"] == FORMAT and header["format_version"] > VERSION:
            raise InputError(
                f"{path} has the session format {header['format_version']}, from a later cuelock. "
                "Update cuelock."
            )
        if (
            header["format"] == FORMAT
            and isinstance(header["settings"], dict)
            and type(header["earlier"]) is int
        ):
            return header
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError):
        pass
    raise InputError(f"{path / HEADER} is damaged, or is not cuelock's. Restore it from a copy.")
