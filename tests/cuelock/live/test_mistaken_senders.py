"""The wrong person, the wrong moment and the wrong column, through real LSL."""

import itertools
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

import cuelock
from offline.sessions import open_session
from realtime.events import Decision, Loss, News, Notice, Ready, Started, StreamState
from realtime.inputs import Chunk
from realtime.settings import Settings
from realtime.streams import lsl
from realtime.streams.diagnosis import diagnose, lost_share
from realtime.streams.inlets import EegInlet
from realtime.streams.player import Player
from realtime.streams.scanner import Scanner, Unreachable
from realtime.streams.source import LiveSource
from realtime.support.errors import InputError
from tests import synthetic
from tests.cuelock.live.test_senders import GRAZ, RUN, assert_decodes
from tests.senders import Outlet, Run, headset, now, send, until

pytestmark = pytest.mark.lsl


@pytest.mark.parametrize("eeg", ["mine", None])
def test_another_persons_headset_is_never_taken(keep, eeg):
    mine, cues = keep(headset(RUN, source_id="mine")), keep(Outlet("cues"))
    live = keep(Run(eeg=eeg, trials=4)).ready()
    theirs = keep(headset(RUN, source_id="theirs"))
    live.says("Another EEG stream is live: 'amp' (id 'theirs')").says("has sent no sample")
    live.says("is not taken in place of 'amp' (id 'mine')")
    mine.close()
    live.says("Waiting for the EEG stream 'amp'", StreamState)
    assert not theirs.lsl.have_consumers()
    send(RUN, keep(headset(RUN, source_id="mine")), cues)
    assert_decodes(live.ended(), RUN)


def test_a_new_id_is_named(keep):
    first = keep(headset(RUN, source_id="launch-1"))
    live = keep(Run()).ready()
    first.close()
    keep(headset(RUN, source_id="launch-2"))
    live.says("now comes from 'amp' (id 'launch-2')").wait(lambda: len(live.of(Started)) == 2)


def test_a_sender_that_answers_late_is_found(keep, monkeypatch):
    """liblsl asks its peers after 0.5 s. This answer shows only after the sweep that asked has ended."""
    pylsl = lsl.load()

    class Distant(pylsl.ContinuousResolver):
        looks = 0

        def results(self):
            self.looks += 1
            return super().results() if self.looks > 1 else []

    monkeypatch.setattr(pylsl, "ContinuousResolver", Distant)
    keep(headset(RUN, "far")), keep(headset(RUN, "further"))
    scanner = keep(Scanner(threading.Event()))
    until(lambda: [found.description.name for found in scanner.sweep()] == ["far", "further"])
    assert "There are 2 EEG streams" in str(keep(Run()).ended().error)


def test_what_a_sender_sent_before_it_left_waits_for_a_busy_reader(keep):
    eeg, stop = keep(headset(RUN)), threading.Event()
    (found,) = until(keep(Scanner(stop)).sweep)
    inlet = keep(EegInlet(found, stop))
    send(RUN, eeg)
    until(lambda: inlet._n_values == RUN.samples.size)
    eeg.close()
    chunks = []
    with pytest.raises(Unreachable):
        until(lambda: chunks.extend(inlet.pull(0.01)))
    np.testing.assert_array_equal(np.concatenate([chunk.samples for chunk in chunks]), RUN.samples)


def test_a_player_that_waits_in_vain_for_a_reader_of_its_markers_is_not_called_silent(keep):
    """As in a calibration, which has its own cues."""
    keep(Outlet("cues"))
    live, player = keep(Run(markers=("cues",))), keep(Player("desk"))
    playing = threading.Thread(target=player.play, args=(RUN.inputs(),))
    playing.start()
    try:
        live.wait(lambda: live.engine.now > 0)
        warnings = [each.message for each in live.of(Notice)]
    finally:
        player.stop()
        playing.join()
    assert not [each for each in warnings if "no sample" in each]


def test_time_that_the_reader_spends_elsewhere_is_no_silence(keep, monkeypatch):
    eeg, source = keep(headset(RUN)), keep(LiveSource(Settings()))
    until(lambda: any(isinstance(item, Ready) for item in source.pull()))
    eeg.heard().lsl.push_chunk(RUN.samples[:10])
    until(lambda: [item for item in source.pull() if isinstance(item, Chunk)])
    monkeypatch.setattr(source, "now", itertools.count(now(), 100).__next__)
    assert not [item for _ in range(5) for item in source.pull()]
    until(lambda: [item for item in source.pull() if "no sample for 1.5 s" in getattr(item, "message", "")])


def test_a_marker_stream_that_appears_is_named_and_so_is_a_second_that_cues(keep):
    eeg, cues = keep(headset(RUN)), keep(Outlet("cues"))
    live = keep(Run()).ready()
    send(RUN, eeg, cues)
    live.trials(4)
    game = keep(Outlet("game"))
    live.says(f"'game' on {game.lsl.get_info().hostname()}", News)
    game.heard().lsl.push_sample(["left"])
    live.says("from 'game' as well as from 'cues'").says("--markers")


def test_eeg_that_is_stamped_in_milliseconds_is_decoded_and_replays(keep, tmp_path):
    trigger = np.zeros((len(RUN.stamps), 1))
    for marker in RUN.markers:
        trigger[np.searchsorted(RUN.stamps, marker.stamp)] = GRAZ[marker.text]
    eeg = keep(headset(RUN, n_columns=9, labels=(*RUN.layout.columns, "TRG")))
    live = keep(Run(trials=4, session=tmp_path / "s")).ready()
    eeg.heard().lsl.push_chunk(np.hstack([RUN.samples, trigger]), RUN.stamps * 1000)
    assert_decodes(live.ended().says("no times in seconds"), RUN)
    assert [*cuelock.replay(tmp_path / "s").decisions] == live.of(Decision)


def test_the_cues_column_is_found_among_times(keep):
    eeg, cues = keep(headset(RUN)), keep(Outlet("cues", n_columns=3, format="double64"))
    live = keep(Run(trials=4)).ready()
    send(RUN, eeg, cues, spell=lambda text: [time.time(), GRAZ[text], time.time()])
    assert_decodes(live.ended().says("column 2 of its 3"), RUN)


def test_a_biosemi_status_word_as_the_only_source_of_cues(keep):
    word = np.full((len(RUN.stamps), 1), -6_815_744.0)
    for marker in RUN.markers:
        word[np.searchsorted(RUN.stamps, marker.stamp) :][:20] += GRAZ[marker.text]
    eeg = keep(headset(RUN, "BioSemi", n_columns=9, labels=("Trig1", *RUN.layout.columns), format="float32"))
    game, live = keep(Outlet("game")), keep(Run(trials=4, markers=("Trig1",))).ready()
    assert not game.lsl.have_consumers()
    send(replace(RUN, samples=np.hstack([word, RUN.samples]).astype("f4")), eeg)
    assert_decodes(live.ended(), RUN)


def test_int64_is_named_where_pylsl_cannot_read_it(keep, monkeypatch):
    pylsl = lsl.load()

    def as_on_windows(*_):
        raise NotImplementedError("int64 support isn't enabled on your platform")

    pulls = pylsl.lib.fmt2pull_chunk
    monkeypatch.setattr(pylsl.inlet, "fmt2pull_chunk", [*pulls[: pylsl.cf_int64], as_on_windows])
    monkeypatch.setattr(pylsl.inlet, "fmt2pull_sample", [*pylsl.lib.fmt2pull_sample[:-1], as_on_windows])
    keep(Outlet("cues", format="int64")), keep(headset(RUN, format="int64"))
    live = keep(Run()).ended()
    assert isinstance(live.error, InputError)
    assert "no int64 on this system. Set its sender to int32" in str(live.error)
    assert "'cues' (Markers, 1 x int64" in live.of(Notice)[0].message
    monkeypatch.setattr("realtime.streams.diagnosis.LISTEN", 0)
    assert ["int32" in report.problems[0] for report in diagnose(Settings())] == [True, True]


def test_streams_measures_a_loss_that_the_stamps_show_or_hide():
    run = replace(synthetic.recording(n_trials=1, first=0.0, period=0.0), markers=())
    keep = np.arange(len(run.stamps)) // 10 % 10 != 5
    shown = replace(run, samples=run.samples[keep], stamps=run.stamps[keep])
    for each in (shown, replace(shown, stamps=run.stamps[: keep.sum()])):
        chunks = each.live_inputs(10, arrivals=shown.stamps)[1:-1]
        assert lost_share(chunks, 250) == pytest.approx(0.1, abs=0.015)
    assert lost_share(run.live_inputs(10)[1:-1], 250) == 0


def test_a_session_with_a_hidden_dropout_and_cues_300_s_ahead_replays(keep, tmp_path):
    """In real time. The sender counts its stamps, and loses the 2 s from 4.5 s on."""
    run = synthetic.recording(n_trials=3, first=2.6, period=2.5)
    eeg, cues = keep(headset(run)), keep(Outlet("cues"))
    live = keep(Run(session=tmp_path / "s", window=(0.2, 1.0))).ready()
    start, waiting, sent = now() - run.stamps[0], list(run.markers), 0
    for at in range(0, len(run.stamps) - 10, 10):
        time.sleep(max(0.0, start + run.stamps[at + 9] - now()))
        if not 1125 <= at < 1625:
            eeg.heard().lsl.push_chunk(run.samples[at : at + 10], start + run.stamps[sent : sent + 10])
            sent += 10
        if waiting and waiting[0].stamp <= run.stamps[at + 9]:
            cues.heard().lsl.push_sample([waiting[0].text], start + waiting.pop(0).stamp + 300)
    live.trials(3).says("placed by their arrival").close().says("its stamps do not show")
    # On a busy computer the last cue may be sent, and so placed, at any time after its 7.6 s.
    came = open_session(tmp_path / "s").recording().markers[-1].arrival - start - run.stamps[0]
    last = live.of(Decision)[-1]
    assert (last.trial, 7.6 - 0.5 < last.onset + 2 < came + 0.5) == (3, True)
    assert live.of(Loss)[-1].samples == pytest.approx(500, abs=50)
    replayed = [list(each.probabilities.values()) for each in cuelock.replay(tmp_path / "s").decisions]
    np.testing.assert_allclose(replayed, live.probabilities, atol=1e-12)
