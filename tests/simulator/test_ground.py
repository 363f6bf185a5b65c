import numpy as np
import pytest
from scipy import signal

from spanwatch_sim.happenings import Background, Earthquake, GroundMotion
from spanwatch_sim.recording import simulate
from tests.support.stories import example_site

SITE = example_site("pier")
QUAKE = Earthquake(at_s=2, pga_m_s2=2, p_lead_s=4, strong_s=8, coda_s=20)


def ground(*earthquakes, **options):
    return simulate(SITE, earthquakes, **options).exact_m_s2["footing"]


def test_an_earthquake_has_a_vertical_p_phase_a_horizontal_s_phase_and_a_coda():
    motion = ground(QUAKE)
    p, s, coda = (motion[:, 100 * start : 100 * stop].std(axis=1) for start, stop in ((2, 6), (8, 14), (22, 26)))
    assert not motion[:, :200].any()
    assert np.abs(motion[:2]).max() == pytest.approx(2)
    assert p[2] > 2 * p[0]
    assert s[0] > 1.3 * s[2]
    assert s[0] > 5 * p[0]
    assert 0 < coda[0] < s[0] / 5


def test_the_seed_decides_the_motion():
    np.testing.assert_array_equal(ground(QUAKE, seed=1), ground(QUAKE, seed=1))
    assert np.abs(ground(QUAKE, seed=1) - ground(QUAKE, seed=2)).max() > 1


def test_a_motion_at_another_rate_is_resampled():
    wave = np.tile(np.sin(2 * np.pi * 3 * np.arange(1000) / 250), (3, 1))
    motion = ground(GroundMotion(at_s=0, acceleration_m_s2=wave, rate_hz=250), duration_s=4)
    assert motion[0, 50:350] == pytest.approx(np.sin(2 * np.pi * 3 * np.arange(50, 350) / 100), abs=2e-3)


def test_ambient_vibration_has_its_stated_level():
    motion = ground(background=Background(ambient_m_s2=1e-4, vehicles_per_minute=0), duration_s=60)
    assert motion.std() == pytest.approx(1e-4, rel=0.05)


def test_traffic_is_high_pitched():
    motion = ground(background=Background(ambient_m_s2=0, vehicles_per_minute=30), duration_s=60)
    frequency_hz, power = signal.welch(motion[2], fs=100)
    assert np.abs(motion).max() > 0.005
    assert power[frequency_hz < 5].sum() < 1e-4 * power.sum()


def test_noise_is_a_share_of_each_channel_and_skew_delays_a_node():
    noisy = simulate(SITE, [QUAKE], noise_share=0.05)
    exact = noisy.exact_m_s2["cap"]
    assert (noisy.measured_m_s2["cap"] - exact).std(axis=1) == pytest.approx(0.05 * exact.std(axis=1), rel=0.05)
    skewed = simulate(SITE, [QUAKE], noise_m_s2=0, skew_s={"cap": 0.02})
    np.testing.assert_allclose(skewed.measured_m_s2["cap"][:, 2:], exact[:, :-2], atol=1e-9)


def test_blocks_are_in_the_sensors_own_axes_with_gravity():
    recording = simulate(SITE, [QUAKE], noise_m_s2=0)
    _, cap = recording.blocks(block_s=1000)
    x, y, z = recording.exact_m_s2["cap"]
    np.testing.assert_allclose([cap.axes_m_s2[axis] for axis in "xyz"], [y, -x, z + 9.80665])
