"""What each marker means: a cue for a class, a trial without one, its outcome, or part of a selection."""

import re
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from realtime.revisions import behaviour
from realtime.settings import REST, TrialSettings
from realtime.signal.markers import marker_text
from realtime.support.errors import InputError, unknown

UNKNOWN_CUE = "783"  # Graz's code for a cue of unknown class
_SYNONYMS = {
    "769": "left", "770": "right", "771": "feet", "772": "tongue",  # the Graz codes
    "lefthand": "left", "righthand": "right", "foot": "feet", "bothfeet": "feet", "bothfists": "fists",
    "ovtkgdfleft": "left", "ovtkgdfright": "right", "ovtkgdffoot": "feet", "ovtkgdftongue": "tongue",
}  # fmt: skip
_USUAL = {*_SYNONYMS.values(), REST, "target", "nontarget"}


class MarkerRole(NamedTuple):
    """What a marker says. A `cue`, a `go` and a `flash` start a trial."""

    kind: Literal["cue", "go", "flash", "outcome", "select"]
    label: str | None = None  # the class of a cue or an outcome
    items: tuple[str, ...] = ()  # those that flash, or the one that is to be selected

    @property
    def starts_trial(self) -> bool:
        return self.kind in ("cue", "go", "flash")

    def __str__(self) -> str:
        return "--go" if self.kind == "go" else f"--{self.kind} {self.label}"


class CueTable:
    """With `cues`, just those markers cue a class. Without, class names and the Graz codes do.

    A marker that is given exactly comes first, then those known without flags, then the pattern with the
    most text.
    """

    def __init__(
        self, classes: Sequence[str], settings: TrialSettings | None = None, *, selections: bool = False
    ):
        settings = settings or TrialSettings()
        self.classes, self.kinds = tuple(classes), kinds_of(classes, settings)
        self._grammar, self._selections = behaviour(settings.revision).marker_grammar, selections
        names = {_canonical(name): name for name in classes} | {_key(name): name for name in classes}
        self._names, self._by_name = names, not settings.cues
        self._given: dict[str, MarkerRole] = {}
        for role, markers in (
            *((MarkerRole("cue", name), markers) for name, markers in settings.cues.items()),
            *((MarkerRole("outcome", name), markers) for name, markers in settings.outcomes.items()),
            (MarkerRole("go"), settings.go),
        ):
            for marker in map(marker_text, [markers] if isinstance(markers, str) else markers):
                if self._given.setdefault(marker, role) != role:
                    raise InputError(
                        f"The marker {marker!r} is given to both {self._given[marker]} and {role}. "
                        "Give each its own marker."
                    )
        self._loose = {_squeeze(marker): role for marker, role in self._given.items()}
        self._patterns = [
            (marker.split("*"), self._loose[marker])
            for marker in sorted(self._loose, key=lambda marker: marker.count("*") - len(marker))
            if "*" in marker and (self._grammar or self._loose[marker].kind != "cue")
        ]
        told = {*settings.cues, *settings.outcomes, *[REST] * settings.intents}
        if settings.cues and (missing := [name for name in classes if name not in told]):
            raise InputError(f"No marker cues the class {missing[0]!r}. Add --cue {missing[0]}=MARKER.")
        if not settings.classes and (strays := [name for name in settings.outcomes if name not in classes]):
            raise unknown("class in --outcome:", strays[0], classes)

    def role(self, marker: str) -> MarkerRole | None:
        """Of BrainVision's `Stimulus/S  1`, the part `S1` is enough."""
        if not (marker := marker_text(marker)):
            return self._given.get(marker)  # it is no match for `*`
        tail = marker_text(marker.rpartition("/")[2])
        tight = _squeeze(marker), _squeeze(tail)
        found = (
            self._given.get(marker)
            or self._loose.get(tight[0])
            or self._loose.get(tight[1])
            or self._known(marker)
            or self._known(tail)
            or next((each for parts, each in self._patterns if any(_fits(parts, t) for t in tight)), None)
        )
        return found if found and found.label in (None, *self.classes) else None

    def classify(self, marker: str) -> str | None:
        """The class that a marker cues."""
        found = self.role(marker)
        return found.label if found and found.kind == "cue" else None

    def classify_label(self, label: str) -> str | None:
        """The class of a trial that is cut already, whose label may be a marker or a class name."""
        label = marker_text(label)
        return self.classify(label) or (None if label in self._given else self._named(label))

    def marker_for(self, name: str) -> str:
        markers = (marker for marker, each in self._given.items() if each == MarkerRole("cue", name))
        return next(markers, name)

    def expected(self) -> dict[str, MarkerRole]:
        """The markers that a sender is meant to use, patterns among them."""
        named = {name: MarkerRole("cue", name) for name in self.classes if self._by_name}
        return named | {
            text: each for text, each in self._given.items() if each.label in (None, *self.classes)
        }

    def _known(self, marker: str) -> MarkerRole | None:
        if self._by_name and (name := self._named(marker)):
            return MarkerRole("cue", name)
        if not self._grammar:
            return None
        word, _, rest = marker.partition(":")
        word, rest = word.strip().lower(), rest.strip()
        if self._selections and word == "select":
            return MarkerRole("select", items=(rest,) if rest else ())
        if (
            self._selections
            and word == "flash"
            and (items := [*filter(None, map(str.strip, rest.split(",")))])
        ):
            return MarkerRole("flash", items=tuple(dict.fromkeys(items)))
        return MarkerRole("go") if marker == UNKNOWN_CUE else None

    def _named(self, text: str) -> str | None:
        return self._names.get(_key(text)) or self._names.get(_canonical(text))


def kinds_of(classes: Sequence[str], settings: TrialSettings) -> dict[str, str]:
    """What each class is, whatever it is called. Every step that depends on a class asks this, not its name.

    `Right_hand` is `right`, and so is `rechts` under `--map right=rechts`. But `feet` is feet under any map.
    """
    stands_for = {target: source for source, target in settings.map.items()}
    kinds = {
        name: usual_name(name) or usual_name(given := stands_for.get(name, name)) or given for name in classes
    }
    applies = behaviour(settings.revision).renaming and len(set(kinds.values())) == len(kinds)
    return kinds if applies else {name: name for name in classes}


def usual_name(name: str) -> str | None:
    return _canonical(name) if _canonical(name) in _USUAL else None


def describe_markers(counts: Mapping[str, int]) -> str:
    """The most frequent markers, for a message."""
    ranked = sorted(counts, key=lambda marker: -counts[marker])
    listed = ", ".join(f"{marker[:40]!r} ({counts[marker]})" for marker in ranked[:8])
    return (listed or "none") + (f" and {len(ranked) - 8} more" if len(ranked) > 8 else "")


def _fits(parts: Sequence[str], text: str) -> bool:
    """Whether `text` is the parts of a pattern with anything between them. It never backtracks."""
    if not (text.startswith(parts[0]) and text[len(parts[0]) :].endswith(parts[-1])):
        return False
    text = text[len(parts[0]) : len(text) - len(parts[-1])]
    for part in filter(None, parts[1:-1]):
        _, found, text = text.partition(part)
        if not found:
            return False
    return True


def _key(text: str) -> str:
    """`Non-Target` and `nontarget` are one name, but -769 and 76.9 are not 769."""
    return re.sub(r"(?<=[^\W\d_])[\s_-]+(?=[^\W\d_])", "", text).casefold()


def _canonical(text: str) -> str:
    return _SYNONYMS.get(_key(text), _key(text))


def _squeeze(text: str) -> str:
    return "".join(text.split())
