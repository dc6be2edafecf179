"""`start` with a layout: the program brings the EEG, and no LSL is used."""

import asyncio
import gc
import json
import signal
import socket
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import cuelock
from realtime.engine.engine import Engine
from tests import driving, synthetic
from tests.conftest import ROOT
from tests.senders import until

RUN = synthetic.recording(0, 4, start=0.0)


def start(**options):
    return cuelock.start(**{"layout": RUN.layout, "model": driving.model()} | options)


def hand_over(live, run=RUN, size=100):
    """As an experiment would: each marker when its moment has come."""
    cues = {round(marker.stamp * run.layout.sfreq): marker.text for marker in run.markers}
    edges = sorted({*range(0, len(run.samples), size), *cues, len(run.samples)})
    for first, last in pairwise(edges):
        if first in cues:
            live.mark(cues[first])
        live.push(run.samples[first:last])


def replayed(run=RUN, **options):
    return cuelock.replay(run.as_recording(), **{"model": driving.model()} | options)


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


@pytest.mark.slow
@settings(max_examples=5)
@given(size=st.integers(3, 3000), intents=st.booleans())
def test_pushed_samples_and_their_session_decide_as_a_replay_does(tmp_path_factory, size, intents):
    session = tmp_path_factory.mktemp("session")
    with start(session=session, intents=intents, early=True) as live:
        hand_over(live, size=size)
    expected = replayed(intents=intents, early=True)
    assert len(expected.decisions) == 4
    assert live.stop() == expected == cuelock.replay(session)


def test_a_real_recording_pushed_at_once_with_its_markers_first(data):
    import mne

    path, cues = data / "physionet" / "left_right" / "S001R04.edf", {"left": "T1", "right": "T2"}
    raw = mne.io.read_raw(path, verbose="error")
    with cuelock.start(layout=cuelock.Layout("raw", 160, raw.ch_names), cues=cues, control=False) as live:
        for note in raw.annotations:
            live.mark(note["description"], note["onset"])
        live.push(raw.get_data(units="uV").T)
    expected = cuelock.replay(path, cues=cues).decisions
    assert len(expected) == 15
    for ours, theirs in zip(live.stop().decisions, expected, strict=True):
        assert ours.probabilities == pytest.approx(theirs.probabilities, abs=1e-9)


@pytest.mark.slow
def test_its_session_opens_everywhere(tmp_path):
    with start(session=tmp_path / "day") as live:
        hand_over(live)
    (eeg,) = pyxdf.load_xdf(live.session / "recording.xdf", select_streams=[{"type": "EEG"}])[0]
    np.testing.assert_array_equal(eeg["time_series"], RUN.samples)
    np.testing.assert_allclose(eeg["time_stamps"], RUN.stamps, atol=1e-6)
    notes = cuelock.to_mne(live.session).annotations
    assert [note["onset"] for note in notes if note["description"] in ("left", "right")] == [5, 10, 15, 20]
    assert "Accuracy" in cuelock.report(live.session).read_text(encoding="utf-8")


@pytest.mark.slow
def test_it_remembers_the_person_sends_and_prints_nothing(tmp_path, capfd):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        for _ in range(2):
            with start(person=tmp_path, send=f"udp://127.0.0.1:{receiver.getsockname()[1]}") as live:
                hand_over(live)
        assert json.loads(receiver.recv(9999))["event"] == "decision"
    assert of(cuelock.Recalled, live.poll()) == [
        cuelock.Recalled("Starting from 4 trials of 1 earlier session.")
    ]
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_it_resumes(tmp_path):
    with start(session=tmp_path / "day") as first:
        hand_over(first)
    with cuelock.start(layout=RUN.layout, resume=first.session) as second:
        hand_over(second)
    assert second.stop().decisions == cuelock.replay(second.session).decisions != first.stop().decisions


@pytest.mark.slow
def test_a_buffer_may_be_used_again_and_a_sample_may_come_alone():
    buffer = np.empty(len(RUN.layout.columns))
    with start(control=False) as live:
        live.mark(RUN.markers[0].text, 5)
        for buffer[:] in RUN.samples[:2200]:
            live.push(buffer)
    assert live.stop().decisions == replayed().decisions[:1]


@pytest.mark.slow
def test_iteration_ends_with_the_run_and_a_break_loses_nothing():
    with start(trials=3) as live:
        hand_over(live)  # what comes after the last trial is passed over
        first = next(event for event in live if isinstance(event, cuelock.Decision))
        rest = list(live)
    assert [first, *of(cuelock.Decision, rest)] == [*replayed().decisions[:3]]
    assert (rest[-1], live.poll(None), list(live)) == (live.stop().summary, [], [])


@pytest.mark.slow
def test_async_iteration_leaves_the_event_loop_free():
    async def main():
        with start(trials=4) as live:

            async def feed():
                await asyncio.sleep(0.01)  # the reader is waiting by now
                await asyncio.to_thread(hand_over, live)

            feeding = asyncio.create_task(feed())
            events = [event async for event in live]
            await feeding
            return events

    assert tuple(of(cuelock.Decision, asyncio.run(main()))) == replayed().decisions


@pytest.mark.slow
def test_it_works_from_any_thread_and_handles_no_signal():
    before = signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)
    with start():
        assert (signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)) == before
    with ThreadPoolExecutor(3) as pool:
        live = pool.submit(start).result()
        waiting = pool.submit(list, live)
        pool.submit(hand_over, live).result()
        outcomes = list(pool.map(lambda _: live.stop(), range(2)))
        assert waiting.result()[-1] == outcomes[0].summary
    assert outcomes == [replayed()] * 2


@pytest.mark.slow
def test_a_caller_who_never_polls_loses_the_oldest_control_events_and_no_decision(monkeypatch):
    monkeypatch.setattr("realtime.backlog.MAX_BYTES", 40_000)
    with start() as live:
        hand_over(live)
    events = live.poll()
    assert tuple(of(cuelock.Decision, events)) == replayed().decisions
    assert [event.time > RUN.stamps[-1] - 1 for event in of(cuelock.Control, events)] == [True] * 10


def test_decisions_are_never_dropped_in_silence(monkeypatch):
    monkeypatch.setattr("realtime.backlog.MAX_RESULTS", 2)
    with start(control=False) as live:
        hand_over(live)
    assert "5 events were dropped" in live.poll()[0].message
    assert live.stop().decisions == replayed().decisions


@pytest.mark.slow
@pytest.mark.parametrize(
    "notice", [lambda live: live.poll(None), list, cuelock.LiveRun.stop, hand_over, None]
)
def test_an_error_in_the_run_is_raised_once_and_the_session_stays_whole(tmp_path, monkeypatch, notice):
    def fail_late(self):
        if self.now > 14:
            raise ZeroDivisionError("mid-run")
        return ()

    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError), start(session=tmp_path) as live:
        patch.setattr(Engine, "_slide", fail_late)
        for marker in RUN.markers:
            live.mark(marker.text, marker.stamp)
        for at in range(0, 3500, 500):
            live.push(RUN.samples[at : at + 500])
        live.push(RUN.samples[3500:3600])
        until(lambda: not live.running)
        while notice:
            notice(live)
    assert live.stop().decisions == replayed().decisions[:2] == cuelock.replay(tmp_path).decisions
    assert cuelock.inspect(tmp_path)["finished"]


@pytest.mark.slow
def test_an_error_of_the_caller_ends_the_session_whole(tmp_path):
    with pytest.raises(KeyError), start(session=tmp_path) as live:
        hand_over(live)
        raise KeyError
    assert cuelock.replay(tmp_path) == replayed()


@pytest.mark.slow
def test_a_program_that_forgets_to_stop_still_leaves_a_whole_session(tmp_path):
    code = f"""
import sys, cuelock, numpy as np
live = cuelock.start(layout=cuelock.Layout("amp", 100, ("C3", "C4")), session={str(tmp_path)!r})
live.mark("left", 1)
live.push(np.random.default_rng(0).normal(0, 10, (480, 2)))
assert "pylsl" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120, cwd=ROOT)
    about = cuelock.inspect(tmp_path)
    assert (about["finished"], about["decided"]) == (True, 1)


@pytest.mark.slow
def test_actions_and_the_adapted_model():
    with start() as live:
        live.act(cuelock.Action("exclude", "CZ"))
        hand_over(live)
        with pytest.raises(cuelock.InputError, match="stop"):
            live.adapted_model()
    assert {decision.left_out for decision in live.stop().decisions} == {("Cz",)}
    assert "adapted" in live.adapted_model().describe()["people"]


@pytest.mark.slow
def test_a_marker_that_nearly_cues_is_warned_of():
    with start() as live:
        hand_over(live, replace(RUN, markers=(cuelock.Marker("left.", 5.0),)))
    assert "nearly 'left'" in live.stop().warnings[0]


@pytest.mark.slow
def test_runs_leave_no_thread_no_memory_and_no_limit_on_numpy():
    def run():
        with start(control=False) as live, start():
            live.push(RUN.samples[:500])

    with threadpool_limits(2):
        threads, pools = set(threading.enumerate()), threadpool_info()
        run()
        tracemalloc.start()
        for _ in range(5):
            run()
        gc.collect()
        held = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        assert set(threading.enumerate()) <= threads and threadpool_info() == pools
    assert held < 200_000  # one run holds ten times as much
