"""Events, stiffness, modes, conditions and node health as line protocol.

The only tags are ids from the site file and the numbers of a baseline's modes, so the series stay few. Every number is
a float, since a field that changes its type is refused. Verdicts and states also come as numbers, for stores that keep
no text.
"""

import math
from collections.abc import Mapping

from influxdb_client import Point

from spanwatch.results.condition import Condition
from spanwatch.results.event import Event, PartResult
from spanwatch.results.tracking import TrackedWindow
from spanwatch.text import printable

_VERDICT_CODES = {"unchanged": 0, "recovered": 1, "unknown": 2, "loss": 3}
_STATE_CODES = {"online": 0, "faulty": 1, "offline": 2}
_INTENSITY_FIELDS = {"pga_m_s2", "pgv_m_s", "arias_m_s", "d5_95_s", "cav_m_s", "jma", "mmi"}
_MODE_FIELDS = {"frequency_hz", "expected_hz", "damping_ratio", "rms_m_s2"}
_CONDITION_FIELDS = {"verdict", "change", "aspect", "is_ambient"}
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


def window_lines(window: TrackedWindow) -> list[bytes]:
    """At its end. A mode that is none of the baseline's has no series."""
    time_s, own = window.end.timestamp(), {"temperature_c": window.temperature_c, "duration_s": window.duration_s}
    lines = _lines("ambient", {"site": window.site}, own, time_s)
    for structure_id, structure in window.structures.items():
        for mode in structure.modes:
            if mode.number is not None:
                low_hz, high_hz = mode.frequency_interval_hz
                fields = mode.model_dump(include=_MODE_FIELDS) | {"low_hz": low_hz, "high_hz": high_hz}
                tags = {"site": window.site, "structure": structure_id, "mode": str(mode.number)}
                lines += _lines("mode", tags, fields, time_s)
    return lines


def condition_lines(site_id: str, condition: Condition) -> list[bytes]:
    low, high = condition.change_interval or (None, None)
    fields = condition.model_dump(include=_CONDITION_FIELDS)
    fields |= {"change_low": low, "change_high": high, "verdict_code": _VERDICT_CODES[condition.verdict]}
    return _lines("condition", {"site": site_id, "part": condition.part}, fields, condition.time.timestamp())


def health_lines(
    site_id: str, node_id: str, time_s: float, state: str, figures: Mapping[str, float | None]
) -> list[bytes]:
    fields = {**figures, "state": state, "state_code": _STATE_CODES.get(state)}
    return _lines("node_health", {"site": site_id, "node": node_id}, fields, time_s)
