"""An event's report: one HTML file that holds its own style and plots, and prints well."""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from spanwatch.report.figures import draw_girders, draw_plates
from spanwatch.results.event import Event
from spanwatch.results.joint import JointEstimate
from spanwatch.results.traces import EventTraces
from spanwatch.site import Site
from spanwatch.site.alerting import Alerting
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.frequencies import ComponentFrequencies
from spanwatch.triage.inspection import look_for
from spanwatch.triage.phrases import CAVEAT, percent, percent_range
from spanwatch.triage.ranking import findings_of
from spanwatch.triage.statements import state, status_of
from spanwatch.triage.summary import direction_of, reason_of, summarise_event

_ABSENT = "\N{EN DASH}"


def render_report(
    site: Site,
    event: Event,
    traces: EventTraces | None,
    *,
    produced_by: str | None = None,
    conditions: Sequence[PartFinding] = (),
    estimates: Mapping[str, JointEstimate] | None = None,
    frequencies: Sequence[ComponentFrequencies] = (),
) -> str:
    """`site` and `produced_by` are the settings and the version that estimated the event; by default, this version.

    `conditions` are what stood after it, in the order of inspection. `estimates` are what it measured of each
    girder as a whole, for the mode shapes. `frequencies` are those of the components with several parts.
    """
    environment = Environment(
        loader=PackageLoader("spanwatch.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": _figure,
        "ratio": _ratio,
        "change": _change,
        "interval": _interval,
        "reason": reason_of,
        "direction": direction_of,
        "status": status_of,
        "look_for": look_for,
        "time": lambda moment: _ABSENT if moment is None else site.clock_time(moment),
    }
    findings = findings_of(site, event)
    return environment.get_template("report.html").render(
        site=site,
        event=event,
        summary=summarise_event(site, event),
        caveat=CAVEAT,
        frequencies=frequencies,
        findings=findings,
        conditions=conditions,
        standing=state(conditions) if conditions else None,
        parts={finding.part_id: event.parts[finding.part_id] for finding in findings},
        drawings=draw_girders(site, event, findings, estimates or {}),
        plates=draw_plates(site, event, traces) if traces else [],
        settings=list(_settings(site)),
        produced_by=produced_by or version("spanwatch"),
        written_by=version("spanwatch"),
        written_at=datetime.now(UTC),
    )


def _figure(value: float | None, scale: float = 1.0) -> str:
    if value is None:
        return _ABSENT
    return np.format_float_positional(value * scale, precision=3, fractional=False, unique=False).rstrip(".")


def _ratio(value: float | None) -> str:
    return _ABSENT if value is None else f"{value:.2f}"


def _change(share: float | None) -> str:
    return _ABSENT if share is None else percent(share)


def _interval(interval: tuple[float, float] | None) -> str:
    return _ABSENT if interval is None else percent_range(interval)


def _settings(site: Site) -> Iterator[tuple[str, str]]:
    """A row for each table of the site file, defaults included. Not its alert channels: an address can be a secret."""
    tables = site.model_dump(
        mode="json", exclude={"id", "name", "time_zone", *Alerting.model_fields}, exclude_none=True
    )
    for component in tables["components"]:
        component["tuning"] = component["tuning"].get(component["method"].replace("-", "_"), {})
    for name, content in tables.items():
        yield from _rows(name, content)


def _rows(name: str, content: dict[str, Any] | list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    for table in content if isinstance(content, list) else [content]:
        inner = {key: value for key, value in table.items() if _is_tables(value)}
        own = {key: value for key, value in table.items() if key not in ("id", *inner) and value != {}}
        yield (
            f"{name}: {table['id']}" if "id" in table else name,
            ", ".join(f"{key} = {json.dumps(value)}" for key, value in own.items()),
        )
        for key, tables in inner.items():
            yield from _rows(key, tables)


def _is_tables(value: object) -> bool:
    return isinstance(value, list) and any(isinstance(entry, dict) for entry in value)
