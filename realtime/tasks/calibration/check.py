"""The check of the cap before a calibration: each channel's grade and cure, and the alpha test."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from realtime.events import Quality, Signal, Started
from realtime.signal.electrodes import positions
from realtime.tasks.calibration.spectra import (
    MEMORY,
    NOT_EEG,
    AlphaRise,
    Finding,
    Spectra,
    SpectrumWatch,
    alpha_rise,
    grade,
    unlike_eeg,
)

SETTLE = 2.0  # seconds to read the instruction and follow it, before each half of the alpha test
HALF = SETTLE + MEMORY
REFRESH = 1.0  # seconds of EEG between two judgements
BACK = -50.0  # mm; behind this lie the parietal and occipital electrodes
MOST_NAMED = 4


class Advice(NamedTuple):
    channels: str
    finding: Finding


def alpha_channels(channels: Sequence[str]) -> Sequence[str]:
    """Those at the back of the head, where alpha is strongest; or all, if there are none."""
    return [name for name in channels if name in positions() and positions()[name][1] < BACK] or channels


class CapCheck:
    """A listener. Its only clock is the EEG, so a stream that stalls cannot cut the alpha test short."""

    def __init__(self) -> None:
        self.spectra: Spectra | None = None
        self.findings: dict[str, Finding] = {}
        self.faults: Mapping[str, str] = {}
        self.doubt: str | None = None  # why this is not EEG
        self.eyes: Literal["open", "closed"] | None = None  # while the alpha test runs
        self.eyes_were_closed = False
        self.alpha: AlphaRise | None = None
        self.judgements = 0
        self._watch = SpectrumWatch()
        self._sfreq = 1.0
        self._opened: Spectra | None = None
        self._unjudged = self._tested = 0.0  # seconds of EEG

    @property
    def channels(self) -> tuple[str, ...]:
        return self._watch.channels

    @property
    def half_done(self) -> float:
        """The share of this half of the alpha test that is over."""
        return self._tested / HALF

    def __call__(self, event: object) -> None:
        self._watch(event)
        match event:
            case Started():
                self._sfreq, self.faults, self.eyes = event.sfreq or 1.0, {}, None
                self.spectra, self.findings, self.doubt = None, {}, None
            case Quality():
                self.faults = event.bad
            case Signal():
                self._unjudged += len(event.samples) / self._sfreq
                self._tested += len(event.samples) / self._sfreq
                if self.eyes and self._tested >= HALF:
                    self._end_half()

    def judge(self) -> None:
        """Grade the channels anew, if enough new EEG has come."""
        if self._unjudged >= REFRESH and (spectra := self._watch.spectra()):
            self.spectra, self.doubt, self._unjudged = spectra, unlike_eeg(spectra), 0.0
            self.findings = grade(spectra, self.channels, self.faults)
            self.judgements += 1

    def test_alpha(self) -> None:
        self.eyes, self.alpha, self._tested = "open", None, 0.0

    def headline(self) -> str:
        if not self.findings:
            return "Listening to the channels"
        grades = [finding.grade for finding in self.findings.values()]
        others = "".join(f", {grades.count(each)} {each}" for each in ("fair", "bad") if each in grades)
        return NOT_EEG if self.doubt else f"{grades.count('good')} of {len(grades)} channels good{others}"

    def advice(self) -> list[Advice]:
        """One for each kind of trouble, the worst first."""
        groups: dict[Finding, list[str]] = {}
        for name, finding in sorted(self.findings.items(), key=lambda item: item[1].grade != "bad"):
            if finding.cure:
                groups.setdefault(finding, []).append(name)
        return [Advice(self._listed(names), finding) for finding, names in groups.items()]

    def alpha_report(self) -> str:
        if (alpha := self.alpha) is None:
            return ""
        if not alpha.channels:
            return "No alpha test: No channel was good enough to tell. Mend them and try again."
        where = self._listed(list(alpha.channels)).replace("All", "all")
        if alpha.found:
            return f"Alpha found: {alpha.ratio:.1f} times stronger near {alpha.frequency:.0f} Hz, at {where}."
        return f"No clear alpha: Some people have little. Reseat the reference and {where}, and try again."

    def _end_half(self) -> None:
        spectra, self._tested = self._watch.spectra(), 0.0
        if self.eyes == "open":
            self.eyes, self.eyes_were_closed, self._opened = "closed", True, spectra
            return
        self.eyes = None
        usable = [name for name in self.channels if name not in self.faults]
        if usable and spectra and self._opened:
            self.alpha = alpha_rise(self._opened, spectra, self.channels, alpha_channels(usable))
        else:
            self.alpha = AlphaRise(False, 1.0, 0.0, ())

    def _listed(self, names: list[str]) -> str:
        if len(names) == len(self.channels) > 1:
            return "All channels"
        if len(names) > MOST_NAMED:
            return f"{', '.join(names[: MOST_NAMED - 1])} and {len(names) - MOST_NAMED + 1} more"
        return ", ".join(names)
