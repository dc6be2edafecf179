"""Electrode names in their many spellings, and where they lie on the head."""

import math
import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

MAX_DISTANCE = 40.0  # mm; neighbours in the 10-10 system are 30 to 40 mm apart
MOTOR_DISTANCE = 55.0  # mm from C3 or C4

_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_REFERENCES = {"a1", "a2", "m1", "m2", "a1a2", "m1m2", "cz"}


@cache
def positions() -> dict[str, tuple[float, float, float]]:
    """Each 10-05 name's place in mm: x to the right, y to the front, z up."""
    lines = files(__package__).joinpath("positions.tsv").read_text(encoding="utf-8").splitlines()
    return {name: (float(x), float(y), float(z)) for name, x, y, z in map(str.split, lines[1:])}


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in positions()} | _OLD_NAMES


def standard_name(label: str) -> str | None:
    """The 10-05 name within a label such as `Fc5.`, `EEG C3-REF`, `EEG:T3` or `BrainVision RDA_Cz`.

    A bipolar pair such as `Fp1-F7` has none, and neither has a sensor of another kind such as `EOG Fp1`.
    """
    words = re.findall(r"[a-z0-9]+", re.sub(r"^eeg(?=[a-z])", "", label.strip().lower()))
    if any(re.fullmatch(r"[hv]?e[ocmk]g\d*|cq|eq|hsi|imp\w*|alpha|beta|gamma|delta|theta", w) for w in words):
        return None
    found = [word for word in words if word in _spellings()]
    if not found or not _REFERENCES.issuperset(found[1:]):
        return None
    return _spellings()[found[0]]


def tidy_name(label: str) -> str:
    """The 10-05 name where there is one, and otherwise the label itself."""
    return standard_name(label) or label.strip()


def distance(first: str, second: str) -> float:
    """In mm; infinite if either is no 10-05 name."""
    known = positions()
    return math.dist(known[first], known[second]) if first in known and second in known else math.inf


def match_channels(wanted: Sequence[str], available: Sequence[str]) -> dict[str, str]:
    """Pair the model's channels with a headset's, as {wanted: available}, in the order of `wanted`.

    Equal names pair first. Each remaining channel of the headset takes the nearest free position within
    `MAX_DISTANCE`, closest pairs first, and never one across the midline.
    """
    pairs = {name: name for name in wanted if name in available}
    spare = [name for name in available if name not in pairs]
    near = sorted((distance(w, a), w, a) for w in wanted if w not in pairs for a in spare)
    for millimetres, want, have in near:
        if millimetres > MAX_DISTANCE:
            break
        if want not in pairs and have not in pairs.values() and _side(want) * _side(have) >= 0:
            pairs[want] = have
    return {name: pairs[name] for name in wanted if name in pairs}


def opposite(channel: str) -> str | None:
    """The same place on the other side of the head: 10-05 names are odd on the left and even on the right."""
    twin = re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), channel)
    return twin if twin in positions() else None


def _side(name: str) -> int:
    return 0 if name.endswith("z") else int(math.copysign(1, positions()[name][0]))
