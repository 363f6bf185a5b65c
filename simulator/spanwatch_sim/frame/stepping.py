"""Steps the modes at 500 Hz, exactly for a force that is linear over a step, and lets the bilinear springs yield."""

import math
from typing import Final, NamedTuple

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import kernel
from spanwatch_sim.frame.modes import FrameModes
from spanwatch_sim.frame.stiffness import FrameStiffness
from spanwatch_sim.sampling import RATE_HZ, REACH, sinc_weights

_SUBSTEPS: Final = 5
_STEP_S: Final = 1 / (RATE_HZ * _SUBSTEPS)
_WEIGHTS = sinc_weights(np.arange(1, _SUBSTEPS + 1) / _SUBSTEPS)
_MOST_ITERATIONS: Final = 100
_TOLERANCE: Final = 1e-5  # of the yield deformation


class ModalState(NamedTuple):
    """The modal displacements and velocities, and the yielding springs' plastic deformations.

    As a history, each has a row for each sample.
    """

    displacement: Array
    velocity: Array
    plastic: Array


class StepMatrices(NamedTuple):
    """What one step needs. The tables of the yielding springs have a row for each spring."""

    recurrence: Array  # (new q or q', old q or q' or force or new force, mode)
    readout: Array  # deformation per unit of each mode
    loads: Array  # modal force per unit of plastic deformation
    coupling: Array  # every spring's deformation within the step, per unit of this one's plastic deformation
    residual: Array  # the static part of that
    limits: Array


def step_matrices(modes: FrameModes, stiffness: FrameStiffness) -> StepMatrices:
    """The recurrence of Nigam and Jennings: free vibration about the static answer to a ramp."""
    omega, zeta = modes.omegas_rad_s, modes.damping_ratios
    damped = omega * np.sqrt(1 - zeta**2)
    decay = np.exp(-zeta * omega * _STEP_S)
    cos, sin = decay * np.cos(damped * _STEP_S), decay * np.sin(damped * _STEP_S) / damped
    q, v, old, new = np.eye(4)[:, :, None]
    rate = (new - old) / (_STEP_S * omega**2)
    start = old / omega**2 - 2 * zeta * rate / omega
    free_q, free_v = q - start, v - rate
    recurrence = np.array(
        [
            start + rate * _STEP_S + free_q * (cos + zeta * omega * sin) + free_v * sin,
            rate - free_q * omega**2 * sin + free_v * (cos - zeta * omega * sin),
        ]
    )
    rows = stiffness.deformations[stiffness.yielding.rows]
    readout, residual = rows @ modes.shapes, rows @ modes.plastic_residual
    coupling = residual + (readout * recurrence[0, 3]) @ modes.plastic_loads
    tables = recurrence, readout, modes.plastic_loads.T, coupling.T, residual.T, stiffness.yielding.limits
    return StepMatrices(*map(np.ascontiguousarray, tables))


def advance_modes(matrices: StepMatrices, state: ModalState, drive: Array) -> ModalState:
    """The history from the present sample on. `state` becomes that of the sample after it.

    `drive` has a row for each sample, and REACH more at each end. Its columns are the modal forces, then the
    deformations that the ground's motion gives the yielding springs.
    """
    history = ModalState(*(np.empty((len(drive) - 2 * REACH, len(values))) for values in state))
    _advance(matrices, state, np.ascontiguousarray(drive), _WEIGHTS, history)
    return history


@kernel
def _advance(matrices: StepMatrices, state: ModalState, drive: Array, weights: Array, out: ModalState) -> None:
    step, readout, loads, coupling, residual, limits = matrices
    q, v, plastic = state
    modes, springs = len(q), len(plastic)
    now, force, plastic_force = np.zeros(modes + springs), np.zeros(modes), np.zeros(modes)
    settled, trial, slip = np.zeros(springs), np.zeros(springs), np.zeros(springs)
    for s in range(springs):
        for m in range(modes):
            plastic_force[m] += loads[s, m] * plastic[s]
        for other in range(springs):
            settled[other] += residual[s, other] * plastic[s]
    for m in range(modes):
        force[m] = drive[REACH, m] + plastic_force[m]
    for sample in range(len(out.plastic)):
        for m in range(modes):
            out.displacement[sample, m], out.velocity[sample, m] = q[m], v[m]
        for s in range(springs):
            out.plastic[sample, s] = plastic[s]
        for substep in range(_SUBSTEPS):
            now[:] = 0.0
            for tap in range(2 * REACH):
                weight, row = weights[substep, tap], sample + 1 + tap
                for column in range(len(now)):
                    now[column] += weight * drive[row, column]
            for m in range(modes):
                old_q, old_v, old, new = q[m], v[m], force[m], now[m] + plastic_force[m]
                q[m] = step[0, 0, m] * old_q + step[0, 1, m] * old_v + step[0, 2, m] * old + step[0, 3, m] * new
                v[m] = step[1, 0, m] * old_q + step[1, 1, m] * old_v + step[1, 2, m] * old + step[1, 3, m] * new
                force[m] = new
            for s in range(springs):
                elastic = now[modes + s] + settled[s] - plastic[s]
                for m in range(modes):
                    elastic += readout[s, m] * q[m]
                trial[s], slip[s] = elastic, 0.0
            if springs and _return_to_yield(trial, limits, coupling, slip):
                for s in range(springs):
                    plastic[s] += slip[s]
                    for other in range(springs):
                        settled[other] += residual[s, other] * slip[s]
                    for m in range(modes):
                        extra = loads[s, m] * slip[s]
                        plastic_force[m] += extra
                        force[m] += extra
                        q[m] += step[0, 3, m] * extra
                        v[m] += step[1, 3, m] * extra


@kernel
def _return_to_yield(trial: Array, limits: Array, coupling: Array, slip: Array) -> bool:
    """Radial return of each pair, repeated because a slip deforms the frame. Says whether any slipped."""
    has_slipped = False
    for _ in range(_MOST_ITERATIONS):
        largest = 0.0
        for x in range(0, len(trial), 2):
            reach = math.sqrt((trial[x] / limits[x]) ** 2 + (trial[x + 1] / limits[x + 1]) ** 2)
            beyond = 1 - 1 / reach if reach > 1 else 0.0
            for s in range(x, x + 2):
                change = beyond * trial[s] - slip[s]
                if change:
                    has_slipped, largest = True, max(largest, abs(change) / limits[s])
                    slip[s] += change
                    for other in range(len(trial)):
                        trial[other] += coupling[s, other] * change
        if largest < _TOLERANCE:
            break
    return has_slipped
