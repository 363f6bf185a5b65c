"""An event's report: one HTML file that holds its own style and plots, and prints well."""

import json
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from spanwatch.report.figures import draw_plates
from spanwatch.report.summary import change_interval, parts_worst_first, percent, summarise
from spanwatch.results.event import Event
from spanwatch.results.traces import EventTraces
from spanwatch.site import Site
from spanwatch.site.alerting import Alerting

_ABSENT = "\N{EN DASH}"


def render_report(site: Site, event: Event, traces: EventTraces | None, *, produced_by: str | None = None) -> str:
    """`site` and `produced_by` are the settings and the version that estimated the event; by default, this version."""
    environment = Environment(
        loader=PackageLoader("spanwatch.report", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": _figure, "ratio": _ratio, "change": _change, "utc": _utc, "settings": _settings}
    return environment.get_template("report.html").render(
        site=site,
        event=event,
        summary=summarise(event),
        parts={part_id: event.parts[part_id] for part_id in parts_worst_first(event)},
        intervals={part_id: change_interval(part) or _ABSENT for part_id, part in event.parts.items()},
        plates=draw_plates(site, event, traces) if traces else [],
        # A channel's address is often its password.
        settings=site.model_dump(mode="json", exclude={"id", "name", *Alerting.model_fields}, exclude_none=True),
        produced_by=produced_by or version("spanwatch"),
        written_by=version("spanwatch"),
        written_at=datetime.now(UTC),
    )


def _figure(value: float | None, scale: float = 1.0) -> str:
    if value is None:
        return _ABSENT
    return np.format_float_positional(value * scale, precision=3, fractional=False, trim="-")


def _ratio(value: float | None) -> str:
    return _ABSENT if value is None else f"{value:.2f}"


def _change(share: float | None) -> str:
    return _ABSENT if share is None else percent(share)


def _utc(moment: datetime | None) -> str:
    return _ABSENT if moment is None else f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"


def _settings(table: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {json.dumps(value)}" for key, value in table.items() if key != "id" and value != {})
