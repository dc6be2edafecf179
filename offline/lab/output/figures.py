"""Figures of a study's scores: learning curves and reliability."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy import stats

from offline.lab import statistics
from offline.lab.results import DecisionTrack, Results, by_person, curves, grouped, pooled
from offline.pages import new_figure
from realtime.monitor.palette import GREY, ON_LIGHT

MOST_BANDS = 5  # with more curves than this, their confidence bands would hide them


def learning_curves(results: Results) -> Figure:
    """A panel for each scenario. A study of one budget has no curve, and shows each person instead."""
    scenarios = grouped(results.scores, lambda score: score.scenario)
    n_columns = min(2, len(scenarios))
    n_rows = -(-len(scenarios) // n_columns)
    figure = new_figure(4 + 4.5 * n_columns, 4.6 * n_rows)
    measure = results.measure
    for at, (scenario, scores) in enumerate(scenarios.items()):
        axes = figure.add_subplot(n_rows, n_columns, at + 1)
        axes.set(
            title=scenario and f"Scenario {scenario}", ylabel=f"{measure.replace('_', ' ').capitalize()} (%)"
        )
        axes.grid(alpha=0.25)
        _chance(axes, next(r.chance for r in results.results if (r.scenario or "") == scenario))
        by_pipeline = grouped(scores, lambda score: score.pipeline)
        if not results.tracks and len({score.labels for score in scores}) == 1:
            _people(
                axes, {name: by_person(results.study, rows, measure) for name, rows in by_pipeline.items()}
            )
            continue
        for name, rows in by_pipeline.items():
            if results.tracks:
                each = [_running(track, measure) for track in results.tracks[name]]
            else:
                each = list(curves(rows, measure).values())
            _curve(axes, each, _style(results, name), band=len(by_pipeline) <= MOST_BANDS)
        axes.set_xlabel("Trial (the score is of all trials so far)" if results.tracks else "Labelled trials")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if at == 0:
            figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure


def curves_caption(figure: Figure) -> str:
    """For what `learning_curves` drew."""
    if not figure.legends:
        return "Each person's score against chance."
    banded = any(axes.collections for axes in figure.axes)
    return "The mean over people against chance." + " A band is its 95% confidence interval." * banded


def reliability(results: Results) -> Figure:
    figure = new_figure(7, 4.2)
    axes = figure.add_subplot(xlabel="Probability of the predicted class", ylabel="Share that was right")
    axes.axline((0.5, 0.5), slope=1, color=GREY, linewidth=1)
    for name, tracks in results.tracks.items():
        confidence, hit_rate, share = statistics.reliability(*pooled(tracks))
        style = _style(results, name)
        axes.plot(confidence, hit_rate, **style)
        axes.scatter(confidence, hit_rate, s=10 + 300 * share, color=style["color"])
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _chance(axes: Any, chance: float | None) -> None:
    if chance is not None:
        axes.axhline(100 * chance, color=GREY, linestyle=(0, (2, 2)), linewidth=1.2, zorder=1)
        where = {"xy": (1, 100 * chance), "xycoords": axes.get_yaxis_transform()}
        axes.annotate(
            "chance", **where, xytext=(-4, 3), textcoords="offset points", ha="right", color="dimgrey"
        )


def _style(results: Results, name: str) -> dict[str, Any]:
    dash, colour = divmod(results.study.pipelines.index(name), len(ON_LIGHT))
    return {"label": name, "color": ON_LIGHT[colour], "linestyle": ("-", "--", ":", "-.")[dash % 4]}


def _running(track: DecisionTrack, measure: str) -> dict[int, float]:
    groups = track.truth if measure == "balanced_accuracy" else np.zeros_like(track.truth)
    members = groups == np.unique(groups)[:, None]
    counts = members.cumsum(axis=1)
    rates = (members & track.hits).cumsum(axis=1) / np.maximum(counts, 1)
    return dict(zip(track.trials.tolist(), rates.sum(axis=0) / (counts > 0).sum(axis=0), strict=True))


def _curve(axes: Any, each: Sequence[dict[int, float]], style: dict[str, Any], *, band: bool) -> None:
    """The mean over people, where at least half have a value, with its 95% confidence interval."""
    at = grouped((point for curve in each for point in curve.items()), lambda point: point[0])
    values = {
        x: 100 * np.array(points)[:, 1] for x, points in sorted(at.items()) if 2 * len(points) >= len(each)
    }
    means = np.array([column.mean() for column in values.values()])
    axes.plot(list(values), means, marker="o" if len(values) <= 20 else "", markersize=3, **style)
    sizes = np.array([len(column) for column in values.values()])
    if band and len(sizes) and sizes.min() > 1:
        half = (
            stats.t.ppf(0.975, sizes - 1)
            * [column.std(ddof=1) for column in values.values()]
            / np.sqrt(sizes)
        )
        low, high = np.clip([means - half, means + half], 0, 100)
        axes.fill_between(list(values), low, high, color=style["color"], alpha=0.1, linewidth=0)


def _people(axes: Any, values: dict[str, dict[str, float]]) -> None:
    for at, people in enumerate(values.values()):
        scores = 100 * np.array(list(people.values()))
        axes.scatter(at + np.linspace(-0.2, 0.2, len(scores)), scores, s=14, color=ON_LIGHT[0])
        axes.hlines(scores.mean(), at - 0.3, at + 0.3, color="black")
    axes.set_xticks(range(len(values)), list(values), rotation=30, ha="right")
    axes.set_xlabel("A dot is a person, and a bar their mean")
