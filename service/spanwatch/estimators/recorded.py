"""What the filters that are handed a whole record have in common."""

import math
from typing import Any, NamedTuple

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.compiled import hot_kernel
from spanwatch.models.base import Model, pointer_to
from spanwatch.models.integration import INPUT_HISTORY, advance

_SMALLEST_RESPONSE_M_S2 = 1e-6
_QUIETEST = 1e-8  # of the whole record's power
_LOST_INPUT_VARIANCE = 100.0  # times the usual process noise, while the supports' motion is not known


class Samples(NamedTuple):
    """A record as kernels take it. `inputs` has no NaN, and begins INPUT_HISTORY - 1 samples before the others."""

    inputs: Array
    outputs: Array
    measured: Mask
    doubt: Array  # multiplies the variance of the states' process noise
    loudness: Array  # multiplies that of the outputs' noise

    @staticmethod
    def of(inputs_m_s2: Array, outputs_m_s2: Array, excited: Mask | None = None) -> "Samples":
        known: Mask = np.isfinite(inputs_m_s2).sum(axis=1) == inputs_m_s2.shape[1]
        measured = known & np.isfinite(outputs_m_s2).any(axis=1)
        return Samples(
            inputs=np.vstack([np.zeros((INPUT_HISTORY - 1, inputs_m_s2.shape[1])), np.nan_to_num(inputs_m_s2)]),
            outputs=np.ascontiguousarray(outputs_m_s2),
            measured=measured if excited is None else measured & excited,
            doubt=np.where(known, 1.0, _LOST_INPUT_VARIANCE),
            loudness=np.ones(len(known)),
        )

    def cut(self, start: int, stop: int) -> "Samples":
        span = slice(start, stop)
        inputs = self.inputs[start : stop + INPUT_HISTORY - 1]
        return Samples(inputs, self.outputs[span], self.measured[span], self.doubt[span], self.loudness[span])

    def with_local_noise(self, window: int) -> "Samples":
        """The noise follows the response's power over `window` samples, so that the coda counts as the shaking does."""
        squares = (np.nan_to_num(self.outputs) / response_m_s2(self.outputs)) ** 2
        totals = np.concatenate([[0], np.cumsum(squares.mean(axis=1))])
        first, last = np.clip(np.arange(len(squares)) + np.array([[-window // 2], [window // 2]]), 0, len(squares))
        loudness = np.maximum((totals[last] - totals[first]) / (last - first), _QUIETEST)
        return self._replace(doubt=self.doubt * loudness, loudness=loudness)


class Variances(NamedTuple):
    """The diagonals of a filter's initial, process and measurement covariances.

    `start` and `process` are of the states and then the parameters, the latter for one sample.
    """

    start: Array
    process: Array
    output: Array

    @staticmethod
    def of(model: Model, rate_hz: float, noise_m_s2: float, *, steps: tuple[float, float] = (0, 0)) -> "Variances":
        """For the same noise on every sensor. `steps` are those of the stiffnesses and of the other parameters."""
        counts = (model.part_count, model.parameter_count - model.part_count)
        state_noise = noise_m_s2 * model.state_scales
        return Variances(
            start=np.concatenate([state_noise, np.zeros(model.parameter_count)]) ** 2,
            process=np.concatenate([state_noise * radians_per_sample(model, rate_hz), np.repeat(steps, counts)]) ** 2,
            output=np.full(model.output_count, noise_m_s2**2),
        )


class Stepper(NamedTuple):
    """The constants and work arrays for stepping many copies of a model. `points` has the states, then the outputs."""

    constants: Array
    step_s: float
    substeps: int
    bounds: Array
    points: Array
    parameters: Array
    scratch: Array
    present_input: Array

    @staticmethod
    def of(model: Model, rate_hz: float, parameters: Array, copies: int) -> "Stepper":
        return Stepper(
            constants=model.constants,
            step_s=1 / rate_hz,
            substeps=model.substeps(rate_hz, parameters),
            bounds=np.ascontiguousarray(model.parameter_bounds, dtype=np.float64),
            points=np.zeros((model.state_count + model.output_count, copies)),
            parameters=np.ones((model.parameter_count, copies)),
            scratch=np.zeros((3, model.state_count, copies)),
            present_input=np.zeros(model.input_count),
        )


def equations(model: Model) -> tuple[Any, Any]:
    return pointer_to(model.rates), pointer_to(model.observe)


def radians_per_sample(model: Model, rate_hz: float) -> float:
    """The share of the noise on a support's sensor that one sample passes on to the first mode."""
    return math.tau * float(model.natural_frequencies_hz[0]) / rate_hz


def response_m_s2(outputs_m_s2: Array) -> float:
    """The RMS of all that was measured."""
    present = outputs_m_s2[np.isfinite(outputs_m_s2)]
    return max(math.sqrt(np.mean(present**2)) if len(present) else 0.0, _SMALLEST_RESPONSE_M_S2)


@hot_kernel
def step_all(rates: Any, observe: Any, stepper: Stepper, inputs: Array, time: int) -> None:
    """Move every copy on to sample `time`, and fill in its outputs."""
    count = stepper.scratch.shape[1]
    states, parameters, constants, now = (
        stepper.points[:count],
        stepper.parameters,
        stepper.constants,
        stepper.present_input,
    )
    last = time + INPUT_HISTORY - 1
    advance(rates, constants, states, parameters, inputs, last, stepper.step_s, stepper.substeps, stepper.scratch, now)
    observe(states, parameters, now, constants, stepper.points[count:])
