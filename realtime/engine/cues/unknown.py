"""Markers that are no cues, and when that is worth a word."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher
from itertools import combinations, islice

from realtime.inputs import Marker
from realtime.paradigms.base import Paradigm
from realtime.settings import TrialSettings
from realtime.signal.cues import CueTable, MarkerRole, describe_markers

PATIENCE = 6  # markers without a cue among them, until the user is told
ONE_SIDED = 8  # motor-imagery cues for each other class, until one that has had none is named
REPEATS = 3  # times that a marker must come to be taken for a cue gone astray
PAUSE = 15.0  # seconds without a cue that are never remarked on
OFTEN = 8  # the same, among more than a few kinds of marker
FEW_KINDS, MANY_KINDS = 4, 15
MOST_KINDS = 1000
MOST_STRAYS = 5  # misspelt cues that are named
LONGEST = 80  # characters of a marker that may be one

_CURES = {
    "cue": "Name the cues with --cue CLASS=MARKER, where * stands for any text.",
    "go": "Name the marker that starts a trial with --go MARKER, where * stands for any text.",
    "outcome": "Name the outcomes with --outcome CLASS=MARKER, where * stands for any text.",
    "flash": "Send each flash as flash:A,B,C.",
    "select": "Begin each selection with select, or with select:ITEM if its answer is known.",
}
_SPELLER = re.compile(r"(select|flash)[\W_]", re.IGNORECASE)


class UnknownMarkers:
    """Gives one warning for markers that are wrong from the start, and one if cues stop matching later."""

    def __init__(self, table: CueTable, paradigm: Paradigm, settings: TrialSettings) -> None:
        self._table, self._paradigm = table, paradigm
        self._usual = CueTable(paradigm.classes)
        self._expected = table.expected()
        self._needs_cues = bool(settings.go) or not settings.intents
        self._starter = "go" if settings.go or settings.outcomes else "cue"  # what trials start with
        self._seen: Counter[str] = Counter()
        self._novel: Counter[str] = Counter()  # those first seen since the latest trial
        self._hints: Counter[str] = Counter()  # of those that look meant for it, by kind of marker
        self._kinds: Counter[str] = Counter()
        self._heard: set[MarkerRole] = set()
        self._streams: set[str] = set()  # that have sent a cue
        self._cued_at, self._interval = math.nan, 0.0  # the longest between two trials
        self._warned = self._warned_of_change = False
        self._n_strays = 0

    def cue(self, marker: Marker, role: MarkerRole) -> Iterator[str]:
        self._kinds[role.kind] += 1
        self._heard.add(MarkerRole(role.kind, role.label))
        self._streams.add(marker.stream)
        if role.starts_trial:
            self._novel.clear()
            self._starter, stamp = role.kind, float(marker.stamp)
            self._interval, self._cued_at = max(self._interval, stamp - self._cued_at), stamp
        elif self._kinds["outcome"] == PATIENCE and not (self._kinds["go"] or self._warned):
            self._warned = True
            yield f"Outcomes come, but no trial of unknown class has begun. {_CURES['go']}"

    def unknown(self, marker: Marker) -> Iterator[str]:
        text = marker.text
        if not text or not (text in self._seen or len(self._seen) < MOST_KINDS):
            return
        if text in self._novel or (text not in self._seen and marker.stream in self._streams):
            self._novel[text] += not self._usual.role(text)  # another class is left out on purpose
        self._seen[text] += 1
        is_news = self._seen[text] == 1 and (self._kinds or not self._warned)  # a sender of no cue gets one
        if is_news and self._n_strays < MOST_STRAYS and (warning := _stray(text, self._table)):
            self._warned, self._n_strays = True, self._n_strays + 1
            yield warning
        elif not self._warned and (
            warning := self._near_miss(text) or self._hinted(text) or self._uncued(text)
        ):
            self._warned = True
            yield warning
        elif not self._warned_of_change and self._has_changed(marker):
            self._warned_of_change = True
            novel = describe_markers(+self._novel)
            yield f"Markers still come, but no longer as cues: {novel}. {_CURES[self._starter]}"

    def _near_miss(self, text: str) -> str | None:
        """Another spelling counts when it comes again, while its cue has not come."""
        if self._seen[text] != 2 or len(text) > LONGEST:
            return None
        given = _bare(text)
        for marker, role in self._expected.items():
            if (
                role not in self._heard
                and len(wanted := _bare(marker)) >= 4
                and re.findall(r"\d", given) == re.findall(r"\d", wanted)
                and SequenceMatcher(None, given, wanted).ratio() >= 0.8
            ):
                return _nearly(text, marker, role)
        return None

    def _hinted(self, text: str) -> str | None:
        """Markers that may never repeat, such as JSON with a trial number, and hold a telling word."""
        if self._kinds["cue"] or self._kinds["go"] or not self._needs_cues:
            return None
        if self._paradigm.selections and (word := _SPELLER.match(text)):
            kind, enough = word[1].lower(), REPEATS
        elif not self._kinds and any(map(self._usual.classify, re.findall(r"[^\W\d_]+", text))):
            kind, enough = self._starter, PATIENCE
        else:
            return None
        self._hints[kind] += 1
        if self._hints[kind] < enough or self._kinds[kind]:
            return None
        return f"Markers such as {text[:80]!r} keep coming, and are no cues. {_CURES[kind]}"

    def _uncued(self, text: str) -> str | None:
        """No trial has started, or trial after trial has left a class out."""
        if not self._needs_cues or self._kinds["flash"]:
            return None
        kind = "outcome" if self._kinds["go"] else "cue"
        wanted = dict.fromkeys(each for each in self._expected.values() if each.kind == kind)
        missing = [str(each.label) for each in wanted if each not in self._heard]
        lack = f"{'cues' if kind == 'cue' else 'gives the outcome'} {' or '.join(missing)}"
        if n_trials := self._kinds["go"] or self._kinds["cue"]:
            n_others = len(wanted) - len(missing)
            one_sided = not self._paradigm.flashes and (self._kinds[kind] or n_trials) >= ONE_SIDED * max(
                1, n_others
            )
            due = bool(missing) and one_sided and self._seen[text] >= REPEATS
        else:
            due = self._seen.total() >= PATIENCE and self._is_trial_after_trial(text)
            if self._starter == "go" or self._kinds["select"]:
                kind, lack = "flash" if self._kinds["select"] else "go", "starts a trial"
        if not due:
            return None
        return f"No marker so far {lack}. Markers seen: {describe_markers(self._seen)}. {_CURES[kind]}"

    def _is_trial_after_trial(self, text: str) -> bool:
        """OpenViBE's scenarios, for one, begin with a dozen markers of many kinds."""
        return (
            self._seen[text] >= (REPEATS if len(self._seen) <= FEW_KINDS else OFTEN)
            or len(self._seen) > MANY_KINDS
        )

    def _has_changed(self, marker: Marker) -> bool:
        return (
            self._needs_cues
            and self._novel[marker.text] >= REPEATS
            and float(marker.stamp) - self._cued_at > max(PAUSE, 2.5 * self._interval)
        )


def misspelt(texts: Iterable[str], table: CueTable) -> list[str]:
    """Warnings of a file's markers or labels that only stray punctuation keeps from being one of its cues."""
    strays = (_stray(text, table) for text in dict.fromkeys(texts) if not table.role(text))
    twins = (
        f"The classes {a!r} and {b!r} are nearly one name, and count as two. Correct the file, or choose "
        "with --classes."
        for a, b in combinations(table.classes, 2)
        if _bare(a) == _bare(b) and _bare(a).isalpha()
    )
    return [*islice(filter(None, strays), MOST_STRAYS), *twins]


def _stray(text: str, table: CueTable) -> str | None:
    if len(text) > LONGEST or not (given := _bare(text)) or given.isdigit():
        return None
    meant = table.role(given)
    found = (each for each in table.expected().items() if _bare(each[0]) == given or each[1] == meant)
    return next((_nearly(text, *each) for each in found), None)


def _nearly(text: str, marker: str, role: MarkerRole) -> str:
    return (
        f"The marker {text!r} is no cue, though it is nearly {marker!r}. Correct it in the program or file "
        f"that it comes from, or give it to --{role.kind} as it is."
    )


def _bare(text: str) -> str:
    """Without case, punctuation, or the b'...' of bytes that were printed."""
    return re.sub(r"^b(?=['\"])|[\W_]", "", text).casefold()
