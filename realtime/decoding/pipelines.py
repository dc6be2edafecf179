"""From a pipeline's name to its decoder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

from realtime.decoding import erp
from realtime.decoding.bayes import BayesDecoder
from realtime.decoding.composed import ComposedDecoder
from realtime.decoding.decoder import Decoder
from realtime.decoding.label_alignment import match_classes
from realtime.decoding.model import Model
from realtime.decoding.prior import opposite
from realtime.decoding.recipe import RECIPES
from realtime.decoding.relabelled import LabelAlignedDecoder
from realtime.decoding.source import Source
from realtime.errors import InputError, unknown
from realtime.signal.cut import Cut, Paradigm, Span, View
from realtime.signal.electrodes import distance, positions

DEFAULT_PIPELINE = "ea-ts-bayes"
DEFAULT_CUT = Cut(
    "mi",
    band=(8.0, 30.0),
    window=(0.5, 3.5),
    extra_views=(
        View(band=(10.0, 14.0), window=(0.5, 3.5)),  # upper mu, which stays down while the imagery lasts
        View(band=(16.0, 26.0), window=(0.5, 2.0)),  # beta, which falls early and soon recovers
    ),
)
SHORTEST_VIEW = 1.0  # seconds
FEW_CHANNELS = 8
ENOUGH_CHANNELS = 21  # of a full cap, the FC, C and CP rows from 5 to 6
RIEMANNIAN = ("mdrm", "ra-mdrm", "ea-mdrm", "ra-rest-mdrm", "ea-rest-mdrm")

_OFFLINE_PARTS = {
    "needs all of a person's trials at once": "jda jgsa meda mekt gfk sa coral tca kmda utfe tddr sda",
    "costs more with every trial": "sgrm relieff crelieff klcsp pcsp frames knn rbfsvm svm",
}


def default_pipeline(paradigm: Paradigm) -> str:
    return DEFAULT_PIPELINE if paradigm == "mi" else erp.DEFAULT_PIPELINE


def pipeline_names(paradigm: Paradigm) -> tuple[str, ...]:
    return (DEFAULT_PIPELINE, *RECIPES, *RIEMANNIAN) if paradigm == "mi" else erp.PIPELINES


def default_cut(
    paradigm: Paradigm, pipeline: str | None = None, band: Span | None = None, window: Span | None = None
) -> Cut:
    """Extra views serve the default pipeline only, and only as far as they lie within `band` and `window`."""
    cut = DEFAULT_CUT if paradigm == "mi" else erp.DEFAULT_CUT
    band, window = band or cut.band, window or cut.window
    views = [
        View(view.band, (max(view.window[0], window[0]), min(view.window[1], window[1])))
        for view in cut.extra_views
        if pipeline in (None, DEFAULT_PIPELINE) and band[0] <= view.band[0] and view.band[1] <= band[1]
    ]
    long_enough = tuple(view for view in views if view.window[1] - view.window[0] >= SHORTEST_VIEW)
    return replace(cut, band=band, window=window, extra_views=long_enough)


def check_pipeline(name: str, paradigm: Paradigm) -> None:
    """Refuse a pipeline that cannot decode this paradigm trial by trial."""
    if name in pipeline_names(paradigm):
        return
    default = default_pipeline(paradigm)
    other: Paradigm = "erp" if paradigm == "mi" else "mi"
    if name in pipeline_names(other):
        raise InputError(
            f"The pipeline {name!r} is for --paradigm {other}. For {paradigm}, choose {default}."
        )
    parts = {part.rstrip("0123456789") for part in name.split("-")} - ({"svm"} if other == "mi" else set())
    for reason, words in _OFFLINE_PARTS.items():
        if parts.intersection(words.split()):
            raise InputError(
                f"The pipeline {name!r} {reason}, so it cannot decode trials as they come. "
                f"Compare it with `cuelock evaluate --protocol offline`, or choose {default}."
            )
    raise unknown("pipeline", name, pipeline_names(paradigm))


def useful_channels(pipeline: str, paradigm: Paradigm, channels: Sequence[str]) -> tuple[str, ...]:
    """Those worth using, of the channels that the model and the headset share.

    For motor imagery they are the nearest to motor cortex, in left and right pairs. Those over the eyes are
    kept only on a small headset.
    """
    if paradigm == "erp" or not all(name in positions() for name in channels):
        return tuple(channels)

    def remoteness(name: str) -> float:
        pair = (name, opposite(name) or name)
        return sum(min(distance(side, motor) for motor in ("C3", "Cz", "C4")) for side in pair)

    kept = [name for name in channels if not name.startswith(("Fp", "AF"))]
    if len(kept) < FEW_CHANNELS:
        return tuple(channels)
    if len(kept) <= ENOUGH_CHANNELS + 1:  # the one more leaves the common 22-channel montage whole
        return tuple(kept)
    furthest = sorted(map(remoteness, kept))[ENOUGH_CHANNELS - 1]
    return tuple(name for name in kept if remoteness(name) <= furthest)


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
        people = erp.source_people(model, channels, classes, class_map)
        return erp.build_erp_decoder(
            pipeline, people, channels=channels, classes=classes, cut=cut, forgetting=forgetting
        )

    def build(sources: Sequence[Source]) -> Decoder:
        decoder: Decoder
        if pipeline == DEFAULT_PIPELINE:
            decoder = BayesDecoder(
                sources, channels=channels, classes=classes, n_views=len(cut.views), forgetting=forgetting
            )
        elif pipeline in RECIPES:
            decoder = ComposedDecoder(
                RECIPES[pipeline], sources, n_channels=len(channels), classes=classes, forgetting=forgetting
            )
        else:
            from realtime.decoding.riemann import build_mdrm_decoder  # pyriemann takes seconds to import

            decoder = build_mdrm_decoder(
                pipeline, sources, channels=channels, classes=classes, cut=cut, forgetting=forgetting
            )
        decoder.notes = _notes(sources, classes)
        return decoder

    if model is None:
        return build([])
    matches = match_classes(model.classes, classes, class_map)
    names = {source: target for target, source in matches.items()}
    sources = [source.renamed(names) for source in model.sources(channels, tuple(names), len(cut.views))]
    if all(target == source for target, source in matches.items()):
        return build(sources)
    return LabelAlignedDecoder(
        pipeline, sources, matches=matches, classes=classes, forgetting=forgetting, build=build
    )


def _notes(sources: Sequence[Source], classes: Sequence[str]) -> tuple[str, ...]:
    lacking = [name for name in classes if not any(name in source.labels for source in sources)]
    if not lacking:
        return ()
    cause = "The model has no trials of some classes" if sources else "There is no model"
    return (f"{cause}, so cuelock learns {', '.join(lacking)} from your own labelled trials.",)
