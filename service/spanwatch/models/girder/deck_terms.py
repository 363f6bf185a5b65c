"""The mass and stiffness of one segment of deck."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from spanwatch.models.girder.coordinates import GirderCoordinates
from spanwatch.models.girder.deck_shapes import linear_shape, quadrature
from spanwatch.models.girder.frame import FrameParameter, Order
from spanwatch.models.girder.terms import PRIORS, FrameTerm, energy_term

_HEIGHT_SHARE = 0.4  # of the radius of gyration: the sensors' height above the centre of mass at a ratio of 2
_SHORTEST_SPAN_M = 1.0


def deck_terms(coordinates: GirderCoordinates, index: int) -> Iterator[FrameTerm]:
    yield from _masses(coordinates, index)
    girder, mesh = coordinates.girder, coordinates.meshes[index]
    segment, name = girder.segments[index], f"deck:{index + 1}"
    rigidity_n_m2 = segment.bending_stiffness_n_m2
    torsion_n_m2 = segment.torsional_stiffness_n_m2 or PRIORS.torsion_share * rigidity_n_m2
    spans = [(near, far, max(far.at_m - near.at_m, _SHORTEST_SPAN_M)) for near, far in pairwise(mesh.supports)]
    stretches = [
        (coordinates.deck(stop_m, "x", index) - coordinates.deck(start_m, "x", index), 1 / (stop_m - start_m))
        for start_m, stop_m in pairwise(mesh.stretch_stations_m)
    ]
    curvatures = [
        (coordinates.bending(at_m, 2, index), length_m)
        for at_m, length_m in zip(*quadrature(mesh.beam.stations_m), strict=True)
    ]
    twists = [(coordinates.tilt(far, "y") - coordinates.tilt(near, "y"), 1 / span_m) for near, far, span_m in spans]
    pitches = [(coordinates.tilt(end, "x"), 4 / span_m) for *ends, span_m in spans for end in ends]
    axial_n = 12 * rigidity_n_m2 / segment.width_m**2
    yield energy_term("deck:all stretching", Order.STIFFNESS, axial_n, PRIORS.unstated, stretches)
    yield energy_term(f"{name} bending", Order.STIFFNESS, rigidity_n_m2, PRIORS.deck_stiffness, curvatures)
    yield energy_term("deck:all twisting", Order.STIFFNESS, torsion_n_m2, PRIORS.unstated, twists)
    yield energy_term("deck:all pitching", Order.STIFFNESS, torsion_n_m2, PRIORS.unstated, pitches)


def _masses(coordinates: GirderCoordinates, index: int) -> Iterator[FrameTerm]:
    girder, mesh = coordinates.girder, coordinates.meshes[index]
    segment, name = girder.segments[index], f"deck:{index + 1} mass"
    points_m, lengths_m = quadrature(mesh.beam.stations_m)
    gyration_m = segment.width_m / math.sqrt(12)
    is_reference = index == max(range(len(girder.segments)), key=lambda one: girder.segments[one].mass_kg)
    error = 0.0 if is_reference else PRIORS.deck_mass
    supports_m = np.array([one.at_m for one in mesh.supports])
    tilts = np.array([coordinates.tilt(one, "y") for one in mesh.supports])
    along, across = (np.array([coordinates.deck(at_m, axis, index) for at_m in points_m]) for axis in ("x", "y"))
    yaws = gyration_m * np.array([coordinates.bending(at_m, 1, index) for at_m in points_m])
    rolls = gyration_m * np.array([linear_shape(supports_m, at_m) @ tilts for at_m in points_m])
    for axis, fields in (("x", [along]), ("y", [across, yaws, rolls])):
        motions = (pair for field in fields for pair in zip(field, lengths_m, strict=True))
        yield energy_term(f"{name} {axis}", Order.MASS, segment.mass_kg_per_m, error, motions)

    # Sensors off the height of the centre of mass couple sway and twist. The height may have either sign, so it goes
    # as the ratio less one: a free term, and a held one that cancels it.
    coupling = _HEIGHT_SHARE * segment.mass_kg_per_m * across.T @ (lengths_m[:, None] * rolls)
    for suffix, sign, height_error in (("height", -1, PRIORS.sensor_height), ("level", 1, 0.0)):
        parameter = FrameParameter(
            name=f"deck:all mass {suffix}",
            order=Order.MASS,
            design_value=girder.deck_mass_kg,
            prior_log_error=height_error,
        )
        yield FrameTerm(parameter, sign * (coupling + coupling.T))
