"""`start` on real LSL, and the manual's examples."""

import gc
import runpy
import threading
from contextlib import closing

import numpy as np
import psutil
import pytest

import cuelock
from cuelock.streaming import simulated_headset
from realtime.streams import lsl
from tests import driving, synthetic
from tests.conftest import ROOT
from tests.senders import Outlet, between, headset, now, send, until

pytestmark = pytest.mark.lsl

RUN = synthetic.recording(0, 3)
CUES = {"left": "T1", "right": "T2"}


def wait_for(live, kind, count=1):
    events = []
    until(lambda: events.extend(live.poll(0.05)) or sum(isinstance(each, kind) for each in events) >= count)
    return events


def probabilities(outcome):
    return np.array([list(decision.probabilities.values()) for decision in outcome.decisions])


def test_a_real_recording_is_decoded_live_as_its_replay_is(data, tmp_path):
    path = data / "physionet" / "left_right" / "S001R04.edf"
    player = threading.Thread(target=cuelock.play, args=(path,), kwargs={"speed": 30})
    player.start()
    with cuelock.start(cues=CUES, trials=15, session=tmp_path) as live:
        kinds = {type(event) for event in live}
    player.join()
    assert {cuelock.Ready, cuelock.Control, cuelock.Latency} <= kinds
    assert all(getattr(cuelock, kind.__name__) is kind for kind in kinds)
    assert live.stop().summary.decided == 15
    np.testing.assert_allclose(
        probabilities(live.stop()), probabilities(cuelock.replay(path, cues=CUES)), atol=1e-9
    )
    assert cuelock.replay(tmp_path).decisions == live.stop().decisions


def test_the_program_s_own_markers_cue_a_stream_by_their_time(tmp_path):
    with closing(headset(RUN)) as eeg, cuelock.start(model=driving.model(), session=tmp_path) as live:
        for marker in RUN.markers:  # before any EEG has come
            live.mark(marker.text, marker.stamp - RUN.stamps[0])
        send(RUN, eeg)
        wait_for(live, cuelock.Decision, 3)
    expected = cuelock.replay(RUN.as_recording(), model=driving.model())
    np.testing.assert_allclose(probabilities(live.stop()), probabilities(expected), atol=1e-9)
    assert cuelock.replay(tmp_path).decisions == live.stop().decisions
    assert not any("no cue can come" in warning for warning in live.stop().warnings)


def test_a_marker_is_now_unless_it_says_otherwise():
    with closing(headset(RUN)) as eeg, cuelock.start(model=driving.model()) as live:
        eeg.heard()
        wait_for(live, cuelock.Ready)
        before, _, after = now(), live.mark("left"), now()
        part = between(RUN, 0, 7)
        eeg.lsl.push_chunk(part.samples, part.stamps - part.stamps[0] + before - 2)
        wait_for(live, cuelock.Decision)
    assert 2 - 0.01 <= live.stop().decisions[0].onset <= 2 + after - before + 0.01


def test_a_marker_whose_eeg_never_comes_is_skipped_with_its_reason():
    with cuelock.start() as live:
        live.mark("left", 1)
    assert [each.label for each in live.stop().skipped] == ["left"]


@pytest.mark.window
def test_a_run_that_waits_leaves_no_thread_process_or_outlet():
    def outlets():
        return {each.name() for each in lsl.load().resolve_streams(1.0)}

    threads, children = set(threading.enumerate()), psutil.Process().children()
    with cuelock.start(monitor=True) as live:
        assert "Waiting" in wait_for(live, cuelock.StreamState)[-1].message
        until(lambda: "cuelock-decisions" in outlets())
        assert psutil.Process().children() != children
    assert live.stop().summary.trials == 0
    assert set(threading.enumerate()) <= threads
    assert (psutil.Process().children(), outlets()) == (children, set())


def test_runs_leave_no_socket_and_no_thread_of_liblsl():
    def held():
        with cuelock.start(model=driving.model()) as live:
            wait_for(live, cuelock.Ready)
        gc.collect()
        return psutil.Process().num_threads(), len(psutil.Process().net_connections())

    with closing(headset(RUN)), closing(Outlet("cues")):
        first, *_, last = (held() for _ in range(6))
    assert last[0] <= first[0] + 4 and last[1] <= first[1] + 4  # the senders here keep a few for a moment


def test_a_stream_that_cannot_be_decoded_is_an_error_in_the_caller(tmp_path):
    unnamed = headset(RUN, labels=tuple(f"Ch{number}" for number in range(8)))
    with closing(unnamed), cuelock.start(session=tmp_path / "day") as live:
        with pytest.raises(cuelock.InputError, match="--channel-names"):
            list(live)
        assert not live.running and not (tmp_path / "day").exists()


def test_the_pygame_example_moves_its_ball(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    monkeypatch.setenv("SDL_AUDIODRIVER", "dummy")
    monkeypatch.chdir(tmp_path)
    pygame, places = pytest.importorskip("pygame"), [400]

    def draw(screen, colour, place, radius):
        if abs(place[0] - places[-1]) > 70:  # the jump of an intent
            pygame.event.post(pygame.event.Event(pygame.QUIT))
        places.append(place[0])

    monkeypatch.setattr(pygame.draw, "circle", draw)
    with simulated_headset(cuelock.Settings(intents=True), speed=8) as hearing:
        real = cuelock.start  # a run takes the simulated headset only when it is named
        monkeypatch.setattr(cuelock, "start", lambda **options: real(eeg=hearing.eeg, **options))
        runpy.run_path(ROOT / "docs" / "examples" / "steer.py")
    (session,) = (tmp_path / "me").iterdir()
    assert f"{len(cuelock.replay(session).intents)} intents" in capsys.readouterr().out
    assert len(set(places)) > 10


def test_the_amplifier_example_decodes_and_records(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / "docs" / "examples" / "amplifier.py")
    decisions = cuelock.replay("first-try").decisions
    assert [decision.label for decision in decisions] == ["left", "right"]
    assert f"Decoded: {decisions[0].prediction}" in capsys.readouterr().out
