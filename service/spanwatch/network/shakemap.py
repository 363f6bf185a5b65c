"""A ShakeMap: its earthquake, and the shaking that it estimates at any point within it."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from spanwatch.arrays import Array
from spanwatch.results.event import Result, Time

_EDGE_CELLS = 0.02  # a grid's coordinates are rounded, so a point on its edge may seem just outside


class MapOrigin(Result):
    """The earthquake that a ShakeMap is of, and which version of the map this is."""

    id: str
    version: int
    processed: Time
    time: Time
    latitude_deg: float
    longitude_deg: float
    magnitude: float
    place: str
    is_scenario: bool

    @property
    def position(self) -> tuple[float, float]:
        return self.latitude_deg, self.longitude_deg

    @property
    def recency(self) -> tuple[float, int, str]:
        return self.processed.timestamp(), self.version, self.id


@dataclass(frozen=True, slots=True, kw_only=True)
class ShakeGrid:
    """Shaking on a regular grid, whose rows run from south to north and whose columns from west to east."""

    south_deg: float
    north_deg: float
    west_deg: float
    east_deg: float  # beyond 180 where the grid crosses that meridian
    values_g: NDArray[np.float32]  # (rows, columns, 2): Sa(1.0 s), and PGA or NaN

    def is_same_as(self, other: "ShakeGrid | None") -> bool:
        extent = attrgetter("south_deg", "north_deg", "west_deg", "east_deg")
        if other is None or extent(other) != extent(self):
            return False
        return np.array_equal(self.values_g, other.values_g, equal_nan=True)

    def sample_g(self, latitudes_deg: Array, longitudes_deg: Array) -> tuple[Array, Array]:
        """Sa(1.0 s) and PGA, interpolated bilinearly. NaN outside the grid."""
        rows, columns, _ = self.values_g.shape
        middle_deg = (self.west_deg + self.east_deg) / 2
        eastward_deg = (longitudes_deg - middle_deg + 180) % 360 - 180 + middle_deg - self.west_deg
        x = eastward_deg / (self.east_deg - self.west_deg) * (columns - 1)
        y = (latitudes_deg - self.south_deg) / (self.north_deg - self.south_deg) * (rows - 1)
        inside = (np.minimum(x, columns - 1 - x) >= -_EDGE_CELLS) & (np.minimum(y, rows - 1 - y) >= -_EDGE_CELLS)
        x, y = np.clip(x[inside], 0, columns - 1), np.clip(y[inside], 0, rows - 1)
        column, row = np.minimum(x.astype(int), columns - 2), np.minimum(y.astype(int), rows - 2)
        east, north = (x - column)[:, None], (y - row)[:, None]
        lower, upper = (
            self.values_g[at, column] * (1 - east) + self.values_g[at, column + 1] * east for at in (row, row + 1)
        )
        sampled = np.full((len(inside), 2), np.nan)
        sampled[inside] = lower * (1 - north) + upper * north
        return sampled[:, 0], sampled[:, 1]


@dataclass(frozen=True, slots=True)
class ShakeMap:
    """One version of one earthquake's map of estimated shaking."""

    origin: MapOrigin
    grid: ShakeGrid
