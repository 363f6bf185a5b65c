"""Where a site's nodes and parts stand, for the drawing and the simulated radio network.

A site file need not give positions. Each component knows its own shape, and components that share a node are joined at
it. `position_m` pins a node, and its components move to it.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Literal, TypeAlias

from spanwatch.site.components import Chain, Component, Deck
from spanwatch.site.girder import Girder
from spanwatch.site.girder_layout import BEARING_DEPTH_M, PIER_HEIGHT_M, node_points_m, outline_m, support_points_m
from spanwatch.site.schema import Site
from spanwatch.site.supports import Support

Point: TypeAlias = tuple[float, float, float]
Points: TypeAlias = dict[str, Point]

_STOREY_HEIGHT_M = 3.5
_SPACING_M = 20.0  # between components that nothing joins


@dataclass(frozen=True, slots=True, kw_only=True)
class PartPlace:
    """Where one pier, storey, abutment or group of bearings stands in the site's frame."""

    id: str
    component: str
    kind: Literal["pier", "storey", "bearings", "abutment"]
    points_m: tuple[Point, ...]  # each bearing or along the abutment, or else the foot and the head
    line_m: tuple[Point, ...] = ()  # of a girder's support: where its line meets the two edges of the deck
    rests_on: str | None = None  # the girder's pier under these bearings. A pier under none is built in
    is_isolated: bool = False  # these bearings are isolators


@dataclass(frozen=True, slots=True, kw_only=True)
class SpanPlace:
    """The rectangle that one deck, or one segment of a girder, covers in plan."""

    component: str
    corners_m: tuple[Point, Point]  # opposite ones, in plan
    outline_m: tuple[Point, ...] = ()  # of a girder's segment: its four true corners, which a skew moves


@dataclass(frozen=True, slots=True, kw_only=True)
class Layout:
    """The positions of a site's nodes, parts and spans, in metres."""

    nodes_m: Points
    parts: tuple[PartPlace, ...]
    spans: tuple[SpanPlace, ...]


def lay_out(site: Site) -> Layout:
    nodes_m = {node.id: node.position_m for node in site.nodes if node.position_m is not None}
    origins_m: Points = {}
    waiting = sorted(site.components, key=lambda component: not isinstance(component, Deck | Girder))
    shapes = {component.id: _shape(component) for component in waiting}
    while waiting:
        component = next((c for c in waiting if not nodes_m.keys().isdisjoint(shapes[c.id])), waiting[0])
        waiting.remove(component)
        shape = shapes[component.id]
        origins_m[component.id] = origin = _origin(component, shape, nodes_m)
        nodes_m = {node_id: _add(origin, point) for node_id, point in shape.items()} | nodes_m
    nodes_m |= _spread([node_id for node_id in site.node_ids if node_id not in nodes_m], nodes_m)
    return Layout(
        nodes_m={node_id: nodes_m[node_id] for node_id in site.node_ids},
        parts=tuple(part for c in site.components for part in _parts(c, origins_m[c.id], nodes_m)),
        spans=tuple(span for c in site.components for span in _spans(c, origins_m[c.id])),
    )


def _add(a: Point, b: Point, sign: float = 1.0) -> Point:
    return (a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2])


def _centre(points: Iterable[Point]) -> Point:
    x, y, z = (fmean(values) for values in zip(*points, strict=True))
    return (x, y, z)


def _level_heights_m(chain: Chain) -> list[float]:
    heights_m = [0.0]
    for level in chain.levels:
        heights_m.append(heights_m[-1] + (level.height_m or _STOREY_HEIGHT_M))
    return heights_m


def _shape(component: Component) -> Points:
    """Its nodes, from its own origin: a deck's centre of mass, a girder's zero, or else its foot."""
    if isinstance(component, Girder):
        return node_points_m(component)
    if isinstance(component, Deck):
        carried: dict[str, list[Point]] = {}
        for group in component.bearings:
            carried.setdefault(group.support, []).extend((x, y, -BEARING_DEPTH_M) for x, y in group.positions_m)
        supports = {node_id: _centre(points) for node_id, points in carried.items()}
        return supports | {node_id: (x, y, 0.0) for node_id, (x, y) in component.sensors.items()}
    foot = {component.base: (0.0, 0.0, 0.0)}
    if isinstance(component, Chain):
        levels = zip(component.levels, _level_heights_m(component)[1:], strict=True)
        return foot | {level.node: (0.0, 0.0, height_m) for level, height_m in levels if level.node}
    return foot | {component.top: (0.0, 0.0, component.height_m or PIER_HEIGHT_M)}


def _origin(component: Component, shape: Points, placed: Points) -> Point:
    """Where the component meets the nodes that have a place, or else clear of them all."""
    # An input may be a distant ground node that several components share; an output is on the component itself.
    own = {channel.node_id for channel in component.outputs} & placed.keys()
    anchors = sorted(own or shape.keys() & placed.keys())
    if not placed and isinstance(component, Girder):
        return (0.0, 0.0, -min(z for _, _, z in shape.values()))
    if not anchors:
        start_m = max((x + _SPACING_M for x, _, _ in placed.values()), default=0.0)
        height_m = PIER_HEIGHT_M + BEARING_DEPTH_M if isinstance(component, Deck | Girder) else 0.0
        return (start_m - min(x for x, _, _ in shape.values()), 0.0, height_m)
    origin = _centre(_add(placed[node_id], shape[node_id], -1) for node_id in anchors)
    new = [point for node_id, point in shape.items() if node_id not in placed]
    taken = set(placed.values())
    while not own and any(_add(origin, point) in taken for point in new):
        origin = _add(origin, (_SPACING_M, 0.0, 0.0))
    return origin


def _spread(node_ids: list[str], placed: Points) -> Points:
    """Nodes that no component uses, such as relays, stand evenly along the top."""
    xs, _, zs = zip(*placed.values(), strict=True)
    length_m = max(max(xs) - min(xs), _SPACING_M)
    step_m = length_m / (len(node_ids) + 1)
    return {node_id: (min(xs) + step_m * (index + 1), 0.0, max(zs)) for index, node_id in enumerate(node_ids)}


def _support(girder: Girder, support: Support, origin: Point) -> PartPlace:
    nearest = min(girder.segments, key=lambda one: max(one.from_m - support.at_m, support.at_m - one.to_m))
    slant, pier = math.tan(math.radians(girder.skew_of(support))), girder.pier_under(support)
    edges_m = (-nearest.width_m / 2, nearest.width_m / 2)
    return PartPlace(
        id=support.id,
        component=girder.id,
        kind=support.kind,
        points_m=tuple(_add(origin, point) for point in support_points_m(girder, support)),
        line_m=tuple(_add(origin, (support.at_m - slant * y, y, 0.0)) for y in edges_m),
        rests_on=pier.id if pier else None,
        is_isolated=support.loop is not None,
    )


def _parts(component: Component, origin: Point, nodes_m: Points) -> list[PartPlace]:
    if isinstance(component, Girder):
        return [_support(component, support, origin) for support in component.supports]
    if isinstance(component, Deck):
        return [
            PartPlace(
                id=group.id,
                component=component.id,
                kind="bearings",
                points_m=tuple(_add(origin, (x, y, -BEARING_DEPTH_M / 2)) for x, y in group.positions_m),
            )
            for group in component.bearings
        ]
    if isinstance(component, Chain):
        floors = [_add(origin, (0.0, 0.0, height_m)) for height_m in _level_heights_m(component)]
        return [
            PartPlace(id=level.id, component=component.id, kind="storey", points_m=(foot, head))
            for level, foot, head in zip(component.levels, floors, floors[1:], strict=False)
        ]
    x, y, z = head = nodes_m[component.top]
    base_m = nodes_m[component.base][2]
    foot = (x, y, base_m if base_m < z else origin[2])
    return [PartPlace(id=component.id, component=component.id, kind="pier", points_m=(foot, head))]


def _spans(component: Component, origin: Point) -> list[SpanPlace]:
    if not isinstance(component, Girder):
        return [_span(component, origin)] if isinstance(component, Deck) else []
    return [
        SpanPlace(
            component=component.id,
            corners_m=(
                _add(origin, (segment.from_m, -segment.width_m / 2, 0.0)),
                _add(origin, (segment.to_m, segment.width_m / 2, 0.0)),
            ),
            outline_m=tuple(_add(origin, point) for point in outline_m(component, segment)),
        )
        for segment in component.segments
    ]


def _span(deck: Deck, origin: Point) -> SpanPlace:
    xs, ys = zip(*deck.sensors.values(), *(p for group in deck.bearings for p in group.positions_m), strict=True)
    corners = (_add(origin, (min(xs), min(ys), 0.0)), _add(origin, (max(xs), max(ys), 0.0)))
    return SpanPlace(component=deck.id, corners_m=corners)
