"""Steps a structure through time with the classical Runge-Kutta method, at 1 kHz."""

from typing import Final, NamedTuple

import numpy as np

from spanwatch.arrays import Array, Indices
from spanwatch.compiled import kernel
from spanwatch_sim.mechanics.springs import (
    BOUC_WEN,
    MEMORY_SIZE,
    PEAK_ORIENTED,
    SECANT_LOST,
    bouc_wen_rate,
    peak_oriented,
    remember,
)
from spanwatch_sim.sampling import RATE_HZ, REACH, sinc_weights

SUBSTEPS: Final = 10
STEP_S: Final = 1 / (RATE_HZ * SUBSTEPS)
_HALF_STEP_WEIGHTS = sinc_weights(np.arange(2 * SUBSTEPS + 1) / (2 * SUBSTEPS))


class Elements(NamedTuple):
    """All spring-and-dashpot elements as arrays, a row each. `dofs` gives the coordinates of the next two tables."""

    dofs: Indices
    deformation: Array  # deformation per unit of the coordinate
    push: Array  # acceleration of the coordinate per newton
    stiffness_n_per_m: Array
    dashpot_n_s_per_m: Array
    law: Indices
    constants: Array  # beta, gamma, n; or the yield displacement


class Response(NamedTuple):
    """A structure's accelerations, and its elements' deformations and forces, over a block of time.

    Time is the last axis. The first field has a row for each coordinate, the others for each element.
    """

    acceleration: Array
    displacement_m: Array
    force_n: Array
    work_j: Array
    secant: Array


class RungeKuttaIntegrator:
    """The time integrator of a structure's equations of motion.

    Holds the state: displacements, velocities, then each element's hysteretic displacement and work done.
    """

    def __init__(self, elements: Elements, dof_count: int) -> None:
        self._elements = elements
        self._state = np.zeros(2 * dof_count + 2 * len(elements.law))
        self._memory = np.zeros((len(elements.law), MEMORY_SIZE))

    def advance(self, drive: Array, factors: Array) -> Response:
        """One sample for each column of `factors`, which scale the elements' stiffness until the next sample.

        `drive` is the acceleration applied to each coordinate, with REACH more samples at each end.
        """
        count = factors.shape[1]
        response = Response(np.empty((len(drive), count)), *np.empty((4, len(factors), count)))
        stiffness = np.ascontiguousarray(factors.T * self._elements.stiffness_n_per_m)
        drive = np.ascontiguousarray(drive)
        _advance(self._elements, self._state, self._memory, drive, stiffness, _HALF_STEP_WEIGHTS, response)
        return response


@kernel
def _advance(
    elements: Elements, state: Array, memory: Array, drive: Array, stiffness: Array, weights: Array, out: Response
) -> None:
    """One body, because passing arrays to a function at every stage would cost more than the mechanics."""
    dofs, deformation, push, _, dashpot, law, constants = elements
    size, element_count = len(drive), len(law)
    hysteretic, work = 2 * size, 2 * size + element_count
    trial, rate, total = state.copy(), np.zeros(len(state)), np.zeros(len(state))
    applied = np.zeros((len(weights), size))
    for sample in range(len(stiffness)):
        _interpolate(drive, sample, weights, applied)
        for stage in range(4 * SUBSTEPS):
            phase = stage % 4
            half_step = 2 * (stage // 4) + (phase + 1) // 2
            for dof in range(size):
                rate[dof], rate[size + dof] = trial[size + dof], applied[half_step, dof]
            for e in range(element_count):
                u = v = 0.0
                for j in range(dofs.shape[1]):
                    u += deformation[e, j] * trial[dofs[e, j]]
                    v += deformation[e, j] * trial[size + dofs[e, j]]
                r = u
                if law[e] == BOUC_WEN:
                    r = trial[hysteretic + e]
                    rate[hysteretic + e] = bouc_wen_rate(r, v, constants[e, 0], constants[e, 1], constants[e, 2])
                elif law[e] == PEAK_ORIENTED:
                    r = peak_oriented(u, memory[e], constants[e, 0])[0]
                    if phase == 0:
                        remember(u, memory[e], constants[e, 0])
                force = stiffness[sample, e] * r + dashpot[e] * v
                rate[work + e] = force * v
                for j in range(dofs.shape[1]):
                    rate[size + dofs[e, j]] -= push[e, j] * force
                if stage == 0:
                    out.displacement_m[e, sample], out.force_n[e, sample] = u, force
                    out.work_j[e, sample], out.secant[e, sample] = state[work + e], 1 - memory[e, SECANT_LOST]
            if stage == 0:
                for dof in range(size):
                    out.acceleration[dof, sample] = rate[size + dof]
            share = STEP_S / (6 if phase in (0, 3) else 3)
            ahead_s = STEP_S if phase == 2 else STEP_S / 2
            for i in range(len(state)):
                total[i] += share * rate[i]
                if phase == 3:
                    state[i] += total[i]
                    trial[i], total[i] = state[i], 0.0
                else:
                    trial[i] = state[i] + ahead_s * rate[i]


@kernel
def _interpolate(drive: Array, sample: int, weights: Array, applied: Array) -> None:
    """The drive at every half step from one sample to the next."""
    for dof in range(len(drive)):
        near = drive[dof, sample + 1 : sample + 1 + 2 * REACH]
        for half_step in range(len(weights)):
            value = 0.0
            for tap in range(2 * REACH):
                value += weights[half_step, tap] * near[tap]
            applied[half_step, dof] = value
