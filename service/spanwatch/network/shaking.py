"""How hard one earthquake shook each bridge: as measured, or else by its ShakeMap, or else roughly."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from spanwatch.arrays import Array, Mask
from spanwatch.network.bridges import BridgeRegister
from spanwatch.network.earthquakes import RegionalEarthquake
from spanwatch.network.geography import points_km
from spanwatch.network.reports import EventReport
from spanwatch.network.shakemap import ShakeGrid

ShakingSource: TypeAlias = Literal["measured", "shakemap", "rough"]
SOURCES: Final[tuple[ShakingSource | None, ...]] = (None, "rough", "shakemap", "measured")
UNKNOWN, ROUGH, SHAKEMAP, MEASURED = range(4)

ROUGH_WITHIN_KM: Final = 50
_NEIGHBOURS = 4
_NEAREST_KM = 0.1  # closer than this, a neighbour weighs no more
_LEAST_G = 1e-6


@dataclass(frozen=True, slots=True, kw_only=True)
class ShakingField:
    """One earthquake's shaking at each bridge of a register. NaN marks what is not known."""

    earthquake: RegionalEarthquake
    sa_1s_g: NDArray[np.float32]
    pga_g: NDArray[np.float32]
    sources: NDArray[np.int8]  # of Sa(1.0 s), as places in SOURCES
    events: dict[int, list[EventReport]]  # by the bridge's index


def shaking_field(register: BridgeRegister, earthquake: RegionalEarthquake, grids: Iterable[ShakeGrid]) -> ShakingField:
    """Where several of its `grids` cover a bridge, the first counts."""
    events: dict[int, list[EventReport]] = {}
    for sighting in earthquake.sightings:
        events.setdefault(register.index[sighting.bridge_id], []).append(sighting.event)
    recorded_g, is_whole = np.full((len(register), 2), np.nan), np.zeros(len(register), bool)
    for index, own in events.items():
        # Until an event closes it has no spectrum. Sa(1.0 s) is then taken to be the PGA, which is of its size.
        peaks_g = [(event.pga_g if event.sa_1s_g is None else event.sa_1s_g, event.pga_g) for event in own]
        recorded_g[index] = np.fmax.reduce(np.array(peaks_g, float))
        is_whole[index] = all(event.stage == "final" and None not in (event.sa_1s_g, event.pga_g) for event in own)

    shaking_g = np.full((len(register), 2), np.nan)
    for grid in grids:
        sampled_g = np.column_stack(grid.sample_g(register.latitudes_deg, register.longitudes_deg))
        shaking_g = np.where(np.isnan(shaking_g[:, :1]), sampled_g, shaking_g)
    sources = np.where(np.isnan(shaking_g[:, 0]), UNKNOWN, SHAKEMAP).astype(np.int8)
    unmapped = (sources == UNKNOWN) & (not earthquake.is_local)
    shaking_g[unmapped] = _from_neighbours_g(register, recorded_g, unmapped)
    sources[unmapped & np.isfinite(shaking_g[:, 0])] = ROUGH

    # A record that is not whole may have missed the peak, so it can only raise an estimate.
    sources[np.isfinite(recorded_g[:, 0]) & ~(recorded_g[:, 0] <= shaking_g[:, 0])] = ROUGH
    shaking_g = np.where(is_whole[:, None], recorded_g, np.fmax(recorded_g, shaking_g))
    sources[is_whole] = MEASURED
    sa_1s_g, pga_g = shaking_g.T.astype(np.float32)
    return ShakingField(earthquake=earthquake, sa_1s_g=sa_1s_g, pga_g=pga_g, sources=sources, events=events)


def _from_neighbours_g(register: BridgeRegister, recorded_g: Array, wanted: Mask) -> Array:
    """The geometric mean of the nearest records, each weighted by the inverse square of its distance."""
    is_placed = np.isfinite(register.latitudes_deg)
    stations, targets = is_placed & np.isfinite(recorded_g).all(axis=1), is_placed & wanted
    estimates_g = np.full(recorded_g.shape, np.nan)
    if stations.any() and targets.any():
        from scipy.spatial import KDTree  # most gateways never need it

        points = points_km(register.latitudes_deg, register.longitudes_deg)
        away_km, nearest = KDTree(points[stations]).query(points[targets], _NEIGHBOURS, 0, 2, ROUGH_WITHIN_KM)
        weights = np.maximum(away_km, _NEAREST_KM)[..., None] ** -2.0  # 0 where there are too few within reach
        logs = np.log(np.maximum(recorded_g[stations], _LEAST_G))[np.minimum(nearest, stations.sum() - 1)]
        with np.errstate(invalid="ignore"):
            estimates_g[targets] = np.exp((weights * logs).sum(axis=1) / weights.sum(axis=1))
    return estimates_g[wanted]
