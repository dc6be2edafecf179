"""What programs may rely on. `interface.json` may gain names, and must never lose one."""

import inspect
import json
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import typer

import cuelock
from cuelock import estimators
from cuelock.cli import app
from offline.lab.study import Study
from realtime import events
from realtime.schedule import Schedule
from realtime.streams.description import CONTROL, DECISIONS, INTENTS
from realtime.tasks.calibration import verdict

MEMBERS = {  # of these classes, only the documented members are promised
    "Engine": ["feed", "summary", "adapted_model"],
    "LiveRun": ["poll", "mark", "push", "act", "listen", "start", "stop", "running", "adapted_model"],
    "Model": ["classes", "channels", "pipeline", "describe", "without", "save"],
    "Outcome": [
        "classes",
        "decisions",
        "skipped",
        "warnings",
        "summary",
        "to_csv",
        "intents",
        "selections",
        "outcomes",
    ],
    "Results": ["results", "scores", "comparisons", "warnings"],
}


def names(kind):
    return [field.name for field in fields(kind)]


def parameters(name):
    thing = getattr(cuelock, name)
    if name in MEMBERS:
        return [
            member
            for member in MEMBERS[name]
            if member in (*vars(thing), *getattr(thing, "__annotations__", ()))
        ]
    if isinstance(thing, type):
        return names(thing) if is_dataclass(thing) else []
    return list(inspect.signature(thing).parameters)


def interface():
    kinds = [*vars(events).values(), verdict.Verdict]
    commands = typer.main.get_command(app).commands
    return {
        "exports": {name: parameters(name) for name in cuelock.__all__},
        "estimators": estimators.__all__,
        "flags": {
            name: sorted(flag for each in command.params for flag in each.opts if flag.startswith("-"))
            for name, command in commands.items()
        },
        "keys": {"calibrate": names(Schedule), "study": names(Study)},
        "events": {
            kind.name: [name.rstrip("_") for name in names(kind)]
            for kind in kinds
            if isinstance(kind, type) and issubclass(kind, events.Event) and kind.name
        },
        "outlets": [DECISIONS, CONTROL, INTENTS],
    }


def test_nothing_pinned_is_lost():
    found, pinned = interface(), json.loads(Path(__file__).with_name("interface.json").read_text("utf-8"))
    for group in ("estimators", "outlets"):
        assert set(pinned.pop(group)) <= set(found[group])
    for group, entries in pinned.items():
        for name, members in entries.items():
            assert set(members) <= set(found[group][name]), name


def test_positional_fields_keep_their_places():
    pinned = json.loads(Path(__file__).with_name("interface.json").read_text("utf-8"))["exports"]
    for name, members in pinned.items():
        kind = getattr(cuelock, name)
        if is_dataclass(kind) and name not in (*MEMBERS, "Settings"):
            assert names(kind)[: len(members)] == members


def test_help_loads_nothing_heavy():
    code = "import sys, cuelock.cli; print(*{'numpy', 'pydantic', 'pylsl', 'PySide6'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
