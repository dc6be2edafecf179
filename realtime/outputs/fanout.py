"""Every output of a run, as one listener."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Protocol

from realtime.events import Event, Notice
from realtime.outputs.keys import KeySender, key_name
from realtime.outputs.network import Address, DatagramSender
from realtime.paradigms.base import Paradigm
from realtime.settings import REST, OutputSettings, Settings
from realtime.support.errors import InputError, unknown


class Sender(Protocol):
    """It is called in the deciding thread, and neither blocks nor raises."""

    def __call__(self, event: Event) -> None: ...

    @property
    def wants_control(self) -> bool: ...

    def close(self) -> None: ...


def check_spelling(settings: OutputSettings) -> None:
    """Refuse a faulty address or key, without opening anything."""
    for text in settings.send:
        Address.parse(text)
    for key in settings.keys.values():
        key_name(key)


class Fanout:
    """Sends to the addresses and keys of `settings`, which must be the user's and never a recording's."""

    def __init__(self, settings: Settings, classes: Sequence[str], paradigm: Paradigm) -> None:
        self._senders: list[Sender] = []
        self._warnings: deque[str] = deque()  # any thread may add to it
        self._open = ExitStack()
        check_spelling(settings)
        self._check_keys(settings, classes, paradigm)
        try:
            for address in dict.fromkeys(map(Address.parse, settings.send)):
                self.add(DatagramSender(address, self._warnings.append))
            if settings.keys:
                self.add(KeySender(settings.keys, self._warnings.append))
        except BaseException:
            self.close()
            raise

    def add(self, sender: Sender) -> None:
        """The latest to be added is served first."""
        self._senders.insert(0, sender)
        self._open.callback(sender.close)

    def __call__(self, event: Event) -> None:
        for sender in self._senders:
            sender(event)

    @property
    def wants_control(self) -> bool:
        return any(sender.wants_control for sender in self._senders)

    def notices(self) -> Iterator[Notice]:
        while self._warnings:
            yield Notice(self._warnings.popleft())

    def close(self) -> None:
        self._open.close()

    def _check_keys(self, settings: Settings, classes: Sequence[str], paradigm: Paradigm) -> None:
        if settings.keys and not paradigm.self_paced:
            raise InputError("--key is for motor imagery. With ERP, use --send to hear each selection.")
        for name in settings.keys:
            if name not in classes:
                raise unknown("class in --key:", name, classes)
        if settings.keys and not settings.go and not settings.intents:
            self._warnings.append(
                "Keys are pressed for intents and for trials of unknown class, never for cued trials. "
                "Add --intents or --go MARKER."
            )
        elif REST in settings.keys and not settings.go:
            self._warnings.append("Rest is never an intent, so only a --go trial can press its key.")
