"""Event-related potentials: a rare flash that a person attends to evokes a P300."""

from collections.abc import Iterable

from realtime.methods.information import mutual_information
from realtime.paradigms.base import Paradigm
from realtime.paradigms.erp import decoders, steps
from realtime.schedule import Schedule
from realtime.signal.epoching import Waveform


class Oddball(Paradigm):
    default_epoching = Waveform("erp", band=(1.0, 20.0), window=(0.0, 0.8), bin_rate=40.0)
    classes = ("nontarget", "target")
    pipelines, build_decoder = decoders.PIPELINES, staticmethod(decoders.build_decoder)
    selections = flashes = True
    echo, creep = 0.03, 0.05
    artefact_memory, interpolation_memory, probation, history, remembered = 75, 300, 30, 3000, 2400
    refit_every = 120
    measure, information = "balanced_accuracy", "the mutual information of cues and predictions"
    bits_per_trial = staticmethod(mutual_information)  # Wolpaw's formula assumes equally frequent classes
    calibration = staticmethod(steps.calibration)
    bids_task = "erp"

    def cued_classes(self, markers: Iterable[str], labels: Iterable[str] = ()) -> tuple[str, ...]:
        markers = set(markers)
        spelling = any(text.lower().startswith("flash:") for text in markers)
        return self.classes if spelling else super().cued_classes(markers, labels)

    def briefing(self, schedule: Schedule) -> str:
        return "speller" if schedule.speller else "oddball"


ERP = Oddball()
