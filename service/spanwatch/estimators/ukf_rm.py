"""UKF-RM: an unscented filter on states and parameters whose noise follows its innovations.

After Kuleli's thesis, equations 3.17 and 3.18, keeping only the diagonals:

    Q <- (1 - a) Q + a (K e)^2        R <- (1 - a) R + a e^2
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.compiled import hot_kernel
from spanwatch.estimators.base import Problem, Track
from spanwatch.estimators.unscented import condition, factorise, gather_points, spread_points
from spanwatch.models.base import Model, pointer_to
from spanwatch.models.integration import INPUT_HISTORY, advance

_VECTOR_WIDTH = 4
_SMALLEST_VARIANCE = 1e-18  # of an acceleration; keeps a noise-free record from making the covariance singular


@dataclass(frozen=True, slots=True, kw_only=True)
class Noise:
    """The initial covariances of UKF-RM and the gains that adapt them. With both gains zero it is the plain UKF.

    Deviations of states and outputs are in m/s2, and those of parameters are of their logarithms.
    """

    process_gain: float = 1 / 30
    measurement_gain: float = 1 / 30
    state_deviation_m_s2: float = 0.01  # P0
    stiffness_deviation: float = 0.3
    other_deviation: float = 0.3
    state_step_m_s2: float = 1e-4  # Q0, for one sample
    stiffness_step: float = 1e-3
    other_step: float = 1e-3
    output_deviation_m_s2: float = 0.01  # R0
    least_stiffness_step: float = 3e-3  # Q stays above this, or a long steady spell would hide a sudden loss
    least_other_step: float = 3e-4

    def variances(self, model: Model) -> tuple[Array, Array, Array]:
        """The diagonals of P0, of Q0 and of the least Q, for a model's states and then its parameters."""
        others = model.parameter_count - model.part_count

        def diagonal(state_m_s2: float, stiffness: float, other: float) -> Array:
            parameters = np.repeat([stiffness, other], [model.part_count, others])
            deviations: Array = np.concatenate([state_m_s2 * model.state_scales, parameters])
            return deviations * deviations

        least = diagonal(math.sqrt(_SMALLEST_VARIANCE), self.least_stiffness_step, self.least_other_step)
        return (
            diagonal(self.state_deviation_m_s2, self.stiffness_deviation, self.other_deviation),
            diagonal(self.state_step_m_s2, self.stiffness_step, self.other_step),
            least if self.process_gain else np.zeros(len(least)),
        )


class _Belief(NamedTuple):
    """Entries are states, log-parameters, outputs. Only the lower triangle of the covariance is kept."""

    mean: Array
    covariance: Array
    process_variance: Array
    output_variance: Array
    last_good: Array  # the log-parameters to start again from


class _Settings(NamedTuple):
    step_s: float
    substeps: int
    process_gain: float
    measurement_gain: float
    least_process_variance: Array
    start_variance: Array
    state_scales: Array
    log_bounds: Array


class _Scratch(NamedTuple):
    points: Array
    parameters: Array
    lower: Array
    integration: Array
    present_input: Array
    shift: Array
    prior: Array


class UkfRm:
    """The unscented Kalman filter on states and parameters, with Robbins-Monro adaptation of its noise."""

    def __init__(self, problem: Problem, noise: Noise | None = None) -> None:
        noise = noise or Noise()
        model = self._model = problem.model
        states, outputs = model.state_count, model.output_count
        n = states + model.parameter_count
        columns = _VECTOR_WIDTH * math.ceil((2 * n + 1) / _VECTOR_WIDTH)
        start_variance, process_variance, least_variance = noise.variances(model)
        self._settings = _Settings(
            step_s=1 / problem.rate_hz,
            substeps=model.substeps(problem.rate_hz, problem.start),
            process_gain=float(noise.process_gain),
            measurement_gain=float(noise.measurement_gain),
            least_process_variance=least_variance,
            start_variance=start_variance,
            state_scales=model.state_scales,
            log_bounds=np.log(model.parameter_bounds),
        )
        self._belief = _Belief(
            mean=np.concatenate([np.zeros(states), np.log(problem.start), np.zeros(outputs)]),
            covariance=np.diag(np.concatenate([start_variance, np.zeros(outputs)])),
            process_variance=process_variance,
            output_variance=np.full(outputs, noise.output_deviation_m_s2**2, dtype=np.float64),
            last_good=np.log(problem.start),
        )
        self._scratch = _Scratch(
            points=np.zeros((n + outputs, columns)),
            parameters=np.zeros((model.parameter_count, columns)),
            lower=np.zeros((n, n)),
            integration=np.zeros((3, states, columns)),
            present_input=np.zeros(model.input_count),
            shift=np.zeros(n + outputs),
            prior=np.zeros(n + outputs),
        )
        self._recent_inputs = np.zeros((INPUT_HISTORY - 1, model.input_count))

    def update(self, inputs_m_s2: Array, outputs_m_s2: Array, excited: Mask) -> Track:
        model, count = self._model, len(excited)
        inputs = np.vstack([self._recent_inputs, np.nan_to_num(inputs_m_s2)])
        self._recent_inputs = inputs[count:]
        measured = excited & np.isfinite(inputs_m_s2).all(axis=1) & np.isfinite(outputs_m_s2).any(axis=1)
        means, variances = np.empty((2, count, model.state_count + model.parameter_count))
        _run(
            pointer_to(model.rates),
            pointer_to(model.observe),
            model.constants,
            self._settings,
            self._belief,
            self._scratch,
            inputs,
            np.ascontiguousarray(outputs_m_s2),
            measured,
            means,
            variances,
        )
        return Track(
            parameters=np.exp(means[:, model.state_count :]),
            log_deviations=np.sqrt(np.abs(variances[:, model.state_count :])),
            states=means[:, : model.state_count],
            measured=measured,
        )


@hot_kernel
def _run(
    rates: Any,
    observe: Any,
    constants: Array,
    settings: _Settings,
    belief: _Belief,
    scratch: _Scratch,
    inputs: Array,
    outputs: Array,
    measured: Mask,
    means: Array,
    variances: Array,
) -> None:
    states, n = len(settings.state_scales), len(belief.process_variance)
    for t in range(len(outputs)):
        free = n if measured[t] else states
        for i in range(free):
            belief.covariance[i, i] += belief.process_variance[i]
        sound = factorise(belief.covariance, scratch.lower)
        if sound:
            _predict(rates, observe, constants, settings, belief, scratch, inputs, t + INPUT_HISTORY - 1)
            sound = _correct(settings, belief, scratch.prior, outputs[t], free)
        if not sound:
            _start_again(settings, belief, outputs[t])
            measured[t] = False
        for i in range(n):
            means[t, i], variances[t, i] = belief.mean[i], belief.covariance[i, i]


@hot_kernel
def _predict(
    rates: Any,
    observe: Any,
    constants: Array,
    settings: _Settings,
    belief: _Belief,
    scratch: _Scratch,
    inputs: Array,
    last: int,
) -> None:
    states, n = len(settings.state_scales), len(belief.process_variance)
    points, parameters, present_input = scratch.points, scratch.parameters, scratch.present_input
    spread_points(belief.mean[:n], scratch.lower, points)
    for i in range(len(parameters)):
        # A pair of points is the centre times and over one factor, so one exponential serves both.
        centre = math.exp(points[states + i, 0])
        for j in range(points.shape[1]):
            parameters[i, j] = centre
        for j in range(1, states + i + 2):
            factor = math.exp(points[states + i, j] - points[states + i, 0])
            parameters[i, j], parameters[i, n + j] = centre * factor, centre / factor
    motion = points[:states]
    step_s, substeps = settings.step_s, settings.substeps
    advance(rates, constants, motion, parameters, inputs, last, step_s, substeps, scratch.integration, present_input)
    observe(motion, parameters, present_input, constants, points[n:])
    gather_points(points, n, belief.mean, belief.covariance, scratch.shift)


@hot_kernel
def _correct(settings: _Settings, belief: _Belief, prior: Array, observed: Array, free: int) -> bool:
    """Take in one sample and adapt the noise. False if the filter has broken down."""
    mean, states, n = belief.mean, len(settings.state_scales), len(belief.process_variance)
    for i in range(len(mean)):
        prior[i] = mean[i]
    for i in range(len(observed) - 1, -1, -1):
        if not math.isnan(observed[i]):
            variance = belief.output_variance[i]
            condition(mean, belief.covariance, n + i, observed[i], variance, free, n)
            variance += settings.measurement_gain * ((observed[i] - prior[n + i]) ** 2 - variance)
            belief.output_variance[i] = max(variance, _SMALLEST_VARIANCE)
    for i in range(n):
        if not abs(mean[i]) < 1e12:
            return False
    for i in range(free):
        variance = belief.process_variance[i]
        variance += settings.process_gain * ((mean[i] - prior[i]) ** 2 - variance)
        belief.process_variance[i] = max(variance, settings.least_process_variance[i])
    for i in range(n - states):
        mean[states + i] = min(max(mean[states + i], settings.log_bounds[i, 0]), settings.log_bounds[i, 1])
        belief.last_good[i] = mean[states + i]
    return True


@hot_kernel
def _start_again(settings: _Settings, belief: _Belief, observed: Array) -> None:
    """From the last good parameters, with states as uncertain as the present response is large."""
    states, n = len(settings.state_scales), len(belief.process_variance)
    response_variance = 1e-4
    for value in observed:
        if value**2 > response_variance:
            response_variance = min(value**2, 1e4)
    for i in range(n):
        for k in range(i):
            belief.covariance[i, k] = 0.0
        if i < states:
            belief.mean[i], belief.covariance[i, i] = 0.0, response_variance * settings.state_scales[i] ** 2
        else:
            belief.mean[i], belief.covariance[i, i] = belief.last_good[i - states], settings.start_variance[i]
        if settings.process_gain > 0:
            belief.process_variance[i] = settings.least_process_variance[i]
    if settings.measurement_gain > 0:
        for i in range(len(observed)):
            belief.output_variance[i] = response_variance
