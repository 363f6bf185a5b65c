"""What makes a girder one that can stand: everything on its deck, and no segment free to slide or swing."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from spanwatch.site.base import KeyPath, KeyProblem
from spanwatch.site.supports import Support
from spanwatch.text import listed

if TYPE_CHECKING:
    from spanwatch.site.girder import Girder

_WIDEST_CAP_M = 5.0  # from a pier's centre to the bearings on it
_SHORTEST_SEGMENT_M = 1.0


def find_problems(girder: Girder) -> list[KeyProblem]:
    """Those of the first kind that it has, since each kind takes the earlier ones for granted."""
    for check in (_directions, _segments, _positions, _stiffnesses, _mechanisms):
        if problems := list(check(girder)):
            return problems
    return []


def _directions(girder: Girder) -> Iterator[KeyProblem]:
    if len(set(girder.axes)) < len(girder.axes):
        yield KeyProblem(("axes",), 'a direction is named twice. Write ["x", "y"], ["x"] or ["y"]')
    unmonitored = [index for index, axis in enumerate("xy") if axis not in girder.axes]
    for node_id, sensor in girder.deck_sensors.items():
        if any(sensor.direction(axis)[index] for axis in sensor.axes or girder.axes for index in unmonitored):
            cause = f"it measures a direction that axes = {list(girder.axes)} leaves out".replace("'", '"')
            yield KeyProblem(("sensors", node_id), f"{cause}. Monitor both directions, or remove the sensor")


def _segments(girder: Girder) -> Iterator[KeyProblem]:
    for index, segment in enumerate(girder.segments):
        if segment.length_m < _SHORTEST_SEGMENT_M:
            cause = f"the segment would be {segment.length_m:g} m long"
            yield KeyProblem(("segments", index, "to_m"), f"{cause}. Make to_m at least 1 m more than from_m")
    for index, (earlier, later) in enumerate(pairwise(girder.segments), 1):
        if later.from_m < earlier.to_m:
            cause = f"it begins before the segment above it ends, at {earlier.to_m:g} m"
            yield KeyProblem(("segments", index, "from_m"), f"{cause}. List the segments in order, without overlap")


def _positions(girder: Girder) -> Iterator[KeyProblem]:
    for node_id, sensor in girder.deck_sensors.items():
        yield from _on_one_segment(girder, sensor.at_m, ("sensors", node_id))
        widths_m = [girder.segments[index].width_m for index in girder.segments_at(sensor.at_m)]
        if widths_m and abs(sensor.offset_m) > max(widths_m):
            cause = f"that is far off a deck {max(widths_m):g} m wide"
            yield KeyProblem(("sensors", node_id, "offset_m"), f"{cause}. Give metres from its centre line")
    ids = {support.id for support in girder.supports}
    for index, support in enumerate(girder.supports):
        pier = girder.pier_under(support)
        if support.base in ids and not (pier and support.kind == "bearings"):
            cause = f"{support.base!r} is a support, and only bearings stand on one, which must be a pier"
            yield KeyProblem(("supports", index, "base"), f"{cause}. Name the node under it")
        elif pier and abs(support.at_m - pier.at_m) > _WIDEST_CAP_M:
            cause = f"these bearings are {abs(support.at_m - pier.at_m):g} m from {pier.id}, on which they sit"
            yield KeyProblem(("supports", index, "at_m"), f"{cause}. Correct at_m or base")
        elif not girder.bearings_on(support):
            yield from _on_one_segment(girder, support.at_m, ("supports", index, "at_m"))


def _on_one_segment(girder: Girder, at_m: float, path: KeyPath) -> Iterator[KeyProblem]:
    match girder.segments_at(at_m):
        case []:
            reaches = listed(f"{segment.from_m:g} to {segment.to_m:g} m" for segment in girder.segments)
            yield KeyProblem(path, f"{at_m:g} m is off the deck, which runs from {reaches}. Move it, or the segment")
        case [_, _, *_]:
            remedy = f"Move it onto the one that it belongs to, as in {at_m - 0.3:g} or {at_m + 0.3:g}"
            yield KeyProblem(path, f"{at_m:g} m is the joint between two segments. {remedy}")


def _stiffnesses(girder: Girder) -> Iterator[KeyProblem]:
    for index, support in enumerate(girder.supports):
        path = ("supports", index, "stiffness_n_per_m")
        for axis in girder.axes:
            given = support.stiffness_along(axis, is_built_in=True)
            if given is None:
                yield KeyProblem(path, f"it has no {axis}, which is monitored. Give one, or leave {axis} out of axes")
            elif given == 0 and support.kind != "bearings":
                yield KeyProblem(path, f"only bearings can slide freely. Give {axis} a stiffness above 0")
        if all(support.stiffness_along(axis, is_built_in=True) == 0 for axis in girder.axes):
            yield KeyProblem(path, "it has no stiffness in any monitored direction. Give one, or remove the support")


def _mechanisms(girder: Girder) -> Iterator[KeyProblem]:
    for index, segment in enumerate(girder.segments):
        under = [one for one in girder.supports if _carries(girder, one, index)]
        name = f"the deck from {segment.from_m:g} to {segment.to_m:g} m"
        if "x" in girder.axes and not any(girder.stiffness_of(one, "x") for one in under):
            remedy = 'Give a support under it a stiffness in x, or set axes = ["y"]'
            yield KeyProblem(("segments", index), f"nothing holds {name} longitudinally. {remedy}")
        held_m = [one.at_m for one in under if girder.stiffness_of(one, "y")]
        if "y" in girder.axes and (not held_m or max(held_m) - min(held_m) < _SHORTEST_SEGMENT_M):
            state = f"is free to swing about {held_m[0]:g} m" if held_m else "has no transverse support"
            remedy = "Give it supports with a stiffness in y at two different at_m"
            yield KeyProblem(("segments", index), f"{name} {state}. {remedy}")


def _carries(girder: Girder, support: Support, segment: int) -> bool:
    return not girder.bearings_on(support) and girder.segments_at(support.at_m) == [segment]
