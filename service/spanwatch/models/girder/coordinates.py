"""A girder's degrees of freedom, and the motion of any point of it in terms of them and of its ground nodes."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.girder.deck_shapes import PlanBeam, linear_shape, spaced, with_midpoints
from spanwatch.site.components import Channel
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.girder import PLAN, Girder
from spanwatch.site.supports import Support

_SHORTEST_SPAN_M = 6.0  # an overhang or a link shorter than this is all but rigid


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class SegmentMesh:
    """One segment's stations: for bending, for stretching, and the supports between which it twists."""

    beam: PlanBeam
    stretch_stations_m: Array
    supports: tuple[Support, ...]  # that touch the deck, in order


class GirderCoordinates:
    """Each method gives a motion as a row of factors on (coordinate + input). An unmonitored direction is held."""

    def __init__(self, girder: Girder) -> None:
        self.girder = girder
        self.meshes = [_mesh(girder, index) for index in range(len(girder.segments))]
        keys: list[Hashable] = []
        for index, mesh in enumerate(self.meshes):
            keys += [("x", index, station) for station in range(len(mesh.stretch_stations_m) * ("x" in girder.axes))]
            keys += [("y", index, station) for station in range(mesh.beam.coordinate_count * ("y" in girder.axes))]
        for support in girder.supports:
            keys += [(axis, support.id) for axis in girder.axes if girder.bearings_on(support)]
            keys += [("tilt", axis, support.id) for axis in PLAN if self.tilts(support, axis)]
        self.count = len(keys)
        self._index = {key: index for index, key in enumerate([*keys, *girder.inputs])}

    def tilts(self, support: Support, axis: PlanAxis) -> bool:
        """A single column's head turns as it sways, and twists the deck. A cap beam on several stays level.

        Its turn along the bridge only adds to its longitudinal flexibility, unless a skew couples the two directions.
        """
        girder, is_single = self.girder, support.columns is None or support.columns.count == 1
        is_coupled = len(girder.axes) > 1 and girder.skew_of(support) != 0 and girder.is_built_in(support)
        return "y" in girder.axes and support.height_m is not None and is_single and (axis == "y" or is_coupled)

    def deck(self, at_m: float, axis: PlanAxis, segment: int | None = None) -> Array:
        """On the centre line."""
        index = self.girder.segments_at(at_m)[0] if segment is None else segment
        mesh = self.meshes[index]
        shape = linear_shape(mesh.stretch_stations_m, at_m) if axis == "x" else mesh.beam.shape(at_m)
        return self._row(((axis, index, station), share) for station, share in enumerate(shape))

    def bending(self, at_m: float, derivative: int, segment: int | None = None) -> Array:
        """The deck's rotation in plan, or its curvature."""
        index = self.girder.segments_at(at_m)[0] if segment is None else segment
        shape = self.meshes[index].beam.shape(at_m, derivative)
        return self._row((("y", index, station), share) for station, share in enumerate(shape))

    def tilt(self, support: Support, axis: PlanAxis) -> Array:
        """How the deck leans that way at a support, in radians. Bearings are stiff vertically: as their pier does."""
        pier = self.girder.pier_under(support) or support
        return self._row([(("tilt", axis, pier.id), 1 / (pier.height_m or 1))])

    def head(self, support: Support, axis: PlanAxis) -> Array:
        if self.girder.bearings_on(support):
            return self._row([((axis, support.id), 1.0)])
        return self.deck(support.at_m, axis)

    def foot(self, support: Support, axis: PlanAxis) -> Array:
        pier = self.girder.pier_under(support)
        return self.head(pier, axis) if pier else self._row([(Channel(support.base, axis), 1.0)])

    def _row(self, shares: Iterable[tuple[Hashable, float]]) -> Array:
        row = np.zeros(len(self._index))
        for key, share in shares:
            if key in self._index:
                row[self._index[key]] += share
        return row


def _mesh(girder: Girder, index: int) -> SegmentMesh:
    segment = girder.segments[index]
    touching = [one for one in girder.supports if not girder.bearings_on(one) and index in girder.segments_at(one.at_m)]
    supports = tuple(sorted(touching, key=lambda one: one.at_m))
    stations_m = spaced([segment.from_m, segment.to_m, *(one.at_m for one in supports)], segment.length_m)
    stations_m[-1] = segment.to_m
    is_integral = any(one.kind == "abutment" for one in supports)
    beam = PlanBeam(with_midpoints(stations_m, _SHORTEST_SPAN_M), has_end_moments=is_integral)
    stretch_stations_m = stations_m if is_integral or len(stations_m) > 2 else stations_m[:1]  # a simple span is rigid
    return SegmentMesh(beam=beam, stretch_stations_m=np.array(stretch_stations_m), supports=supports)
