"""A region that does not exist: roads with bridges, an earthquake, and its inventory and ShakeMap as files."""

import csv
import io
from dataclasses import dataclass
from datetime import datetime
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.times import to_iso

CENTRE_DEG: Final = (40.0, -40.0)  # in mid-ocean, so that nobody takes it for a real place
_KM_PER_DEG = 111.2
_HALF_WIDTH_KM = 60
_CLASSES = ("HWB3", "HWB4", "HWB5", "HWB7", "HWB10", "HWB11", "HWB12", "HWB15", "HWB17", "HWB19", "HWB22", "HWB28")
_CROSSINGS = ("Creek", "River", "Railway", "Canal", "Gorge", "Valley")
_ROADS = 6
_SA_1S_PER_PGA = 0.9


@dataclass(frozen=True, slots=True, kw_only=True)
class RegionalShaking:
    """An earthquake whose shaking falls with distance from its epicentre, and varies smoothly with the soil."""

    time: datetime
    epicentre_km: tuple[float, float] = (-8, 6)  # east and north of the region's centre
    depth_km: float = 11
    epicentral_pga_g: float = 0.5
    magnitude: float = 6.7

    def distance_km(self, east_km: Array | float, north_km: Array | float) -> Array:
        along_ground_km = np.hypot(east_km - self.epicentre_km[0], north_km - self.epicentre_km[1])
        return np.asarray(np.hypot(along_ground_km, self.depth_km))

    def pga_g(self, east_km: Array | float, north_km: Array | float) -> Array:
        soil = np.exp(0.25 * np.sin(np.divide(east_km, 9)) * np.cos(np.divide(north_km, 7)))
        return np.asarray(self.epicentral_pga_g * soil * self.depth_km / self.distance_km(east_km, north_km))


def position_deg(east_km: Array | float, north_km: Array | float) -> tuple[Array, Array]:
    """Latitude and longitude."""
    latitude_deg, longitude_deg = CENTRE_DEG
    east_km_per_deg = _KM_PER_DEG * np.cos(np.radians(latitude_deg))
    return latitude_deg + np.divide(north_km, _KM_PER_DEG), longitude_deg + np.divide(east_km, east_km_per_deg)


def inventory_csv(count: int, seed: int = 0) -> str:
    """Bridges of mixed classes along winding roads."""
    rng, text = np.random.default_rng(seed), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["id", "name", "route", "importance", "latitude", "longitude", "hazus_class", "spans", "skew_deg"])
    for road, share in enumerate(np.array_split(np.arange(count), _ROADS), start=1):
        along_km = np.sort(rng.uniform(-0.8, 0.8, len(share))) * _HALF_WIDTH_KM
        aside_km = rng.uniform(-18, 18) + 4 * np.sin(along_km / rng.uniform(7, 14) + rng.uniform(0, 6))
        points_km = (along_km + 1j * aside_km) * np.exp(1j * np.pi * road / _ROADS)
        for number, position in enumerate(zip(*position_deg(points_km.real, points_km.imag), strict=True), start=1):
            hazus_class = rng.choice(_CLASSES)
            writer.writerow(
                [
                    f"R{road}-{number:03}",
                    f"{rng.choice(_CROSSINGS)} Bridge {road}.{number}",
                    f"Route {road}",
                    "essential" if road == 1 else "standard",
                    *(f"{degrees:.5f}" for degrees in position),
                    hazus_class,
                    1 if hazus_class in ("HWB3", "HWB4") else rng.integers(2, 7),
                    rng.choice([0, 0, 15, 30, 45]),
                ]
            )
    return text.getvalue()


def shakemap_xml(shaking: RegionalShaking, *, map_id: str = "simulated", version: int = 1, side: int = 121) -> bytes:
    """A grid of `side` by `side` points, laid out as ShakeMap's."""
    steps_km = np.linspace(-_HALF_WIDTH_KM, _HALF_WIDTH_KM, side)
    east_km, north_km = (axis.ravel() for axis in np.meshgrid(steps_km, steps_km[::-1]))
    latitudes_deg, longitudes_deg = position_deg(east_km, north_km)
    pga_percent_g, rows = 100 * shaking.pga_g(east_km, north_km), io.StringIO()
    table = np.column_stack([longitudes_deg, latitudes_deg, pga_percent_g, _SA_1S_PER_PGA * pga_percent_g])
    np.savetxt(rows, table, ["%.4f", "%.4f", "%.4g", "%.4g"])
    latitude_deg, longitude_deg = position_deg(*shaking.epicentre_km)
    time_s = shaking.time.timestamp()
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="{map_id}" shakemap_version="{version}"
  process_timestamp="{to_iso(time_s + 60 * version)}" shakemap_event_type="ACTUAL">
<event event_id="{map_id}" magnitude="{shaking.magnitude}" depth="{shaking.depth_km}" lat="{latitude_deg:.4f}"
  lon="{longitude_deg:.4f}" event_timestamp="{to_iso(time_s)}" event_description="simulated earthquake"/>
<grid_specification lon_min="{longitudes_deg[0]:.4f}" lat_min="{latitudes_deg[-1]:.4f}"
  lon_max="{longitudes_deg[-1]:.4f}" lat_max="{latitudes_deg[0]:.4f}" nlon="{side}" nlat="{side}"/>
<grid_field index="1" name="LON" units="dd"/>
<grid_field index="2" name="LAT" units="dd"/>
<grid_field index="3" name="PGA" units="pctg"/>
<grid_field index="4" name="PSA10" units="pctg"/>
<grid_data>
{rows.getvalue()}</grid_data>
</shakemap_grid>
""".encode()
