"""Estimates stiffness in a given time window, by an output-error fit or from the filter's track."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.criteria import ERRORS, FILTER, FITS, to_frames
from spanwatch.pipeline.assessment.record import ComponentRecord
from spanwatch.pipeline.assessment.uncertainty import opening_errors, track_errors, with_nonlinearity
from spanwatch.pipeline.assessment.windows import TimeWindow
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.refinement.linear_fit import LinearFit, fit_linear
from spanwatch.refinement.spectra import Spectra
from spanwatch.results.measurement import Estimate


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class WindowEstimate:
    """A linear model's parameters in one time window, as ratios to the site file's, stiffnesses first."""

    window: TimeWindow
    parameters: Array
    log_errors: Array  # of the stiffnesses
    fit: LinearFit | None = None  # None: it is from the filter's track

    @property
    def stiffness(self) -> Array:
        return self.parameters[: len(self.log_errors)]

    @property
    def error(self) -> float:
        return float(self.log_errors.max())

    @property
    def is_precise(self) -> bool:
        return self.error <= FITS.max_error

    @property
    def leaves_only_noise(self) -> bool:
        return self.fit is not None and self.fit.misfit <= FITS.max_misfit

    def explains(self, r_squared: float) -> bool:
        return self.fit is not None and self.leaves_only_noise and self.fit.explained >= r_squared

    def agrees_with(self, other: "WindowEstimate") -> bool:
        """Whether the other's stiffnesses lie within this one's errors."""
        return bool(np.all(np.abs(np.log(other.stiffness / self.stiffness)) < FITS.agreement_sigmas * self.log_errors))

    def of_part(self, part: int) -> Estimate:
        return Estimate(ratio=float(self.parameters[part]), log_error=float(self.log_errors[part]))


def fit_window(record: ComponentRecord, window: TimeWindow) -> WindowEstimate | None:
    """Started from the filter's answer. None if the filter was held throughout, or the fit does not settle."""
    start = record.run.mean(record.run.track.parameters, *window)
    if start is None:
        return None
    fit = fit_linear(
        record.structure, Spectra.of(window.of(record.values_m_s2), GRID_RATE_HZ, record.band.edges_hz), start
    )
    if fit is None:
        return None
    return WindowEstimate(
        window=window, parameters=fit.parameters, log_errors=fit.log_errors[: record.part_count], fit=fit
    )


def fit_growing(
    record: ComponentRecord, windows: Iterable[TimeWindow], *, is_verified: bool
) -> tuple[WindowEstimate | None, bool]:
    """The most precise fit to ever longer windows, and whether the model is verified by them or was already.

    Left to itself on a structure that it does not describe, a fit finds false minima with small errors. So the caller
    may use it only once the model is verified.
    """
    has_several_parts = record.part_count > 1
    verifying = FITS.strict_r_squared if has_several_parts else FITS.min_r_squared
    best: WindowEstimate | None = None
    longest: WindowEstimate | None = None
    for fitted in filter(None, (fit_window(record, window) for window in windows)):
        longest = fitted
        if best and best.is_precise and not best.agrees_with(fitted):
            break
        is_verified = is_verified or fitted.explains(verifying)
        if fitted.leaves_only_noise and (best is None or fitted.error < best.error):
            best = fitted
        if is_verified and best and best.error < FITS.target_error:
            break
    # With several parts the filter wanders in noise where a fit only widens, so only a misfit rules the fit out.
    if best and not best.is_precise:
        best = replace(best, log_errors=with_nonlinearity(best.log_errors)) if has_several_parts else None
    return best, is_verified or (has_several_parts and longest is not None and longest.leaves_only_noise)


def track_mean(record: ComponentRecord, window: TimeWindow) -> WindowEstimate | None:
    """Weighted by the response's energy. None if the filter was held throughout."""
    mean = record.run.mean(record.run.track.parameters, *window)
    return None if mean is None else _from_track(record, window, mean)


def track_median(record: ComponentRecord, window: TimeWindow) -> WindowEstimate | None:
    """Every excited frame counts alike, so that the strongest, and softest, do not decide it."""
    logs = _log_track(record, window)
    return _from_track(record, window, np.exp(np.median(logs, axis=0))) if len(logs) else None


def opening_median(record: ComponentRecord, window: TimeWindow) -> WindowEstimate | None:
    """None if the filter has not settled in the window, or jumps about too much to show a fall."""
    logs = _log_track(record, window)
    if not len(logs) > to_frames(FILTER.settling_s):
        return None
    errors = opening_errors(logs[:, : record.part_count], record.amplification)
    estimate = WindowEstimate(window=window, parameters=np.exp(np.median(logs, axis=0)), log_errors=errors)
    return estimate if estimate.error <= ERRORS.max_opening_error else None


def _from_track(record: ComponentRecord, window: TimeWindow, parameters: Array) -> WindowEstimate:
    errors = track_errors(_log_track(record, window)[:, : record.part_count], record.amplification)
    return WindowEstimate(window=window, parameters=parameters, log_errors=errors)


def _log_track(record: ComponentRecord, window: TimeWindow) -> Array:
    track = record.run.track
    return np.log(window.of(track.parameters)[track.measured[window.start : window.stop]])
