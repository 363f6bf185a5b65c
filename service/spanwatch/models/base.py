"""What an estimator knows of a structure: two compiled functions and their sizes."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numba
import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import callback

Equation: TypeAlias = Callable[[Array, Array, Array, Array, Array], None]
"""`(states, parameters, inputs, constants, out)`, which fills `out`.

`states`, `parameters` and `out` have one column for each of many copies of the structure (sigma points, particles,
trial parameters), so that the innermost loop runs along memory and vectorises. All are C-contiguous.
"""

_MATRIX, _VECTOR = numba.float64[:, ::1], numba.float64[::1]
_SIGNATURE = numba.void(_MATRIX, _MATRIX, _VECTOR, _VECTOR, _MATRIX)
_RADIANS_PER_STEP = 0.5  # Runge-Kutta then errs by under 0.06% in frequency
_MAX_SUBSTEPS = 32


@functools.cache
def pointer_to(equation: Equation) -> Any:
    """An equation as a kernel's argument. A pointer has one type, so a kernel is compiled once for all models."""
    return callback(equation, _SIGNATURE)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Model:
    """A state-space model: states' = rates(states, parameters, inputs), and outputs = observe(the same).

    Inputs and outputs are absolute accelerations in m/s2, in the order of the component's channels. Every parameter
    is a ratio to the site file's value, and the first `part_count` are the parts' stiffnesses.
    """

    rates: Equation
    observe: Equation
    constants: Array
    input_count: int
    output_count: int
    part_count: int
    parameter_names: tuple[str, ...]
    parameter_bounds: Array  # (parameter, 2): the lowest and highest admissible ratio
    state_scales: Array  # the size of each state in a response of 1 m/s2
    natural_frequencies_hz: Array  # at the site file's values, rising
    linear: bool  # so that one filter on inputs and outputs leaves its equations true
    shape_values: tuple[float, ...] = ()  # what a ratio of 1 means for the last parameters, which shape a loop
    fixed_values: dict[str, float] = field(default_factory=dict)  # shape the loop too, but are not estimated
    secant_share: Callable[[Array, Array], Array] | None = None  # of the stiffness, from (time, ...) states, parameters

    @property
    def state_count(self) -> int:
        return len(self.state_scales)

    @property
    def parameter_count(self) -> int:
        return len(self.parameter_names)

    def parameters_with(self, stiffness: Array) -> Array:
        """The site file's parameters, but for the parts' stiffnesses."""
        return np.concatenate([stiffness, np.ones(self.parameter_count - self.part_count)])

    def substeps(self, rate_hz: float, parameters: Array) -> int:
        """How many integration steps one sample needs."""
        stiffest = max(1.0, float(np.max(parameters[: self.part_count])))
        radians = math.tau * self.natural_frequencies_hz[-1] * math.sqrt(stiffest) / rate_hz
        return min(math.ceil(radians / _RADIANS_PER_STEP), _MAX_SUBSTEPS)
