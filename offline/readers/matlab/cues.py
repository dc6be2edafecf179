"""The cues among a file's variables: a label for each trial, a value for each sample, or times with codes."""

import re
from collections.abc import Callable

import numpy as np

from offline.readers.contents import Contents, check_marker_count
from offline.readers.cues.event_table import names_classes
from offline.readers.matlab.competitions import class_names
from offline.readers.matlab.workspace import Workspace, is_text, key, words_of
from offline.readers.text.cells import to_number
from realtime.inputs import Marker
from realtime.signal.markers import marker_text
from realtime.support.arrays import Array
from realtime.support.errors import InputError

# Names, each in order of preference.
_OF = "(?:event|marker|mrk|cue|stim|stimulus|trigger|trig|trial|class|true|target|e)?s?"
EVENTS = "events?|markers?|mrk|cues?|stims?|stimulations?|triggers?|trig|trg|sti|status"
LABELS = (
    f"{_OF}(?:labels?|y|ydec|yclass)|trialinfo",
    f"{_OF}(?:values?|codes?|ids?)|(?:target|class|cue)(?:number|num|nr)",
    f"{_OF}(?:typ|types?|class|conditions?|targets?|desc|descriptions?)|classes|timeseries",
    EVENTS,
)
_COUNTED = f"{_OF}(?:pos|positions?|samples?|idx|index|indices)"
_STARTS = "trial|trig"  # in BNCI's and BioSig's files, where a trial starts
_TIMED = f"{_OF}(?:onsets?|latency|latencies|starts?|times?|timestamps?)"
_UNITS = {"seconds": "s|secs?|seconds", "milliseconds": "ms|msec", "sample numbers": "samples?|idx"}
POSITIONS = (_COUNTED, f"{_TIMED}(?:in)?(?:{'|'.join(_UNITS.values())})?|t", _STARTS, EVENTS)
_CLASS = re.compile(r"\b(?:non ?target|target|(?:left|right)(?: hand)?|feet|foot|tongue|rest)\b")
_MOST_COLUMNS = 5  # of a table of cues
_CLASS_NAMES = ("classnames?|classes|labelnames?",)


def label_count(value: Array) -> int:
    """How many labels an array would be: a vector, a matrix with one 1 in each row or column, or a table."""
    return len(_one_hot(value)) if value.ndim in (1, 2) else int(value.size == 1)


def split_class(name: str) -> tuple[str, str]:
    """The class in a variable's name, or nothing, and the rest of that name."""
    words = " ".join(words_of(name))
    found = _CLASS.findall(words)
    return (class_names(found)[0].replace(" ", ""), _CLASS.sub("", words)) if len(found) == 1 else ("", words)


def are_codes(value: Array) -> bool:
    """Whether a vector repeats a few whole numbers or words, as labels do."""
    if value.ndim != 1 or not (is_text(value) or not (value % 1 > 0).any()):
        return False
    return 2 <= len(np.unique(value)) <= min(len(value) / 2, 50)


def unnamed_labels(workspace: Workspace, near: str) -> list[str]:
    """The vectors that look like labels, in a file that has none under a usual name for any signal."""
    if workspace.chosen.keys() & {"events", "labels"} or workspace.find("", "", LABELS, are_codes):
        return []
    return workspace.find("", near, [".*"], are_codes)


def likely_labels(workspace: Workspace, near: str, count: int) -> list[str]:
    """The only one of those with `count` entries, with a warning."""
    found = [name for name in unnamed_labels(workspace, near) if len(workspace.values[name]) == count]
    if len(found) != 1:
        return []
    workspace.warnings.append(
        f"In {workspace.path}, `{found[0]}` is taken for the labels. Choose another with --variable "
        "labels=NAME."
    )
    return found


def by_preference(workspace: Workspace, names: list[str]) -> list[str]:
    """Of several lists of labels, one of class names says most."""
    texts = {name: value for name in names if is_text(value := np.asarray(workspace.values[name]))}
    return sorted(
        names, key=lambda name: not (name in texts and names_classes(np.unique(texts[name]).tolist()))
    )


def labels_of(workspace: Workspace, name: str) -> list[str]:
    """As text, and by name where the file names its classes."""
    value = _one_hot(np.atleast_1d(workspace.take(name)))
    if value.ndim == 2:
        column = next((at for at, each in enumerate(value.T) if are_codes(each)), 0)
        workspace.warnings.append(
            f"In {workspace.path}, the labels are column {column + 1} of `{name}`. If that is wrong, give "
            "them as --events."
        )
        value = value[:, column]
    labels = [marker_text(each) for each in value.tolist()]
    classes = _classes(workspace, name, set(labels) - {"nan"})
    return [classes.get(label, label) for label in labels]


def _classes(workspace: Workspace, near: str, codes: set[str]) -> dict[str, str]:
    """The name of each code, where the file names as many classes as there are."""
    for names in workspace.find("", near, _CLASS_NAMES, lambda each: is_text(each) and each.ndim == 1)[:1]:
        for first in (1, 0):
            classes = {str(at): each for at, each in enumerate(class_names(workspace.values[names]), first)}
            if codes == classes.keys():
                return classes
    return {}


def find_labels(workspace: Workspace) -> list[str]:
    """Those of a file that holds nothing but labels."""
    vectors = [name for name, each in workspace.values.items() if not isinstance(each, list) and each.ndim]
    found = workspace.find("", "", LABELS, lambda each: label_count(each) > 0) or vectors
    if len(found) != 1 and not (found and key(found[0]) in ("classlabel", "truey")):
        raise InputError(
            f"cuelock cannot tell the cues in {workspace.path}, which has: {workspace.listing()}. Save one "
            "vector `labels`, and perhaps `onset` in seconds."
        )
    return labels_of(workspace, found[0])


def sample_marks(workspace: Workspace, near: str, n_samples: int) -> Array | None:
    """A trigger channel that is kept as a variable of its own."""
    role = "events" if "events" in workspace.chosen else "labels"
    found = workspace.find(role, near, (EVENTS, *LABELS), lambda each: each.shape == (n_samples,))
    used = [name for name in found if len(np.unique(workspace.values[name])) > 1]
    if len(used) > 1:
        workspace.warnings.append(
            f"Of {' and '.join(used)} in {workspace.path}, the first gives the cues. Choose another with "
            "--variable events=NAME."
        )
    if not found or not (marks := workspace.take(name := (used or found)[0])).astype(bool).any():
        return None
    if is_text(marks) or not are_codes(marks):
        return marks
    levels, which = np.unique(marks, return_inverse=True)
    codes = [marker_text(level) for level in levels.tolist()]
    classes = _classes(workspace, name, set(codes) - {"nan"}) or _classes(workspace, name, {*codes} - {"0"})
    return np.array([classes.get(code, "") for code in codes])[which] if classes else marks


def find_markers(workspace: Workspace, near: str, contents: Contents) -> list[Marker]:
    """From a vector of times and one of labels, a table that has both, or times for each class."""

    def few(value: Array) -> bool:
        return value.ndim < 2 and value.size < contents.n_samples / 2 and not is_text(value)

    def as_many(times: str) -> Callable[[Array], bool]:
        return lambda value: label_count(value) == np.size(workspace.values[times])

    for times in workspace.find("events", near, POSITIONS, few):
        for labels in by_preference(workspace, workspace.find("labels", times, LABELS, as_many(times))):
            texts = labels_of(workspace, labels)
            # A FieldTrip event has a type, and may have no value.
            for kinds in workspace.find("", labels, ["type"], as_many(times))[:1]:
                pairs = zip(texts, labels_of(workspace, kinds), strict=True)
                texts = [kind if text in ("", "nan") else text for text, kind in pairs]
            return _markers(workspace, times, np.ravel(workspace.take(times)), texts, contents)

    def is_table(value: Array) -> bool:
        return (
            value.ndim == 2
            and min(value.shape) <= _MOST_COLUMNS
            and max(value.shape) < contents.n_samples / 2
        )

    for name in workspace.find("events", near, [EVENTS if near else ".*"], is_table):
        if columns := _time_and_code(workspace, name):
            return _markers(workspace, name, *columns, contents)

    named = {
        name: split_class(name.rpartition(".")[2]) for name in workspace.find("events", near, [".*"], few)
    }
    of_class = {
        name: label
        for name, (label, rest) in named.items()
        if label and re.fullmatch("|".join(POSITIONS), key(rest))
    }
    if len(of_class) < 2:
        return []
    parts = [np.ravel(workspace.take(name)) for name in of_class]
    texts = np.repeat(list(of_class.values()), list(map(len, parts))).tolist()
    return _markers(workspace, next(iter(of_class)), np.concatenate(parts), texts, contents)


def _one_hot(value: Array) -> Array:
    """The number of each trial's class, from 1, if the matrix marks it so. Otherwise the array itself."""
    if value.ndim == 2 and not is_text(value) and ((value == 0) | (value == 1)).all():
        for axis in np.argsort(value.shape):
            if (value.sum(axis=axis) == 1).all():
                return value.argmax(axis=axis) + 1
    return value


def _time_and_code(workspace: Workspace, name: str) -> tuple[Array, list[str]] | None:
    """OpenViBE's rows are (time, code, duration), and MNE's (sample, 0, code)."""
    table = workspace.take(name)
    is_wide = table.shape[1] > 4 + (len(table) > 3)  # a column for each cue
    columns = list(table if is_wide else table.T)
    numbers = [np.array(list(map(to_number, each)), float) if is_text(each) else each for each in columns]
    rising = [at for at, each in enumerate(numbers) if (each[1:] >= each[:-1]).all() and each[-1] > each[0]]
    if key(name) == "stims" and not is_text(table) and np.mean(np.diff(numbers[0]) >= 0) > 0.7:
        rising = [0]  # OpenViBE lists them as they arrived
    if not rising:
        return None
    counters = [at for at in rising if len(columns) > 3 and (np.diff(numbers[at]) == 1).all()]
    time = max(rising, key=lambda at: (at not in counters, len(np.unique(numbers[at]))))
    others = [at for at in range(len(columns)) if at != time]
    varied = [at for at in others if len(np.unique(columns[at])) > 1 and not (numbers[at] % 1 > 0).any()]
    codes = [1] if key(name) == "stims" and time == 0 else varied or others[-1:]
    code = min(reversed(codes), key=lambda at: len(np.unique(columns[at])))
    if len(codes) > 1:
        workspace.warnings.append(
            f"In `{name}` of {workspace.path}, column {time + 1} is taken for the times and column "
            f"{code + 1} for the markers. If that is wrong, give the cues as --events."
        )
    return numbers[time], [marker_text(each) for each in columns[code].tolist()]


def _markers(
    workspace: Workspace, name: str, times: Array, texts: list[str], contents: Contents
) -> list[Marker]:
    check_marker_count(str(workspace.path), len(texts))
    known = np.isfinite(times)
    stamps = _stamps(workspace, name, times[known].astype(float), contents) if known.any() else np.empty(0)
    pairs = zip(np.array(texts)[known].tolist(), map(float, stamps), strict=True)
    return [Marker(text, stamp) for text, stamp in pairs if text != "nan"]


def _stamps(workspace: Workspace, name: str, times: Array, contents: Contents) -> Array:
    """On the recording's clock. Unless the name settles the unit, the one that fills it best is taken."""
    first, last = contents.span
    file = name.rpartition(":")[0] or workspace.path.name
    rows = times - contents.first_sample - file.lower().endswith(".mat")  # MATLAB counts from 1
    inside = np.clip(np.round(rows), 0, contents.n_samples - 1).astype(int)
    readings = {"sample numbers": contents.times(inside) + (rows - inside) / contents.sfreq}
    own_clock = np.mean((times >= first) & (times <= last)) > 0.5
    readings |= {"seconds": times + first * (not own_clock), "milliseconds": first + times / 1e3}
    stated = [unit for unit, words in _UNITS.items() if re.fullmatch(words, words_of(f"x {name}")[-1])]
    stated += ["sample numbers"] * bool(re.fullmatch(f"{_COUNTED}|{_STARTS}", key(name)))
    fitting = {
        unit: each
        for unit, each in readings.items()
        if unit in (stated or readings) and np.mean((each > first - 1) & (each < last + 1)) >= 0.9
    }
    if not fitting:
        raise InputError(
            f"`{name}` in {workspace.path} runs from {times.min():.12g} to {times.max():.12g}, which does "
            f"not fit {contents.n_samples:,} samples at {contents.sfreq:g} Hz. Check --sfreq, or choose the "
            "cues with --variable events=NAME or --events FILE."
        )
    unit = max(fitting, key=lambda each: np.ptp(fitting[each]))
    if re.fullmatch(_STARTS, key(name)):
        workspace.warnings.append(
            f"In {workspace.path}, `{name}` is taken for the cues. If they come later in a trial, move "
            "--window."
        )
    elif not stated and unit != "seconds":
        workspace.warnings.append(
            f"The times of `{name}` in {workspace.path} are taken for {unit}. If that is wrong, give the "
            "cues as --events."
        )
    return fitting[unit]
