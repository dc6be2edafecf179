"""Stamps that slip from the clock in the course of a run, and cues on clocks of their own."""

import json
from dataclasses import replace

import numpy as np
import pytest

from realtime.engine.front_end import FrontEnd
from realtime.engine.messages import CuedTrial, LostTrial
from realtime.events import Loss, Notice
from realtime.inputs import Chunk, Connected, Marker
from realtime.settings import Settings
from realtime.signal.cues import CueTable
from tests import synthetic

RUN = synthetic.recording(4, 10, channels=("C3", "C4"), period=6.0)
TRUE = np.array([marker.stamp for marker in RUN.markers])
ONSETS = np.searchsorted(RUN.stamps, TRUE)
TIMES = RUN.stamps - 1000
DROPOUT = (TIMES < 25) | (TIMES >= 33)  # it cuts trial 4 short, and swallows the cue of trial 5
PACKETS = np.repeat(np.random.default_rng(0).random(len(TIMES) // 10) > 0.08, 10)


class Epoched:
    """What a cutter makes of live inputs."""

    def __init__(self, inputs, **settings):
        front_end = FrontEnd(synthetic.MI, CueTable(("left", "right")), Settings(**settings))
        outputs = []
        for item in inputs:
            if isinstance(item, Connected):
                front_end.connect(item.layout, item.layout.channels, with_rest=False)
            elif isinstance(item, Chunk):
                outputs += front_end.add_chunk(item)
            else:
                outputs += front_end.add_marker(item) if isinstance(item, Marker) else front_end.end()
        self.lost_samples = front_end.lost_samples
        self.losses = [json.loads(each.json()) for each in outputs if isinstance(each, Loss)]
        self.warnings = [each.message for each in outputs if isinstance(each, Notice)]
        trials = [each for each in outputs if isinstance(each, CuedTrial | LostTrial)]
        self.samples = np.array([getattr(each, "sample", np.nan) for each in trials])
        self.skipped = [at + 1 for at, each in enumerate(trials) if isinstance(each, LostTrial)]

    def warns(self, *phrases):
        assert len(self.warnings) == len(phrases), self.warnings
        assert all(phrase in warning for phrase, warning in zip(phrases, self.warnings, strict=True))


def delayed(times, mean=0.005):
    return np.maximum.accumulate(times + np.random.default_rng(1).exponential(mean, len(times)))


def counted(keep, size=10, offset=0.0, run=RUN, cue_arrivals=None):
    """A sender that loses samples, and stamps the others by counting them."""
    lossy = replace(run, samples=run.samples[keep], stamps=RUN.stamps[: keep.sum()] + offset)
    return lossy.live_inputs(size, arrivals=delayed(RUN.stamps[keep]), marker_arrivals=cue_arrivals)


def with_cues(stamps):
    markers = [replace(marker, stamp=stamp) for marker, stamp in zip(RUN.markers, stamps, strict=True)]
    return replace(RUN, markers=markers)


def restamped(stamps, arrivals=TRUE + 0.001):
    return with_cues(stamps).live_inputs(25, marker_arrivals=arrivals)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "offset"), [(2, 0), (10, 0), (125, 0), (10, 1.79e9)])
def test_after_a_dropout_that_the_stamps_hide_cues_meet_their_own_eeg(size, offset):
    epoched = Epoched(counted(DROPOUT, size, offset))
    assert epoched.skipped == [4, 5]
    np.testing.assert_allclose(np.delete(epoched.samples - np.cumsum(DROPOUT)[ONSETS] + 1, [3, 4]), 0, atol=3)
    epoched.warns(*["from the LSL clock"] * bool(offset), "8.0 s of EEG")
    assert epoched.lost_samples == pytest.approx(2000, abs=5)
    assert epoched.losses[-1]["share"] == pytest.approx(2000 / len(TIMES), abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("clock", [1.79e9, -300, -5, 5])
@pytest.mark.parametrize("keep", [DROPOUT, PACKETS, (TIMES < 1.5) | (TIMES >= 4.5)])
def test_counted_stamps_may_slip_from_a_foreign_clock_that_the_cues_keep(keep, clock):
    epoched = Epoched(counted(keep, offset=clock, run=with_cues(TRUE + clock), cue_arrivals=TRUE))
    assert epoched.skipped == Epoched(counted(keep)).skipped
    assert np.nanmax(abs(epoched.samples - np.cumsum(keep)[ONSETS])) <= 12  # a packet
    assert any("are lost" in warning for warning in epoched.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("jump", [-2, 5, 200])
@pytest.mark.parametrize("clock", [0, 1.79e9])
def test_cues_may_jump_with_the_eegs_stamps(clock, jump):
    stamps = RUN.stamps + clock + jump * (TIMES > 27.7)
    run = replace(with_cues(stamps[ONSETS]), stamps=stamps)
    epoched = Epoched(run.live_inputs(10, arrivals=delayed(RUN.stamps), marker_arrivals=TRUE))
    np.testing.assert_allclose(epoched.samples, ONSETS, atol=1)
    epoched.warns(*["from the LSL clock"] * bool(clock), "jumped")


@pytest.mark.slow
def test_a_player_that_pauses_before_its_first_cue_is_trusted():
    arrivals = delayed(RUN.stamps + 3 * (TIMES > 1.5))
    epoched = Epoched(RUN.live_inputs(10, arrivals=arrivals, marker_arrivals=arrivals[ONSETS]))
    np.testing.assert_array_equal(epoched.samples, ONSETS)


@pytest.mark.slow
def test_a_cue_clock_is_not_taken_for_the_eegs_when_that_slips_as_far():
    epoched = Epoched(counted(DROPOUT, run=with_cues(TRUE - 12), cue_arrivals=TRUE))
    np.testing.assert_allclose(epoched.samples[5:], ONSETS[5:] - 2000, atol=3)


@pytest.mark.slow
def test_a_loss_does_not_hide_that_the_eeg_was_late_from_the_start():
    Epoched(counted(PACKETS, offset=-5)).warns("are lost", "after its stamps")


def test_revision_1_trusts_the_stamps():
    epoched = Epoched(counted(DROPOUT), revision=1)
    np.testing.assert_array_equal(epoched.samples[:9], ONSETS[:9])
    epoched.warns()


def test_lost_packets_that_the_stamps_hide():
    epoched = Epoched(counted(PACKETS))
    assert len(epoched.skipped) <= 1
    assert np.nanmax(abs(epoched.samples - np.cumsum(PACKETS)[ONSETS])) <= 12  # a packet
    epoched.warns("are lost")
    assert epoched.lost_samples == pytest.approx((~PACKETS).sum(), rel=0.15)


def test_a_trigger_keeps_its_sample_and_a_dropout_in_its_trial_is_seen():
    trigger = np.zeros((len(TIMES), 1))
    trigger[ONSETS] = 769
    layout = replace(RUN.layout, columns=("C3", "C4", "TRG"), triggers=(2,))
    run = replace(RUN, layout=layout, samples=np.hstack([RUN.samples, trigger]), markers=())
    epoched = Epoched(counted(DROPOUT, run=run))
    assert epoched.skipped == [4]
    np.testing.assert_array_equal(epoched.samples[4:], ONSETS[5:] - 2000)


@pytest.mark.parametrize(("rate", "side"), [(0.992, "behind"), (1.02, "ahead of")])
def test_counted_stamps_of_an_amplifier_whose_rate_is_off(rate, side):
    epoched = Epoched(replace(RUN, stamps=1000 + TIMES * rate).live_inputs(10, arrivals=delayed(RUN.stamps)))
    np.testing.assert_allclose(epoched.samples[4:], ONSETS[4:], atol=10)
    assert side in epoched.warnings[0]
    assert epoched.lost_samples == 0


def test_stamps_that_lie_in_the_future():
    epoched = Epoched(replace(RUN, stamps=RUN.stamps + 2).live_inputs(10, arrivals=delayed(RUN.stamps)))
    np.testing.assert_allclose(epoched.samples, ONSETS, atol=1)
    epoched.warns("2.0 s ahead of the clock")


def test_a_player_may_push_each_chunk_and_its_cues_as_the_chunk_begins():
    """As mne-lsl's does. The receiver takes each in parts."""
    begins = RUN.stamps[np.arange(len(TIMES)) // 310 * 310] + 0.001
    epoched = Epoched(RUN.live_inputs(10, arrivals=begins, marker_arrivals=begins[ONSETS]))
    np.testing.assert_array_equal(epoched.samples, ONSETS)
    epoched.warns()


def test_two_cues_that_once_came_together_do_not_end_the_corrections():
    inputs = [
        replace(item, arrival=TRUE[1] + 0.001) if getattr(item, "stamp", 0) == TRUE[0] else item
        for item in counted(DROPOUT)
    ]
    epoched = Epoched([inputs[0], *sorted(inputs[1:-1], key=lambda item: item.arrival), inputs[-1]])
    np.testing.assert_allclose(epoched.samples[5:], ONSETS[5:] - 2000, atol=3)


def test_eeg_that_is_late_from_the_start_is_trusted_and_named():
    epoched = Epoched(RUN.live_inputs(10, arrivals=delayed(RUN.stamps + 4)))
    np.testing.assert_array_equal(epoched.samples, ONSETS)
    epoched.warns("arrives 4.0 s after its stamps")


@pytest.mark.slow
@pytest.mark.parametrize(("stall", "drain"), [(0.7, 1000), (8, 1000), (30, 1000), (3, 2)])
def test_eeg_that_is_held_up_and_catches_up_has_lost_nothing(stall, drain):
    arrivals = np.where(TIMES > 13, np.maximum(TIMES, 13 + stall + (TIMES - 13) / drain), TIMES) + 1000
    for cue_arrivals in (TRUE, arrivals[ONSETS]):  # the network stalls, or the whole receiver
        epoched = Epoched(RUN.live_inputs(25, arrivals=arrivals, marker_arrivals=cue_arrivals))
        np.testing.assert_array_equal(epoched.samples, ONSETS)
        assert not epoched.losses
        epoched.warns()


def test_a_busy_computer_is_no_fault():
    epoched = Epoched(
        RUN.live_inputs(8, arrivals=delayed(RUN.stamps, 0.04), marker_arrivals=delayed(TRUE, 0.2))
    )
    np.testing.assert_array_equal(epoched.samples, ONSETS)
    epoched.warns()


@pytest.mark.slow
@pytest.mark.parametrize("speed", [0.3, 0.9, 1.05, 1.5, 3, 50])
@pytest.mark.parametrize("offset", [0, 1.79e9])
def test_a_recording_may_be_played_at_any_speed(speed, offset):
    markers = [replace(marker, stamp=marker.stamp + offset) for marker in RUN.markers]
    arrivals = delayed(1000 + TIMES / speed)
    run = replace(RUN, stamps=RUN.stamps + offset, markers=markers)
    epoched = Epoched(run.live_inputs(25, arrivals=arrivals, marker_arrivals=arrivals[ONSETS]))
    np.testing.assert_array_equal(epoched.samples, ONSETS)
    assert not epoched.losses
    epoched.warns(*["from the LSL clock"] * bool(offset))


@pytest.mark.parametrize("pace", [1.14, 2])
def test_stamps_that_run_away_from_prompt_cues_are_named(pace):
    epoched = Epoched(replace(RUN, stamps=1000 + TIMES * pace).live_inputs(25, arrivals=RUN.stamps))
    assert any("run ahead of the clock" in warning for warning in epoched.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("offset", [300, 20, -15, -45, -4000, np.nan, -np.inf])
@pytest.mark.parametrize("since", [0, 4])
def test_cues_on_a_clock_of_their_own_are_placed_by_their_arrival(offset, since):
    epoched = Epoched(restamped(np.where(np.arange(10) >= since, TRUE + offset, TRUE)))
    np.testing.assert_array_equal(epoched.samples, ONSETS)
    epoched.warns("placed by their arrival")


@pytest.mark.parametrize(
    "stamps", [np.ones(10), 2 + np.arange(10) % 3 / 1000, (TRUE + 1.79e9).astype("f4").astype(float)]
)
def test_cues_whose_stamps_stand_still_are_no_repeats(stamps):
    epoched = Epoched(restamped(stamps))
    np.testing.assert_array_equal(epoched.samples, ONSETS)
    epoched.warns("placed by their arrival")


@pytest.mark.slow
@pytest.mark.parametrize("offset", [300, -45])
def test_a_clock_of_the_cues_own_may_pause_and_its_cues_may_be_held_up(offset):
    paused = restamped(TRUE + offset - 5 * (TRUE > 1020))
    for epoched in map(Epoched, (paused, restamped(TRUE + offset, TRUE + 2.5 * (TRUE == 1023)))):
        np.testing.assert_array_equal(epoched.samples, ONSETS)
        epoched.warns("placed by their arrival")
    together = Epoched(restamped(TRUE + offset, np.where((TRUE > 1020) & (TRUE < 1037), 1037.0, TRUE)))
    assert set(ONSETS) - set(together.samples) == {ONSETS[3]}  # the first that was held up could be either


@pytest.mark.slow
def test_a_backlog_at_the_start_does_not_put_off_the_corrections():
    lossy = replace(RUN, samples=RUN.samples[DROPOUT], stamps=RUN.stamps[: DROPOUT.sum()])
    epoched = Epoched(lossy.live_inputs(10, arrivals=delayed(np.maximum(RUN.stamps[DROPOUT], 1009))))
    np.testing.assert_allclose(epoched.samples[5:], ONSETS[5:] - 2000, atol=3)
    epoched.warns("8.0 s of EEG")


@pytest.mark.slow
def test_cues_that_are_sent_beforehand_or_held_up_keep_their_stamps():
    for arrivals in (np.full(10, 1002.0), np.where((TRUE > 1010) & (TRUE < 1030), 1030.0, TRUE)):
        epoched = Epoched(restamped(TRUE, arrivals))
        np.testing.assert_array_equal(epoched.samples, ONSETS)
        epoched.warns()


def test_cues_that_are_always_a_little_late_are_trusted_and_named():
    epoched = Epoched(restamped(TRUE, TRUE + 3))
    np.testing.assert_array_equal(epoched.samples, ONSETS)
    epoched.warns("over 1 s after their stamps")


@pytest.mark.parametrize("keep", [DROPOUT, PACKETS, np.arange(len(TIMES)) != 5000])
def test_even_stamps_show_each_lost_sample(keep):
    epoched = Epoched(replace(RUN, samples=RUN.samples[keep], stamps=RUN.stamps[keep]).inputs())
    last = np.flatnonzero(keep)[-1]
    assert epoched.lost_samples == (~keep[:last]).sum() - keep.argmax()


@pytest.mark.slow
@pytest.mark.parametrize("keep", [DROPOUT, PACKETS, TIMES >= 0])
def test_stamps_in_bunches_show_the_loss_roughly(keep):
    sent = np.repeat(delayed(RUN.stamps[keep][9::10], 0.01), 10)
    epoched = Epoched(replace(RUN, samples=RUN.samples[keep], stamps=sent).live_inputs(10, arrivals=sent))
    assert epoched.lost_samples == pytest.approx((~keep).sum(), rel=0.2)
