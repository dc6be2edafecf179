"""--key, on a real X server that has no screen."""

import json
import os
import select
import shutil
import signal
import subprocess
import sys

import pytest

from realtime.events import Acted, Decision, Intent
from realtime.outputs import keys
from realtime.outputs.fanout import Fanout
from realtime.paradigms import PARADIGMS
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests.senders import PATIENCE, until

CLASSES = ("left", "right", "rest")
LEFT, RIGHT = Intent(1.0, "left", 0.9), Intent(2.0, "right", 0.9)


class Desktop:
    """Xvfb, with a window that has the focus."""

    def __init__(self):
        from Xlib import X, display

        command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-r", "-screen", "0", "64x64x8"]
        self.server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        self.name = f":{self.server.stdout.readline().strip()}"
        self.x = display.Display(self.name)
        mask = X.KeyPressMask | X.KeyReleaseMask
        window = self.x.screen().root.create_window(0, 0, 64, 64, 0, X.CopyFromParent, event_mask=mask)
        window.map()
        window.set_input_focus(X.RevertToParent, X.CurrentTime)
        self.x.sync()

    def strokes(self):
        """Since the last call: +a for a key that went down, -a for one that came up. None is forged."""
        from Xlib import XK, X

        self.x.sync()
        events = [self.x.next_event() for _ in range(self.x.pending_events())]
        names = {XK.string_to_keysym(name): name for name in ("Left", "space", "a", "d")}
        return [
            "+-"[event.type == X.KeyRelease] + names[self.x.keycode_to_keysym(event.detail, 0)]
            for event in events
            if event.type in (X.KeyPress, X.KeyRelease) and not event.send_event
        ]

    def await_stroke(self):
        while not (strokes := self.strokes()):
            assert select.select([self.x], [], [], PATIENCE)[0]
        return strokes

    def close(self):
        with self.server:
            self.x.display.socket.close()
            self.server.send_signal(signal.SIGCONT)
            self.server.terminate()


@pytest.fixture
def desktop(keep, monkeypatch, tmp_path):
    if not shutil.which("Xvfb"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Xvfb is missing: run scripts/bootstrap.py")
    monkeypatch.setenv("XAUTHORITY", str(tmp_path / "none"))
    monkeypatch.setattr(keys, "END_PATIENCE", PATIENCE)
    desktop = keep(Desktop())
    monkeypatch.setenv("DISPLAY", desktop.name)
    return desktop


def fanout(paradigm="mi", intents=True, **chosen):
    return Fanout(Settings(keys=chosen, intents=intents), CLASSES, PARADIGMS[paradigm])


def decision(label, prediction):
    return Decision(1, 0.0, label, prediction, {prediction: 1.0})


@pytest.mark.window
def test_intents_and_go_trials_press_keys_unless_the_operator_pauses(desktop):
    outputs = fanout(left="Left", right="D")
    for event in (
        *(LEFT, decision("left", "left"), decision(None, "right"), decision(None, "rest")),
        *(Acted(0, "pause"), LEFT, Acted(0, "exclude", "C3"), LEFT, Acted(0, "freeze"), LEFT),
        *(Acted(0, "adapt"), RIGHT),
    ):
        outputs(event)
    outputs.close()
    assert desktop.strokes() == ["+Left", "-Left", "+d", "-d", "+d", "-d"]


@pytest.mark.lsl
@pytest.mark.window
def test_the_demo_presses_a_key_for_each_intent(desktop, cuelock):
    chosen = ("--key", "left=a", "--key", "right=d")
    _, output, _ = cuelock(
        "demo", "--intents", "--trials", 2, "--speed", 40, "--no-monitor", "--json", *chosen
    )
    classes = [event["class"] for event in map(json.loads, output.splitlines()) if event["event"] == "intent"]
    assert set(classes) == {"left", "right"}
    assert desktop.strokes() == [way + {"left": "a", "right": "d"}[name] for name in classes for way in "+-"]


@pytest.mark.window
def test_a_key_comes_up_when_cuelock_is_killed_while_it_is_down(desktop):
    program = (
        "from realtime.events import Intent; from realtime.outputs.keys import KeySender\n"
        "sender = KeySender({'left': 'space'}, print); sender(Intent(0, 'left', 1)); input()"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, process_group=0) as run:
        strokes = desktop.await_stroke()
        os.killpg(run.pid, signal.SIGKILL)
    until(lambda: strokes.extend(desktop.strokes()) or strokes == ["+space", "-space"], lambda: strokes)
    assert not any(desktop.x.query_keymap())


@pytest.mark.window
def test_a_desktop_that_hangs_and_then_goes_holds_nothing_up(desktop, keep):
    outputs = keep(fanout(left="a"))
    desktop.server.send_signal(signal.SIGSTOP)
    for _ in range(20_000):  # more than a pipe holds
        outputs(LEFT)
    desktop.server.terminate()
    desktop.server.send_signal(signal.SIGCONT)
    assert "no longer" in until(lambda: next(outputs.notices(), None)).message


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"left": "spcae"}, "Did you mean 'space'"),
        ({"left": ""}, "Unknown key"),
        ({"lfet": "a"}, "Did you mean 'left'"),
        ({"left": "a", "paradigm": "erp"}, "motor imagery"),
        pytest.param(
            {"left": "a"}, "no X display", marks=pytest.mark.skipif(sys.platform != "linux", reason="X11")
        ),
    ],
)
def test_what_could_never_be_pressed_is_refused(chosen, message, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(InputError, match=message):
        fanout(**chosen)


@pytest.mark.window
def test_keys_that_nothing_would_press_get_a_warning(desktop, keep):
    assert "Add --intents" in next(keep(fanout(intents=False, left="a")).notices()).message


@pytest.mark.window
def test_every_name_is_one_of_pynput_s(desktop):
    program = "from pynput.keyboard import Key; print(*Key.__members__)"
    known = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert set(keys.NAMES) <= set(known.stdout.split())
