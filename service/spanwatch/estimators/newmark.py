"""Newmark's average-acceleration step (gamma 1/2, beta 1/4), which on a model's states is the trapezoidal rule."""

from typing import Any

from spanwatch.arrays import Array
from spanwatch.compiled import hot_kernel
from spanwatch.estimators.recorded import Stepper
from spanwatch.models.integration import INPUT_HISTORY, interpolate_input

_ITERATIONS = 3  # each shrinks the implicit step's error by half the radians in it


@hot_kernel
def newmark_all(rates: Any, observe: Any, stepper: Stepper, inputs: Array, time: int) -> None:
    """Move every copy on to sample `time`, and fill in its outputs."""
    known, slope, present = stepper.scratch[0], stepper.scratch[1], stepper.present_input
    rows, columns = known.shape
    states, half_s, last = stepper.points[:rows], stepper.step_s / stepper.substeps / 2, time + INPUT_HISTORY - 1
    interpolate_input(inputs, last, 0.0, present)
    rates(states, stepper.parameters, present, stepper.constants, slope)
    for substep in range(stepper.substeps):
        for i in range(rows):
            for j in range(columns):
                known[i, j] = states[i, j] + half_s * slope[i, j]
                states[i, j] = known[i, j] + half_s * slope[i, j]
        interpolate_input(inputs, last, (substep + 1) / stepper.substeps, present)
        for _ in range(_ITERATIONS):
            rates(states, stepper.parameters, present, stepper.constants, slope)
            for i in range(rows):
                for j in range(columns):
                    states[i, j] = known[i, j] + half_s * slope[i, j]
    observe(states, stepper.parameters, present, stepper.constants, stepper.points[rows:])
