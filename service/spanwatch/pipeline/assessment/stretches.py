"""Chooses the stretches of an event from which stiffness is read, and reads it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.tracking import LEAD, Band, Tracked
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.refinement.linear_fit import Instrumented, LinearFit, fit_linear
from spanwatch.refinement.spectra import Spectra

_LEAST_BINS = 14
_GROWTH = 1.5
_SHARP = 0.004  # an error small enough to stop looking further back
_VAGUE = 0.025  # beyond this error the fit is too far from linear for its error to be believed
_VAGUE_INFLATION = 3.0
_WORTH_GROWING = 0.85  # a longer stretch is less late, so it must cut the error to this share
_CONSISTENT = 3.0  # standard deviations
_MOST_MISFIT = 0.01
_PROOF = 0.97  # a fit that explains this much has shown that the model describes the structure
_STRICT_PROOF = 0.995  # for the slow first waves, which any model explains, and for parts that can trade errors
_LEAST_EXPLAINED = 0.8  # enough for a noisy stretch, once that is shown
_MOST_LOST = 0.3
_CLEAR = 50.0  # times the response's power at rest
_FILTER_MEMORY = 3 * GRID_RATE_HZ  # frames after which the track's error is a fresh one
_FILTER_ERROR = 0.03  # of a mean of the filter's track, on a structure that the model only roughly fits
_LEAST_FILTER_ERROR = 0.015  # with several parts, where the misfit of the whole event is added to it later
ROUGH_ERROR = 2 * _FILTER_ERROR  # by which the fit and the filter differ there


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Readout:
    start: int
    stop: int
    parameters: Array
    log_errors: Array  # of the stiffnesses
    fit: LinearFit | None = None  # None: it is the filter's mean

    @property
    def error(self) -> float:
        return float(self.log_errors.max())

    @property
    def is_vague(self) -> bool:
        return self.error > _VAGUE

    @property
    def leaves_only_noise(self) -> bool:
        return self.fit is not None and self.fit.misfit <= _MOST_MISFIT

    def explains(self, share: float) -> bool:
        """Left to itself on a structure that it does not describe, the fit finds false minima."""
        return self.fit is not None and self.leaves_only_noise and self.fit.explained >= share

    def agrees_with(self, longer: "Readout") -> bool:
        change = np.log(longer.parameters / self.parameters)[: len(self.log_errors)]
        return bool(np.all(np.abs(change) < _CONSISTENT * self.log_errors))


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretches:
    structure: Instrumented
    values_m_s2: Array  # (time, channel), unfiltered
    tracked: Tracked  # by the linear network
    band: Band
    onset: int
    amplification: Array  # see Observability
    tail: "Stretches | None" = None  # where `after` is read instead, if the filter had lost the resonance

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
    def clear_power(self) -> float:
        """In the band: a response above this stands well clear of the sensors' noise."""
        noise = self.structure.noise_power[self.structure.network.input_count :]
        return _CLEAR * self.band.noise_share * float(noise.sum())

    @property
    def is_faint(self) -> bool:
        """Whether noise, rather than the model, limits what this event can show."""
        return bool(self.tracked.power.max() < _CLEAR * self.clear_power)

    @cached_property
    def steady(self) -> Readout | None:
        """The fit to the significant duration, if one stiffness explains all of it."""
        start, stop = self.significant
        first = max(start - GRID_RATE_HZ, 0)
        fitted = self._fit(first, min(max(stop, first + 2 * self.shortest), len(self.values_m_s2)))
        return fitted if fitted and fitted.explains(_PROOF) else None

    @property
    def is_exact(self) -> bool:
        """Whether the model leaves next to nothing of the shaking, or of its tail, unexplained."""
        readout = self.steady or self.after
        return readout is not None and readout.explains(_STRICT_PROOF)

    @cached_property
    def during(self) -> Readout | None:
        start, stop = self.significant
        return self.steady or self._filter_mean(start, max(stop, start + self.shortest))

    @cached_property
    def after(self) -> Readout | None:
        """From the latest stretch that has enough signal. It stays clear of the strongest shaking."""
        stop = self.end_of_signal
        if self.tail or stop is None:
            return self.tail.after if self.tail else None
        strongest = max(self._response_reaches(0.75), int(self.tracked.power.argmax()), self.onset - LEAD)
        earliest = max(min(strongest, stop - self.shortest), 0)
        steps = math.ceil(math.log(max((stop - earliest) / self.shortest, 1), _GROWTH))
        spans = [(max(stop - round(self.shortest * _GROWTH**step), earliest), stop) for step in range(steps + 1)]
        track = self.tracked.track
        guesses = [self.tracked.mean(track.parameters, earliest, stop), track.parameters[0]]
        fitted, proven = self._sharpest(spans, [guess for guess in guesses if guess is not None])
        if fitted and (proven or (self._opening and self._opening.explains(_STRICT_PROOF))):
            return fitted
        stop = max(self._end_of_clear_signal(stop) or stop, min(earliest + self.shortest, stop))
        mean = self._filter_mean(max(stop - max(2 * self.shortest, 10 * GRID_RATE_HZ), earliest), stop, evenly=True)
        if mean and fitted and (fitted.explains(_PROOF) or not fitted.is_vague):
            # Either may be the one that is right.
            apart = np.log(fitted.parameters / mean.parameters)[: self._parts]
            return replace(mean, log_errors=np.hypot(mean.log_errors, apart / 2))
        return mean

    @cached_property
    def before(self) -> Readout | None:
        """From the first of the shaking. Only a fit will do, since the filter is still settling then."""
        if self._opening and self.after and self.after.fit is None:
            return replace(self._opening, log_errors=np.hypot(self._opening.log_errors, ROUGH_ERROR))
        return self._opening

    @cached_property
    def _opening(self) -> Readout | None:
        start = max(self.onset - LEAD, 0)
        stops = sorted({self._response_reaches(share) for share in (0.002, 0.01, 0.04, 0.15)})
        fitted, proven = self._sharpest((max(min(start, stop - self.shortest), 0), stop) for stop in stops)
        return fitted if fitted and proven and not fitted.is_vague else None

    def _sharpest(self, spans: Iterable[tuple[int, int]], guesses: Sequence[Array] = ()) -> tuple[Readout | None, bool]:
        """Of ever longer stretches, the first that is sharp enough, or the last before the stiffness differs.

        With it, whether the model has been shown to describe the structure.
        """
        best: Readout | None = None
        longest: Readout | None = None
        misfits, proven, several = 0, self.steady is not None, self._parts > 1
        for start, stop in spans:
            anchor = best if best and not best.is_vague else None
            fitted = self._fit(start, stop, [anchor.parameters] if anchor else guesses if proven or several else [])
            if fitted is None:
                continue
            longest, misfits = fitted, misfits + (not fitted.leaves_only_noise)
            # One misfit in a faint stretch may be a false minimum. A second is the structure.
            if (anchor and not anchor.agrees_with(fitted)) or (misfits > 1 and not (proven or several)):
                break
            proven = proven or fitted.explains(_STRICT_PROOF if several else _PROOF)
            if fitted.explains(_LEAST_EXPLAINED) and (best is None or fitted.error < _WORTH_GROWING * best.error):
                best = fitted
            if proven and best and best.error < _SHARP:
                break
        if best and best.is_vague:
            best = replace(best, log_errors=_VAGUE_INFLATION * best.log_errors) if several else None
        # With several parts the filter wanders in noise where the fit only widens, so only a misfit rules the fit out.
        return best, proven or (several and longest is not None and longest.leaves_only_noise)

    def _fit(self, start: int, stop: int, guesses: Sequence[Array] = ()) -> Readout | None:
        """From the filter's answer, and then from the other guesses until one fits."""
        values, parts = self.values_m_s2[start:stop], self._parts
        own = self.tracked.mean(self.tracked.track.parameters, start, stop)
        if own is None or np.isnan(values).mean(axis=0).max() > _MOST_LOST:
            return None
        spectra, best = Spectra.of(values, GRID_RATE_HZ, self.band.edges_hz), None
        for guess in (own, *guesses):
            fit = fit_linear(self.structure, spectra, np.concatenate([guess[:parts], guess[parts:].clip(0.3, 3.0)]))
            if fit and (best is None or fit.explained > best.explained):
                best = fit
            if best and best.misfit <= _MOST_MISFIT:
                break
        if best is None:
            return None
        return Readout(start=start, stop=stop, parameters=best.parameters, log_errors=best.log_errors[:parts], fit=best)

    def _filter_mean(self, start: int, stop: int, *, evenly: bool = False) -> Readout | None:
        track = self.tracked.track
        mean = self.tracked.mean(track.parameters, start, stop)
        if mean is None:
            return None
        measured = np.log(track.parameters[start:stop][track.measured[start:stop]])
        if evenly:
            mean = np.exp(np.median(measured, axis=0))
        wander = measured[:, : self._parts].std(axis=0) * math.sqrt(min(_FILTER_MEMORY / len(measured), 1))
        least = _FILTER_ERROR if self._parts == 1 else _LEAST_FILTER_ERROR
        log_errors = np.hypot(least, wander) * self.amplification
        return Readout(start=start, stop=min(stop, len(track)), parameters=mean, log_errors=log_errors)

    def _end_of_clear_signal(self, stop: int) -> int | None:
        """The filter wanders in signal that the fit can still use. And a free vibration cannot part two stiffnesses."""
        clear = self.tracked.power[:stop] > self.clear_power
        if self._parts > 1:
            inputs = self.structure.network.input_count
            noise = self.structure.noise_power * self.band.noise_share
            ground = np.nansum(self.tracked.filtered_m_s2[:stop, :inputs] ** 2, axis=1)
            clear &= ground > max(_CLEAR * noise[:inputs].sum(), ground.max() / _CLEAR**2)
        return int(np.flatnonzero(clear)[-1]) + 1 if clear.any() else None

    @property
    def _parts(self) -> int:
        return self.tracked.model.part_count

    def _response_reaches(self, share: float) -> int:
        """The frame by which this share of the response's energy has come."""
        energy = np.cumsum(np.nansum(self.tracked.filtered_m_s2[:, self.structure.network.input_count :] ** 2, axis=1))
        return int(np.searchsorted(energy, share * energy[-1]))
