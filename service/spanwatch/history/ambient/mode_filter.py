"""A Kalman filter that takes one mode's frequency and shape apart into weather and lasting change.

    ln ω² = lasting + fast wander + slow wander + intercept + law(temperature) + lags + share · season + ground

`lasting` starts at zero and may creep or step. So the law is learned from the swings of days, and a slow loss, which
does not swing with them, is never learned as a season. Each entry of the shape has the same states and the same gain.

`ground` is a second law, of the ground's temperature in the cold, and the frost that the ground held when the first
thermometer was read. A law that lacks either errs alike in thousands of windows, and `lasting` takes that up for good.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Final

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.history.ambient.criteria import CLIMATE, DAY_S, SEASON
from spanwatch.history.ambient.pairing import ObservedModes
from spanwatch.history.ambient.state import FollowedMode, KnownWeather, PackedMatrix
from spanwatch.results.modes import MeasuredMode

_LASTING, _WANDER, _INTERCEPT = 0, slice(1, 3), 3
_EDGES_C, _GROUND_EDGES_C = np.array(CLIMATE.edges_c, dtype=float), np.array(CLIMATE.ground_edges_c, dtype=float)
_LAW: Final = slice(4, 4 + len(_EDGES_C) - 1)
_LAGS: Final = slice(_LAW.stop, _LAW.stop + 2 * len(CLIMATE.lags_s))
_SEASON: Final = slice(_LAGS.stop, _LAGS.stop + 2)
_GROUND_LAW: Final = slice(_SEASON.stop, _SEASON.stop + len(_GROUND_EDGES_C) - 1)
_FIRST_FROST: Final = _GROUND_LAW.stop
_FREE: Final = 1.0  # a variance that leaves a state to the next measurement
_LEAST_FROST: Final = 0.03  # of stiffening, from which its share of the wander can be learned
_MOST_WEIGHT: Final = 0.05  # of one window, in what is learned of the scatter


def _prior() -> tuple[Array, Array]:
    (warm, warm_error), (frost, frost_error) = CLIMATE.warm_slope, CLIMATE.frost_slope
    is_frost, is_cool = _EDGES_C[1:] <= 0, _EDGES_C[1:] <= CLIMATE.mild_c
    errors = np.where(is_cool, frost_error, warm_error)
    lags = [error for warm_lag in CLIMATE.warm_lag_errors for error in (warm_lag, frost_error)]
    own = [0.0, 0.0, 0.0, _FREE, *(CLIMATE.own_slope_share * errors), *lags, SEASON.own_share, SEASON.own_share]
    own += [*[frost_error] * (len(_GROUND_EDGES_C) - 1), CLIMATE.first_frost_error]
    covariance, means = np.diag(np.square(own)), np.zeros(len(own))
    covariance[_LAW, _LAW] += warm_error**2 + frost_error**2 * np.outer(is_frost, is_frost)
    means[_LAW], means[_SEASON] = np.where(is_frost, frost, warm), 1.0
    return means, covariance


_PRIOR_MEANS, _PRIOR_COVARIANCE = _prior()


@dataclass(frozen=True)
class Regressors:
    """What multiplies each state in some weather."""

    weather: KnownWeather

    @cached_property
    def expected(self) -> Array:
        """They give the undamaged structure, without its wander."""
        weather, row = self.weather, np.zeros(len(_PRIOR_MEANS))
        row[_INTERCEPT], row[_SEASON] = 1.0, (max(weather.season, 0.0), min(weather.season, 0.0))
        if (now_c := weather.temperature_c) is not None and weather.first_c is not None:
            row[_LAW] = _degrees(_EDGES_C, weather.first_c, now_c)
            lags = ((old_c - now_c, min(old_c, 0.0) - min(now_c, 0.0)) for old_c in weather.lagged_c)
            row[_LAGS] = [value for pair in lags for value in pair]
            row[_GROUND_LAW] = _degrees(_GROUND_EDGES_C, weather.first_c, weather.lagged_c[-1])
            row[_FIRST_FROST] = weather.ground_seen * min(max(1 - weather.first_c / CLIMATE.thawed_c, 0.0), 1.0)
        return row

    @cached_property
    def with_wander(self) -> Array:
        row = self.expected.copy()
        row[_WANDER] = 1.0
        return row

    @cached_property
    def whole(self) -> Array:
        row = self.with_wander.copy()
        row[_LASTING] = 1.0
        return row

    @cached_property
    def frost(self) -> Array:
        """They give how much the cold has stiffened it."""
        row, weather = np.zeros(len(_PRIOR_MEANS)), self.weather
        if weather.temperature_c is not None:
            coldest_c = min(weather.temperature_c, *weather.lagged_c, CLIMATE.mild_c)
            row[_LAW] = _degrees(_EDGES_C, CLIMATE.mild_c, coldest_c)
            row[_GROUND_LAW] = _degrees(_GROUND_EDGES_C, CLIMATE.mild_c, weather.lagged_c[-1])
        return row


def _degrees(edges_c: Array, from_c: float, to_c: float) -> Array:
    """How much of the way lies between each two edges."""
    lows, highs = edges_c[:-1], edges_c[1:]
    return np.asarray(np.minimum(np.maximum(to_c, lows), highs) - np.minimum(np.maximum(from_c, lows), highs))


def _with_all_states(mode: FollowedMode) -> FollowedMode:
    """One that was stored with fewer states gets the prior of the others."""
    if (count := mode.means.rows) == len(_PRIOR_MEANS):
        return mode
    means, covariance = np.pad(mode.means.array, ((0, len(_PRIOR_MEANS) - count), (0, 0))), _PRIOR_COVARIANCE.copy()
    means[count:, 0], covariance[:count, :count] = _PRIOR_MEANS[count:], mode.covariance.array
    return mode.model_copy(update={"means": PackedMatrix.of(means), "covariance": PackedMatrix.of(covariance)})


@dataclass(frozen=True, kw_only=True, eq=False)
class ModeFilter:
    """One followed mode, unpacked and brought to the present."""

    mode: FollowedMode
    means: Array
    covariance: Array
    frost: float  # the stiffening
    wander_variance: float

    @classmethod
    def after(cls, mode: FollowedMode, step_s: float, regressors: Regressors, channel_count: int) -> "ModeFilter":
        mode = _with_all_states(mode)
        means = mode.means.array
        if (known := means.shape[1] - 1) < channel_count:
            means = np.pad(means, ((0, 0), (0, channel_count - known)))
            mode = mode.model_copy(update={"unseen_channels": (*mode.unseen_channels, *range(known, channel_count))})
        frost = abs(float(regressors.frost @ means[:, 0]))
        variance = _wander_variance(mode, frost, regressors.weather)
        kept, added = np.ones(len(means)), np.zeros(len(means))
        kept[_WANDER] = [math.exp(-step_s / lasts_s) for lasts_s in CLIMATE.wander_lasts_s]
        fast = CLIMATE.fast_share * variance + (0.5 - CLIMATE.fast_share) * mode.wander**2
        added[_WANDER] = np.array([fast, variance - fast]) * (1 - kept[_WANDER] ** 2)
        added[_LASTING] = _drift_variance(step_s)
        covariance = kept[:, None] * mode.covariance.array * kept + np.diag(added)
        return cls(mode=mode, means=kept[:, None] * means, covariance=covariance, frost=frost, wander_variance=variance)

    @cached_property
    def is_seen(self) -> Mask:
        is_seen = np.ones(self.means.shape[1] - 1, dtype=np.bool_)
        is_seen[list(self.mode.unseen_channels)] = False
        return is_seen

    def log_square(self, row: Array) -> float:
        return float(row @ self.means[:, 0])

    def shape(self, row: Array) -> Array:
        return row @ self.means[:, 1:]

    def variance(self, row: Array) -> float:
        return float(row @ self.covariance @ row)

    def chi_squared(self, regressors: Regressors, log_square: float, error: float) -> float:
        residual = log_square - self.log_square(regressors.whole)
        variance = self.variance(regressors.whole) + error**2 + self.mode.noise**2
        return residual**2 / variance

    def packed(self) -> FollowedMode:
        matrices = {"means": PackedMatrix.of(self.means), "covariance": PackedMatrix.of(self.covariance)}
        return self.mode.model_copy(update=matrices)

    def updated(
        self, regressors: Regressors, log_square: float, error: float, shape: Array, *, is_step: bool
    ) -> "ModeFilter":
        """`shape` is NaN on the channels that were not measured."""
        row, means, covariance = regressors.whole, self.means.copy(), self.covariance.copy()
        covariance[_LASTING, _LASTING] += _FREE * is_step
        is_measured, known = ~np.isnan(shape), self.shape(row)
        is_common = is_measured & self.is_seen
        overlap = float(shape[is_common] @ known[is_common])
        shape = shape * (float(known[is_common] @ known[is_common]) / overlap if overlap else 1.0)
        means[_INTERCEPT, 1:] += np.where(is_measured & ~is_common, shape - known, 0.0)
        residuals = np.concatenate([[log_square - self.log_square(row)], np.where(is_common, shape - known, 0.0)])
        noise = self.mode.noise
        if not is_step:
            excess = float(residuals[0]) ** 2 - self.variance(row) - error**2 - noise**2
            noise = math.sqrt(
                max(noise**2 + excess / min(self.mode.windows_seen + 1, CLIMATE.noise_memory), CLIMATE.least_noise**2)
            )
            covariance[_INTERCEPT, _INTERCEPT] += max(noise**2 - self.mode.noise**2, 0.0) / self.mode.windows_seen
        spread = covariance @ row
        variance = float(row @ spread) + error**2 + noise**2
        means += np.outer(spread / variance, residuals)
        covariance -= np.outer(spread, spread) / variance
        changes = {"unseen_channels": tuple(np.flatnonzero(~is_measured & ~self.is_seen).tolist()), "noise": noise}
        return ModeFilter(
            mode=self.mode.model_copy(update=changes),
            means=means,
            covariance=covariance,
            frost=self.frost,
            wander_variance=self.wander_variance,
        )

    def learned_wander(self, step_s: float) -> dict[str, float]:
        """From how far the wander is found to stray: in frost its share of the stiffening, and else its own size."""
        mode, weight = self.mode, min(step_s / CLIMATE.wander_memory_s, _MOST_WEIGHT)
        found = float(self.means[_WANDER, 0].sum()) ** 2 + float(self.covariance[_WANDER, _WANDER].sum())
        factor = math.sqrt(1 + weight * (min(found / self.wander_variance, CLIMATE.surprise_z**2) - 1))
        if self.frost > _LEAST_FROST:
            return {"frost_wander_share": max(mode.frost_wander_share * factor, CLIMATE.least_frost_wander_share)}
        return {"wander": max(mode.wander * factor, CLIMATE.least_wander)}


def first_sighting(
    number: int, regressors: Regressors, measured: MeasuredMode, observed: ObservedModes, row: int
) -> FollowedMode:
    log_square, error, shape = observed.reading(row)
    means = np.zeros((len(_PRIOR_MEANS), 1 + len(shape)))
    means[:, 0] = _PRIOR_MEANS
    means[_INTERCEPT] = log_square - regressors.whole @ _PRIOR_MEANS, *np.nan_to_num(shape)
    mode = FollowedMode(
        number=number,
        means=PackedMatrix.of(means),
        covariance=PackedMatrix.of(_PRIOR_COVARIANCE),
        unseen_channels=tuple(np.flatnonzero(np.isnan(shape)).tolist()),
        damping_ratio=measured.damping_ratio,
        rms_m_s2=measured.rms_m_s2,
        shape_error=observed.shape_errors[row],
        wander=CLIMATE.wander,
        frost_wander_share=CLIMATE.frost_wander_share,
        noise=CLIMATE.least_noise,
    )
    settled = ModeFilter.after(mode, math.inf, regressors, len(shape))
    settled.covariance[_LASTING, _LASTING] = 0.0
    return settled.updated(regressors, log_square, error, shape, is_step=False).packed()


def _wander_variance(mode: FollowedMode, frost: float, weather: KnownWeather) -> float:
    unmeasured = 0.0 if weather.is_measured else SEASON.wander_share * (weather.season - weather.lowest_season)
    return mode.wander**2 + (mode.frost_wander_share * frost) ** 2 + unmeasured**2


def _drift_variance(step_s: float) -> float:
    return min(CLIMATE.drift_in_a_day**2 * step_s / DAY_S, _FREE)
