import numpy as np
import pytest

from spanwatch_sim.climate import REFERENCE_C, Climate, Weather

DAY_S = 86_400
HOURS_S = 1_767_225_600.0 + 3600 * np.arange(10 * 8766)  # ten years from New Year 2026
JANUARY, JULY = slice(0, 31 * 24), slice(181 * 24, 212 * 24)
USUAL = Weather(Climate(), seed=1)


def test_the_air_has_its_mean_and_its_seasons_in_either_hemisphere():
    north, south = (Weather(Climate(weather_c=0, hemisphere=h), 0).air_c(HOURS_S) for h in ("north", "south"))
    assert north.mean() == pytest.approx(10, abs=0.05)
    assert [north[JANUARY].mean(), north[JULY].mean()] == pytest.approx([0, 20], abs=0.3)
    assert [south[JANUARY].mean(), south[JULY].mean()] == pytest.approx([20, 0], abs=0.3)


def test_weather_has_its_spread_and_lasts_for_days():
    air_c = Weather(Climate(yearly_swing_c=0, daily_swing_c=0), 0).air_c(HOURS_S)
    assert air_c.std() == pytest.approx(3.5, rel=0.1)
    assert np.corrcoef(air_c[:-96], air_c[96:])[0, 1] == pytest.approx(np.exp(-1), abs=0.1)


def test_the_structure_is_warmest_hours_after_the_air():
    air_c, structure_c = (
        read(HOURS_S[: 24 * 365]).reshape(-1, 24).mean(axis=0) for read in (USUAL.air_c, USUAL.structure_c)
    )
    assert (air_c.argmax(), structure_c.argmax()) == (15, 18)
    assert np.ptp(structure_c) < np.ptp(air_c) == pytest.approx(8, rel=0.15)


def test_frost_comes_in_winter_and_outlasts_the_cold_air():
    frost = USUAL.frost(HOURS_S)
    assert frost.reshape(10, -1)[:, JULY].max() == 0 < 0.5 < frost.max() < 1
    assert (frost[USUAL.air_c(HOURS_S) > 3] > 0.1).any()


def test_warmth_softens_rubber_more_than_concrete_and_frost_stiffens_both_steeply():
    weather = Weather(Climate(wander=0), 1)
    warmth_c, frost = weather.structure_c(HOURS_S) - REFERENCE_C, weather.frost(HOURS_S)
    for material, per_c in (("concrete", -0.003), ("rubber", -0.007)):
        beyond = weather.stiffness_ratio("pier", material, HOURS_S) / np.exp(per_c * warmth_c)
        assert beyond[frost == 0] == pytest.approx(1)
        assert beyond[frost > 0.5].min() > 1.1


def test_each_part_wanders_a_little_on_its_own():
    weather = Weather(Climate(mean_c=REFERENCE_C, yearly_swing_c=0, daily_swing_c=0, weather_c=0), 0)
    one, other = (weather.stiffness_ratio(part, "concrete", HOURS_S) for part in ("one", "other"))
    assert one.std() == pytest.approx(0.003, rel=0.15)
    assert abs(np.corrcoef(one, other)[0, 1]) < 0.2


def test_thermometers_follow_the_structure_each_with_its_own_error():
    errors_c = np.array([USUAL.thermometer_c(f"n{n}", HOURS_S[:2400]) for n in range(12)]) - USUAL.structure_c(
        HOURS_S[:2400]
    )
    assert 0.5 < errors_c.mean(axis=1).std() < 2
    assert errors_c[:, 12::24].mean() > errors_c[:, 0::24].mean() + 1
    assert np.abs(errors_c).max() < 12


def test_a_value_does_not_depend_on_what_else_is_asked_and_no_year_begins_with_a_jump():
    picked = np.random.default_rng(0).permutation(len(HOURS_S))[:50]
    again = Weather(Climate(), seed=1)
    assert np.array_equal(again.thermometer_c("n", HOURS_S[picked]), USUAL.thermometer_c("n", HOURS_S)[picked])
    assert not np.array_equal(Weather(Climate(), seed=2).air_c(HOURS_S), USUAL.air_c(HOURS_S))
    turns_s = 365.25 * DAY_S * np.arange(56, 66)
    before, after = (USUAL.stiffness_ratio("p", "rubber", turns_s + shift_s) for shift_s in (-0.01, 0.01))
    assert before == pytest.approx(after, abs=1e-4)
