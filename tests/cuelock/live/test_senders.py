"""Imitations of real senders, and the faults that involve an inlet, through real LSL."""

import json
from dataclasses import replace

import numpy as np
import pytest

from realtime.engine.engine import Engine
from realtime.events import Decision, Latency, Notice, Ready, Skipped, Started, StreamState, Summary
from realtime.paradigms.models import choose_model
from realtime.settings import Settings
from realtime.streams import lsl
from realtime.support.errors import InputError
from tests import synthetic
from tests.senders import PATIENCE, Outlet, Process, Run, between, headset, now, send

pytestmark = pytest.mark.lsl

UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
RUN = synthetic.recording(n_trials=4, channels=UNICORN)
GRAZ = {"left": 769, "right": 770}


def replayed(*runs):
    engine = Engine(choose_model(Settings()), Settings())
    events = [event for run in runs for item in run.inputs() for event in engine.feed(item)]
    return np.array([list(event.probabilities.values()) for event in events if isinstance(event, Decision)])


def assert_decodes(live, *runs):
    expected = replayed(*runs)
    assert np.ptp(expected[:, 0]) > 0.05
    np.testing.assert_allclose(live.probabilities, expected, atol=1e-3)


def test_it_waits_then_finds_its_streams_and_publishes(keep):
    live = keep(Run(trials=4)).says("No LSL stream is visible", StreamState)
    keep(Outlet("accelerometer", "Motion", 3, 100.0, "float32"))
    live.says("Visible: 'accelerometer' (Motion", StreamState)
    eeg, cues = keep(headset(RUN)), keep(Outlet("cues"))
    live.ready().says("Cues come from 'cues'.", StreamState)

    pylsl = lsl.load()
    decisions, control = (
        pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=30)[0], recover=True)
        for name in ("cuelock-decisions", "cuelock-control")
    )
    assert decisions.info(30).type() == "Markers"
    assert control.info(30).get_channel_labels() == ["left", "right"]
    decisions.open_stream(30)
    control.open_stream(30)
    live.wait(lambda: live.engine.control)
    send(RUN, eeg, cues)
    published = [json.loads(decisions.pull_sample(30)[0][0]) for _ in range(4)]
    assert sum(control.pull_sample(30)[0]) == pytest.approx(1)
    del decisions, control

    assert_decodes(live.ended(), RUN)
    assert published == [json.loads(decision.json()) for decision in live.of(Decision)]
    assert [latency.trial for latency in live.of(Latency)] == [1, 2, 3, 4]
    assert live.events[-1] == live.of(Summary)[0]
    assert live.events[-1].ignored_markers == 0


def test_a_unicorn_with_three_marker_streams_that_echo_and_ping(keep):
    extra = np.column_stack(
        [np.ones((len(RUN.stamps), 7)), np.arange(len(RUN.stamps)), np.ones(len(RUN.stamps))]
    )
    eeg = keep(Outlet("UN-2024.04.49", "Data", 17, 250.0, "double64"))
    cues, echo = keep(Outlet("Unity", "LSL_Marker_Strings")), keep(Outlet("Unity", "BCI"))
    ping = keep(Outlet("ping", "StringMarker", 1, 10.0))
    live = keep(Run()).ready()
    for junk in (b"\xff\xfe", b"", b"x" * 5000):
        ping.heard().lsl.push_sample([junk])
    live.says("Markers longer than")
    send(replace(RUN, samples=np.hstack([RUN.samples + 700_000, extra])), eeg, cues, echo)
    assert_decodes(live.trials(4).close(), RUN)
    assert (live.events[-1].trials, live.events[-1].ignored_markers) == (4, 3)


def test_the_openbci_gui_whose_every_stream_is_typed_eeg(keep):
    gui = {"kind": "EEG", "sfreq": 250.0, "format": "float32", "source_id": "openbcigui"}
    eeg, markers = (
        keep(Outlet("obci_eeg1", n_columns=8, **gui)),
        keep(Outlet("obci_eeg3", n_columns=1, **gui)),
    )
    keep(Outlet("obci_eeg2", n_columns=125, **gui))
    live = keep(Run(trials=4, headset="openbci", channel_names=UNICORN)).ready()
    stamps, levels = now() + RUN.stamps - RUN.stamps[0], np.zeros((len(RUN.stamps), 1))
    for marker in RUN.markers:
        levels[np.searchsorted(RUN.stamps, marker.stamp) :][:300] = GRAZ[marker.text]
    markers.heard().lsl.push_chunk(levels, stamps)
    eeg.heard().lsl.push_chunk(RUN.samples - 130_000, stamps)
    assert_decodes(live.ended(), RUN)


def test_an_amplifier_with_counters_volts_and_a_trigger_column(keep):
    trigger = np.full(len(RUN.stamps), -1.0)
    for marker in RUN.markers:
        trigger[np.searchsorted(RUN.stamps, marker.stamp) :][:50] = GRAZ[marker.text]
    samples = np.column_stack([1.7e9 + RUN.stamps, np.arange(len(trigger)), RUN.samples * 1e-6, trigger])
    labels = ("Timestamp", "Counter", *UNICORN, "TRG")
    eeg = keep(headset(RUN, n_columns=11, labels=labels, types=("EEG",) * 11, units=("microvolts",) * 11))
    keep(Outlet("amp", "PPG", 3, 64.0, "float32", labels=("PPG1", "PPG2", "PPG3")))  # one name, as on a Muse
    live = keep(Run(trials=4, eeg="amp")).ready()
    send(replace(RUN, samples=samples), eeg)
    assert_decodes(live.ended(), RUN)
    assert live.of(Started)[0].channels == UNICORN


def test_a_sender_that_dies_and_returns_keeps_the_adaptation(keep):
    """The same source id, then a new one as OpenViBE has, then another rate and other channels."""
    cut_short, second = between(RUN, 0, 22), synthetic.recording(1, 2, channels=UNICORN)
    third = synthetic.recording(2, 2, channels=UNICORN[:6], sfreq=500.0)
    cues = keep(Outlet("openvibeMarkers", format="int32"))
    eeg, live = keep(headset(RUN, kind="signal")), keep(Run())
    n_trials = 0
    for run, source_id in ((cut_short, None), (second, "amp"), (third, "new")):
        if source_id:
            eeg.close()
            live.trials(n_trials).wait(lambda: live.of(StreamState)[-1].state != "connected")
            keep(headset(RUN, f"another person's {source_id}"))
            eeg = keep(headset(run, source_id=source_id))
        send(run, eeg, cues, spell=lambda text: [GRAZ[text]])
        n_trials += len(run.markers)
        live.trials(n_trials - (run is cut_short))
    live.says("'amp' is lost").says("500 Hz instead of 250 Hz").says("Oz, PO8 are gone")
    assert [(each.trial, each.reason) for each in live.of(Skipped)] == [(4, "the EEG stream was lost")]
    assert_decodes(live, cut_short, second, third)
    assert len(live.of(Ready)) == 1


def test_a_silent_stream_is_named_and_gives_way_to_its_successor(keep):
    keep(headset(RUN))
    live = keep(Run(trials=4, markers=("late",)))
    live.says("has sent no sample").says("Waiting for the marker stream 'late'", StreamState)
    assert not live.of(Ready)
    eeg, cues = keep(headset(RUN)), keep(Outlet("late"))
    send(RUN, eeg, cues)
    assert_decodes(live.ended(), RUN)


def test_a_cue_program_may_start_late_and_exit_at_once(keep):
    eeg = keep(headset(RUN, labels=UNICORN[:6]))
    live = keep(Run()).ready().says("no marker stream").says("--channel-names")
    assert live.of(Started)[0].channels == (*UNICORN[:6], "Ch7", "Ch8")
    cues = keep(Outlet("cues"))
    send(RUN, eeg, cues)
    live.trials(4)
    cues.close()
    live.says("'cues' is lost")
    assert len(live.of(Decision)) == 4


def test_two_eeg_streams_need_a_choice(keep, tmp_path):
    keep(headset(RUN, "first amp")), keep(headset(RUN, "second"))
    error = keep(Run(session=tmp_path / "s")).ended().error
    assert isinstance(error, InputError)
    assert '--eeg "first amp"' in str(error)
    assert "--eeg second" in str(error)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("changes", "cure"),
    [
        ({"labels": ()}, "--channel-names"),
        ({"sfreq": 0.0}, "--sfreq"),
        ({"sfreq": 50_000.0}, "The limits are"),
    ],
)
def test_a_stream_that_cannot_be_decoded_is_refused(keep, changes, cure):
    keep(headset(RUN, **changes))
    error = keep(Run(eeg="amp")).ended().error
    assert isinstance(error, InputError)
    assert cure in str(error)


def test_256_channels_at_2_khz(keep):
    run = synthetic.recording(n_trials=2, channels=UNICORN, sfreq=2000.0, first=2.0, period=1.0)
    wide = np.tile(run.samples.astype(np.float32), 32)
    labels = (*UNICORN, *(f"E{number}" for number in range(248)))
    eeg, cues = keep(headset(run, n_columns=256, labels=labels, format="float32")), keep(Outlet("cues"))
    live = keep(Run(trials=2)).ready()
    send(replace(run, samples=wide), eeg, cues)
    np.testing.assert_allclose(live.ended().probabilities, replayed(run), atol=1e-3)


def test_a_sender_on_another_clock_is_corrected(keep, monkeypatch):
    """One computer has one LSL clock, so liblsl's answer is moved by as much as the EEG's stamps are."""
    inlet = lsl.load().StreamInlet
    measure = inlet.time_correction
    # If one round of liblsl's probes is held up, the next comes after a run has stopped waiting.
    monkeypatch.setattr("realtime.streams.inlets.CORRECTION_PATIENCE", PATIENCE)
    monkeypatch.setattr(
        inlet, "time_correction", lambda self, t: measure(self, t) - 7 * (self.channel_count > 1)
    )
    eeg, cues = keep(headset(RUN)), keep(Outlet("cues"))
    live = keep(Run(trials=4)).ready()
    shift = now() - RUN.stamps[0]
    for marker in RUN.markers:
        cues.heard().lsl.push_sample([marker.text], marker.stamp + shift)
    eeg.heard().lsl.push_chunk(RUN.samples, RUN.stamps + shift + 7)
    assert_decodes(live.ended(), RUN)
    assert not [each for each in live.of(Notice) if "stamps" in each.message]


def test_streams_names_each_problem_and_its_cure(keep):
    faint = keep(headset(RUN, "faint"))
    keep(headset(RUN, "bare", labels=())), keep(Outlet("cues")), keep(Outlet("cuelock-decisions"))
    keep(headset(RUN, "muse", n_columns=5, labels=("TP9", "AF7", "AF8", "TP10", "Right AUX")))
    listing = keep(Process("streams", "--json"))
    faint.heard().lsl.push_chunk(RUN.samples[:100] * 1e-6 * (np.arange(8) != 1), 1.7e9)
    assert listing.ended() == 0
    streams = {each["name"]: each for each in listing.events}
    roles = {"faint": "eeg", "bare": "eeg", "muse": "eeg", "cues": "markers", "cuelock-decisions": "output"}
    assert {name: each["role"] for name, each in streams.items()} == roles
    for name, cures in {
        "faint": ("--unit V", "NaN: C3.", "from the LSL clock", "--eeg faint"),
        "bare": ("--channel-names", "no sample"),
        "muse": ("motor cortex",),
    }.items():
        assert all(cure in " ".join(streams[name]["problems"]) for cure in cures), streams[name]
    assert streams["cues"]["problems"] == []


@pytest.mark.parametrize(
    ("headset_name", "name", "labels", "channels"),
    [
        ("muse", "Muse", "TP9,AF7,AF8,TP10,Right AUX", "TP9,AF7,AF8,TP10"),
        (
            "emotiv",
            "Emotiv-EEG",
            "Timestamp,Counter,Interpolate,FC5,T7,FC6,HardwareMarker,Markers",
            "FC5,T7,FC6",
        ),
        ("liveamp", "LiveAmpSN-1", "C3,Cz,C4,ACC_X,ACC_Y,ACC_Z,SampleCounter,DeviceTrigger", "C3,Cz,C4"),
        ("dsi7", "DSI7", "F4,C4,C3,F3,TRG", "F4,C4,C3,F3"),
        ("eego", "eegoSports 1", "Ch0,Ch1,Ch2", "C3,Cz,C4"),
        ("openvibe", "openvibeSignal", ",,", "C3,Cz,C4"),
    ],
)
def test_each_profile_finds_and_decodes_its_sender(keep, headset_name, name, labels, channels):
    labels, channels = tuple(labels.split(",")), tuple(channels.split(","))
    flags = {} if channels[0] in labels else {"channel_names": channels}
    cue_column = headset_name in ("emotiv", "liveamp", "dsi7")  # their last
    run = synthetic.recording(n_trials=4, channels=channels)
    samples = np.full((len(run.stamps), len(labels)), -1.0)
    first = labels.index(channels[0]) if channels[0] in labels else 0
    samples[:, first : first + len(channels)] = (run.samples + 4200) * (1e-6 if headset_name == "eego" else 1)
    for marker in run.markers if cue_column else ():
        samples[np.searchsorted(run.stamps, marker.stamp), -1] = GRAZ[marker.text]
    keep(headset(RUN, "next door"))
    eeg, cues = keep(headset(run, name, n_columns=len(labels), labels=labels)), keep(Outlet("cues"))
    live = keep(Run(trials=4, headset=headset_name, **flags)).ready()
    send(replace(run, samples=samples), eeg, *([] if cue_column else [cues]))
    assert_decodes(live.ended(), run)
    assert live.of(Started)[0].channels == channels


def test_a_flood_of_markers_is_bounded_and_drowns_no_other_stream(keep, monkeypatch):
    monkeypatch.setattr("realtime.streams.inlets.MAX_WAITING_CUES", 10)
    eeg, cues, flood = keep(headset(RUN)), keep(Outlet("cues")), keep(Outlet("log"))
    live = keep(Run()).ready()
    flood.heard().lsl.push_chunk(["debug"] * 5000)
    send(RUN, eeg, cues)
    assert_decodes(live.says("'log' sent over").trials(4).close(), RUN)
    assert live.events[-1].ignored_markers < 5000


def test_a_sender_whose_clock_cannot_be_measured_is_decoded(keep, monkeypatch):
    def blocked(self, timeout):
        raise lsl.load().util.TimeoutError

    monkeypatch.setattr(lsl.load().StreamInlet, "time_correction", blocked)
    monkeypatch.setattr("realtime.streams.inlets.CORRECTION_PATIENCE", 0.2)
    eeg, cues = keep(headset(RUN)), keep(Outlet("cues"))
    live = keep(Run()).ready()
    send(RUN, eeg, cues)
    assert_decodes(live.says("Let UDP through").trials(4), RUN)
