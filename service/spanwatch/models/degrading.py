"""One mass on concrete that cracks: it softens with the largest displacement so far, and its loop pinches.

With x the displacement and p its peak so far, the secant stiffness is s k, where s = (1 + (p / x_y)^4)^(-1/4):
elastic up to the yield displacement x_y, and at a constant force beyond. The force is

    s k (x (1 - w + w |x| / p) + z) + c v

Cracks that must close before they bear make the middle of the loop slack, by w = (1 - s) pinching / (1 + pinching).
They also rub: z follows x elastically until it slips at friction (1 - s) (|x| + p / 4), so the loop is narrowest at
its middle. A pier that never yields is the linear one.
"""

import math

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import hot_kernel
from spanwatch.models.base import Model
from spanwatch.models.network import DAMPING_BOUNDS, STIFFNESS_BOUNDS
from spanwatch.site.components import Degrading
from spanwatch.units import G_M_S2

# Where the estimates start.
_YIELD_ACCELERATION_M_S2 = 0.4 * G_M_S2
_PINCHING = 0.5
_FRICTION = 0.2

_SHAPE_BOUNDS = (0.02, 20.0)
_WAIST = 0.25
_NEAR_PEAK = 0.05  # the peak starts to follow this share early, since a filter needs a smooth law
_TINY_M = 1e-6


def degrading_model(pier: Degrading) -> Model:
    omega = math.tau * pier.design_frequency_hz
    shape = (pier.yield_displacement_m or _YIELD_ACCELERATION_M_S2 / omega**2, _PINCHING, _FRICTION)
    return Model(
        rates=_rates,
        observe=_observe,
        constants=np.array([omega**2, 2 * pier.damping_ratio * omega, *shape]),
        input_count=1,
        output_count=1,
        part_count=1,
        parameter_names=(f"{pier.id}.stiffness", f"{pier.id}.damping", "yield_displacement_m", "pinching", "friction"),
        parameter_bounds=np.array([STIFFNESS_BOUNDS, DAMPING_BOUNDS, *[_SHAPE_BOUNDS] * 3]),
        state_scales=np.array([1 / omega, 1 / omega**2, 0.1 / omega**2, 0.1 / omega**2]),  # v, x, p, z
        natural_frequencies_hz=np.array([pier.design_frequency_hz]),
        linear=False,
        shape_values=shape,
        secant_share=lambda states, parameters: (1 + (states[:, 2] / (shape[0] * parameters[:, 2])) ** 4) ** -0.25,
    )


@hot_kernel
def _force_and_softening(states: Array, parameters: Array, constants: Array, j: int) -> tuple[float, float]:
    v, x, peak, z = states[0, j], states[1, j], abs(states[2, j]) + _TINY_M, states[3, j]
    softening = 1 / math.sqrt(math.sqrt(1 + (peak / (constants[2] * parameters[2, j])) ** 4))
    pinching = constants[3] * parameters[3, j]
    slack = (1 - softening) * pinching / (1 + pinching)
    deformation = x * (1 - slack + slack * min(abs(x) / peak, 1.0)) + z
    return softening * constants[0] * parameters[0, j] * deformation + constants[1] * parameters[1, j] * v, softening


def _rates(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    for j in range(states.shape[1]):
        v, x, peak, z = states[0, j], states[1, j], abs(states[2, j]) + _TINY_M, states[3, j]
        force, softening = _force_and_softening(states, parameters, constants, j)
        out[0, j] = -force - inputs[0]
        out[1, j] = v
        closeness = min(max((abs(x) / peak - 1) / _NEAR_PEAK + 1, 0.0), 2.0)
        out[2, j] = math.copysign(closeness * max(v * np.sign(x), 0.0), states[2, j])
        grip = constants[4] * parameters[4, j] * (abs(x) + _WAIST * peak) + _TINY_M
        out[3, j] = (1 - softening) * v - abs(v) * min(max(z / grip, -2.0), 2.0)


def _observe(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    for j in range(states.shape[1]):
        out[0, j] = -_force_and_softening(states, parameters, constants, j)[0]
