from itertools import pairwise

import numpy as np
import pytest

from spanwatch.modal.decimation import Decimator


def decimated(values, factor, cuts=()):
    decimator = Decimator(factor)
    blocks = [decimator.feed(values[a:b]) for a, b in pairwise([0, *cuts, len(values)])]
    return np.concatenate([*blocks, decimator.flush()])


@pytest.mark.parametrize("factor", [1, 2, 5])
def test_the_result_does_not_depend_on_the_blocks(factor):
    dice = np.random.default_rng(factor)
    values = dice.normal(size=(1003, 2))
    values[400:430, 0] = np.nan
    whole = decimated(values, factor)
    assert len(whole) == -(-1003 // factor)
    np.testing.assert_allclose(decimated(values, factor, sorted(dice.integers(0, 1003, 60))), whole, atol=1e-12)


def test_a_slow_tone_keeps_its_size_and_time_and_a_fast_one_is_gone():
    tones = np.sin(2 * np.pi * np.outer(np.arange(2000) / 100, [9.5, 15.5]))
    slow, fast = decimated(tones, 4)[20:-20].T
    np.testing.assert_allclose(slow, tones[::4, 0][20:-20], atol=1e-3)
    assert np.abs(fast).max() < 2e-4


def test_a_gap_stays_short_and_gravity_does_not_ring_at_it():
    values = np.full((2000, 1), 9.81)
    values[1000:1100] = np.nan
    result = decimated(values, 4)[20:-20, 0]
    assert 25 <= np.isnan(result).sum() <= 33
    np.testing.assert_allclose(result[~np.isnan(result)], 9.81, rtol=1e-12)
