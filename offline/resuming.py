"""The engine as a recorded session found it or left it: to replay the session, or to go on with it."""

from collections.abc import Iterator
from dataclasses import replace

from offline.sessions import Session, Warn
from realtime.engine.engine import Engine
from realtime.inputs import Input
from realtime.model.model import Model
from realtime.paradigms import check_pipeline
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.support.errors import InputError

_NOT_INHERITED = (
    "eeg", "markers", "board", "board_options", "trials",
    "early", "intents", "send", "keys", "person", "revision",
)  # fmt: skip


def restore(session: Session, given: Settings | None = None, model: Model | None = None) -> Engine:
    """The engine as it stood when the session began. `given` and `model` override what was recorded."""
    given, sessions = given or Settings(), session.history
    settings = [replace(given, trials=None).over(each.settings) for each in sessions[:-1]]
    settings.append(given.over(session.settings))
    settings = [_self_paced_like(each, settings[-1]) for each in settings]
    engine = Engine(model or (choose_model(given) if given.model else sessions[0].model), settings[0])
    check_pipeline(engine.pipeline, engine.paradigm)
    for earlier, following in zip(sessions, settings[1:], strict=False):
        _catch_up(engine, earlier.inputs(), following)
    return engine


def resume(
    session: Session, given: Settings, model: Model | None = None, warn: Warn = lambda message: None
) -> tuple[Engine, Settings]:
    """The engine as the session left it, and the settings to go on with.

    The session's settings hold unless others are given, but for its sources, its outputs and its way of use.
    """
    recorded = session.settings
    inherited = replace(recorded, **{name: getattr(Settings(), name) for name in _NOT_INHERITED})
    settings = given.over(inherited)
    code = Settings(pipeline=given.pipeline if given.pipeline == recorded.pipeline else None)
    engine = restore(replace(session, settings=_self_paced_like(recorded, settings)), code)
    if doubt := session.doubt_about(given.pipeline):
        warn(doubt)
    in_force: dict[str, object] = {
        "paradigm": engine.epoching.paradigm,
        "band": engine.epoching.band,
        "window": engine.epoching.window,
    }
    in_force |= {
        "pipeline": engine.pipeline,
        "classes": engine.classes,
        "forgetting": recorded.forgetting or 0,
    }
    for name in (*in_force, "map", "channels", "refit_every"):
        if getattr(settings, name) not in (getattr(recorded, name), in_force.get(name)):
            raise _fixed(name)
    if given.revision not in (None, engine.revision):
        raise _fixed("revision")
    if (model or given.model) and not _same_model(model or choose_model(given), engine.model):
        raise _fixed("model")
    if not set(settings.cues) <= set(engine.classes):
        raise InputError(
            f"The session decodes {' and '.join(engine.classes)}. Give --cue for those classes only."
        )
    _catch_up(engine, session.inputs(warn), settings)
    return engine, settings


def _self_paced_like(settings: Settings, latest: Settings) -> Settings:
    """Intents change no decision, and learn from earlier sessions whether or not those had any."""
    return replace(settings, intents=settings.intents or latest.intents, false_intents=latest.false_intents)


def _catch_up(engine: Engine, inputs: Iterator[Input], following: Settings) -> None:
    for item in inputs:
        for _ in engine.feed(item):
            pass
    engine.new_session(following)


def _same_model(first: Model | None, second: Model | None) -> bool:
    return first is not None and second is not None and first.describe() == second.describe()


def _fixed(name: str) -> InputError:
    name = name.replace("_", "-")
    return InputError(
        f"--{name} differs from the session's, whose adaptation depends on it. Leave out --{name}, or start "
        "afresh without --resume."
    )
