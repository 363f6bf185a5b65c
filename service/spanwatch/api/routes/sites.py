"""Sites and their nodes."""

import logging
import sqlite3
from collections.abc import Sequence

from fastapi import APIRouter, Request

from spanwatch.alerts.history import AlertHistory
from spanwatch.api.parameters import TheBackend, TheSite
from spanwatch.api.standing import SiteBrief, SiteStanding, in_order, stand, unreadable
from spanwatch.gateway.views import NodeView
from spanwatch.results.event import Result
from spanwatch.site.layout import Layout, lay_out

router = APIRouter(tags=["Sites"])
_log = logging.getLogger(__name__)


class Sites(Result):
    """Every site, in the order of inspection."""

    sites: Sequence[SiteBrief]


class SiteDetail(SiteStanding):
    """A site as it stands now, with its threshold and the positions of its nodes and parts."""

    loss: float  # the share of the baseline whose loss is reported
    layout: Layout


class Nodes(Result):
    """The present state of each of a site's nodes."""

    nodes: list[NodeView]


@router.get("/sites")
async def list_sites(request: Request, backend: TheBackend) -> Sites:
    """Every site, in the order of inspection, with what stands, its last event, its nodes and its open alerts."""
    alerts = AlertHistory(backend.store.database).count_open()
    from_files = request.app.state.from_files
    ranked, failed = [], []
    for site in backend.sites.values():
        try:
            ranked.append(stand(backend, site, alerts.get(site.id, 0), from_files=from_files))
        except sqlite3.DatabaseError:
            raise  # the whole database's fault, which has its own answer
        except Exception:  # one bridge must not hide the others
            _log.exception("The state of %s cannot be read", site.id)
            failed.append(unreadable(site, alerts.get(site.id, 0)))
    listed: list[SiteBrief] = [*in_order(ranked)]
    urgent = sum(entry.statement.urgent for entry in listed)
    return Sites(sites=[*listed[:urgent], *failed, *listed[urgent:]])


@router.get("/sites/{site}")
async def read_site(request: Request, backend: TheBackend, site: TheSite) -> SiteDetail:
    """One site, with each part's condition and the positions of its nodes and parts."""
    open_alerts = AlertHistory(backend.store.database).count_open().get(site.id, 0)
    _, standing = stand(backend, site, open_alerts, from_files=request.app.state.from_files)
    return SiteDetail(**dict(standing), loss=site.verdict.loss, layout=lay_out(site))


@router.get("/sites/{site}/nodes")
async def list_nodes(backend: TheBackend, site: TheSite) -> Nodes:
    """Each node's state and its cause, with battery, signal, route, packet counts and clock."""
    return Nodes(nodes=backend.nodes(site.id))
