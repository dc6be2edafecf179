"""--send, to real sockets on loopback."""

import json
import socket
import threading

import pytest
from pythonosc.osc_message import OscMessage

from realtime.events import Control, Decision, Intent, Notice, Selection
from realtime.outputs import network
from realtime.outputs.fanout import Fanout
from realtime.paradigms.imagery import IMAGERY
from realtime.settings import Settings
from realtime.support.errors import InputError
from tests.senders import until

CLASSES = ("left", "right")
INTENT = Intent(73.2, "left", 0.75)
EVENTS = (
    Decision(3, 5.0, None, "right", {"left": 0.25, "right": 0.75}),
    Control(6.0, {"left": 0.375, "right": 0.625}),
    Notice("not for games"),
    INTENT,
    Selection(12.4, "Ä\0", 1.0, 34),
    Selection(13.0, None, 0, 0),
)


def fanout(*addresses):
    return Fanout(Settings(send=addresses), CLASSES, IMAGERY)


def test_json_and_osc_each_get_their_own(receiver, keep):
    plain, osc = receiver(), receiver()
    outputs = keep(fanout(plain.udp, f" {plain.udp.upper()}/", f"osc://localhost:{osc.port}"))
    for event in EVENTS:
        outputs(event)
    records = [json.loads(datagram) for datagram in plain.take()]
    assert [record["event"] for record in records] == ["decision", "intent", "selection", "selection"]
    assert records[1] == {"event": "intent", "time": 73.2, "class": "left", "probability": 0.75}
    assert [(each.address, *each.params) for each in map(OscMessage, osc.take())] == [
        ("/cuelock/decision", "right", 0.75, 3),
        ("/cuelock/control", 0.375, 0.625),
        ("/cuelock/intent", "left", 0.75),
        ("/cuelock/selection", "Ä", 1.0, 34),
        ("/cuelock/selection", "", 0.0, 0),
    ]
    assert outputs.wants_control and not keep(fanout(plain.udp)).wants_control


def test_a_receiver_that_never_reads_or_is_gone_costs_the_others_nothing(receiver, keep):
    deaf, gone, good = receiver(), receiver(), receiver()
    deaf.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    outputs = keep(fanout(deaf.udp, gone.udp, good.udp))
    gone.close()
    for _ in range(2000):
        outputs(INTENT)
        assert len(good.take()) == 1
    assert len(deaf.take()) < 100
    assert not list(outputs.notices())


def test_what_cannot_be_sent_is_told_once_and_sending_goes_on(receiver, keep):
    outputs = keep(fanout((port := receiver()).udp))
    for event in (*[Intent(1.0, "x" * 70_000, 1.0)] * 2, INTENT):
        outputs(event)
    assert len(port.take()) == len(list(outputs.notices())) == 1


def test_a_slow_name_server_answers_while_the_run_goes_on(receiver, keep, monkeypatch):
    port, answer, look_up = receiver(), threading.Event(), socket.getaddrinfo
    monkeypatch.setattr(network, "LOOKUP_PATIENCE", 0.0)
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda _, *rest, **more: answer.wait() and look_up("127.0.0.1", *rest, **more)
    )
    outputs = keep(fanout(f"udp://game.invalid:{port.port}"))
    outputs(INTENT)
    assert not port.take()
    assert "Still looking" in next(outputs.notices()).message
    answer.set()
    assert until(lambda: outputs(INTENT) or port.take()) == [INTENT.json().encode()]


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("127.0.0.1:5005", "begin with"),
        ("tcp://127.0.0.1:5005", "begin with"),
        ("", "begin with"),
        ("udp://127.0.0.1", "needs a port"),
        ("udp://127.0.0.1:0", "needs a port"),
        ("udp://127.0.0.1:65536", "needs a port"),
        ("osc://127.0.0.1:port", "needs a port"),
        ("osc://127.0.0.1:5005/game", "more than"),
        ("udp://[::1:5005", "no address"),
        ("udp://:5005", "no single computer"),
        ("udp://0.0.0.0:5005", "no single computer"),
        ("udp://127.0.1:5005", "no single computer"),
        ("udp://my game:5005", "no single computer"),
        ("udp://game.invalid:5005", "no computer called"),
    ],
)
def test_a_faulty_address_is_refused(address, cause, monkeypatch):
    def know_no_name(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "unknown")

    monkeypatch.setattr(socket, "getaddrinfo", know_no_name)
    monkeypatch.setattr(network, "LOOKUP_PATIENCE", 60.0)
    with pytest.raises(InputError, match=cause):
        fanout(address)
