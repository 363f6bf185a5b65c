"""An event's series as one table."""

from collections.abc import Iterator

import msgspec
import numpy as np

from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.report.thinning import times_s
from spanwatch.results.event import Event
from spanwatch.results.traces import EventTraces, Series

_DECIMALS = 8


def traces_as_csv(event: Event, traces: EventTraces) -> bytes:
    """A row for each step of the grid. A cell is empty where its series is not known, or has a slower rate."""
    columns = dict(_columns(traces))
    origin_s = event.start.timestamp()
    steps = [np.rint(times_s(series, origin_s) * GRID_RATE_HZ).astype(int) for series in columns.values()]
    first = min((own.min(initial=0) for own in steps), default=0)
    last = max((own.max(initial=0) for own in steps), default=0)
    table = np.full((last - first + 1, 1 + len(columns)), np.nan)
    table[:, 0] = np.arange(first, last + 1) / GRID_RATE_HZ
    for index, (own, series) in enumerate(zip(steps, columns.values(), strict=True), 1):
        table[own - first, index] = series.values
    # A row of JSON is a row of CSV, and msgspec prints numbers many times faster than Python does.
    rows = (msgspec.json.encode(row.tolist())[1:-1].replace(b"null", b"") for row in table.round(_DECIMALS))
    return b"\r\n".join([",".join(["time from trigger [s]", *columns]).encode(), *rows, b""])


def _columns(traces: EventTraces) -> Iterator[tuple[str, Series]]:
    for part_id, part in traces.parts.items():
        yield f"{part_id} stiffness ratio", part.stiffness_ratio
        yield f"{part_id} stiffness low", part.stiffness_low
        yield f"{part_id} stiffness high", part.stiffness_high
        for axis, series in part.displacement_m.items():
            yield f"{part_id} displacement {axis} [m]", series
        for axis, series in part.force_n.items():
            yield f"{part_id} force {axis} [N]", series
        if part.force_per_mass_m_s2:
            yield f"{part_id} force per mass [m/s2]", part.force_per_mass_m_s2
    for component, responses in traces.responses.items():
        for channel, response in responses.items():
            yield f"{component} {channel} measured [m/s2]", response.measured_m_s2
            yield f"{component} {channel} modelled [m/s2]", response.modelled_m_s2
    for channel, series in traces.accelerations_m_s2.items():
        yield f"{channel} acceleration [m/s2]", series
    if traces.ground:
        yield "husid", traces.ground.husid
