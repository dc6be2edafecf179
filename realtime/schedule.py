"""The settings of `calibrate`, and the steps that it is made of."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from realtime.support.errors import InputError

MAX_SECONDS = 3600.0  # of one step
MAX_CUES = 100_000
TAIL = 0.5  # seconds that the task goes on after the trial window, so that stopping early does not spoil it
GRID = ("ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_")  # the speller's rows; _ is a space


Kind: TypeAlias = Literal[
    "check", "warning", "briefing", "baseline", "break", "done",
    "cross", "cue", "feedback", "rest", "flash", "select", "grid", "result",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Step:
    """What the participant sees for a while."""

    kind: Kind
    seconds: float
    label: str | None = None  # a class, the letter to copy, or which briefing
    lit: str = ""  # the letters that flash

    @property
    def marker(self) -> str | None:
        """What is published when the step has been shown."""
        if self.kind == "select":
            return f"select:{self.label}" if self.label else "select"
        if self.lit:
            return f"flash:{','.join(self.lit)}"
        return self.label if self.kind in ("cue", "flash") else None


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """The `[calibrate]` table of a config file. Times are in seconds."""

    countdown: float | None = None  # of the cap check, and again of the briefing; default: like the baseline
    hold: bool = False  # the cap check waits for a key
    baseline: float = 20.0
    blocks: int = 4
    repeats: int | None = None  # in a block: cues of each class (default 10), or ERP targets (default 30)
    break_time: float = 15.0  # between blocks
    cross: float = 2.0

    # Motor imagery
    cue: float = 1.25
    feedback: float | None = None  # default: until just after the trial window
    rest: tuple[float, float] = (1.5, 2.5)  # drawn anew for each trial

    # ERP
    flash: float = 0.1
    flash_interval: float = 0.176  # from one flash's start to the next's
    nontargets: int = 7  # for each target

    # ERP with a letter grid instead of single flashes
    speller: bool = False
    copy: str = "QUICK BRAIN"  # spelt first, to learn from
    free: int = 10  # letters of the participant's own choice
    rounds: int = 10  # at most, for one letter; a round flashes each row and each column

    display: int = 1  # counted from 1, the primary display
    fullscreen: bool = True
    stop_when_ready: bool = False
    seed: int | None = None  # default: another order every time

    @property
    def reading_time(self) -> float:
        return self.baseline if self.countdown is None else self.countdown

    @property
    def letters(self) -> str:
        """`copy` as the grid spells it."""
        return "_".join(self.copy.upper().split())

    def __post_init__(self) -> None:
        def within(low: float, *seconds: float) -> bool:
            return all(low <= each <= MAX_SECONDS for each in seconds)

        rules = {
            "countdown, baseline, break_time, cross and feedback must be from 0 to 3600 s": within(
                0, self.reading_time, self.baseline, self.break_time, self.cross, self.feedback or 0
            ),
            "cue and flash must be from 0.02 to 3600 s": within(0.02, self.cue, self.flash),
            "rest must be the shortest and the longest rest, such as [1.5, 2.5]": (
                within(0, self.rest[0]) and within(self.rest[0], self.rest[1])
            ),
            "flash_interval must be at least 0.02 s longer than flash": within(
                self.flash + 0.0199, self.flash_interval
            ),
            "copy may hold only the letters A to Z, the digits 1 to 9 and spaces": (
                set(self.letters) <= set("".join(GRID))
            ),
            "free must be 0 or more, and 1 or more if copy is empty": self.free >= (0 if self.letters else 1),
            "blocks, repeats, nontargets, rounds and display must be 1 or more": all(
                count is None or count >= 1
                for count in (self.blocks, self.repeats, self.nontargets, self.rounds, self.display)
            ),
        }
        for rule, holds in rules.items():
            if not holds:
                raise InputError(f"In [calibrate], {rule}.")


def check_count(n_cues: int, keys: str) -> None:
    if n_cues > MAX_CUES:
        raise InputError(
            f"[calibrate] asks for {n_cues:,} cues, and the limit is {MAX_CUES:,}. Lower {keys}."
        )
