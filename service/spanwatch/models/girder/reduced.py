"""A girder's frame in its lowest modes, as a state-space model that a filter can run live.

The motion is q = modes @ a + the static share of the higher modes, whose flexibility is R. A spring with shape b, whose
stiffness rises by the share d, adds the force  b d / (1 + d b'Rb) b'(q, u),  since the higher modes give way in series
with it. That is exact in statics for a change in any one part. As in `models.network`, the states are a and
p = a' + C (a, u), so that nothing measured needs differentiating.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import hot_kernel
from spanwatch.models.base import Model
from spanwatch.models.girder.frame import GirderFrame, Order
from spanwatch.models.network import DAMPING_BOUNDS

_STIFFNESS_BOUNDS = (0.05, 5.0)  # about the reference. Beyond, its modes no longer describe the bridge
_LEAST_SHARE = 1e-9  # of a term's largest eigenvalue; the rest is rounding
_HEADER = 2  # constants before the matrices: the numbers of springs and of outputs


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class ModalMatrices:
    """A reduced girder's matrices at the reference. Each acts on (a, u)."""

    frequencies_hz: Array
    stiffness: Array
    damping: Array
    sensing: Array
    springs: Array  # a row for each: its parameter, b'Rb, b, and what each output sees of Rb


@dataclass(frozen=True, kw_only=True, eq=False)
class ReducedGirder:
    """A frame about some `reference` ratios, in its modes up to `highest_hz`.

    The model's parameters multiply the reference: one for each of `stiffnesses`, and the last for all damping.
    """

    frame: GirderFrame
    reference: Array
    highest_hz: float

    @cached_property
    def stiffnesses(self) -> list[list[int]]:
        """The frame's parameters behind each of the model's. Springs that show only their sum share one."""
        shared: dict[int | str, list[int]] = {}
        for index, one in enumerate(self.frame.parameters):
            if one.is_part_stiffness and not (one.group is not None and one.is_rubber):
                shared.setdefault(one.name if one.group is None else one.group, []).append(index)
        return list(shared.values())

    def ratios(self, parameters: Array) -> Array:
        """The frame's stiffnesses and masses for the model's parameters."""
        ratios = self.reference.copy()
        for indices, factor in zip(self.stiffnesses, parameters, strict=False):
            ratios[indices] *= factor
        return ratios

    @cached_property
    def matrices(self) -> ModalMatrices:
        frame, count = self.frame, self.frame.coordinate_count
        frequencies_hz, shapes = frame.modes(self.reference)
        kept = max(int(np.sum(frequencies_hz <= self.highest_hz)), 1)
        # Scaled so that a mode's coordinate is about the acceleration that it gives the deck.
        modes, squares = shapes[:, :kept], (math.tau * frequencies_hz) ** 2
        flexibility = shapes[:, kept:] / squares[kept:] @ shapes[:, kept:].T
        stiffness, damping, _ = frame.assembled(self.reference)
        inputs = len(frame.inputs)
        basis = np.block([[modes, -flexibility @ stiffness[:, count:]], [np.zeros((inputs, kept)), np.eye(inputs)]])
        springs = [
            np.concatenate([[parameter, give, *(shape @ basis)], frame.sensing @ flexibility @ shape[:count]])
            for parameter, indices in enumerate(self.stiffnesses)
            for index in indices
            for give, shape in self._springs(index, flexibility)
        ]
        return ModalMatrices(
            frequencies_hz=frequencies_hz[:kept],
            stiffness=modes.T @ stiffness @ basis,
            damping=modes.T @ damping @ basis,
            sensing=frame.sensing @ basis[:count],
            springs=np.array(springs),
        )

    @cached_property
    def model(self) -> Model:
        """`constants` holds the header, the stiffness, the damping, the sensing, and a row for each spring."""
        frame, modal = self.frame, self.matrices
        matrices = (modal.stiffness, modal.damping, modal.sensing, modal.springs)
        names = [frame.parameters[indices[0]].name for indices in self.stiffnesses]
        return Model(
            rates=_rates,
            observe=_observe,
            constants=np.concatenate([[len(modal.springs), len(frame.outputs)], *map(np.ravel, matrices)]),
            input_count=len(frame.inputs),
            output_count=len(frame.outputs),
            part_count=len(names),
            parameter_names=(*names, "damping"),
            parameter_bounds=np.array([_STIFFNESS_BOUNDS] * len(names) + [DAMPING_BOUNDS]),
            state_scales=np.concatenate([np.ones(len(modal.frequencies_hz)), math.tau * modal.frequencies_hz]),
            natural_frequencies_hz=modal.frequencies_hz,
            linear=True,
        )

    def _springs(self, index: int, flexibility: Array) -> Iterator[tuple[float, Array]]:
        """A term as a sum of b b', over (coordinate + input), chosen so that R does not couple them. Each with b'Rb."""
        count = self.frame.coordinate_count
        assert self.frame.parameters[index].order == Order.STIFFNESS
        matrix = self.reference[index] * self.frame.matrices[index]
        values, vectors = np.linalg.eigh(matrix[:, :count])
        kept = values > _LEAST_SHARE * values.max()
        shapes = matrix.T @ vectors[:, kept] / np.sqrt(values[kept])
        gives, turn = np.linalg.eigh(shapes[:count].T @ flexibility @ shapes[:count])
        return zip(gives.tolist(), (shapes @ turn).T, strict=True)


@hot_kernel
def _combine(row: Array, states: Array, inputs: Array, out: Array) -> None:
    """row @ (a, u), for every column."""
    modes, driven = len(states) // 2, 0.0
    for i in range(len(inputs)):
        driven += row[modes + i] * inputs[i]
    for j in range(len(out)):
        out[j] = driven
    for i in range(modes):
        share = row[i]
        for j in range(len(out)):
            out[j] += share * states[i, j]


@hot_kernel
def _extra_force(spring: Array, states: Array, parameters: Array, inputs: Array, out: Array) -> None:
    """That of a spring's change from the reference. Its row begins with its parameter and its b'Rb."""
    _combine(spring[2:], states, inputs, out)
    parameter, give = np.uintp(spring[0]), spring[1]
    for j in range(len(out)):
        change = parameters[parameter, j] - 1
        out[j] *= change / (1 + change * give)


def _rates(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    modes, columns, outputs = len(states) // 2, states.shape[1], int(constants[1])
    width, damping = modes + len(inputs), len(parameters) - 1
    for i in range(modes):
        at = _HEADER + i * width
        driven = 0.0
        for k in range(len(inputs)):
            driven += constants[at + modes + k] * inputs[k]
        square = constants[at + i]
        for j in range(columns):
            out[modes + i, j] = -driven - square * states[i, j]
    for spring in range(int(constants[0])):
        at = _HEADER + (2 * modes + outputs) * width + spring * (2 + width + outputs)
        _extra_force(constants[at:], states, parameters, inputs, out[0])  # that row is free until the last loop
        for i in range(modes):
            share = constants[at + 2 + i]
            for j in range(columns):
                out[modes + i, j] -= share * out[0, j]
    for i in range(modes):
        _combine(constants[_HEADER + (modes + i) * width :], states, inputs, out[i])
        for j in range(columns):
            out[i, j] = states[modes + i, j] - parameters[damping, j] * out[i, j]


def _observe(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    modes, outputs, force = len(states) // 2, len(out), np.empty(states.shape[1])
    width = modes + len(inputs)
    for i in range(outputs):
        _combine(constants[_HEADER + (2 * modes + i) * width :], states, inputs, out[i])
    for spring in range(int(constants[0])):
        at = _HEADER + (2 * modes + outputs) * width + spring * (2 + width + outputs)
        _extra_force(constants[at:], states, parameters, inputs, force)
        for i in range(outputs):
            share = constants[at + 2 + width + i]
            for j in range(len(force)):
                out[i, j] -= share * force[j]
