"""Seasons, weather and frost, and what they do to stiffness.

The pattern is that of Peeters and De Roeck, "One-year monitoring of the Z24-Bridge: environmental effects versus damage
events" (2001): a slow fall with warmth, and a steep rise in frost. The figures are plausible choices.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, Final, Literal, TypeAlias

import numpy as np
from pydantic import Field
from scipy import fft

from spanwatch.arrays import Array
from spanwatch.site.base import Table
from spanwatch_sim.sampling import seeded

PartMaterial: TypeAlias = Literal["concrete", "rubber"]

REFERENCE_C: Final = 15.0  # at which a part has its as-built stiffness
_SOFTENING_PER_C: Final[dict[PartMaterial, float]] = {"concrete": 0.003, "rubber": 0.007}
_FROST_DEPTH_C = 4.0  # of the ground below zero, at which frost has 63% of its whole effect
_FROST_SPREAD = 0.3  # by this share, at most, a part feels frost more or less than is usual

_HOUR_S = 3600
_YEAR_H = 8766
_WARMEST_DAY_H, _WARMEST_HOUR, _NOON = 200 * 24, 15, 12  # 20 July in the north; the sun keeps UTC
_WEATHER_H, _WANDER_H = 4 * 24, 7 * 24  # correlation times
_STRUCTURE_LAG_H, _GROUND_LAG_H = 4, 3 * 24
_SPIN_UP_H = 120 * 24  # after which every lag has forgotten how it began

_OFFSET_C, _MOST_SUN_C, _NOISE_C = 1.0, 5.0, 0.2  # of a thermometer; the first and last are standard deviations
_NOISE_PERIOD_S = 10_007  # a prime, so that readings at round intervals do not repeat


class Climate(Table):
    """The `[climate]` table of a scenario: the site's temperatures, and how much they move its stiffness."""

    mean_c: Annotated[float, Field(ge=-30, le=40)] = 10.0
    yearly_swing_c: Annotated[float, Field(ge=0, le=40)] = 10.0  # above and below the mean
    daily_swing_c: Annotated[float, Field(ge=0, le=20)] = 4.0  # likewise, under an average sky
    weather_c: Annotated[float, Field(ge=0, le=10)] = 3.5  # the standard deviation of warm and cold spells
    hemisphere: Literal["north", "south"] = "north"
    frost_stiffening: Annotated[float, Field(ge=0, le=2)] = 0.3  # the share gained in the deepest frost
    wander: Annotated[float, Field(ge=0, le=0.1)] = 0.003  # the standard deviation that temperature does not explain


class Weather:
    """One seeded history of a climate.

    Every method takes Unix times in any order. The value at a time does not depend on which others are asked for.
    """

    def __init__(self, climate: Climate, seed: int) -> None:
        self._climate, self._seed = climate, seed
        self._lagged_air_c = lru_cache(8)(self._make_lagged_air_c)
        self._spells = lru_cache(256)(self._make_spells)
        self._thermometer = lru_cache(256)(self._make_thermometer)

    def air_c(self, times_s: Array) -> Array:
        return _read(times_s, lambda year: self._lagged_air_c(year, 0))

    def structure_c(self, times_s: Array) -> Array:
        """It follows the air by hours."""
        return _read(times_s, lambda year: self._lagged_air_c(year, _STRUCTURE_LAG_H))

    def frost(self, times_s: Array) -> Array:
        """From 0 in thawed ground towards 1 in the deepest frost. The ground follows the air by days."""
        ground_c = _read(times_s, lambda year: self._lagged_air_c(year, _GROUND_LAG_H))
        return np.asarray(1 - np.exp(np.minimum(ground_c, 0) / _FROST_DEPTH_C))

    def thermometer_c(self, node_id: str, times_s: Array) -> Array:
        """What a node reads: between the air and the structure that it is bolted to, with an offset, sun and noise."""
        offset_c, sun_c, noise_c = self._thermometer(node_id)
        height = np.maximum(np.cos(2 * np.pi * (times_s / _HOUR_S - _NOON) / 24), 0)
        sunshine = height * _clear_sky(_read(times_s, lambda year: self._spells(year, "sky", _WEATHER_H)))
        shade_c = (self.air_c(times_s) + self.structure_c(times_s)) / 2
        return np.asarray(shade_c + offset_c + sun_c * sunshine + noise_c[times_s.astype(np.int64) % _NOISE_PERIOD_S])

    def stiffness_ratio(self, part_id: str, material: PartMaterial, times_s: Array) -> Array:
        """The factor on a part's as-built stiffness."""
        climate = self._climate
        exposure = 1 + _FROST_SPREAD * seeded(self._seed, "frost", part_id).uniform(-1, 1)
        warmth = _SOFTENING_PER_C[material] * (self.structure_c(times_s) - REFERENCE_C)
        wander = climate.wander * _read(times_s, lambda year: self._spells(year, f"wander {part_id}", _WANDER_H))
        return np.asarray(np.exp(wander - warmth) * (1 + climate.frost_stiffening * exposure * self.frost(times_s)))

    def _make_lagged_air_c(self, year: int, lag_h: int) -> Array:
        climate, hours = self._climate, year * _YEAR_H + np.arange(-_SPIN_UP_H, _YEAR_H + 1)
        season = np.cos(2 * np.pi * (hours - _WARMEST_DAY_H) / _YEAR_H) * (1 if climate.hemisphere == "north" else -1)
        day = np.cos(2 * np.pi * (hours - _WARMEST_HOUR) / 24) * (
            0.5 + _clear_sky(self._spells(year, "sky", _WEATHER_H))
        )
        air_c = climate.mean_c + climate.yearly_swing_c * season + climate.daily_swing_c * day
        air_c += climate.weather_c * self._spells(year, "weather", _WEATHER_H)
        return _lagged(air_c, lag_h) if lag_h else np.asarray(air_c)

    def _make_spells(self, year: int, purpose: str, lasting_h: int) -> Array:
        """A first-order Gauss-Markov process of unit variance."""
        last, this, following = (seeded(self._seed, purpose, year + shift) for shift in (-1, 0, 1))
        white = [
            last.standard_normal(_YEAR_H)[-_SPIN_UP_H:],
            this.standard_normal(_YEAR_H),
            following.standard_normal(1),
        ]
        return np.asarray(_lagged(np.concatenate(white), lasting_h) * np.sqrt(2 * lasting_h))

    def _make_thermometer(self, node_id: str) -> tuple[float, float, Array]:
        rng = seeded(self._seed, "thermometer", node_id)
        return rng.normal(0, _OFFSET_C), rng.uniform(0, _MOST_SUN_C), rng.normal(0, _NOISE_C, _NOISE_PERIOD_S)


def _clear_sky(spells: Array) -> Array:
    """From 0 when overcast to 1 when clear."""
    return np.asarray((1 + np.tanh(spells)) / 2)


def _lagged(hourly: Array, lag_h: int) -> Array:
    """A first-order lag: the mean of the past, with weights that fall exponentially. The spin-up is spoilt."""
    length = fft.next_fast_len(len(hourly), real=True)
    weights = np.exp(-np.arange(_SPIN_UP_H) / lag_h)
    gain = fft.rfft(weights / weights.sum(), length)
    return np.asarray(fft.irfft(fft.rfft(hourly, length) * gain, length)[: len(hourly)])


def _read(times_s: Array, table_of: Callable[[int], Array]) -> Array:
    """Interpolate in hourly tables, each of which holds a spin-up and then one year."""
    hours = times_s / _HOUR_S
    years = np.floor(hours / _YEAR_H)
    values = np.empty(hours.shape)
    for year in np.unique(years):
        within, table = years == year, table_of(int(year))
        values[within] = np.interp(hours[within] - year * _YEAR_H + _SPIN_UP_H, np.arange(len(table)), table)
    return values
