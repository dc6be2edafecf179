import re
import subprocess
import sys
import threading
from contextlib import closing
from dataclasses import replace

import pytest

from realtime.events import Control, Decision
from tests import senders, synthetic
from tests.conftest import page

pytestmark = pytest.mark.lsl


def test_the_receiver_in_the_manual_follows_imagery_without_any_cue():
    (code,) = re.findall(r"```python\n(.*?)```", page("control"), re.DOTALL)
    assert len(code.splitlines()) <= 10
    person = synthetic.recording(0, 1, classes=("none",), first=41)  # 50 s: rest, left hand, right hand
    for side, start in (("4", 30), ("3", 40)):
        person.samples[start * 250 : (start + 10) * 250, [side in name for name in synthetic.CHANNELS]] *= 0.5

    lines = []
    with (
        closing(senders.headset(person, "steering")) as amp,
        closing(senders.Run(eeg="steering")) as run,
        subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as receiver,
    ):
        reader = threading.Thread(target=lambda: lines.extend(map(str.strip, receiver.stdout)))
        reader.start()
        try:
            run.wait(lambda: run.engine.control)
            senders.send(replace(person, markers=()), amp)
            run.wait(lambda: any(control.time > 49.9 for control in run.of(Control)))
            controls = run.of(Control)
            sure = [(c.time, name) for c in controls for name, p in c.probabilities.items() if p > 0.7]
            senders.until(lambda: len(lines) - lines.count("stay") >= len(sure), lambda: lines)
        finally:
            receiver.kill()
            reader.join()

    assert [line for line in lines if line != "stay"][: len(sure)] == [name for _, name in sure]
    assert {name for time, name in sure if 33 < time < 40} == {"left"}
    assert {name for time, name in sure if time > 43} == {"right"}
    assert sum(10 <= control.time < 40 for control in controls) >= 16 * 30
    assert not run.of(Decision)
