import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from spanwatch.signals.filters import CausalFilter, band_pass

NOISE = np.random.default_rng(0).normal(size=(600, 2)) + np.array([9.8, -0.3])


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("corners_hz", [(0.3, 5), (20, 24)])
def test_filters_as_scipy_does_from_a_steady_state(corners_hz, order):
    reference = signal.butter(order, corners_hz, "band", fs=100, output="sos")
    expected, _ = signal.sosfilt(reference, NOISE, axis=0, zi=signal.sosfilt_zi(reference)[:, :, None] * NOISE[0])
    filtered = CausalFilter(band_pass(*corners_hz, 100, order), 2).apply(NOISE)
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
    after_gap, after_hold = (CausalFilter(band_pass(0.3, 5, 100), 2).apply(values) for values in (gapped, held))
    assert np.isnan(after_gap[100:120]).all()
    np.testing.assert_array_equal(after_gap[120:], after_hold[120:])


@pytest.mark.parametrize("band_hz", [(5, 1), (0, 5), (1, 50)])
def test_an_impossible_band_is_refused(band_hz):
    with pytest.raises(ValueError, match="Hz"):
        band_pass(*band_hz, 100)
