"""From the name of an ERP pipeline to its decoder."""

from collections.abc import Mapping, Sequence

from realtime.decoders.erp.constants import ERPConstants
from realtime.decoders.protocol import Decoder, DecoderSpec
from realtime.model.classes import match_classes
from realtime.model.model import Model
from realtime.model.source import Source
from realtime.support.errors import InputError

LDA = "ea-lda"
PIPELINES = (LDA, "svm", "ea-svm", "xdawn-svm", "ea-xdawn-svm", "mdrm", "ra-mdrm")


def source_people(
    model: Model | None, channels: Sequence[str], classes: Sequence[str], class_map: Mapping[str, str]
) -> list[Source]:
    """The model's people who have both classes, under the cued names."""
    if model is None:
        return []
    matches = match_classes(model.classes, classes, class_map)
    unsure = [target for target, source in matches.items() if target != source and source not in class_map]
    if len(unsure) > 1:  # the wrong way round, every decision would be reversed
        raise InputError(
            f"The model's classes are {' and '.join(model.classes)}, but {' and '.join(classes)} are cued. "
            f"Say which is which with --map {model.classes[-1]}=CLASS."
        )
    names = {source: target for target, source in matches.items()}
    people = [person.renamed(names) for person in model.sources(channels, tuple(names))]
    return [person for person in people if set(classes) <= set(person.classes)]


def build_decoder(model: Model | None, spec: DecoderSpec) -> Decoder:
    classes, n_channels = spec.classes, len(spec.channels)
    people = source_people(model, spec.channels, classes, spec.class_map)
    if len(classes) != 2:
        raise InputError(
            f"An ERP decoder tells two classes apart, and these are {', '.join(classes)}. "
            "Choose two with --classes, or name them with --cue target=MARKER --cue nontarget=MARKER."
        )
    decoder: Decoder
    if spec.pipeline == LDA:
        from realtime.decoders.erp.lda import SeparableLDA

        k = ERPConstants.of(spec.revision)
        decoder = SeparableLDA(people, classes, n_channels, spec.epoching, k, spec.forgetting)
    else:  # scikit-learn and pyriemann take seconds to import
        from realtime.decoders.erp.refitted import RefittedConstants, RefittedDecoder

        shape, constants = (n_channels, spec.epoching.n_bins), RefittedConstants.of(spec.revision)
        decoder = RefittedDecoder(spec.pipeline, people, classes, shape, constants, spec.forgetting)
    if not people:
        teachers = "labelled flashes and selections" if spec.pipeline == LDA else "labelled flashes"
        decoder.notes = (
            f"No model knows {' and '.join(classes)}, so cuelock learns them from your own {teachers}. "
            "The first decisions are guesses.",
        )
    return decoder
