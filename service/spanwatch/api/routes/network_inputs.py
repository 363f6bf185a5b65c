"""What a network's list is made from: ShakeMaps, inspections, gateways and the inventory."""

from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, HTTPException, Path, Query, Request
from pydantic import Field

from spanwatch.api.description import errors
from spanwatch.api.parameters import MAX_PAGE, Body, Name, Note, TheNetwork, TheWorkers
from spanwatch.hub.network import NetworkState
from spanwatch.network.grid_xml import parse_shakemap
from spanwatch.network.inspections import Inspection, InspectionStatus
from spanwatch.network.shakemap import MapOrigin
from spanwatch.results.event import Result, Time
from spanwatch.times import to_datetime

router = APIRouter(tags=["Network"], prefix="/network")

_GRID_BODY: dict[str, Any] = {"requestBody": {"required": True, "content": {"application/octet-stream": {}}}}
BridgeId = Annotated[str, Field(max_length=300, description="The bridge's id.")]


class TakenShakeMap(Result):
    """A ShakeMap that was uploaded."""

    origin: MapOrigin
    bridges_within: int
    is_superseded: bool  # a later version is held, and stays in use


class RemovedShakeMap(Result):
    """A ShakeMap that is no longer used."""

    id: str


class LocalShaking(Body):
    """A declaration that what bridges recorded was no earthquake, or its withdrawal."""

    earthquake: Annotated[str, Field(max_length=300, description="Its id.")]
    is_local: Annotated[bool, Field(description="False withdraws the declaration.")] = True


class NewInspection(Body):
    """A request to give a bridge a status."""

    bridge: BridgeId
    status: Annotated[InspectionStatus, Field(description="What has been decided or done.")]
    by: Annotated[Name, Field(description="Who inspects or has inspected it.")]
    note: Annotated[Note, Field(description="What was found.")] = ""


class Inspections(Result):
    """One bridge's inspections, newest first."""

    inspections: list[Inspection]


class SilentSite(Result):
    """A site whose gateway is not heard."""

    site: str
    last_heard: Time | None


class NetworkSources(Result):
    """Which of a network's gateways are silent, and which rows of its inventory are left out."""

    gateways: int
    silent: list[SilentSite]
    inventory_bridges: int
    inventory_problems: list[str]


@router.post("/shakemaps", responses=errors(404, 422, 429), openapi_extra=_GRID_BODY)
async def upload_shakemap(request: Request, network: TheNetwork, workers: TheWorkers) -> TakenShakeMap:
    """Rank on a ShakeMap. The body is its grid.xml, plain or in a gzip or zip file."""
    data = await request.body()

    def take() -> TakenShakeMap:
        shakemap, register = parse_shakemap(data, "The upload"), network.situation.register
        within = np.isfinite(shakemap.grid.sample_g(register.latitudes_deg, register.longitudes_deg)[0]).sum()
        is_taken = network.take_shakemap(shakemap)
        return TakenShakeMap(origin=shakemap.origin, bridges_within=int(within), is_superseded=not is_taken)

    return await workers.in_thread(take)


@router.delete("/shakemaps/{id}")
def remove_shakemap(network: TheNetwork, id: Annotated[str, Path(description="Its origin's id.")]) -> RemovedShakeMap:
    """Remove a ShakeMap that was wrong, or a scenario."""
    if not network.remove_shakemap(id):
        raise HTTPException(404, f"There is no ShakeMap {id[:128]!r}. /api/v1/network lists the earthquakes.")
    return RemovedShakeMap(id=id)


@router.post("/local-shaking", responses=errors(404, 409))
def mark_local(network: TheNetwork, body: LocalShaking) -> LocalShaking:
    """Let a record count for its own bridge alone, as after a knocked sensor or with a wrong clock."""
    if (earthquake := network.situation.find(body.earthquake)) is None:
        raise HTTPException(404, f"There is no earthquake {body.earthquake[:128]!r}. /api/v1/network lists them.")
    if earthquake.origin:
        raise HTTPException(409, "A ShakeMap shows that this was an earthquake. If the map is wrong, remove it first.")
    network.mark_local(earthquake, is_local=body.is_local)
    return body


@router.get("/inspections")
def list_inspections(network: TheNetwork, bridge: Annotated[BridgeId, Query()]) -> Inspections:
    """Every status that a bridge has been given."""
    _check_bridge(network, bridge)
    return Inspections(inspections=network.store.inspections(bridge)[:MAX_PAGE])


@router.post("/inspections", responses=errors(404))
def add_inspection(network: TheNetwork, body: NewInspection) -> Inspections:
    """Give a bridge a status, now. Earlier ones stay on record."""
    _check_bridge(network, body.bridge)
    ranking, time = network.situation.ranking, to_datetime(network.clock())
    group = int(ranking.groups[ranking.register.index[body.bridge]]) + 1
    inspection = Inspection(status=body.status, by=body.by, note=body.note, time=time, group=group)
    network.inspect(body.bridge, inspection)
    return list_inspections(network, body.bridge)


@router.get("/sources", responses=errors(404))
async def read_sources(network: TheNetwork) -> NetworkSources:
    """The silent gateways, and what is wrong with each row of the inventory that is left out. Up to 500 of each."""
    silent, inventory = list(network.silent.items())[:MAX_PAGE], network.roster.inventory
    return NetworkSources(
        gateways=len(network.settings.gateways),
        silent=[
            SilentSite(site=site, last_heard=to_datetime(heard_s) if heard_s else None) for site, heard_s in silent
        ],
        inventory_bridges=len(inventory.bridges),
        inventory_problems=list(inventory.problems[:MAX_PAGE]),
    )


def _check_bridge(network: NetworkState, bridge_id: str) -> None:
    if bridge_id not in network.situation.register.index:
        raise HTTPException(404, f"There is no bridge {bridge_id[:64]!r}. /api/v1/network lists them.")
