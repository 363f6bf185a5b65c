"""The figure that `analyze --plot` writes: for each event, accelerations, Husid curve and stiffness against time."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure, SubFigure

from spanwatch.errors import InputError
from spanwatch.report import panels
from spanwatch.report.main_channels import main_accelerations
from spanwatch.results.event import Event
from spanwatch.results.traces import EventTraces
from spanwatch.site import Site
from spanwatch.triage.ranking import findings_of

FORMATS = (".png", ".svg", ".pdf")
MAX_EVENTS = 30  # the latest; more would be too small to read
MAX_PARTS = 8  # the worst
_COLUMNS = 3
_PANEL_INCHES = (6.4, 1.75)


def save_plot(site: Site, events: Sequence[tuple[Event, EventTraces]], path: str | PathLike[str]) -> None:
    """Write one figure, in the format that the path's suffix names."""
    path = Path(path)
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: its ending names no format of plot. End the name in {', '.join(FORMATS)}.")
    with rc_context(panels.STYLE):
        try:
            _figure(site, events).savefig(path, dpi=130)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Name a file in a folder that you can write to.") from None


def _figure(site: Site, events: Sequence[tuple[Event, EventTraces]]) -> Figure:
    if not events:
        figure = Figure(figsize=_PANEL_INCHES)
        figure.text(0.5, 0.5, f"{site.title}: no earthquake in these records", ha="center", fontsize=11)
        return figure
    shown = events[-MAX_EVENTS:]
    columns = min(len(shown), _COLUMNS)
    rows = -(-len(shown) // columns)
    height = _PANEL_INCHES[1] * (2 + min(len(site.parts), MAX_PARTS)) + 0.5
    figure = Figure(figsize=(_PANEL_INCHES[0] * columns, height * rows + 0.4), layout="constrained")
    left_out = f" (the last {len(shown)} of {len(events)} events)" if len(shown) < len(events) else ""
    figure.suptitle(site.title + left_out, fontsize=12, fontweight="bold")
    for place, (event, traces) in zip(figure.subfigures(rows, columns, squeeze=False).flat, shown, strict=False):
        _draw_event(place, site, event, traces)
    return figure


def _draw_event(place: SubFigure, site: Site, event: Event, traces: EventTraces) -> None:
    findings = findings_of(site, event)[:MAX_PARTS]
    place.suptitle(f"{site.clock_time(event.start)}, {event.source}: {event.verdict}", fontsize=9.5)
    column = place.subplots(2 + len(findings), sharex=True, squeeze=False)[:, 0]
    panels.draw_accelerations(column[0], event, main_accelerations(site, event, traces))
    panels.draw_husid(column[1], event, traces.ground)
    for axes, finding in zip(column[2:], findings, strict=True):
        panels.draw_stiffness(axes, event, finding, traces.parts.get(finding.part_id), site.verdict.loss)
    column[-1].set_xlabel(f"{panels.TIME_LABEL}; shaded: the significant duration")
