"""Measures the parts of one component, once the event has closed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array
from spanwatch.estimators.registry import DEFAULT_METHOD
from spanwatch.models.integration import respond
from spanwatch.pipeline.assessment.deformation import Deformation, deform, secant_stiffnesses
from spanwatch.pipeline.assessment.doubts import find_doubt, follows
from spanwatch.pipeline.assessment.findings import Doubt, Estimate, Measurement, certain_fall
from spanwatch.pipeline.assessment.stretches import ROUGH_ERROR, Readout, Stretches
from spanwatch.pipeline.assessment.subject import Subject
from spanwatch.pipeline.assessment.tracking import LEAD, Rest, Tracked
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.refinement.loop_fit import LoopFit, fit_loop
from spanwatch.results.event import Stretch
from spanwatch.site.components import OneMass
from spanwatch.times import to_datetime

_LASTING = 3 * GRID_RATE_HZ  # frames that a low stiffness must last to be the minimum
_GREAT_FALL = 0.55  # of a stiffness, left
_ERROR_PER_MISFIT = 0.07  # for a residual as large as the response. That of a real pier then gives a pier's 3%
_TIMED_FALL = 0.1  # a smaller one is lost in the filter's own wandering
_LOOP_EXPLAINED = 0.9
_SHAPE_KNOWN = 2.0  # a loop's parameter is reported if the residual could hide at most this in its logarithm


@dataclass(frozen=True, kw_only=True, eq=False)
class Examination:
    subject: Subject
    stretches: Stretches
    start_s: float  # of the first frame

    def measurements(self) -> list[Measurement]:
        after, doubt = self.stretches.after, find_doubt(self.subject.component, self.stretches)
        trust_during = self.stretches.during is not None and follows(self.stretches, self.stretches.during, after)
        measurements = []
        for part, part_id in enumerate(self.subject.network.part_ids):
            found = self._in_the_shaking(part) if trust_during else Measurement()
            if self._overshadowed(part):
                found = replace(found, during=None, minimum=None)
            if part_id in self.subject.observability.confused_parts:
                found = Measurement(doubt=Doubt("unobservable", self.subject.observability.advice or ""))
            elif doubt or after is None:
                found = replace(found, doubt=doubt)
            else:
                found = self._with_after(found, part, after)
            measurements.append(replace(found, peak_displacement_m=self.deformations[part].peak_m))
        return measurements

    @cached_property
    def tracked(self) -> Tracked:
        """By the component's own model and method."""
        subject, stretches = self.subject, self.stretches
        if subject.model.linear and subject.component.method == DEFAULT_METHOD:
            return stretches.tracked
        values, band, onset = stretches.values_m_s2, stretches.band, stretches.onset
        rest = Rest.of(values, onset, band)
        return subject.tracker(subject.model, subject.component.method, band, rest, onset).feed(values)

    @cached_property
    def modelled_m_s2(self) -> Array:
        """(time, output), in the band: what the model does when it is shown the inputs alone.

        Where the stiffness changed, the filter's lag would put it out of phase for good. So it then starts again from
        the filter's state in each cycle.
        """
        stretches, model = self.stretches, self.subject.network.model
        if self._loop:
            return stretches.band.filter(model.output_count).apply(self._loop.response_m_s2)
        inputs = stretches.tracked.filtered_m_s2[:, : model.input_count]
        restarts = np.full_like(stretches.tracked.track.states, np.nan)
        if not self.stretches.steady:
            cycle = math.ceil(GRID_RATE_HZ / max(stretches.band.lowest_mode_hz, 1.0))
            restarts[::cycle] = stretches.tracked.track.states[::cycle]
        return respond(model, self._linear_parameters[:, :, None], inputs, GRID_RATE_HZ, restarts)[:, :, 0]

    @cached_property
    def deformations(self) -> list[Deformation]:
        stretches = self.stretches
        return deform(
            self.subject.network,
            stretches.values_m_s2,
            self._linear_parameters,
            calm=max(stretches.onset - LEAD, 0),
            power=stretches.tracked.power,
            lowest_mode_hz=stretches.band.lowest_mode_hz,
        )

    @cached_property
    def _explained(self) -> float:
        """Second by second, so that one in which the filter had lost its way costs no more than its own energy."""
        modelled = self.modelled_m_s2
        measured = self.stretches.tracked.filtered_m_s2[:, -modelled.shape[1] :]
        seconds = np.arange(0, len(measured), GRID_RATE_HZ)
        energy, left = (np.add.reduceat(np.nansum(one**2, axis=1), seconds) for one in (measured, measured - modelled))
        return 1 - float(np.minimum(left, energy).sum() / energy.sum())

    @cached_property
    def _strongest_amplitude_m_s2(self) -> float:
        response = self.stretches.tracked.filtered_m_s2[:, self.subject.model.input_count :]
        energy = np.concatenate([np.zeros(_LASTING), np.cumsum(np.mean(np.nan_to_num(response) ** 2, axis=1))])
        return math.sqrt(np.max(energy[_LASTING:] - energy[:-_LASTING]) / _LASTING)

    @cached_property
    def _linear_parameters(self) -> Array:
        """(time, parameter) of the linear network, or one row for all time."""
        if self.subject.model.linear and self.subject.component.method != DEFAULT_METHOD:
            return self._during[None] if self.stretches.steady else self.tracked.track.parameters
        return (
            self.stretches.steady.parameters[None] if self.stretches.steady else self.stretches.tracked.track.parameters
        )

    @cached_property
    def _loop(self) -> LoopFit | None:
        model, tracked, values = self.subject.model, self.tracked, self.stretches.values_m_s2
        start = None if model.linear else tracked.mean(tracked.track.parameters, *self.stretches.significant)
        if start is None:
            return None
        loop = fit_loop(model, values[:, : model.input_count], values[:, model.input_count :], GRID_RATE_HZ, start)
        return loop if loop.explained >= _LOOP_EXPLAINED else None

    @cached_property
    def _during(self) -> Array:
        """The parameters of the component's own model."""
        assert self.stretches.during is not None
        own = self.tracked.mean(self.tracked.track.parameters, *self.stretches.significant)
        if self.subject.component.method == DEFAULT_METHOD:
            if self.subject.model.linear:
                return self.stretches.during.parameters
            if self._loop:
                return self._loop.parameters
        return self.tracked.track.parameters[-1] if own is None else own

    def _in_the_shaking(self, part: int) -> Measurement:
        component, model, network = self.subject.component, self.subject.model, self.subject.network
        during, minimum = float(self._during[part]), self._lowest_lasting(part)
        if not model.linear:
            force = -self.stretches.values_m_s2[:, -1] / (math.tau * model.natural_frequencies_hz[0]) ** 2
            secants, swings = secant_stiffnesses(self.deformations[0].displacements_m[0], force)
            if len(secants) and not self.stretches.steady:
                minimum = float(secants.min())
                during = float(np.average(secants, weights=swings**2)) if model.secant_share else during
        mass_kg = component.mass_kg if isinstance(component, OneMass) else 1.0
        work_j = self.deformations[part].work_j
        return Measurement(
            during=during,
            minimum=min(during, minimum),
            damping_ratio=float(network.modes(self._during[: len(network.parameter_names)])[1][0]),
            explained=self._explained,
            strongest_amplitude_m_s2=self._strongest_amplitude_m_s2,
            dissipated_energy_j=None if work_j is None or mass_kg is None else work_j * mass_kg,
            parameters=self._shape(),
        )

    def _with_after(self, measurement: Measurement, part: int, readout: Readout) -> Measurement:
        after = Estimate(float(readout.parameters[part]), float(readout.log_errors[part]))
        if readout.fit is None and self.subject.model.part_count > 1:
            misfit = _ERROR_PER_MISFIT * math.sqrt(1 - self._explained) * self.stretches.amplification[part]
            after = replace(after, log_error=math.hypot(after.log_error, misfit, self._traded(readout) / 2))
        if self.subject.component.method != DEFAULT_METHOD:
            own = self.tracked.mean(self.tracked.stiffness, readout.start, readout.stop)
            if own is None:
                return replace(measurement, doubt=Doubt("no_fit", f"{self.subject.component.method} broke down"))
            # The figure is the method's own. The interval must hold the truth even where that is off.
            after = Estimate(float(own[part]), math.hypot(after.log_error, math.log(own[part] / after.ratio)))
        first = self.stretches.steady or self.stretches.before
        before = Estimate(float(first.parameters[part]), float(first.log_errors[part])) if first else None
        if before is None and measurement.during:
            at_least = Estimate(measurement.during, ROUGH_ERROR)
            before = at_least if certain_fall(at_least, after) else None
        response = (self.stretches.tail or self.stretches).tracked.filtered_m_s2[
            readout.start : readout.stop, self.subject.model.input_count :
        ]
        return replace(
            measurement,
            before=before,
            after=after,
            faint=self.stretches.is_faint,
            minimum=min(measurement.minimum or math.inf, after.ratio),
            fall_time_s=self._fall_time_s(part, before, after),
            stretch=Stretch(
                start=to_datetime(self.start_s + readout.start / GRID_RATE_HZ),
                end=to_datetime(self.start_s + readout.stop / GRID_RATE_HZ),
                amplitude_m_s2=math.sqrt(np.nanmean(response**2)),
            ),
        )

    def _lowest_lasting(self, part: int) -> float:
        """Of the filter's estimate, once it has settled and while the shaking is strong."""
        if self.stretches.steady:
            return math.inf
        return float(self._lasting(self.tracked, self.stretches.significant[1])[:, part].min(initial=math.inf))

    def _traded(self, after: Readout) -> float:
        """The most, as a logarithm, by which the filter once had one part above `after` and another below it.

        Damage and softening move parts one way. A model with wrong masses moves them apart, as the modes take turns.
        """
        apart = np.log(self._lasting(self.stretches.tracked, after.stop) / after.parameters[: len(after.log_errors)])
        return float(np.minimum(apart.max(axis=1), -apart.min(axis=1)).max(initial=0.0))

    def _lasting(self, tracked: Tracked, stop: int) -> Array:
        """(stretch, part): a filter's running mean, from when it has settled in the strong shaking."""
        firsts = range(self.stretches.significant[0] + GRID_RATE_HZ, stop - _LASTING // 2, _LASTING // 6)
        means = [tracked.mean(tracked.stiffness, first, first + _LASTING) for first in firsts]
        return np.array([mean for mean in means if mean is not None]).reshape(-1, tracked.model.part_count)

    def _overshadowed(self, part: int) -> bool:
        """Whether another part fell so far in this event that the filter spent a while blaming the wrong one."""
        last, parts = self.stretches.after, self.subject.model.part_count
        if parts == 1 or last is None or self.stretches.steady:
            return False
        first = self.stretches.before
        left = last.parameters[:parts] / (first.parameters[:parts] if first else self.subject.expected)
        return bool(left.min() < _GREAT_FALL < left[part])

    def _fall_time_s(self, part: int, before: Estimate | None, after: Estimate) -> float | None:
        """The split of the filter's track that best puts it above a mark before, and below it since."""
        if self.stretches.steady or before is None or (certain_fall(before, after) or 0) < _TIMED_FALL:
            return None
        mark = before.ratio - (before.ratio - after.ratio) / 3
        lead = np.cumsum(np.sign(self.tracked.stiffness[:, part] - mark) * self.tracked.track.measured)
        return self.start_s + int(lead.argmax()) / GRID_RATE_HZ if lead.max() > 0 else None

    def _shape(self) -> dict[str, float]:
        """A loop's parameters under the site file's names, where the shaking was strong enough to show them."""
        model = self.subject.model
        first = model.parameter_count - len(model.shape_values)
        return {
            model.parameter_names[index]: float(value * self._during[index])
            for index, value in enumerate(model.shape_values, first)
            if (self._loop.log_errors[index] < _SHAPE_KNOWN if self._loop else not self.stretches.steady)
        } | model.fixed_values
