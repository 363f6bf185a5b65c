"""The weather at a structure: its temperature, or with no thermometer, what its modes do together."""

import math
from collections.abc import Sequence

from spanwatch.history.ambient.criteria import CLIMATE, DAY_S, HOUR_S, SEASON
from spanwatch.history.ambient.state import KnownWeather

_MONTH_S = 30 * DAY_S


def with_temperature(weather: KnownWeather, temperature_c: float | None, step_s: float) -> KnownWeather:
    """`step_s` have passed since the last window."""
    age_s = weather.age_s + step_s
    if temperature_c is None:
        unfollowed_s = weather.unfollowed_s + step_s
        return weather.model_copy(update={"is_measured": False, "unfollowed_s": unfollowed_s, "age_s": age_s})
    earlier_c = weather.lagged_c or (temperature_c,) * len(CLIMATE.lags_s)
    lagged = zip(earlier_c, CLIMATE.lags_s, strict=True)
    low_c, high_c = weather.range_c or (temperature_c, temperature_c)
    season = weather.season if weather.first_c is None else weather.season_when_measured
    return KnownWeather(
        first_c=temperature_c if weather.first_c is None else weather.first_c,
        temperature_c=temperature_c,
        lagged_c=tuple(temperature_c + (old_c - temperature_c) * math.exp(-step_s / lag_s) for old_c, lag_s in lagged),
        ground_seen=1 - (1 - weather.ground_seen) * math.exp(-step_s / CLIMATE.lags_s[-1]) if weather.lagged_c else 0.0,
        range_c=(min(low_c, temperature_c), max(high_c, temperature_c)),
        is_measured=True,
        season=season,
        season_when_measured=season,
        lowest_season=min(weather.lowest_season, season),
        age_s=age_s,
    )


def steady_at(weather: KnownWeather, temperature_c: float) -> KnownWeather:
    """As it would be after weeks at one temperature."""
    lagged_c, season = (temperature_c,) * len(CLIMATE.lags_s), weather.season_when_measured
    return weather.model_copy(
        update={"temperature_c": temperature_c, "lagged_c": lagged_c, "ground_seen": 1.0, "season": season}
    )


def unexplained_season(weather: KnownWeather) -> float:
    """How much has been put down to the season with no thermometer to bear it out."""
    return weather.season - weather.season_when_measured


def with_season_followed(weather: KnownWeather, residuals: Sequence[float], error: float) -> KnownWeather:
    """`residuals` are the modes' against what the season so far gives. A sudden shift is not followed."""
    common = min(residuals, key=abs) if min(residuals) * max(residuals) > 0 else 0.0
    widest = SEASON.widest
    if common < 0 and weather.unfollowed_s < SEASON.widest_after_s:
        widest = max(SEASON.widest_fall, weather.season - weather.lowest_season + SEASON.least_step)
    reach = max(SEASON.least_step, CLIMATE.surprise_z * error) + SEASON.fastest_per_hour * weather.unfollowed_s / HOUR_S
    if abs(common) > min(reach, widest):
        return weather
    is_known = weather.age_s > SEASON.known_after_s and weather.first_c is None
    floor = weather.lowest_season - SEASON.known_margin if is_known else weather.season_when_measured - SEASON.widest
    season = max(weather.season - common * math.expm1(-weather.unfollowed_s / SEASON.follows_within_s), floor)
    lowest = weather.lowest_season if is_known else min(weather.lowest_season, season)
    return weather.model_copy(update={"season": season, "lowest_season": lowest, "unfollowed_s": 0.0})


def unfollowed_variance(weather: KnownWeather) -> float:
    """Of what the season may have done to all modes since it was last followed. Frost can go within a day."""
    if weather.is_measured:
        return 0.0
    spreads = (
        (SEASON.daily, CLIMATE.lags_s[0]),
        (SEASON.yearly, _MONTH_S),
        ((weather.season - weather.lowest_season) / 2, DAY_S),
    )
    return sum(-(spread**2) * math.expm1(-weather.unfollowed_s / within_s) for spread, within_s in spreads)


def is_frosty(weather: KnownWeather) -> bool:
    """Or has been so lately that the ground may still be frozen."""
    return weather.temperature_c is not None and min(weather.temperature_c, *weather.lagged_c) < CLIMATE.mild_c


def rules_out_frost(weather: KnownWeather) -> bool:
    """A thermometer may read far too warm, so the coldest weather that it has known may be frost."""
    if not weather.is_measured or weather.temperature_c is None or weather.range_c is None or is_frosty(weather):
        return False
    least_c = min(weather.range_c[0] + CLIMATE.mild_c, CLIMATE.frost_free_c)
    return min(weather.temperature_c, *weather.lagged_c) >= least_c
