"""The folder that a study leaves: tables, figures, one page, and what it takes to run it again."""

import json
import platform
from collections.abc import Mapping
from dataclasses import astuple, fields
from operator import attrgetter
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from offline import pages
from offline.lab.output import figures
from offline.lab.output.tables import ResultTable, tables
from offline.lab.results import Results, ScoreRow
from offline.lab.runner import versions
from offline.lab.statistics import Comparison
from offline.lab.study import PROTOCOLS, Study
from realtime.support.config import to_mapping
from realtime.support.files import write_atomically

_FIGURES = {
    "reliability": "Reliability of the probabilities. On the diagonal they mean what they say.",
    "alignment": "One person (the target) and the other people's data (the source), on two principal "
    "components of their tangent vectors.",
    "tsne": "The same trials by t-SNE, which keeps neighbours together. An island is usually one person.",
    "subspaces": "The two dimensions in which each method classifies that target's trials.",
}

_DAY_COLUMNS = (
    "pipeline", "scenario", "task", "source", "person", "day", "repeat", "labels", "trials", "accuracy",
    "balanced_accuracy", "kappa",
)  # fmt: skip

_PAGE = """\
<p>{{ protocol }}</p>
{% macro section(table, html) %}
<h2>{{ table.title }}</h2>{{ html }}
{% if table.notes %}
<p class="note">
{% for term, meaning in table.notes %}
{% if term %}<strong>{{ term }}.</strong> {% endif %}{{ meaning }}<br>
{% endfor %}
</p>
{% endif %}
{% endmacro %}
{% for warning in warnings %}
<p><strong>Warning:</strong> {{ warning }}</p>
{% endfor %}
{% for table, html in tables if table.leads %}{{ section(table, html) }}{% endfor %}
<h2>Figures</h2>
{% for caption, image in figures %}
<figure>{{ image }}<figcaption class="note">{{ caption }}</figcaption></figure>
{% endfor %}
{% for table, html in tables if not table.leads %}{{ section(table, html) }}{% endfor %}
<h2>Settings</h2>
<pre>{{ settings }}</pre>
<p class="note">{% for name, version in versions.items() %}{{ name }} {{ version }}. {% endfor %}</p>
"""


def write_outputs(folder: Path, results: Results, embeddings: Mapping[str, Figure]) -> None:
    found, settings = tables(results), to_toml(results.study)
    software = {"python": platform.python_version(), **versions()}
    pages.write_text(folder / "study.toml", settings)
    pages.write_text(folder / "versions.json", json.dumps(software, indent=2) + "\n")
    pages.write_text(folder / "tables.md", "\n\n".join(table.markdown() for table in found) + "\n")
    pages.write_text(folder / "tables.tex", "\n\n".join(table.latex() for table in found) + "\n")
    for name, kind, rows in (
        ("scores", ScoreRow, results.scores),
        ("tests", Comparison, results.comparisons),
    ):
        pages.write_csv(folder / f"{name}.csv", [each.name for each in fields(kind)], map(astuple, rows))
    _write_decisions(folder / "decisions.csv", results)
    _write_days(folder / "days.csv", results)

    drawn = {
        "curves": (curves := figures.learning_curves(results)),
        "reliability": figures.reliability(results) if results.tracks else None,
        **embeddings,
    }
    images = [
        (caption, pages.inline_image(png, caption))
        for name, caption in ({"curves": figures.curves_caption(curves)} | _FIGURES).items()
        if (png := _write_figure(folder / name, drawn.get(name)))
    ]
    cost = [[name, f"{seconds:.3g}"] for name, seconds in results.seconds.items()]
    found.append(
        ResultTable(
            "Processor time", ["Pipeline", "Seconds a run" if results.tracks else "Seconds a fit"], cost
        )
    )
    body = pages.render(
        _PAGE,
        protocol=PROTOCOLS[results.study.protocol],
        warnings=results.warnings,
        tables=[(table, pages.html_table(table.header, table.rows)) for table in found],
        figures=images,
        settings=settings,
        versions=software,
    )
    pages.write_page(folder / "report.html", f"cuelock study: {results.study.protocol}", body)


def to_toml(study: Study) -> str:
    """The settings that differ from the defaults, and the seed, as a config file."""
    values, defaults = to_mapping(study), to_mapping(Study())
    kept = {
        name: value
        for name, value in values.items()
        if value != defaults[name] or name in ("protocol", "seed")
    }
    return "".join(f"{name} = {_toml(value)}\n" for name, value in kept.items())


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml(key)} = {_toml(item)}" for key, item in value.items() if item is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _write_figure(stem: Path, figure: Figure | None) -> bytes:
    """The PNG that it wrote. With no figure, an earlier study's goes, so that the folder tells one story."""
    content = b""
    for kind in ("pdf", "png"):
        if figure is None:
            stem.with_suffix(f".{kind}").unlink(missing_ok=True)
            continue
        with write_atomically(stem.with_suffix(f".{kind}")) as file:
            file.write(content := pages.figure_bytes(figure, kind))
    return content


def _write_decisions(path: Path, results: Results) -> None:
    if not results.tracks:
        path.unlink(missing_ok=True)
        return
    rows = (
        (name, c.person, trial, c.classes[truth], c.classes[odds.argmax()], float(odds.max()), day)
        for name, tracks in results.tracks.items()
        for c in tracks
        for trial, truth, odds, day in zip(c.trials, c.truth, c.probabilities, c.days.tolist(), strict=True)
    )
    pages.write_csv(path, ["pipeline", "person", "trial", "label", "prediction", "probability", "day"], rows)


def _write_days(path: Path, results: Results) -> None:
    if not results.day_scores:
        path.unlink(missing_ok=True)
        return
    pages.write_csv(path, _DAY_COLUMNS, map(attrgetter(*_DAY_COLUMNS), results.day_scores))
