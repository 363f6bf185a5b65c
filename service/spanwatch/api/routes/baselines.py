"""What each part is compared with, and an engineer's word that it starts again."""

import time
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request
from pydantic import Field

from spanwatch.api.description import errors
from spanwatch.api.parameters import Body, Name, Note, TheBackend, TheSite
from spanwatch.results.baselines import Acceptance, Baseline
from spanwatch.results.event import Aspect, Result
from spanwatch.times import to_datetime
from spanwatch.triage.aspects import baselines_by_aspect

router = APIRouter(tags=["Baselines"])


class SiteBaselines(Result):
    """Each part's baseline, and every acceptance at the site."""

    parts: dict[str, Baseline]  # of a girder's part, in the direction that stands worst
    aspects: dict[str, dict[Aspect, Baseline]] = Field(default_factory=dict)  # of a girder's parts, in each direction
    acceptances: list[Acceptance]  # newest first


class NewBaseline(Body):
    """A request to accept a new baseline for one part."""

    part: Annotated[str, Field(max_length=64, description="The part's id.")]
    by: Annotated[Name, Field(description="Who accepts it.")]
    note: Annotated[Note, Field(min_length=1, description="Why: what was inspected or repaired.")]
    event_id: Annotated[
        str | None,
        Field(max_length=128, description="The event whose `after` becomes the baseline. None: learn it anew."),
    ] = None


@router.get("/sites/{site}/baselines")
def read_baselines(backend: TheBackend, site: TheSite) -> SiteBaselines:
    """The readings behind each part's baseline, and every acceptance with its note."""
    state = backend.store.state(site)
    return SiteBaselines(
        parts={part.id: state.of(part.id).baseline for part in site.parts},
        aspects=baselines_by_aspect(site, state),
        acceptances=backend.store.acceptances(site.id),
    )


@router.post("/sites/{site}/baselines", responses=errors(409))
def accept_baseline(request: Request, backend: TheBackend, site: TheSite, body: NewBaseline) -> SiteBaselines:
    """Start a part's baseline again, after a repair or an inspection. Its earlier loss is no longer reported."""
    if request.app.state.from_files:
        raise HTTPException(409, "`spanwatch view` changes nothing. Use `spanwatch baseline`, or a running gateway.")
    backend.store.accept_baseline(site.id, Acceptance(**dict(body), time=to_datetime(time.time())))
    return read_baselines(backend, site)
