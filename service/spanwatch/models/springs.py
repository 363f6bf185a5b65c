"""Masses in a row whose lowest spring is not linear, after Sajeeb, Manohar and Roy.

The states are the displacements from the base and then their velocities. The lowest spring's force is

    k x + c v + cubic x^3 + one_sided max(x, 0) - van_der_pol (1 - x^2) v + friction sign(v)
"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Literal

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import hot_kernel
from spanwatch.models.base import Model
from spanwatch.models.network import STIFFNESS_BOUNDS

_SLIP_M_S = 1e-4  # friction turns round smoothly within this speed
_TERMS = 4


@dataclass(frozen=True, slots=True, kw_only=True)
class Nonlinearity:
    """The coefficients of the nonlinear terms in a spring's force. All zero is a linear spring."""

    cubic_n_per_m3: float = 0.0  # Duffing's spring
    one_sided_n_per_m: float = 0.0  # a wire, a restrainer or a stopper
    van_der_pol_n_s_per_m: float = 0.0
    friction_n: float = 0.0


def nonlinear_spring_model(
    *,
    masses_kg: Sequence[float],
    stiffnesses_n_per_m: Sequence[float],
    dampings_n_s_per_m: Sequence[float],
    lowest: Nonlinearity,
    observed: Literal["acceleration", "displacement", "reaction"] = "acceleration",
) -> Model:
    """Its parameters are the lowest spring's stiffness and damping, and then the four terms of `lowest`.

    It observes every mass's acceleration, the lowest one's displacement in m, or the force on the base in N.
    """
    count, terms = len(masses_kg), asdict(lowest)
    deformation = (np.eye(count) - np.eye(count, k=-1)) / np.sqrt(masses_kg)
    omegas = np.sqrt(np.linalg.eigvalsh(deformation.T @ np.diag(stiffnesses_n_per_m) @ deformation))
    links = np.column_stack([masses_kg, stiffnesses_n_per_m, dampings_n_s_per_m])
    names = ("stiffness", "damping", *terms)
    return Model(
        rates=_rates,
        observe={"acceleration": _accelerations, "displacement": _displacement, "reaction": _reaction}[observed],
        constants=np.concatenate([list(terms.values()), links.ravel()], dtype=np.float64),
        input_count=1,
        output_count=count if observed == "acceleration" else 1,
        part_count=1,
        parameter_names=names,
        parameter_bounds=np.array([STIFFNESS_BOUNDS] * len(names)),
        state_scales=np.repeat([omegas[0] ** -2, 1 / omegas[0]], count),
        natural_frequencies_hz=omegas / math.tau,
        linear=False,
    )


@hot_kernel
def _reaction_n(states: Array, parameters: Array, constants: Array, out: Array) -> None:
    masses = len(states) // 2
    cubic, one_sided, van_der_pol, friction = constants[0], constants[1], constants[2], constants[3]
    stiffness, damping = constants[_TERMS + 1], constants[_TERMS + 2]
    for j in range(len(out)):
        x, v = states[0, j], states[masses, j]
        out[j] = (
            stiffness * parameters[0, j] * x
            + damping * parameters[1, j] * v
            + cubic * parameters[2, j] * x * x * x
            + one_sided * parameters[3, j] * (x if x > 0 else 0.0)
            - van_der_pol * parameters[4, j] * (1 - x * x) * v
            + friction * parameters[5, j] * v / math.sqrt(v * v + _SLIP_M_S**2)
        )


@hot_kernel
def _accelerate(states: Array, parameters: Array, constants: Array, base_m_s2: float, out: Array) -> None:
    """Each row of `out` first holds the force in the spring below that mass."""
    masses, columns = out.shape
    _reaction_n(states, parameters, constants, out[0])
    for i in range(1, masses):
        stiffness, damping = constants[_TERMS + 3 * i + 1], constants[_TERMS + 3 * i + 2]
        for j in range(columns):
            speed = states[masses + i, j] - states[masses + i - 1, j]
            out[i, j] = stiffness * (states[i, j] - states[i - 1, j]) + damping * speed
    for i in range(masses):
        per_mass, above, has_above = 1 / constants[_TERMS + 3 * i], min(i + 1, masses - 1), i + 1 < masses
        for j in range(columns):
            out[i, j] = (has_above * out[above, j] - out[i, j]) * per_mass - base_m_s2


def _rates(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    masses = len(states) // 2
    for i in range(masses):
        for j in range(states.shape[1]):
            out[i, j] = states[masses + i, j]
    _accelerate(states, parameters, constants, inputs[0], out[masses:])


def _accelerations(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    _accelerate(states, parameters, constants, 0.0, out)


def _displacement(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    for j in range(states.shape[1]):
        out[0, j] = states[0, j]


def _reaction(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    _reaction_n(states, parameters, constants, out[0])
