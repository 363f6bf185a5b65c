import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanwatch.wire.epson import M_S2_PER_COUNT
from spanwatch_drivers.sensors.epson.frames import Framer
from spanwatch_drivers.sensors.epson.timing import FrameTimer
from tests.drivers.epson_device import frame

UTC_S = 1.7e9


def timed(indices, step=40, utc_s=lambda _: UTC_S):
    """By sample, the time that it is given when frames come at 100 Hz, each 1 ms after it was measured."""
    timer, times_s = FrameTimer(100), {}
    for index in indices:
        steady_s = index / 100 + 0.001
        for reading in timer.add(Framer().feed(frame(index, step)), steady_s, steady_s + utc_s(index)):
            for at, x in enumerate(reading.axes_m_s2["x"]):
                times_s[round(x / M_S2_PER_COUNT / 1000)] = reading.start_s + at / 100 - UTC_S
    return times_s


def assert_on_time(times_s):
    np.testing.assert_allclose(list(times_s.values()), np.array(list(times_s)) / 100, atol=0.002)


@given(st.binary(max_size=100), st.integers(1, 50))
def test_frames_are_found_after_any_rubbish_in_reads_of_any_size(rubbish, size):
    data, framer = frame(0) + rubbish + frame(1) + frame(2), Framer()
    frames = [found for at in range(0, len(data), size) for found in framer.feed(data[at : at + size])]
    assert [found.x for found in frames] == [0, 1000, 2000]


def test_a_wrong_checksum_passes_only_when_asked():
    damaged = frame(1)[:-2] + b"\x00\x0d"
    assert not Framer().feed(damaged)
    assert Framer(checksum=False).feed(damaged)


@pytest.mark.parametrize("step", [1, 20, 40])
def test_lost_frames_leave_gaps_of_the_right_length_across_the_counters_wrap(step):
    lost = {3, 500, *range(1630, 1650)}
    times_s = timed((index for index in range(4000) if index not in lost), step)
    assert set(range(3970)) - set(times_s) == lost
    assert_on_time(times_s)


def test_a_gap_longer_than_the_counters_range_starts_a_new_line():
    times_s = timed([*range(200), *range(2200, 2400)])
    assert {0, 199, 2200, 2399} <= set(times_s)
    assert_on_time(times_s)


def test_a_step_of_the_hosts_clock_shows_at_once_and_whole():
    times_s = timed(range(400), utc_s=lambda index: UTC_S + 10 * (index >= 200))
    assert times_s[200] - times_s[199] == pytest.approx(10.01, abs=1e-4)
    assert times_s[399] - times_s[200] == pytest.approx(1.99, abs=1e-4)
