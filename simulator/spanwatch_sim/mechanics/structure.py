"""Masses joined by elements, in coordinates that move with the first ground node."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from spanwatch.site.components import Channel
from spanwatch.units import Axis
from spanwatch_sim.mechanics.springs import LINEAR
from spanwatch_sim.mechanics.stepping import Elements

Point: TypeAlias = Mapping[int, float]  # a displacement, as factors on the coordinates


@dataclass(frozen=True, slots=True, kw_only=True)
class Coordinate:
    """One degree of freedom of the simulated structure, with its mass or moment of inertia."""

    inertia: float  # kg, or kg m2
    axis: Axis | None  # None for a rotation
    support: int | None = None  # the ground node whose own motion this coordinate follows
    is_loaded: bool = True  # by what stands on it; not so the ground, or an axis that no component describes
    gyration_m: float = 1.0  # of a rotation: the radius of gyration


@dataclass(frozen=True, slots=True, kw_only=True)
class Element:
    """A spring, linear or hysteretic, and a dashpot in parallel between two points."""

    upper: Point
    lower: Point
    stiffness_n_per_m: float
    dashpot_n_s_per_m: float
    part: str | None = None
    law: int = LINEAR
    constants: tuple[float, float, float] = (0.0, 0.0, 0.0)


@dataclass(slots=True)
class Structure:
    """A lumped-mass model of a site: its degrees of freedom, its elements and the points that carry sensors."""

    coordinates: list[Coordinate] = field(default_factory=list)
    elements: list[Element] = field(default_factory=list)
    points: dict[Channel, Point] = field(default_factory=dict)

    def add_mass(self, mass_kg: float, axis: Axis) -> Point:
        return self._add(Coordinate(inertia=mass_kg, axis=axis))

    def add_rotation(self, inertia_kg_m2: float, mass_kg: float) -> Point:
        return self._add(Coordinate(inertia=inertia_kg_m2, axis=None, gyration_m=(inertia_kg_m2 / mass_kg) ** 0.5))

    def add_imposed_motion(self, axis: Axis, support: int | None = None) -> Point:
        """A unit mass that moves as it would with nothing on it."""
        return self._add(Coordinate(inertia=1.0, axis=axis, support=support, is_loaded=False))

    def _add(self, coordinate: Coordinate) -> Point:
        self.coordinates.append(coordinate)
        return {len(self.coordinates) - 1: 1.0}

    def packed(self) -> Elements:
        width = max(len({**element.upper, **element.lower}) for element in self.elements)
        dofs = np.zeros((len(self.elements), width), dtype=np.int64)
        deformation, push = np.zeros(dofs.shape), np.zeros(dofs.shape)
        for row, element in enumerate(self.elements):
            for column, dof in enumerate({**element.upper, **element.lower}):
                upper, lower = element.upper.get(dof, 0.0), element.lower.get(dof, 0.0)
                dofs[row, column], deformation[row, column] = dof, upper - lower
                coordinate = self.coordinates[dof]
                push[row, column] = (upper - coordinate.is_loaded * lower) / coordinate.inertia
        return Elements(
            dofs,
            deformation,
            push,
            np.array([element.stiffness_n_per_m for element in self.elements]),
            np.array([element.dashpot_n_s_per_m for element in self.elements]),
            np.array([element.law for element in self.elements], dtype=np.int64),
            np.array([element.constants for element in self.elements]),
        )
