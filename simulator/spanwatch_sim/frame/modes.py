"""A frame in one state of damage, reduced to its modes, with the rest of them as static corrections.

The displacements are u = R g + Phi q + S (loads): the ground's own motion g carried through the frame, the modes, and
what the modes that are left out would deflect. Yielding is a load, kh u_p, on the elastic frame.
"""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np
from scipy import linalg

from spanwatch.arrays import Array
from spanwatch_sim.frame.model import Material, SpaceFrame, stiffness_matrix
from spanwatch_sim.frame.stiffness import FrameStiffness

HIGHEST_HZ: Final = 40.0
_LEAST_MODES = 3
_MOST_DAMPING = 0.9
# A mode's damping ratio is the component's, times these weighted by the mode's strain energy.
_DAMPING: Final[dict[Material, float]] = {"deck": 0.5, "pier": 0.8, "rubber": 1.0, "isolator": 0.5, "soil": 4.0}


@dataclass(frozen=True, slots=True, kw_only=True)
class FrameModes:
    """The modes of a frame, and the matrices that load them and read them. Shapes have unit modal mass."""

    stiffnesses: Array  # of the springs
    hysteretic: Array  # kh: what each yielding spring loses on yielding
    omegas_rad_s: Array
    damping_ratios: Array
    shapes: Array  # Phi: (degree of freedom, mode)
    influence: Array  # R: (degree of freedom, ground axis)
    participation: Array  # the modal force of a unit acceleration of each ground axis
    inertial_residual: Array  # S of the same
    plastic_loads: Array  # the modal force of a unit plastic deformation of each yielding spring
    plastic_residual: Array  # S of the same


def reduce_to_modes(
    frame: SpaceFrame, stiffness: FrameStiffness, remaining: Array, post_yield_remaining: Array, damping_ratio: float
) -> FrameModes:
    """`remaining` is shaped (part, axis), and `post_yield_remaining` has one share for each part."""
    springs, yielding = stiffness.of_springs(remaining), stiffness.yielding
    free, ground, masses = frame.free_dofs, frame.ground_dofs, np.array(frame.inertias)
    matrix = stiffness_matrix(stiffness.deformations, springs)
    inner = matrix[np.ix_(free, free)]
    factor = linalg.cho_factor(inner, check_finite=False)
    scale = masses[free] ** -0.5
    squares, vectors = linalg.eigh(inner * scale * scale[:, None], driver="evd", check_finite=False)
    count = max(int(np.searchsorted(squares, (math.tau * HIGHEST_HZ) ** 2)), _LEAST_MODES)
    if squares[0] <= 0:
        raise linalg.LinAlgError("the frame is a mechanism")
    squares, shapes = squares[:count], np.zeros((len(masses), count))
    shapes[free] = vectors[:, :count] * scale[:, None]

    def deflection(loads: Array) -> Array:
        result = np.zeros(loads.shape)
        result[free] = linalg.cho_solve(factor, loads[free], check_finite=False)
        return result

    def residual(loads: Array) -> Array:
        return np.asarray(deflection(loads) - (shapes / squares) @ (shapes.T @ loads))

    influence = deflection(-matrix[:, ground])
    influence[ground] = np.eye(len(ground))
    inertial = -masses[:, None] * influence
    post_yield = yielding.post_yield_ratios * post_yield_remaining[stiffness.parts[yielding.rows]]
    hysteretic = springs[yielding.rows] * (1 - post_yield)
    plastic = stiffness.deformations[yielding.rows].toarray().T * hysteretic
    weights = np.array([_DAMPING[spring.material] for spring in frame.springs])
    weighted = (weights * springs) @ (stiffness.deformations @ shapes) ** 2 / squares
    return FrameModes(
        stiffnesses=springs,
        hysteretic=hysteretic,
        omegas_rad_s=np.sqrt(squares),
        damping_ratios=np.minimum(damping_ratio * weighted, _MOST_DAMPING),
        shapes=shapes,
        influence=influence,
        participation=shapes.T @ inertial,
        inertial_residual=residual(inertial),
        plastic_loads=shapes.T @ plastic,
        plastic_residual=residual(plastic),
    )
