"""The window's own process, and the way to it."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest

from realtime.backlog import MAX_BYTES, MAX_RESULTS, Backlog
from realtime.events import Decision, Ready, Signal, Started
from realtime.monitor import open_cue_window, open_monitor, wire
from realtime.requests import Stop
from realtime.schedule import Schedule
from realtime.support.errors import InputError
from tests.senders import until

DECISION = Decision(1, None, "a\nb", "\udcff", {"a\nb": 0.5, "\udcff": 0.5}, left_out=("C3",))
SECOND = Signal(0.0, np.zeros((500, 64)))
STARTED = Started("amp", 250.0, ("C3",), ("C3",), ("left", "right"), "mi", "csp-lda", (8, 30), (0, 0.02))


def ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_an_event_crosses_the_wire_as_one_line():
    assert wire.encode(DECISION).count(b"\n") == 1
    assert wire.decode(wire.encode(DECISION)) == DECISION
    samples = np.array([[1, np.nan], [np.inf, -4]], np.float32).T
    np.testing.assert_array_equal(wire.decode(wire.encode(Signal(np.float32(1), samples))).samples, samples)


def test_a_full_backlog_drops_signal_keeps_decisions_and_recovers():
    backlog = Backlog()
    for _ in range(1000):
        backlog.put(SECOND)
        backlog.put(DECISION)
    kept = list(iter(backlog.take, None))
    signals = [event for event in kept if event is SECOND]
    assert len(kept) - len(signals) == 1000
    assert len(signals) * SECOND.samples.nbytes == pytest.approx(MAX_BYTES, rel=0.02)
    backlog.put(SECOND)
    assert backlog.take() is SECOND


@pytest.mark.slow
def test_even_decisions_are_bounded():
    backlog = Backlog()
    for _ in range(MAX_RESULTS + 5):
        backlog.put(DECISION)
    warning, *kept = iter(backlog.take, None)
    assert (warning.message[:21], len(kept)) == ("5 events were dropped", MAX_RESULTS)


@pytest.mark.window
def test_a_frozen_window_never_blocks_the_run_and_gets_its_results_when_it_thaws():
    schedule = Schedule(baseline=0, cross=0, cue=0.05, feedback=0, rest=(0, 0), repeats=1, blocks=1)
    cues = []
    with open_cue_window(schedule, cues.append) as window:
        process = psutil.Process(window.pid)
        process.suspend()
        for event in (*[SECOND] * 2000, STARTED, Ready()):  # 500 MB of signal
            window(event)
        process.resume()
        until(lambda: Stop() in cues)
    assert sorted(cue.label for cue in cues if isinstance(cue, wire.StimulusOnset)) == ["left", "right"]


@pytest.mark.window
def test_a_window_that_goes_away_leaves_a_listener_that_does_nothing():
    with open_monitor() as window:
        assert window.is_open
        psutil.Process(window.pid).kill()
        until(lambda: not window.is_open)
        window(DECISION)
        assert (window.is_open, window.requests()) == (False, [])


@pytest.mark.window
def test_closing_ends_even_a_frozen_window():
    with open_monitor() as window:
        process = psutil.Process(window.pid)
        process.suspend()
        window(SECOND)
    assert ended(process)


@pytest.mark.window
def test_an_unguarded_script_runs_once_loads_no_qt_and_its_window_dies_with_it(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys\n"
        "from realtime.monitor import open_monitor\n"
        "open('runs', 'a').write('x')\n"
        "print(open_monitor().pid, 'PySide6' in sys.modules, flush=True)\n"
        "input()\n"
    )
    with subprocess.Popen([sys.executable, script], cwd=tmp_path, stdin=-1, stdout=-1, text=True) as parent:
        pid, has_qt = parent.stdout.readline().split()
        window = psutil.Process(int(pid))
        parent.kill()
    until(lambda: ended(window))
    assert (has_qt, (tmp_path / "runs").read_text()) == ("False", "x")


@pytest.mark.window
@pytest.mark.parametrize(
    ("platform", "cure"), [("nonsense", "Unset QT_QPA_PLATFORM"), (None, "there is no display.*set DISPLAY")]
)
def test_where_qt_cannot_start_the_error_names_the_cure(monkeypatch, platform, cure):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    if platform:
        monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    with pytest.raises(InputError, match=cure):
        open_monitor()


@pytest.mark.window
def test_a_missing_display_lists_those_there_are():
    with pytest.raises(InputError, match=r"no display 9. Choose with --display from: 1 \("):
        open_cue_window(replace(Schedule(), display=9), print)


@pytest.mark.window
def test_without_qt_a_replay_goes_on_and_calibrate_names_the_cure(cli, stand_ins, tmp_path):
    (tmp_path / "PySide6.py").write_text("raise ImportError('libEGL.so.1: cannot open shared object file')")
    broken = os.environ | {"PYTHONPATH": str(tmp_path)}
    replay = cli("replay", stand_ins / "A01T.npz", "--trials", 2, "--monitor", env=broken)
    calibrate = cli("calibrate", "--session", tmp_path / "session", env=broken)
    assert (replay.returncode, "2 of 2 trials decided" in replay.stdout) == (0, True)
    assert calibrate.returncode == 2
    for result in (replay, calibrate):
        assert "libEGL.so.1" in result.stderr
        assert "install" in result.stderr
        assert "Traceback" not in result.stderr
    assert not (tmp_path / "session").exists()
