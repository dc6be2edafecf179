"""The report's figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from offline.pages import new_figure
from offline.report.facts import Facts, Spell
from realtime.monitor.palette import BLUE, GREEN, GREY, ON_LIGHT, colours_for

WIDTH = 9.5  # inches
INK = "#555E69"
MAX_ROWS = 40  # channels


def learning_curve(facts: Facts) -> Figure:
    figure, axes = _axes(3.1)
    decisions, accuracy, lower, upper = facts.curve.so_far()
    axes.fill_between(decisions, lower, upper, color=BLUE, alpha=0.14, linewidth=0, label="95% interval")
    axes.plot(
        decisions, accuracy, color=BLUE, linewidth=2, label="so far", marker="o" * (len(decisions) == 1)
    )
    axes.plot(*facts.curve.recent(), color=INK, linewidth=0.8, label="recent")
    for level, name, colour in ((facts.judge.chance, "chance", INK), (facts.judge.useful, "goal", GREEN)):
        axes.axhline(level, color=colour, linestyle="--", linewidth=1)
        axes.text(1.005, level, name, color=colour, va="center", transform=axes.get_yaxis_transform())
    axes.set(
        xlabel="Decided trials", ylabel="Balanced accuracy", ylim=(0, 1.02), xlim=(1, max(decisions[-1], 2))
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right", ncols=3, frameon=False)
    return figure


def quality_timeline(facts: Facts, spells: Sequence[Spell], duration: float) -> Figure:
    """A row for each channel that was ever bad, and one for all the rest."""
    bad = list(dict.fromkeys(spell.channel for spell in spells))[:MAX_ROWS]
    n_good = len(set(facts.started.channels) - {spell.channel for spell in spells})
    rows = [_short(name) for name in bad] + [f"{'the other' if bad else 'all'} {n_good}"] * bool(n_good)
    figure, axes = _axes(1.0 + 0.22 * len(rows))
    axes.barh(range(len(rows)), duration / 60, height=0.7, color="#E4E7EB", label="good")
    colours = colours_for(sorted({spell.reason for spell in spells}), ON_LIGHT[1:])
    for (reason, colour), hatch in zip(
        colours.items(), ("", "//", "\\\\", "xx") * len(colours), strict=False
    ):
        shown = [spell for spell in spells if spell.reason == reason and spell.channel in bad]
        starts, ends = np.reshape([(spell.start, spell.end) for spell in shown], (-1, 2)).T / 60
        widths = np.maximum(ends - starts, duration / 60 / 500)  # a brief fault must still show
        places = [bad.index(spell.channel) for spell in shown]
        axes.barh(places, widths, 0.7, starts, color=colour, hatch=hatch, hatchcolor="white", label=reason)
    axes.set(xlabel="Minutes", xlim=(0, max(duration, 1) / 60), ylim=(len(rows) - 0.4, -0.6))
    axes.set_yticks(range(len(rows)), rows)
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    return figure


def latencies(facts: Facts) -> Figure:
    figure, axes = _axes(2.0)
    trials, milliseconds = np.array([(each.trial, each.milliseconds) for each in facts.latencies]).T
    axes.plot(trials, milliseconds, ".", color=BLUE, markersize=6 if len(trials) < 500 else 2, clip_on=False)
    axes.set(xlabel="Trial", ylabel="ms", ylim=(0, 1.1 * milliseconds.max() or 1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def _axes(height: float) -> tuple[Figure, Axes]:
    figure = new_figure(WIDTH, height)
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(color=GREY)
    return figure, axes


def _short(name: str) -> str:
    line = " ".join(name.split())
    return line if len(line) <= 20 else f"{line[:19]}…"
