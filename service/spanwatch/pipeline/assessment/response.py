"""What a component's own model and method make of the strong shaking."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array
from spanwatch.estimators.registry import DEFAULT_METHOD
from spanwatch.models.integration import respond
from spanwatch.pipeline.assessment.criteria import FIGURES, to_frames
from spanwatch.pipeline.assessment.deformation import Deformation, deform
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.assessment.readings import PhaseReadings
from spanwatch.pipeline.assessment.tracking import AmbientLevels, FilterRun, ambient_end, running_mean
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.refinement.loop_fit import LoopFit, fit_loop


@dataclass(frozen=True, eq=False)
class ModelledResponse:
    """A component's parameters in the strong shaking, and the motion and deformation that they give."""

    prior: ComponentPrior
    readings: PhaseReadings

    @cached_property
    def run(self) -> FilterRun:
        """By the component's own model and method."""
        prior, record = self.prior, self.readings.record
        if prior.model.linear and prior.component.method == DEFAULT_METHOD:
            return record.run
        values, band, onset = record.values_m_s2, record.band, record.onset
        ambient = AmbientLevels.of(values, onset, band)
        return prior.tracker(prior.model, prior.component.method, band, ambient, onset).feed(values)

    @cached_property
    def parameters(self) -> Array:
        """Of the component's own model, over the significant duration."""
        if self.prior.component.method == DEFAULT_METHOD:
            if self.prior.model.linear and self.readings.during:
                return self.readings.during.parameters
            if self._loop:
                return self._loop.parameters
        return self.run.track.parameters[-1] if self._mean_parameters is None else self._mean_parameters

    @cached_property
    def accelerations_m_s2(self) -> Array:
        """(time, output), in the band: what the model does when it is shown the inputs alone.

        Where the stiffness changed, the filter's lag would put it out of phase for good. So it then starts again from
        the filter's state in each cycle.
        """
        record, model = self.readings.record, self.prior.network.model
        if self._loop:
            return record.band.filter(model.output_count).apply(self._loop.response_m_s2)
        inputs = record.run.filtered_m_s2[:, : model.input_count]
        restarts = np.full_like(record.run.track.states, np.nan)
        if not self.readings.steady:
            cycle = math.ceil(GRID_RATE_HZ / max(record.band.lowest_mode_hz, 1.0))
            restarts[::cycle] = record.run.track.states[::cycle]
        return respond(model, self._linear_parameters[:, :, None], inputs, GRID_RATE_HZ, restarts)[:, :, 0]

    @cached_property
    def r_squared(self) -> float:
        """Second by second, so that one in which the filter had lost its way costs no more than its own energy."""
        measured = self.readings.record.response_m_s2
        seconds, residual = np.arange(0, len(measured), GRID_RATE_HZ), measured - self.accelerations_m_s2
        energy, left = (np.add.reduceat(np.nansum(one**2, axis=1), seconds) for one in (measured, residual))
        return 1 - float(np.minimum(left, energy).sum() / energy.sum())

    @cached_property
    def deformations(self) -> list[Deformation]:
        record = self.readings.record
        return deform(
            self.prior.network,
            record.values_m_s2,
            self._linear_parameters,
            ambient_end=ambient_end(record.onset),
            power=record.run.power,
            lowest_mode_hz=record.band.lowest_mode_hz,
        )

    @cached_property
    def strongest_amplitude_m_s2(self) -> float:
        """The RMS of the measured response, over as long as a minimum must last."""
        squares = np.mean(np.nan_to_num(self.readings.record.response_m_s2) ** 2, axis=1)
        return math.sqrt(running_mean(squares, to_frames(FIGURES.lasting_s)).max())

    def loop_shape(self) -> dict[str, float]:
        """A loop's parameters under the site file's names, where the shaking was strong enough to show them."""
        model = self.prior.model
        first = model.parameter_count - len(model.shape_values)
        return {
            model.parameter_names[index]: float(value * self.parameters[index])
            for index, value in enumerate(model.shape_values, first)
            if (self._loop.log_errors[index] < FIGURES.max_loop_error if self._loop else not self.readings.steady)
        } | model.fixed_values

    @cached_property
    def _mean_parameters(self) -> Array | None:
        return self.run.mean(self.run.track.parameters, *self.readings.windows.significant)

    @cached_property
    def _linear_parameters(self) -> Array:
        """(time, parameter) of the linear network, or one row for all time."""
        steady = self.readings.steady
        if self.prior.model.linear:
            return self.parameters[None] if steady else self.run.track.parameters
        return steady.parameters[None] if steady else self.readings.record.run.track.parameters

    @cached_property
    def _loop(self) -> LoopFit | None:
        model, values = self.prior.model, self.readings.record.values_m_s2
        if model.linear or self._mean_parameters is None:
            return None
        inputs, outputs = values[:, : model.input_count], values[:, model.input_count :]
        loop = fit_loop(model, inputs, outputs, GRID_RATE_HZ, self._mean_parameters)
        return loop if loop.explained >= FIGURES.min_loop_r_squared else None
