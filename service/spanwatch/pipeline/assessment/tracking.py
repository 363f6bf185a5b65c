"""Runs an estimator on a component's samples, and holds it whenever there is too little to see."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.estimators.base import Problem, Track
from spanwatch.estimators.registry import Method
from spanwatch.models import Model
from spanwatch.pipeline.assessment.criteria import FILTER, to_frames
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.signals.filters import CausalFilter, band_pass
from spanwatch.signals.gaps import bridge_gaps, incomplete

_BUTTERWORTH_WIDTH = 1.11  # a second-order filter's noise bandwidth, against its nominal one


def ambient_end(onset: int) -> int:
    """The frame at which the ambient vibration is taken to end and the filter starts, for a trigger at `onset`."""
    return max(onset - to_frames(FILTER.lead_s), 0)


@dataclass(frozen=True)
class PassBand:
    """The frequencies around a model's modes in which it is compared with the record."""

    lowest_mode_hz: float
    highest_mode_hz: float

    @property
    def edges_hz(self) -> tuple[float, float]:
        high_hz = min(FILTER.band_factor * self.highest_mode_hz, FILTER.highest_hz)
        return min(self.lowest_mode_hz / FILTER.band_factor, high_hz / FILTER.band_factor**2), high_hz

    @property
    def period(self) -> int:
        """Frames in the longest natural period, or in a second if that is more."""
        return round(GRID_RATE_HZ / min(max(self.lowest_mode_hz, 0.05), 1.0))

    @property
    def noise_share(self) -> float:
        """How much of white noise's variance passes."""
        low_hz, high_hz = self.edges_hz
        return _BUTTERWORTH_WIDTH * (high_hz - low_hz) / (GRID_RATE_HZ / 2)

    def filter(self, channels: int) -> CausalFilter:
        return CausalFilter(band_pass(*self.edges_hz, GRID_RATE_HZ), channels)


@dataclass(frozen=True, slots=True)
class AmbientLevels:
    """Each channel's offset and noise before the shaking."""

    offsets_m_s2: Array
    variances: Array  # in the band
    sensor_variances: Array  # of those, what the sensor's own noise gives. It is read far above the band

    @classmethod
    def of(cls, values_m_s2: Array, onset: int, band: PassBand) -> "AmbientLevels":
        """Where the record begins in the shaking, the noise is taken for white and read far above the band."""
        quiet = values_m_s2[: ambient_end(onset)]
        quiet = quiet[np.isfinite(quiet).all(axis=1)]
        if len(quiet) >= to_frames(FILTER.min_ambient_s):
            seconds = _by_second(band.filter(quiet.shape[1]).apply(quiet) ** 2)
            return cls(quiet.mean(axis=0), np.median(seconds, axis=0), band.noise_share * _white_power(quiet, 0.5))
        variances = band.noise_share * _white_power(values_m_s2, 0.1)
        return cls(bridge_gaps(values_m_s2).mean(axis=0), variances, variances)

    def response_variance(self, input_count: int) -> float:
        """Of the outputs together: what the structure itself does at rest, under traffic and wind."""
        whole, noise = self.variances[input_count:].sum(), self.sensor_variances[input_count:].sum()
        return float(whole - noise) if whole > FILTER.min_ambient_response * noise else 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class FilterRun:
    """A filter's track over some frames, with the band-passed samples that it was judged on."""

    model: Model
    track: Track
    filtered_m_s2: Array  # (time, channel), in the band
    power: Array  # of the response in the band, over the latest period

    @cached_property
    def stiffness(self) -> Array:
        """(time, part): the ratio that a verdict is about."""
        elastic = self.track.parameters[:, : self.model.part_count]
        share = self.model.secant_share
        return elastic if share is None else elastic * share(self.track.states, self.track.parameters)[:, None]

    def mean(self, values: Array, start: int, stop: int) -> Array | None:
        """The geometric mean of a (time, column) series, weighted by the response's energy. None if it was held."""
        weights = self.power[start:stop] * self.track.measured[start:stop]
        return np.exp(weights @ np.log(values[start:stop]) / weights.sum()) if weights.sum() > 0 else None


class StiffnessTracker:
    """A filter that is held while the response is weak. Feed it a component's channels from before the shaking."""

    def __init__(self, problem: Problem, method: Method, band: PassBand, ambient: AmbientLevels, onset: int) -> None:
        model = self._model = problem.model
        self._estimator, self._start, self._ambient = method.build(problem), problem.start, ambient
        self._band_limited = model.linear and method.band_limited
        self._filter = band.filter(model.input_count + model.output_count)
        self._recent_power = np.zeros(band.period)
        self._recent_gaps = np.zeros(band.period)
        self._waiting = ambient_end(onset)

    def feed(self, values_m_s2: Array) -> FilterRun:
        inputs = self._model.input_count
        filtered = self._filter.apply(values_m_s2)
        squares = np.sum(np.nan_to_num(filtered[:, inputs:]) ** 2, axis=1)
        power, self._recent_power = _continue_mean(self._recent_power, squares)
        # A gap leaves the band-pass and the states wrong for a while, and that must not be learned as stiffness.
        gaps, self._recent_gaps = _continue_mean(self._recent_gaps, incomplete(values_m_s2))
        least_power = FILTER.min_excitation * self._ambient.variances[inputs:].sum()
        excited: Mask = (power > least_power) & (gaps < FILTER.max_gap_share)
        seen = filtered if self._band_limited else values_m_s2 - self._ambient.offsets_m_s2
        skip = min(self._waiting, len(seen))
        self._waiting -= skip
        pieces = [self._idle(skip)]
        if skip < len(seen):
            pieces.append(self._estimator.update(seen[skip:, :inputs], seen[skip:, inputs:], excited[skip:]))
        return FilterRun(model=self._model, track=Track.join(pieces), filtered_m_s2=filtered, power=power)

    def _idle(self, count: int) -> Track:
        """Run through ambient vibration, the filter drifts to zero stiffness and never returns. So it waits."""
        return Track(
            parameters=np.tile(self._start, (count, 1)),
            log_deviations=np.zeros((count, len(self._start))),
            states=np.zeros((count, self._model.state_count)),
            measured=np.zeros(count, dtype=bool),
        )


def running_mean(values: Array, length: int) -> Array:
    """Over so many samples up to each one."""
    return _continue_mean(np.zeros(length), values)[0]


def _continue_mean(recent: Array, values: Array | Mask) -> tuple[Array, Array]:
    """A running mean over as many samples as `recent` holds, and the `recent` for the next call."""
    joined: Array = np.concatenate([recent, values], dtype=np.float64)
    totals = np.cumsum(joined)
    return (totals[len(recent) :] - totals[: len(values)]) / len(recent), joined[len(values) :]


def _white_power(values_m_s2: Array, quantile: float) -> Array:
    """Of each channel, from its fourth differences, in the second that ranks so among all."""
    differences = np.diff(values_m_s2, 4, axis=0)
    roughness = _by_second(differences[~incomplete(differences)] ** 2) / math.comb(8, 4)
    return np.quantile(roughness, quantile, axis=0) if len(roughness) else np.zeros(values_m_s2.shape[1])


def _by_second(values: Array) -> Array:
    seconds = len(values) // GRID_RATE_HZ
    means: Array = values[: seconds * GRID_RATE_HZ].reshape(seconds, GRID_RATE_HZ, values.shape[1]).mean(axis=1)
    return means
