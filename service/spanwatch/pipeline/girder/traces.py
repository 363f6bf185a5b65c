"""The series behind a girder's plots."""

import math

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.girder.analysis import GirderAnalysis
from spanwatch.pipeline.girder.measuring import support_motion
from spanwatch.pipeline.girder.reading import FrameReading
from spanwatch.pipeline.girder.track import stiffness_track
from spanwatch.refinement.girder.residuals import OutputError
from spanwatch.results.measurement import WIDEST_LOG, Z_95
from spanwatch.results.traces import PartTraces, ResponseTraces, Series
from spanwatch.site.supports import Support

_STIFFNESS_EVERY = 10  # frames


def girder_traces(analysis: GirderAnalysis) -> tuple[dict[str, PartTraces], dict[str, ResponseTraces]]:
    """By part, and by output channel."""
    parts = {one.id: traces for one in analysis.girder.supports if (traces := _part_traces(analysis, one))}
    return parts, {name: traces for one in analysis.readings for name, traces in _responses(analysis, one).items()}


def _series(analysis: GirderAnalysis, values: Array, every: int = 1) -> Series:
    return Series(start_s=analysis.start_s, rate_hz=GRID_RATE_HZ / every, values=values[::every].copy())


def _part_traces(analysis: GirderAnalysis, support: Support) -> PartTraces | None:
    motion = support_motion(analysis, support)
    if not motion:
        return None
    shares = {
        str(parameter.axis): _shares(analysis, reading, index)
        for reading in analysis.readings
        for index, parameter in enumerate(reading.after.frame.parameters)
        if parameter.is_part_stiffness and parameter.part == support.id
    }
    blank = _series(analysis, np.full(len(next(iter(motion.values()))[0]), np.nan), _STIFFNESS_EVERY)
    return PartTraces(
        stiffness_ratio=blank,
        stiffness_low=blank,
        stiffness_high=blank,
        displacement_m={axis: _series(analysis, displacement_m) for axis, (displacement_m, _) in motion.items()},
        force_n={axis: _series(analysis, force_n) for axis, (_, force_n) in motion.items()},
        shares_of_after=shares,
    )


def _shares(analysis: GirderAnalysis, reading: FrameReading, index: int) -> tuple[Series, Series, Series]:
    track, record = stiffness_track(analysis.girder, reading, index), reading.record
    values = np.full((3, len(record.values_m_s2)), np.nan)
    for start, log_share, log_error in zip(track.starts, track.log_shares, track.log_errors, strict=True):
        margin = min(Z_95 * log_error, WIDEST_LOG)
        values[:, start : start + record.band.length] = np.exp(log_share + np.array([[0], [-margin], [margin]]))
    estimate, low, high = (_series(analysis, row, _STIFFNESS_EVERY) for row in values)
    return estimate, low, high


def _responses(analysis: GirderAnalysis, reading: FrameReading) -> dict[str, ResponseTraces]:
    """In the windows of `after`, the model is what was measured less the fit's residual."""
    record, fit = reading.record, reading.after
    measured = record.filtered_m_s2[:, len(record.frame.inputs) :]
    modelled = np.full(measured.shape, np.nan)
    for start, residual in zip(reading.starts, _in_time(fit.error, record.band.length), strict=True):
        modelled[start : start + len(residual)] = measured[start : start + len(residual)] - residual
    return {
        str(channel): ResponseTraces(measured_m_s2=_series(analysis, seen), modelled_m_s2=_series(analysis, model))
        for channel, seen, model in zip(record.frame.outputs, measured.T, modelled.T, strict=True)
    }


def _in_time(error: OutputError, length: int) -> Array:
    lines = np.round(error.spectra.frequencies_hz * length / GRID_RATE_HZ).astype(int)
    whole = np.zeros((len(error.spectra), length // 2 + 1, error.residuals.shape[2]), dtype=np.complex128)
    whole[:, lines] = error.residuals * length / math.sqrt(2)
    return np.fft.irfft(whole, length, axis=1)
