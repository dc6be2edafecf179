"""Outputs from whole runs and replays, and the manual's game."""

import json
import re
import subprocess
import sys

import pytest
from pythonosc.osc_message import OscMessage

import cuelock as api
from realtime.events import Intent, Selection
from realtime.outputs.fanout import Fanout
from realtime.outputs.lsl import Outlets
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings
from realtime.streams import lsl
from tests import senders, synthetic
from tests.conftest import page


def records(receiver):
    return [json.loads(datagram) for datagram in receiver.take()]


@pytest.mark.lsl
def test_the_demo_steers_without_cues_and_ends_by_itself(cuelock, receiver):
    plain, osc = receiver(), receiver()
    sending = ("--send", plain.udp, "--send", osc.osc)
    status, output, errors = cuelock(
        "demo", "--intents", "--trials", 4, "--speed", 30, "--no-monitor", "--json", *sending
    )
    assert status == 0, errors
    events = [json.loads(line) for line in output.splitlines()]
    intents = [event for event in events if event["event"] == "intent"]
    assert records(plain) == intents
    for at, name in zip((20, 30, 40, 50), ["left", "right"] * 2, strict=True):
        assert [each["class"] for each in intents if at < each["time"] < at + 5][:1] == [name]
    assert {OscMessage(each).address for each in osc.take()} == {"/cuelock/intent", "/cuelock/control"}
    assert not [event for event in events if event["event"] in ("warning", "decision")]


@pytest.mark.lsl
def test_a_session_sends_only_where_it_is_told_now(receiver, keep, tmp_path):
    then, now, run = receiver(), receiver(), synthetic.recording(n_trials=2)
    eeg, cues = keep(senders.headset(run)), keep(senders.Outlet("cues"))
    live = senders.Run(session=tmp_path / "first", send=then.udp, trials=2).ready()
    senders.send(run, eeg, cues)
    live.trials(2).ended()
    sent = records(then)
    assert [record["trial"] for record in sent] == [1, 2]

    api.replay(tmp_path / "first")
    api.replay(tmp_path / "first", send=now.udp)
    assert records(now) == sent
    api.replay(tmp_path / "first", send=[now.osc])
    assert {OscMessage(each).address for each in now.take()} == {"/cuelock/decision", "/cuelock/control"}

    eeg.close()
    eeg = keep(senders.headset(run, "another amp"))
    resumed = senders.Run(resume=tmp_path / "first", trials=1).ready()
    senders.send(run, eeg, cues)
    resumed.trials(1).ended()
    assert not then.take()


@pytest.mark.lsl
@pytest.mark.parametrize("fault", [("--send", "udp://127.0.0.1"), ("--key", "left=spcae"), ("--key", "up=a")])
@pytest.mark.parametrize("command", ["run", "demo"])
def test_a_fault_exits_2_before_anything_is_recorded(cuelock, tmp_path, command, fault):
    status, _, errors = cuelock(command, *fault, "--no-monitor", "--session", tmp_path / "new")
    assert (status, "Error:" in errors, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.lsl
def test_intents_and_selections_go_out_on_lsl(keep):
    outlets, pylsl = keep(Outlets(("left", "right"), None)), lsl.load()
    (info,) = pylsl.resolve_byprop("name", "cuelock-intents", timeout=senders.PATIENCE)
    inlet = pylsl.StreamInlet(info, recover=False)
    inlet.open_stream(senders.PATIENCE)
    senders.until(lambda: outlets.has_receiver)
    for event in (Intent(1.0, "left", 0.9), Selection(2.0, "K", 0.97, 34)):
        outlets(event)
        assert inlet.pull_sample(senders.PATIENCE)[0] == [event.json()]
    assert info.type() == "Markers"


def test_the_manual_s_game_can_be_won(receiver, keep):
    (code,) = re.findall(r"```python\n(.*?)```", page("outputs"), re.DOTALL)
    (free := receiver()).close()
    outputs = keep(Fanout(Settings(send=free.udp), ("left", "right"), IMAGERY))
    command = [sys.executable, "-c", code.replace("5005", str(free.port))]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as game:
        for _, line in zip(range(11), game.stdout, strict=False):  # a coin is two steps away at most
            if "@" in line:
                outputs(Intent(0.0, "left" if line.index("o") < line.index("@") else "right", 0.9))
        game.kill()
    assert line == "You win!\n"
