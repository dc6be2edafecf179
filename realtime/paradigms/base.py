"""What the rest of cuelock asks of a paradigm. The defaults suit cued trials that are seconds apart."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from realtime.decoders.custom.estimator import Custom
from realtime.decoders.protocol import Decoder, DecoderSpec
from realtime.methods.information import wolpaw_bits
from realtime.model.model import Model
from realtime.schedule import TAIL, Schedule, Step, check_count
from realtime.settings import Span, TrialSettings
from realtime.signal.cues import UNKNOWN_CUE, CueTable
from realtime.signal.epoching import Epoching
from realtime.signal.markers import marker_text
from realtime.support.arrays import Array
from realtime.support.errors import InputError


class Paradigm(ABC):
    default_epoching: Epoching  # it holds the paradigm's name
    classes: tuple[str, ...]  # that markers name unmistakably; the first two are the default
    pipelines: tuple[str, ...]  # the default comes first

    has_starter = False  # whether the starter model is its own
    self_paced = False  # whether it has intents, a control signal and keys
    rhythms = False  # whether its classes differ in the sensorimotor rhythms, which are then mapped
    selections = False  # whether `select` and `flash:` are markers
    flashes = False  # whether its stimuli follow each other within a trial, with one rare class among them

    echo = 0.5  # seconds within which a class cued again is the same cue
    creep = math.inf  # seconds; a lasting slip of the EEG's stamps that is enough to miss the response
    artefact_memory, interpolation_memory = 15, 30  # trials that show what is usual
    refit_every = 1  # labelled trials between two fits of a user's decoder
    probation = 2  # good trials until a channel that was bad from the start is taken in
    history = 300  # trials kept for a refit, and for saving the adapted model
    remembered = 400  # of a person's latest trials, that their next run starts from one by one

    measure, information = "accuracy", "by Wolpaw's formula"  # what it is scored by
    bids_task = "bci"

    @property
    def name(self) -> str:
        return self.default_epoching.paradigm

    @property
    def pipeline(self) -> str:
        return self.pipelines[0]

    @abstractmethod
    def build_decoder(self, model: Model | None, spec: DecoderSpec) -> Decoder: ...

    def build_custom(self, custom: Custom, model: Model | None, spec: DecoderSpec) -> Decoder:
        from realtime.decoders.custom import pretrained, refitted  # scikit-learn takes a second to import

        if self.flashes and len(spec.classes) != 2:
            raise InputError(
                f"Flashes are of two classes, not {', '.join(spec.classes)}. Choose with --classes."
            )
        if custom.fitted:
            return pretrained.PretrainedCustom(custom, spec)
        spec = replace(spec, refit_every=spec.refit_every or self.refit_every)
        return refitted.RefittedCustom(custom, model, spec, flashes=self.flashes)

    def epoching(
        self, pipeline: str | None = None, band: Span | None = None, window: Span | None = None
    ) -> Epoching:
        usual = self.default_epoching
        return replace(usual, band=band or usual.band, window=window or usual.window)

    def useful_channels(self, channels: Sequence[str]) -> tuple[str, ...]:
        """Those worth using, of the channels that the model and the headset share."""
        return tuple(channels)

    def montage_warning(self, channels: Sequence[str]) -> str | None:
        return None

    def cue_table(self, classes: Sequence[str], settings: TrialSettings | None = None) -> CueTable:
        return CueTable(classes, settings, selections=self.selections)

    def cued_classes(self, markers: Iterable[str], labels: Iterable[str] = ()) -> tuple[str, ...]:
        """The classes that markers name unmistakably, and those of cut trials' labels, whatever they are."""
        usual = CueTable(self.classes)
        found = {*map(usual.classify, set(markers))}
        found |= {usual.classify(label) or marker_text(label) for label in set(labels)} - {UNKNOWN_CUE}
        others = sorted(name for name in found if name and name not in self.classes)
        return (*(name for name in self.classes if name in found), *others)

    def bits_per_trial(self, confusion: Array) -> float:
        return wolpaw_bits(confusion.trace() / max(confusion.sum(), 1), len(confusion))

    def briefing(self, schedule: Schedule) -> str:
        """Which page explains a calibration."""
        return "cues"

    def calibration(
        self, schedule: Schedule, classes: Sequence[str], trial_end: float, dice: random.Random
    ) -> Iterator[Step]:
        """The trials of a calibration, for a decoder that reads until `trial_end` seconds after each cue."""
        if schedule.speller:
            raise InputError("The speller is an ERP task. Use --paradigm erp, or leave the speller out.")
        repeats = schedule.repeats or 10
        check_count(schedule.blocks * repeats * len(classes), "blocks or repeats")
        feedback = max(trial_end + TAIL - schedule.cue, 0) if schedule.feedback is None else schedule.feedback
        if schedule.cue + feedback < trial_end - 1e-9:
            raise InputError(
                f"In [calibrate], cue and feedback last {schedule.cue + feedback:g} s together, but the "
                f"decoder reads until {trial_end:g} s after the cue. Lengthen feedback, or shorten --window."
            )
        for block in range(schedule.blocks):
            yield Step("break", schedule.break_time if block else 0)
            for label in dice.sample([*classes] * repeats, repeats * len(classes)):
                yield Step("cross", schedule.cross)
                yield Step("cue", schedule.cue, label)
                yield Step("feedback", feedback, label)
                yield Step("rest", dice.uniform(*schedule.rest))
