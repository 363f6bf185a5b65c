"""Turns a girder's analysis into what is stored: each part's figures by aspect, and the joint estimate."""

import math
from typing import Any

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.girder.analysis import DirectionAnalysis, GirderAnalysis, is_faint
from spanwatch.pipeline.girder.criteria import ERRORS, LOOPS
from spanwatch.pipeline.girder.reading import FrameReading
from spanwatch.pipeline.girder.track import lateral_exponent, stiffness_track
from spanwatch.pipeline.girder.uncertainty import joint_estimate
from spanwatch.refinement.girder.bilinear import BilinearFit, fit_bilinear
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
    return {
        axis: (response.displacement_m, analysis.girder.deck_mass_kg * response.force_m_s2)
        for _, responses in analysis.responses
        for (part_id, axis), response in responses.items()
        if part_id == support.id and part_id not in analysis.blind_parts
    }


def _motion_figures(analysis: GirderAnalysis, support: Support) -> tuple[dict[str, Any], BilinearFit | None]:
    motion = support_motion(analysis, support)
    if not motion:
        return {}, None
    displacements_m, forces_n = (np.array(series) for series in zip(*motion.values(), strict=True))
    peak_m, limit_m = float(np.sqrt(np.sum(displacements_m**2, axis=0)).max()), support.displacement_limit_m
    work_j = np.sum(np.diff(displacements_m) * (forces_n[:, 1:] + forces_n[:, :-1]) / 2)
    loop = _fitted_loop(analysis, support, displacements_m, forces_n)
    return {
        "peak_displacement_m": peak_m,
        "peak_drift_ratio": peak_m / support.height_m if support.height_m else None,
        "displacement_limit_exceeded": limit_m is not None and peak_m > limit_m,
        "dissipated_energy_j": max(float(work_j), 0.0),
        "parameters": _loop_parameters(loop) if loop else {},
    }, loop


def _fitted_loop(
    analysis: GirderAnalysis, support: Support, displacements_m: Array, forces_n: Array
) -> BilinearFit | None:
    """Isolators yield in both directions at once, so one alone does not show their loop."""
    if support.loop is None or len(displacements_m) < 2:
        return None
    stiffness_n_per_m = max(analysis.girder.stiffness_of(support, axis) for axis in analysis.girder.axes)
    if np.abs(displacements_m).max() < support.loop.yield_force_n / stiffness_n_per_m:
        return None
    loop = fit_bilinear(displacements_m, forces_n, GRID_RATE_HZ, analysis.corner_hz)
    return loop if loop and loop.ductility > LOOPS.least_ductility and loop.misfit < LOOPS.most_misfit else None


def _loop_parameters(loop: BilinearFit) -> dict[str, float]:
    return {
        "yield_force_n": loop.yield_force,
        "post_yield_ratio": loop.post_yield_stiffness * loop.yield_displacement_m / loop.yield_force,
        "qd_n": loop.characteristic_strength,
        "kd_n_per_m": loop.post_yield_stiffness,
    }


def _post_yield_figures(analysis: GirderAnalysis, support: Support, part: Part, loop: BilinearFit) -> dict[str, Any]:
    assert support.loop is not None
    frequency_hz = part.design_frequency_hz * math.sqrt(support.loop.post_yield_ratio)
    ratio = loop.post_yield_stiffness / (analysis.girder.deck_mass_kg * (math.tau * frequency_hz) ** 2)
    reading = analysis.responses[-1][0]
    return {
        "read_by": "frame_fit",
        "design_frequency_hz": frequency_hz,
        "after": Estimate(ratio=ratio, log_error=math.sqrt(ERRORS.post_yield_floor**2 + loop.misfit / 4)),
        "after_stretch": _window(analysis, reading, reading.record.earlier or reading.starts),
        "explained": 1 - loop.misfit,
    }
