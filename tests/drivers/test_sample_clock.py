import numpy as np
import pytest

from spanwatch_drivers.sample_clock import SampleClock

INDICES = np.arange(0, 12_000, 10)


def errors_s(true_s, seen_s):
    clock, found_s = SampleClock(100, rate_tolerance=1e-3, jitter_s=0.002, step_s=0.25), []
    for index, time_s in zip(INDICES.tolist(), seen_s.tolist(), strict=True):
        clock.observe(index, time_s)
        found_s.append(clock.time_of(index))
    return np.abs(found_s - true_s)


def delays_s():
    return np.random.default_rng(1).uniform(0, 0.016, len(INDICES))  # as a USB serial adapter adds


@pytest.mark.parametrize("drift", [0, 120e-6, -500e-6])
def test_drift_is_followed_through_jitter(drift):
    true_s = INDICES / 100 * (1 + drift)
    assert errors_s(true_s, true_s + delays_s())[200:].max() < 0.001


def test_a_stalled_host_does_not_move_the_line():
    true_s = INDICES / 100
    seen_s = np.where((true_s > 50) & (true_s < 65), 65, true_s) + delays_s()
    assert errors_s(true_s, seen_s)[200:].max() < 0.001


@pytest.mark.parametrize("step_s", [10, -10])
def test_a_lasting_step_is_followed(step_s):
    true_s = INDICES / 100 + step_s * (INDICES >= 5000)
    assert errors_s(true_s, true_s + delays_s())[570:].max() < 0.005
