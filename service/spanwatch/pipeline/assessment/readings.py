"""Chooses which estimate stands for each phase of an event: a fit where the model is verified, or else the track."""

from dataclasses import dataclass, replace
from functools import cached_property

from spanwatch.pipeline.assessment.criteria import FITS
from spanwatch.pipeline.assessment.estimates import (
    WindowEstimate,
    fit_growing,
    fit_window,
    opening_median,
    track_mean,
    track_median,
)
from spanwatch.pipeline.assessment.record import ComponentRecord
from spanwatch.pipeline.assessment.uncertainty import with_disagreement
from spanwatch.pipeline.assessment.windows import AnalysisWindows, TimeWindow


@dataclass(frozen=True, eq=False)
class PhaseReadings:
    """One record's stiffnesses before, during and after the strong shaking. Each is None if it cannot be read."""

    record: ComponentRecord

    @cached_property
    def windows(self) -> AnalysisWindows:
        return AnalysisWindows(self.record)

    @cached_property
    def steady(self) -> WindowEstimate | None:
        """The fit to the significant duration, if one stiffness explains all of it."""
        fitted = fit_window(self.record, self.windows.strong(2 * self.windows.shortest))
        return fitted if fitted and fitted.explains(FITS.min_r_squared) else None

    @cached_property
    def opening_fit(self) -> WindowEstimate | None:
        return self._verified_fit(self.windows.opening_for_fits)

    @cached_property
    def weak_opening(self) -> WindowEstimate | None:
        """Read before the shaking could do harm. `before` is more precise, but may already hold the damage."""
        windows = self.windows.weak_opening
        if self.after and self.after.fit:
            is_weak = self.opening_fit and self.opening_fit.window.stop <= windows[0].stop
            fitted = self.opening_fit if is_weak else self._verified_fit(windows)
            if fitted and (self.steady or fitted.explains(FITS.strict_r_squared)):
                return fitted
        return opening_median(self.record, windows[-1])

    @cached_property
    def before(self) -> WindowEstimate | None:
        """A steady fit is the most precise, but it can also be that of a part which fell with the first strong wave."""
        opening, weak = self._opening(), self.weak_opening
        found = self.steady if self.steady and (opening is None or opening.agrees_with(self.steady)) else opening
        is_weak_sure = weak and weak.explains(FITS.strict_r_squared)
        return weak if weak and is_weak_sure and not (found and found.fit and weak.agrees_with(found)) else found

    @cached_property
    def during(self) -> WindowEstimate | None:
        return self.steady or track_mean(self.record, self.windows.strong(self.windows.shortest))

    @cached_property
    def after(self) -> WindowEstimate | None:
        fitted, is_verified = fit_growing(self.record, self.windows.late_for_fits, is_verified=bool(self.steady))
        if fitted and (is_verified or (self.opening_fit and self.opening_fit.explains(FITS.strict_r_squared))):
            return self._checked_against_driven(fitted)
        window = self.windows.late_for_track
        return track_median(self.record, window) if window else None

    def _verified_fit(self, windows: list[TimeWindow]) -> WindowEstimate | None:
        fitted, is_verified = fit_growing(self.record, windows, is_verified=bool(self.steady))
        return fitted if fitted and is_verified and fitted.is_precise else None

    def _opening(self) -> WindowEstimate | None:
        """A fit only beside a fit: on a rough model, a fit and the track differ by more than the stiffness does."""
        if self.opening_fit and self.after and self.after.fit:
            return self.opening_fit
        medians = (opening_median(self.record, window) for window in self.windows.opening_for_track)
        return next(filter(None, medians), None)

    def _checked_against_driven(self, late: WindowEstimate) -> WindowEstimate:
        """In free vibration, a fit of several parts can take in the flexibility of whatever carries them."""
        window = self.windows.last_driven
        if self.record.part_count == 1 or window is None or window.stop >= late.window.stop:
            return late
        driven = fit_window(self.record, window)
        if driven is None or not driven.is_precise or driven.agrees_with(late):
            return late
        return replace(late, log_errors=with_disagreement(late.log_errors, late.stiffness, driven.stiffness))
