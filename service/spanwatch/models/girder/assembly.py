"""Builds a girder's frame from its site file."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.girder.coordinates import GirderCoordinates
from spanwatch.models.girder.deck_terms import deck_terms
from spanwatch.models.girder.frame import GirderFrame, Order
from spanwatch.models.girder.support_terms import deformation, support_terms
from spanwatch.models.girder.terms import PRIORS, FrameTerm
from spanwatch.site.components import Channel
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.girder import PLAN, Girder

_POINTS_PER_STATION = 3
_SIZING_ROUNDS = 8


def girder_frame(girder: Girder) -> GirderFrame:
    return _frame_of(girder.model_dump_json(by_alias=True))


@lru_cache(maxsize=64)
def _frame_of(description: str) -> GirderFrame:
    girder = Girder.model_validate_json(description)
    coordinates = GirderCoordinates(girder)
    terms = [term for index in range(len(girder.segments)) for term in deck_terms(coordinates, index)]
    terms += [term for support in girder.supports for term in support_terms(coordinates, support)]
    undamped = _sized(_frame(coordinates, _merged(terms)))
    lag_s = 2 * girder.damping_ratio / (math.tau * float(undamped.modes()[0][0]))
    parameters, matrices = zip(*_merged(_dampers(undamped, lag_s)), strict=True)
    return replace(
        undamped, parameters=undamped.parameters + parameters, matrices=np.concatenate([undamped.matrices, matrices])
    )


def _merged(terms: Iterable[FrameTerm]) -> list[FrameTerm]:
    """Terms of one name share a parameter: what matters little is fitted once for all segments."""
    merged: dict[str, FrameTerm] = {}
    for parameter, matrix in terms:
        if matrix.any():
            first = merged.get(parameter.name)
            merged[parameter.name] = (
                FrameTerm(first.parameter, first.matrix + matrix) if first else FrameTerm(parameter, matrix)
            )
    return list(merged.values())


def _sized(frame: GirderFrame) -> GirderFrame:
    """With each column so stiff that its pier has the site file's stiffness as it stands in the bridge."""
    factors = np.ones(len(frame.parameters))
    for _ in range(_SIZING_ROUNDS):
        for index in np.flatnonzero(frame.part_stiffnesses).tolist():
            factors[index] /= frame.lateral_ratio(index, factors)
    return replace(frame, matrices=frame.matrices * factors[:, None, None])


def _dampers(frame: GirderFrame, lag_s: float) -> Iterator[FrameTerm]:
    """A dashpot beside each part's spring, and beside the deck's bending, twisting and stretching."""
    for parameter, matrix in zip(frame.parameters, frame.matrices, strict=True):
        if parameter.part or parameter.name.endswith(("bending", "twisting", "stretching")):
            damper = replace(
                parameter,
                name=f"{parameter.name if parameter.part else parameter.name.split()[-1]} damping",
                order=Order.DAMPING,
                design_value=lag_s * parameter.design_value,
                prior_log_error=PRIORS.unstated,
                group=None,
            )
            yield FrameTerm(damper, lag_s * matrix)


def _frame(coordinates: GirderCoordinates, terms: list[FrameTerm]) -> GirderFrame:
    girder, count = coordinates.girder, coordinates.count
    points = [
        (at_m, index)
        for index, (segment, mesh) in enumerate(zip(girder.segments, coordinates.meshes, strict=True))
        for at_m in np.linspace(segment.from_m, segment.to_m, _POINTS_PER_STATION * len(mesh.beam.stations_m))
    ]
    return GirderFrame(
        parameters=tuple(replace(one, design_value=one.design_value / girder.deck_mass_kg) for one, _ in terms),
        matrices=np.array([matrix[:count] for _, matrix in terms]) / girder.deck_mass_kg,
        inputs=girder.inputs,
        outputs=girder.outputs,
        sensing=np.array([_sensed(coordinates, channel)[:count] for channel in girder.outputs]),
        deformations={
            (support.id, axis): deformation(coordinates, support, axis)
            for support in girder.supports
            for axis in girder.axes
        },
        tilts=np.any([coordinates.tilt(one, axis)[:count] for one in girder.supports for axis in PLAN], axis=0),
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
    return np.asarray(np.array(sensor.direction(axis)) @ [longitudinal, coordinates.deck(sensor.at_m, "y")])
