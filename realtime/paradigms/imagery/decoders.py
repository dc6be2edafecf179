"""From the name of a motor-imagery pipeline to its decoder."""

from collections.abc import Sequence
from functools import partial

from realtime.decoders.bayes.constants import BayesConstants
from realtime.decoders.bayes.decoder import BayesDecoder
from realtime.decoders.composed.decoder import ComposedDecoder
from realtime.decoders.composed.parts import COMPOSED, ComposedConstants
from realtime.decoders.protocol import Decoder, DecoderSpec
from realtime.model.classes import match_classes, synonyms
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.revisions import behaviour
from realtime.signal.cues import usual_name

BAYES = "ea-ts-bayes"
MDRM_PIPELINES = ("mdrm", "ra-mdrm", "ea-mdrm", "ra-rest-mdrm", "ea-rest-mdrm")
PIPELINES = (BAYES, *COMPOSED, *MDRM_PIPELINES)


def build_decoder(model: Model | None, spec: DecoderSpec) -> Decoder:
    """Where the model's classes must stand for others, they are first aligned to the person's labels."""
    if model is None:
        return _fit(spec, [])
    same = (
        synonyms(model.known_classes, spec.classes, spec.class_map)
        if behaviour(spec.revision).synonyms
        else {}
    )
    matches = match_classes(model.classes, spec.classes, {**same, **spec.class_map}, model.known_classes)
    names = {source: target for target, source in matches.items()}
    found = model.sources(spec.channels, tuple(names), len(spec.epoching.subbands))
    sources = [source.renamed(names) for source in found]
    mapped = spec.class_map if behaviour(spec.revision).renaming else {}
    renamed = {
        source: to
        for source, to in mapped.items()
        if not usual_name(source) or usual_name(to) in (None, usual_name(source))
    }
    if all(target in (source, same.get(source), renamed.get(source)) for target, source in matches.items()):
        return _fit(spec, sources)
    from realtime.decoders.label_aligned.decoder import LabelAlignedDecoder  # scipy takes 0.2 s to import

    return LabelAlignedDecoder(spec, sources, matches, partial(_fit, spec))


def _fit(spec: DecoderSpec, sources: Sequence[Source]) -> Decoder:
    pipeline, channels, classes, forgetting = spec.pipeline, spec.channels, spec.classes, spec.forgetting
    decoder: Decoder
    if pipeline == BAYES:
        k, n_subbands = BayesConstants.of(spec.revision), len(spec.epoching.subbands)
        decoder = BayesDecoder(
            sources,
            k,
            channels=channels,
            classes=classes,
            kinds=spec.kinds,
            n_subbands=n_subbands,
            forgetting=forgetting,
        )
    elif pipeline in COMPOSED:
        constants = ComposedConstants.of(spec.revision)
        decoder = ComposedDecoder(COMPOSED[pipeline], sources, classes, len(channels), constants, forgetting)
    else:
        from realtime.decoders.mdrm import MDRMDecoder  # pyriemann takes seconds to import

        decoder = MDRMDecoder(pipeline, sources, classes, len(channels), forgetting, spec.revision)
    if lacking := [name for name in classes if not any(name in source.labels for source in sources)]:
        cause = "The model has no trials of some classes" if sources else "There is no model"
        decoder.notes = (f"{cause}, so cuelock learns {', '.join(lacking)} from your own labelled trials.",)
    return decoder
