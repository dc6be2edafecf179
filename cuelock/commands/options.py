"""The flags that several commands share, each declared once."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from cuelock.console.terminal import results_apart
from realtime.settings import Settings
from realtime.support.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Write JSON lines to standard output.")]
NoMonitor = Annotated[bool, typer.Option("--no-monitor", help="Do not open the monitor.")]


def _names(text: str) -> tuple[str, ...]:
    names = tuple(name.strip() for name in text.split(",") if name.strip())
    if not names:
        raise ValueError(text)
    return names


def _span(text: str) -> tuple[float, float]:
    low, high = text.split(",")
    return float(low), float(high)


def _pair(text: str) -> tuple[str, str]:
    key, value = (part.strip() for part in text.split("=", 1))
    if not key or not value:
        raise ValueError(text)
    return key, value


def _pairs(texts: list[str]) -> dict[str, str]:
    return dict(map(_pair, texts))


def _cues(texts: list[str]) -> dict[str, tuple[str, ...]]:
    pairs = [_pair(text) for text in texts]
    return {name: tuple(marker for each, marker in pairs if each == name) for name, _ in pairs}


def _variables(texts: list[str]) -> dict[str, str]:
    return _pairs([text if "=" in text else f"signal={text}" for text in texts])


def _labels(text: str) -> str | int:
    return text.lower() if text.lower() in ("all", "none") else int(text)


def _pipeline(text: str) -> str:
    if ":" not in text:
        return text
    from cuelock.code import as_pipeline

    return as_pipeline(text)


@dataclass(frozen=True)
class Flag:
    spelling: str
    metavar: str
    help: str
    parse: Callable[[Any], Any] = lambda value: value
    kind: Any = str


FLAGS = {  # by the field of `Settings` that each sets
    "model": Flag("--model", "FILE", "A model made by pretrain. Default: the starter model.", Path),
    "paradigm": Flag("--paradigm", "mi|erp", "Motor imagery or ERP. Default: mi, or the model's."),
    "pipeline": Flag(
        "--pipeline",
        "NAME",
        "The decoder: such as csp-lda, or your own as FILE.py:NAME. Default: the model's.",
        _pipeline,
    ),
    "refit_every": Flag(
        "--refit-every",
        "N",
        "Fit your own decoder again after N labelled trials. Default: 1, or 120 for ERP.",
        int,
    ),
    "keep": Flag(
        "--keep", "epochs", "Keep the filtered epochs too, for a decoder of your own that takes them."
    ),
    "labels": Flag("--labels", "all|none|N", "Learn from the first N cues only. Default: all.", _labels),
    "forgetting": Flag("--forgetting", "X", "Share of the alignment renewed each trial. Default: 0.", float),
    "map": Flag("--map", "SOURCE=TARGET", "Let a model's class stand for a cued one.", _pairs, list[str]),
    "revision": Flag(
        "--revision", "N", "An older version of the decoders. Default: the latest, or the session's.", int
    ),
    "band": Flag("--band", "LOW,HIGH", "Band-pass in Hz. Default: the model's.", _span),
    "window": Flag(
        "--window", "START,END", "The seconds after each cue that are decoded. Default: the model's.", _span
    ),
    "cues": Flag(
        "--cue",
        "CLASS=MARKER",
        "Which marker cues a class, as in left=T1. May be repeated.",
        _cues,
        list[str],
    ),
    "go": Flag(
        "--go", "MARKER", "A marker that starts a trial of unknown class. May be repeated.", tuple, list[str]
    ),
    "outcomes": Flag(
        "--outcome",
        "CLASS=MARKER",
        "A marker that tells a --go trial's class afterwards. May be repeated.",
        _cues,
        list[str],
    ),
    "early": Flag("--early", "", "Decide each trial as soon as the evidence is enough.", kind=bool),
    "intents": Flag("--intents", "", "Detect imagined movements at any time, with no cue.", kind=bool),
    "false_intents": Flag(
        "--false-intents", "N", "How many false intents a minute to accept at rest. Default: 2.", float
    ),
    "send": Flag(
        "--send",
        "udp|osc://HOST:PORT",
        "Send decisions, intents and selections to this address. May be repeated.",
        tuple,
        list[str],
    ),
    "keys": Flag(
        "--key",
        "CLASS=KEY",
        "Press a key for each intent or --go trial, as in right=space. May be repeated.",
        _pairs,
        list[str],
    ),
    "person": Flag(
        "--person",
        "DIR",
        "A folder for one person: learn from their earlier sessions, and record this one.",
        Path,
    ),
    "classes": Flag("--classes", "A,B", "The classes to tell apart, such as right,rest.", _names),
    "channels": Flag("--channels", "A,B,...", "Use only these channels.", _names),
    "channel_names": Flag("--channel-names", "A,B,...", "The electrode on each input, in order.", _names),
    "headset": Flag("--headset", "NAME", "A headset profile, such as unicorn, or a TOML file."),
    "trigger": Flag("--trigger", "COLUMN", "The trigger channel, by label or number."),
    "sfreq": Flag("--sfreq", "HZ", "Sampling rate, where it is missing or wrong.", float),
    "unit": Flag("--unit", "V|mV|uV", "Unit of the EEG, where it is missing or wrong."),
    "eeg": Flag("--eeg", "NAME", "The EEG stream, where there are several."),
    "markers": Flag(
        "--markers", "NAME", "A marker stream to listen to. May be repeated. Default: all.", tuple, list[str]
    ),
    "marker_column": Flag("--marker-column", "COLUMN", "The cues' column, where markers have several."),
    "events": Flag("--events", "FILE", "A table of cues, or of true labels.", Path),
    "variables": Flag(
        "--variable", "[ROLE=]NAME", "In a MATLAB file: the signal, or labels=NAME.", _variables, list[str]
    ),
    "axes": Flag("--axes", "A,B", "An array's axes, such as trials,channels,samples.", _names),
    "tmin": Flag("--tmin", "SECONDS", "When epochs begin, counted from their cue.", float),
    "subject_pattern": Flag("--subject-pattern", "REGEX", "The part of a path that names the person."),
    "board": Flag("--board", "NAME", "Read a BrainFlow board, such as cyton, in place of LSL."),
    "board_options": Flag(
        "--board-option",
        "KEY=VALUE",
        "For --board, such as serial_port=COM3. May be repeated.",
        _pairs,
        list[str],
    ),
    "local": Flag("--local", "", "Keep LSL on this computer.", kind=bool),
    "trials": Flag("--trials", "N", "Stop after this many cues.", int),
}
DECODER = (
    "model",
    "paradigm",
    "pipeline",
    "labels",
    "forgetting",
    "map",
    "band",
    "window",
    "revision",
    "refit_every",
)
CUES = ("cues", "classes", "go", "outcomes")
USE = ("early", "intents", "false_intents", "send", "keys")
COLUMNS = (
    "channels",
    "channel_names",
    "headset",
    "trigger",
    "sfreq",
    "unit",
    "eeg",
    "markers",
    "marker_column",
)
FILES = (*COLUMNS, "events", "variables", "axes", "tmin")
LIVE = (*COLUMNS, "board", "board_options", "local", "trials", "person")

_CONFIG = Flag("--config", "FILE", "Settings in TOML. Flags override them.", Path)
Command = Callable[..., None]


def with_settings(
    *names: str, own: Mapping[str, Flag] | None = None, kind: Callable[[], type[Settings]] = lambda: Settings
) -> Callable[[Command], Command]:
    """Give a command `--config` and the named flags, and hand it their result as `settings`.

    A command with settings of its `own` gives their flags, and `kind`, which returns their class when it is
    needed, so that it may import heavy modules.
    """
    flags = {"config": _CONFIG, **(own or {})} | {name: FLAGS[name] for name in names}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            from realtime.support.config import load_config

            given = {name: arguments.pop(name) for name in flags}
            chosen = {
                name: _parse(flags[name], value)
                for name, value in given.items()
                if value or type(value) in (int, float)
            }
            config = chosen.pop("config", None)
            settings = load_config(config, kind()) if config else kind()()
            with results_apart():
                command(settings=replace(settings, **chosen), **arguments)

        declared = [
            each for each in inspect.signature(command).parameters.values() if each.name != "settings"
        ]
        shared = [_parameter(name, flag) for name, flag in flags.items()]
        wrapper.__signature__ = inspect.Signature([*declared, *shared])  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in [*declared, *shared]}
        return wrapper

    return decorate


def _parameter(name: str, flag: Flag) -> inspect.Parameter:
    option = typer.Option(flag.spelling, metavar=flag.metavar or None, help=flag.help)
    annotation = Annotated[flag.kind | None, option]  # type: ignore[name-defined]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _parse(flag: Flag, value: Any) -> Any:
    try:
        return flag.parse(value)
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"{flag.spelling} cannot be {value!r}. Write {flag.spelling} {flag.metavar}."
        ) from None
