"""What ambient vibration has shown of a site: its baselines, and its modes and conditions through time."""

import math
from collections import defaultdict
from typing import Annotated, Final

from fastapi import APIRouter, Query

from spanwatch.api.description import errors
from spanwatch.api.parameters import TheBackend, TheSite, TheWorkers, seconds
from spanwatch.errors import InputError
from spanwatch.history.ambient.summary import ambient_baselines
from spanwatch.results.event import Aspect, Result, Time, Verdict
from spanwatch.results.tracking import AmbientBaseline, TrackedMode, TrackedWindow
from spanwatch.storage.windows import StoredWindows

router = APIRouter(tags=["Ambient vibration"])

MAX_WINDOWS: Final = 1000


class SiteAmbient(Result):
    """How far the ambient baseline of each of a site's structures has come, and the latest window."""

    baselines: list[AmbientBaseline]
    last_window: TrackedWindow | None


class ModePoint(TrackedMode):
    """One mode in one window."""

    time: Time  # the window's end
    temperature_c: float | None


class ConditionPoint(Result):
    """One part's condition after one window."""

    time: Time
    verdict: Verdict
    change: float | None
    change_interval: tuple[float, float] | None  # 95% confidence interval
    aspect: Aspect | None


class AmbientSeries(Result):
    """Modes and conditions over a span of time, oldest first."""

    windows: int  # how many the span has
    windows_given: int  # how many of them the series hold
    structures: dict[str, list[ModePoint]]
    parts: dict[str, list[ConditionPoint]]


@router.get("/sites/{site}/ambient")
def read_ambient(backend: TheBackend, site: TheSite) -> SiteAmbient:
    """Each structure's baseline from ambient vibration, with its modes, or how long it still needs."""
    baselines = ambient_baselines(site, backend.store.state(site))
    return SiteAmbient(baselines=baselines, last_window=backend.store.history(site.id).windows.last())


@router.get("/sites/{site}/ambient/series", responses=errors(429))
async def read_ambient_series(
    backend: TheBackend,
    workers: TheWorkers,
    site: TheSite,
    start: Annotated[str | None, Query(description="Only windows that end after this time.")] = None,
    end: Annotated[str | None, Query(description="Only windows that end by this time.")] = None,
    points: Annotated[int, Query(ge=1, le=MAX_WINDOWS, description="The most windows to give.")] = 300,
) -> AmbientSeries:
    """The tracked modes and each part's condition, window by window.

    A span with more windows than `points` is cut into that many equal parts, and each gives its most urgent window.
    """
    start_s = -math.inf if start is None else seconds("start", start)
    end_s = math.inf if end is None else seconds("end", end)
    if end_s <= start_s:
        raise InputError("`end` must be after `start`.")
    windows = backend.store.history(site.id).windows
    return await workers.in_thread(lambda: _series(windows, start_s, end_s, points))


def _series(windows: StoredWindows, start_s: float, end_s: float, most: int) -> AmbientSeries:
    count, numbers = windows.thinned(start_s, end_s, most)
    structures: defaultdict[str, list[ModePoint]] = defaultdict(list)
    parts: defaultdict[str, list[ConditionPoint]] = defaultdict(list)
    for window, conditions in windows.numbered(numbers):
        for structure_id, structure in window.structures.items():
            structures[structure_id] += [
                ModePoint(**dict(mode), time=window.end, temperature_c=window.temperature_c) for mode in structure.modes
            ]
        for condition in conditions:
            parts[condition.part].append(ConditionPoint.model_validate(condition, from_attributes=True))
    return AmbientSeries(windows=count, windows_given=len(numbers), structures=structures, parts=parts)
