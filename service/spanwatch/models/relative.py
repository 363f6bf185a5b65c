"""Structures on one base in the textbook's coordinates: displacement x and velocity v relative to that base.

    x' = v        v' = -(K x + C v) / M - u

The acceleration then answers at once to a change of stiffness, and displacement can be observed.
"""

import math
from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import hot_kernel
from spanwatch.models.base import Model
from spanwatch.models.bouc_wen import bouc_wen_rates
from spanwatch.models.network import Network
from spanwatch.models.registry import build_model, build_network
from spanwatch.site.components import BoucWen, Component

_TERM = 4  # numbers that describe one term: row, state, parameter, coefficient
_yield = hot_kernel(bouc_wen_rates)


def relative_model(component: Component) -> Model:
    """It observes absolute acceleration, as the component's usual model does."""
    model = build_model(component)
    return _relative(build_network(component)) if model.linear else model


def displacement_model(component: Component) -> Model:
    """It observes each sensor's displacement from the base, times `displacement_gain` to give it a size in m/s2."""
    model = relative_model(component)
    gain = displacement_gain(model)
    if isinstance(component, BoucWen):
        scales = np.append(model.state_scales, 1 / gain)
        return replace(model, rates=_bouc_wen_rates, observe=_bouc_wen_displacement, state_scales=scales)
    if not model.linear:
        raise ValueError(f"a {component.model} model has no form that observes displacement")
    return replace(model, observe=_displacement, constants=np.append(model.constants, gain))


def displacement_gain(model: Model) -> float:
    """The first mode's squared circular frequency."""
    return float(math.tau * model.natural_frequencies_hz[0]) ** 2


def _relative(network: Network) -> Model:
    """`constants` holds the number of terms, the terms, and the mass that each sensor is on."""
    if network.input_count != 1:
        raise ValueError("relative coordinates need one base")
    masses, model = network.mass_count, network.model
    matrices = network.matrices[:, :, :masses]
    terms = [
        (row, column + masses * (parameter >= model.part_count), parameter, -matrices[parameter, row, column])
        for parameter, row, column in zip(*np.nonzero(matrices), strict=True)
    ]
    omega = math.tau * float(np.exp(np.log(model.natural_frequencies_hz).mean()))
    return replace(
        model,
        rates=_rates,
        observe=_acceleration,
        constants=np.concatenate([[len(terms)], np.ravel(terms), network.sensing.argmax(axis=1)]),
        state_scales=np.repeat([omega**-2, 1 / omega], masses),
    )


@hot_kernel
def _add_term(states: Array, parameters: Array, term: Array, out: Array) -> None:
    state, parameter, coefficient = np.uintp(term[1]), np.uintp(term[2]), term[3]
    for j in range(len(out)):
        out[j] += coefficient * parameters[parameter, j] * states[state, j]


def _rates(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    masses = len(states) // 2
    for i in range(masses):
        for j in range(states.shape[1]):
            out[i, j], out[masses + i, j] = states[masses + i, j], -inputs[0]
    for at in range(1, 1 + _TERM * int(constants[0]), _TERM):
        _add_term(states, parameters, constants[at:], out[masses + int(constants[at])])


def _acceleration(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    sensors = 1 + _TERM * int(constants[0])
    for output in range(len(out)):
        for j in range(states.shape[1]):
            out[output, j] = 0.0
        for at in range(1, sensors, _TERM):
            if constants[at] == constants[sensors + output]:
                _add_term(states, parameters, constants[at:], out[output])


def _displacement(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    sensors = 1 + _TERM * int(constants[0])
    for output in range(len(out)):
        for j in range(states.shape[1]):
            out[output, j] = constants[-1] * states[int(constants[sensors + output]), j]


def _bouc_wen_rates(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    _yield(states, parameters, inputs, constants, out)
    for j in range(states.shape[1]):
        out[2, j] = states[0, j]


def _bouc_wen_displacement(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    for j in range(states.shape[1]):
        out[0, j] = constants[0] * states[2, j]
