"""What the channels' spectra say: whether this is EEG, how well each electrode sits, and if alpha shows."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from realtime.events import Signal, Started
from realtime.signal.filters import LARGEST, MAINS
from realtime.signal.quality import BAND, FLAT, REASONS, Fault
from realtime.support.arrays import Array

SHORTEST, MEMORY = 4.0, 8.0  # seconds of EEG that a judgement needs, and uses
NOT_EEG = "This does not look like EEG"

SLOW, ALPHA = (2.0, 7.0), (8.0, 13.0)  # Hz
FAST = ((14.0, 22.0), (23.0, 32.0), (33.0, 42.0))
LEVEL = 2.5  # dB; a spectrum that falls less than this from slow waves to fast ones is level
PURE = 0.995  # of the power, within 2 Hz of one frequency
COPIES = 1e-4  # of the power, left when the channels' mean is taken from each

FAIR_HUM, FAIR_SIZE, FAIR_DRIFT, TINY = 50.0, 50.0, 100.0, 0.4  # µV RMS
STANDS_OUT, NOTICEABLE = 3.0, 20.0  # times the median channel, and µV RMS
ALPHA_RISE = 2.0  # times the power with open eyes, and times that of the frequencies beside the peak

Grade: TypeAlias = Literal["good", "fair", "bad"]

_RESEAT = "Part the hair, add gel or press the electrode on, and check its lead."
_REFERENCE = "Reseat the reference and ground electrodes, and move away from chargers and power leads."
_CURES = {
    REASONS[Fault.ALL_HUM]: _REFERENCE,
    REASONS[Fault.ALL_LARGE]: "Sit still and reseat the reference electrode. If it stays, check --unit.",
    REASONS[Fault.HUM]: "The contact is poor. " + _RESEAT,
    REASONS[Fault.FLAT]: "Plug its lead in, and switch the channel on in the headset's program.",
    REASONS[Fault.RAILED]: "It has no contact. Reseat it with gel; if it stays, lower the gain.",
    REASONS[Fault.COUNTER]: "Leave this column out with --channels, or name the --headset.",
    REASONS[Fault.NAN]: "The sender gives no numbers. Check the channel in the headset's program.",
    REASONS[Fault.REPEATING]: "Check the headset's battery and link, and restart its program.",
    REASONS[Fault.COPIED]: "Switch off any test signal in the headset's program.",
}
_SHARED_CURES = {  # what every channel suffers from at once is not the fault of their own electrodes
    REASONS[
        Fault.FLAT
    ]: "Check that the cap is plugged in, and the channels are on in the headset's program.",
    REASONS[Fault.RAILED]: "Reseat the reference and ground electrodes (SRB and BIAS on an OpenBCI).",
}


@dataclass(frozen=True, slots=True)
class Spectra:
    frequencies: Array  # (n_frequencies,), Hz, about 1 apart
    density: Array  # (n_frequencies, n_channels), µV²/Hz
    own: Array  # the same, of each channel less the mean of all
    seconds: float  # of signal

    def within(self, band: tuple[float, float]) -> Array:
        return (band[0] - 0.5 <= self.frequencies) & (self.frequencies < band[1] + 0.5)

    def power(self, band: tuple[float, float]) -> Array:
        """(n_channels,), µV²"""
        return self.density[self.within(band)].sum(axis=0) * self.frequencies[1]

    def fall(self) -> Array:
        """(n_channels,): dB from the stronger of slow waves and alpha down to the weakest fast band."""
        bands = [band for band in (SLOW, ALPHA, *FAST) if band[1] <= 0.9 * self.frequencies[-1]]
        if len(bands) < 3:  # the rate is too low to tell
            return np.full(self.density.shape[1], np.inf)
        levels = 10 * np.log10([self.density[self.within(band)].mean(axis=0) + 1e-30 for band in bands])
        return levels[:2].max(axis=0) - levels[2:].min(axis=0)


class Finding(NamedTuple):
    grade: Grade
    reason: str = ""
    cure: str = ""


class AlphaRise(NamedTuple):
    found: bool
    ratio: float  # of the power with closed eyes to that with open ones
    frequency: float  # Hz
    channels: tuple[str, ...]  # where it was measured


def spectra_of(samples: Array, sfreq: float) -> Spectra:
    """Welch's estimate from (n_samples, n_channels): detrended Hann windows of 1 s that overlap by half."""
    length = min(len(samples), max(4, round(sfreq)))
    real = np.abs(samples) < LARGEST
    mean = np.where(real, samples, 0).sum(axis=0) / np.maximum(real.sum(axis=0), 1)
    centred = np.where(real, samples - mean, 0)
    windows = np.lib.stride_tricks.sliding_window_view(centred, length, axis=0)[:: length - length // 2]
    trend, _ = np.linalg.qr(np.vander(np.arange(length), 2))
    taper = np.hanning(length + 1)[:-1]
    waves = np.fft.rfft((windows - windows @ trend @ trend.T) * taper)
    frequencies = np.fft.rfftfreq(length, 1 / sfreq)
    sides = np.where((frequencies > 0) & (2 * np.arange(len(frequencies)) < length), 2, 1)
    density, own = (
        (np.square(np.abs(each)).mean(axis=0) * sides / (sfreq * taper @ taper)).T
        for each in (waves, waves - waves.mean(axis=1, keepdims=True))
    )
    return Spectra(frequencies, density, own, len(samples) / sfreq)


def unlike_eeg(spectra: Spectra) -> str | None:
    """Why most live channels are not EEG, with the cure; None if they may be. Give `SHORTEST` s or more."""
    band = spectra.within((SLOW[0], FAST[-1][1]))
    alive = spectra.power(BAND) > FLAT**2
    if not alive.any():
        return None  # each channel has a fault of its own to show
    density, frequencies = spectra.density[band][:, alive], spectra.frequencies[band]
    peaks = frequencies[density.argmax(axis=0)]
    shares = (density * (np.abs(frequencies[:, None] - peaks) <= 2)).sum(axis=0) / density.sum(axis=0)
    own, n_alive = spectra.own[band].sum() / density.sum(), alive.sum()
    # A few seconds of a clenched jaw are level too, but the channels then have much in common.
    sure = spectra.seconds >= 0.99 * MEMORY or own >= 0.9 * (1 - 1 / n_alive)
    if sure and np.median(spectra.fall()[alive]) < LEVEL:
        cause = "its spectrum is level, like white noise"
    elif np.median(shares * (peaks > SLOW[1])) > PURE:
        cause = "it is a pure tone"
    elif n_alive > 1 and own < COPIES:
        cause = "every channel carries the same signal"
    else:
        return None
    return f"{NOT_EEG}: {cause}. Check that the cap is on, and that the sender is not in a test mode."


def grade(spectra: Spectra, channels: Sequence[str], faults: Mapping[str, str]) -> dict[str, Finding]:
    """`faults` are the engine's, and make a channel bad. A fair one is decoded, but could be better."""
    size, drift = np.sqrt(spectra.power(BAND)), np.sqrt(spectra.power(SLOW))
    hum = np.sqrt(np.max([spectra.power((mains - 1, mains + 1)) for mains in MAINS], axis=0))
    humming, drifting = hum > FAIR_HUM, drift > FAIR_DRIFT
    noisy = size > min(FAIR_SIZE, max(NOTICEABLE, STANDS_OUT * np.median(size)))
    doubts = (
        (drifting, "slow swings", "Sit still, and fix the leads so that they cannot sway."),
        (humming, "some mains noise", _REFERENCE if humming.mean() > 0.5 else _RESEAT),
        (noisy, "noisy", "Relax the jaw and the forehead. If it stays, reseat the electrode."),
        (
            size < TINY,
            "very small",
            "Wipe away gel that joins it to the reference, or check --unit.",
        ),
        (spectra.fall() < LEVEL, "muscle or noise", "Relax the jaw and the neck, or reseat the electrode."),
    )
    not_eeg = unlike_eeg(spectra) is not None
    cures = _CURES | _SHARED_CURES if len(faults) == len(channels) > 1 else _CURES

    def finding(at: int, name: str) -> Finding:
        if name in faults:
            return Finding("bad", faults[name], cures.get(faults[name], _RESEAT))
        if not_eeg:
            return Finding("bad", "not like EEG")
        return next((Finding("fair", *words) for found, *words in doubts if found[at]), Finding("good"))

    return {name: finding(at, name) for at, name in enumerate(channels)}


def alpha_rise(opened: Spectra, closed: Spectra, channels: Sequence[str], among: Sequence[str]) -> AlphaRise:
    """How the alpha peak grew when the eyes closed, over the channels `among`.

    It must also stand out and outgrow the other frequencies, or a loose lead or a clenched jaw would pass.
    """
    picks = [channels.index(name) for name in among]
    before, after = (each.density[:, picks] + 1e-30 for each in (opened, closed))
    rise = np.median(after / before, axis=1)
    alpha = np.flatnonzero(closed.within(ALPHA))
    if not len(alpha):
        return AlphaRise(False, 1.0, 0.0, tuple(among))
    peak = closed.frequencies[alpha[np.median(after - before, axis=1)[alpha].argmax()]]
    near = closed.within((peak - 1, peak + 1))
    ratio = float(np.median(after[near].sum(axis=0) / before[near].sum(axis=0)))
    around = np.median(rise[closed.within((3, 25)) & ~closed.within(ALPHA)])
    beside = closed.within((peak - 5, peak + 5)) & ~closed.within((peak - 2, peak + 2))
    height = np.median(after[near].mean(axis=0) / np.exp(np.log(after[beside]).mean(axis=0)))
    return AlphaRise(
        bool(min(height, ratio / max(1.0, around)) >= ALPHA_RISE), ratio, float(peak), tuple(among)
    )


class SpectrumWatch:
    """A listener that keeps the latest `MEMORY` seconds of `Signal`. It computes only when it is asked."""

    def __init__(self) -> None:
        self.channels: tuple[str, ...] = ()
        self._sfreq = 0.0
        self._chunks: deque[Array] = deque()
        self._n_samples = 0

    def __call__(self, event: object) -> None:
        if isinstance(event, Started):
            self.channels, self._sfreq = event.channels, event.sfreq or 0.0
            self.forget()
        elif isinstance(event, Signal) and self._sfreq and event.samples.shape[1] == len(self.channels):
            self._chunks.append(event.samples)
            self._n_samples += len(event.samples)
            while self._n_samples - len(self._chunks[0]) >= MEMORY * self._sfreq:
                self._n_samples -= len(self._chunks.popleft())

    @property
    def seconds(self) -> float:
        return min(MEMORY, self._n_samples / self._sfreq) if self._sfreq else 0.0

    def forget(self) -> None:
        self._chunks.clear()
        self._n_samples = 0

    def spectra(self) -> Spectra | None:
        """None until there are `SHORTEST` seconds."""
        if self.seconds < SHORTEST:
            return None
        return spectra_of(np.concatenate(self._chunks)[-max(4, round(MEMORY * self._sfreq)) :], self._sfreq)

    def doubt(self) -> str | None:
        """Why the latest signal does not look like EEG, if so."""
        spectra = self.spectra()
        return unlike_eeg(spectra) if spectra else None
