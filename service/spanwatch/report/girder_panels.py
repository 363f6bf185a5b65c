"""A girder in elevation and plan, and its mode shapes, drawn on axes that the caller supplies."""

from collections.abc import Sequence
from statistics import fmean
from textwrap import fill

import numpy as np
from matplotlib.axes import Axes

from spanwatch.results.event import Event
from spanwatch.results.mode_shapes import ModeShape
from spanwatch.site.girder import Girder
from spanwatch.site.layout import Layout, PartPlace
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.phrases import percent
from spanwatch.triage.statements import Status, status_of

_RED, _AMBER, _BLUE, _TEAL, _INK, _GREY = "#c0221b", "#b87800", "#0b62b5", "#3d6663", "#1b2330", "#a9b4c3"
_COLOURS: dict[Status, str] = {"loss": _RED, "overstrained": _RED, "recovered": _BLUE, "unchanged": _TEAL}
_LABELS_A_ROW = 6  # with more parts than that above or below the deck, only the first to inspect are labelled
_LABEL_CHARACTERS = 20
_BEARING_INSET = 0.006  # of the bridge's length, which parts two lines of bearings on one pier
_SWING = 0.05  # of the bridge's length: a mode's largest longitudinal motion


def draw_girder(
    elevation: Axes, plan: Axes, girder: Girder, layout: Layout, event: Event, findings: Sequence[PartFinding]
) -> None:
    """`findings` are in the order of inspection."""
    spans = [span for span in layout.spans if span.component == girder.id]
    places = {part.id: part for part in layout.parts if part.component == girder.id}
    own = [finding for finding in findings if finding.part_id in places]
    ends_m = [(span.corners_m[0][0], span.corners_m[1][0]) for span in spans]
    deck_m, inset_m = spans[0].corners_m[0][2], _BEARING_INSET * (ends_m[-1][1] - ends_m[0][0])
    for span, (start_m, stop_m) in zip(spans, ends_m, strict=True):
        joint_m = [start_m + inset_m / 4, stop_m - inset_m / 4]
        elevation.plot(joint_m, [deck_m + 0.3] * 2, color=_GREY, linewidth=6, solid_capstyle="butt")
        plan.fill(*np.array(span.outline_m).T[:2], facecolor="#eef1f5", edgecolor=_GREY)
    for finding in reversed(own):
        place = places[finding.part_id]
        shift_m = _inset_m(_along_m(place), ends_m, inset_m) if place.kind == "bearings" else 0.0
        _draw_part(elevation, plan, place, _colour(finding), shift_m)
    for node_id in girder.node_ids:
        x, y, z = layout.nodes_m[node_id]
        is_faulty = node_id in event.nodes and event.nodes[node_id].fault
        for axes, height in [(elevation, z + 0.3 * (z == deck_m)), *[(plan, y)] * (z == deck_m)]:
            axes.plot(x, height, "x" if is_faulty else ".", color=_INK, markersize=5 if is_faulty else 3.5, zorder=5)
    lowest_m = min(deck_m - 4, *(place.points_m[0][2] for place in places.values()))
    room_m = 0.55 * (deck_m - lowest_m)
    elevation.set(title="Elevation", ylabel="m", ylim=(lowest_m - room_m, deck_m + room_m), xmargin=0.08)
    plan.set(title="Plan", ylabel="m", xlabel="Longitudinal position (m)", xmargin=0.08, ymargin=0.15)
    for is_pier in (False, True):
        _label(
            elevation, [(one, places[one.part_id]) for one in own if (places[one.part_id].kind == "pier") == is_pier]
        )
    elevation.grid(visible=False)
    plan.grid(visible=False)


def _colour(finding: PartFinding) -> str:
    return _COLOURS.get(status_of(finding), _AMBER)


def _along_m(place: PartPlace) -> float:
    return fmean(x for x, _, _ in place.line_m)


def _inset_m(at_m: float, ends_m: Sequence[tuple[float, float]], inset_m: float) -> float:
    start_m, stop_m = min(ends_m, key=lambda ends: max(ends[0] - at_m, at_m - ends[1]))
    return min(max(at_m, start_m + inset_m), stop_m - inset_m) - at_m


def _draw_part(elevation: Axes, plan: Axes, place: PartPlace, colour: str, shift_m: float) -> None:
    (xs, ys, zs), at_m = np.array(place.points_m).T, _along_m(place) + shift_m
    if place.kind == "bearings":
        marker = "o" if place.is_isolated else "s"
        elevation.plot(at_m, zs[0], marker, color=colour, markersize=4.5, zorder=4)
        plan.plot(xs + shift_m, ys, marker, color=colour, markersize=3.5, zorder=4)
        return
    heights_m = zs if place.kind == "pier" else [zs[0] - 1.5, zs[0] + 1.3]
    elevation.plot([at_m] * 2, heights_m, color=colour, linewidth=5, solid_capstyle="butt")
    plan.plot(*np.array(place.line_m).T[:2], color=colour, linewidth=4, alpha=0.6, solid_capstyle="butt")


def _label(axes: Axes, parts: list[tuple[PartFinding, PartPlace]]) -> None:
    """One row: piers beneath their feet, and the rest above the deck. Each takes the nearest free slot."""
    if len(parts) > _LABELS_A_ROW:
        parts = [(one, place) for one, place in parts if status_of(one) != "unchanged"][:_LABELS_A_ROW]
    left_m, right_m = axes.get_xlim()
    wanted = [(_along_m(place) - left_m) / (right_m - left_m) for _, place in parts]
    order, pitch = np.argsort(wanted), 1 / _LABELS_A_ROW
    edge = -pitch / 2
    for rank, index in enumerate(order):
        finding, place = parts[index]
        edge = min(max(wanted[index], edge + pitch), 1 - (len(parts) - rank - 0.5) * pitch)
        verdict = finding.verdict + "?" * bool(finding.alternatives and finding.verdict == "loss")
        change = "" if finding.change is None else f" {percent(finding.change)}"
        axes.annotate(
            f"{fill(finding.name, _LABEL_CHARACTERS)}\n{verdict}{change}",
            (_along_m(place), place.points_m[0][2]),
            (edge, 0.09 if place.kind == "pier" else 0.92),
            textcoords="axes fraction",
            ha="center",
            va="center",
            fontsize=7,
            color=_colour(finding),
            fontweight="bold" if finding.priority.is_urgent else "normal",
            arrowprops={"arrowstyle": "-", "color": _colour(finding), "linewidth": 0.5},
        )


def draw_mode(axes: Axes, mode: ModeShape, supports_m: Sequence[float]) -> None:
    start_m, stop_m = mode.segments[0].at_m[0], mode.segments[-1].at_m[-1]
    swing_m = _SWING * (stop_m - start_m) / len(mode.segments) ** 0.5  # less with many joints, which it would close
    axes.plot([start_m, stop_m], [0, 0], color=_GREY, linestyle="--")
    axes.plot(supports_m, np.zeros(len(supports_m)), "|", color=_GREY, markersize=10)
    for segment in mode.segments:
        axes.plot(segment.at_m + swing_m * np.array(segment.x), segment.y, color=_BLUE, linewidth=2.5)
    axes.set(xlim=(start_m - 1.5 * swing_m, stop_m + 1.5 * swing_m), ylim=(-1.2, 1.2))
    axes.set_title(f"Mode {mode.number}: {mode.frequency_hz:.3g} Hz, {mode.direction}", fontsize=7.5)
    axes.set_axis_off()
