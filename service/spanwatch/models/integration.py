"""Steps a model through time."""

from typing import Any

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import hot_kernel, kernel
from spanwatch.models.base import Model, pointer_to

INPUT_HISTORY = 4  # samples that a cubic needs


@hot_kernel
def interpolate_input(inputs: Array, last: int, share: float, out: Array) -> None:
    """The input `share` of the way from sample last - 1 to sample last, on the cubic through the latest four.

    A straight line would weaken the input at mid-step, and so bias the estimates.
    """
    s = share
    w0, w1 = -(s + 1) * s * (s - 1) / 6, (s + 2) * s * (s - 1) / 2
    w2, w3 = -(s + 2) * (s + 1) * (s - 1) / 2, (s + 2) * (s + 1) * s / 6
    for i in range(len(out)):
        out[i] = w0 * inputs[last - 3, i] + w1 * inputs[last - 2, i] + w2 * inputs[last - 1, i] + w3 * inputs[last, i]


@hot_kernel
def advance(
    rates: Any,
    constants: Array,
    states: Array,
    parameters: Array,
    inputs: Array,
    last: int,
    step_s: float,
    substeps: int,
    scratch: Array,
    present_input: Array,
) -> None:
    """Move every column of `states` from sample last - 1 to sample last, by fourth-order Runge-Kutta.

    `inputs` is (time, input) and `last` at least 3. `scratch` is (3, *states.shape). On return `present_input`
    holds the input at `last`.
    """
    trial, slope, total = scratch[0], scratch[1], scratch[2]
    rows, columns = states.shape
    h = step_s / substeps
    interpolate_input(inputs, last, 0.0, present_input)
    for substep in range(substeps):
        rates(states, parameters, present_input, constants, total)
        for i in range(rows):
            for j in range(columns):
                trial[i, j] = states[i, j] + 0.5 * h * total[i, j]
        interpolate_input(inputs, last, (substep + 0.5) / substeps, present_input)
        for reach in (0.5 * h, h):
            rates(trial, parameters, present_input, constants, slope)
            for i in range(rows):
                for j in range(columns):
                    total[i, j] += 2 * slope[i, j]
                    trial[i, j] = states[i, j] + reach * slope[i, j]
        interpolate_input(inputs, last, (substep + 1) / substeps, present_input)
        rates(trial, parameters, present_input, constants, slope)
        for i in range(rows):
            for j in range(columns):
                states[i, j] += h / 6 * (total[i, j] + slope[i, j])


@kernel
def _run(
    rates: Any,
    observe: Any,
    constants: Array,
    parameters: Array,
    inputs: Array,
    step_s: float,
    substeps: int,
    restarts: Array,
    states: Array,
    outputs: Array,
) -> None:
    scratch = np.empty((3, states.shape[0], states.shape[1]))
    present_input = np.empty(inputs.shape[1])
    for t in range(len(outputs)):
        now = parameters[min(t, len(parameters) - 1)]
        advance(rates, constants, states, now, inputs, t + INPUT_HISTORY - 1, step_s, substeps, scratch, present_input)
        if t < len(restarts) and not np.isnan(restarts[t, 0]):
            for i in range(len(states)):
                states[i, :] = restarts[t, i]
        observe(states, now, present_input, constants, outputs[t])


def respond(
    model: Model, parameters: Array, inputs_m_s2: Array, rate_hz: float, restarts: Array | None = None
) -> Array:
    """The outputs, (time, output, copy), of copies of a structure that start at rest.

    `parameters` is (time, parameter, copy), where one row of time means constant. A lost input counts as zero.
    `restarts` is (time, state), and replaces the states wherever it is not NaN.
    """
    copies = parameters.shape[2]
    padded = np.vstack([np.zeros((INPUT_HISTORY - 1, model.input_count)), np.nan_to_num(inputs_m_s2)])
    outputs = np.empty((len(inputs_m_s2), model.output_count, copies))
    _run(
        pointer_to(model.rates),
        pointer_to(model.observe),
        model.constants,
        np.ascontiguousarray(parameters),
        padded,
        1 / rate_hz,
        model.substeps(rate_hz, parameters.max(axis=(0, 2))),
        np.empty((0, model.state_count)) if restarts is None else np.ascontiguousarray(restarts),
        np.zeros((model.state_count, copies)),
        outputs,
    )
    return outputs
