"""A mouse on a real display, in the monitor's own process."""

import io
import json
import os
import shutil
import subprocess
import sys
import threading
from contextlib import suppress

import psutil
import pytest

from realtime.events import Summary
from realtime.monitor import open_monitor
from realtime.paradigms.models import starter_model
from tests.realtime.monitor.operator.examples import STARTED
from tests.realtime.monitor.test_process import ended
from tests.senders import PATIENCE, until

pytestmark = pytest.mark.window


@pytest.fixture(scope="module")
def desktop():
    """The environment of a program on a display of its own."""
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Needs Xvfb and xdotool")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1366x768x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield {"DISPLAY": f":{server.stdout.readline().strip()}", "QT_QPA_PLATFORM": "xcb"}
        finally:
            server.terminate()


@pytest.mark.lsl
def test_clicks_are_recorded_and_replayed_and_the_window_outlives_the_run(desktop, watch, cuelock, tmp_path):
    twin, live = watch([STARTED]), []  # it tells where the buttons are
    controls, environment = twin.controls, os.environ | desktop

    def click(button):
        x, y = button.mapTo(twin, button.rect().center()).toTuple()
        command = f"xdotool search --onlyvisible --name ^cuelock$ mousemove --window %1 {x} {y} click 1"
        subprocess.run(command.split(), env=environment, timeout=PATIENCE, capture_output=True)

    def of(events, *kinds):
        return [event for event in events if event["event"] in kinds]

    command = [sys.executable, "-m", "cuelock", "demo", "--json", "--speed", "10", "--trials", "999"]
    with subprocess.Popen(
        [*command, "--session", tmp_path / "run"], env=environment, stdout=-1, stderr=-1, text=True
    ) as run:
        reader = threading.Thread(target=lambda: [live.append(json.loads(line)) for line in run.stdout])
        reader.start()
        try:
            until(lambda: of(live, "decision") or run.poll() is not None)
            assert run.poll() is None, run.stderr.read()
            for button, kind in (
                (controls.modes["freeze"], "freeze"),
                (controls.modes["adapt"], "adapt"),
                (controls.reset, "reset-reference"),
                (controls.leave_out, "exclude"),
            ):
                until(lambda b=button, k=kind: k in [e["kind"] for e in of(live, "action")] or click(b))
                wanted = len(of(live, "decision")) + 2
                until(lambda wanted=wanted: len(of(live, "decision")) >= wanted)
            (window,) = psutil.Process(run.pid).children()
            click(controls.stop)
            assert run.wait(PATIENCE) == 0
            assert "Traceback" not in run.stderr.read()  # this ends, so the window has let go of the pipe
        finally:
            run.kill()
            reader.join()
    assert not ended(window)
    until(lambda: ended(window) or click(controls.stop))  # Close has taken its place

    status, output, _ = cuelock("replay", tmp_path / "run", "--json")
    replayed = [json.loads(line) for line in output.splitlines()]
    assert (status, of(replayed, "decision", "action")) == (0, of(live, "decision", "action"))


@pytest.mark.parametrize(("terminal", "visible"), [(True, True), (False, True), (True, False)])
def test_the_window_stays_only_for_a_person_who_can_see_it(desktop, monkeypatch, terminal, visible):
    for name, value in desktop.items() if visible else ():
        monkeypatch.setenv(name, value)
    near, far = os.openpty()
    with os.fdopen(near), os.fdopen(far, "w") as tty, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", tty if terminal else io.StringIO())
        with open_monitor() as monitor:
            window = psutil.Process(monitor.pid)
            monitor(Summary(0, 0, None, None))
            monitor.leave(starter_model)
    try:
        assert not ended(window) if terminal and visible else until(lambda: ended(window))
    finally:
        with suppress(psutil.NoSuchProcess):
            window.kill()
