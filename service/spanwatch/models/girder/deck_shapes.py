"""How one segment of deck may deform: cubic in plan between its stations, and linear in twist and stretch."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from spanwatch.arrays import Array

_GAUSS_POINTS = 4  # exact for the product of two cubics
_NEAREST_SHARE = 0.02  # of the length. Stations nearer than this would add a stiff coordinate and no accuracy


def spaced(positions_m: Sequence[float], length_m: float) -> list[float]:
    """In order, without those that all but coincide with the one before."""
    kept: list[float] = []
    for position_m in sorted(positions_m):
        if not kept or position_m - kept[-1] > _NEAREST_SHARE * length_m:
            kept.append(position_m)
    return kept


def quadrature(stations_m: Array) -> tuple[Array, Array]:
    """Points along the deck, and the length for which each stands."""
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    halves_m = np.diff(stations_m)[:, None] / 2
    return (stations_m[:-1, None] + halves_m * (1 + points)).ravel(), (halves_m * weights).ravel()


def linear_shape(stations_m: Array, at_m: float) -> Array:
    """Each station's share in the value at a point. Beyond the last station, the value stays as it is there."""
    return np.array([np.interp(at_m, stations_m, unit) for unit in np.eye(len(stations_m))])


@dataclass(frozen=True, eq=False)
class PlanBeam:
    """An Euler-Bernoulli beam whose coordinates are the deflections at its stations. Its slopes follow by statics."""

    stations_m: Array
    has_end_moments: bool  # then the slopes at both ends are coordinates too, times the length of an element

    @property
    def coordinate_count(self) -> int:
        return len(self.stations_m) + 2 * self.has_end_moments

    def shape(self, at_m: float, derivative: int = 0) -> Array:
        """Each coordinate's share in the deflection, slope or curvature at a point."""
        return self._hermite(at_m, derivative) @ self._condensation

    @cached_property
    def _condensation(self) -> Array:
        count = len(self.stations_m)
        curvatures = [
            np.sqrt(share) * self._hermite(at, 2) for at, share in zip(*quadrature(self.stations_m), strict=True)
        ]
        stiffness = np.transpose(curvatures) @ np.array(curvatures)
        kept = [*range(0, 2 * count, 2), *[1, 2 * count - 1] * self.has_end_moments]
        free = [index for index in range(2 * count) if index not in kept]
        basis = np.eye(2 * count)[:, kept]
        basis[:, count:] /= np.diff(self.stations_m).mean()
        basis[free] = -np.linalg.solve(stiffness[np.ix_(free, free)], stiffness[free] @ basis)
        return basis

    def _hermite(self, at_m: float, derivative: int) -> Array:
        """Over the deflection and the slope of each station in turn."""
        element = int(np.clip(np.searchsorted(self.stations_m, at_m) - 1, 0, len(self.stations_m) - 2))
        start_m, stop_m = self.stations_m[element : element + 2]
        length_m = stop_m - start_m
        xi = (at_m - start_m) / length_m
        powers = ([1, xi, xi**2, xi**3], [0, 1, 2 * xi, 3 * xi**2], [0, 0, 2, 6 * xi])[derivative]
        cubics = np.array([[1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]]) @ powers
        row = np.zeros(2 * len(self.stations_m))
        row[2 * element : 2 * element + 4] = cubics * [1, length_m, 1, length_m] / length_m**derivative
        return row


def with_midpoints(stations_m: Sequence[float], shortest_m: float) -> Array:
    """One more station in the middle of each span, which lets it bend in a half wave."""
    middles_m = [(start + stop) / 2 for start, stop in pairwise(stations_m) if stop - start > shortest_m]
    return np.array(sorted([*stations_m, *middles_m]))
