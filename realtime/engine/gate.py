"""May this EEG be acted on, or learned from? Trials, sliding windows and a person's past all pass here."""

from collections import deque

import numpy as np

from realtime.model.trials import Trials
from realtime.paradigms import PARADIGMS
from realtime.signal.epoching import Epoching, Trial
from realtime.support.arrays import Array

LIMIT = 5.0  # times the usual amplitude
FIRST_LIMIT = 200.0  # µV RMS, for a first trial that has nothing to be compared with


class Gate:
    """EEG that `screen` passes may be acted on. Unless it is an `artefact`, it may be learned from too."""

    def __init__(self, epoching: Epoching, n_channels: int) -> None:
        self.excluded = np.zeros(n_channels, dtype=bool)  # by the operator
        self.decoded: Array | slice = slice(None)  # the channels that the decoder reads
        self._epoching = epoching
        self._powers: deque[Array] = deque(maxlen=PARADIGMS[epoching.paradigm].artefact_memory)
        self._usual: Array | None = None

    def screen(self, trial: Trial) -> Trial | None:
        """The trial with silent, NaN and excluded channels marked bad, or None if too few are good."""
        power = self._epoching.power(trial.data)
        good = trial.good & ~self.excluded & (power > 0) & (power < np.inf)
        usable = np.count_nonzero(good) >= self._epoching.fewest_channels and good[self.decoded].any()
        return Trial(trial.data, good, trial.epoch) if usable else None

    def artefact(self, trial: Trial) -> str | None:
        """Why it is one, by each channel's power against its median over the latest trials."""
        power = self._epoching.power(trial.data)
        if self._usual is None:
            size = np.sqrt(power[trial.good].mean())
            return f"an amplitude of {size:.0f} µV" if size > FIRST_LIMIT else None
        known = trial.good & (self._usual < np.inf)
        times = np.sqrt((power[known] / self._usual[known]).mean()) if known.any() else 0.0
        return f"{times:.0f} times the usual amplitude" if times > LIMIT else None

    def clean(self, window: Trial) -> Trial | None:
        """The screened window, if it may be learned from."""
        screened = self.screen(window)
        return None if screened is None or self.artefact(screened) else screened

    def observe(self, trial: Trial) -> None:
        """Artefacts count towards the median too, so a lasting change of gain soon becomes the usual."""
        power = self._epoching.power(trial.data)
        self._powers.append(np.where(trial.good & (power > 0), power, np.inf))
        ranked = np.sort(self._powers, axis=0)
        middle = np.maximum(np.isfinite(ranked).sum(axis=0) - 1, 0) // 2
        self._usual = ranked[middle, np.arange(len(power))]

    def forget(self) -> None:
        self._powers.clear()
        self._usual = None


def without_artefacts(trials: Trials) -> Trials:
    """The trials that a live run would have learned from."""
    gate, keep = Gate(trials.epoching, len(trials.channels)), []
    good = np.ones((len(trials), len(trials.channels)), dtype=bool) if trials.good is None else trials.good
    for trial in map(Trial, trials.data, good):
        keep.append(gate.artefact(trial) is None)
        gate.observe(trial)
    return trials.take(np.array(keep))
