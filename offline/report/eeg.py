"""What a session's EEG itself shows: its spectra, and how the rhythms change after each class's cue."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats
from scipy.ndimage import gaussian_filter
from scipy.signal import periodogram

from offline.extraction import epoch_recording
from offline.report.facts import Facts
from offline.sessions import Session
from realtime.engine.front_end import FrontEnd
from realtime.events import Decision, Loss, Signal, Started
from realtime.monitor.rhythms import BEFORE, ERROR_RATE, MIN_LAPLACIAN, NEIGHBOURS, Rhythms, trial_change
from realtime.paradigms import paradigm_of
from realtime.signal.cues import CueTable
from realtime.signal.electrodes import distance
from realtime.support.arrays import Array
from realtime.tasks.calibration.spectra import MEMORY, SHORTEST, Spectra, spectra_of

HERTZ = (4.0, 35.0)
SEGMENT, STEP = 0.5, 0.1  # seconds
BLUR = (0.2, 2.0)  # s and Hz; one trial's power is too noisy for a test at a single point
FEWEST = 5  # trials of a class, below which no change counts as reliable


class TimeFrequency:
    """Each class's change in power against the seconds before the cue, over the two hand areas."""

    def __init__(self, started: Started) -> None:
        self._started, self._sfreq = started, started.sfreq or 1.0
        nearest = (min(started.used, key=lambda name: distance(name, hand)) for hand in ("C3", "C4"))
        self.channels = tuple(dict.fromkeys([*nearest, *started.used]))[:2]
        self.times = self.frequencies = np.empty(0)
        self._changes: dict[str, list[Array]] = {}

    def add(self, label: str, eeg: Array, bad: set[str]) -> None:
        """`eeg` is (n_samples, n_channels), from `BEFORE` seconds before the cue."""
        if bad & set(self.channels):
            return
        length, step = round(SEGMENT * self._sfreq), max(1, round(STEP * self._sfreq))
        segments = sliding_window_view(self._laplacian(eeg, bad), length, axis=0)[::step]
        hertz, power = periodogram(segments, self._sfreq, "hann", nfft=2 * length, detrend="linear")
        shown = (HERTZ[0] <= hertz) & (hertz <= HERTZ[1])
        times = (step * np.arange(len(segments)) + length / 2) / self._sfreq - BEFORE
        if (power[..., shown] > 0).all():
            level = 10 * np.log10(power[..., shown])
            change = level - level[times <= -SEGMENT / 2].mean(axis=0)
            change = gaussian_filter(change, (BLUR[0] / STEP, 0, BLUR[1] / hertz[1]))
            self._changes.setdefault(label, []).append(change.transpose(1, 2, 0))
            self.times, self.frequencies = times, hertz[shown]

    def pictures(self) -> dict[str, tuple[Array, Array]]:
        """By class: the mean change in dB, and where it is reliable. Each is (2, n_frequencies, n_times)."""
        pictures = {}
        for label in filter(self._changes.get, self._started.classes):
            changes = np.array(self._changes[label])
            reliable = np.zeros(changes.shape[1:], dtype=bool)
            if len(changes) >= FEWEST:
                chances = np.nan_to_num(stats.ttest_1samp(changes, 0).pvalue, nan=1)
                adjusted = stats.false_discovery_control(chances, axis=None).reshape(chances.shape)
                reliable = adjusted <= ERROR_RATE / len(self._changes)
            pictures[label] = changes.mean(axis=0), reliable
        return pictures

    def _laplacian(self, eeg: Array, bad: set[str]) -> Array:
        names = self._started.channels
        good = [at for at, name in enumerate(names) if name not in bad and np.isfinite(eeg[:, at]).all()]

        def local(name: str) -> Array:
            others = sorted({*good} - {names.index(name)}, key=lambda at: distance(name, names[at]))
            around = eeg[:, others[: NEIGHBOURS[0]]].mean(axis=1) if len(good) >= MIN_LAPLACIAN else 0
            return np.nan_to_num(eeg[:, names.index(name)] - around, posinf=0, neginf=0)

        return np.stack([local(name) for name in self.channels], axis=1)


@dataclass
class Findings:
    rhythms: Rhythms
    time_frequency: TimeFrequency
    blocks: list[Spectra] = field(default_factory=list)
    loss: Loss | None = None
    seconds: float = 0.0  # from the first sample to the last

    @property
    def spectra(self) -> Spectra | None:
        """The median over the session, which artefacts hardly move."""
        if not self.blocks:
            return None
        density, own = (
            np.median([getattr(b, part) for b in self.blocks], axis=0) for part in ("density", "own")
        )
        return Spectra(self.blocks[0].frequencies, density, own, sum(each.seconds for each in self.blocks))


def examine(session: Session, facts: Facts) -> Findings:
    """One pass over the EEG of the first montage, with the trials and faults that the live run found."""
    started = facts.started
    findings = Findings(Rhythms(started.channels, started.classes), TimeFrequency(started))
    sfreq, stop = started.sfreq or 1.0, started.window[1]
    waiting = deque(each for each in facts.labelled if facts.paradigm.rhythms and not each.artefact)
    recent, unread, n_unread = deque[Signal](), list[Array](), 0
    for event in _signal(session, started):
        if isinstance(event, Loss):
            findings.loss = event
            continue
        findings.seconds = event.time + len(event.samples) / sfreq
        unread.append(event.samples)
        if (n_unread := n_unread + len(event.samples)) >= MEMORY * sfreq:
            findings.blocks.append(spectra_of(np.concatenate(unread), sfreq))
            unread, n_unread = [], 0
        recent.append(event)
        while waiting and (waiting[0].onset or 0.0) + stop <= findings.seconds + 0.5 / sfreq:
            _add_trial(findings, facts, waiting.popleft(), recent)
        while len(recent) > 1 and recent[1].time < event.time - BEFORE - stop:
            recent.popleft()
    if not findings.blocks and n_unread >= SHORTEST * sfreq:
        findings.blocks.append(spectra_of(np.concatenate(unread), sfreq))
    return findings


def _signal(session: Session, started: Started) -> Iterator[Signal | Loss]:
    """The engine's own front end puts the EEG in µV, on the clock of the events."""
    epoching = replace(
        paradigm_of(started.paradigm).epoching(None, started.band, started.window), extra_subbands=()
    )
    front_end = FrontEnd(epoching, CueTable(()), session.settings)
    front_end.display = True
    for output in epoch_recording(front_end, session.recording(), started.used, session.settings):
        layout = front_end.segment.layout if front_end.segment else None
        alike = layout and (layout.channels, layout.sfreq) == (started.channels, started.sfreq)
        if isinstance(output, Loss) or (isinstance(output, Signal) and alike):
            yield output


def _add_trial(findings: Findings, facts: Facts, trial: Decision, recent: Sequence[Signal]) -> None:
    started, onset = facts.started, trial.onset or 0.0
    sfreq, (start, stop) = started.sfreq or 1.0, started.window
    first, count = onset - BEFORE, round((BEFORE + stop) * sfreq)
    parts = [
        each.samples[max(round((first - each.time) * sfreq), 0) : round((onset + stop - each.time) * sfreq)]
        for each in recent
        if each.time < onset + stop
    ]
    if trial.label is None or not math.isclose(sum(map(len, parts)), count, rel_tol=0.02):
        return  # samples are missing
    eeg, bad = np.concatenate(parts, dtype=float), {*facts.bad_at(onset + stop), *trial.left_out}
    before, during = eeg[: round(BEFORE * sfreq)], eeg[round((BEFORE + start) * sfreq) :]
    if len(during) > 1:
        findings.rhythms.add(trial.label, trial_change(before, during, sfreq, started.channels, bad))
        whole = np.pad(eeg, ((0, max(count - len(eeg), 0)), (0, 0)), mode="edge")[:count]
        findings.time_frequency.add(trial.label, whole, bad)
