"""Distances on the earth. Straight lines serve: at 500 km one is 0.03% shorter than the arc."""

import math
from typing import TypeAlias

import numpy as np

from spanwatch.arrays import Array

Position: TypeAlias = tuple[float, float]  # latitude and longitude, in degrees

_EARTH_RADIUS_KM = 6371.0


def points_km(latitudes_deg: Array, longitudes_deg: Array) -> Array:
    """From the centre of the earth, with shape (n, 3)."""
    latitude, longitude = np.radians(latitudes_deg), np.radians(longitudes_deg)
    unit = (np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude))
    points: Array = _EARTH_RADIUS_KM * np.stack(unit, axis=-1)
    return points


def distance_km(one: Position, other: Position) -> float:
    north, east = math.radians(other[0] - one[0]), math.radians(other[1] - one[1])
    parallels = math.cos(math.radians(one[0])) * math.cos(math.radians(other[0]))
    return 2 * _EARTH_RADIUS_KM * math.sqrt(math.sin(north / 2) ** 2 + parallels * math.sin(east / 2) ** 2)
