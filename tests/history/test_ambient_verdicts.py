"""What windows of ambient vibration say of a pier, alone and around earthquakes."""

import pytest

from spanwatch.history.ambient.summary import ambient_baselines
from spanwatch.history.state import SiteState
from tests.support.ambient_history import WatchedSite, mode
from tests.support.history import DAY_S, edited_site
from tests.support.stored import SITE


@pytest.fixture
def pier():
    return WatchedSite(1, 1, 1)


def test_half_an_hour_gives_a_baseline_and_until_then_it_says_how_long_it_needs():
    pier = WatchedSite(1)
    assert (pier.condition.cause, ambient_baselines(SITE, pier.state)[0].stage) == ("no_baseline", "provisional")
    assert "20 more minutes" in pier.condition.reason
    assert pier.watch(1, 1).verdict == "unchanged"
    assert ambient_baselines(SITE, pier.state)[0].stage == "established"


@pytest.mark.parametrize(("ratio", "fits"), [(1.2, True), (2.5, False), (0.3, False)])
def test_the_baseline_says_whether_the_site_file_fits_and_measures_a_loss_either_way(ratio, fits):
    pier = WatchedSite(*[ratio] * 3)
    assert ambient_baselines(SITE, pier.state)[0].fits_site_file is fits
    assert pier.watch(0.7 * ratio, 0.7 * ratio).change == pytest.approx(-0.3, abs=0.005)


def test_with_no_frequency_in_the_site_file_the_mode_that_moves_it_most_is_the_piers():
    site = edited_site(("frequency_hz = 1.8\n", ""))
    pier = WatchedSite(*[[mode(2.1, rms_m_s2=2e-5), mode(6.0)]] * 3, site=site)
    assert pier.watch(*[[mode(2.1, rms_m_s2=2e-5), mode(4.8)]] * 2).change == pytest.approx(-0.36, abs=0.005)


def test_a_loss_with_no_earthquake_needs_a_second_window(pier):
    assert (pier.watch(0.78).cause, pier.was_ever_urgent) == ("unconfirmed", False)
    assert pier.watch(0.78).verdict == "loss"


def test_wild_windows_that_disagree_raise_nothing(pier):
    assert pier.watch(0.7, 1, 1, 0.4, 0.8, 1, 1).verdict == "unchanged"
    assert not pier.was_ever_urgent


@pytest.mark.parametrize("others", [[], [mode(1.27, rms_m_s2=1e-4)]], ids=["regular", "seen once"])
def test_a_damaged_mode_that_lands_on_another_is_still_a_loss(others):
    usual = [mode(1.8), mode(2.55, rms_m_s2=5e-4)]
    pier = WatchedSite(*[usual] * 12, others + usual)
    condition = pier.watch(*[[mode(1.27), mode(1.8, rms_m_s2=5e-4)]] * 2)
    assert (condition.verdict, round(condition.change, 2)) == ("loss", -0.5)


def test_unchanged_outlasts_a_quiet_night_but_not_a_quiet_day_or_a_bad_sensor(pier):
    assert pier.watch(*["weak_shaking"] * 8, later_s=3600).verdict == "unchanged"
    assert pier.watch("weak_shaking", later_s=DAY_S).cause == "weak_shaking"
    assert pier.watch(1, "sensor").cause == "sensor"


def test_unchanged_does_not_outlast_an_hour_in_which_only_other_modes_show():
    pier = WatchedSite(*[[mode(1.8), mode(5.2)]] * 3)
    assert pier.watch(*[[mode(5.2)]] * 6).verdict == "unknown"


@pytest.mark.parametrize(("after", "verdict"), [(0.95, "unchanged"), (0.62, "loss")])
def test_a_first_earthquake_is_judged_against_the_ambient_baseline(pier, after, verdict):
    result = pier.shake(after)
    assert (result.verdict, "ambient baseline" in result.reason) == (verdict, True)


def test_one_window_gives_a_provisional_baseline_for_the_earthquake_that_ends_it():
    assert WatchedSite(1).shake(0.6).verdict == "loss"


def test_a_weak_earthquake_that_reads_another_stiffness_initialises_its_own_baseline(pier):
    assert pier.shake(0.7, pga_m_s2=0.1).seeds_baseline
    assert pier.watch(1).verdict == "unchanged"
    assert pier.shake(0.7).verdict == "unchanged"


def test_the_first_window_after_an_earthquake_finds_what_it_could_not_measure(pier):
    pier.shake("sensor")
    assert pier.condition.priority.is_urgent
    assert pier.watch(0.7).verdict == "loss"


def test_a_loss_is_followed_as_it_heals_and_does_not_come_back_in_the_next_earthquake(pier):
    pier.shake(0.6)
    assert [pier.watch(ratio).verdict for ratio in (0.7, 0.8, 0.88, 0.97)] == ["loss"] * 3 + ["recovered"]
    assert pier.shake(0.93, pga_m_s2=0.1).verdict == "unchanged"


def test_windows_that_measure_nothing_leave_a_loss_standing(pier):
    pier.shake(0.6)
    assert pier.watch("sensor", "weak_shaking", later_s=2 * DAY_S).verdict == "loss"


def test_a_baseline_that_is_younger_than_a_call_to_inspect_neither_ends_it_nor_judges_an_aftershock():
    pier = WatchedSite()
    pier.shake(0.6, before=1.0)
    assert pier.watch(*[0.6] * 6).cause == "possible_loss"
    assert pier.shake(0.58).cause == "possible_loss"


def test_a_record_from_before_the_earthquake_does_not_end_its_call(pier):
    pier.now_s += DAY_S
    pier.shake(0.6)
    pier.now_s -= DAY_S / 2
    assert pier.watch(1, 1, source="older.csv").verdict == "loss"


def test_an_ambient_loss_stands_through_an_earthquake_that_does_not_show_it(pier):
    pier.shake(0.95, pga_m_s2=0.1)
    pier.watch(0.8, 0.8)
    result = pier.shake(0.9, pga_m_s2=0.1)
    assert (result.verdict, result.seeds_baseline, pier.condition.verdict) == ("loss", False, "loss")


def test_a_new_ambient_baseline_keeps_a_small_fall_that_earthquakes_had_shown():
    pier = WatchedSite()
    for after in (1.0, 0.9):
        pier.shake(after, pga_m_s2=0.1)
    assert pier.watch(0.9, 0.9, 0.9).change == pytest.approx(-0.1, abs=0.01)
    assert pier.watch(0.81, 0.81).verdict == "loss"


def test_an_acceptance_starts_the_baseline_again(pier):
    pier.watch(0.7, 0.7)
    pier.accept()
    assert [pier.watch(0.7).verdict for _ in range(3)] == ["unknown", "unknown", "unchanged"]


def test_the_baseline_outlasts_a_new_id_and_a_new_guess(pier):
    pier.site = edited_site(('id = "pier"', 'id = "bent"'), ("frequency_hz = 1.8", "frequency_hz = 1.3"))
    assert (pier.watch(0.7, 0.7).verdict, pier.condition.part) == ("loss", "bent")


def test_the_state_comes_back_from_json_as_it_was(pier):
    pier.watch(1.01, 0.99, temperature_c=4.0)
    assert SiteState.model_validate_json(pier.state.model_dump_json()) == pier.state


def test_a_sudden_fall_within_the_threshold_is_stated_as_certain_until_it_is_made_good():
    pier = WatchedSite(*[1] * 12, temperature_c=15)
    condition = pier.watch(*[0.95] * 8, temperature_c=15)
    assert (condition.verdict, condition.lasting_change) == ("unchanged", pytest.approx(-0.05, abs=0.005))
    assert pier.watch(1, temperature_c=15).lasting_change is None


@pytest.mark.parametrize("count", [1, 2])
def test_a_loss_is_found_against_a_provisional_baseline_and_is_not_learned_into_it(count):
    condition = WatchedSite(*[1] * count).watch(0.7, 0.7, 0.7)
    assert (condition.verdict, round(condition.change, 2), "provisional" in condition.reason) == ("loss", -0.3, True)


@pytest.mark.parametrize("first", [(0.7, 1, 1), (1, 1.4, 1), (1, 1, 0.7)])
def test_a_wild_window_in_the_first_half_hour_does_not_blunt_the_baseline(first):
    pier = WatchedSite(*first, 1, 1)
    assert (pier.condition.verdict, pier.was_ever_urgent) == ("unchanged", False)
    assert pier.watch(0.8, 0.8).verdict == "loss"


def test_a_provisional_baseline_that_has_cleared_an_earthquake_goes_on_serving():
    pier = WatchedSite()
    pier.watch(1, length_s=60)
    pier.shake(0.95)
    assert [pier.watch(1, length_s=120).verdict for _ in range(3)] == ["unchanged"] * 3


def test_one_window_of_half_an_hour_gives_a_baseline():
    pier = WatchedSite(1, later_s=1800, length_s=1800)
    assert [pier.condition.verdict, pier.watch(1, later_s=1800, length_s=1800).verdict] == ["unknown", "unchanged"]


def test_a_mode_that_a_baseline_of_one_minute_missed_is_no_loss():
    pier = WatchedSite([mode(1.8), mode(2.45)], length_s=60)
    pier.watch(*[[mode(1.24), mode(2.45)]] * 2, length_s=120)
    assert not pier.was_ever_urgent
