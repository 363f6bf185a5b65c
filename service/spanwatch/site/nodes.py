"""The `[[nodes]]` of a site file."""

from typing import Literal, TypeAlias

from pydantic import field_validator

from spanwatch.site.base import Id, Table
from spanwatch.units import AXES, Axis, Units

Direction: TypeAlias = Literal["x", "y", "z", "-x", "-y", "-z"]


class Node(Table):
    """A `[[nodes]]` entry: one three-axis accelerometer, its role, its orientation and its names in records."""

    id: Id
    role: Literal["ground", "structure"] = "structure"
    axes: tuple[Direction, Direction, Direction] = ("x", "y", "z")
    units: Units = "m/s2"
    columns: dict[Axis, str] | None = None
    position_m: tuple[float, float, float] | None = None  # for the drawing and the simulated radio network

    @field_validator("axes")
    @classmethod
    def _each_direction_once(cls, axes: tuple[Direction, ...]) -> tuple[Direction, ...]:
        if len({direction[-1] for direction in axes}) < len(AXES):
            raise ValueError(
                'two of the sensor\'s axes lie on one line. Name x, y and z once each, as in ["y", "-x", "z"]'
            )
        return axes

    @field_validator("columns")
    @classmethod
    def _each_column_once(cls, columns: dict[Axis, str] | None) -> dict[Axis, str] | None:
        if columns and len(set(columns.values())) < len(columns):
            raise ValueError("two axes have the same column. Give each its own")
        return columns

    def column_names(self, sensor_axis: Axis) -> list[str]:
        """What a record may call it. The default name always holds, so that exported records read back."""
        own = (self.columns or {}).get(sensor_axis)
        return [*([own] if own else []), f"{self.id}.{sensor_axis}"]

    def direction_of(self, sensor_axis: Axis) -> tuple[int, float]:
        """The index of the site axis along which a sensor axis lies, and +1 or -1 for its sense."""
        direction = self.axes[AXES.index(sensor_axis)]
        return "xyz".index(direction[-1]), -1.0 if direction.startswith("-") else 1.0

    def sensor_axis_along(self, site_axis: Axis) -> Axis:
        return next(axis for axis, direction in zip(AXES, self.axes, strict=True) if direction[-1] == site_axis)
