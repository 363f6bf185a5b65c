"""The report's figures, each as an SVG image that needs no file beside it."""

import base64
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spanwatch.report import girder_panels, panels
from spanwatch.report.main_channels import main_accelerations
from spanwatch.report.mode_shapes import girder_modes
from spanwatch.results.event import Event
from spanwatch.results.joint import JointEstimate
from spanwatch.results.traces import EventTraces, GroundTraces
from spanwatch.site import Site
from spanwatch.site.girder import Girder
from spanwatch.site.layout import lay_out
from spanwatch.triage.aspects import girder_supports
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.ranking import findings_of

MAX_PARTS = 24  # the worst are plotted; the tables list all
_WIDTH_INCHES = 7.0
_STRIP_INCHES = 1.6
_SQUARE_INCHES = 2.3
_MODE_INCHES = 1.05
_STRIPS_A_FIGURE = 3  # short figures leave small holes at the foot of a page
_SQUARES_A_ROW = 3
_MAX_SPECTRA = 6


@dataclass(frozen=True, slots=True)
class Plate:
    """One figure of the report, with its caption."""

    caption: str
    data_url: str


def draw_plates(site: Site, event: Event, traces: EventTraces) -> list[Plate]:
    findings = findings_of(site, event)[:MAX_PARTS]
    part_ids = [finding.part_id for finding in findings]
    with rc_context(panels.STYLE):
        return [
            *_stiffness(site, event, traces, findings),
            _shaking(site, event, traces),
            *([_spectra(traces.ground)] if traces.ground and traces.ground.spectra_m_s2 else []),
            *_responses(event, traces, part_ids),
            *_paths(site, traces, part_ids),
        ]


def draw_girders(
    site: Site, event: Event, findings: Sequence[PartFinding], estimates: Mapping[str, JointEstimate]
) -> list[Plate]:
    """The drawing of each girder, and its mode shapes."""
    girders = [component for component in site.components if isinstance(component, Girder)]
    with rc_context(panels.STYLE):
        return [
            plate
            for girder in girders
            for plate in (_drawing(site, girder, event, findings), _modes(girder, estimates.get(girder.id)))
        ]


def _drawing(site: Site, girder: Girder, event: Event, findings: Sequence[PartFinding]) -> Plate:
    figure = Figure(figsize=(_WIDTH_INCHES, 3.1), layout="constrained")
    elevation, plan = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    girder_panels.draw_girder(elevation, plan, girder, lay_out(site), event, findings)
    return _plate(
        figure,
        "Each part in the colour of its verdict in this earthquake. Squares are bearings, circles isolators, dots "
        "sensor nodes, and crosses nodes that were not trusted. A question mark: the loss could lie elsewhere.",
    )


def _modes(girder: Girder, estimate: JointEstimate | None) -> Plate:
    found = girder_modes(girder, estimate)
    rows = -(-len(found.modes) // _SQUARES_A_ROW)
    figure = Figure(figsize=(_WIDTH_INCHES, _MODE_INCHES * rows), layout="constrained")
    for index, mode in enumerate(found.modes, 1):
        girder_panels.draw_mode(figure.add_subplot(rows, _SQUARES_A_ROW, index), mode, found.supports_m)
    source = "that remained after this earthquake" if found.stiffnesses == "measured" else "of the site file"
    return _plate(figure, f"Mode shapes of the deck in plan, with the stiffnesses {source}.")


def _plate(figure: Figure, caption: str) -> Plate:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return Plate(caption, "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode())


def _groups(items: list[str], size: int) -> list[list[str]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def _strips(count: int) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(_WIDTH_INCHES, _STRIP_INCHES * count + 0.3), layout="constrained")
    column = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    column[-1].set_xlabel(panels.TIME_LABEL)
    return figure, column


def _stiffness(site: Site, event: Event, traces: EventTraces, findings: list[PartFinding]) -> Iterator[Plate]:
    by_id = {finding.part_id: finding for finding in findings}
    isolators = {part_id for part_id, (_, support) in girder_supports(site).items() if support.loop}
    for group in _groups(list(by_id), _STRIPS_A_FIGURE):
        yielding = " Isolators yield by design, and that is no finding." * (not isolators.isdisjoint(group))
        figure, column = _strips(len(group))
        for axes, part_id in zip(column, group, strict=True):
            panels.draw_stiffness(axes, event, by_id[part_id], traces.parts.get(part_id), site.verdict.loss)
        yield _plate(
            figure,
            "Stiffness through the earthquake: the running estimate, its lowest lasting value, and the time window in "
            "which the remaining stiffness was read. Each 95% confidence interval holds at the amplitude of that time. "
            "The estimate is left out until the filter has converged, and where the response is too weak. "
            "Shaded: the significant duration." + yielding,
        )


def _shaking(site: Site, event: Event, traces: EventTraces) -> Plate:
    figure, (upper, lower) = _strips(2)
    panels.draw_accelerations(upper, event, main_accelerations(site, event, traces))
    panels.draw_husid(lower, event, traces.ground)
    return _plate(
        figure, "A response and its support in the same direction, and how the ground's Arias intensity built up."
    )


def _spectra(ground: GroundTraces) -> Plate:
    figure = Figure(figsize=(_WIDTH_INCHES, _SQUARE_INCHES), layout="constrained")
    strongest = sorted(ground.spectra_m_s2, key=lambda name: -np.nanmax(ground.spectra_m_s2[name], initial=0))
    panels.draw_spectra(figure.subplots(), ground, strongest[:_MAX_SPECTRA])
    return _plate(figure, "Pseudo-acceleration spectra of the strongest ground channels.")


def _responses(event: Event, traces: EventTraces, part_ids: list[str]) -> Iterator[Plate]:
    """One channel of each component: its strongest."""
    components = dict.fromkeys(event.parts[part_id].component for part_id in part_ids)
    for group in _groups([name for name in components if traces.responses.get(name)], _STRIPS_A_FIGURE):
        figure, column = _strips(len(group))
        for axes, component in zip(column, group, strict=True):
            channel, response = max(
                traces.responses[component].items(), key=lambda item: np.nansum(item[1].measured_m_s2.values ** 2)
            )
            panels.draw_response(axes, event, f"{component}, at {channel}", response)
        yield _plate(figure, "Measured against modelled response, in the band that the filter sees.")


def _paths(site: Site, traces: EventTraces, part_ids: list[str]) -> Iterator[Plate]:
    can_yield = {part_id for part_id, (_, one) in girder_supports(site).items() if one.loop or one.kind == "pier"}
    names = site.part_names
    drawn = [part_id for part_id in part_ids if part_id in traces.parts and panels.has_path(traces.parts[part_id])]
    for group in _groups(drawn, _SQUARES_A_ROW):
        figure = Figure(figsize=(_WIDTH_INCHES, _SQUARE_INCHES), layout="constrained")
        for index, part_id in enumerate(group, 1):
            own = traces.parts[part_id]
            has_loop = len(own.force_n) == 1 or (own.force_n and part_id in can_yield)
            draw = panels.draw_loops if has_loop else panels.draw_path
            draw(figure.add_subplot(1, _SQUARES_A_ROW, index), names.get(part_id, part_id), own)
        yield _plate(figure, "Deformation of each part: force against displacement, or a bearing group's path in plan.")
