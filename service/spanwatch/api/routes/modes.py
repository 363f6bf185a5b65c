"""The modes of vibration of a site's girders."""

from functools import partial
from typing import TypeAlias

from fastapi import APIRouter, Request

from spanwatch.api.description import errors
from spanwatch.api.parameters import TheBackend, TheSite, TheWorkers
from spanwatch.history.state import SiteState
from spanwatch.results.event import Result
from spanwatch.results.joint import JointEstimate
from spanwatch.results.mode_shapes import GirderModes
from spanwatch.site.girder import Girder

router = APIRouter(tags=["Sites"])

_Models: TypeAlias = list[tuple[Girder, JointEstimate | None]]


class SiteModes(Result):
    """The main modes of each of a site's girders. Other models have none here."""

    girders: list[GirderModes]


@router.get("/sites/{site}/mode-shapes", responses=errors(429))
async def read_mode_shapes(request: Request, backend: TheBackend, workers: TheWorkers, site: TheSite) -> SiteModes:
    """Each girder's main modes: with the stiffnesses of its baseline once that is measured, else the site file's."""
    state = backend.store.state(site)
    models = [(one, _baseline_estimate(one, state)) for one in site.components if isinstance(one, Girder)]
    solved: dict[str, tuple[_Models, SiteModes]] = request.app.state.mode_shapes
    if site.id not in solved or solved[site.id][0] != models:
        solved[site.id] = models, SiteModes(girders=await workers.in_process(partial(_solve, models)) if models else [])
    return solved[site.id][1]


def _baseline_estimate(girder: Girder, state: SiteState) -> JointEstimate | None:
    """What the earthquakes that initialised its baselines measured of the whole girder."""
    ids = {support.id for support in girder.supports}
    own = (one for one in state.references.values() if any(name.partition(" ")[0] in ids for name in one.anchors))
    return next((reference.estimate for reference in own), None)


def _solve(models: _Models) -> list[GirderModes]:
    from spanwatch.report.mode_shapes import girder_modes  # the models load numba, which stays out of the gateway

    return [girder_modes(girder, estimate) for girder, estimate in models]
