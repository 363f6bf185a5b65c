"""How far each part deformed, and the work done on it."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.integration import respond
from spanwatch.models.network import Network
from spanwatch.pipeline.assessment.criteria import FIGURES
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.signals.displacement import Motion, integrate_motion


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Deformation:
    """One part's relative displacement through an event, and the work done on it."""

    displacements_m: Array  # (direction, time)
    peak_m: float | None
    work_j: float | None  # for one mass, per kilogram


def deform(
    network: Network, values_m_s2: Array, parameters: Array, *, ambient_end: int, power: Array, lowest_mode_hz: float
) -> list[Deformation]:
    """Of each part. `values_m_s2` is (time, channel), and `parameters` (time, parameter) or one row for all time."""
    motion = _motion_of_masses_and_supports(network, values_m_s2, parameters)
    seen = np.isfinite(motion).all(axis=1)
    # Power is zero in a gap, so what the gap hides is judged from the power around it.
    around = np.maximum(power, np.concatenate([np.zeros(GRID_RATE_HZ), power])[: len(power)])
    is_complete = around[~seen].sum() <= FIGURES.max_energy_unseen * around.sum()

    def integrate(direction: Array) -> Motion:
        across = motion @ direction
        return integrate_motion(
            across,
            GRID_RATE_HZ,
            noise=across[:ambient_end],
            highest_corner_hz=FIGURES.integration_corner * lowest_mode_hz,
        )

    deformations = []
    for part in range(len(network.part_ids)):
        motions = [integrate(direction) for direction in network.deformation_of(part)]
        displacements_m = np.array([one.displacement_m for one in motions])
        if network.mass_count == 1:
            # The force on one mass is measured, so its work needs no model.
            work = -float(np.nansum(motion[:, 0] * motions[0].velocity_m_s))
        else:
            dashpots = [link.damping_n_s_per_m for link in network.links if link.part == part]
            damping = parameters[:, len(network.part_ids) + part] * sum(dashpots) / len(motions)
            work = sum(float(np.nansum(damping * one.velocity_m_s**2)) for one in motions)
        deformations.append(
            Deformation(
                displacements_m=displacements_m,
                peak_m=float(np.nanmax(np.linalg.norm(displacements_m, axis=0))) if seen.sum() > 2 else None,
                work_j=work / GRID_RATE_HZ if is_complete else None,
            )
        )
    return deformations


def secant_stiffnesses(displacement_m: Array, force: Array) -> tuple[Array, Array]:
    """The slope from tip to tip of each large half cycle of a loop, and the size of each swing."""
    known = np.isfinite(displacement_m + force)
    turns = np.flatnonzero(np.diff(np.sign(np.where(known, force, 0)))) + 1
    tips = [
        start + int(np.argmax(displacement_m[start:stop] * np.sign(force[start]))) for start, stop in pairwise(turns)
    ]
    swings = np.diff(displacement_m[tips])
    large = np.abs(swings) > FIGURES.large_swing * np.max(np.abs(swings), where=np.isfinite(swings), initial=0)
    slopes = np.diff(force[tips])[large] / swings[large]
    return slopes[slopes > 0], np.abs(swings[large][slopes > 0])


def _motion_of_masses_and_supports(network: Network, values_m_s2: Array, parameters: Array) -> Array:
    """A mass with no sensor moves as the model says, bent by a static shape to meet the masses that have one."""
    inputs, outputs = values_m_s2[:, : network.input_count], values_m_s2[:, network.input_count :]
    sensing = network.sensing
    if np.linalg.matrix_rank(sensing) == network.mass_count:
        return np.hstack([outputs @ np.linalg.pinv(sensing).T, inputs])
    everywhere = replace(network, sensing=np.eye(network.mass_count)).model
    modelled = respond(everywhere, parameters[:, :, None], inputs, GRID_RATE_HZ)[:, :, 0]
    stiffness = network.stiffness_and_damping(parameters[-1])[0][:, : network.mass_count] * network.masses_kg[:, None]
    shapes = np.linalg.solve(stiffness, sensing.T)
    correction = (outputs - modelled @ sensing.T) @ (shapes @ np.linalg.pinv(sensing @ shapes)).T
    return np.hstack([modelled + correction, inputs])
