"""Masses joined by linear springs and dashpots, on supports that move: one model for pier, deck and chain.

With q the masses' absolute motion and u the supports', M q'' + C q' + K q = Cs u' + Ks u. That holds for
accelerations as it does for displacements, so nothing measured needs integrating. The states are q and
p = q' + (C q - Cs u) / M, which is free of u':

    q' = p - (C q - Cs u) / M        p' = -(K q - Ks u) / M
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Complex
from spanwatch.models.base import Model

STIFFNESS_BOUNDS = (0.01, 100.0)
DAMPING_BOUNDS = (0.02, 30.0)
_TERM = 4  # numbers that describe one term among a model's constants


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class SpringElement:
    """A linear spring and a dashpot in parallel, deformed by `deformation` @ (q, u)."""

    deformation: Array
    part: int | None  # None: a dashpot that belongs to no part
    stiffness_n_per_m: float
    damping_n_s_per_m: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Network:
    """A linear structure of lumped masses, joined by spring elements to each other and to moving supports.

    Its parameters are each part's stiffness, then each part's damping, then that of the links without a part.
    """

    part_ids: tuple[str, ...]
    masses_kg: Array
    links: Sequence[SpringElement]
    sensing: Array  # (output, mass): what each sensor channel sees of q

    @property
    def mass_count(self) -> int:
        return len(self.masses_kg)

    @property
    def input_count(self) -> int:
        return len(self.links[0].deformation) - self.mass_count

    @cached_property
    def parameter_names(self) -> tuple[str, ...]:
        loose = ("damping",) if any(link.part is None for link in self.links) else ()
        return tuple(f"{part}.{kind}" for kind in ("stiffness", "damping") for part in self.part_ids) + loose

    @cached_property
    def matrices(self) -> Array:
        """(parameter, mass, mass + input): each parameter's share of [K, -Ks] / M, or of [C, -Cs] / M."""
        parts, masses = len(self.part_ids), self.mass_count
        shares = np.zeros((len(self.parameter_names), masses, masses + self.input_count))
        for link in self.links:
            shape = np.outer(link.deformation[:masses] / self.masses_kg, link.deformation)
            if link.part is None:
                shares[-1] += link.damping_n_s_per_m * shape
            else:
                shares[link.part] += link.stiffness_n_per_m * shape
                shares[parts + link.part] += link.damping_n_s_per_m * shape
        return shares

    def stiffness_and_damping(self, parameters: Array) -> tuple[Array, Array]:
        """[K, -Ks] / M and [C, -Cs] / M."""
        weighted = parameters[:, None, None] * self.matrices
        return weighted[: len(self.part_ids)].sum(axis=0), weighted[len(self.part_ids) :].sum(axis=0)

    def modes(self, parameters: Array | None = None) -> tuple[Array, Array]:
        """Undamped natural frequencies in Hz, rising, and each mode's damping ratio."""
        ratios = np.ones(len(self.parameter_names)) if parameters is None else parameters
        root = np.sqrt(self.masses_kg)
        stiffness, damping = (m[:, : len(root)] * root[:, None] / root for m in self.stiffness_and_damping(ratios))
        squares, shapes = np.linalg.eigh(stiffness)
        omegas = np.sqrt(squares)
        return omegas / math.tau, np.einsum("im,ij,jm->m", shapes, damping, shapes) / (2 * omegas)

    def transfer(self, frequencies_hz: Array, parameters: Array) -> Complex:
        """(frequency, output, input): the steady response to each input."""
        stiffness, damping = self.stiffness_and_damping(parameters)
        s, masses = 1j * math.tau * frequencies_hz[:, None, None], self.mass_count
        dynamic = stiffness + s * damping
        response = np.linalg.solve(dynamic[:, :, :masses] + s**2 * np.eye(masses), -dynamic[:, :, masses:])
        return np.asarray(self.sensing @ response, dtype=np.complex128)

    def deformation_of(self, part: int) -> Array:
        """(direction, mass + input): how a part deforms, as the mean over its links in each direction."""
        deformations = np.array([link.deformation for link in self.links if link.part == part])
        supports = np.abs(deformations[:, self.mass_count :]).argmax(axis=1)
        return np.array([deformations[supports == support].mean(axis=0) for support in np.unique(supports)])

    @cached_property
    def model(self) -> Model:
        parts, masses = len(self.part_ids), self.mass_count
        frequencies_hz, _ = self.modes()
        terms = [
            (row + masses * (parameter < parts), source, parameter, -self.matrices[parameter, row, source])
            for parameter, row, source in zip(*np.nonzero(self.matrices), strict=True)
        ]
        dampers = len(self.parameter_names) - parts
        return Model(
            rates=_rates,
            observe=_observe,
            constants=np.concatenate([[len(terms)], np.ravel(terms), self.sensing.ravel()]),
            input_count=self.input_count,
            output_count=len(self.sensing),
            part_count=parts,
            parameter_names=self.parameter_names,
            parameter_bounds=np.array([STIFFNESS_BOUNDS] * parts + [DAMPING_BOUNDS] * dampers),
            state_scales=np.repeat([1.0, math.tau * np.exp(np.log(frequencies_hz).mean())], masses),
            natural_frequencies_hz=frequencies_hz,
            linear=True,
        )


def _rates(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    """The matrices are sparse, so `constants` lists their terms as (row, source, parameter, coefficient)."""
    masses, columns = len(states) // 2, states.shape[1]
    for i in range(masses):
        for j in range(columns):
            out[i, j] = states[masses + i, j]
            out[masses + i, j] = 0.0
    for term in range(int(constants[0])):
        at = 1 + _TERM * term
        row, source, parameter = np.uintp(constants[at]), np.uintp(constants[at + 1]), np.uintp(constants[at + 2])
        coefficient = constants[at + 3]
        if source < masses:
            for j in range(columns):
                out[row, j] += coefficient * parameters[parameter, j] * states[source, j]
        else:
            coefficient *= inputs[int(source) - masses]
            for j in range(columns):
                out[row, j] += coefficient * parameters[parameter, j]


def _observe(states: Array, parameters: Array, inputs: Array, constants: Array, out: Array) -> None:
    masses, columns = len(states) // 2, states.shape[1]
    sensing = 1 + _TERM * int(constants[0])
    for output in range(len(out)):
        for j in range(columns):
            out[output, j] = 0.0
        for i in range(masses):
            share = constants[sensing + output * masses + i]
            if share != 0.0:
                for j in range(columns):
                    out[output, j] += share * states[i, j]
