"""Units of acceleration, the names of the three axes, and the range of temperatures."""

from typing import Final, Literal, TypeAlias

G_M_S2: Final = 9.80665

Axis: TypeAlias = Literal["x", "y", "z"]
AXES: Final[tuple[Axis, ...]] = ("x", "y", "z")

Units: TypeAlias = Literal["m/s2", "g", "mg", "gal", "cm/s2"]
M_S2_PER_UNIT: Final[dict[str, float]] = {"m/s2": 1.0, "g": G_M_S2, "mg": G_M_S2 / 1000, "gal": 0.01, "cm/s2": 0.01}

# Of a bridge. Thermometers report a failure by a value beyond, such as -127 or 85.
PLAUSIBLE_TEMPERATURES_C: Final = (-60.0, 80.0)
