"""A session as an `mne.io.Raw`, with each cue on the very sample at which the engine found it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import mne
import numpy as np

from offline.export.sample_grid import Note, SampleGrid, Stretch
from offline.readers.cues.notes import fault_note
from offline.sessions import Session
from realtime.engine.engine import Engine
from realtime.engine.front_end import FrontEnd
from realtime.engine.messages import Output, Reached
from realtime.inputs import Chunk, Connected, Disconnected, Input, Layout, Marker, RunEnded
from realtime.signal.cues import UNKNOWN_CUE, CueTable, MarkerRole
from realtime.signal.markers import TriggerEdges
from realtime.support.errors import InputError

BAD_SHARE = 0.25  # of the time; a channel that is faulty for longer is marked bad
# What MNE, cuelock or a spreadsheet would take for more than a marker.
_MISLEADING = re.compile(r"(?i)bad|edge|faulty |decision:|intent:|selection:|[=+@]|-(?!\d+$)")


def session_to_raw(session: Session, warnings: list[str]) -> mne.io.RawArray:
    engine = Engine(session.model, session.settings)
    walk = _Walk(FrontEnd(engine.epoching, engine.cues, session.settings), engine.cues, warnings)
    for item in session.inputs(warnings.append):
        walk.take(item)
    if not walk.stretches:
        raise InputError(f"The session {session.path} holds no EEG: no stream sent any. Choose another.")
    timeline = SampleGrid(walk.stretches, fill=True)
    moments = np.maximum.accumulate([0.0, *(now for now, _, _ in walk.moments)])
    positions = [0.0, *(timeline.of_sample(stretch, sample) for _, stretch, sample in walk.moments)]

    def position(time: float) -> float:
        """Of a time in an event."""
        return float(np.interp(time, moments, positions))

    cues = [
        (role, position(at) if isinstance(at, float) else timeline.of_sample(*at)) for role, at in walk.cues
    ]
    plain = engine.paradigm.cue_table(engine.classes)
    others = [
        Note(_harmless(text, plain), timeline.of_time(stretch, time)) for text, stretch, time in walk.others
    ]
    events = session.events(warnings.append)
    try:
        results = list(_results(events, engine.epoching.window[1], position))
        faults = list(_faults(events, moments[-1]))
    except (KeyError, TypeError, AttributeError, ValueError):
        raise InputError(
            f"The events of the session {session.path} are damaged. Restore them from a copy."
        ) from None
    spans = [
        Note(fault_note(name, why), position(a), position(b) - position(a)) for name, why, a, b in faults
    ]

    raw = timeline.raw([*_cue_notes(cues), *others, *results, *spans])
    faulty = dict.fromkeys(raw.ch_names, 0.0)
    for name, _, start, stop in faults:
        faulty[name] = faulty.get(name, 0.0) + stop - start
    raw.info["bads"] = [name for name in raw.ch_names if faulty[name] > BAD_SHARE * moments[-1]]
    with suppress(ValueError):
        raw.set_meas_date(datetime.fromisoformat(session.started).astimezone(UTC))
    return raw


class _Walk:
    """Takes a session's inputs through the engine's first half, and keeps the EEG and where markers fell."""

    def __init__(self, front_end: FrontEnd, table: CueTable, warnings: list[str]) -> None:
        self.stretches: list[Stretch] = []
        self.cues: list[
            tuple[MarkerRole, tuple[int, int] | float]
        ] = []  # (stretch, sample), or else its onset
        self.others: list[tuple[str, int, float]] = []  # the other markers: text, stretch, time on its clock
        self.moments: list[tuple[float, int, int]] = []  # the engine's time, stretch, sample
        self._front_end, self._table, self._warnings = front_end, table, warnings
        self._waiting: list[Marker] = []  # for EEG, to be placed by
        self._triggers: dict[int, TriggerEdges] = {}

    def take(self, item: Input) -> None:
        match item:
            case Chunk():
                for piece in self._front_end.pieces(item):
                    self._add(piece)
            case Marker():
                self._note(self._front_end.add_marker(item))
                self._waiting += [item] * (self._table.role(item.text) is None)
            case Connected() | Disconnected():
                self._note(self._front_end.disconnect(""), abandoned=True)
                if isinstance(item, Connected):
                    self._connect(item.layout)
            case RunEnded():
                self._note(self._front_end.end(), abandoned=True)
        self._place_others()

    def _connect(self, layout: Layout) -> None:
        if self.stretches and layout.sfreq != self.stretches[0].layout.sfreq:
            self._warnings.append(
                f"{layout.name} came back at {layout.sfreq:g} Hz. A file has one rate, so that part is left "
                "out."
            )
            return
        self._front_end.connect(layout, layout.channels[:1], with_rest=False)
        self._triggers = {column: TriggerEdges() for column in layout.triggers}

    def _add(self, chunk: Chunk) -> None:
        front_end, segment = self._front_end, self._front_end.segment
        assert segment is not None
        if (first := segment.end) == 0:
            self.stretches.append(Stretch(segment.layout, segment.layout.scale))
        self._note(front_end.add_chunk(chunk))
        stretch, number = self.stretches[-1], len(self.stretches) - 1
        if first == 0 and number:
            stretch.outage = max(0.0, front_end.time_at(0) - self.moments[-1][0])
        stretch.scale = segment.watch.scale
        stretch.blocks.append(chunk.samples)
        stretch.times.append(np.array([segment.clock.time_at(at) for at in range(first, segment.end)]))
        self.moments += [(front_end.time_at(at), number, at) for at in (first, segment.end - 1)]
        for column, edges in self._triggers.items():
            codes = edges.find(chunk.samples[:, column])
            self.others += [
                (text, number, stretch.times[-1][at]) for at, text in codes if not self._table.role(text)
            ]

    def _note(self, outputs: Iterable[Output], *, abandoned: bool = False) -> None:
        for output in outputs:
            if isinstance(output, Reached) and not abandoned:
                self.cues.append((output.role, (len(self.stretches) - 1, output.sample)))
            elif isinstance(output, Reached) and output.time is not None:
                self.cues.append((output.role, float(output.time)))

    def _place_others(self) -> None:
        if (segment := self._front_end.segment) and segment.end:
            for marker in self._waiting:
                time = segment.clock.time_of(marker)
                self.others.append((marker.text, len(self.stretches) - 1, time or segment.clock.latest))
            self._waiting = []


def _cue_notes(cues: Sequence[tuple[MarkerRole, float]]) -> list[Note]:
    """As markers that need no flags. A trial whose outcome was told gets that class."""
    notes: list[Note] = []
    untold = None
    for (kind, label, items), position in cues:
        if kind == "outcome" and untold is not None:
            notes[untold] = notes[untold]._replace(text=str(label))
        untold = len(notes) if kind == "go" else None
        listed = f"{kind}:{','.join(items)}" if items else kind
        texts = {"cue": str(label), "go": UNKNOWN_CUE, "outcome": f"outcome: {label}"}
        notes.append(Note(texts.get(kind, listed), position))
    return notes


def _harmless(text: str, plain: CueTable) -> str:
    """A marker that was no cue in the session must be none in the file."""
    text = " ".join(text.split()) or "''"
    return f"marker '{text}'" if plain.role(text) or _MISLEADING.match(text) else text


def _results(
    events: Iterable[dict[str, Any]], window_end: float, position: Callable[[float], float]
) -> Iterator[Note]:
    for event in events:
        if (kind := event["event"]) == "decision":
            time, chosen = event["onset"] + (event.get("elapsed") or window_end), event["prediction"]
            extras = {"trial": event["trial"], "probability": event["probabilities"][chosen]}
            yield Note(f"decision: {chosen}", position(time), extras=extras)
        elif kind in ("intent", "selection"):
            chosen = event["class" if kind == "intent" else "item"] or "none"
            yield Note(
                f"{kind}: {chosen}", position(event["time"]), extras={"probability": event["probability"]}
            )


def _faults(events: Iterable[dict[str, Any]], end: float) -> Iterator[tuple[str, str, float, float]]:
    """Each channel's spells of one fault: its name, the reason, and from when to when."""
    since: dict[tuple[str, str], float] = {}
    for event in (*(each for each in events if each["event"] == "quality"), {"time": end, "bad": {}}):
        for name, reason in sorted(since.keys() - event["bad"].items()):
            yield name, reason, since[name, reason], event["time"]
        since = {fault: since.get(fault, event["time"]) for fault in event["bad"].items()}
