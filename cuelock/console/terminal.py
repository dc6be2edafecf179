"""What commands print. Markers and names are users' text, so nothing here is read as markup."""

import json
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO

_CONTROL_CHARACTERS = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


_results: list[TextIO] = []


def results() -> TextIO:
    return _results[-1] if _results else sys.stdout


@contextmanager
def results_apart() -> Iterator[None]:
    """Whatever a library or a user's decoder prints goes to standard error, and so spoils no JSON."""
    _results.append(sys.stdout)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _results.pop()


def printable(text: str) -> str:
    """Spell out the characters that would command a terminal."""
    return _CONTROL_CHARACTERS.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str) -> None:
    """A remark, on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def show(text: str) -> None:
    """A result for people to read, on standard output."""
    print(printable(text), file=results(), flush=True)


def show_json(record: Mapping[str, Any]) -> None:
    print(json.dumps(record), file=results(), flush=True)


@contextmanager
def progress(title: str, *, quiet: bool = False) -> Iterator[Callable[[int, int], None]]:
    """Yield `report(done, total)`, which moves a bar on a terminal and writes a line a quarter elsewhere.

    `quiet` is for work whose own output shows its progress: it gets a bar only if that goes to a file.
    """
    if quiet and (results().isatty() or not sys.stderr.isatty()):
        yield lambda done, total: None
        return
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(escape(printable(title)), total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return

    quarters = {0}

    def report(done: int, total: int) -> None:
        if (quarter := 4 * done // max(total, 1)) not in quarters:
            quarters.add(quarter)
            say(f"{title}: {done / max(total, 1):.0%}")

    yield report
