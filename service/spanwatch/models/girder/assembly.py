"""Builds a girder's frame from its site file: the deck's bending, twist and stretch, and each support's springs."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Final, TypeAlias

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.girder.coordinates import GirderCoordinates
from spanwatch.models.girder.deck_shapes import linear_shape, quadrature
from spanwatch.models.girder.frame import FrameParameter, GirderFrame, Order
from spanwatch.site.components import Channel
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.girder import PLAN, DeckSegment, Girder
from spanwatch.site.supports import Support

_Term: TypeAlias = tuple[FrameParameter, Array]
_POINTS_PER_STATION = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class FramePriors:
    """How well a site file knows each kind of value, as a standard deviation of its logarithm, and what it omits."""

    part_stiffness: float = 0.7  # a guess 30% off, of a part that may have lost half
    deck_stiffness: float = 0.5
    deck_mass: float = 0.2  # of one segment against another; accelerations cannot show the total
    pier_mass: float = 0.25  # left freer, it stands in for all that the model lacks
    unstated: float = 1.0  # of dampers, and of whatever stands in for a missing key

    torsion_share: float = 0.07  # GJ against EI in plan, of a concrete box girder
    pier_mass_share: float = 0.12  # of a mean span's mass, where a pier gives none


PRIORS: Final = FramePriors()


@lru_cache(maxsize=64)
def _frame_of(description: str) -> GirderFrame:
    girder = Girder.model_validate_json(description)
    coordinates = GirderCoordinates(girder)
    terms = [term for index in range(len(girder.segments)) for term in _segment_terms(coordinates, index)]
    terms += [term for support in girder.supports for term in _support_terms(coordinates, support)]
    undamped = _frame(coordinates, terms)
    lowest_rad_s = math.tau * float(undamped.modes()[0][0])
    return _frame(coordinates, [*terms, *_dampers(terms, girder.damping_ratio, lowest_rad_s)])


def girder_frame(girder: Girder) -> GirderFrame:
    return _frame_of(girder.model_dump_json(by_alias=True))


def support_axes(girder: Girder, support: Support) -> dict[PlanAxis, tuple[float, float]]:
    """Its own x and y as unit vectors in the site's frame."""
    skew = math.radians(girder.skew_of(support))
    return {"x": (math.cos(skew), math.sin(skew)), "y": (-math.sin(skew), math.cos(skew))}


def _segment_terms(coordinates: GirderCoordinates, index: int) -> Iterator[_Term]:
    girder, mesh = coordinates.girder, coordinates.meshes[index]
    segment, name = girder.segments[index], f"deck:{index + 1}"
    points = list(zip(*quadrature(mesh.beam.stations_m), strict=True))
    rigidity_n_m2, gyration_m2 = segment.bending_stiffness_n_m2, segment.width_m**2 / 12
    is_reference = index == max(range(len(girder.segments)), key=lambda one: girder.segments[one].mass_kg)
    for axis in girder.axes:
        motions = [(coordinates.deck(at_m, axis, index), length_m) for at_m, length_m in points]
        if axis == "y":
            supports_m = np.array([one.at_m for one in mesh.supports])
            tilts = np.array([coordinates.tilt(one) for one in mesh.supports])
            motions += [(coordinates.bending(at_m, 1, index), gyration_m2 * length_m) for at_m, length_m in points]
            motions += [(linear_shape(supports_m, at_m) @ tilts, gyration_m2 * length_m) for at_m, length_m in points]
        error = 0.0 if is_reference else PRIORS.deck_mass
        yield _term(f"{name} mass {axis}", Order.MASS, segment.mass_kg_per_m, error, motions)
    if "x" in girder.axes:
        stretches = [
            (coordinates.deck(stop_m, "x", index) - coordinates.deck(start_m, "x", index), 1 / (stop_m - start_m))
            for start_m, stop_m in pairwise(mesh.stretch_stations_m)
        ]
        yield _term(f"{name} stretching", Order.STIFFNESS, rigidity_n_m2 / gyration_m2, PRIORS.unstated, stretches)
    if "y" in girder.axes:
        curvatures = [(coordinates.bending(at_m, 2, index), length_m) for at_m, length_m in points]
        yield _term(f"{name} bending", Order.STIFFNESS, rigidity_n_m2, PRIORS.deck_stiffness, curvatures)
        twists = [
            (coordinates.tilt(far) - coordinates.tilt(near), 1 / max(far.at_m - near.at_m, 1.0))
            for near, far in pairwise(mesh.supports)
        ]
        yield _term(f"{name} twisting", Order.STIFFNESS, _torsion_n_m2(segment), PRIORS.unstated, twists)


def _support_terms(coordinates: GirderCoordinates, support: Support) -> Iterator[_Term]:
    girder = coordinates.girder
    for axis in girder.axes_of(support):
        stiffness_n_per_m, sway = girder.stiffness_of(support, axis), _deformation(coordinates, support, axis)
        springs = [(sway, 1.0)]
        if axis == "y" and coordinates.tilts(support):
            springs = _column_springs(coordinates, support, sway)
        elif axis == "y" and support.kind == "bearings":
            springs.append(
                (coordinates.bending(support.at_m, 1), _yaw_restraint_n_m(girder, support) / stiffness_n_per_m)
            )
        parameter, matrix = _term(
            f"{support.id} {axis}", Order.STIFFNESS, stiffness_n_per_m, PRIORS.part_stiffness, springs
        )
        group = _longitudinal_group(coordinates, support) if axis == "x" else None
        yield replace(parameter, part=support.id, axis=axis, group=group, is_rubber=support.kind == "bearings"), matrix
    if support.kind == "abutment" and "y" in girder.axes:
        yaw = [(coordinates.bending(support.at_m, 1), 1.0)]
        yield _term(f"{support.id} yaw", Order.STIFFNESS, _yaw_restraint_n_m(girder, support), PRIORS.unstated, yaw)
    if support.kind == "pier":
        spans = max(len({round(one.at_m) for one in girder.supports if not girder.pier_under(one)}) - 1, 1)
        mass_kg = support.mass_kg or PRIORS.pier_mass_share * girder.deck_mass_kg / spans
        for axis in girder.axes:
            yield _term(
                f"{support.id} mass {axis}",
                Order.MASS,
                mass_kg,
                PRIORS.pier_mass,
                [(coordinates.head(support, axis), 1.0)],
            )


def _longitudinal_group(coordinates: GirderCoordinates, support: Support) -> int | None:
    """Along the bridge, only the differences between their ground motions tell a segment's supports apart.

    A built-in support also bends the deck vertically as it sways. The model lacks that, and it swamps those differences.
    """
    for index, mesh in enumerate(coordinates.meshes):
        grounded = [
            one
            for one in mesh.supports
            if not coordinates.girder.pier_under(one) and coordinates.girder.stiffness_of(one, "x")
        ]
        if support in grounded and len(grounded) > 1 and any(one.kind != "bearings" for one in grounded):
            return index
    return None


def _deformation(coordinates: GirderCoordinates, support: Support, axis: PlanAxis) -> Array:
    """With one direction monitored, the stiffness is the one in that direction, whatever the skew."""
    girder = coordinates.girder
    direction = support_axes(girder, support)[axis] if len(girder.axes) > 1 else (axis == "x", axis == "y")
    return np.array(direction) @ [coordinates.head(support, one) - coordinates.foot(support, one) for one in PLAN]


def _column_springs(coordinates: GirderCoordinates, pier: Support, sway: Array) -> list[tuple[Array, float]]:
    """A column stores (12 EI / h^3 (sway - h tilt / 2)^2 + EI / h tilt^2) / 2. With a free head, k is 3 EI / h^3."""
    tilt = (pier.height_m or 0.0) * coordinates.tilt(pier)
    return [(sway - tilt / 2, 4.0), (tilt, 1 / 3)]


def _yaw_restraint_n_m(girder: Girder, support: Support) -> float:
    """From its longitudinal stiffness, spread across the deck's width."""
    stated = support.stiffness_along("x", is_built_in=False)
    width_m = girder.segments[girder.segments_at(support.at_m)[0]].width_m
    return (girder.stiffness_of(support, "y") if stated is None else stated) * width_m**2 / 12


def _torsion_n_m2(segment: DeckSegment) -> float:
    return segment.torsional_stiffness_n_m2 or PRIORS.torsion_share * segment.bending_stiffness_n_m2


def _dampers(terms: list[_Term], damping_ratio: float, lowest_rad_s: float) -> Iterator[_Term]:
    """A dashpot beside each part's spring, and one within the deck."""
    lag_s = 2 * damping_ratio / lowest_rad_s
    for parameter, matrix in terms:
        if parameter.part or parameter.name.endswith(("bending", "twisting", "stretching")):
            damper = replace(parameter, name=f"{parameter.name} damping", order=Order.DAMPING, group=None)
            damper = replace(damper, design_value=lag_s * damper.design_value, prior_log_error=PRIORS.unstated)
            yield damper, lag_s * matrix


def _term(name: str, order: Order, value: float, error: float, motions: Iterable[tuple[Array, float]]) -> _Term:
    """`value` times the weighted sum of the motions' squares is twice the term's energy."""
    matrix = value * sum(weight * np.outer(motion, motion) for motion, weight in motions)
    return FrameParameter(name=name, order=order, design_value=value, prior_log_error=error), np.asarray(matrix)


def _frame(coordinates: GirderCoordinates, terms: list[_Term]) -> GirderFrame:
    girder, count = coordinates.girder, coordinates.count
    terms = [(parameter, matrix) for parameter, matrix in terms if matrix.any()]
    points = [
        (at_m, index)
        for index, mesh in enumerate(coordinates.meshes)
        for at_m in np.linspace(*mesh.beam.stations_m[[0, -1]], _POINTS_PER_STATION * len(mesh.beam.stations_m))
    ]
    return GirderFrame(
        parameters=tuple(replace(one, design_value=one.design_value / girder.deck_mass_kg) for one, _ in terms),
        matrices=np.array([matrix[:count] for _, matrix in terms]) / girder.deck_mass_kg,
        inputs=girder.inputs,
        outputs=girder.outputs,
        sensing=np.array([_sensed(coordinates, channel)[:count] for channel in girder.outputs]),
        deformations={
            (support.id, axis): _deformation(coordinates, support, axis)
            for support in girder.supports
            for axis in girder.axes
        },
        tilts=np.any([coordinates.tilt(support)[:count] for support in girder.supports], axis=0),
        deck_points_m=np.array([at_m for at_m, _ in points]),
        deck_motion=np.array(
            [[coordinates.deck(at_m, axis, index)[:count] for axis in PLAN] for at_m, index in points]
        ),
    )


def _sensed(coordinates: GirderCoordinates, channel: Channel) -> Array:
    girder = coordinates.girder
    axis: PlanAxis = "x" if channel.axis == "x" else "y"
    sensor = girder.deck_sensors.get(channel.node_id)
    if sensor is None:
        return coordinates.head(next(one for one in girder.supports if one.top == channel.node_id), axis)
    longitudinal = coordinates.deck(sensor.at_m, "x") - sensor.offset_m * coordinates.bending(sensor.at_m, 1)
    return np.array(sensor.direction(axis)) @ [longitudinal, coordinates.deck(sensor.at_m, "y")]
