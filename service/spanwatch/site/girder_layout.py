"""Where a girder's nodes and supports stand. Its x is that of the site file, and the deck is at z = 0."""

import math
from typing import Final, TypeAlias

from spanwatch.site.girder import DeckSegment, Girder
from spanwatch.site.supports import Support

Point: TypeAlias = tuple[float, float, float]

PIER_HEIGHT_M: Final = 8.0
BEARING_DEPTH_M: Final = 1.5  # from the deck down to the node on its support
_USUAL_UNITS = 4
_UNIT_COUNTS = (2, 6)  # fewer could not hold the deck's twist, and more add nothing
_UNIT_SPREAD = 0.7  # of the deck's width, between the outermost units


def unit_offsets_m(girder: Girder, support: Support) -> list[Point]:
    """Of each bearing, or each spring of an abutment's backfill, from the middle of the support's line."""
    units = support.rubber or support.isolators
    count = min(max(units.count, _UNIT_COUNTS[0]), _UNIT_COUNTS[1]) if units else _USUAL_UNITS
    spread_m = _UNIT_SPREAD * girder.segments[girder.segments_at(support.at_m)[0]].width_m
    slant = math.tan(math.radians(girder.skew_of(support)))
    return [(-slant * y, y, 0.0) for y in (spread_m * (index / (count - 1) - 0.5) for index in range(count))]


def support_points_m(girder: Girder, support: Support) -> list[Point]:
    """A pier's foot and head, or else each unit."""
    if support.kind != "pier":
        return [(support.at_m + x, y, -BEARING_DEPTH_M / 2) for x, y, _ in unit_offsets_m(girder, support)]
    head_m = 0.0 if girder.is_built_in(support) else -BEARING_DEPTH_M
    return [(support.at_m, 0.0, head_m - (support.height_m or PIER_HEIGHT_M)), (support.at_m, 0.0, head_m)]


def node_points_m(girder: Girder) -> dict[str, Point]:
    """A node that several supports stand on is under the first of them."""
    points = {node_id: (one.at_m, one.offset_m, 0.0) for node_id, one in girder.deck_sensors.items()}
    for support in girder.supports:
        if support.kind == "pier":
            foot, head = support_points_m(girder, support)
            points.setdefault(support.base, foot)
            if support.top:
                points[support.top] = head
        elif not girder.pier_under(support):
            points.setdefault(support.base, (support.at_m, 0.0, -BEARING_DEPTH_M))
    return points


def outline_m(girder: Girder, segment: DeckSegment) -> list[Point]:
    """Its four corners, anticlockwise. Each end is parallel to the support that is nearest to it."""

    def corner(at_m: float, side: int) -> Point:
        skew_deg = girder.skew_of(min(girder.supports, key=lambda support: abs(support.at_m - at_m)))
        y = side * segment.width_m / 2
        return (at_m - y * math.tan(math.radians(skew_deg)), y, 0.0)

    return [corner(segment.from_m, -1), corner(segment.to_m, -1), corner(segment.to_m, 1), corner(segment.from_m, 1)]
