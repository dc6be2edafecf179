"""The page about a person's folder: a line for each session, from its events alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.resources import files
from pathlib import Path

from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from offline.inspection import command_line
from offline.pages import inline_image, render
from offline.person.folder import is_simulated, sessions_in, skipping, start_of, without_demos
from offline.report.facts import Facts, facts_of
from offline.report.figures import INK, new_axes
from realtime.live.session.folder import HEADER
from realtime.monitor.palette import BLUE, VERMILION, colours_for
from realtime.support.errors import InputError

MAX_TICKS = 12


@dataclass(frozen=True)
class Entry:
    number: int
    name: str
    start: datetime
    facts: Facts

    @property
    def task(self) -> str:
        return " / ".join(sorted(self.facts.started.classes))

    @property
    def is_scored(self) -> bool:
        """Hits on one class alone say nothing, since a decoder that always names it has them all."""
        return bool((self.facts.judge.score.confusion.sum(axis=1) > 0).sum() > 1)


def progress_page(folder: Path) -> Markup:
    left_out: list[str] = []
    sessions = without_demos(sessions_in(folder, left_out.append), left_out.append)
    entries: list[Entry] = []
    for session in sessions:
        try:
            facts = facts_of(session, left_out.append)
        except InputError as error:
            left_out.append(skipping(session.path, error))
        else:
            entries.append(
                Entry(len(entries) + 1, session.path.relative_to(folder).as_posix(), start_of(session), facts)
            )
    if not entries:
        cure = left_out[0] if left_out else "Give a folder that --session or --person recorded."
        raise InputError(f"{folder} has no {HEADER}, and no session in it has anything to report. {cure}")
    scored = [each for each in entries if each.is_scored]
    return render(
        files(__package__).joinpath("progress.html").read_text(encoding="utf-8"),
        entries=entries,
        n_days=len({each.start.date() for each in entries}),
        n_labelled=sum(each.facts.judge.score.decided for each in entries),
        simulated=is_simulated(sessions[0]),
        headline=headline(scored),
        accuracy=scored and inline_image(_accuracy(entries), "Balanced accuracy of each session"),
        outlook=any(each.facts.outlook for each in entries)
        and inline_image(_outlook(entries), "The outlook for intents"),
        latest_outlook=next((each.facts.outlook for each in reversed(entries) if each.facts.outlook), None),
        left_out=left_out,
        used=any(e.facts.has_intents or e.facts.selections or e.facts.unlabelled for e in entries),
        example=command_line("report", str(folder / entries[-1].name)),
    )


def headline(scored: Sequence[Entry]) -> tuple[str, str]:
    """The latest session against the first of its classes. Their intervals add in squares (Newcombe 1998)."""
    if not scored:
        return "No score yet", "A score needs labelled trials of two classes. Calibrate to get one."
    last = scored[-1]
    first = next(each for each in scored if each.task == last.task)
    (now, now_low, now_high), (then, then_low, then_high) = last.facts.balanced, first.facts.balanced
    title = f"{now:.0%} on {last.task}"
    if first is last:
        return title, "This is the first score of these classes. Progress shows from the second."
    if now - then > math.hypot(now - now_low, then_high - then):
        judgement = "clearly better"
    elif then - now > math.hypot(now_high - now, then - then_low):
        judgement = "clearly worse. Check the cap, and that the same movement is imagined"
    else:
        judgement = "luck could explain any difference"
    return title, f"Session {last.number}, against {then:.0%} in session {first.number}: {judgement}."


def _accuracy(entries: Sequence[Entry]) -> Figure:
    figure = _by_session(entries, 3.2)
    axes, scored = figure.axes[0], [each for each in entries if each.is_scored]
    for task, colour in colours_for(dict.fromkeys(each.task for each in scored)).items():
        alike = [each for each in scored if each.task == task]
        numbers = [each.number for each in alike]
        accuracy, lower, upper = zip(*(each.facts.balanced for each in alike), strict=True)
        axes.vlines(numbers, lower, upper, color=colour, alpha=0.3, linewidth=5)
        axes.plot(numbers, accuracy, "o-", color=colour, label=task, clip_on=False)
    chances = {each.facts.judge.chance: len(each.facts.started.classes) for each in scored}
    for chance, n_classes in chances.items():
        axes.axhline(chance, color=INK, linestyle="--", linewidth=1)
        name = "chance" if len(chances) == 1 else f"chance of {n_classes}"
        axes.text(1.005, chance, name, color=INK, va="center", transform=axes.get_yaxis_transform())
    axes.set(ylabel="Balanced accuracy")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    return figure


def _outlook(entries: Sequence[Entry]) -> Figure:
    figure = _by_session(entries, 2.6)
    outlooks = {each.number: each.facts.outlook for each in entries if each.facts.outlook}
    axes, (right, wrong) = figure.axes[0], zip(*((o.right, o.wrong) for o in outlooks.values()), strict=True)
    axes.plot(list(outlooks), right, "o-", color=BLUE, label="correct intent", clip_on=False)
    if any(wrong):
        axes.plot(list(outlooks), wrong, "x--", color=VERMILION, label="wrong intent", clip_on=False)
    axes.set(ylabel="Movements")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    return figure


def _by_session(entries: Sequence[Entry], height: float) -> Figure:
    """Fixed margins put each session at the same place in every figure."""
    figure, axes = new_axes(height)
    figure.set_layout_engine("none")
    axes.set_position((0.08, 0.65 / height, 0.82, 1 - 1.05 / height))
    ticks = entries[:: math.ceil(len(entries) / MAX_TICKS)]
    axes.set_xticks([e.number for e in ticks], [f"{e.number}\n{e.start.day} {e.start:%b}" for e in ticks])
    axes.set(xlabel="Session", xlim=(0.5, len(entries) + 0.5), ylim=(0, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure
