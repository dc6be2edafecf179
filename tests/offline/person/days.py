"""Sessions as a live run records them, without LSL."""

import json
import time
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from offline.person.memory import PersonMemory
from offline.resuming import resume
from offline.sessions import open_session
from realtime.engine.engine import Engine
from realtime.events import Decision
from realtime.live.session import folder
from realtime.live.session.recorder import Recorder
from realtime.model.model import Model
from realtime.settings import Settings
from tests import driving, synthetic


def feed(path, engine, run):
    decisions = []
    with closing(Recorder(path, time.monotonic)) as recorder:
        for item in run.live_inputs(250):
            recorder.add(item)
            for event in engine.feed(item):
                recorder.add(event)
                decisions += [event] * isinstance(event, Decision)
        recorder.add(engine.summary())
    return decisions


def record(path, day, run=None, *, resumes=None, **settings):
    """A session of `--session`, on a day of March."""
    settings, earlier = Settings(**settings), []
    if resumes:
        engine, settings = resume(open_session(resumes), settings)
        earlier = [each.path for each in open_session(resumes).history]
    else:
        engine = Engine(None if settings.paradigm == "erp" else driving.model(), settings)
    folder.create(path, settings, engine.model, earlier)
    header = json.loads((path / "session.json").read_text())
    (path / "session.json").write_text(json.dumps(header | {"started": f"2026-03-{day:02}T10:00:00+01:00"}))
    feed(path, engine, run or synthetic.recording(day, 8))
    return path


def renamed(run, names):
    return replace(run, markers=tuple(replace(each, text=names[each.text]) for each in run.markers))


def flashes(seed, count=60, **options):
    return synthetic.recording(seed, count, classes=("nontarget", "target"), period=0.2, **options)


@dataclass
class Started:
    """What a run with `--person` began with, and what it decided."""

    said: list = field(default_factory=list)
    warned: list = field(default_factory=list)
    decisions: list = field(default_factory=list)
    memory: PersonMemory | None = None
    model: Model | None = None
    path: Path | None = None

    @property
    def past(self):
        return [each for each in (self.model.people if self.model else ()) if each.own]

    @property
    def sizes(self):
        return {each.person: len(each) for each in self.past}


def start(person, run=None, **settings):
    """With a `run`, the new session is recorded too."""
    day = Started()
    day.memory = PersonMemory(
        Settings(person=person, **settings), say=day.said.append, warn=day.warned.append
    )
    with closing(day.memory):
        day.model = day.memory.model()
        engine = Engine(day.model, day.memory.settings)
        if run:
            day.path = day.memory.new_session()
            folder.create(day.path, day.memory.settings, day.model)
            day.decisions = feed(day.path, engine, run)
    return day
