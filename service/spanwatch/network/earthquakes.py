"""Groups the events of many bridges, and ShakeMaps, into earthquakes. The order of arrival plays no part."""

import bisect
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from operator import attrgetter
from typing import Final

from spanwatch.network.geography import Position, distance_km
from spanwatch.network.reports import EventReport
from spanwatch.network.shakemap import MapOrigin


@dataclass(frozen=True, slots=True, kw_only=True)
class GroupingCriteria:
    """When two observations are of one earthquake."""

    slowest_wave_km_s: float = 2.5  # surface waves, which may be the first to trigger a distant bridge
    shear_wave_km_s: float = 3.5  # a record that ended before these arrived is of something else
    slack_s: float = 30  # for a trigger that comes late in the shaking
    farthest_km: float = 600
    unplaced_km: float = 100  # assumed for a bridge with no position
    longest_open_s: float = 300  # of an event whose gateway never closed it
    same_origin_s: float = 16  # two agencies' maps of one earthquake
    same_origin_km: float = 100

    def latest_start_s(self, distance_km: float) -> float:
        return distance_km / self.slowest_wave_km_s + self.slack_s


GROUPING: Final = GroupingCriteria()


@dataclass(frozen=True, slots=True)
class Sighting:
    """One bridge's event, with where that bridge stands."""

    bridge_id: str
    site_id: str
    position: Position | None
    event: EventReport

    @property
    def key(self) -> str:
        """A gateway chooses its events' ids, and must not be able to take another's."""
        return self.event.id if self.event.id.rpartition("-")[0] == self.site_id else f"{self.site_id}:{self.event.id}"

    @property
    def start_s(self) -> float:
        return self.event.start.timestamp()

    @property
    def end_s(self) -> float:
        return self.event.end.timestamp() if self.event.end else self.start_s + GROUPING.longest_open_s


@dataclass(slots=True)
class RegionalEarthquake:
    """One earthquake across the network: its ShakeMaps, the latest first, and its events, the earliest first."""

    origins: list[MapOrigin] = field(default_factory=list)
    sightings: list[Sighting] = field(default_factory=list)
    is_local: bool = False  # as with a knocked sensor: someone has declared that it says nothing of other bridges

    @property
    def origin(self) -> MapOrigin | None:
        return self.origins[0] if self.origins else None

    @property
    def keys(self) -> list[str]:
        """It answers to each of them, so a link to it outlives the arrival of a map or of an earlier event."""
        return [*(origin.id for origin in self.origins), *(sighting.key for sighting in self.sightings)]

    @property
    def id(self) -> str:
        return self.origin.id if self.origin else self.sightings[0].key

    @property
    def time(self) -> datetime:
        return self.origin.time if self.origin else self.sightings[0].event.start

    @property
    def is_scenario(self) -> bool:
        return self.origin is not None and self.origin.is_scenario

    @property
    def title(self) -> str:
        when = f"{self.time:%Y-%m-%d %H:%M} UTC"
        if self.origin is None:
            return f"{'Local shaking' if self.is_local else 'Earthquake'} of {when}"
        what = f"M{self.origin.magnitude:.1f} {self.origin.place}".strip()
        return f"Scenario: {what}" if self.is_scenario else f"{what}, {when}"


def group_earthquakes(
    origins: Iterable[MapOrigin], sightings: Iterable[Sighting], local_keys: Collection[str] = ()
) -> list[RegionalEarthquake]:
    """Oldest first. A long event can hold a foreshock and its main shock, and then belongs to both."""
    mapped = _by_origin(origins)
    real = [earthquake for earthquake in mapped if not earthquake.is_scenario]
    times_s = [earthquake.time.timestamp() for earthquake in real]
    reach_s = GROUPING.latest_start_s(GROUPING.farthest_km)
    unmapped: list[RegionalEarthquake] = []
    under_way: list[RegionalEarthquake] = []
    for sighting in sorted(sightings, key=lambda one: (one.start_s, one.key)):
        near = real[bisect.bisect(times_s, sighting.start_s - reach_s) : bisect.bisect(times_s, sighting.end_s)]
        homes = [earthquake for earthquake in near if _has_recorded(sighting, earthquake.origins[0])]
        under_way = [one for one in under_way if sighting.start_s - one.sightings[0].start_s <= reach_s]
        homes = homes or [one for one in under_way if _follows(sighting, one.sightings[0])][-1:]
        if not homes:
            homes = [RegionalEarthquake()]
            unmapped += homes
            under_way += homes
        for earthquake in homes:
            earthquake.sightings.append(sighting)
    for earthquake in unmapped:  # a ShakeMap or one more bridge's record overrules the declaration
        earthquake.is_local = all(sighting.key in local_keys for sighting in earthquake.sightings)
    return sorted([*mapped, *unmapped], key=lambda earthquake: (earthquake.time, earthquake.id))


def _by_origin(origins: Iterable[MapOrigin]) -> list[RegionalEarthquake]:
    """Oldest first."""
    earthquakes: list[RegionalEarthquake] = []
    apart, time_of = timedelta(seconds=GROUPING.same_origin_s), attrgetter("time")
    for origin in sorted(origins, key=lambda one: one.recency, reverse=True):
        first = bisect.bisect_left(earthquakes, origin.time - apart, key=time_of)
        near = earthquakes[first : bisect.bisect(earthquakes, origin.time + apart, key=time_of)]
        if same := next((one for one in near if _is_same(origin, one.origins[0])), None):
            same.origins.append(origin)
        else:
            bisect.insort(earthquakes, RegionalEarthquake([origin]), key=time_of)
    return earthquakes


def _is_same(one: MapOrigin, other: MapOrigin) -> bool:
    """Of two at much the same time. Magnitudes must agree too, or a small shock's map could hide a large one's."""
    return (
        not (one.is_scenario or other.is_scenario)
        and distance_km(one.position, other.position) <= GROUPING.same_origin_km
        and abs(one.magnitude - other.magnitude) <= 0.5
    )


def _has_recorded(sighting: Sighting, origin: MapOrigin) -> bool:
    away_km, origin_s = _away_km(sighting.position, origin.position), origin.time.timestamp()
    arrival_s = origin_s + (away_km / GROUPING.shear_wave_km_s if sighting.position else 0)
    is_in_time = sighting.start_s <= origin_s + GROUPING.latest_start_s(away_km) and sighting.end_s >= arrival_s
    return is_in_time and away_km <= GROUPING.farthest_km


def _follows(sighting: Sighting, first: Sighting) -> bool:
    away_km = _away_km(sighting.position, first.position)
    return away_km <= GROUPING.farthest_km and sighting.start_s - first.start_s <= GROUPING.latest_start_s(away_km)


def _away_km(one: Position | None, other: Position | None) -> float:
    return distance_km(one, other) if one and other else GROUPING.unplaced_km
