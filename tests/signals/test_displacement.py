import re

import numpy as np
import pytest

from spanwatch.signals.displacement import integrate_motion
from tests.support.needs import shared

TIME_S = np.arange(6000) / 100
OMEGA = 2 * np.pi * 1.5
_PACKET = 0.05 * np.exp(-(((TIME_S - 25) / 6) ** 2) + 1j * OMEGA * TIME_S)
_GROWTH = 1j * OMEGA - 2 * (TIME_S - 25) / 36
DISPLACEMENT, VELOCITY = _PACKET.real, (_PACKET * _GROWTH).real
ACCELERATION = (_PACKET * (_GROWTH**2 - 2 / 36)).real


def noise(size, count=6000, seed=0):
    return np.random.default_rng(seed).normal(0, size, count)


def error_m(acceleration, **options):
    motion = integrate_motion(acceleration, 100, highest_corner_hz=0.4, **options)
    return np.nanmax(np.abs(motion.displacement_m - DISPLACEMENT))


def test_a_known_motion_comes_back_in_phase_despite_gravity():
    motion = integrate_motion(ACCELERATION + 9.81, 100, highest_corner_hz=0.2)
    np.testing.assert_allclose(motion.displacement_m, DISPLACEMENT, atol=5e-5)
    np.testing.assert_allclose(motion.velocity_m_s, VELOCITY, atol=5e-4)


@pytest.mark.parametrize("before", [None, noise(0.05, 1000, seed=1)])
def test_noise_does_not_make_it_drift(before):
    assert error_m(ACCELERATION + noise(0.05), noise=before) < 0.002


def test_more_noise_raises_the_corner():
    red = np.diff(np.convolve(noise(1, 6101), np.hanning(100), "valid"), 2) * 20
    corners_hz = [
        integrate_motion(red + noise(size, seed=1), 100, noise=noise(size, 1500, 2), highest_corner_hz=1).corner_hz
        for size in (0.01, 0.3, 3)
    ]
    assert corners_hz[0] < corners_hz[1] < corners_hz[2]


def test_a_spike_leaves_no_trace():
    assert error_m(ACCELERATION + noise(0.005) + 30 * (TIME_S == 40)) < 0.001


def test_a_shift_of_the_baseline_is_removed():
    assert error_m(ACCELERATION + noise(0.005) + 0.1 * (TIME_S > 27.1)) < 0.005


def test_a_gap_in_the_strongest_shaking_is_marked_and_does_not_inflate_the_peak():
    gapped = np.where((TIME_S > 24.2) & (TIME_S < 26.1), np.nan, ACCELERATION + noise(0.005))
    displacement = integrate_motion(gapped, 100, highest_corner_hz=0.4).displacement_m
    np.testing.assert_array_equal(np.isnan(displacement), np.isnan(gapped))
    assert np.nanmax(np.abs(displacement)) == pytest.approx(0.045, rel=0.12)


@pytest.mark.parametrize("values", [[], [1.0], [np.nan] * 50, [1.0, 2.0, 4.0], [3.0] * 500])
def test_next_to_no_data_gives_an_answer_of_the_same_length(values):
    assert len(integrate_motion(np.array(values), 100, highest_corner_hz=0.5).displacement_m) == len(values)


@pytest.mark.parametrize("name", ["CE89146.V2", "ce36456p_CE36456.V2"])
def test_peaks_agree_with_those_that_the_california_geological_survey_published(name):
    text = shared(f"data/motions/csmip/{name}").read_text()
    blocks = re.findall(r"(?i)points of \w+ data equally spaced at\s+([\d.]+).*\n((?:[-\d. E+]+\r?\n)+)", text)
    series = [np.array(re.findall(r".{10}", block), dtype=float) / 100 for _, block in blocks]
    assert len(series) == 9
    for acceleration, velocity, displacement in zip(series[::3], series[1::3], series[2::3], strict=True):
        motion = integrate_motion(acceleration, 1 / float(blocks[0][0]), highest_corner_hz=0.5)
        assert np.abs(motion.velocity_m_s).max() == pytest.approx(np.abs(velocity).max(), rel=0.02)
        assert np.abs(motion.displacement_m).max() == pytest.approx(np.abs(displacement).max(), rel=0.04)
