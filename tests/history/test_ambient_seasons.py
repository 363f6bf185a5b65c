"""Temperature is allowed for, and hides no loss."""

import math

import numpy as np
import pytest

from spanwatch.history.ambient.state import PackedMatrix
from tests.support.ambient_history import WatchedSite
from tests.support.history import DAY_S, HOUR_S


def ratio_at(temperature_c):
    return math.exp(-0.002 * (temperature_c - 10) + 0.025 * max(-temperature_c, 0))


def live_through(pier, days, *, left=lambda day: 1.0, has_thermometer=True, first_day=0):
    """From midwinter on, with a window every 31 hours, so that they fall on every time of day."""
    for day in np.arange(first_day, first_day + days, 31 / 24):
        temperature_c = 8 - 14 * math.cos(math.tau * day / 365) + 4 * math.sin(math.tau * day)
        read_c = temperature_c if has_thermometer else None
        pier.watch(ratio_at(temperature_c) * left(day), later_s=31 * HOUR_S, temperature_c=read_c)
    return pier


def test_a_baseline_from_january_raises_no_alarm_in_july_and_frost_hides_no_loss():
    pier = live_through(WatchedSite(), 365)
    assert (pier.was_ever_urgent, pier.condition.verdict) == (False, "unchanged")
    assert max(abs(one.change or 0) for one in pier.conditions[200:]) < 0.03
    pier.watch(ratio_at(-9), temperature_c=-9, later_s=DAY_S)
    condition = pier.watch(*[0.8 * ratio_at(-9)] * 2, temperature_c=-9)
    assert 0.8 * ratio_at(-9) > 1
    assert (condition.verdict, condition.change) == ("loss", pytest.approx(-0.2, abs=0.03))


def test_a_slow_loss_is_not_learned_as_a_season():
    pier = live_through(WatchedSite(), 300, left=lambda day: 1 - 0.25 * day / 300)
    assert (pier.condition.verdict, pier.condition.change) == ("loss", pytest.approx(-0.25, abs=0.04))


def test_the_interval_is_wider_at_a_temperature_that_it_has_not_seen():
    pier = WatchedSite(1, 1, 1, temperature_c=20)
    seen, unseen = pier.condition, pier.watch(1.03, temperature_c=8, later_s=DAY_S)
    assert np.ptp(unseen.change_interval) > 2 * np.ptp(seen.change_interval)
    assert pier.watch(1.3, temperature_c=-15, later_s=3 * DAY_S).cause == "temperature"


def test_with_no_thermometer_a_season_is_no_alarm_and_no_reassurance_but_a_sudden_loss_is_found():
    pier = live_through(WatchedSite(), 200, has_thermometer=False)
    assert (pier.was_ever_urgent, pier.condition.cause) == (False, "temperature")
    summer = ratio_at(24)
    assert pier.watch(summer, summer, 0.8 * summer, 0.8 * summer).verdict == "loss"


def test_with_no_thermometer_a_later_frost_does_not_pass_for_a_repair():
    pier = WatchedSite(1, 1, 1, 0.78, 0.78)
    assert pier.watch(1, 1, 1, later_s=40 * DAY_S).verdict == "loss"


def test_a_thermometer_that_sticks_in_winter_is_left_out():
    pier = live_through(WatchedSite(), 10)
    for day in range(10, 150):
        pier.watch(ratio_at(-6 + day / 5), later_s=DAY_S, temperature_c=-6.0)
    assert not pier.was_ever_urgent
    assert not pier.state.ambient.baselines[0].weather.is_measured


def test_a_thermometer_that_leaps_is_not_taken_for_frost():
    pier = WatchedSite(1, 1, 1, temperature_c=10)
    assert pier.watch(1, 1, 1, temperature_c=-25).change == pytest.approx(0, abs=0.01)


def test_an_earthquake_in_frost_is_compared_with_one_in_summer_allowing_for_it():
    pier = live_through(WatchedSite(), 190)
    pier.watch(ratio_at(22), temperature_c=22, later_s=DAY_S)
    assert pier.shake(0.95 * ratio_at(22), pga_m_s2=0.1).seeds_baseline
    live_through(pier, 180, first_day=190).watch(ratio_at(-9), temperature_c=-9, later_s=DAY_S)
    result = pier.shake(0.7 * 0.95 * ratio_at(-9))
    assert (result.verdict, result.change) == ("loss", pytest.approx(-0.3, abs=0.04))


def test_a_thermometer_that_sticks_but_flickers_is_left_out_too():
    pier = live_through(WatchedSite(), 10)
    for day in range(10, 150):
        pier.watch(ratio_at(-6 + day / 5), later_s=DAY_S, temperature_c=-6.0 + day % 3 / 10)
    assert (pier.was_ever_urgent, pier.state.ambient.baselines[0].weather.is_measured) == (False, False)


def test_two_records_that_are_days_apart_may_have_the_same_temperature():
    assert WatchedSite(1, 1, later_s=4 * DAY_S, temperature_c=12.0).state.ambient.baselines[0].weather.is_measured


@pytest.mark.parametrize(("read_c", "cause"), [(8, "temperature"), (16, "rise")])
def test_a_rise_in_the_coldest_weather_yet_may_be_frost_on_a_thermometer_that_reads_warm(read_c, cause):
    pier = WatchedSite()
    for temperature_c in (16, 12, 8, read_c):
        pier.watch(1, 1, later_s=DAY_S, temperature_c=temperature_c)
    assert pier.watch(1.25, 1.25, later_s=DAY_S, temperature_c=read_c + 1).cause == cause


def live_on_freezing_ground(pier, air_c, days, ground_c):
    """The ground lags the air by four days, frost levels off, and the thermometer reads two degrees warm."""
    for day in np.arange(0, days, 1 / 8):
        now_c = air_c(day) + 3 * math.sin(math.tau * day)
        ground_c += (now_c - ground_c) / 32
        ratio = math.exp(-0.002 * now_c) * (1 - 0.3 * math.expm1(min(ground_c, 0) / 3))
        pier.watch(ratio, later_s=3 * HOUR_S, temperature_c=now_c + 2)
    return pier


def test_ground_that_was_frozen_on_the_mild_day_of_installation_thaws_with_no_loss():
    pier = live_on_freezing_ground(WatchedSite(), lambda day: 3 + min(max(day - 12, 0), 12), days=32, ground_c=-8)
    assert not pier.was_ever_urgent
    assert (pier.condition.verdict, pier.condition.lasting_change) == ("unchanged", None)


def test_a_loss_on_the_cold_day_of_installation_is_not_taken_for_a_thaw():
    assert WatchedSite(1, 1, 1, 1, 0.8, 0.8, temperature_c=2).condition.verdict == "loss"


def test_a_pier_is_cleared_in_deep_frost_once_earlier_frosts_have_shown_the_law_of_its_ground():
    pier = live_on_freezing_ground(WatchedSite(), lambda day: 10 * math.cos(math.tau * day / 25) + 1, 63, ground_c=9)
    assert (pier.was_ever_urgent, pier.condition.verdict) == (False, "unchanged")
    assert pier.condition.change_interval[0] < 0 < pier.condition.change_interval[1]


def test_a_baseline_that_was_stored_with_no_law_of_the_ground_goes_on():
    pier = WatchedSite(1, 1, 1, 1, temperature_c=10)
    (baseline,), count = pier.state.ambient.baselines, 21
    (stored,) = baseline.modes
    means, covariance = stored.means.array[:count], stored.covariance.array[:count, :count]
    stored = stored.model_copy(update={"means": PackedMatrix.of(means), "covariance": PackedMatrix.of(covariance)})
    ambient = pier.state.ambient.model_copy(update={"baselines": (baseline.model_copy(update={"modes": (stored,)}),)})
    pier.state = pier.state.model_copy(update={"ambient": ambient})
    assert pier.watch(1, 0.8, 0.8, temperature_c=10).change == pytest.approx(-0.2, abs=0.01)
