"""What a run decodes: the settings, completed from the model and checked against it."""

from dataclasses import dataclass, replace

from realtime.decoders.custom.estimator import UserPipeline, names_code
from realtime.model.model import Model
from realtime.paradigms import check_pipeline, paradigm_of
from realtime.paradigms.base import Paradigm
from realtime.revisions import LATEST, behaviour
from realtime.settings import Settings
from realtime.signal.epoching import Epoching
from realtime.support.errors import InputError, unknown


@dataclass(frozen=True, slots=True)
class Plan:
    paradigm: Paradigm
    pipeline: str
    epoching: Epoching
    classes: tuple[str, ...]
    revision: int

    @property
    def model_pipeline(self) -> str:
        """For a model that is made from this run. A model never names code."""
        return self.paradigm.pipeline if names_code(self.pipeline) else self.pipeline


def make_plan(model: Model | None, settings: Settings) -> Plan:
    paradigm = paradigm_of(settings.paradigm, model)
    pipeline = settings.pipeline or (model.pipeline if model else paradigm.pipeline)
    if not names_code(pipeline):  # a report or an export needs no code
        check_pipeline(pipeline, paradigm)
    behaviour(settings.revision)  # it refuses one that does not exist
    if model is None:
        epoching = paradigm.epoching(pipeline, settings.band, settings.window)
    else:
        band, window = settings.band or model.epoching.band, settings.window or model.epoching.window
        same = (band, window) == (model.epoching.band, model.epoching.window)
        epoching = (
            model.epoching if same else replace(model.epoching, band=band, window=window, extra_subbands=())
        )
    takes_epochs = isinstance(pipeline, UserPipeline) and pipeline.custom.takes == "epochs"
    epoching = replace(epoching, keeps_epochs=takes_epochs and epoching.is_covariance)
    return Plan(
        paradigm,
        pipeline,
        epoching,
        _classes(model, settings, paradigm.classes[:2]),
        settings.revision or LATEST,
    )


def epoching_mismatch(model: Model | None, epoching: Epoching) -> str | None:
    """A warning if trials are cut otherwise than the model's were."""
    if model is None or (epoching.band, epoching.window) == (model.epoching.band, model.epoching.window):
        return None
    ours, theirs = (
        "{:g}-{:g} Hz over {:g}-{:g} s".format(*each.band, *each.window)
        for each in (epoching, model.epoching)
    )
    difference = f"The trials' band and window are {ours}, but the model's are {theirs}."
    if not epoching.is_covariance and epoching.window != model.epoching.window:
        raise InputError(f"{difference} Pretrain a model with the same --window.")
    return f"{difference} This may cost some accuracy."


def _classes(model: Model | None, settings: Settings, usual: tuple[str, ...]) -> tuple[str, ...]:
    own = model.classes if model else usual
    classes = tuple(dict.fromkeys(settings.named_classes or [settings.map.get(n, n) for n in own]))
    if len(classes) < 2:
        raise InputError(
            f"Only the class {classes[0]!r} is cued, and decoding needs two or more. Give each class with "
            "--cue CLASS=MARKER, or list them with --classes A,B."
        )
    known = model.known_classes if model else usual
    for source, target in settings.map.items():
        if source not in known:
            raise unknown("source class in --map:", source, known)
        if target not in classes:
            raise unknown("target class in --map:", target, classes)
    return classes
