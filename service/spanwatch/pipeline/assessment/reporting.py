"""Puts what was found into the shapes that are stored and shown."""

import math

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.findings import Measurement
from spanwatch.pipeline.assessment.measuring import Examination
from spanwatch.pipeline.assessment.subject import Subject
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.results.event import Frequency, StiffnessRatio
from spanwatch.results.measurement import WIDEST_LOG, Z_95, Estimate, PartMeasurement, UnknownReason
from spanwatch.results.traces import PartTraces, ResponseTraces, Series
from spanwatch.site.components import OneMass, Part
from spanwatch.times import to_datetime

_STIFFNESS_EVERY = 10  # frames


def part_measurement(subject: Subject, part: Part, found: Measurement) -> PartMeasurement:
    before, after = (
        Estimate(ratio=one.ratio, log_error=one.log_error) if one else None for one in (found.before, found.after)
    )
    ratio = StiffnessRatio(during=found.during, after=after.ratio if after else None)
    peak_m, limit_m = found.peak_displacement_m, part.displacement_limit_m
    return PartMeasurement(
        component=subject.component.id,
        method=subject.component.method,
        unknown=UnknownReason(cause=found.doubt.cause, reason=found.doubt.reason) if found.doubt else None,
        before=before,
        during=found.during,
        minimum=found.minimum,
        after=after,
        is_faint=found.faint,
        after_stretch=found.stretch,
        strongest_amplitude_m_s2=found.strongest_amplitude_m_s2,
        loss_time=None if found.fall_time_s is None else to_datetime(found.fall_time_s),
        frequency_hz=frequencies(subject, part, ratio),
        design_frequency_hz=part.design_frequency_hz,
        damping_ratio=found.damping_ratio,
        explained=found.explained,
        peak_displacement_m=peak_m,
        peak_drift_ratio=peak_m / part.height_m if peak_m is not None and part.height_m else None,
        displacement_limit_m=limit_m,
        displacement_limit_exceeded=peak_m is not None and limit_m is not None and peak_m > limit_m,
        dissipated_energy_j=found.dissipated_energy_j,
        parameters=found.parameters,
    )


def frequencies(subject: Subject, part: Part, ratio: StiffnessRatio) -> Frequency | None:
    if not isinstance(subject.component, OneMass):
        return None
    during, after = (value and part.design_frequency_hz * math.sqrt(value) for value in (ratio.during, ratio.after))
    return Frequency(during=during, after=after)


def part_traces(examination: Examination) -> dict[str, PartTraces]:
    component, tracked = examination.subject.component, examination.tracked
    axes = list(dict.fromkeys(channel.axis for channel in component.inputs))

    def series(values: Array, every: int = 1) -> Series:
        return Series(start_s=examination.start_s, rate_hz=GRID_RATE_HZ / every, values=values[::every].copy())

    stiffness = np.where(tracked.track.measured[:, None], tracked.stiffness, np.nan)
    spread = np.exp(np.minimum(Z_95 * tracked.track.log_deviations, WIDEST_LOG))
    force = series(-examination.stretches.values_m_s2[:, -1]) if isinstance(component, OneMass) else None
    return {
        part.id: PartTraces(
            stiffness_ratio=series(stiffness[:, index], _STIFFNESS_EVERY),
            stiffness_low=series(stiffness[:, index] / spread[:, index], _STIFFNESS_EVERY),
            stiffness_high=series(stiffness[:, index] * spread[:, index], _STIFFNESS_EVERY),
            displacement_m={axis: series(one) for axis, one in zip(axes, deformation.displacements_m, strict=True)},
            force_per_mass_m_s2=force,
        )
        for index, (part, deformation) in enumerate(zip(component.parts, examination.deformations, strict=True))
    }


def response_traces(examination: Examination) -> dict[str, ResponseTraces]:
    outputs = examination.subject.component.outputs
    measured = examination.stretches.tracked.filtered_m_s2[:, -len(outputs) :]
    return {
        str(channel): ResponseTraces(
            measured_m_s2=Series(start_s=examination.start_s, rate_hz=GRID_RATE_HZ, values=seen.copy()),
            modelled_m_s2=Series(start_s=examination.start_s, rate_hz=GRID_RATE_HZ, values=modelled.copy()),
        )
        for channel, seen, modelled in zip(outputs, measured.T, examination.modelled_m_s2.T, strict=True)
    }
