"""`--person` through real LSL."""

import shutil

import pytest

import cuelock
from offline.person.cache import CACHE
from offline.resuming import restore
from offline.sessions import open_session
from realtime.events import Decision
from realtime.support.errors import InputError
from tests import synthetic
from tests.senders import Outlet, Run, headset, send

pytestmark = pytest.mark.lsl

DAYS = [synthetic.recording(seed, 4) for seed in range(2)]


def test_tomorrow_needs_only_the_folder(keep, tmp_path):
    numbered = {"labels": tuple(f"Ch{number}" for number in range(8))}
    eeg, cues = keep(headset(DAYS[0], **numbered)), keep(Outlet("cues"))
    first_day = {"channel_names": synthetic.CHANNELS, "cues": {"left": "l", "right": "r"}}
    sessions = []
    for run, flags in zip(DAYS, [first_day, {"intents": True}], strict=True):
        today = keep(Run(person=tmp_path, trials=4, **flags)).ready()
        send(run, eeg, cues, spell=lambda text: [text[0]])
        today.ended().close()
        sessions.append(today.live.session)
    assert sorted(tmp_path.iterdir()) == sessions
    assert (sessions[1] / CACHE).is_file()
    (past,) = (each for each in today.engine.model.people if each.own)
    assert past.labels.tolist() == [marker.text for marker in DAYS[0].markers]

    shutil.rmtree(sessions[0])
    session = open_session(sessions[1])
    engine = restore(session)
    replayed = [event for item in session.inputs() for event in engine.feed(item)]
    assert [each for each in replayed if isinstance(each, Decision)] == today.of(Decision) != []


def test_a_run_that_fails_before_any_eeg_leaves_no_session(keep, tmp_path):
    keep(headset(DAYS[0], labels=tuple(f"Ch{number}" for number in range(8))))
    with pytest.raises(InputError, match="--channel-names"):
        cuelock.run(person=tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_demo_remembers_too(cli, tmp_path):
    for _ in range(2):
        result = cli("demo", "--person", tmp_path, "--trials", 4, "--speed", 20, "--no-monitor")
        assert result.returncode == 0, result.stderr
    assert "Starting from 4 trials of 1 earlier session." in result.stderr
