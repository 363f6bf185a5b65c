"""The linear Kalman filter, for the states of a structure whose parameters are known."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import kernel
from spanwatch.estimators.linearised import gather_axes, spread_axes, take_in
from spanwatch.estimators.recorded import Samples, Stepper, Variances, equations, step_all
from spanwatch.estimators.unscented import factorise
from spanwatch.models.base import Model


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class States:
    """The linear Kalman filter's estimates of the states after each sample.

    Time runs along the first axis. All is NaN from where the filter broke down, if it did.
    """

    means: Array
    deviations: Array
    predictions: Array  # of each sample's outputs, before it was seen


def filter_states(model: Model, parameters: Array, samples: Samples, rate_hz: float, variances: Variances) -> States:
    """`parameters` is (time, parameter), where one row of time means constant. The structure starts near rest.

    Every state needs some process noise. A model that is not linear is taken as linear about the estimate.
    """
    stepper, count = Stepper.of(model, rate_hz, parameters.max(axis=0), model.state_count + 1), model.state_count
    means, spreads = np.full((2, len(samples.outputs), count + model.output_count), np.nan)
    _run(*equations(model), stepper, np.ascontiguousarray(parameters), samples, variances, means, spreads)
    return States(means=means[:, :count], deviations=np.sqrt(np.abs(spreads[:, :count])), predictions=means[:, count:])


@kernel
def _run(
    rates: Any,
    observe: Any,
    stepper: Stepper,
    parameters: Array,
    samples: Samples,
    variances: Variances,
    means: Array,
    spreads: Array,
) -> None:
    n, rows = stepper.scratch.shape[1], len(stepper.points)
    mean, covariance, lower = np.zeros(rows), np.zeros((rows, rows)), np.zeros((n, n))
    for i in range(n):
        covariance[i, i] = variances.start[i]
    for t in range(len(means)):
        for i in range(n):
            covariance[i, i] += samples.doubt[t] * variances.process[i]
        for i in range(parameters.shape[1]):
            stepper.parameters[i, :] = parameters[min(t, len(parameters) - 1), i]
        if not factorise(covariance, lower):
            return
        spread_axes(mean, lower, 1.0, stepper.points, 0)
        step_all(rates, observe, stepper, samples.inputs, t)
        gather_axes(stepper.points, 0, n, 1.0, mean, covariance)
        means[t] = mean
        take_in(mean, covariance, samples.outputs[t], samples.loudness[t] * variances.output, n)
        for i in range(n):
            means[t, i], spreads[t, i] = mean[i], covariance[i, i]
