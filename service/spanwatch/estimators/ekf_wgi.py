"""The extended Kalman filter with weighted global iteration.

After Oreta, "A Background on System Identification in Structural Engineering Using Kalman Filter". The filter runs
over the record again and again. Each pass starts from the last one's parameters, with their variances multiplied by
a weight, so that it is free to leave them.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.compiled import kernel
from spanwatch.estimators.base import Problem, Track
from spanwatch.estimators.linearised import gather_axes, spread_axes, take_in
from spanwatch.estimators.recorded import Samples, Stepper, Variances, equations, response_m_s2, step_all
from spanwatch.estimators.unscented import factorise
from spanwatch.models.base import Model

_REACH = 1e-5  # deviations; the step of the differences that give the Jacobian
_SETTLED = 1e-4  # the relative change of every parameter in one pass
_START_SPREAD = 0.3
_WINDOW_PERIODS = 8
_WINDOW_RANGE_S = (4.0, 10.0)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class GlobalIteration:
    """One pass of the extended Kalman filter over a window. `change` and `misfit` measure convergence."""

    parameters: Array
    variances: Array
    states: Array  # (time, state)
    change: float  # the largest relative change of a parameter in this pass
    misfit: float  # the innovations' energy over the outputs'; infinite if the filter broke down


def iterate_globally(
    model: Model, samples: Samples, rate_hz: float, start: Array, variances: Variances, *, weight: float, passes: int
) -> list[GlobalIteration]:
    """Every pass, until the parameters settle or the filter breaks down. `start` is states and then parameters."""
    count, done = model.state_count, []
    mean, spread = start.copy(), variances.start.copy()
    for _ in range(passes):
        latest = _filter_once(model, samples, rate_hz, mean, variances._replace(start=spread))
        done.append(latest)
        if latest.change < _SETTLED or math.isinf(latest.misfit):
            break
        mean[count:] = latest.parameters
        spread[count:] = np.minimum(weight * latest.variances, variances.start[count:])
    return done


class EkfWgi:
    """The extended Kalman filter with weighted global iteration.

    The method takes parameters to be constant, so it works window by window: else it would average a loss away.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def update(self, inputs_m_s2: Array, outputs_m_s2: Array, excited: Mask) -> Track:
        model, samples = self._problem.model, Samples.of(inputs_m_s2, outputs_m_s2, excited)
        window_s = self._problem.tuning.ekf_wgi.window_s or np.clip(
            _WINDOW_PERIODS / model.natural_frequencies_hz[0], *_WINDOW_RANGE_S
        )
        windows = max(1, int(len(excited) / self._problem.rate_hz / window_s))
        start, pieces = np.concatenate([np.zeros(model.state_count), self._problem.start]), []
        for first, last in pairwise(np.linspace(0, len(excited), windows + 1).astype(int)):
            pieces.append(self._identify(samples.cut(first, last), start))
            if last > first:
                start = np.concatenate([pieces[-1].states[-1], pieces[-1].parameters[-1]])
        return Track.join(pieces)

    def _identify(self, samples: Samples, start: Array) -> Track:
        model, rate_hz, tuning = self._problem.model, self._problem.rate_hz, self._problem.tuning.ekf_wgi
        count, length = model.state_count, len(samples.outputs)
        variances = Variances.of(model, rate_hz, tuning.noise_share * response_m_s2(samples.outputs))
        variances.start[:count] /= tuning.noise_share**2
        variances.start[count:] = (_START_SPREAD * start[count:]) ** 2
        passes = iterate_globally(model, samples, rate_hz, start, variances, weight=tuning.weight, passes=tuning.passes)
        best = min(passes, key=lambda each: each.misfit)
        return Track(
            parameters=np.tile(best.parameters, (length, 1)),
            log_deviations=np.tile(np.sqrt(best.variances) / best.parameters, (length, 1)),
            states=best.states,
            measured=samples.measured & math.isfinite(best.misfit),
        )


def _filter_once(model: Model, samples: Samples, rate_hz: float, start: Array, variances: Variances) -> GlobalIteration:
    count, n = model.state_count, len(start)
    mean = np.concatenate([start, np.zeros(model.output_count)])
    covariance = np.diag(np.concatenate([variances.start, np.zeros(model.output_count)]))
    states = np.zeros((len(samples.outputs), count))
    stepper = Stepper.of(model, rate_hz, start[count:], n + 1)
    energy = _run(*equations(model), stepper, samples, variances, mean, covariance, states)
    spread = covariance.diagonal()[count:n]
    if not (math.isfinite(energy) and np.isfinite(mean).all() and (spread > 0).all()):
        blank = np.zeros_like(states)
        return GlobalIteration(
            parameters=start[count:].copy(), variances=variances.start[count:], states=blank, change=0, misfit=math.inf
        )
    return GlobalIteration(
        parameters=mean[count:n],
        variances=spread,
        states=states,
        change=float(np.abs(mean[count:n] / start[count:] - 1).max()),
        misfit=energy / max(float(np.nansum(samples.outputs**2)), np.finfo(float).tiny),
    )


@kernel
def _run(
    rates: Any,
    observe: Any,
    stepper: Stepper,
    samples: Samples,
    variances: Variances,
    mean: Array,
    covariance: Array,
    states: Array,
) -> float:
    """Gives the innovations' energy, or infinity if the filter broke down."""
    count, n, energy = states.shape[1], len(variances.start), 0.0
    lower, points = np.zeros((n, n)), np.zeros((len(mean), n + 1))
    for t in range(len(states)):
        for i in range(count):
            covariance[i, i] += samples.doubt[t] * variances.process[i]
        if not factorise(covariance, lower):
            return math.inf
        spread_axes(mean, lower[:count], _REACH, stepper.points, 0)
        spread_axes(mean[count:], lower[count:], _REACH, stepper.parameters, 0)
        step_all(rates, observe, stepper, samples.inputs, t)
        for j in range(n + 1):
            for i in range(len(mean)):
                if count <= i < n:
                    points[i, j] = stepper.parameters[i - count, j]
                else:
                    points[i, j] = stepper.points[i if i < count else i - n + count, j]
        gather_axes(points, 0, n, _REACH, mean, covariance)
        for i in range(len(mean) - n):
            if not math.isnan(samples.outputs[t, i]):
                energy += (samples.outputs[t, i] - mean[n + i]) ** 2
        noise = samples.loudness[t] * variances.output
        take_in(mean, covariance, samples.outputs[t], noise, n if samples.measured[t] else count)
        for i in range(n - count):
            mean[count + i] = min(max(mean[count + i], stepper.bounds[i, 0]), stepper.bounds[i, 1])
        for i in range(count):
            states[t, i] = mean[i]
    return energy
