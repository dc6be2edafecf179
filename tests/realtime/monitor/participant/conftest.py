import pytest

from realtime.monitor.participant.cue_window import CueWindow
from realtime.monitor.wire import decode, encode
from realtime.schedule import Schedule
from realtime.tasks.messages import Progress
from tests.realtime.monitor.participant.stepping import tell

SLOW = {"baseline": 900, "cross": 900, "cue": 900, "feedback": 900, "rest": (900, 900), "break_time": 900}
SLOW |= {"flash": 900, "flash_interval": 1800, "repeats": 1, "blocks": 1, "seed": 0}


@pytest.fixture
def begin(qtbot):
    """A cue window on the screen. Its reports gather in `.progress`, and its other messages in `.sent`."""

    def open_window(*events, **schedule):
        sent, progress = [], []

        def send(message):
            (progress if isinstance(message, Progress) else sent).append(decode(encode(message)))

        window = CueWindow(Schedule(**SLOW | schedule), send)
        window.sent, window.progress = sent, progress
        window.resize(960, 560)
        qtbot.addWidget(window)
        with qtbot.waitExposed(window):
            window.show()
        tell(window, *events)
        return window

    return open_window
