"""Series to plot: an event's traces, and any time window of the archive."""

import gzip
import math
from collections.abc import Callable
from typing import Annotated, Any, Final

import msgspec
import numpy as np
from fastapi import APIRouter, Query, Request, Response

from spanwatch.api.description import errors
from spanwatch.api.parameters import (
    TheBackend,
    TheEvent,
    TheSite,
    TheWorkers,
    check_node,
    seconds,
    site_as_it_was,
    traces_of,
)
from spanwatch.api.series_replies import SeriesReply, TracesReply
from spanwatch.arrays import Array
from spanwatch.report.main_channels import main_accelerations
from spanwatch.report.settling import settled
from spanwatch.report.thinning import stride, thin
from spanwatch.results.event import Event, PartResult
from spanwatch.results.traces import EventTraces, GroundTraces, PartTraces, Series
from spanwatch.storage.archive import MAX_WAVEFORM_S
from spanwatch.times import to_iso
from spanwatch.units import Axis

router = APIRouter(tags=["Series"])

MAX_POINTS: Final = 20_000
_DIGITS = 4  # of a series' peak: finer than any screen
_POINTS = Query(ge=10, le=MAX_POINTS, description="Reduce each line to this many values at most, keeping its peaks.")
_LOOP_DETAIL = 4  # times the points: a loop cannot be thinned by its peaks, and grows corners otherwise
_Json = dict[str, Any]


@router.get("/sites/{site}/waveform", response_model=SeriesReply, responses=errors(429))
async def read_waveform(
    request: Request,
    backend: TheBackend,
    workers: TheWorkers,
    site: TheSite,
    node: Annotated[str, Query(description="The node's id.")],
    axis: Annotated[Axis, Query(description="One of the sensor's own axes.")],
    start: Annotated[str, Query(description="Unix seconds or ISO 8601.")],
    end: Annotated[str, Query(description=f"Excluded, and at most {MAX_WAVEFORM_S} s after `start`.")],
    points: Annotated[int | None, _POINTS] = None,
) -> Response:
    """Samples as they were received, in m/s2, with `null` where they were lost."""
    check_node(site, node)
    start_s, end_s = seconds("start", start), seconds("end", end)

    def build() -> Response:
        series = backend.archive.waveform(site.id, node, axis, start_s, end_s)
        return _reply(request, _as_json(thin(series, points) if points else series, np.asarray))

    return await workers.in_thread(build)


@router.get("/sites/{site}/events/{event}/traces", response_model=TracesReply, responses=errors(409, 429))
async def read_traces(
    request: Request, backend: TheBackend, workers: TheWorkers, event: TheEvent, points: Annotated[int, _POINTS] = 3000
) -> Response:
    """What an event's plots show: accelerations, Husid curve, spectra, stiffness, displacements and model fit."""

    def build() -> Response:
        site, traces = site_as_it_was(backend, event), traces_of(backend, event)
        used = [str(channel) for c in site.components for channel in c.channels]
        shown = dict.fromkeys([event.intensity.channel, *used])
        content = _traces(event, traces, [name for name in shown if name], points)
        return _reply(request, content | {"main_channels": list(main_accelerations(site, event, traces))})

    return await workers.in_thread(build)


def _reply(request: Request, content: _Json) -> Response:
    body = msgspec.json.encode(content)  # NaN becomes null
    headers = {"vary": "accept-encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        body = gzip.compress(body, compresslevel=1)
        headers["content-encoding"] = "gzip"
    return Response(body, media_type="application/json", headers=headers)


def _rounded(values: Array) -> Array:
    peak = np.max(np.abs(values), where=np.isfinite(values), initial=0.0)
    return np.round(values, min(15, _DIGITS - math.floor(math.log10(peak)))) if peak else values


def _as_json(series: Series, shorten: Callable[[Array], Array] = _rounded) -> _Json:
    return {
        "start": to_iso(series.start_s),
        "rate_hz": float(series.rate_hz),
        "values": shorten(series.values).tolist(),
    }


def _traces(event: Event, traces: EventTraces, channels: list[str], points: int) -> _Json:
    def line(series: Series) -> _Json:
        return _as_json(thin(series, points))

    recorded = traces.accelerations_m_s2
    return {
        "accelerations_m_s2": {name: line(recorded[name]) for name in channels if name in recorded},
        "ground": traces.ground and _ground(traces.ground, points),
        "parts": {part_id: _part(part, event.parts.get(part_id), points) for part_id, part in traces.parts.items()},
        "responses": {
            component: {
                name: {"measured_m_s2": line(pair.measured_m_s2), "modelled_m_s2": line(pair.modelled_m_s2)}
                for name, pair in pairs.items()
            }
            for component, pairs in traces.responses.items()
        },
    }


def _ground(ground: GroundTraces, points: int) -> _Json:
    return {
        "husid": _as_json(stride(ground.husid, points)),
        "periods_s": _rounded(ground.periods_s).tolist(),
        "spectra_m_s2": {name: _rounded(values).tolist() for name, values in ground.spectra_m_s2.items()},
    }


def _part(part: PartTraces, result: PartResult | None, points: int) -> _Json:
    def paired(series: Series, most: int = points) -> _Json:
        return _as_json(stride(series, most))

    return {
        "stiffness_ratio": paired(part.stiffness_ratio),
        "settled_stiffness_ratio": paired((settled(part, result) if result else part).stiffness_ratio),
        "stiffness_low": paired(part.stiffness_low),
        "stiffness_high": paired(part.stiffness_high),
        "displacement_m": {axis: paired(series, _LOOP_DETAIL * points) for axis, series in part.displacement_m.items()},
        "force_n": {axis: paired(series, _LOOP_DETAIL * points) for axis, series in part.force_n.items()},
        "force_per_mass_m_s2": part.force_per_mass_m_s2 and paired(part.force_per_mass_m_s2, _LOOP_DETAIL * points),
    }
