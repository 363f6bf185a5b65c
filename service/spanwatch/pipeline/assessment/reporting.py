"""Puts what was found into the shapes that are stored and shown."""

import math
from typing import Any

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.analysis import ComponentAnalysis
from spanwatch.pipeline.assessment.prior import ComponentPrior
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.results.event import Frequency, StiffnessRatio
from spanwatch.results.measurement import WIDEST_LOG, Z_95, PartMeasurement
from spanwatch.results.traces import PartTraces, ResponseTraces, Series
from spanwatch.site.components import OneMass, Part

_STIFFNESS_EVERY = 10  # frames


def part_measurement(prior: ComponentPrior, part: Part, figures: dict[str, Any]) -> PartMeasurement:
    """The figures that the record gave, with those that follow from them and the site file."""
    found = PartMeasurement(
        component=prior.component.id,
        method=prior.component.method,
        design_frequency_hz=part.design_frequency_hz,
        displacement_limit_m=part.displacement_limit_m,
        **figures,
    )
    ratio = StiffnessRatio(during=found.during, after=found.after.ratio if found.after else None)
    peak_m, limit_m = found.peak_displacement_m, part.displacement_limit_m
    return found.model_copy(
        update={
            "frequency_hz": frequencies(prior, part, ratio),
            "peak_drift_ratio": peak_m / part.height_m if peak_m is not None and part.height_m else None,
            "displacement_limit_exceeded": peak_m is not None and limit_m is not None and peak_m > limit_m,
        }
    )


def frequencies(prior: ComponentPrior, part: Part, ratio: StiffnessRatio) -> Frequency | None:
    if not isinstance(prior.component, OneMass):
        return None
    during, after = (value and part.design_frequency_hz * math.sqrt(value) for value in (ratio.during, ratio.after))
    return Frequency(during=during, after=after)


def part_traces(analysis: ComponentAnalysis) -> dict[str, PartTraces]:
    component, run = analysis.prior.component, analysis.response.run
    axes = list(dict.fromkeys(channel.axis for channel in component.inputs))

    def series(values: Array, every: int = 1) -> Series:
        return Series(start_s=analysis.start_s, rate_hz=GRID_RATE_HZ / every, values=values[::every].copy())

    stiffness = np.where(run.track.measured[:, None], run.stiffness, np.nan)
    spread = np.exp(np.minimum(Z_95 * run.track.log_deviations, WIDEST_LOG))
    force = series(-analysis.readings.record.values_m_s2[:, -1]) if isinstance(component, OneMass) else None
    return {
        part.id: PartTraces(
            stiffness_ratio=series(stiffness[:, index], _STIFFNESS_EVERY),
            stiffness_low=series(stiffness[:, index] / spread[:, index], _STIFFNESS_EVERY),
            stiffness_high=series(stiffness[:, index] * spread[:, index], _STIFFNESS_EVERY),
            displacement_m={axis: series(one) for axis, one in zip(axes, deformation.displacements_m, strict=True)},
            force_per_mass_m_s2=force,
        )
        for index, (part, deformation) in enumerate(zip(component.parts, analysis.response.deformations, strict=True))
    }


def response_traces(analysis: ComponentAnalysis) -> dict[str, ResponseTraces]:
    outputs = analysis.prior.component.outputs
    measured = analysis.readings.record.response_m_s2
    return {
        str(channel): ResponseTraces(
            measured_m_s2=Series(start_s=analysis.start_s, rate_hz=GRID_RATE_HZ, values=seen.copy()),
            modelled_m_s2=Series(start_s=analysis.start_s, rate_hz=GRID_RATE_HZ, values=modelled.copy()),
        )
        for channel, seen, modelled in zip(outputs, measured.T, analysis.response.accelerations_m_s2.T, strict=True)
    }
