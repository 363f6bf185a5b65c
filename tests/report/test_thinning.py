import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.report.thinning import thin, times_s
from spanwatch.results.traces import Series


@given(st.lists(st.floats(-50, 50) | st.just(np.nan), min_size=1, max_size=400), st.integers(2, 60))
def test_the_extremes_survive_in_no_more_than_the_points_asked_for(values, points):
    values = np.array([*values, 0.0])
    thinned = thin(Series(start_s=0, rate_hz=100, values=values), points).values
    assert len(thinned) <= points
    assert (np.nanmin(thinned), np.nanmax(thinned)) == (np.nanmin(values), np.nanmax(values))


def test_a_peak_stays_at_its_time():
    values = np.zeros(100_000)
    values[73_210] = 5
    thinned = thin(Series(start_s=10, rate_hz=100, values=values), 1000)
    assert times_s(thinned, 0)[thinned.values.argmax()] == pytest.approx(742.1, abs=2)  # a bin is 2 s
