"""What is wrong with each visible stream, and the flag that cures it."""

import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from realtime.inputs import Chunk, Layout
from realtime.paradigms import paradigm_of
from realtime.settings import InputSettings
from realtime.signal.clock import Clock
from realtime.signal.electrodes import positions
from realtime.signal.lag import FOREIGN
from realtime.signal.quality import survey
from realtime.streams import lsl
from realtime.streams.description import (
    DEMO,
    PLAY,
    SLOWEST_EEG,
    Description,
    eeg_candidates,
    is_marker_stream,
    looks_like_eeg,
    selector,
)
from realtime.streams.inlets import Inlet
from realtime.streams.scanner import Found, Scanner, Unreachable
from realtime.support.errors import InputError

LISTEN = 2.5  # seconds of each EEG stream that are looked at
FAINT = 0.05  # µV; no EEG varies so little
NOTABLE_LOSS = 0.04  # a smaller share cannot be told from uneven arrivals in so short a time


@dataclass(frozen=True, slots=True)
class StreamReport:
    stream: Description
    role: Literal["eeg", "markers", "output", "other"]  # what `run` would take it for
    channels: tuple[str, ...]  # of EEG
    problems: tuple[str, ...]  # each with its cure
    lost: float | None = None  # the share of its samples, if it sent enough to tell

    def record(self) -> dict[str, Any]:
        stream = self.stream
        return {
            "event": "stream",
            **{key: getattr(stream, key) for key in ("name", "type", "n_columns", "sfreq", "format")},
            **{key: getattr(stream, key) for key in ("source_id", "hostname")},
            "role": self.role,
            "channels": list(self.channels),
            "problems": list(self.problems),
            "lost": self.lost,
        }


def diagnose(settings: InputSettings) -> list[StreamReport]:
    """Find every stream, and listen briefly to those that may be EEG."""
    lsl.load(local=settings.local)
    stop = threading.Event()
    scanner = Scanner(stop)
    streams = list({found.uid: found for _ in range(3) for found in scanner.sweep()}.values())
    scanner.close()
    candidates = eeg_candidates([found.description for found in streams], settings)
    eeg = [found for found in streams if found.description in candidates or looks_like_eeg(found.description)]
    # `play` starts for its first receiver, and that should be the decoder.
    doubtful = [found for found in streams if found in eeg or found.description.format == "int64"]
    heard, unreadable = _listen(
        [f for f in doubtful if not f.problem and not f.description.source_id.startswith(PLAY)], stop
    )

    reports = []
    for found in streams:
        stream, problems = found.description, [*filter(None, (found.problem, unreadable.get(found)))]
        channels: tuple[str, ...] = ()
        lost = None
        if found in eeg and not problems:
            try:
                layout = stream.layout(settings)
                channels = layout.channels
                problems += _of_layout(layout, settings)
                problems += _of_signal(layout, heard[found]) if found in heard else ()
                lost = lost_share(heard.get(found, ()), layout.sfreq)
                if lost and lost >= NOTABLE_LOSS:
                    problems.append(
                        f"{lost:.0%} of its samples never came. Move the headset's receiver closer, and "
                        "check its battery. If its rate is lower than it declares, give --sfreq HZ."
                    )
            except InputError as error:
                problems.append(str(error))
        if stream in candidates and len(candidates) > 1:
            problems.append(
                f"It is one of {len(candidates)} EEG streams. Choose it with --eeg "
                f"{selector(stream, candidates)}."
            )
        if stream.source_id.startswith(DEMO):
            problems.append("It is the simulated headset of `cuelock demo`, which a run takes only by name.")
        role: Any = (
            "output" if stream.is_own else "markers" if is_marker_stream(stream, settings) else "other"
        )
        reports.append(StreamReport(stream, "eeg" if found in eeg else role, channels, tuple(problems), lost))
    return reports


def lost_share(chunks: Sequence[Chunk], sfreq: float) -> float | None:
    """By the gaps in the stamps, or by how far the count of samples falls behind their arrival."""
    if not chunks or (n_samples := sum(len(chunk.stamps) for chunk in chunks)) < sfreq:
        return None
    clock = Clock(sfreq, n_samples, lookahead=1.0)
    for chunk in chunks:
        clock.add(chunk.stamps, chunk.arrival, chunk.correction)
    clock.finish()
    shown = clock.gaps.samples / (clock.gaps.samples + n_samples)
    arrivals = np.array([chunk.arrival for chunk in chunks])
    behind = arrivals - np.cumsum([len(chunk.stamps) for chunk in chunks]) / sfreq
    hidden, third = 0.0, np.ptp(arrivals) / 3
    if third > 0.5:  # the promptest chunk of the first third, and that of the last
        first = np.where(arrivals <= arrivals[0] + third, behind, np.inf).argmin()
        last = np.where(arrivals >= arrivals[-1] - third, behind, np.inf).argmin()
        hidden = float((behind[last] - behind[first]) / (arrivals[last] - arrivals[first]))
    return round(max(shown, hidden if hidden >= NOTABLE_LOSS else 0.0), 4)


def partly_labelled(layout: Layout) -> str | None:
    unnamed = _unnamed(layout)
    if not 0 < len(unnamed) < len(layout.eeg):
        return None
    return (
        f"{layout.name} has no label for {len(unnamed)} of its {len(layout.eeg)} EEG columns. Check that "
        "the others have the right ones, or name them all with --channel-names."
    )


def _unnamed(layout: Layout) -> list[int]:
    return [column for column in layout.eeg if layout.columns[column] == f"Ch{column + 1}"]


def _of_layout(layout: Layout, settings: InputSettings) -> Iterator[str]:
    if layout.sfreq < SLOWEST_EEG:
        yield f"It declares {layout.sfreq:g} Hz, too slow for raw EEG. If that is wrong, give --sfreq HZ."
    if not any(name in positions() for name in layout.channels):
        yield "No column is named for an electrode. Give --channel-names C3,Cz,C4,... or --headset NAME."
    elif (problem := partly_labelled(layout)) or (
        problem := paradigm_of(settings.paradigm).montage_warning(layout.channels)
    ):
        yield problem


def _of_signal(layout: Layout, chunks: Sequence[Chunk]) -> Iterator[str]:
    if not chunks:
        yield f"It sent no sample in {LISTEN:g} s. Switch the headset on, and start streaming in its program."
        return
    last = chunks[-1]
    if abs(lead := last.stamps[-1] + last.correction - (last.arrival or 0.0)) > FOREIGN:
        yield (
            f"Its stamps are {lead:+,.0f} s from the LSL clock. No flag is needed: arrival times make up "
            "for it."
        )
    samples = np.concatenate([chunk.samples for chunk in chunks])[:, layout.eeg].astype(float)
    if len(samples) < 10:
        return
    with np.errstate(all="ignore"):
        spread = samples.std(axis=0) * layout.scale
    alive = np.isfinite(spread) & (samples.max(axis=0) > samples.min(axis=0))
    if dead := [name for name, good in zip(layout.channels, alive, strict=True) if not good]:
        yield (
            f"Flat, railed or NaN: {', '.join(dead)}. Check those electrodes; a run leaves them out "
            "meanwhile."
        )
    if len(samples) >= layout.sfreq and any("repeating" in each for each in survey(layout, chunks).values()):
        yield "It sends the same samples over and over. Check the headset's link, and restart its program."
    if alive.any() and np.median(spread[alive]) < FAINT:
        yield "It is too faint for its declared unit, and is probably in volts. Give --unit V."


def _listen(
    streams: Sequence[Found], stop: threading.Event
) -> tuple[dict[Found, list[Chunk]], dict[Found, str]]:
    """What each stream sent, and why some cannot be read."""
    inlets, unreadable = [], {}
    for found in streams:
        try:
            inlets.append(Inlet(found, stop))
        except InputError as error:
            unreadable[found] = str(error)
        except Unreachable:
            continue
    heard: dict[Found, list[Chunk]] = {found: [] for found in streams}
    deadline = time.monotonic() + LISTEN
    while inlets and (time.monotonic() < deadline or not all(inlet.settled for inlet in inlets)):
        for inlet in inlets:
            with suppress(Unreachable):
                heard[inlet.found] += inlet.pull(0.0)
        time.sleep(0.02)
    for inlet in inlets:
        inlet.close()
    return heard, unreadable
