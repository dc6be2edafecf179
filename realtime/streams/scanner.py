"""Finding the LSL streams that are there now."""

import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from realtime.streams import lsl
from realtime.streams.description import Description
from realtime.support.errors import InputError
from realtime.support.limits import check_size

T = TypeVar("T")

PATIENCE = 2.0  # seconds for a sender to accept a connection
RETRY = 5.0  # seconds until one that did not is asked again


_FORMATS = ("undefined", "float32", "double64", "string", "int32", "int16", "int8", "int64")


class Unreachable(Exception):
    """The sender has gone, or does not accept connections."""


@dataclass(frozen=True, slots=True, eq=False)
class Found:
    uid: str  # new each time that a sender starts
    description: Description
    info: Any  # pylsl's StreamInfo
    problem: str | None = None  # why it cannot be opened
    asked_at: float = 0.0


class Scanner:
    """A resolver that is kept asks only every 1.75 s and remembers the dead, and a one-shot resolve cannot be
    interrupted. So each sweep starts a continuous resolver, which stays for a few more to hear late answers.
    """

    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop
        self._sweep_time, self._answer_time = lsl.sweep_time(), lsl.answer_time()
        self._searches: dict[lsl.Search, set[str]] = {}  # each with the uids that it has given
        self._known: dict[str, Found] = {}

    def sweep(self) -> list[Found]:
        """Every stream that answers in the next 0.6 s. It ends at once when `stop` is set."""
        self._searches[search := lsl.search()] = set()
        heard = set().union(*self._searches.values())
        self._known = {uid: found for uid, found in self._known.items() if uid in heard}
        listed = {}
        self._stop.wait(self._sweep_time - search.age)
        for search, given in list(self._searches.items()):
            for info in search.resolver.results():
                if (uid := info.uid()) not in given:
                    given.add(uid)
                    listed[uid] = self._known[uid] = self._recall(uid) or self._describe(info)
            if search.age > self._sweep_time + self._answer_time and len(self._searches) > 1:
                del self._searches[search]
        return sorted(listed.values(), key=lambda found: found.description.name)

    def answers(self, found: Found) -> bool:
        """Whether a stream's sender is there at this moment."""
        try:
            self._full_info(found.info)
        except Unreachable:
            return False
        return True

    def close(self) -> None:
        self._searches.clear()

    def _full_info(self, info: Any) -> Any:
        return patiently(lsl.load().StreamInlet(info, max_buflen=1, recover=False).info, self._stop)

    def _recall(self, uid: str) -> Found | None:
        found = self._known.get(uid)
        return None if found and found.problem and time.monotonic() - found.asked_at > RETRY else found

    def _describe(self, info: Any) -> Found:
        """Ask the sender for its channels. This subscribes to no data, so a waiting sender waits on."""
        brief = Description(
            name=info.name(),
            type=info.type(),
            n_columns=info.channel_count(),
            sfreq=info.nominal_srate(),
            format=_FORMATS[info.channel_format()],
            source_id=info.source_id(),
            hostname=info.hostname(),
        )
        try:
            check_size(brief.name, brief.n_columns, brief.sfreq)  # an inlet allocates five seconds of it
            if brief.format == "undefined" or brief.n_columns < 1:
                raise InputError(f"{brief.name} declares no values. Correct its sender.")
            full = self._full_info(info)
        except InputError as error:
            return Found(info.uid(), brief, info, str(error), time.monotonic())
        except Unreachable:
            problem = (
                f"{brief.name} is announced but accepts no connection. Let its sender through the firewall "
                f"of {brief.hostname}."
            )
            return Found(info.uid(), brief, info, problem, time.monotonic())
        return Found(info.uid(), replace(brief, **_columns(full)), info)


def patiently(call: Callable[[float], T], stop: threading.Event) -> T:
    """Make a pylsl call that takes a timeout, in steps short enough to heed `stop`."""
    pylsl, deadline = lsl.load(), time.monotonic() + PATIENCE
    while not stop.is_set() and time.monotonic() < deadline:
        try:
            return call(0.1)
        except pylsl.util.TimeoutError:
            continue
        except RuntimeError:  # every other error of pylsl
            break
    raise Unreachable


def summarise(streams: Sequence[Found]) -> str:
    """What a waiting run sees."""
    names = [str(found.description) for found in streams if not found.description.is_own]
    if not names:
        return (
            "No LSL stream is visible. Start the headset's program, and its LSL output." + permission_hint()
        )
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return f"Visible: {', '.join(names[:8])}{more}. `cuelock streams` says what is wrong with each."


def permission_hint() -> str:
    """macOS 15 and later ask it of each app but Terminal, and say nothing more once it is refused."""
    hint = " For a sender on another computer, allow this app under Privacy & Security > Local Network."
    return hint if sys.platform == "darwin" else ""


def _columns(info: Any) -> dict[str, Any]:
    rows: list[tuple[str, str, str]] = []
    node = info.desc().child("channels").first_child()
    while not node.empty() and len(rows) < info.channel_count():
        label = node.child_value("label") or node.child_value("name")
        rows.append((label, node.child_value("type"), node.child_value("unit")))
        node = node.next_sibling()
    return dict(zip(("labels", "types", "units"), zip(*rows, strict=True), strict=False))
