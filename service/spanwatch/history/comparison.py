"""Compares readings with a baseline, like with like, and says how well the difference is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, variance

from spanwatch.history.criteria import CRITERIA
from spanwatch.history.state import PartState
from spanwatch.results.baselines import Reading
from spanwatch.results.measurement import WIDEST_LOG, Z_95, Estimate


@dataclass(frozen=True, slots=True)
class Change:
    """One stiffness against another."""

    log_ratio: float
    log_error: float  # one standard deviation
    readings: tuple[Reading, ...] = ()  # on which the later stiffness rests

    @classmethod
    def between(cls, earlier: Estimate, later: Estimate) -> "Change":
        return cls(math.log(later.ratio / earlier.ratio), math.hypot(earlier.log_error, later.log_error))

    @property
    def share(self) -> float:
        """-0.3 is 30% softer."""
        return math.expm1(self.log_ratio)

    @property
    def margin(self) -> float:
        """Half of the 95% confidence interval, as a logarithm."""
        return min(Z_95 * self.log_error, WIDEST_LOG)

    @property
    def interval(self) -> tuple[float, float]:
        return math.expm1(self.log_ratio - self.margin), math.expm1(self.log_ratio + self.margin)

    @property
    def z(self) -> float:
        return self.log_ratio / max(self.log_error, 1e-12)

    @property
    def is_certain(self) -> bool:
        return abs(self.z) > Z_95 and abs(self.share) > CRITERIA.least_change

    @property
    def is_certain_fall(self) -> bool:
        return self.is_certain and self.share < 0

    def is_loss(self, threshold: float) -> bool:
        return self.share < -threshold and self.z < -Z_95

    def is_back(self, threshold: float) -> bool:
        """Whether this is evidence that no loss remains."""
        lowest = math.expm1(self.log_ratio - CRITERIA.back_z * self.log_error)
        return self.is_nearly_back(threshold) and lowest > -threshold

    def may_be_undamaged(self, threshold: float) -> bool:
        return self.share > -threshold and self.interval[1] > 0

    def is_nearly_back(self, threshold: float) -> bool:
        return self.share > -CRITERIA.back_within_thresholds * threshold


@dataclass(frozen=True, slots=True)
class _Mean:
    estimate: Estimate
    correction: float  # the part of its logarithm that comes from the law of softening


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """A part's baseline, with all readings brought to one site file and one amplitude."""

    state: PartState
    design_frequency_hz: float
    amplitude_m_s2: float | None  # None: as each was read
    threshold: float
    is_site_file_measured: bool
    ambient: Estimate | None = None  # the ambient baseline at this amplitude, until events have shown their own
    season_log: float | None = None

    @cached_property
    def readings(self) -> tuple[Reading, ...]:
        unconfirmed = self.state.unconfirmed
        return self.state.baseline.readings or ((unconfirmed,) if unconfirmed and not self.ambient else ())

    @property
    def uses_site_file(self) -> bool:
        return self.is_site_file_measured and not self.state.baseline.acceptance

    @cached_property
    def baseline_ratio(self) -> float | None:
        mean = self._mean(self.readings, is_baseline=True)
        return mean.estimate.ratio if mean else None

    @property
    def origin(self) -> str:
        """Completes "softer than ..."."""
        acceptance, count = self.state.baseline.acceptance, len(self.readings)
        if acceptance and acceptance.event_id:
            return f"its baseline, accepted on {acceptance.time:%Y-%m-%d}"
        if self.ambient:
            return "its ambient baseline"
        events = [f"in {count} earlier event{'s' * (count > 1)}"] * bool(count)
        return " and ".join(["measured for the site file"] * self.uses_site_file + events)

    def change(self, readings: Sequence[Reading]) -> Change | None:
        """Of their mean, against the baseline without them. None if that leaves no baseline."""
        own = {reading.event_id for reading in readings}
        others = [reading for reading in self.readings if reading.event_id not in own]
        return self._difference(self._mean(others, is_baseline=True), readings)

    def between(self, earlier: Sequence[Reading], later: Sequence[Reading]) -> Change | None:
        return self._difference(self._mean(earlier), later)

    def _difference(self, earlier: _Mean | None, readings: Sequence[Reading]) -> Change | None:
        later = self._mean(readings)
        if earlier is None or later is None:
            return None
        change = Change.between(earlier.estimate, later.estimate)
        of_the_law = CRITERIA.softening_error * (later.correction - earlier.correction)  # it does not average out
        return Change(change.log_ratio, math.hypot(change.log_error, of_the_law), tuple(readings))

    def _mean(self, readings: Sequence[Reading], *, is_baseline: bool = False) -> _Mean | None:
        """Weighted by the inverse variance, in which a large correction counts too."""
        terms = [(self._log(one), one.log_error**2 + self._scatter**2, self._correction(one)) for one in readings]
        terms += [(0.0, CRITERIA.site_file_error**2, 0.0)] * (is_baseline and self.uses_site_file)
        if is_baseline and self.ambient:
            terms.append((math.log(self.ambient.ratio), self.ambient.log_error**2, 0.0))
        if not terms:
            return None
        logs, variances, corrections = zip(*terms, strict=True)
        weights = [1 / (spread + (CRITERIA.softening_error * by) ** 2) for _, spread, by in terms]
        error = math.sqrt(sum(w * w * spread for w, spread in zip(weights, variances, strict=True))) / sum(weights)
        return _Mean(Estimate(ratio=math.exp(fmean(logs, weights)), log_error=error), fmean(corrections, weights))

    @cached_property
    def _scatter(self) -> float:
        """Between events, beyond what their own errors explain."""
        if len(self.readings) < 2:
            return CRITERIA.least_scatter
        excess = variance(map(self._log, self.readings)) - fmean(one.log_error**2 for one in self.readings)
        return math.sqrt(max(excess, CRITERIA.least_scatter**2))

    def _log(self, reading: Reading) -> float:
        return math.log(reading.ratio_against(self.design_frequency_hz)) + self._correction(reading)

    def _correction(self, reading: Reading) -> float:
        if self.amplitude_m_s2 is None:
            return 0.0
        here, there = (
            self.state.softening.share_at(amplitude_m_s2, most=self.threshold)
            for amplitude_m_s2 in (self.amplitude_m_s2, reading.amplitude_m_s2)
        )
        has_seasons = self.season_log is not None and reading.season_log is not None
        return math.log((1 - here) / (1 - there)) + ((self.season_log or 0) - (reading.season_log or 0)) * has_seasons
