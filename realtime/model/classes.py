"""Which of a model's classes stands for each cued one."""

from collections.abc import Mapping, Sequence

from realtime.model.model import Model
from realtime.signal.cues import CueTable, usual_name
from realtime.support.errors import InputError


def match_classes(
    source_classes: Sequence[str],
    classes: Sequence[str],
    class_map: Mapping[str, str],
    on_request: Sequence[str] = (),
) -> dict[str, str]:
    """{cued class: source class}, without the classes that no source class is left for.

    `class_map` is {source class: cued class} and goes first, then equal names, then the rest in
    alphabetical order, so that the order in which classes were listed changes nothing. Source classes
    `on_request` stand only for their own name, or for what `class_map` says.
    """
    usual, source_classes = set(source_classes), tuple(dict.fromkeys((*source_classes, *on_request)))
    matches: dict[str, str] = {}
    for source, target in class_map.items():
        if source not in source_classes or target not in classes:
            culprit = source if source not in source_classes else target
            raise InputError(
                f"--map {source}={target} names the unknown class {culprit!r}. Write --map SOURCE=TARGET, "
                f"with SOURCE one of the model's classes ({', '.join(source_classes)}) "
                f"and TARGET one of the cued classes ({', '.join(classes)})."
            )
        if target in matches:
            raise InputError(f"--map gives {target} both {matches[target]} and {source}. Keep one of them.")
        matches[target] = source
    free = set(source_classes) - set(class_map)
    matches |= {name: name for name in classes if name in free and name not in matches}
    left_over = sorted(set(classes) - set(matches)), sorted(free & usual - set(matches.values()))
    matches |= dict(zip(*left_over, strict=False))
    return {name: matches[name] for name in classes if name in matches}


def synonyms(
    source_classes: Sequence[str], classes: Sequence[str], taken: Mapping[str, str]
) -> dict[str, str]:
    """{source class: cued class} where a name is only spelt otherwise, as `Rest` or `right_hand` is.

    Classes in `taken`, a map of the same kind, and those with an exact match are left alone.
    """
    table = CueTable([name for name in source_classes if name not in (*taken, *classes)])
    free = sorted(name for name in classes if name not in (*taken.values(), *source_classes))
    return {source: name for name in reversed(free) if (source := table.classify(name))}


def match_renamed(model: Model, classes: Sequence[str], class_map: Mapping[str, str]) -> dict[str, str]:
    """{source class: cued class}, by name and by `class_map` alone: nothing is paired for want of better."""
    same = synonyms(model.known_classes, classes, class_map)
    pairs = match_classes((), classes, {**same, **class_map}, model.known_classes)
    return {source: target for target, source in pairs.items()}


def model_names(
    model: Model | None, kinds: Mapping[str, str], class_map: Mapping[str, str]
) -> dict[str, str]:
    """{cued class: the model's name for it}, for each that is one of the model's under another name."""
    known = model.known_classes if model else ()
    mapped = {
        target: source
        for source, target in class_map.items()
        if kinds.get(target) == (usual_name(source) or source)
    }
    return {name: kind for name, kind in kinds.items() if name not in known and kind in known} | mapped
