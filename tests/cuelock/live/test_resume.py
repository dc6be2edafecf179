"""Sessions of live runs: actions, resuming, and learning from them."""

import shutil

import numpy as np
import pytest

from offline.people import load_people
from offline.resuming import restore
from offline.sessions import open_session
from realtime.engine.engine import Engine
from realtime.events import Acted, Decision
from realtime.inputs import Action
from realtime.paradigms.models import choose_model, load_model
from realtime.requests import SaveModel
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests import synthetic
from tests.senders import Outlet, Run, between, headset, send

pytestmark = pytest.mark.lsl

DAYS = [synthetic.recording(seed, 4) for seed in range(3)]


def probabilities(engine, inputs):
    events = [event for item in inputs for event in engine.feed(item)]
    return [list(event.probabilities.values()) for event in events if isinstance(event, Decision)]


def test_three_days_decide_as_one_run_and_the_last_replays_alone(keep, tmp_path):
    eeg, cues, live = keep(headset(DAYS[0])), keep(Outlet("cues")), []
    folders = [tmp_path / name for name in ("day", "day-resumed-1", "day-resumed-2")]
    for day, run in enumerate(DAYS):
        where = {"resume": folders[day - 1]} if day else {"session": folders[0], "forgetting": 0.05}
        today = keep(Run(trials=4, **where)).ready()
        send(run, eeg, cues)
        live.append(today.ended().probabilities)
        assert today.live.session == folders[day]
        assert [decision.trial for decision in today.of(Decision)] == [1, 2, 3, 4]

    engine = Engine(choose_model(Settings()), Settings(forgetting=0.05))
    np.testing.assert_allclose(live, [probabilities(engine, run.inputs()) for run in DAYS], atol=1e-4)
    shutil.rmtree(folders[0]), shutil.rmtree(folders[1])
    session = open_session(folders[2])
    np.testing.assert_allclose(probabilities(restore(session), session.inputs()), live[2], atol=1e-12)
    (person,) = load_people([folders[2]], Settings(), engine.epoching)
    assert list(person.labels) == [marker.text for day in DAYS for marker in day.markers]
    with pytest.raises(InputError, match="--pipeline differs"):
        Run(resume=folders[2], pipeline="csp-lda")
    with pytest.raises(InputError, match="never overwritten"):
        Run(session=folders[2])


def test_the_operators_requests_are_served_and_replayed(keep, tmp_path):
    eeg, cues = keep(headset(DAYS[0])), keep(Outlet("cues"))
    live = keep(Run(session=tmp_path / "s")).ready()
    live.inbox.append(SaveModel(tmp_path / "early.npz"))
    live.says("nothing to save yet")
    send(between(DAYS[0], 0, 14.5), eeg, cues)
    live.trials(2).inbox.extend([Action("exclude", "C3"), SaveModel(tmp_path / "mine.npz")])
    live.wait(lambda: live.of(Acted)).says("is saved as")
    eeg.close()
    live.says("is lost")
    send(DAYS[1], keep(headset(DAYS[1])), cues)
    live.trials(6).close()

    assert [decision.left_out for decision in live.of(Decision)] == [()] * 2 + [("C3",)] * 4
    assert "adapted" in load_model(tmp_path / "mine.npz").describe()["people"]
    session = open_session(tmp_path / "s")
    np.testing.assert_allclose(
        probabilities(restore(session), session.inputs()), live.probabilities, atol=1e-12
    )
