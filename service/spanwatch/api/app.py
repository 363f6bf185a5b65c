"""Joins the routes, the guard and the dashboard's files into one app."""

import sqlite3
from importlib.metadata import version

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.routing import Match

from spanwatch.api.access import Access
from spanwatch.api.description import describe
from spanwatch.api.guard import BodyLimit, Guard
from spanwatch.api.routes import (
    alerts,
    ambient,
    baselines,
    conditions,
    downloads,
    events,
    live,
    modes,
    monitoring,
    network,
    network_inputs,
    pages,
    push,
    series,
    session,
    sites,
)
from spanwatch.api.workers import Workers
from spanwatch.errors import InputError
from spanwatch.gateway.backend import Backend
from spanwatch.hub.service import NetworkService
from spanwatch.network.grid_xml import MAX_GRID_BYTES

_API_ROUTES = (
    sites,
    modes,
    events,
    conditions,
    ambient,
    series,
    downloads,
    baselines,
    alerts,
    live,
    network,
    network_inputs,
)
_LARGER_BODIES = {
    "/push": BodyLimit(push.MAX_PUSH_BYTES),
    "/api/v1/network/shakemaps": BodyLimit(MAX_GRID_BYTES, timeout_s=300),
}


def create_app(
    backend: Backend,
    access: Access | None = None,
    *,
    from_files: bool = False,
    service: NetworkService | None = None,
    notes: tuple[str, ...] = (),
) -> FastAPI:
    """`from_files` says that no gateway stands behind the backend, so nothing is live and nothing may be changed.

    `service` keeps the list of a whole network, where there is one. `notes` on the records stand above every page.
    """
    app = FastAPI(
        title="spanwatch",
        version=version("spanwatch"),
        docs_url=None,  # FastAPI's own pages load from a CDN; the dashboard has one at /docs
        redoc_url=None,
    )
    app.state.backend = backend
    app.state.access = access or Access()
    app.state.from_files = from_files
    app.state.notes = notes
    app.state.network = service
    app.state.streams = live.Streams()
    app.state.mode_shapes = {}
    app.state.workers = Workers()
    for module in _API_ROUTES:
        app.include_router(module.router, prefix="/api/v1")
    for module in (monitoring, push, session, pages):
        app.include_router(module.router)
    app.mount("/static", StaticFiles(directory=pages.STATIC))
    tiles_url = service.network.settings.map.tiles_url if service else None
    app.add_middleware(
        Guard, access=app.state.access, larger_bodies=_LARGER_BODIES if service else {}, tiles_url=tiles_url
    )
    app.exception_handler(InputError)(_refuse_input)
    app.exception_handler(RequestValidationError)(_refuse_invalid)
    app.exception_handler(sqlite3.DatabaseError)(_report_database)
    app.exception_handler(405)(_refuse_method)
    describe(app, app.state.access)
    return app


async def _refuse_input(_request: Request, error: InputError) -> JSONResponse:
    return JSONResponse({"detail": str(error)}, 422)


async def _refuse_invalid(_request: Request, error: RequestValidationError) -> JSONResponse:
    """FastAPI's own reply repeats the input, which may be a token."""
    faults = (f"{'.'.join(map(str, fault['loc']))!a}: {fault['msg']}." for fault in error.errors()[:5])
    return JSONResponse({"detail": " ".join(faults)}, 422)


async def _refuse_method(request: Request, _error: Exception) -> JSONResponse:
    """Starlette's own reply allows only the methods of the first route at that path."""

    def is_routed(method: str) -> bool:
        return any(route.matches({**request.scope, "method": method})[0] is Match.FULL for route in request.app.routes)

    allowed = ", ".join(filter(is_routed, ("GET", "HEAD", "POST", "PUT", "DELETE")))
    return JSONResponse({"detail": "Method Not Allowed"}, 405, {"allow": allowed})


async def _report_database(request: Request, error: sqlite3.DatabaseError) -> JSONResponse:
    request.app.state.backend.store.database.note(error)
    return JSONResponse({"detail": f"The gateway's database failed: {error}. See /healthz."}, 503)
