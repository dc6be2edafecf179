"""Stamps, cues and connections as real senders get them wrong."""

from dataclasses import replace

import numpy as np
import pytest

from realtime.inputs import Chunk, Connected, Disconnected, Layout, Marker, RunEnded
from realtime.signal.markers import marker_text
from realtime.support.limits import MAX_MARKER_LENGTH, MAX_WAITING_CUES
from tests import synthetic
from tests.driving import Fed, assert_same

RUN = synthetic.recording(4, 8)
UNIX = 1.79e9


@pytest.fixture(scope="module")
def clean():
    return Fed(RUN.inputs())


def without(run, start, seconds):
    keep = np.ones(len(run.stamps), dtype=bool)
    keep[round(start * 250) : round((start + seconds) * 250)] = False
    return replace(run, samples=run.samples[keep], stamps=run.stamps[keep])


@pytest.mark.slow
@pytest.mark.parametrize("stamps", [RUN.stamps + UNIX, (RUN.stamps + UNIX) * 1000, RUN.stamps - 3600])
def test_eeg_on_another_clock_is_placed_by_its_arrival(clean, stamps):
    delays = np.random.default_rng(0).exponential(0.01, len(stamps))
    fed = Fed(replace(RUN, stamps=stamps).live_inputs(arrivals=np.maximum.accumulate(RUN.stamps + delays)))
    assert len(fed.warnings) == 1
    assert "from the LSL clock" in fed.warnings[0]
    assert fed.predictions == clean.predictions
    np.testing.assert_allclose(
        [d.onset for d in fed.decisions], [d.onset for d in clean.decisions], atol=0.012
    )


@pytest.mark.slow
def test_eeg_and_cues_that_share_unix_time_keep_their_precision(clean):
    run = replace(
        RUN, stamps=RUN.stamps + UNIX, markers=[replace(m, stamp=m.stamp + UNIX) for m in RUN.markers]
    )
    inputs = run.live_inputs(arrivals=RUN.stamps + 0.1, marker_arrivals=[m.stamp + 0.3 for m in RUN.markers])
    assert_same(Fed(inputs), clean)


@pytest.mark.slow
def test_cues_on_an_unknown_clock_are_placed_by_their_arrival(clean):
    run = replace(RUN, markers=[replace(m, stamp=m.stamp + UNIX) for m in RUN.markers])
    fed = Fed(run.live_inputs(marker_arrivals=[m.stamp + 0.001 for m in RUN.markers]))
    assert_same(fed, clean)
    assert len(fed.warnings) == 1


@pytest.mark.slow
def test_time_correction_is_applied(clean):
    inputs = replace(RUN, stamps=RUN.stamps - 777).live_inputs(arrivals=RUN.stamps)
    fed = Fed(replace(item, correction=777.0) if isinstance(item, Chunk) else item for item in inputs)
    assert_same(fed, clean)
    assert not fed.warnings


@pytest.mark.slow
@pytest.mark.parametrize("speed", [5, 100])
def test_a_recording_played_fast_is_no_clock_fault(clean, speed):
    run = without(RUN, 30.2, 3)

    def fast(times):
        return 1000 + (np.array(times) - 1000) / speed

    inputs = run.live_inputs(
        arrivals=fast(run.stamps) + 0.05, marker_arrivals=fast([m.stamp for m in run.markers])
    )
    fed = Fed(inputs)
    assert_same(fed, Fed(run.inputs()))
    assert not fed.warnings


@pytest.mark.parametrize("kind", ["repeated", "stepping back", "crowded"])
def test_bunched_stamps_lose_no_trial(clean, kind):
    count = np.arange(len(RUN.stamps))
    last = np.minimum(count // 125 * 125 + 124, count[-1])
    sent = RUN.stamps[last] + np.random.default_rng(1).exponential(0.01, len(count))[last]
    stamps = sent - (last - count) * {"repeated": 0, "stepping back": 1 / 250, "crowded": 1e-5}[kind]
    fed = Fed(replace(RUN, stamps=stamps).live_inputs(125, arrivals=sent))
    assert not fed.skipped
    assert not fed.warnings
    assert_same(fed, clean, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("jump", [200_000, 5, -2, -200_000])
@pytest.mark.parametrize("size", [1, 50])
def test_a_jump_of_the_stamps_is_taken_out(clean, jump, size):
    stamps = RUN.stamps + jump * (RUN.stamps > 1016.33)
    fed = Fed(replace(RUN, stamps=stamps).live_inputs(size, arrivals=RUN.stamps))
    assert_same(fed, clean)
    assert fed.warnings == [f"The EEG's stamps jumped by {jump:+,.1f} s. The clock is re-anchored."]


def test_cues_may_jump_with_the_eeg_in_a_file(clean):
    markers = [replace(m, stamp=m.stamp + 200_000 * (m.stamp > 1016.33)) for m in RUN.markers]
    run = replace(RUN, stamps=RUN.stamps + 200_000 * (RUN.stamps > 1016.33), markers=markers)
    assert_same(Fed(run.inputs(1000)), clean)


@pytest.mark.slow
def test_stamps_that_are_nan_are_counted_on(clean):
    stamps = RUN.stamps.copy()
    stamps[1200:1300] = np.nan
    assert_same(Fed(replace(RUN, stamps=stamps).live_inputs(arrivals=RUN.stamps)), clean)


@pytest.mark.slow
@pytest.mark.parametrize("delay", [2, -4, 6])
def test_late_early_and_overlapping_cues(delay):
    run = synthetic.recording(5, 8, period=2.0)
    fed = Fed(
        run.live_inputs(
            marker_arrivals=[m.stamp + delay for m in run.markers[:-1]] + [run.markers[-1].stamp + 5]
        )
    )
    assert len(fed.decisions) == 8
    assert_same(fed, Fed(run.inputs()))


def test_a_cue_whose_eeg_is_gone_is_skipped():
    run = synthetic.recording(5, 14)
    fed = Fed([Connected(run.layout), *run.chunks(), run.markers[0], run.markers[-1]])
    assert [event.reason for event in fed.skipped] == ["the cue came so late that its EEG was gone"]
    assert len(fed.decisions) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("start", "seconds"), [(24.0, 3), (25.3, 3), (27.0, 3), (28.3, 1.5)])
def test_a_few_lost_samples_are_decided_and_a_long_gap_is_skipped(clean, start, seconds):
    fed = Fed(without(without(RUN, start, seconds), 11.5, 12 / 250).live_inputs())
    assert [d.trial for d in fed.decisions] == [1, 2, 3, 4, 6, 7, 8]
    assert [(s.trial, s.onset) for s in fed.skipped] == [(5, 25.0)]
    assert "s of its EEG were lost" in fed.skipped[0].reason
    assert [d.onset for d in fed.decisions] == [5, 10, 15, 20, 30, 35, 40]
    assert fed.predictions == clean.predictions[:4] + clean.predictions[5:]


def outage(layout, samples):
    """The sender dies at 16 s, in trial 3, and returns at 22 s, in trial 4."""
    before = replace(RUN, samples=RUN.samples[:4000], stamps=RUN.stamps[:4000], markers=RUN.markers[:3])
    step = round(250 / layout.sfreq)
    after = replace(
        RUN,
        layout=layout,
        samples=samples[5500::step],
        stamps=RUN.stamps[5500::step],
        markers=RUN.markers[4:],
    )
    return Fed(
        [*before.live_inputs()[:-1], Disconnected("the sender is gone"), RUN.markers[3], *after.live_inputs()]
    )


@pytest.mark.slow
def test_adaptation_outlasts_a_reconnection():
    fed = outage(RUN.layout, RUN.samples)
    assert [(s.trial, s.reason) for s in fed.skipped] == [
        (3, "the sender is gone"),
        (4, "there was no EEG at the time of the cue"),
    ]
    unbroken = Fed(replace(RUN, markers=RUN.markers[:2] + RUN.markers[4:]).inputs())
    np.testing.assert_allclose(fed.probabilities, unbroken.probabilities, atol=1e-6)
    assert fed.decisions[-1].onset == pytest.approx(40, abs=0.01)


def test_a_sender_that_returns_changed_is_named_and_followed(clean):
    order = [7, 6, 5, 4, 3, 2, 1]
    layout = Layout("again", 125.0, tuple(RUN.layout.columns[at] for at in order), tuple(range(7)))
    fed = outage(layout, RUN.samples[:, order])
    assert "125 Hz instead of 250 Hz" in fed.warnings[0]
    assert "FC3 are gone" in fed.warnings[0]
    assert fed.predictions[2:] == clean.predictions[4:]
    assert fed.decisions[-1].left_out == ("FC3",)


@pytest.mark.parametrize(
    "layout", [replace(RUN.layout, sfreq=50.0), replace(RUN.layout, columns=tuple("abcdefgh"))]
)
def test_a_sender_that_returns_useless_is_never_decoded(layout):
    fed = outage(layout, RUN.samples)
    assert [d.trial for d in fed.decisions] == [1, 2]
    assert [s.trial for s in fed.skipped] == [3, 4, 5, 6, 7, 8]
    assert "differs from the EEG before it" in fed.warnings[0]


def test_a_wrong_declared_rate_is_named():
    fed = Fed(replace(RUN, layout=replace(RUN.layout, sfreq=200.0)).inputs())
    assert len(fed.decisions) == 8
    assert "declares 200 Hz but its stamps show 250 Hz" in fed.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("echo_first", [False, True])
def test_an_echoed_cue_counts_once(clean, echo_first):
    echoes = [replace(m, stamp=m.stamp + 0.05, stream="echo") for m in RUN.markers]
    arrivals = [m.stamp + 0.2 * echo_first for m in RUN.markers] + [m.stamp for m in echoes]
    assert_same(
        Fed(replace(RUN, markers=[*RUN.markers, *echoes]).live_inputs(marker_arrivals=arrivals)), clean
    )


@pytest.mark.slow
def test_odd_markers_are_counted_and_ignored(clean):
    odd = ["", "T1", "ping", marker_text(b"\xff\xfe"), "x" * (MAX_MARKER_LENGTH + 1)]
    fed = Fed(replace(RUN, markers=[*(Marker(text, 1007.0) for text in odd), *RUN.markers]).live_inputs())
    assert_same(fed, clean)
    assert fed.engine.summary().ignored_markers == 5


def test_a_run_of_markers_with_no_cue_names_the_flag():
    fed = Fed(replace(RUN, markers=[replace(m, text="T1") for m in RUN.markers]).live_inputs())
    assert len(fed.warnings) == 1
    assert "'T1'" in fed.warnings[0]
    assert "--cue" in fed.warnings[0]


@pytest.mark.slow
def test_a_marker_repeated_while_the_cue_shows_is_one_cue(clean):
    held = [replace(m, stamp=m.stamp + at / 60) for m in RUN.markers for at in range(90)]
    assert_same(Fed(replace(RUN, markers=held).live_inputs()), clean)


@pytest.mark.slow
@pytest.mark.parametrize("size", [7, 500])
def test_a_held_trigger_level_is_one_cue_at_its_own_sample(clean, size):
    trigger = np.full(len(RUN.stamps), -1.0)
    for marker in RUN.markers:
        trigger[(RUN.stamps >= marker.stamp) & (RUN.stamps < marker.stamp + 2)] = 769 + (
            marker.text == "right"
        )
    layout = replace(RUN.layout, columns=(*RUN.layout.columns, "TRG"), triggers=(8,))
    bunched = RUN.stamps[np.minimum(np.arange(len(trigger)) // 100 * 100 + 99, len(trigger) - 1)]
    run = replace(
        RUN, layout=layout, samples=np.column_stack([RUN.samples, trigger]), stamps=bunched, markers=()
    )
    assert_same(Fed(run.live_inputs(size)), clean)


@pytest.mark.slow
def test_waiting_cues_are_bounded():
    flood = (Marker("left", 2000.0 + at) for at in range(MAX_WAITING_CUES + 50))
    fed = Fed([Connected(RUN.layout), *flood, RunEnded()])
    assert len(fed.skipped) == MAX_WAITING_CUES
    assert len(fed.warnings) == 1


@pytest.mark.slow
def test_a_whole_recording_sent_at_once_keeps_its_stamps():
    run = synthetic.recording(5, 20)
    at_once = run.live_inputs(arrivals=1000 + run.stamps / 1e6, marker_arrivals=[1000.0] * 20)
    assert_same(Fed(at_once), Fed(run.inputs()))
