import numpy as np
import pytest
from scipy import signal

from spanwatch.modal.identification import identify, identify_modes
from tests.support.vibration import PIER, TrueMode, beam, hum, mac, vibrate

BEAM = beam([1.3, 3.1, 6.4], 5)


def assert_found(found, modes, least_mac=0.98):
    assert [mode.frequency_hz for mode in found] == pytest.approx([mode.hz for mode in modes], rel=0.03)
    for mode, true in zip(found, modes, strict=True):
        assert abs(mode.frequency_hz - true.hz) < 3.5 * mode.frequency_error_hz
        assert abs(np.log(mode.damping_ratio / true.damping)) < 3.5 * mode.damping_error / mode.damping_ratio
        assert mac(mode.shape, true.rms_m_s2) > least_mac
        assert max(mode.shape) == pytest.approx(1)


@pytest.mark.parametrize(
    ("modes", "seconds", "rate_hz"),
    [
        (PIER, 600, 25),
        (BEAM, 120, 100),
        (PIER[:1], 45, 50),
        (beam([1.3, 3.1, 6.4], 1), 600, 31.25),
        (beam([0.11, 0.27], 3, damping=0.01), 3600, 5),
        (beam([2, 11, 23], 3), 120, 400),
        (beam([1.56, 6.25], 3, damping=0.005), 600, 100),  # where two bands meet
        (beam([1.5, 4], 3, damping=0.08), 600, 25),
        (beam([1.3, 3.1, 6.4], 100), 200, 25),
    ],
)
def test_it_finds_each_mode_once(modes, seconds, rate_hz):
    assert_found(identify_modes(vibrate(modes, seconds, rate_hz, 1), rate_hz), modes)


def test_the_amplitude_is_that_of_the_mode_alone():
    found = identify_modes(vibrate(PIER, 600, 25, 2), 25)
    assert [mode.rms_m_s2 for mode in found] == pytest.approx([8e-4, 3e-4], rel=0.1)


def test_the_errors_match_the_scatter():
    found = [identify_modes(vibrate(PIER, 300, 25, seed), 25) for seed in range(30)]
    pairs = [pair for modes in found for pair in zip(modes, PIER, strict=True)]
    frequency = [(mode.frequency_hz - true.hz) / mode.frequency_error_hz for mode, true in pairs]
    damping = [(mode.damping_ratio - true.damping) / mode.damping_error for mode, true in pairs]
    shape = [(mode.shape[0] - true.rms_m_s2[0] / true.rms_m_s2[1]) / mode.shape_error for mode, true in pairs]
    for scores in (frequency, damping, shape):
        assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.2


def test_modes_whose_peaks_overlap_are_told_apart_by_their_shapes():
    modes = beam([1.52, 1.55, 1.585], 6, damping=0.03)
    assert_found(identify_modes(vibrate(modes, 600, 25, 3), 25), modes, least_mac=0.8)


def test_a_weak_mode_is_found_beside_one_ten_times_as_strong():
    modes = [TrueMode(3.3, 0.02, (4e-4, 3e-4, -1e-4)), TrueMode(3.45, 0.015, (1e-3, -1e-3, 4e-3))]
    assert_found(identify_modes(vibrate(modes, 600, 25, 4), 25), modes, least_mac=0.85)


@pytest.mark.parametrize("channels", [1, 3, 30])
@pytest.mark.parametrize("pole", [0.0, 0.9, 1.0, -0.6])
def test_noise_of_any_colour_has_no_mode(channels, pole):
    dice = np.random.default_rng(channels)
    noise = dice.normal(size=(7500, channels))
    shared = noise @ dice.normal(size=(channels, channels)) * np.exp(np.sin(np.arange(7500) / 90))[:, None]
    for values in (noise, shared):
        assert identify_modes(signal.lfilter([1], [1, -pole], values, axis=0), 25) == ()


@pytest.mark.parametrize(
    ("hz", "peak_m_s2", "wander"), [(2.2137, 3e-4, 0), (2.2137, 1e-2, 0), (4.6, 3e-4, 0.003), (3.14, 1e-3, 0)]
)
def test_hum_is_rejected_though_it_wanders_or_lies_on_a_mode(hz, peak_m_s2, wander):
    values = vibrate(BEAM, 600, 25, 5) + hum(hz, np.full(5, peak_m_s2), 600, 25, wander=wander)
    found = identify(values, 25)
    assert_found(found.modes, BEAM)
    assert [line.frequency_hz for line in found.hum] == pytest.approx([hz], rel=0.005)


def test_hum_is_no_mode_though_gaps_interrupt_it():
    values = vibrate(BEAM, 600, 25, 1) + hum(2.21, np.full(5, 4e-4), 600, 25)
    values[4000:6000] = np.nan
    assert_found(identify_modes(values, 25), BEAM)


def test_the_edge_of_a_filter_is_no_mode():
    noise = np.random.default_rng(0).normal(size=(15000, 3))
    assert identify_modes(signal.sosfilt(signal.butter(8, 5, fs=25, output="sos"), noise, axis=0), 25) == ()


def spoil_with_offsets(values, dice):
    values += 9.81 + np.outer(np.linspace(0, 1, len(values)) ** 2, dice.normal(0, 0.05, 5))


def spoil_with_knocks(values, dice):
    values[dice.integers(0, len(values), 20), dice.integers(0, 5, 20)] += 5
    values[7000:7010] += dice.normal(0, 0.5, (10, 5))


def spoil_with_gaps(values, dice):
    values += 9.81
    values[3000:5000] = np.nan
    for start, channel in zip(dice.integers(0, len(values), 60), dice.integers(0, 5, 60), strict=True):
        values[start : start + 25, channel] = np.nan


def spoil_with_a_node_that_stops(values, dice):
    values[8000:, :2] = np.nan


def spoil_with_lorries(values, dice):
    for start in (2000, 6500, 11000):
        values[start : start + 300] += 20 * np.hanning(300)[:, None] * vibrate(BEAM, 12, 25, start, noise_m_s2=0)


@pytest.mark.parametrize(
    "spoil", [spoil_with_offsets, spoil_with_knocks, spoil_with_gaps, spoil_with_a_node_that_stops, spoil_with_lorries]
)
def test_a_spoilt_record_gives_the_same_modes(spoil):
    values = vibrate(BEAM, 600, 25, 6)
    spoil(values, np.random.default_rng(0))
    before = values.copy()
    assert_found(identify_modes(values, 25), BEAM, least_mac=0.95)
    np.testing.assert_array_equal(values, before)


def test_dead_channels_are_zero_in_the_shape_and_a_noisy_one_does_no_harm():
    values = vibrate(PIER, 600, 25, 7)
    dead = np.full((len(values), 2), [9.81, np.nan])
    loud = np.random.default_rng(0).normal(0, 0.01, (len(values), 1))
    found = identify(np.hstack([values, dead, loud, values[:, 1:]]), 25)
    assert found.used_channels == (0, 1, 4, 5)
    assert [mode.frequency_hz for mode in found.modes] == pytest.approx([1.8, 5.2], rel=0.01)
    assert all(mode.shape[2:4] == (0, 0) for mode in found.modes)


@pytest.mark.parametrize(
    "values", [np.zeros((0, 2)), np.ones((5000, 0)), np.ones((5000, 2)), np.full((5000, 2), np.inf)]
)
def test_a_record_without_vibration_has_no_mode(values):
    assert identify_modes(values, 25) == ()


def test_the_search_ends_where_it_is_told():
    assert_found(identify_modes(vibrate(PIER, 300, 25, 8), 25, highest_hz=4), PIER[:1])
