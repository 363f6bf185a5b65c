import numpy as np
import pytest

from spanwatch.signals.gaps import bridge_gaps, find_runs
from spanwatch.signals.spikes import remove_spikes
from tests.support.needs import shared

TIME_S = np.arange(3000) / 100
MOTION = np.sin(2 * np.pi * 2 * TIME_S) + np.random.default_rng(0).normal(0, 0.02, len(TIME_S))


@pytest.mark.parametrize("shape", [[9], [-9], [9, 9], [9, -7], [-0.6, 5, 5, -0.6]])
def test_a_spike_is_replaced_and_nothing_else_is_touched(shape):
    spiked = MOTION.copy()
    spiked[1000 : 1000 + len(shape)] += shape
    cleaned, count = remove_spikes(spiked)
    assert count == 1
    assert np.flatnonzero(cleaned != spiked).tolist() == list(range(1000, 1000 + len(shape)))
    assert np.abs(cleaned - MOTION).max() < 0.15


def test_a_step_is_no_spike():
    assert remove_spikes(MOTION + 9 * (TIME_S > 10))[1] == 0


def test_gaps_stay_gaps():
    values = MOTION.copy()
    values[500:600], values[1000] = np.nan, 20
    cleaned, count = remove_spikes(values)
    assert count == 1
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(values))


@pytest.mark.parametrize("noise_in_steps", [0.15, 0.3, 1, 100])
def test_quantised_noise_has_no_spikes(noise_in_steps):
    counts = np.random.default_rng(1).normal(0, noise_in_steps, 200_000).round()
    assert remove_spikes(9.81 + 0.004 * counts)[1] == 0


@pytest.mark.parametrize("values", [[], [1.0], [np.nan] * 100, [2.0] * 100])
def test_a_record_with_nothing_in_it_is_left_alone(values):
    cleaned, count = remove_spikes(np.array(values))
    assert count == 0
    np.testing.assert_array_equal(cleaned, values)


def test_real_earthquakes_and_traffic_have_no_spikes():
    paths = sorted(shared("cases").glob("real-*/*.csv"))
    channels = [channel for path in paths for channel in np.loadtxt(path, delimiter=",", skiprows=1).T[1:]]
    assert len(channels) > 100
    assert not any(remove_spikes(channel)[1] for channel in channels)


def test_gaps_are_bridged_in_each_channel():
    values = np.array([[np.nan, np.nan], [1, np.nan], [np.nan, np.nan], [3, np.nan]])
    assert bridge_gaps(values).tolist() == [[1, 0], [1, 0], [2, 0], [3, 0]]
    assert bridge_gaps(values[:, 0]).tolist() == [1, 1, 2, 3]
    assert find_runs(np.isnan(values[:, 0])).tolist() == [[0, 1], [2, 3]]
