"""The stiffness of every spring of a frame, for a given state of damage."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from spanwatch.arrays import Array, Indices
from spanwatch.site.girder import Girder
from spanwatch_sim.frame.model import SpaceFrame, stiffness_matrix, turned
from spanwatch_sim.frame.supports import lateral_stiffness_n_per_m
from spanwatch_sim.happenings import AsBuilt

_TOLERANCE = 1e-4
_MOST_ITERATIONS = 60
_HINGE_HARDENING = 0.01  # of the footing's rocking stiffness, which is about 6% of a cantilever's lateral one
_STIFFEST_POST_YIELD = 0.95  # of the elastic stiffness


class YieldingSprings(NamedTuple):
    """The bilinear springs, in pairs x, y that share a yield surface."""

    rows: Indices  # among the frame's springs
    limits: Array  # the elastic deformation at which each yields alone
    post_yield_ratios: Array


class FrameStiffness:
    """The springs' stiffnesses, with each pier's EI set to give its lateral stiffness as it stands in the bridge.

    That is its shear when the deck and the caps sway by one metre, free to turn and to rise.
    """

    def __init__(self, frame: SpaceFrame, girder: Girder, as_built: AsBuilt) -> None:
        self._girder, self._as_built = girder, as_built
        springs, ids = frame.springs, [support.id for support in girder.supports]
        self.deformations = frame.matrix([spring.deformation for spring in springs])
        self.parts = np.array([ids.index(spring.part) if spring.part else -1 for spring in springs])
        self._axes = np.array([spring.axis for spring in springs])
        self._scales = np.array([spring.scales for spring in springs])
        self.shears = np.zeros((len(ids), 2, len(springs)))  # from the springs' forces to the parts'
        for row, spring in enumerate(springs):
            self.shears[self.parts[row], spring.axis, row] = spring.is_shear

        loose = np.setdiff1d(frame.free_dofs, [joint.dofs[:2] for joint in frame.heads])
        sways = np.zeros((len(frame.inertias), 2))
        for joint in frame.heads:
            sways[joint.dofs[:2]] = np.eye(2)
        self._loose, self._swayed = self.deformations[:, loose], self.deformations @ sways
        self._directions = np.array([turned(girder.skew_of(support))[:2, :2] for support in girder.supports])
        self._is_pier = np.array([[support.kind == "pier"] * 2 for support in girder.supports])
        self._as_built_n_per_m = np.array([lateral_stiffness_n_per_m(girder, one, as_built) for one in girder.supports])
        guesses = np.array([spring.stiffness for spring in springs])
        self._intact = self._calibrated(guesses, self._as_built_n_per_m, self._is_pier)
        self.yielding = self._yielding_springs()

    def of_springs(self, remaining: Array) -> Array:
        """`remaining` is the share that each part keeps of its lateral stiffness, shaped (part, axis)."""
        scaled = self._scaled(self._intact, remaining)
        return self._calibrated(scaled, self._as_built_n_per_m * remaining, self._is_pier & (remaining != 1))

    def lateral_n_per_m(self, stiffnesses: Array) -> Array:
        """Each part's shear for one metre of the deck's sway in the part's own x and y. It is meant for piers."""
        shears = self.shears @ (stiffnesses[:, None] * self._sway(stiffnesses))
        return np.asarray(np.einsum("pas,pas->pa", shears, self._directions))

    def _sway(self, stiffnesses: Array) -> Array:
        """Every spring's deformation, for a sway along the site's x and one along its y."""
        loads = self._loose.T @ (stiffnesses[:, None] * self._swayed)
        factor = linalg.cho_factor(stiffness_matrix(self._loose, stiffnesses), check_finite=False)
        return np.asarray(self._swayed - self._loose @ linalg.cho_solve(factor, loads, check_finite=False))

    def _scaled(self, stiffnesses: Array, factors: Array) -> Array:
        return np.asarray(stiffnesses * np.where(self._scales, factors[self.parts, self._axes], 1.0))

    def _calibrated(self, stiffnesses: Array, targets_n_per_m: Array, wanted: NDArray[np.bool_]) -> Array:
        for _ in range(_MOST_ITERATIONS if wanted.any() else 0):
            errors = np.ones(wanted.shape)
            errors[wanted] = targets_n_per_m[wanted] / self.lateral_n_per_m(stiffnesses)[wanted]
            if np.abs(errors - 1).max() < _TOLERANCE:
                break
            stiffnesses = self._scaled(stiffnesses, errors.clip(0.1, 10))
        return stiffnesses

    def _yielding_springs(self) -> YieldingSprings:
        springs: list[tuple[np.integer, float, float]] = []
        as_built = self._as_built
        for index, support in enumerate(self._girder.supports):
            rows = np.flatnonzero(self.parts == index)
            if loop := support.loop:
                force_n = loop.yield_force_n * as_built.yield_force.get(support.id, 1.0)
                ratio = loop.post_yield_ratio * as_built.post_yield_ratio.get(support.id, 1.0)
                limits_m = force_n / self._as_built_n_per_m[index]
                springs += [(row, limits_m[self._axes[row]], min(ratio, _STIFFEST_POST_YIELD)) for row in rows]
            elif support.id in as_built.yield_m:  # a hinge at the foot, in series with the footing's rocking
                hinges = rows[~self._scales[rows]]
                tilts = np.abs((self._sway(self._intact)[hinges] * self._directions[index]).sum(axis=1))
                limits = tilts * as_built.yield_m[support.id]
                springs += [(row, limit, _HINGE_HARDENING) for row, limit in zip(hinges, limits, strict=True)]
        table = np.array(springs).reshape(-1, 3).T.copy()
        return YieldingSprings(table[0].astype(np.int64), table[1], table[2])
