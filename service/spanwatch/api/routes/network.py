"""The list of a whole network, its map and its exports."""

import asyncio
from typing import Annotated, Literal

import msgspec
import numpy as np
from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import Field

from spanwatch.api.description import errors, files
from spanwatch.api.parameters import MAX_PAGE, TheNetwork, TheNetworkService, TheWorkers
from spanwatch.arrays import Indices
from spanwatch.hub.earthquake_message import counts_of
from spanwatch.hub.network import NetworkState
from spanwatch.hub.selection import ListFilter, select
from spanwatch.hub.settings import MapSettings
from spanwatch.hub.situation import Situation
from spanwatch.network.earthquakes import RegionalEarthquake
from spanwatch.network.exports import EXPORTS, ExportedList
from spanwatch.network.notes import counted, notes_on
from spanwatch.network.ranking import Ranking
from spanwatch.network.rows import BAND_WORDS, Band, RankedBridge, bands_of, rows_of
from spanwatch.network.shakemap import MapOrigin
from spanwatch.results.event import Result, Time
from spanwatch.times import to_datetime

router = APIRouter(tags=["Network"], prefix="/network")

_MOST_EARTHQUAKES = 200
_SHEET_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox allow-modals"


class ListPage(ListFilter):
    """A filter, and the rows of it that are wanted."""

    offset: Annotated[int, Field(ge=0, le=10**6, description="How many rows to pass over.")] = 0
    limit: Annotated[int, Field(ge=1, le=MAX_PAGE, description="The most rows to give.")] = 100


class ListExport(ListFilter):
    """A filter, and the form in which its rows are wanted."""

    format: Annotated[Literal["csv", "geojson", "html"], Field(description="`html` is a sheet to print.")] = "csv"
    limit: Annotated[int | None, Field(ge=1, le=10**6, description="The most rows to give. Default: all.")] = None


class EarthquakeBrief(Result):
    """One earthquake for which there is a list."""

    id: str
    title: str
    time: Time
    origin: MapOrigin | None  # from its ShakeMap
    events: int  # that bridges recorded
    is_local: bool  # it has been declared to say nothing of other bridges


class BandCount(Result):
    """How many of all the bridges are in one band of the list."""

    band: Band
    name: str
    count: int


class NetworkList(Result):
    """One page of a network's bridges, in the order of inspection."""

    name: str
    title: str  # what they are ranked for
    revision: int  # differs from the last whenever the list may
    earthquake: str | None  # None for all recent ones together
    notes: list[str]
    faults: list[str]  # of the service that keeps the list
    bands: list[BandCount]
    total: int
    matching: int
    bridges: list[RankedBridge]
    earthquakes: list[EarthquakeBrief]  # newest first


class NetworkMap(Result):
    """The bridges that have a position, in the order of inspection and as columns, with the epicentres."""

    ids: list[str]
    latitudes_deg: list[float]
    longitudes_deg: list[float]
    bands: list[int]  # places in the list's `bands`
    has_sensors: list[bool]
    origins: list[MapOrigin]
    tiles: MapSettings


@router.get("")
async def read_network(service: TheNetworkService, wanted: Annotated[ListPage, Query()]) -> NetworkList:
    """Every bridge, with sensors or without, in the order of inspection."""
    network, health = service.network, service.health()
    revision, situation = network.revision, network.situation
    earthquake, ranking, chosen = await _choose(network, situation, wanted)
    counts = counts_of(ranking)
    mapped = [one for one in situation.earthquakes[:-_MOST_EARTHQUAKES] if one.origin]
    return NetworkList(
        name=network.settings.name,
        title=situation.title_for(earthquake),
        revision=revision,
        earthquake=earthquake and earthquake.id,
        notes=_notes(network, ranking),
        faults=[*health.problems, *health.warnings],
        bands=[BandCount(band=band, name=name, count=counts[band]) for band, name in BAND_WORDS.items()],
        total=len(situation.register),
        matching=len(chosen),
        bridges=rows_of(ranking, chosen[wanted.offset : wanted.offset + wanted.limit], network.inspections),
        earthquakes=[_brief(one) for one in reversed([*mapped, *situation.earthquakes[-_MOST_EARTHQUAKES:]])],
    )


@router.get("/map", response_model=NetworkMap)
async def read_map(network: TheNetwork, wanted: Annotated[ListFilter, Query()]) -> Response:
    """Where the bridges of the list stand, and the band of each."""
    _, ranking, chosen = await _choose(network, network.situation, wanted)
    register = ranking.register
    chosen = chosen[np.isfinite(register.latitudes_deg[chosen])]
    origins = [field.earthquake.origin for field in ranking.fields]
    columns = {
        "ids": [register.bridges[index].id for index in chosen.tolist()],
        "latitudes_deg": register.latitudes_deg[chosen].round(5).tolist(),
        "longitudes_deg": register.longitudes_deg[chosen].round(5).tolist(),
        "bands": bands_of(ranking)[chosen].tolist(),
        "has_sensors": [index in ranking.monitored for index in chosen.tolist()],
        "origins": [origin.model_dump(mode="json") for origin in origins if origin],
        "tiles": network.settings.map.model_dump(),
    }
    return Response(msgspec.json.encode(columns), media_type="application/json")


@router.get(
    "/export", response_class=Response, responses=files("text/csv", "application/geo+json", "text/html") | errors(429)
)
async def export_list(network: TheNetwork, workers: TheWorkers, wanted: Annotated[ListExport, Query()]) -> Response:
    """The list as CSV, as GeoJSON or as a sheet to print."""
    situation, time = network.situation, to_datetime(network.clock())
    earthquake, ranking, chosen = await _choose(network, situation, wanted)
    media_type, render = EXPORTS[wanted.format]

    def write() -> bytes:
        rows, notes = rows_of(ranking, chosen[: wanted.limit], network.inspections), _notes(network, ranking)
        title, total = situation.title_for(earthquake), len(situation.register)
        return render(ExportedList(title=title, time=time, notes=notes, rows=rows, total=total))

    headers = {"content-disposition": f'attachment; filename="bridges-{time:%Y%m%dT%H%M}.{wanted.format}"'}
    if wanted.format == "html":
        headers = {"content-security-policy": _SHEET_POLICY}
    return Response(await workers.in_thread(write), media_type=media_type, headers=headers)


async def _choose(
    network: NetworkState, situation: Situation, wanted: ListFilter
) -> tuple[RegionalEarthquake | None, Ranking, Indices]:
    earthquake, ranking = None, situation.ranking
    if wanted.earthquake:
        if (earthquake := situation.find(wanted.earthquake)) is None:
            raise HTTPException(404, f"There is no earthquake {wanted.earthquake[:128]!r} in this network's list.")
        ranking = await asyncio.to_thread(situation.ranking_for, earthquake)
    return earthquake, ranking, select(ranking, wanted, network.inspections)


def _notes(network: NetworkState, ranking: Ranking) -> list[str]:
    notes = list(notes_on(ranking, len(network.roster.inventory.problems)))
    if network.silent and ranking.monitored:
        notes.append(f"Nothing is heard from the sensors of {counted(len(network.silent))}.")
    return notes


def _brief(earthquake: RegionalEarthquake) -> EarthquakeBrief:
    return EarthquakeBrief(
        id=earthquake.id,
        title=earthquake.title,
        time=earthquake.time,
        origin=earthquake.origin,
        events=len(earthquake.sightings),
        is_local=earthquake.is_local,
    )
