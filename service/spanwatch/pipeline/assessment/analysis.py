"""Measures the parts of one component, once the event has closed."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from spanwatch.arrays import Array
from spanwatch.estimators.registry import DEFAULT_METHOD
from spanwatch.pipeline.assessment.criteria import ERRORS, FIGURES, to_frames
from spanwatch.pipeline.assessment.deformation import secant_stiffnesses
from spanwatch.pipeline.assessment.estimates import WindowEstimate
from spanwatch.pipeline.assessment.preprocessing import PreprocessedComponent
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.assessment.readings import PhaseReadings
from spanwatch.pipeline.assessment.response import ModelledResponse
from spanwatch.pipeline.assessment.tracking import FilterRun
from spanwatch.pipeline.assessment.uncertainty import with_disagreement, with_model_error
from spanwatch.pipeline.assessment.unknown_reasons import find_unknown_reason, follows_model
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.results.event import ReadBy, Stretch
from spanwatch.results.measurement import Z_95, Estimate, UnknownReason
from spanwatch.site.components import OneMass
from spanwatch.times import to_datetime


@dataclass(frozen=True, kw_only=True, eq=False)
class ComponentAnalysis:
    """The figures of each part of one component in a closed event."""

    preprocessed: PreprocessedComponent
    start_s: float  # of the first frame

    @property
    def prior(self) -> ComponentPrior:
        return self.preprocessed.prior

    @property
    def readings(self) -> PhaseReadings:
        return self.preprocessed.whole

    @cached_property
    def response(self) -> ModelledResponse:
        return ModelledResponse(self.prior, self.readings)

    def figures(self, part: int) -> dict[str, Any]:
        """The fields of that part's PartMeasurement that the record gives."""
        found: dict[str, Any] = {"peak_displacement_m": self.response.deformations[part].peak_m}
        observability = self.prior.observability
        if self.prior.network.part_ids[part] in observability.confused_parts:
            return found | {"unknown": UnknownReason(cause="unobservable", reason=observability.advice or "")}
        during, minimum = self._during_and_minimum(part)
        found |= {"during": during, "minimum": minimum} | self._of_the_shaking(part)
        if self._unknown_reason or self._after is None:
            return found | {"unknown": self._unknown_reason}
        after = self._by_own_method(part, self._after)
        if after is None:
            return found | {
                "unknown": UnknownReason(cause="no_fit", reason=f"{self.prior.component.method} broke down")
            }
        before, window = self._before(part, during, after), self._after.window
        amplitude_m_s2 = math.sqrt(np.nanmean(window.of(self.preprocessed.late.record.response_m_s2) ** 2))
        return found | {
            "before": before,
            "weak_opening": self.readings.weak_opening.of_part(part) if self.readings.weak_opening else None,
            "after": after,
            "minimum": min(minimum or math.inf, after.ratio),
            "read_by": self._read_by(self._after),
            "after_stretch": Stretch(
                start=self._time(window.start), end=self._time(window.stop), amplitude_m_s2=amplitude_m_s2
            ),
            "is_faint": self.readings.record.is_faint,
            "loss_time": self._loss_time(part, before, after),
        }

    @cached_property
    def _unknown_reason(self) -> UnknownReason | None:
        return find_unknown_reason(self.preprocessed)

    @cached_property
    def _shows_the_shaking(self) -> bool:
        during, record = self.readings.during, self.readings.record
        return during is not None and follows_model(record, during, self.preprocessed.late.after)

    @cached_property
    def _after(self) -> WindowEstimate | None:
        after, record = self.preprocessed.late.after, self.readings.record
        if after is None or after.fit or record.part_count == 1:
            return after
        departures = np.log(self._running_means(record.run, after.window.stop) / after.stiffness)
        errors = with_model_error(
            after.log_errors, record.amplification, r_squared=self.response.r_squared, log_departures=departures
        )
        return replace(after, log_errors=errors)

    def _read_by(self, after: WindowEstimate) -> ReadBy:
        if self.prior.component.method != DEFAULT_METHOD:  # the figure is then always that method's track
            return "filter"
        if self.preprocessed.coda:
            return "coda_fit" if after.fit else "coda_filter"
        return "fit" if after.fit else "filter"

    def _by_own_method(self, part: int, estimate: WindowEstimate) -> Estimate | None:
        if self.prior.component.method == DEFAULT_METHOD:
            return estimate.of_part(part)
        own = self.response.run.mean(self.response.run.stiffness, *estimate.window)
        if own is None:
            return None
        errors = with_disagreement(estimate.log_errors, estimate.stiffness, own)
        return Estimate(ratio=float(own[part]), log_error=float(errors[part]))

    def _before(self, part: int, during: float | None, after: Estimate) -> Estimate | None:
        """Without a usable opening, `during` is a lower bound, since shaking does not stiffen a part."""
        if self.readings.before:
            return self.readings.before.of_part(part)
        at_least = Estimate(ratio=during, log_error=ERRORS.opening_error) if during else None
        return at_least if at_least and _certain_fall(at_least, after) else None

    def _during_and_minimum(self, part: int) -> tuple[float | None, float | None]:
        if not self._shows_the_shaking or self._is_overshadowed(part):
            return None, None
        model, during = self.prior.model, float(self.response.parameters[part])
        if self.readings.steady:
            return during, during
        means = self._running_means(self.response.run, self.readings.windows.significant.stop)
        minimum = float(means[:, part].min(initial=math.inf))
        if not model.linear:
            force = -self.readings.record.values_m_s2[:, -1] / (math.tau * model.natural_frequencies_hz[0]) ** 2
            secants, swings = secant_stiffnesses(self.response.deformations[0].displacements_m[0], force)
            if len(secants):
                minimum = float(secants.min())
                during = float(np.average(secants, weights=swings**2)) if model.secant_share else during
        return during, min(during, minimum)

    def _of_the_shaking(self, part: int) -> dict[str, Any]:
        if not self._shows_the_shaking:
            return {}
        component, network, response = self.prior.component, self.prior.network, self.response
        mass_kg = component.mass_kg if isinstance(component, OneMass) else 1.0
        work_j = response.deformations[part].work_j
        return {
            "damping_ratio": float(network.modes(response.parameters[: len(network.parameter_names)])[1][0]),
            "explained": response.r_squared,
            "strongest_amplitude_m_s2": response.strongest_amplitude_m_s2,
            "dissipated_energy_j": None if work_j is None or mass_kg is None else work_j * mass_kg,
            "parameters": response.loop_shape(),
        }

    def _running_means(self, run: FilterRun, stop: int) -> Array:
        """(time, part), each half second from when the filter has had a second of the strong shaking."""
        length = to_frames(FIGURES.lasting_s)
        firsts = range(self.readings.windows.significant.start + GRID_RATE_HZ, stop - length // 2, GRID_RATE_HZ // 2)
        means = [run.mean(run.stiffness, first, first + length) for first in firsts]
        return np.array([mean for mean in means if mean is not None]).reshape(-1, run.model.part_count)

    def _is_overshadowed(self, part: int) -> bool:
        """Whether another part fell so far in this event that the filter spent a while blaming the wrong one."""
        if self._after is None or self.readings.steady:
            return False
        before = self.readings.before
        left = self._after.stiffness / (before.stiffness if before else self.prior.expected)
        return bool(left.min() < FIGURES.great_fall < left[part])

    def _loss_time(self, part: int, before: Estimate | None, after: Estimate) -> datetime | None:
        """The split of the filter's track that best puts it above a mark before, and below it since."""
        if before is None or _certain_fall(before, after) < FIGURES.min_timed_fall:
            return None
        run, mark = self.response.run, before.ratio - (before.ratio - after.ratio) / 3
        lead = np.cumsum(np.sign(run.stiffness[:, part] - mark) * run.track.measured)
        return self._time(int(lead.argmax())) if lead.max() > 0 else None

    def _time(self, frame: int) -> datetime:
        return to_datetime(self.start_s + frame / GRID_RATE_HZ)


def _certain_fall(before: Estimate, after: Estimate) -> float:
    """The share lost between two estimates, or 0 if their errors can explain it."""
    is_certain = math.log(before.ratio / after.ratio) > Z_95 * math.hypot(before.log_error, after.log_error)
    return 1 - after.ratio / before.ratio if is_certain else 0.0
