"""`calibrate` as a user runs it: real windows, real LSL, and a simulated person who follows the cues."""

import threading
from collections import Counter
from contextlib import closing

import numpy as np
import psutil
import pytest

import cuelock
from cuelock import replay
from offline.sessions import open_session
from realtime.paradigms.models import load_model
from realtime.streams import lsl
from tests import senders, synthetic

pytestmark = [pytest.mark.lsl, pytest.mark.window]

SFREQ = 250
DELAY = 0.3  # seconds that the EEG is held back, so that it can depend on cues that have yet to arrive
QUICK = """
window = [0, 0.3]
[calibrate]
baseline = 1.5
break_time = 0.1
cross = 0
cue = 0.2
feedback = 0.1
rest = [0, 0.02]
flash = 0.04
flash_interval = 0.1
seed = 1
"""


class Participant:
    """Streams EEG in real time. After the marker `left` or `right`, the other side's rhythm weakens."""

    def __init__(self):
        self.cues = []  # (text, stamp), as another program receives them
        self._amp = senders.headset(synthetic.recording(0, 1), "participant")
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._stream)
        self._thread.start()

    def _stream(self):
        pylsl, rng, inlet = lsl.load(), np.random.default_rng(0), None
        resolver = pylsl.ContinuousResolver("name", "cuelock-cues")
        start, sent = senders.now(), 0
        while not self._stop.wait(0.02):
            if inlet is None and (found := resolver.results()):
                inlet = pylsl.StreamInlet(found[0])
            if inlet is not None:
                self.cues += [(text, stamp) for (text,), stamp in zip(*inlet.pull_chunk(), strict=True)]
            stamps = start - DELAY + np.arange(sent, (senders.now() - start) * SFREQ) / SFREQ
            samples = rng.normal(0, 15, (len(stamps), len(synthetic.CHANNELS)))
            for text, stamp in self.cues[-5:]:
                if text in ("left", "right"):
                    side = [name[-1] == synthetic.QUIETED[text][-1] for name in synthetic.CHANNELS]
                    samples[np.ix_((stamp <= stamps) & (stamps < stamp + 0.3), side)] *= 0.3
            if len(stamps):
                self._amp.lsl.push_chunk(samples, stamps)
            sent += len(stamps)

    def close(self):
        self._stop.set()
        self._thread.join()
        self._amp.close()


@pytest.fixture
def calibrate(tmp_path):
    processes = []

    def start(schedule, *flags):
        config = tmp_path / "quick.toml"
        config.write_text(QUICK + schedule)
        flags = ("--config", config, "--eeg", "participant", "--json", *flags)
        processes.append(senders.Process("calibrate", *flags))
        return processes[-1]

    with closing(Participant()) as start.participant:
        yield start
    for process in processes:
        process.close()


def test_it_stops_at_ready_and_leaves_a_session_that_replays_and_a_model(calibrate, tmp_path):
    session, model = tmp_path / "session", tmp_path / "adapted.npz"
    with closing(senders.Outlet("another-program")) as foreign:
        run = calibrate("blocks = 6", "--stop-when-ready", "--session", session, "-o", model).wait("decision")
        assert not foreign.lsl.have_consumers()
    assert run.ended() == 0, run.stderr
    decisions = run.of("decision")
    assert 20 <= len(decisions) < 110
    assert run.of("verdict")[-1]["state"] == "ready"
    assert "Verdict: Ready" in run.stderr
    assert "Nothing will be saved" not in run.stderr
    doubts = [each for each in run.of("warning") if "does not look like EEG" in each["message"]]
    assert len(doubts) == 1  # this participant is white noise
    assert "Traceback" not in run.stderr  # the windows write there too
    assert load_model(model).classes == ("left", "right")

    recorded = [(marker.text, marker.stamp) for marker in open_session(session).recording().markers]
    assert calibrate.participant.cues[-10] in recorded
    replayed = replay(session).decisions
    assert [each.probabilities["left"] for each in replayed] == pytest.approx(
        [each["probabilities"]["left"] for each in decisions], abs=1e-4
    )


def test_four_classes_run_to_the_end_with_the_markers_that_were_asked_for(calibrate, tmp_path):
    codes = {"left": "1", "right": "2", "feet": "3", "hum": "4"}
    cues = [f"--cue={name}={code}" for name, code in codes.items()]
    run = calibrate(
        "blocks = 2\nrepeats = 1", *cues, "--no-monitor", "--windowed", "--session", tmp_path / "s"
    )
    assert run.ended() == 0, run.stderr
    labels = [trial["label"] for trial in run.of("decision", "skipped")]
    assert set(labels[:4]) == set(labels[4:]) == set(codes)
    markers = open_session(tmp_path / "s").recording().markers
    assert [marker.text for marker in markers] == [codes[label] for label in labels]


def test_an_oddball_calibration_flashes_one_target_in_eight(calibrate):
    run = calibrate("blocks = 1\nrepeats = 3", "--paradigm", "erp", "--no-monitor")
    assert run.ended() == 0, run.stderr
    assert Counter(trial["label"] for trial in run.of("decision", "skipped")) == {
        "target": 3,
        "nontarget": 21,
    }


def test_right_and_rest_are_cued_and_an_unsaved_calibration_says_so(calibrate):
    run = calibrate("blocks = 1\nrepeats = 1", "--classes", "right,rest", "--no-monitor")
    assert run.ended() == 0, run.stderr
    assert Counter(trial["label"] for trial in run.of("decision")) == {"right": 1, "rest": 1}
    assert run.stderr.index("Nothing will be saved") < run.stderr.index("2 cues in")


def test_the_speller_gives_one_selection_a_letter_and_replays_to_the_same(calibrate, tmp_path):
    schedule = "copy = 'K1'\nfree = 1\nrounds = 1\ncountdown = 0"
    run = calibrate(schedule, "--speller", "--no-monitor", "--session", tmp_path / "s")
    assert run.ended() == 0, run.stderr
    assert "photosensitive epilepsy" in run.stderr
    assert [each["wanted"] for each in run.of("selection")] == ["K", "1", None]
    assert {trial["label"] for trial in run.of("decision")} == {"target", "nontarget", None}
    assert all({"K", "1"} & {*each["marker"]} for each in run.of("decision") if each["label"] == "target")
    replayed = replay(tmp_path / "s").decisions
    assert [each.marker for each in replayed] == [each["marker"] for each in run.of("decision")]


def test_losing_the_cue_window_ends_the_run_with_its_summary(calibrate):
    run = calibrate("blocks = 100", "--no-monitor").wait("decision")
    psutil.Process(run.process.pid).children(recursive=True)[-1].kill()
    assert (run.ended(), run.events[-1]["event"]) == (0, "summary")


@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        (("--window", "0.5,3.5"), "Lengthen feedback"),
        (("-o", "."), "file"),
        (("--speller", "--revision", "1"), "no speller"),
    ],
)
def test_what_cannot_work_is_refused_before_any_cue(calibrate, tmp_path, flags, cure):
    run = calibrate("", *flags, "--no-monitor", "--session", tmp_path / "session")
    assert (run.ended(), run.events) == (2, [])
    assert cure in run.stderr
    assert not (tmp_path / "session").exists()


def test_it_has_a_python_form_that_prints_nothing(calibrate, tmp_path, capsys):
    (config := tmp_path / "quick.toml").write_text(QUICK)
    events, model = [], tmp_path / "adapted.npz"
    outcome = cuelock.calibrate(
        config=config,
        eeg="participant",
        person=tmp_path / "me",
        blocks=1,
        repeats=3,
        cross=0.4,
        output=model,
        on_event=events.append,
    )
    assert (outcome.summary.labelled, outcome.verdict.state) == (6, "learning")
    assert [each.phase for each in events if isinstance(each, cuelock.Progress)][-1] == "done"
    assert replay(*(tmp_path / "me").iterdir()).decisions == outcome.decisions
    assert load_model(model).classes == ("left", "right")
    assert capsys.readouterr() == ("", "")
