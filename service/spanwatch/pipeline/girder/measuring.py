"""Turns a girder's analysis into what is stored: each part's figures by aspect, and the joint estimate."""

import math
from typing import Any

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.girder.analysis import DirectionAnalysis, GirderAnalysis, is_faint
from spanwatch.pipeline.girder.criteria import ERRORS, LOOPS
from spanwatch.pipeline.girder.modes import modes_of
from spanwatch.pipeline.girder.reading import FrameReading
from spanwatch.pipeline.girder.track import lateral_exponent, stiffness_track
from spanwatch.pipeline.girder.uncertainty import joint_estimate
from spanwatch.refinement.girder.bilinear import FittedLoop
from spanwatch.results.event import Aspect, Stretch
from spanwatch.results.joint import JointMeasurement
from spanwatch.results.measurement import Z_95, Estimate, PartMeasurement
from spanwatch.site.components import Part
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.supports import Support
from spanwatch.times import to_datetime

_STRONGEST = 3 * GRID_RATE_HZ  # frames, as for the other models


def measure_jointly(analysis: GirderAnalysis) -> JointMeasurement | None:
    girder, readings = analysis.girder, analysis.readings
    if not readings:
        return None
    openings = [reading.before for reading in readings if reading.before]
    parameters = [parameter for reading in readings for parameter in reading.after.frame.parameters]
    return JointMeasurement(
        after=joint_estimate(girder, [reading.after for reading in readings], analysis.blind_parts),
        before=joint_estimate(girder, openings, analysis.blind_parts, ERRORS.opening) if openings else None,
        summed=tuple(one.name for one in parameters if one.group is not None),
        faults=analysis.faults,
        modes=modes_of(readings),
    )


def measure_parts(analysis: GirderAnalysis) -> dict[str, PartMeasurement]:
    pairs = zip(analysis.girder.supports, analysis.girder.parts, strict=True)
    return {part.id: _measure_part(analysis, support, part) for support, part in pairs}


def _measure_part(analysis: GirderAnalysis, support: Support, part: Part) -> PartMeasurement:
    girder = analysis.girder
    figures, loop = _motion_figures(analysis, support)
    whole = PartMeasurement(
        component=girder.id,
        method=girder.method,
        design_frequency_hz=part.design_frequency_hz,
        displacement_limit_m=part.displacement_limit_m,
        **figures,
    )
    aspects: dict[Aspect, PartMeasurement] = {}
    for direction in analysis.directions:
        for index, parameter in enumerate(direction.frame.parameters):
            if parameter.is_part_stiffness and parameter.part == support.id and parameter.axis:
                update = _stiffness_figures(analysis, direction, index, support)
                frequency_hz = girder.design_frequency_hz(support, parameter.axis)
                aspects[parameter.axis] = whole.model_copy(update=update | {"design_frequency_hz": frequency_hz})
    if loop:
        aspects["post_yield"] = whole.model_copy(update=_post_yield_figures(analysis, support, part, loop))
    return whole.model_copy(update={"aspects": aspects})


def _stiffness_figures(
    analysis: GirderAnalysis, direction: DirectionAnalysis, index: int, support: Support
) -> dict[str, Any]:
    reading, unknown = direction.reading, analysis.blind_parts.get(support.id) or direction.unknown
    if reading is None or unknown:
        return {"unknown": unknown}
    record, fit, track = reading.record, reading.after, stiffness_track(analysis.girder, reading, index)
    ratio = fit.frame.lateral_ratio(index, fit.ratios)
    is_summed = fit.frame.parameters[index].group is not None
    error = (
        fit.frame.parameters[index].prior_log_error
        if is_summed
        else lateral_exponent(fit, index) * math.sqrt(fit.covariance[index, index])
    )
    energies = np.array([record.amplitude_m_s2([start]) ** 2 for start in track.starts])
    # Isolators yield by design. For the rest, only a dip that is certain counts.
    dip = 0.0 if support.loop else min(float((track.log_shares + Z_95 * track.log_errors).min()), 0.0)
    return {
        "read_by": "frame_fit",
        "after": Estimate(ratio=ratio, log_error=math.hypot(error, ERRORS.absolute)),
        "during": ratio * math.exp(np.average(track.log_shares, weights=energies)),
        "minimum": ratio * math.exp(dip),
        "after_stretch": _window(analysis, reading, reading.starts),
        "strongest_amplitude_m_s2": math.sqrt(
            np.convolve(record.response_power, np.ones(_STRONGEST)).max() / _STRONGEST
        ),
        "damping_ratio": fit.frame.damping_ratio(fit.ratios),
        "explained": 1 - fit.unexplained,
        "is_faint": is_faint(reading),
    }


def _window(analysis: GirderAnalysis, reading: FrameReading, starts: list[int]) -> Stretch:
    first, last = (
        analysis.start_s + one / GRID_RATE_HZ for one in (starts[0], starts[-1] + reading.record.band.length)
    )
    return Stretch(
        start=to_datetime(first), end=to_datetime(last), amplitude_m_s2=reading.record.amplitude_m_s2(starts)
    )


def support_motion(analysis: GirderAnalysis, support: Support) -> dict[PlanAxis, tuple[Array, Array]]:
    """Its displacement in metres and its force in newtons, in each direction that was read."""
    return {} if support.id in analysis.blind_parts else analysis.motion.of(support.id)


def _motion_figures(analysis: GirderAnalysis, support: Support) -> tuple[dict[str, Any], FittedLoop | None]:
    motion = support_motion(analysis, support)
    if not motion:
        return {}, None
    displacements_m, forces_n = (np.array(series) for series in zip(*motion.values(), strict=True))
    peak_m, limit_m = float(np.sqrt(np.sum(displacements_m**2, axis=0)).max()), support.displacement_limit_m
    work_j = np.sum(np.diff(displacements_m) * (forces_n[:, 1:] + forces_n[:, :-1]) / 2)
    loop = analysis.motion.loops.get(support.id)
    loop = loop if loop and loop.ductility > LOOPS.least_ductility else None
    return {
        "peak_displacement_m": peak_m,
        "peak_drift_ratio": peak_m / support.height_m if support.height_m else None,
        "displacement_limit_exceeded": limit_m is not None and peak_m > limit_m,
        "dissipated_energy_j": max(float(work_j), 0.0),
        "parameters": _loop_parameters(loop, analysis.girder.deck_mass_kg) if loop else {},
    }, loop


def _loop_parameters(loop: FittedLoop, deck_mass_kg: float) -> dict[str, float]:
    return {
        "yield_force_n": deck_mass_kg * loop.yield_force_m_s2,
        "post_yield_ratio": loop.kd_per_s2 / loop.ku_per_s2,
        "qd_n": deck_mass_kg * loop.qd_m_s2,
        "kd_n_per_m": deck_mass_kg * loop.kd_per_s2,
    }


def _post_yield_figures(analysis: GirderAnalysis, support: Support, part: Part, loop: FittedLoop) -> dict[str, Any]:
    assert support.loop is not None
    frequency_hz, reading = (
        part.design_frequency_hz * math.sqrt(support.loop.post_yield_ratio),
        analysis.motion.readings[-1],
    )
    log_error = math.hypot(ERRORS.post_yield_floor, loop.kd_log_error)
    return {
        "read_by": "frame_fit",
        "design_frequency_hz": frequency_hz,
        "after": Estimate(ratio=loop.kd_per_s2 / (math.tau * frequency_hz) ** 2, log_error=log_error),
        "after_stretch": _window(analysis, reading, reading.record.earlier or reading.starts),
    }
