"""A frame as joints and natural deformations, so that its stiffness matrix is K = B' diag(k) B."""

import math
from dataclasses import dataclass, field, replace
from typing import Final, Literal, Self, TypeAlias

import numpy as np
from scipy import sparse

from spanwatch.arrays import Array, Indices

Material: TypeAlias = Literal["deck", "pier", "rubber", "isolator", "soil"]
Vector: TypeAlias = tuple[float, float, float]

FIXED: Final = 0  # the degree of freedom that stands for all those that never move


def turned(angle_deg: float) -> Array:
    """Rows: the x, y and z of a frame that is turned anticlockwise in plan."""
    cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    return np.array([[cos, sin, 0.0], [-sin, cos, 0.0], [0.0, 0.0, 1.0]])


@dataclass(frozen=True, slots=True)
class LinearForm:
    """A displacement or a rotation, as factors on degrees of freedom."""

    dofs: Indices
    factors: Array

    def __add__(self, other: "LinearForm") -> "LinearForm":
        return LinearForm(np.concatenate([self.dofs, other.dofs]), np.concatenate([self.factors, other.factors]))

    def __sub__(self, other: "LinearForm") -> "LinearForm":
        return self + other * -1.0

    def __mul__(self, factor: float) -> "LinearForm":
        return LinearForm(self.dofs, self.factors * factor)


@dataclass(frozen=True, slots=True)
class Joint:
    """A point with three translations and three rotations, or one at the end of a rigid arm from such a point."""

    dofs: Indices
    arm_m: Vector = (0.0, 0.0, 0.0)

    def offset(self, by_m: Array | Vector) -> Self:
        x, y, z = self.arm_m
        return replace(self, arm_m=(x + by_m[0], y + by_m[1], z + by_m[2]))

    def along(self, direction: Array) -> LinearForm:
        (x, y, z), (a, b, c) = self.arm_m, direction
        return LinearForm(self.dofs, np.array([a, b, c, y * c - z * b, z * a - x * c, x * b - y * a]))

    def about(self, direction: Array) -> LinearForm:
        return LinearForm(self.dofs[3:], direction)

    def slope(self, deflection: Array, axis: Array) -> LinearForm:
        """Of a beam along `axis` that deflects in the other direction."""
        (x, y, z), (a, b, c) = axis, deflection
        return self.about(np.array([y * c - z * b, z * a - x * c, x * b - y * a]))


@dataclass(frozen=True, slots=True, kw_only=True)
class FrameSpring:
    """One natural deformation of the frame and its stiffness: a spring, or one of the six of a beam."""

    deformation: LinearForm
    stiffness: float  # N/m, or N m/rad
    material: Material
    part: str | None = None  # whose lateral stiffness it belongs to
    axis: int = 0  # of that part: 0 is its x, 1 its y
    scales: bool = False  # whether damage to the part softens it
    is_shear: bool = False  # whether its force counts towards the part's


@dataclass(slots=True)
class SpaceFrame:
    """The degrees of freedom, lumped masses and springs of a girder, and the points at which it is read."""

    inertias: list[float] = field(default_factory=lambda: [0.0])
    springs: list[FrameSpring] = field(default_factory=list)
    ground: dict[str, Joint] = field(default_factory=dict)  # by node
    sensors: dict[str, list[LinearForm]] = field(default_factory=dict)  # by node: x, y and z
    gauges: dict[str, list[LinearForm]] = field(default_factory=dict)  # by part: its deformation in x and y
    heads: list[Joint] = field(default_factory=list)  # held in plan when a pier's lateral stiffness is measured

    def add_dofs(self, *inertias: float) -> Indices:
        self.inertias += inertias
        return np.arange(len(self.inertias) - len(inertias), len(self.inertias))

    def add_joint(self, mass_kg: float, inertias_kg_m2: Vector) -> Joint:
        return Joint(self.add_dofs(mass_kg, mass_kg, mass_kg, *inertias_kg_m2))

    def ground_joint(self, node_id: str) -> Joint:
        if node_id not in self.ground:
            self.ground[node_id] = Joint(np.concatenate([self.add_dofs(0.0, 0.0, 0.0), [FIXED] * 3]))
        return self.ground[node_id]

    def add_spring(self, deformation: LinearForm, stiffness: float, material: Material) -> None:
        self.springs.append(FrameSpring(deformation=deformation, stiffness=stiffness, material=material))

    @property
    def ground_dofs(self) -> Indices:
        return np.concatenate([joint.dofs[:3] for joint in self.ground.values()])

    @property
    def free_dofs(self) -> Indices:
        return np.flatnonzero(self.inertias)

    def matrix(self, forms: list[LinearForm]) -> sparse.csr_array:
        """A row for each form, and a column for each degree of freedom."""
        rows = np.repeat(np.arange(len(forms)), [len(form.dofs) for form in forms])
        dofs, factors = np.concatenate([f.dofs for f in forms]), np.concatenate([f.factors for f in forms])
        return sparse.csr_array((factors, (rows, dofs)), shape=(len(forms), len(self.inertias)))


def bending(
    first: Joint, second: Joint, axis: Array, deflection: Array, length_m: float, rigidity_n_m2: float
) -> list[tuple[LinearForm, float]]:
    """An Euler-Bernoulli beam in one plane: its sway, whose force is the shear, and its uniform curvature."""
    slopes = first.slope(deflection, axis), second.slope(deflection, axis)
    sway = second.along(deflection) - first.along(deflection) - (slopes[0] + slopes[1]) * (length_m / 2)
    return [(sway, 12 * rigidity_n_m2 / length_m**3), (slopes[1] - slopes[0], rigidity_n_m2 / length_m)]


def stiffness_matrix(deformations: sparse.csr_array, stiffnesses: Array) -> Array:
    return np.asarray((deformations.T @ deformations.multiply(stiffnesses[:, None])).toarray())
