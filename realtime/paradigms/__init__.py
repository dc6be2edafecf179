"""All that differs between motor imagery and ERP. Another paradigm is a package, and a line in the table."""

from typing import Any

from realtime.decoders.custom.estimator import UserPipeline, names_code
from realtime.decoders.protocol import Decoder, DecoderSpec
from realtime.model.model import Model
from realtime.paradigms.base import Paradigm
from realtime.paradigms.erp import ERP
from realtime.paradigms.imagery import IMAGERY
from realtime.support.errors import InputError, unknown

PARADIGMS: dict[str, Paradigm] = {each.name: each for each in (IMAGERY, ERP)}


def paradigm_of(name: str | None, model: Model | None = None) -> Paradigm:
    """The one that is named, or else the model's, or else motor imagery."""
    name = name or (model.epoching.paradigm if model else IMAGERY.name)
    if name not in PARADIGMS:
        raise InputError(f"The setting paradigm must be {' or '.join(PARADIGMS)}, not {name!r}.")
    if model and model.epoching.paradigm != name:
        raise InputError(
            f"The model is for the paradigm {model.epoching.paradigm}, not {name}. Leave out --paradigm, or "
            f"use a model from `cuelock pretrain --paradigm {name}`."
        )
    return PARADIGMS[name]


def check_pipeline(name: str, paradigm: Paradigm) -> None:
    """Refuse a pipeline that cannot decode this paradigm trial by trial."""
    if name in paradigm.pipelines or isinstance(name, UserPipeline):
        return
    if names_code(name):
        raise InputError(
            f"The decoder {name!r} is code, which no session, config or model may run. If you trust it, give "
            "it yourself: --pipeline FILE.py:NAME, or pipeline= in Python."
        )
    if other := next((each for each in PARADIGMS.values() if name in each.pipelines), None):
        raise InputError(
            f"The pipeline {name!r} is for --paradigm {other.name}. For {paradigm.name}, choose "
            f"{paradigm.pipeline}."
        )
    raise InputError(
        f"{unknown('pipeline', name, paradigm.pipelines)} A pipeline that needs all of a person's "
        "trials at once, or costs more with every trial, runs only in `cuelock evaluate --protocol offline`."
    )


def build_decoder(pipeline: str, model: Model | None, **fields: Any) -> Decoder:
    """The keywords are the other fields of a `DecoderSpec`."""
    spec = DecoderSpec(pipeline, **fields)
    check_pipeline(pipeline, paradigm := PARADIGMS[spec.epoching.paradigm])
    if isinstance(pipeline, UserPipeline):
        return paradigm.build_custom(pipeline.custom, model, spec)
    return paradigm.build_decoder(model, spec)
