import math
import time

import pytest

from spanwatch.errors import InputError
from spanwatch_sim.pacing import Pace, check_speed


@pytest.fixture(autouse=True)
def _stopped_clocks(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 1000.0)
    monkeypatch.setattr(time, "monotonic", lambda: 7.0)


@pytest.mark.parametrize(("speed", "start_s", "end_in_s"), [(1, 1000, 100), (4, 925, 25), (math.inf, 900, 0)])
def test_a_run_ends_in_the_present_and_goes_on_in_real_time(speed, start_s, end_in_s):
    pace = Pace.ending_now(100, speed)
    assert pace.start_s == start_s
    assert [pace.wait_s(50), pace.wait_s(100), pace.wait_s(110)] == [end_in_s / 2, end_in_s, end_in_s + 10]


def test_a_head_start_is_due_at_once():
    pace = Pace.ending_now(100, 1, head_start_s=60)
    assert (pace.start_s, pace.wait_s(60), pace.wait_s(61)) == (940, 0, 1)


@pytest.mark.parametrize("speed", [0, -1, math.nan])
def test_a_speed_that_is_none_is_refused(speed):
    with pytest.raises(InputError, match="--speed"):
        check_speed(speed)
