"""run, play and demo as a user starts them."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace

import mne
import numpy as np
import pytest
import pyxdf

from cuelock import start
from cuelock.console.printer import print_run
from cuelock.interrupts import console_handler
from tests import synthetic
from tests.senders import PATIENCE, Outlet, Process, Run, between, headset, now, send, until

CUES = ("--cue", "left=T1", "--cue", "right=T2")
WINDOWS = sys.platform == "win32"


def lefts(events):
    return [event["probabilities"]["left"] for event in events if event["event"] == "decision"]


def replay(cli, *arguments):
    done = cli("replay", *arguments, "--json")
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.lsl
def test_play_into_run_gives_the_replays_decisions_on_a_real_recording(keep, cli, data, tmp_path):
    *others, person = sorted({path.name[:4] for path in data.glob("physionet/left_right/**/*.edf")})
    sources = [next(data.glob(f"physionet/left_right/**/{each}R04.edf")) for each in others]
    file, model = next(data.glob(f"physionet/left_right/**/{person}R04.edf")), tmp_path / "model.npz"
    assert cli("pretrain", *sources, *CUES, "-o", model).returncode == 0
    play = keep(Process("play", file, "--speed", 100))
    run = keep(Process("run", "--model", model, *CUES, "--trials", 15, "--json", "--no-monitor"))
    expected = lefts(replay(cli, file, "--model", model, *CUES))
    assert (run.ended(), play.ended()) == (0, 0), run.stderr + play.stderr
    assert (len(expected), run.of("warning", "loss")) == (15, [])
    np.testing.assert_allclose(lefts(run.events), expected, atol=1e-4)


@pytest.mark.lsl
@pytest.mark.parametrize("encoding", ["one-hot", "string"])
def test_mne_lsls_player_gives_the_replays_decisions(keep, data, encoding, monkeypatch):
    from mne_lsl.player import PlayerLSL, player_lsl

    from offline.replay import Replay
    from realtime.events import Decision
    from realtime.settings import Settings

    raw = mne.io.read_raw(sorted(data.glob("physionet/left_right/**/*R04.edf"))[-1], verbose="error")
    raw.load_data(verbose="error")
    settings = {"cues": {"left": "T1", "right": "T2"}, "trials": 14}
    live = keep(Run(**settings))
    player = PlayerLSL(raw, 16, n_repeat=1, annotations_encoding=encoding)
    # It waits for nobody, and has no speed: hold it after its first chunk, and hurry it until near its end.
    monkeypatch.setattr(
        player_lsl,
        "high_precision_sleep",
        lambda _: live.trials(14) if player._start_idx > len(raw) - 32 else live.ready(),
    )
    player.start()
    live.ended()
    until(lambda: not player.running)
    offline = Replay([raw], Settings(**settings))
    decisions = [e for step in offline.steps() for e in offline.take(step) if isinstance(e, Decision)]
    np.testing.assert_allclose(
        live.probabilities, [list(d.probabilities.values()) for d in decisions], atol=0.01
    )


@pytest.mark.lsl
def test_the_demo_is_decoded_beside_other_streams(keep):
    keep(headset(synthetic.recording(), "Simulated headset")), keep(Outlet("cues"))
    no_display = {
        k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    demo = keep(
        Process("demo", "--json", "--speed", 100, env=no_display if sys.platform == "linux" else None)
    )
    assert demo.ended() == 0, demo.stderr
    assert "simulated" in demo.stderr
    assert demo.events[-1]["decided"] == 20
    assert demo.events[-1]["accuracy"] >= 0.8
    warnings = [event["message"] for event in demo.of("warning")]
    assert sys.platform != "linux" or (len(warnings) == 1 and "no display" in warnings[0])


@pytest.mark.lsl
@pytest.mark.parametrize("name", ["CTRL_BREAK_EVENT"] if WINDOWS else ["SIGINT", "SIGTERM"])
def test_a_signal_closes_the_session_with_its_summary(keep, tmp_path, name):
    options = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP} if WINDOWS else {}
    run = keep(Process("run", "--json", "--no-monitor", "--session", tmp_path, **options))
    if name == "SIGINT":
        run.wait("stream")
    else:
        recording = between(synthetic.recording(), 0, 17)
        send(recording, keep(headset(recording)), keep(Outlet("cues")))
        run.wait("decision", 2)
    run.process.send_signal(getattr(signal, name))
    assert (run.ended(), "Traceback" in run.stderr) == (0, False)
    assert (run.events[-1]["event"], run.events[-1]["trials"]) == ("summary", 0 if name == "SIGINT" else 3)
    assert [json.loads(line) for line in (tmp_path / "events.jsonl").read_text().splitlines()] == run.events


@pytest.mark.lsl
def test_the_session_ends_whole_when_the_reader_of_its_output_exits(keep, tmp_path):
    command = [sys.executable, "-m", "cuelock", "run", "--json", "--no-monitor", "--session", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        try:
            run.stdout.readline()
            run.stdout.close()
            keep(headset(synthetic.recording()))
            status = run.wait(PATIENCE)
        finally:
            run.kill()
        errors = run.stderr.read()
    assert (status, "so the run ends" in errors, "Error" in errors) == (0, True, False), errors
    assert json.loads((tmp_path / "events.jsonl").read_text().splitlines()[-1])["event"] == "summary"


def test_a_console_that_closes_waits_for_the_run_to_end():
    """The handler as Windows would call it. Windows itself is not tried here."""
    ending, ended, returned = threading.Event(), threading.Event(), []
    handle = console_handler(ending.set, ended)
    assert (handle(0), ending.is_set()) == (False, False)  # Ctrl-C is Python's
    windows = threading.Thread(target=lambda: returned.append((handle(2), ended.is_set())))
    windows.start()
    assert ending.wait(PATIENCE)
    ended.set()
    windows.join()
    assert returned == [(True, True)]


@pytest.mark.lsl
def test_a_run_through_every_fault_replays_after_it_is_killed(keep, cli, tmp_path):
    """In real time: Unix stamps, one for each burst of 0.25 s, a railed channel, a restart, and kill -9."""
    recording = synthetic.recording(n_trials=5, first=2.1, period=1.0)
    railed = np.where(np.arange(8) == 7, -187_500.0, recording.samples)
    # A trial whose end comes late waits for more EEG, to tell a delay from a loss. So plenty follows two.
    recording = replace(recording, samples=railed, markers=[recording.markers[at] for at in (0, 1, 4)])
    cues = keep(Outlet("cues"))
    run = keep(Process("run", "--json", "--no-monitor", "--window", "0.2,1", "--session", tmp_path / "s"))

    def stream(seconds):
        eeg, part, size = keep(headset(recording)).heard(), between(recording, 0, seconds), 62
        start, waiting = now() - part.stamps[0], list(part.markers)
        for at in range(0, len(part.stamps), size):
            last = part.stamps[at : at + size][-1]
            time.sleep(max(0.0, start + last - now()))
            eeg.lsl.push_chunk(part.samples[at : at + size], 1.7e9 + start + last)
            while waiting and waiting[0].stamp <= last:
                cues.lsl.push_sample([waiting[0].text], start + waiting.pop(0).stamp)
        return eeg

    eeg = stream(6.6)  # it ends within the third trial
    run.wait("decision", 2)
    eeg.close()
    stream(6.6)
    run.wait("decision", 4)
    events = tmp_path / "s" / "events.jsonl"
    until(lambda: events.read_text().count('"decision"') == 4)
    run.close()

    assert [(event["event"], event["trial"]) for event in run.of("decision", "skipped")] == [
        ("decision", 1), ("decision", 2), ("skipped", 3), ("decision", 4), ("decision", 5),
    ]  # fmt: skip
    assert all(event["left_out"] == ["Pz"] for event in run.of("decision"))
    assert any("from the LSL clock" in event["message"] for event in run.of("warning"))
    np.testing.assert_allclose(lefts(replay(cli, tmp_path / "s")), lefts(run.events), atol=1e-9)
    (eeg,) = pyxdf.load_xdf(tmp_path / "s" / "recording.xdf", select_streams=[{"type": "EEG"}])[0]
    np.testing.assert_array_equal(eeg["time_series"][:1000], recording.samples[:1000])


@pytest.mark.lsl
def test_without_liblsl_only_the_live_commands_stop(cli, tmp_path):
    (broken := tmp_path / "liblsl.so").write_text("no library")
    environment = os.environ | {"PYLSL_LIB": str(broken)}
    assert cli("run", "--help", env=environment).returncode == 0
    for command in ("run", "streams", "demo"):
        done = cli(command, env=environment)
        assert (done.returncode, "Traceback" in done.stderr) == (2, False)
        assert all(cure in done.stderr for cure in ("Visual C++", "ARM Linux", "glibc below 2.35", "conda"))


@pytest.mark.lsl
def test_the_live_path_imports_no_heavy_library(keep):
    demo = keep(Process("demo", "--json", "--no-monitor", "--speed", 100, "--trials", 2,
                        env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}))  # fmt: skip
    assert demo.ended() == 0
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in demo.stderr.splitlines()}
    assert "pylsl" in imported
    assert not imported & {"sklearn", "pyriemann", "mne", "PySide6", "matplotlib"}


def test_output_that_nobody_reads_holds_no_decision_up(monkeypatch):
    run, printed = synthetic.recording(0, 4), []

    def stuck(event):
        """Like a full pipe, until the run is over."""
        until(lambda: not live.running)
        printed.append(event)

    monkeypatch.setattr("cuelock.console.printer.Printer", lambda json: stuck)
    with start(layout=run.layout, trials=4) as live:
        printer = threading.Thread(target=print_run, args=(live,), kwargs={"json": True})
        printer.start()
        for marker in run.markers:
            live.mark(marker.text, marker.stamp - run.stamps[0])
        live.push(run.samples)
        printer.join()
    assert printed[-1].decided == 4


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (("play", "missing.edf"), "Check the path"),
        (("demo", "--speed", "0"), "above 0"),
        (("run", "--headset", "unicron"), "Did you mean 'unicorn'"),
        (("run", "--resume", "."), "is no session"),
    ],
)
@pytest.mark.lsl
def test_bad_input_is_refused_before_any_waiting(cli, arguments, cure):
    done = cli(*arguments)
    assert (done.returncode, cure in done.stderr, "Traceback" in done.stderr) == (2, True, False), done.stderr
