import numpy as np
import pytest

from realtime.signal.clock import Clock


@pytest.mark.parametrize(("real", "jitter"), [(256.05, 0), (256.05, 0.02), (255.9, 0.005), (259.0, 0)])
def test_cues_land_within_two_samples_after_half_an_hour_of_drift(real, jitter):
    rng = np.random.default_rng(0)
    clock, errors = Clock(256.0, 256 * 60, lookahead=1.5), []
    for start in range(0, 1800 * 256, 2560):
        count = np.arange(start, start + 2560)
        delays = np.repeat(rng.exponential(jitter, 320), 8)
        assert not clock.add(50 + count / real + delays, None, 0.0)
        cue = start + int(rng.integers(0, 2000))
        errors.append(clock.locate(50 + cue / real).sample - cue)
    assert np.abs(errors).max() <= 2


def test_a_cue_waits_for_the_stamps_that_place_it():
    clock = Clock(100.0, 6000, lookahead=1.0)
    clock.add(np.arange(550) / 100, None, 0.0)
    assert clock.locate(5.0) is None
    clock.add(np.arange(550, 600) / 100, None, 0.0)
    assert clock.locate(5.0).sample == 500


@pytest.mark.parametrize("gap_at", [700, 995, 1005])
def test_a_gap_near_a_cue_does_not_move_it(gap_at):
    stamps = np.delete(np.arange(1500) / 100, slice(gap_at, gap_at + 4))
    clock = Clock(100.0, 6000, lookahead=1.0)
    clock.add(stamps, None, 0.0)
    assert stamps[clock.locate(10.0).sample] == 10.0
