"""Each part's condition through time."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from spanwatch.api.parameters import MAX_PAGE, TheBackend, TheSite
from spanwatch.errors import InputError
from spanwatch.results.condition import Condition
from spanwatch.results.event import Result

router = APIRouter(tags=["Conditions"])

_MAX_CURSOR_DIGITS = 18  # within SQLite's integers


class Conditions(Result):
    """One page of a site's conditions, newest first."""

    conditions: list[Condition]
    next: str | None


@router.get("/sites/{site}/conditions")
async def list_conditions(
    backend: TheBackend,
    site: TheSite,
    part: Annotated[str | None, Query(description="Only this part's.")] = None,
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE, description="The most conditions to give.")] = 100,
    before: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
) -> Conditions:
    """What was known of each part after each event, window of ambient vibration and acceptance, newest first."""
    history = backend.store.history(site.id)
    if part is not None and not (
        any(one.id == part for one in site.parts) or history.conditions(part_id=part, limit=1)
    ):
        raise HTTPException(404, f"{site.id} has no part {part[:64]!r}. /api/v1/sites/{site.id} lists them.")
    rows = history.conditions(part_id=part, before=_cursor(before), limit=limit + 1)
    following = str(rows[limit - 1][0]) if len(rows) > limit else None
    return Conditions(conditions=[condition for _, condition in rows[:limit]], next=following)


def _cursor(before: str | None) -> int | None:
    if before is None:
        return None
    if not (before.isascii() and before.isdigit() and len(before) <= _MAX_CURSOR_DIGITS):
        raise InputError("`before` names no page. Give the `next` of the page before.")
    return int(before)
