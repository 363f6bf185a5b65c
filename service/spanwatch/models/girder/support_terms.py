"""The springs and the mass of one pier, line of bearings or abutment."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.girder.coordinates import GirderCoordinates
from spanwatch.models.girder.frame import Order
from spanwatch.models.girder.terms import PRIORS, FrameTerm, energy_term
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.girder import PLAN, Girder
from spanwatch.site.supports import Support

_LEAN_MASS_SHARE = 0.01  # of a pier's mass. It only keeps the mass matrix definite


def support_terms(coordinates: GirderCoordinates, support: Support) -> Iterator[FrameTerm]:
    girder = coordinates.girder
    for axis in girder.axes_of(support):
        name, stiffness_n_per_m = f"{support.id} {axis}", girder.stiffness_of(support, axis)
        springs = _springs(coordinates, support, axis)
        parameter, matrix = energy_term(name, Order.STIFFNESS, stiffness_n_per_m, PRIORS.part_stiffness, springs)
        group = _longitudinal_group(coordinates, support) if axis == "x" else None
        is_rubber = support.kind == "bearings"
        yield FrameTerm(
            replace(parameter, part=support.id, axis=axis, at_m=support.at_m, group=group, is_rubber=is_rubber), matrix
        )
    if support.kind == "abutment":
        yaw = [(coordinates.bending(support.at_m, 1), 1.0)]
        yield energy_term(
            f"{support.id} yaw", Order.STIFFNESS, _yaw_restraint_n_m(girder, support), PRIORS.unstated, yaw
        )
    if support.kind == "pier":
        spans = max(sum(not girder.pier_under(one) for one in girder.supports) - 1, 1)
        mass_kg = support.mass_kg or PRIORS.pier_mass_share * girder.deck_mass_kg / spans
        for axis in girder.axes:
            lean = (support.height_m or 0.0) * coordinates.tilt(support, axis)
            motions = [(coordinates.head(support, axis), 1.0), (lean, _LEAN_MASS_SHARE)]
            moves_with_deck = axis == "x" and girder.is_built_in(support)  # so no sensor can tell their masses apart
            error = 0.0 if moves_with_deck else PRIORS.pier_mass
            yield energy_term(f"{support.id} mass {axis}", Order.MASS, mass_kg, error, motions)


def deformation(coordinates: GirderCoordinates, support: Support, axis: PlanAxis) -> Array:
    """Along the support's own axis."""
    in_plan = [coordinates.head(support, one) - coordinates.foot(support, one) for one in PLAN]
    return np.asarray(_own_axis(coordinates.girder, support, axis) @ in_plan)


def _own_axis(girder: Girder, support: Support, axis: PlanAxis) -> Array:
    """In the site's frame. With one direction monitored, the stiffness is the one in that direction, skew or not."""
    skew = math.radians(girder.skew_of(support)) if len(girder.axes) > 1 else 0.0
    return np.array([math.cos(skew), math.sin(skew)] if axis == "x" else [-math.sin(skew), math.cos(skew)])


def _springs(coordinates: GirderCoordinates, support: Support, axis: PlanAxis) -> list[tuple[Array, float]]:
    girder, sway = coordinates.girder, deformation(coordinates, support, axis)
    if support.kind == "bearings" and axis == "y":
        yaw_share_m2 = _yaw_restraint_n_m(girder, support) / girder.stiffness_of(support, axis)
        return [(sway, 1.0), (coordinates.bending(support.at_m, 1), yaw_share_m2)]
    lean = coordinates.tilt(support, axis)
    if coordinates.tilts(support, "x"):
        lean = _own_axis(girder, support, axis) @ [coordinates.tilt(support, one) for one in PLAN]
    lean = lean * (support.height_m or 0.0)
    return [(sway - PRIORS.lever * lean, 1.0), (lean, PRIORS.lean_share)]


def _longitudinal_group(coordinates: GirderCoordinates, support: Support) -> int | None:
    """Along the bridge, only the differences between their ground motions tell a segment's supports apart.

    A built-in support also bends the deck vertically as it sways. The model lacks that, which swamps the differences.
    """
    girder = coordinates.girder
    for index, mesh in enumerate(coordinates.meshes):
        grounded = [one for one in mesh.supports if not girder.pier_under(one) and girder.stiffness_of(one, "x")]
        if support in grounded and len(grounded) > 1 and any(one.kind != "bearings" for one in grounded):
            return index
    return None


def _yaw_restraint_n_m(girder: Girder, support: Support) -> float:
    """From its longitudinal stiffness, spread across the deck's width."""
    stated = support.stiffness_along("x", is_built_in=False)
    width_m = girder.segments[girder.segments_at(support.at_m)[0]].width_m
    return (girder.stiffness_of(support, "y") if stated is None else stated) * width_m**2 / 12
