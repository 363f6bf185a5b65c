"""Alerts, how their delivery went, and who has seen them."""

import time
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query
from pydantic import Field

from spanwatch.alerts.history import AlertHistory, AlertRecord
from spanwatch.api.parameters import MAX_PAGE, Body, Name, Note, TheBackend, find_site
from spanwatch.results.event import Result

router = APIRouter(tags=["Alerts"], prefix="/alerts")


async def _history(backend: TheBackend) -> AlertHistory:
    return AlertHistory(backend.store.database)


History = Annotated[AlertHistory, Depends(_history)]
AlertId = Annotated[str, Path(description="The alert's id.")]


class Alerts(Result):
    """One page of alerts, newest first."""

    alerts: list[AlertRecord]
    next: str | None


class Acknowledging(Body):
    """A request to acknowledge an alert."""

    by: Annotated[Name, Field(description="Who has seen it.")] = "unnamed"
    note: Annotated[Note, Field(description="What is being done.")] = ""


def _found(alert: AlertRecord | None) -> AlertRecord:
    if alert is None:
        raise HTTPException(404, "There is no such alert. /api/v1/alerts lists them.")
    return alert


@router.get("")
async def list_alerts(
    backend: TheBackend,
    history: History,
    site: Annotated[str | None, Query(description="Only this site's.")] = None,
    event: Annotated[str | None, Query(description="Only this event's.")] = None,
    open_only: Annotated[bool, Query(alias="open", description="Only those that still need a person.")] = False,
    undelivered: Annotated[bool, Query(description="Only those that some receiver has not taken.")] = False,
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE, description="The most alerts to give.")] = 100,
    before: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
) -> Alerts:
    """Alerts, newest first, each with its deliveries and its acknowledgement."""
    site_id = None if site is None else find_site(backend, site).id
    alerts = history.page(
        site=site_id, event_id=event, open_only=open_only, undelivered=undelivered, before=before, limit=limit + 1
    )
    return Alerts(alerts=alerts[:limit], next=alerts[limit - 1].id if len(alerts) > limit else None)


@router.get("/{id}")
def read_alert(history: History, id: AlertId) -> AlertRecord:
    """One alert."""
    return _found(history.find(id))


@router.post("/{id}/ack")
def acknowledge_alert(history: History, id: AlertId, body: Acknowledging | None = None) -> AlertRecord:
    """Mark it acknowledged, now. The body is optional, and the first acknowledgement stands."""
    body = body or Acknowledging()
    return _found(history.acknowledge(id, by=body.by, note=body.note, now_s=time.time()))


@router.post("/{id}/resend")
def resend_alert(history: History, id: AlertId) -> AlertRecord:
    """Try again now, wherever it has not arrived."""
    return _found(history.resend(id, time.time()))
