"""Chooses the band and the time windows in which a girder's frame is fitted."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.models.girder.frame import GirderFrame
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.pipeline.girder.criteria import BAND, WINDOWS
from spanwatch.refinement.girder.residuals import WindowSpectra
from spanwatch.signals.filters import CausalFilter, band_pass
from spanwatch.signals.gaps import bridge_gaps, incomplete

_LEAD = 2 * GRID_RATE_HZ  # frames before the trigger that may already hold the earthquake
_MARGIN = 1.5  # the filter's corners lie this far outside the band
_NOISE_BANDWIDTH = 1.11  # of a second-order Butterworth filter, against its nominal one


@dataclass(frozen=True, slots=True)
class FitBand:
    """The frequencies that are fitted, and the length of a window in frames."""

    low_hz: float
    high_hz: float
    length: int

    @classmethod
    def of(cls, frame: GirderFrame, ratios: Array | None = None, widening: float = 1.0) -> "FitBand":
        frequencies_hz, shapes = frame.modes(ratios)
        shares = frame.mass_shares(shapes)
        main_hz = frequencies_hz[np.argmax(np.cumsum(shares, axis=0) >= BAND.main_mass_share, axis=0)].max()
        lowest_hz = float(np.clip(frequencies_hz[0], 0.1, BAND.ceiling_hz / 2))
        high_hz = max(
            float(np.clip(BAND.highest * lowest_hz, *BAND.highest_hz)), BAND.above_main_modes * float(main_hz)
        )
        length_s = np.clip(BAND.periods_per_window / lowest_hz, *BAND.window_s)
        return cls(
            BAND.lowest * lowest_hz / widening, min(high_hz * widening, BAND.ceiling_hz), round(length_s * GRID_RATE_HZ)
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class FrameRecord:
    """A frame's channels through one event, in one band. A window is named by its first frame."""

    frame: GirderFrame
    values_m_s2: Array  # (time, channel), from the pre-event memory on
    onset: int
    band: FitBand
    yield_m_s2: float = math.inf  # the deck's acceleration at which all isolators would yield together
    start_scores: Array | None = None  # of the site file's prior, from which a search begins

    @cached_property
    def filtered_m_s2(self) -> Array:
        """One filter on inputs and outputs leaves the equations true, and keeps out what would leak into the band."""
        sections = band_pass(self.band.low_hz / _MARGIN, self.band.high_hz * _MARGIN, GRID_RATE_HZ)
        return CausalFilter(sections, self.values_m_s2.shape[1]).apply(bridge_gaps(self.values_m_s2))

    def spectra(self, starts: list[int], length: int | None = None) -> WindowSpectra:
        inputs = len(self.frame.inputs)
        noise = np.minimum(self._white_variances, self._rest_powers / self._passed_share)[:inputs]
        edges_hz = self.band.low_hz, self.band.high_hz
        return WindowSpectra.of(self.filtered_m_s2, starts, length or self.band.length, GRID_RATE_HZ, edges_hz, noise)

    def amplitude_m_s2(self, starts: list[int]) -> float:
        """The RMS response, as a geometric mean over the windows, since each has an equal say in a fit."""
        return float(np.exp(np.mean([np.log(self._mean(self.response_power, start)) for start in starts]) / 2))

    def is_above_rest(self, start: int, times: float) -> bool:
        return self._mean(self.response_power, start) > times * float(
            self._rest_powers[len(self.frame.inputs) :].mean()
        )

    @cached_property
    def response_power(self) -> Array:
        return np.asarray(np.mean(self.filtered_m_s2[:, len(self.frame.inputs) :] ** 2, axis=1))

    @cached_property
    def strong_end(self) -> int:
        energy = np.cumsum(self.response_power)
        return max(int(np.searchsorted(energy, WINDOWS.strong_energy_share * energy[-1])), self.elastic_from)

    @cached_property
    def elastic_from(self) -> int:
        """The frame from which no isolator yields any more."""
        yielding = np.flatnonzero(self.response_power > (WINDOWS.elastic_share * self.yield_m_s2) ** 2)
        return int(yielding[-1]) if len(yielding) else 0

    @cached_property
    def coda(self) -> list[int]:
        """After the strong shaking, while there is signal. A record with no such window gives its last whole one."""
        starts: list[int] = []
        while (start := self._next_whole(starts[-1] + self.band.length if starts else self.strong_end)) is not None:
            starts.append(start)
        felt = [one for one in starts if self.is_above_rest(one, WINDOWS.least_response)]
        # A deck rings on after the ground has stopped, and its first free vibration is as good as any.
        driven = [one for one in felt if one == starts[0] or self._is_driven(one)]
        return driven[-WINDOWS.most_windows :] or starts[:1] or np.flatnonzero(self._is_whole)[-1:].tolist()

    @cached_property
    def earlier(self) -> list[int]:
        """Before the coda and back to the trigger, in order. Of a long event, the strongest."""
        starts = range(self.coda[0] - self.band.length, self.onset - self.band.length, -self.band.length)
        felt = [one for one in starts if one >= 0 and self._is_whole[one] and self._is_driven(one)]
        return sorted(
            sorted(felt, key=lambda one: -self._mean(self.response_power, one))[: WINDOWS.most_earlier_windows]
        )

    @cached_property
    def searched(self) -> list[int]:
        """The coda, and before it more windows if it is short and the shaking was too slight to break anything."""
        peak_m_s2 = np.abs(self.filtered_m_s2[:, : len(self.frame.inputs)]).max()
        if not self.coda or peak_m_s2 > WINDOWS.slight_m_s2:
            return self.coda
        elastic = [start for start in self.earlier if start >= self.elastic_from]
        return [*elastic, *self.coda][-max(len(self.coda), WINDOWS.fewest_windows) :]

    @cached_property
    def opening(self) -> tuple[int, int] | None:
        """Its first frame and its length. It ends before the response first nears its peak, or yield."""
        peak_m_s2 = np.sqrt(self.response_power.max())
        level_m_s2 = min(WINDOWS.opening_amplitude * peak_m_s2, WINDOWS.elastic_share * self.yield_m_s2)
        stop = int(np.argmax(self.response_power > level_m_s2**2))
        start = max(stop - self.band.length, 0)
        is_long_enough = stop - start >= WINDOWS.shortest_opening_s * GRID_RATE_HZ
        return (start, stop - start) if is_long_enough and not self._spoilt[start : stop + 1].any() else None

    def is_ground_strong_after(self, frame: int) -> bool:
        """Whether what remains may still have changed from there on."""
        seconds = np.convolve(self._ground_power, np.ones(2 * GRID_RATE_HZ))[: len(self._ground_power)]
        rest = seconds[frame - 1 :] if frame + self.band.length < len(seconds) else seconds[-1:]
        return bool(rest.max() > WINDOWS.still_strong * seconds.max())

    @cached_property
    def _ground_power(self) -> Array:
        return np.asarray(np.mean(self.filtered_m_s2[:, : len(self.frame.inputs)] ** 2, axis=1))

    def _is_driven(self, start: int) -> bool:
        rest = self._rest_powers[: len(self.frame.inputs)].mean()
        return bool(self._mean(self._ground_power, start) > WINDOWS.least_ground * rest)

    def _mean(self, power: Array, start: int) -> float:
        return float(power[start : start + self.band.length].mean()) + np.finfo(float).tiny

    @cached_property
    def _rest_powers(self) -> Array:
        """By channel. Where the record begins in the shaking, the noise is taken for white and read above the band."""
        seconds = (self.onset - _LEAD) // GRID_RATE_HZ
        if seconds >= 3:
            squares = self.filtered_m_s2[: seconds * GRID_RATE_HZ].reshape(seconds, GRID_RATE_HZ, -1) ** 2
            return np.asarray(np.median(squares.mean(axis=1), axis=0))
        return self._passed_share * self._white_variances

    @cached_property
    def _white_variances(self) -> Array:
        """Of each sensor's noise, from the fourth differences in its smoothest seconds."""
        squares = np.diff(bridge_gaps(self.values_m_s2), 4, axis=0) ** 2 / math.comb(8, 4)
        by_second = squares[: len(squares) // GRID_RATE_HZ * GRID_RATE_HZ].reshape(-1, GRID_RATE_HZ, squares.shape[1])
        return np.asarray(np.quantile(by_second.mean(axis=1), 0.3, axis=0))

    @property
    def _passed_share(self) -> float:
        return _NOISE_BANDWIDTH * (self.band.high_hz * _MARGIN - self.band.low_hz / _MARGIN) / (GRID_RATE_HZ / 2)

    @cached_property
    def _spoilt(self) -> Mask:
        """A gap, and the second after it in which the filter settles."""
        return np.convolve(incomplete(self.values_m_s2), np.ones(GRID_RATE_HZ))[: len(self.values_m_s2)] > 0

    @cached_property
    def _is_whole(self) -> Mask:
        """For each frame at which a window could start."""
        counts = np.concatenate([[0], np.cumsum(self._spoilt)])
        return np.asarray(counts[self.band.length + 1 :] == counts[: -self.band.length - 1])

    def _next_whole(self, start: int) -> int | None:
        later = np.flatnonzero(self._is_whole[start:])
        return start + int(later[0]) if len(later) else None
