"""One mass on a spring that yields: the force is k r, with r' = v - |r|^n (beta |v| sign(r) + gamma v).

The states are the velocity v relative to the base, and r in metres. Displacement itself is no state, since no force
depends on it. Gamma stays fixed so that the rest can be observed (Kuleli, chapter 6).
"""

import math

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.base import Model
from spanwatch.models.network import DAMPING_BOUNDS, STIFFNESS_BOUNDS
from spanwatch.site.components import BoucWen

_MAX_N = 12.0
_MAX_SATURATION = 4.0  # a trial r far outside the loop would otherwise make the step unstable


def bouc_wen_model(pier: BoucWen) -> Model:
    omega, shape = math.tau * pier.design_frequency_hz, pier.hysteresis
    # Admissible: beta at least |gamma|, so that the spring makes no energy, and n at least 1.
    beta_bounds = (max(abs(shape.gamma) / shape.beta, 1e-3), 1e3)
    return Model(
        rates=bouc_wen_rates,
        observe=_observe,
        constants=np.array([omega**2, 2 * pier.damping_ratio * omega, shape.beta, shape.gamma, shape.n]),
        input_count=1,
        output_count=1,
        part_count=1,
        parameter_names=(f"{pier.id}.stiffness", f"{pier.id}.damping", "beta", "n"),
        parameter_bounds=np.array([STIFFNESS_BOUNDS, DAMPING_BOUNDS, beta_bounds, (1 / shape.n, _MAX_N / shape.n)]),
        state_scales=np.array([1 / omega, 1 / omega**2]),
        natural_frequencies_hz=np.array([pier.design_frequency_hz]),
        linear=False,
        shape_values=(shape.beta, shape.n),
        fixed_values={"gamma": shape.gamma},
    )


def bouc_wen_rates(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    k, c, beta, gamma, n = constants[0], constants[1], constants[2], constants[3], constants[4]
    for j in range(states.shape[1]):
        v, r = states[0, j], states[1, j]
        out[0, j] = -k * parameters[0, j] * r - c * parameters[1, j] * v - inputs[0]
        turning = beta * parameters[2, j] * np.sign(v * r) + gamma
        saturation = abs(r) ** (n * parameters[3, j]) * turning
        out[1, j] = v * (1 - min(max(saturation, -_MAX_SATURATION), _MAX_SATURATION))


def _observe(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    for j in range(states.shape[1]):
        out[0, j] = -constants[0] * parameters[0, j] * states[1, j] - constants[1] * parameters[1, j] * states[0, j]
