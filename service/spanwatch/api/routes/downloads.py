"""An event as files to keep."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import HTMLResponse

from spanwatch.api.description import errors, files
from spanwatch.api.parameters import TheBackend, TheEvent, TheWorkers, site_as_it_was, traces_of
from spanwatch.report.table import traces_as_csv
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.storage.store import Store

router = APIRouter(tags=["Downloads"], prefix="/sites/{site}/events/{event}", responses=errors(409, 429))

_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"


def _attachment(event: Event, ending: str) -> dict[str, str]:
    return {"content-disposition": f'attachment; filename="{event.id}{ending}"'}


def _render(folder: Path, event: Event) -> str:
    from spanwatch.report.stored import render_stored  # matplotlib loads in the worker, never in the gateway

    with Store(folder, create=False) as store:
        return render_stored(store, event)


def _export(folder: Path, site: Site, event: Event, ending: str) -> bytes:
    from spanwatch.storage.export import export, span_around  # and so does the synchroniser

    with Store(folder, create=False) as store, TemporaryDirectory() as scratch:
        path = Path(scratch, f"samples{ending}")
        export(store, site, *span_around(store, event), path)
        return path.read_bytes()


def _require_final(event: Event) -> None:
    if event.status != "final":
        raise HTTPException(409, f"Event {event.id} is still open. Ask again when the shaking is over.")


@router.get("/report", response_class=HTMLResponse)
async def read_report(
    backend: TheBackend,
    workers: TheWorkers,
    event: TheEvent,
    download: Annotated[bool, Query(description="Have a browser save it instead of showing it.")] = False,
) -> Response:
    """The event's report: one self-contained HTML file. It takes a few seconds to draw."""
    _require_final(event)
    page = await workers.in_process(partial(_render, backend.store.folder, event))
    headers = _attachment(event, ".html") if download else {}
    return HTMLResponse(page, headers={"content-security-policy": _REPORT_POLICY} | headers)


@router.get("/traces.csv", response_class=Response, responses=files("text/csv"))
async def download_traces(backend: TheBackend, workers: TheWorkers, event: TheEvent) -> Response:
    """Every series of the event against time, unreduced and in the site's frame, for a spreadsheet."""
    table = await workers.in_thread(lambda: traces_as_csv(event, traces_of(backend, event)))
    return Response(table, media_type="text/csv", headers=_attachment(event, "-traces.csv"))


@router.get("/samples.{format}", response_class=Response, responses=files("text/csv", "application/zip"))
async def download_samples(
    backend: TheBackend, workers: TheWorkers, event: TheEvent, format: Literal["csv", "zip"]
) -> Response:
    """What the nodes measured, as a record that `analyze` reads: `csv`, or `zip` for miniSEED with StationXML."""
    _require_final(event)
    if event.source != "live":
        raise HTTPException(409, f"Event {event.id} came from a record file. Only `serve` keeps samples.")
    site = await workers.in_thread(partial(site_as_it_was, backend, event))
    record = await workers.in_process(partial(_export, backend.store.folder, site, event, f".{format}"))
    media_type = "text/csv" if format == "csv" else "application/zip"
    return Response(record, media_type=media_type, headers=_attachment(event, f".{format}"))
