"""Chooses the stretches of an event from which stiffness is read, and reads it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.tracking import LEAD, Band, Tracked
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.refinement.linear_fit import Instrumented, LinearFit, fit_linear
from spanwatch.refinement.spectra import Spectra

_LEAST_BINS = 14
_GROWTH = 1.6
_SHARP = 0.004  # an error small enough to stop looking further back
_WORTH_GROWING = 0.85  # a longer stretch is less late, so it must cut the error to this share
_CONSISTENT = 3.0  # standard deviations
_MOST_MISFIT = 0.01
_PROOF = 0.97  # a fit that explains this much has shown that the model describes the structure
_LEAST_EXPLAINED = 0.8  # enough for a noisy stretch, once that is shown
_MOST_LOST = 0.3
_CLEAR = 50.0  # times the response's power at rest
_FILTER_MEMORY = 3 * GRID_RATE_HZ  # frames after which the track's error is a fresh one
_FILTER_ERROR = 0.03  # of a mean of the filter's track, on a structure that the model only roughly fits


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Readout:
    start: int
    stop: int
    parameters: Array
    log_errors: Array  # of the stiffnesses
    fit: LinearFit | None = None  # None: it is the filter's mean


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretches:
    structure: Instrumented
    values_m_s2: Array  # (time, channel), unfiltered
    tracked: Tracked  # by the linear network
    band: Band
    onset: int
    amplification: Array  # see Observability

    @cached_property
    def significant(self) -> tuple[int, int]:
        """From 5% to 95% of the inputs' Arias intensity, once their noise is allowed for."""
        inputs = self.structure.network.input_count
        squares = np.nansum(self.values_m_s2[:, :inputs] ** 2, axis=1)
        energy = np.cumsum(squares - self.structure.noise_power[:inputs].sum().clip(max=np.median(squares)))
        start, stop = np.searchsorted(np.maximum.accumulate(energy), np.array([0.05, 0.95]) * energy.max())
        return int(start), int(max(stop, start + 1))

    @cached_property
    def shortest(self) -> int:
        low_hz, high_hz = self.band.edges_hz
        seconds = max(4.0, _LEAST_BINS / (high_hz - low_hz), 2.5 / self.band.lowest_mode_hz)
        return round(seconds * GRID_RATE_HZ)

    @cached_property
    def end_of_signal(self) -> int | None:
        """Where the filter last measured for a whole period, so that a flicker of noise does not count."""
        measured = np.cumsum(self.tracked.track.measured)
        period = self.band.period
        lasting = np.flatnonzero(measured[2 * period :] - measured[: -2 * period] >= period)
        if not len(lasting):
            return None
        return int(np.flatnonzero(self.tracked.track.measured[: lasting[-1] + 2 * period + 1])[-1]) + 1

    @cached_property
    def during(self) -> Readout | None:
        """The fit where one stiffness explains the significant duration, or else the filter's mean."""
        start, stop = self.significant
        first = max(start - GRID_RATE_HZ, 0)
        fitted = self._fit(first, min(max(stop, first + 2 * self.shortest), len(self.values_m_s2)))
        return (
            fitted
            if fitted and _explains(fitted, _PROOF)
            else self._filter_mean(start, max(stop, start + self.shortest))
        )

    @cached_property
    def after(self) -> Readout | None:
        """From the latest stretch that has enough signal. It never reaches back into the strongest shaking."""
        stop = self.end_of_signal
        if stop is None:
            return None
        earliest = min(max(self._response_reaches(0.75), int(self.tracked.power.argmax())), stop - self.shortest)
        steps = math.ceil(math.log((stop - earliest) / self.shortest, _GROWTH))
        lengths = self.shortest * _GROWTH ** np.arange(steps + 1)
        fitted = self._sharpest((max(stop - round(length), earliest, 0), stop) for length in lengths)
        if fitted:
            return fitted
        # The filter wanders in signal that is still good enough for the fit.
        noise = self.structure.noise_power[self.structure.network.input_count :].sum() * self.band.noise_share
        clear = np.flatnonzero(self.tracked.power[:stop] > _CLEAR * noise)
        stop = max(int(clear[-1]) + 1, min(earliest + self.shortest, stop)) if len(clear) else stop
        return self._filter_mean(max(stop - max(2 * self.shortest, 10 * GRID_RATE_HZ), earliest, 0), stop, evenly=True)

    @cached_property
    def before(self) -> Readout | None:
        """From the first of the shaking. Only a fit will do, since the filter is still settling then."""
        start = max(self.onset - LEAD, 0)
        stops = sorted({self._response_reaches(share) for share in (0.002, 0.01, 0.04, 0.15)})
        fitted = self._sharpest((max(min(start, stop - self.shortest), 0), stop) for stop in stops)
        if fitted is None or fitted.log_errors.max() > _FILTER_ERROR:
            return None
        # On a structure that the model only roughly fits, the fit and the filter differ by this much.
        rough = self.after is not None and self.after.fit is None
        return replace(fitted, log_errors=np.hypot(fitted.log_errors, 2 * _FILTER_ERROR)) if rough else fitted

    def _sharpest(self, spans: Iterable[tuple[int, int]]) -> Readout | None:
        """Of ever longer stretches, the first that is sharp enough, or the last before the stiffness differs."""
        best, proven = None, self.during is not None and self.during.fit is not None
        misfits = 0
        for start, stop in spans:
            fitted = self._fit(start, stop)
            if fitted is None or fitted.fit is None:
                continue
            misfits += fitted.fit.misfit > _MOST_MISFIT
            # One misfit in a faint stretch may be a false minimum. A second is the structure.
            if (best and not _agree(best, fitted)) or (misfits > 1 and not proven):
                break
            proven = proven or _explains(fitted, _PROOF)
            sharper = best is None or fitted.log_errors.max() < _WORTH_GROWING * best.log_errors.max()
            if sharper and _explains(fitted, _LEAST_EXPLAINED):
                best = fitted
            if proven and best and best.log_errors.max() < _SHARP:
                break
        return best if proven else None

    def _fit(self, start: int, stop: int) -> Readout | None:
        values = self.values_m_s2[start:stop]
        guess = self.tracked.mean(self.tracked.track.parameters, start, stop)
        if guess is None or np.isnan(values).mean(axis=0).max() > _MOST_LOST:
            return None
        parts = self.tracked.model.part_count
        guess[parts:] = guess[parts:].clip(0.3, 3.0)
        try:
            fit = fit_linear(self.structure, Spectra.of(values, GRID_RATE_HZ, self.band.edges_hz), guess)
        except np.linalg.LinAlgError:
            return None
        if fit is None:
            return None
        return Readout(start=start, stop=stop, parameters=fit.parameters, log_errors=fit.log_errors[:parts], fit=fit)

    def _filter_mean(self, start: int, stop: int, *, evenly: bool = False) -> Readout | None:
        track = self.tracked.track
        mean = self.tracked.mean(track.parameters, start, stop)
        if mean is None:
            return None
        measured = np.log(track.parameters[start:stop][track.measured[start:stop]])
        if evenly:
            mean = np.exp(np.median(measured, axis=0))
        wander = measured[:, : self.tracked.model.part_count].std(axis=0)
        log_errors = np.hypot(
            _FILTER_ERROR * self.amplification, wander * math.sqrt(min(_FILTER_MEMORY / len(measured), 1))
        )
        return Readout(start=start, stop=min(stop, len(track)), parameters=mean, log_errors=log_errors)

    def _response_reaches(self, share: float) -> int:
        """The frame by which this share of the response's energy has come."""
        energy = np.cumsum(np.nansum(self.tracked.filtered_m_s2[:, self.structure.network.input_count :] ** 2, axis=1))
        return int(np.searchsorted(energy, share * energy[-1]))


def _explains(readout: Readout, share: float) -> bool:
    """Left to itself on a structure that it does not describe, the fit finds false minima."""
    fit = readout.fit
    return fit is not None and fit.misfit <= _MOST_MISFIT and fit.explained >= share


def _agree(shorter: Readout, longer: Readout) -> bool:
    parts = len(shorter.log_errors)
    change = np.log(longer.parameters[:parts] / shorter.parameters[:parts])
    return bool(np.all(np.abs(change) < _CONSISTENT * shorter.log_errors))
