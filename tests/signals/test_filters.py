import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from spanwatch.signals.filters import CausalFilter, band_pass, filter_both_ways, high_pass, low_pass

NOISE = np.random.default_rng(0).normal(size=(600, 2)) + np.array([9.8, -0.3])


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
@pytest.mark.parametrize(
    ("design", "kind", "corners_hz"),
    [(low_pass, "low", [7]), (high_pass, "high", [0.1]), (band_pass, "band", [0.3, 5]), (band_pass, "band", [20, 24])],
)
def test_filters_as_scipy_does_from_a_steady_state(design, kind, corners_hz, order):
    reference = signal.butter(order, np.squeeze(corners_hz), kind, fs=100, output="sos")
    expected, _ = signal.sosfilt(reference, NOISE, axis=0, zi=signal.sosfilt_zi(reference)[:, :, None] * NOISE[0])
    filtered = CausalFilter(design(*corners_hz, 100, order), 2).apply(NOISE)
    np.testing.assert_allclose(filtered, expected, atol=1e-8)


@given(st.lists(st.integers(0, len(NOISE))))
def test_cutting_the_stream_changes_no_bit(cuts):
    values = np.where(NOISE > 11, np.nan, NOISE)
    whole, pieces = (CausalFilter(band_pass(0.3, 5, 100), 2) for _ in range(2))
    joined = np.concatenate([pieces.apply(piece) for piece in np.split(values, sorted(cuts))])
    np.testing.assert_array_equal(joined, whole.apply(values))


def test_gravity_after_a_leading_gap_gives_no_transient():
    values = np.full((50, 1), 9.81)
    values[:5] = np.nan
    filtered = CausalFilter(band_pass(0.3, 5, 100), 1).apply(values)
    assert np.isnan(filtered[:5]).all()
    assert not filtered[5:].any()


def test_a_gap_is_bridged_by_the_last_value():
    gapped, held = NOISE.copy(), NOISE.copy()
    gapped[100:120], held[100:120] = np.nan, NOISE[99]
    after_gap, after_hold = (CausalFilter(low_pass(5, 100), 2).apply(values) for values in (gapped, held))
    assert np.isnan(after_gap[100:120]).all()
    np.testing.assert_array_equal(after_gap[120:], after_hold[120:])


def test_filtering_both_ways_shifts_no_phase():
    wave = np.sin(np.arange(4000) * 2 * np.pi / 100)[:, None]
    np.testing.assert_allclose(filter_both_ways(low_pass(1, 100), wave)[1000:3000], wave[1000:3000] / 2, atol=1e-6)


@pytest.mark.parametrize("band_hz", [(5, 1), (0, 5), (1, 50)])
def test_an_impossible_band_is_refused(band_hz):
    with pytest.raises(ValueError, match="Hz"):
        band_pass(*band_hz, 100)
