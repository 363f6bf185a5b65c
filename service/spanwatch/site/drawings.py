"""A support's stiffness from what its drawings give: a column's section, a rubber pad, or an isolator's loop."""

import math
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from spanwatch.site.base import Positive, Table

PlanAxis: TypeAlias = Literal["x", "y"]
Count: TypeAlias = Annotated[int, Field(ge=1, le=64)]

_MPA = 1e6
_CONCRETE_STRENGTH_PA = (5e6, 2e8)


class PierColumns(Table):
    """The equal concrete columns of one pier, side by side along its line."""

    count: Count = 1
    diameter_m: Positive | None = None
    size_m: tuple[Positive, Positive] | None = None  # of a rectangle: longitudinal, transverse
    concrete_strength_pa: Positive | None = None  # f'c
    elastic_modulus_pa: Annotated[float, Field(ge=1e9, le=3e11)] | None = None
    effective_inertia_ratio: Annotated[float, Field(gt=0, le=1)] = 0.7  # of the gross section, for cracks in service

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if (self.diameter_m is None) == (self.size_m is None):
            raise ValueError("its section needs one shape. Give diameter_m, or size_m = [longitudinal, transverse]")
        if (self.concrete_strength_pa is None) == (self.elastic_modulus_pa is None):
            raise ValueError("its material needs one figure. Give concrete_strength_pa or elastic_modulus_pa")
        low_pa, high_pa = _CONCRETE_STRENGTH_PA
        if self.concrete_strength_pa and not low_pa <= self.concrete_strength_pa <= high_pa:
            raise ValueError("no concrete has that strength. Give concrete_strength_pa in Pa, as in 30e6 for 30 MPa")
        return self

    def stiffness_n_per_m(self, axis: PlanAxis, height_m: float, *, is_built_in: bool) -> float:
        """12 EI / h^3 where the deck or a cap beam keeps the heads from turning, and otherwise 3 EI / h^3."""
        is_head_held = is_built_in if axis == "x" else self.count > 1
        rigidity_n_m2 = self._modulus_pa * self.effective_inertia_ratio * self._inertia_m4(axis)
        return self.count * (12 if is_head_held else 3) * rigidity_n_m2 / height_m**3

    @property
    def _modulus_pa(self) -> float:
        """E = 4700 sqrt(f'c) in MPa, as ACI 318 gives it for concrete of normal weight."""
        return self.elastic_modulus_pa or 4700 * _MPA * math.sqrt((self.concrete_strength_pa or 0) / _MPA)

    def _inertia_m4(self, axis: PlanAxis) -> float:
        if self.size_m is None:
            return math.pi * (self.diameter_m or 0) ** 4 / 64
        depth_m, breadth_m = self.size_m if axis == "x" else self.size_m[::-1]
        return breadth_m * depth_m**3 / 12


class RubberPads(Table):
    """Equal elastomeric bearings. The area and the total thickness of rubber are those of one."""

    count: Count = 1
    shear_modulus_pa: Annotated[float, Field(ge=1e5, le=1e8)]
    area_m2: Annotated[float, Field(gt=0, le=20)]
    thickness_m: Annotated[float, Field(gt=0, le=2)]

    @property
    def stiffness_n_per_m(self) -> float:
        return self.count * self.shear_modulus_pa * self.area_m2 / self.thickness_m


class Isolators(Table):
    """Equal isolators, by the bilinear loop of one: characteristic strength, post-yield and elastic stiffness."""

    count: Count = 1
    qd_n: Positive
    kd_n_per_m: Positive
    ku_n_per_m: Positive

    @model_validator(mode="after")
    def _softens_on_yielding(self) -> Self:
        if self.kd_n_per_m >= self.ku_n_per_m:
            raise ValueError("kd_n_per_m is not below ku_n_per_m. Kd is the stiffness after yield, and Ku that before")
        return self

    @property
    def stiffness_n_per_m(self) -> float:
        return self.count * self.ku_n_per_m

    @property
    def post_yield_ratio(self) -> float:
        return self.kd_n_per_m / self.ku_n_per_m

    @property
    def yield_force_n(self) -> float:
        return self.count * self.qd_n / (1 - self.post_yield_ratio)
