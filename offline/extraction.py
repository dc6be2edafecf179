"""Turns a person's runs into `Trials`, through the engine's own front end."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import filterfalse
from typing import NamedTuple, TypeAlias

import numpy as np

from offline.readers.recording import EpochSet, Recording
from realtime.engine.cues.unknown import misspelt
from realtime.engine.front_end import FrontEnd
from realtime.engine.gate import Gate
from realtime.engine.interpolation import Interpolator
from realtime.engine.messages import Baseline, CuedTrial, Output, Reached, from_stored
from realtime.engine.montage import chosen_channels, restrict
from realtime.engine.selection import flash_class
from realtime.inputs import Chunk, Connected, Marker, RunEnded
from realtime.model.trials import Trials
from realtime.paradigms import PARADIGMS
from realtime.paradigms.base import Paradigm
from realtime.paradigms.erp import ERP
from realtime.settings import InputSettings
from realtime.signal.cues import CueTable, MarkerRole, describe_markers
from realtime.signal.epoching import Epoching, Trial, sample_span
from realtime.signal.filters import FilterBank
from realtime.signal.quality import unit_correction
from realtime.support.arrays import Array
from realtime.support.errors import InputError

Run: TypeAlias = Recording | Trials | EpochSet


class _Kept(NamedTuple):
    cued: CuedTrial
    partial_trials: list[CuedTrial]
    run: int


def classes_cued(runs: Sequence[Run], paradigm: Paradigm) -> tuple[str, ...]:
    """The classes that the runs' own markers and labels name."""
    markers = {marker.text for run in runs if isinstance(run, Recording) for marker in run.markers}
    labels = {str(label) for run in runs if not isinstance(run, Recording) for label in run.labels}
    return paradigm.cued_classes(markers, labels)


def doubts_about_cues(runs: Sequence[Run], table: CueTable) -> list[str]:
    markers = (marker.text for run in runs if isinstance(run, Recording) for marker in run.markers)
    labels = (str(label) for run in runs if not isinstance(run, Recording) for label in run.labels)
    return misspelt([*markers, *filterfalse(table.classify_label, dict.fromkeys(labels))], table)


def check_cues(
    name: str, runs: Sequence[Run], table: CueTable, fewest: int = 2, *, labelled: bool = True
) -> None:
    """Refuse runs that cue too few of the table's classes. Unless `labelled`, trials of no class will do."""
    counts: Counter[str] = Counter()
    cued = set()
    for run in runs:
        continuous = isinstance(run, Recording)
        texts = (
            Counter(m.text for m in run.markers)
            if isinstance(run, Recording)
            else Counter(map(str, run.labels))
        )
        counts += texts
        cued |= set() if continuous else set(map(table.classify_label, texts))
    for role in filter(None, map(table.role, counts)):
        if role.kind == "select" and role.items:
            cued |= set(table.classes)
        elif role.kind in ("go", "flash") and not labelled:
            return
        cued.add(role.label)
    found = [name for name in table.classes if name in cued]
    if len(found) < fewest:
        wanted = " or ".join(table.classes) or "a class"
        cause = (
            f"Only the class {found[0]!r} is cued in {name}"
            if found
            else f"No marker in {name} cues {wanted}"
        )
        cure = "Name each class's marker with --cue CLASS=MARKER, such as --cue left=T1 --cue right=T2."
        cure += (
            "" if labelled else " For trials of unknown class add --go MARKER, and for no trials --intents."
        )
        if not counts:
            cure = "Give a table of cues with --events FILE, or the column that holds them with --trigger."
            cure += "" if labelled else " --intents needs no cues."
        elif "target" not in table.classes and classes_cued(runs, ERP) == ERP.classes:
            cure = "These are flashes: add --paradigm erp."
        raise InputError(f"{cause}. Its markers: {describe_markers(counts)}. {cure}")


def extract_trials(
    person: str,
    runs: Sequence[Run],
    settings: InputSettings,
    epoching: Epoching,
    warn: Callable[[str], None] = lambda message: None,
) -> Trials:
    """One person's consecutive runs as trials. A covariance file keeps the band and window that it has."""
    paradigm = PARADIGMS[epoching.paradigm]
    table = paradigm.cue_table(settings.named_classes or classes_cued(runs, paradigm), settings)
    check_cues(person, runs, table, fewest=1)
    for doubt in doubts_about_cues(runs, table):
        warn(f"{person}: {doubt}")
    ready = [
        filter_epochs(person, run, epoching, early=settings.early) if isinstance(run, EpochSet) else run
        for run in runs
    ]
    epochings = {run.epoching if isinstance(run, Trials) else epoching for run in ready}
    if len(epochings) > 1:
        raise InputError(
            f"The files of {person} differ in band or window. Give them one --band and --window, or tell "
            "them apart as people with --subject-pattern."
        )
    epoching = check_paradigm(person, epochings.pop(), epoching.paradigm)
    first = ready[0]
    channels = chosen_channels(
        first.channels if isinstance(first, Trials) else first.layout.channels, settings
    )

    gate = Gate(epoching, len(channels))
    front_end, baseline, cued = FrontEnd(epoching, table, settings), list[Trial](), list[_Kept]()
    for at, run in enumerate(ready):
        if isinstance(run, Trials):
            outputs = from_stored(run, channels, table, with_baseline=True, early=settings.early)
        else:
            outputs = epoch_recording(front_end, run, channels, settings)
        for output, seen in _labelled(outputs, table):
            if isinstance(output, Baseline) and not cued:
                baseline = output.windows
            elif isinstance(output, CuedTrial) and (trial := gate.screen(output.trial)):
                cued.append(_Kept(replace(output, trial=trial), seen, at))
    if not cued:
        raise InputError(
            f"No cue of {person} has a whole trial of usable EEG. Look at it with `cuelock inspect`."
        )
    return _collect(person, baseline, cued, channels, epoching)


def _labelled(outputs: Iterator[Output], table: CueTable) -> Iterator[tuple[Output, list[CuedTrial]]]:
    """The baselines, and each trial whose class a cue, outcome or selection tells, with its beginnings."""
    wanted, waiting, seen = None, None, list[CuedTrial]()
    for output in outputs:
        match output:
            case Baseline():
                yield output, []
            case Reached(MarkerRole("select", _, items)):
                wanted = items[0] if items else None
            case Reached(MarkerRole(kind, label)):
                if waiting and kind == "outcome":
                    yield replace(waiting[0], role=MarkerRole("cue", label)), waiting[1]
                waiting, seen = None, []
            case CuedTrial(elapsed=float()):
                seen.append(output)
            case CuedTrial(MarkerRole(kind, label, items)):
                label = flash_class(table.kinds, wanted, items) if kind == "flash" else label
                if label:
                    yield replace(output, role=MarkerRole("cue", label)), seen
                waiting, seen = (output, seen) if kind == "go" else None, []


def check_paradigm(name: str, epoching: Epoching, paradigm: str) -> Epoching:
    if epoching.paradigm != paradigm:
        raise InputError(f"{name} holds covariances, and ERP needs time series. Give epochs or a recording.")
    return epoching


def filter_epochs(person: str, epochs: EpochSet, epoching: Epoching, *, early: bool = False) -> Trials:
    """Filter each epoch on its own, causally, and cut it. A window past the epochs' ends is shortened."""
    sfreq, n_times = epochs.sfreq, epochs.epochs.shape[2]
    first = round(epochs.tmin * sfreq)
    start, stop = sample_span(epoching.window, sfreq)
    if start < first or stop > first + n_times:
        window = (max(epoching.window[0], first / sfreq), min(epoching.window[1], (first + n_times) / sfreq))
        if window[1] - window[0] < 0.25 * (epoching.window[1] - epoching.window[0]):
            raise InputError(
                f"The epochs of {person} run from {epochs.tmin:g} to {(first + n_times) / sfreq:g} s, and "
                f"miss the window {epoching.window[0]:g}-{epoching.window[1]:g} s. Cut longer epochs, "
                "or give another --window."
            )
        epoching = replace(epoching, window=window, extra_subbands=())

    spans = [
        slice(*(at - first for at in sample_span(subband.window, sfreq))) for subband in epoching.subbands
    ]
    filters = FilterBank([subband.band for subband in epoching.subbands], sfreq, len(epochs.channels))
    data, partial_trials, kept, scale = [], [], list[Array](), 0.0
    stops = [round(elapsed * sfreq) - first for elapsed in epoching.checkpoints if early]
    for epoch in epochs.epochs:
        filters.reset()
        subbands = [
            output[span] for output, span in zip(filters.apply(epoch.T.astype(float)), spans, strict=True)
        ]
        scale = scale or unit_correction(float(np.median(subbands[0].std(axis=0))))
        data.append(epoching.represent([samples * scale for samples in subbands]))
        kept += [epoching.epoch(subbands[0] * scale, sfreq)] if epoching.keeps_epochs else []
        parts = list(zip(subbands, spans, strict=True))
        partial_trials.append(
            [epoching.represent([x[: stop - s.start] * scale for x, s in parts]) for stop in stops]
        )
    good = np.isfinite(epochs.epochs).mean(axis=2) > 0.8
    return Trials(
        person,
        np.array(data),
        epochs.labels,
        epochs.channels,
        epoching,
        good=good,
        partial_trials=np.array(partial_trials) if stops else None,
        epochs=np.array(kept) if kept else None,
    )


def epoch_recording(
    front_end: FrontEnd, run: Recording, channels: Sequence[str], settings: InputSettings
) -> Iterator[Output]:
    for item in run.inputs():
        match item:
            case Connected():
                yield from front_end.disconnect("the EEG stream started again")
                front_end.connect(restrict(item.layout, settings, strict=False), channels, with_rest=True)
            case Chunk():
                for piece in front_end.pieces(item):
                    yield from front_end.add_chunk(piece)
            case Marker():
                yield from front_end.add_marker(item)
            case RunEnded():
                yield from front_end.end()


def _collect(
    person: str, baseline: list[Trial], kept: list[_Kept], channels: Sequence[str], epoching: Epoching
) -> Trials:
    """Stack the trials. Channels that were never good go, and those bad for a while are estimated."""
    interpolator = Interpolator(
        epoching, [max((each.cued.trial for each in kept), key=lambda t: t.good.sum())]
    )
    windows = [
        interpolator.interpolate(window) for window in baseline if window.good[interpolator.picks].all()
    ]
    cued, partial_trials, runs = zip(
        *(each for each in kept if each.cued.trial.good[interpolator.picks].any()), strict=True
    )
    early: list[list[Array]] = []
    data: list[Array] = []
    epochs: list[Array] = []
    rest: list[Array | None] = []
    for each, seen in zip(cued, partial_trials, strict=True):
        taken = {
            g.elapsed: interpolator.interpolate(g.trial)
            for g in seen
            if g.trial.good[interpolator.picks].any()
        }
        if each.rest is not None and each.rest.good[interpolator.picks].any():
            rest.append(interpolator.interpolate(each.rest))
        else:
            rest.append(rest[-1] if rest else None)
        data.append(interpolator.interpolate(each.trial))
        epochs += [] if each.trial.epoch is None else [interpolator.epoch(each.trial)]
        interpolator.add(data[-1])
        early.append(
            [taken.get(elapsed, data[-1] * np.nan) for elapsed in epoching.checkpoints if any(partial_trials)]
        )
    return Trials(
        person,
        np.array(data),
        np.array([each.role.label for each in cued]),
        tuple(channels[at] for at in interpolator.picks.tolist()),
        epoching,
        baseline=np.array(windows) if windows else None,
        rest=None if rest[0] is None else np.array(rest),
        good=np.array([each.trial.good[interpolator.picks] for each in cued]),
        partial_trials=np.array(early) if any(partial_trials) else None,
        runs=np.array(runs),
        epochs=np.array(epochs) if len(epochs) == len(data) else None,
    )
