"""From a pipeline's name to its decoder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from types import MappingProxyType

from realtime.decoding.composed import ComposedDecoder
from realtime.decoding.decoder import Decoder
from realtime.decoding.model import Model
from realtime.decoding.recipe import RECIPES
from realtime.decoding.source import Source
from realtime.errors import InputError, unknown
from realtime.signal.cut import Cut, Paradigm, Span
from realtime.signal.electrodes import distance

DEFAULT_PIPELINE = "ea-ts-war"
DEFAULT_CUT = Cut("mi", band=(8.0, 30.0), window=(0.5, 3.5))
RIEMANNIAN = ("mdrm", "ra-mdrm", "ea-mdrm", "ra-rest-mdrm", "ea-rest-mdrm")

# Parts of pipelines that need all of a person's trials before they can decide the first.
_BATCH_ONLY = {
    "jda",
    "jgsa",
    "meda",
    "kmda",
    "ekmda",
    "utfe",
    "tddr",
    "relieff",
    "crelieff",
    "coral",
    "tca",
    "sa",
}


def default_pipeline(paradigm: Paradigm) -> str:
    return DEFAULT_PIPELINE if paradigm == "mi" else import_module("realtime.decoding.erp").DEFAULT_PIPELINE


def pipeline_names(paradigm: Paradigm) -> tuple[str, ...]:
    return (*RECIPES, *RIEMANNIAN) if paradigm == "mi" else import_module("realtime.decoding.erp").PIPELINES


def default_cut(
    paradigm: Paradigm, pipeline: str | None = None, band: Span | None = None, window: Span | None = None
) -> Cut:
    cut = DEFAULT_CUT if paradigm == "mi" else import_module("realtime.decoding.erp").DEFAULT_CUT
    return replace(cut, band=band or cut.band, window=window or cut.window)


def check_pipeline(name: str, paradigm: Paradigm) -> None:
    """Refuse a pipeline that cannot decode this paradigm trial by trial."""
    if name in pipeline_names(paradigm):
        return
    if _BATCH_ONLY.intersection(part.rstrip("0123456789") for part in name.split("-")):
        raise InputError(
            f"The pipeline {name!r} needs all of a person's trials at once, so it cannot decode them as they "
            f"come. Use it with `cuelock evaluate --protocol offline`, or choose {default_pipeline(paradigm)}."
        )
    other: Paradigm = "erp" if paradigm == "mi" else "mi"
    if name in RECIPES or (other == "erp" and name.endswith("svm")):
        raise InputError(
            f"The pipeline {name!r} is for --paradigm {other}. For {paradigm}, choose {default_pipeline(paradigm)}."
        )
    raise unknown("pipeline", name, pipeline_names(paradigm))


def useful_channels(pipeline: str, paradigm: Paradigm, channels: Sequence[str]) -> tuple[str, ...]:
    """Those worth using, of the channels that the model and the headset share."""
    if paradigm == "erp" or len(channels) <= 22:
        return tuple(channels)
    near = [
        name
        for name in channels
        if name.rstrip("z123456") in ("FC", "C", "CP") and distance(name, "Cz") < 200
    ]
    return tuple(near if len(near) >= 8 else channels)


def build_decoder(
    pipeline: str,
    model: Model | None,
    *,
    channels: Sequence[str],
    classes: Sequence[str],
    cut: Cut,
    forgetting: float = 0.0,
    class_map: Mapping[str, str] = MappingProxyType({}),
) -> Decoder:
    """`channels` are the model's names, in the order of the trials to come. `cut` is those trials'."""
    check_pipeline(pipeline, cut.paradigm)
    channels, classes = tuple(channels), tuple(classes)
    if cut.paradigm == "erp":
        people = model.sources(channels, classes) if model else []
        return import_module("realtime.decoding.erp").build_erp_decoder(
            pipeline, people, channels=channels, classes=classes, cut=cut, forgetting=forgetting
        )

    def build(sources: Sequence[Source]) -> Decoder:
        if pipeline in RIEMANNIAN:
            return import_module("realtime.decoding.riemann").build_mdrm_decoder(
                pipeline, sources, channels=channels, classes=classes, cut=cut, forgetting=forgetting
            )
        decoder = ComposedDecoder(
            RECIPES[pipeline], sources, n_channels=len(channels), classes=classes, forgetting=forgetting
        )
        decoder.notes = _notes(sources, classes)
        return decoder

    if model is None:
        return build([])
    if not class_map and set(classes) <= set(model.classes):
        return build(model.sources(channels, classes, len(cut.views)))
    label_alignment = import_module("realtime.decoding.label_alignment")
    matches = label_alignment.match_classes(model.classes, classes, class_map)
    sources = model.sources(channels, tuple(matches.values()), len(cut.views))
    if all(target == source for target, source in matches.items()):
        return build(sources)
    names = {source: target for target, source in matches.items()}
    return label_alignment.build_label_aligned(
        sources,
        channels=channels,
        classes=classes,
        cut=cut,
        matches=matches,
        forgetting=forgetting,
        build_ea=lambda: build([source.renamed(names) for source in sources]),
    )


def _notes(sources: Sequence[Source], classes: Sequence[str]) -> tuple[str, ...]:
    lacking = [name for name in classes if not any(name in source.labels for source in sources)]
    if not lacking:
        return ()
    cause = f"The model has no trials of {', '.join(lacking)}" if sources else "There is no model"
    return (
        f"{cause}, so cuelock learns {'that' if len(lacking) == 1 else 'these classes'} from your own labelled trials.",
    )
