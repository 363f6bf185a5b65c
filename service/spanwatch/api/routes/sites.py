"""Sites and their nodes."""

from collections.abc import Sequence

from fastapi import APIRouter

from spanwatch.alerts.history import AlertHistory
from spanwatch.api.parameters import TheBackend, TheSite
from spanwatch.api.standing import SiteBrief, SiteStanding, stand, worst_first
from spanwatch.gateway.views import NodeView
from spanwatch.results.event import Result
from spanwatch.site.layout import Layout, lay_out

router = APIRouter(tags=["Sites"])


class Sites(Result):
    sites: Sequence[SiteBrief]


class SiteDetail(SiteStanding):
    loss: float  # the share of the baseline whose loss is reported
    layout: Layout


class Nodes(Result):
    nodes: list[NodeView]


@router.get("/sites")
async def list_sites(backend: TheBackend) -> Sites:
    """Every site, worst first, with the verdict that stands, its last event, its nodes and its open alerts."""
    alerts = AlertHistory(backend.store.database).count_open()
    return Sites(sites=worst_first(stand(backend, site, alerts.get(site.id, 0)) for site in backend.sites.values()))


@router.get("/sites/{site}")
async def read_site(backend: TheBackend, site: TheSite) -> SiteDetail:
    """One site, with each part's result and the positions of its nodes and parts."""
    standing = stand(backend, site, AlertHistory(backend.store.database).count_open().get(site.id, 0))
    return SiteDetail(**dict(standing), loss=site.verdict.loss, layout=lay_out(site))


@router.get("/sites/{site}/nodes")
async def list_nodes(backend: TheBackend, site: TheSite) -> Nodes:
    """Each node's state and its cause, with battery, signal, route, packet counts and clock."""
    return Nodes(nodes=backend.nodes(site.id))
