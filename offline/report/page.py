"""Puts the report together."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from offline.pages import inline_image, render, write_page
from offline.person.folder import is_simulated
from offline.readers.folders import is_session
from offline.report import eeg_figures, figures
from offline.report.eeg import Findings, examine
from offline.report.facts import Facts, Spell, facts_of, kappa
from offline.report.progress import progress_page
from offline.sessions import Session, open_session
from realtime.events import Started
from realtime.monitor.head import project
from realtime.monitor.learning import wilson
from realtime.monitor.rhythms import finding
from realtime.settings import Settings
from realtime.support.config import to_mapping
from realtime.support.errors import InputError
from realtime.tasks.calibration.spectra import unlike_eeg

MAX_LISTED = 200  # rows of a table


def write_report(folder: Path | str, output: Path | str | None = None) -> Path:
    """Write the page about a session or a person's folder, by default as `report.html` inside it."""
    folder = Path(folder)
    path = folder / "report.html" if output is None else Path(output)
    if path.suffix.lower() not in (".html", ".htm"):  # so it replaces no file of a session
        raise InputError(f"The report cannot be {path}. Give a name that ends in .html.")
    if not folder.is_dir():
        raise InputError(f"There is no folder {folder}. Give one that --session or --person recorded to.")
    if is_session(folder):
        write_page(path, f"Session {folder.resolve().name}", _body(open_session(folder)))
    else:
        write_page(path, f"Progress of {folder.resolve().name}", progress_page(folder))
    return path


def _body(session: Session) -> Markup:
    facts, settings, about = facts_of(session), session.settings, session.describe()
    findings = examine(session, facts) if about["n_samples"] else None
    duration = max(
        about["n_samples"] / (about["sfreq"] or 1), facts.last_time, findings.seconds if findings else 0
    )
    spells = facts.spells(duration)
    milliseconds = [each.milliseconds for each in facts.latencies]
    return render(
        files(__package__).joinpath("page.html").read_text(encoding="utf-8"),
        facts=facts,
        score=facts.judge.score,
        about=about,
        duration=duration,
        simulated=is_simulated(session),
        loss=facts.loss or (findings and findings.loss),
        tiles=_tiles(facts, settings) if facts.labelled else [],
        predictions=Counter(each.prediction for each in facts.unlabelled),
        intent_counts=Counter(each.class_ for each in facts.intents),
        n_selected=sum(each.item == each.wanted for each in facts.selections if each.wanted),
        intents=facts.intents and inline_image(figures.intents(facts, duration), "Intents over time"),
        eeg=_eeg(findings, facts.started) if findings else {},
        curve=facts.labelled and inline_image(figures.learning_curve(facts), "The learning curve"),
        timeline=inline_image(figures.quality_timeline(facts, spells, duration), "Channel quality over time"),
        faults=_faults(spells, duration),
        artefacts=[decision for decision in facts.decisions if decision.artefact],
        latency=milliseconds and inline_image(figures.latencies(facts), "The latency of each decision"),
        percentiles=milliseconds and np.percentile(milliseconds, [50, 95, 100]).tolist(),
        warnings=Counter([*facts.warnings, *about["warnings"]]),
        settings=_settings(facts, settings),
        limit=MAX_LISTED,
    )


def _eeg(findings: Findings, started: Started) -> dict[str, str]:
    """Those pictures and sentences that the session has the EEG for."""
    parts: dict[str, str] = {}
    if maps := findings.rhythms.maps():
        parts["finding"] = finding(maps, started.channels)
        if project(started.channels):
            parts["maps"] = inline_image(eeg_figures.rhythm_maps(findings.rhythms), "Maps of mu and beta")
    if len(findings.time_frequency.times):
        figure = eeg_figures.time_frequency(findings.time_frequency, started)
        parts["time_frequency"] = inline_image(figure, "Power by time and frequency")
    if spectra := findings.spectra:
        parts["spectra"] = inline_image(eeg_figures.spectra(spectra, started), "Each channel's spectrum")
        parts["doubt"] = unlike_eeg(spectra) or ""
    return parts


def _tiles(facts: Facts, settings: Settings) -> list[tuple[str, str, str]]:
    """The headline figures, each as (name, value, remark)."""
    score, confusion = facts.judge.score, facts.judge.score.confusion
    interval = "95%: {:.0%} to {:.0%}"
    agreement, bits, seconds = (
        kappa(facts.labelled),
        facts.paradigm.bits_per_trial(confusion),
        facts.seconds_per_trial,
    )
    rate = f"{60 * bits / seconds:.1f} bit/min" if seconds else "–"
    tiles = [
        ("Accuracy", f"{score.accuracy:.1%}", interval.format(*wilson(confusion.trace(), score.decided))),
        ("Balanced accuracy", f"{score.balanced_accuracy:.1%}", interval.format(*facts.balanced[1:])),
        ("Cohen's kappa", "–" if agreement is None else f"{agreement:.2f}", "0 is chance"),
        ("Information transfer", rate, f"{bits:.2f} bit a trial"),
    ]
    if score.auc is not None:
        tiles.append(("AUC", f"{score.auc:.2f}", "0.5 is chance"))
    if settings.early:
        elapsed, end = facts.mean_elapsed, facts.started.window[1]
        tiles.append(("Decided after", f"{elapsed:.2f} s", f"mean; {end:g} s at most"))
        tiles.append(("While decoding", f"{60 * bits / elapsed:.1f} bit/min", "without the pauses"))
    return tiles


def _faults(spells: Sequence[Spell], duration: float) -> list[tuple[float, str, str]]:
    """(percentage of the session, reason, channels), the worst first."""
    seconds: defaultdict[tuple[str, str], float] = defaultdict(float)
    for spell in spells:
        seconds[spell.reason, spell.channel] += spell.end - spell.start
    channels = defaultdict(list)
    for (reason, channel), total in seconds.items():
        channels[round(100 * total / (duration or 1), 1), reason].append(channel)
    return [(*fault, ", ".join(channels[fault])) for fault in sorted(channels, reverse=True)]


def _settings(facts: Facts, settings: Settings) -> dict[str, str]:
    """What was decoded, then every setting that was not left at its default."""
    started = facts.started
    model = str(settings.model or ("the starter model" if facts.paradigm.has_starter else "none"))
    rows = {
        "stream": f"{started.stream}, {len(started.channels)} EEG channels at {started.sfreq:g} Hz",
        "model": f"{model}; and the person's earlier sessions, if any" if settings.person else model,
        "paradigm": started.paradigm,
        "pipeline": started.pipeline,
        "classes": ", ".join(started.classes),
        "band": "{:g} to {:g} Hz".format(*started.band),
        "window": "{:g} to {:g} s after the cue".format(*started.window),
        "channels": ", ".join(started.used),
        "labels": "all" if settings.labels is None else str(settings.labels),
    }
    chosen, defaults = _flat(to_mapping(settings)), _flat(to_mapping(Settings()))
    return rows | {
        key: value for key, value in chosen.items() if key not in rows and value != defaults.get(key)
    }


def _flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """Nested tables as dotted keys, as a config file may spell them."""
    flat: dict[str, str] = {}
    for key, value in values.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            items = value if isinstance(value, list) else [value]
            flat[prefix + key] = ", ".join(
                each if isinstance(each, str) else json.dumps(each) for each in items
            )
    return flat
