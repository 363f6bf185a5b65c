"""Events, stiffness and node health as line protocol.

The only tags are ids from the site file, so the number of series is fixed by it. Every number is a float, since a
field that changes its type is refused. Verdicts and states also come as numbers, for stores that keep no text.
"""

import math
from collections.abc import Mapping

from influxdb_client import Point

from spanwatch.results.event import Event, PartResult
from spanwatch.text import printable

_VERDICT_CODES = {"unchanged": 0, "recovered": 1, "unknown": 2, "loss": 3}
_STATE_CODES = {"online": 0, "faulty": 1, "offline": 2}
_INTENSITY_FIELDS = {"pga_m_s2", "pgv_m_s", "arias_m_s", "d5_95_s", "cav_m_s", "jma", "mmi"}
_PART_FIELDS = {
    "component",
    "method",
    "verdict",
    "reason",
    "aspect",
    "damping_ratio",
    "peak_displacement_m",
    "displacement_limit_exceeded",
    "dissipated_energy_j",
}


def _lines(
    measurement: str, tags: Mapping[str, str], fields: Mapping[str, float | str | None], time_s: float
) -> list[bytes]:
    """One, or none where no field is known."""
    known = {
        name: printable(value) if isinstance(value, str) else float(value)
        for name, value in fields.items()
        if isinstance(value, str) or (value is not None and math.isfinite(value))
    }
    point = {"measurement": measurement, "tags": tags, "fields": known, "time": round(time_s * 1000) * 1_000_000}
    return [Point.from_dict(point).to_line_protocol().encode() + b"\n"] if known else []


def running_lines(event: Event, time_s: float) -> list[bytes]:
    lines = []
    for part_id, part in event.parts.items():
        fields: dict[str, float | str | None] = {"ratio": part.stiffness_ratio.after}
        fields["aspect"] = None if fields["ratio"] is None else part.aspect
        lines += _lines("stiffness", {"site": event.site, "part": part_id}, fields, time_s)
    return lines


def event_lines(event: Event) -> list[bytes]:
    """At the whole second that the event's id names, so that a revision overwrites them."""
    time_s = math.floor(event.start.timestamp())
    fields = event.intensity.model_dump(include=_INTENSITY_FIELDS) | {
        "event": event.id,
        "verdict": event.verdict,
        "verdict_code": _VERDICT_CODES[event.verdict],
        "revision": event.revision,
        "late": event.late,
        "duration_s": (event.end - event.start).total_seconds() if event.end else None,
    }
    lines = _lines("event", {"site": event.site}, fields, time_s)
    for part_id, part in event.parts.items():
        tags = {"site": event.site, "part": part_id}
        lines += _lines("event_part", tags, _part_fields(part) | {"event": event.id}, time_s)
    return lines


def _part_fields(part: PartResult) -> dict[str, float | str | None]:
    ratio = part.stiffness_ratio
    after_low, after_high = ratio.after_interval or (None, None)
    return {
        **part.model_dump(include=_PART_FIELDS),
        **ratio.model_dump(include={"baseline", "before", "during", "minimum", "after"}),
        "after_low": after_low,
        "after_high": after_high,
        "verdict_code": _VERDICT_CODES[part.verdict],
        "frequency_hz": part.frequency_hz.after if part.frequency_hz else None,
    }


def health_lines(
    site_id: str, node_id: str, time_s: float, state: str, figures: Mapping[str, float | None]
) -> list[bytes]:
    fields = {**figures, "state": state, "state_code": _STATE_CODES.get(state)}
    return _lines("node_health", {"site": site_id, "node": node_id}, fields, time_s)
