"""Whose EEG a run reads. Another stream may be another person's, however it is named."""

from collections.abc import Callable, Iterator, Sequence

from realtime.settings import InputSettings
from realtime.streams.description import OPENBCI, Description, eeg_candidates, looks_like_eeg, selector
from realtime.streams.scanner import Found

HANDOVER = 1.0  # seconds that a sender's old and new outlets may overlap
MOST_RIVALS = 1000

_KEPT = "The adaptation is kept: if this is another person, end the run."


class Identity:
    """The stream that was chosen, and every stream that has been live beside it."""

    def __init__(self, chosen: Found, beside: Sequence[Found], settings: InputSettings) -> None:
        self.chosen, self._settings = chosen, settings
        stream = chosen.description
        self._by_id = settings.eeg in stream.ids and stream.source_id != stream.name
        self._rivals = {found.uid: found.description for found in self._others(beside)}
        self._twins: dict[str, float] = {}  # of the same id and computer: when each was first seen
        self._passed_over: set[str] = set()

    def watch(
        self, streams: Sequence[Found], now: float, heard_at: float, answers: Callable[[Found], bool]
    ) -> Iterator[str]:
        """Note new rivals while the chosen stream is open, and name them. It last sent at `heard_at`."""
        mine = self.chosen.description
        new = [found for found in self._others(streams) if found.uid not in self._rivals]
        self._twins = {found.uid: self._twins.get(found.uid, now) for found in new}
        for found in new if len(self._rivals) < MOST_RIVALS else ():
            other = found.description
            # The very same sender may have opened a new outlet, and left its old one behind.
            is_twin = _sender(other) == _sender(mine)
            if heard_at > self._twins[found.uid] + HANDOVER if is_twin else answers(self.chosen):
                self._rivals[found.uid] = other
                if other.name == mine.name or other in eeg_candidates([mine, other], self._settings):
                    yield (
                        f"Another EEG stream is live: {other.origin}. This run stays with {mine.origin}. "
                        f"{_to_choose(other, mine)}"
                    )

    def successors(self, streams: Sequence[Found]) -> list[Found]:
        """The streams that may take the chosen one's place, now that it is silent or lost."""
        allowed = [found for found in self._namesakes(streams) if self._may_succeed(found)]
        before = self.chosen.description
        same_id = [found for found in allowed if found.description.source_id == before.source_id]
        return (
            [each for each in same_id if each.description.hostname == before.hostname] or same_id or allowed
        )

    def passed_over(self, streams: Sequence[Found]) -> Iterator[str]:
        """Why a stream of the wanted name is not taken, once for each."""
        for found in self._namesakes(streams):
            if found.uid not in self._passed_over and not self._may_succeed(found):
                self._passed_over.add(found.uid)
                yield (
                    f"{found.description.origin} is not taken in place of {self.chosen.description.origin}, "
                    "since it may be another person's. If it is the same person's, start the run again."
                )

    def follow(self, found: Found) -> str | None:
        """Go on with a successor. Returns a warning if it is not plainly the same sender."""
        before, after, self.chosen = self.chosen.description, found.description, found
        if _sender(before) == _sender(after):
            twins = [each for each in self._rivals.values() if each == after]
            return f"{after.origin} is back, or else its twin is. {_KEPT}" if twins else None
        return f"The EEG now comes from {after.origin}, in place of {before.origin}. {_KEPT}"

    def _others(self, streams: Sequence[Found]) -> list[Found]:
        name = self.chosen.description.name
        return [
            found
            for found in streams
            if found.uid != self.chosen.uid
            and (found.description.name == name or looks_like_eeg(found.description))
        ]

    def _namesakes(self, streams: Sequence[Found]) -> list[Found]:
        named = InputSettings(eeg=self.chosen.description.name, sfreq=self._settings.sfreq)
        numeric = [found for found in streams if found.description.format != "string"]
        wanted = eeg_candidates([found.description for found in numeric], named)
        return [found for found in numeric if found.description in wanted]

    def _may_succeed(self, found: Found) -> bool:
        before, stream = self.chosen.description, found.description
        if found.uid in self._rivals:
            return False
        if _sender(stream) == _sender(before):
            return True
        rivals = [each for each in self._rivals.values() if each.name == stream.name and looks_like_eeg(each)]
        if _sender(stream) in map(_sender, rivals) or not stream.answers_to(
            self._settings.eeg or stream.name
        ):
            return False
        if stream.source_id == before.source_id:  # a serial number goes with its headset to another computer
            shared = stream.source_id in ("", OPENBCI, *(each.source_id for each in rivals))
            return not shared
        # OpenViBE has a new id at each launch. So has a rival, if there is one on that computer.
        crowded = any(each.hostname == stream.hostname for each in rivals)
        return stream.hostname == before.hostname and not (self._by_id or crowded)


def _sender(stream: Description) -> tuple[str, str, str]:
    return stream.name, stream.source_id, stream.hostname


def _to_choose(other: Description, mine: Description) -> str:
    flag = selector(other, [mine, other])
    if flag == selector(mine, [mine, other]):
        return "Give each sender a name of its own, and choose one with --eeg NAME."
    return f"To read the other, start again with --eeg {flag}."
