import numpy as np
import pytest
from scipy import signal

from spanwatch.signals.intensity import arias_m_s, cav_m_s, husid, significant_span_s, standardised_cav_m_s
from spanwatch.signals.scales import jma_class, jma_intensity, mmi_from_pga, mmi_from_pgv, round_jma
from spanwatch.signals.spectra import fast_length, response_spectrum


def sine(frequency_hz):
    return np.sin(2 * np.pi * frequency_hz * np.arange(6000) / 100)


def test_a_steady_sine_has_its_closed_form_measures():
    assert arias_m_s(sine(1), 100) == pytest.approx(np.pi / (2 * 9.80665) * 30)
    assert significant_span_s(sine(5), 100) == pytest.approx((3, 57), abs=0.03)
    assert cav_m_s(sine(1), 100) == pytest.approx(120 / np.pi, rel=1e-3)


def test_standardised_cav_leaves_out_the_weak_seconds():
    half_weak = sine(1) * np.repeat([1, 0.1], 3000)
    assert standardised_cav_m_s(half_weak, 100) == pytest.approx(60 / np.pi, rel=1e-3)


def test_stillness_has_no_duration_and_no_jma_intensity():
    assert significant_span_s(np.zeros(100), 100) == (0, 0)
    assert not husid(np.zeros(100)).any()
    assert jma_intensity(np.zeros((100, 3)), 100) is None
    assert jma_intensity(sine(5)[:29, None], 100) is None


@pytest.mark.parametrize(("frequency_hz", "expected"), [(1, 4.9368), (5, 4.1657)])
def test_jma_intensity_of_a_sine_of_100_gal(frequency_hz, expected):
    split_over_two_axes = sine(frequency_hz)[:, None] * [0.6, 0.8, 0]
    assert jma_intensity(split_over_two_axes, 100) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("intensity", "rounded", "name"), [(4.494, 4.4, "4"), (4.495, 4.5, "5-"), (0.2, 0.2, "0"), (6.51, 6.5, "7")]
)
def test_jma_intensity_is_rounded_and_then_cut(intensity, rounded, name):
    assert round_jma(intensity) == rounded
    assert jma_class(rounded) == name


def test_mmi_follows_worden():
    by_pga = [mmi_from_pga(gal / 100) for gal in (0, 1, 10, 100, 500, 5000)]
    assert by_pga == pytest.approx([1, 1.71, 3.33, 5.80, 8.39, 10], abs=0.005)
    assert [mmi_from_pgv(cm_s / 100) for cm_s in (1, 10, 50)] == pytest.approx([3.78, 6.05, 8.26], abs=0.005)


def test_the_response_spectrum_agrees_with_scipy():
    ground, periods_s = np.random.default_rng(0).normal(size=1500), np.array([0.05, 0.3, 1, 10])
    oscillators = [([omega**2], [1, 0.1 * omega, omega**2]) for omega in 2 * np.pi / periods_s]
    expected = [np.abs(signal.lsim(system, ground, np.arange(1500) / 100)[1]).max() for system in oscillators]
    np.testing.assert_allclose(response_spectrum(ground, 100, periods_s), expected, rtol=1e-6)


def test_a_fast_length_adds_little():
    assert all(count <= fast_length(count) <= 1.125 * count + 1 for count in range(1, 50_000, 37))
