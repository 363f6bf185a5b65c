"""Chooses the time windows in which stiffness is estimated. The choice rests on the signal's level alone."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.criteria import FILTER, WINDOWS, to_frames
from spanwatch.pipeline.assessment.record import ComponentRecord
from spanwatch.pipeline.assessment.tracking import ambient_end, running_mean

_SIGNIFICANT_SHARES = np.array([0.05, 0.95])  # the usual definition of the significant duration


class TimeWindow(NamedTuple):
    """The frames of a record from `start` up to, but not including, `stop`."""

    start: int
    stop: int

    def of(self, series: Array) -> Array:
        return series[self.start : self.stop]


@dataclass(frozen=True, eq=False)
class AnalysisWindows:
    """The time windows of one record for its opening, its strong shaking and its end."""

    record: ComponentRecord

    @cached_property
    def shortest(self) -> int:
        """The least length of a window for a fit, in frames."""
        low_hz, high_hz = self.record.band.edges_hz
        return to_frames(max(WINDOWS.min_length_s, WINDOWS.min_bins / (high_hz - low_hz)))

    @cached_property
    def significant(self) -> TimeWindow:
        """From 5% to 95% of the inputs' Arias intensity, once their noise is allowed for."""
        record, inputs = self.record, self.record.input_count
        squares = np.nansum(record.values_m_s2[:, :inputs] ** 2, axis=1)
        energy = np.cumsum(squares - record.structure.noise_power[:inputs].sum().clip(max=np.median(squares)))
        start, stop = np.searchsorted(np.maximum.accumulate(energy), _SIGNIFICANT_SHARES * energy.max())
        return TimeWindow(int(start), int(max(stop, start + 1)))

    def strong(self, least_length: int) -> TimeWindow:
        """The significant duration, lengthened to so many frames where the record allows."""
        start, stop = self.significant
        return TimeWindow(start, min(max(stop, start + least_length), len(self.record)))

    @cached_property
    def opening_for_fits(self) -> list[TimeWindow]:
        """Ever longer windows from just before the trigger."""
        return self._openings(self._response_reaches(share) for share in WINDOWS.opening_shares)

    @cached_property
    def weak_opening(self) -> list[TimeWindow]:
        """The same, but all of them end while the response is still far below its peak."""
        start = ambient_end(self.record.onset)
        amplitude = np.sqrt(np.nansum(self.record.response_m_s2[start:] ** 2, axis=1))
        return self._openings(
            start + int(np.argmax(amplitude >= share * amplitude.max())) for share in WINDOWS.weak_amplitudes
        )

    @cached_property
    def opening_for_track(self) -> list[TimeWindow]:
        """The latest first: the track jumps about in the first waves, but the latest window may hold the damage."""
        bounds = [self._response_reaches(share) for share in WINDOWS.opening_shares]
        return [TimeWindow(bounds[-3], bounds[-1]), TimeWindow(bounds[-4], bounds[-2])]

    @cached_property
    def late_for_fits(self) -> list[TimeWindow]:
        """Ever longer windows back from the end of the signal. There are none if the filter was never excited."""
        if self._late is None:
            return []
        earliest, stop = self._late
        steps = math.ceil(math.log(max((stop - earliest) / self.shortest, 1), WINDOWS.growth))
        lengths = [round(self.shortest * WINDOWS.growth**step) for step in range(steps + 1)]
        return [TimeWindow(max(stop - length, earliest), stop) for length in lengths]

    @cached_property
    def late_for_track(self) -> TimeWindow | None:
        """The last of the signal that stands clear of the noise."""
        if self._late is None:
            return None
        earliest, stop = self._late
        stop = max(self._end_of_clear_signal(stop), min(earliest + self.shortest, stop))
        length = max(2 * self.shortest, to_frames(WINDOWS.track_length_s))
        return TimeWindow(max(stop - length, earliest), stop)

    @cached_property
    def last_driven(self) -> TimeWindow | None:
        """The last window in which all supports move, if the strongest shaking is over by then."""
        if self._late is None or not self.is_driven_after(self._late.start):
            return None
        return TimeWindow(self._end_of_drive - self.shortest, self._end_of_drive)

    def is_driven_after(self, frame: int) -> bool:
        """Whether all supports go on moving for a window's length from that frame."""
        return self._end_of_drive - frame >= self.shortest

    @cached_property
    def _end_of_drive(self) -> int:
        """Where the first of the supports to come to rest sinks into its noise."""
        record, ends = self.record, []
        nodes = record.structure.nodes[: record.input_count]
        for channels in (np.flatnonzero(nodes == node) for node in np.unique(nodes)):
            power = running_mean(np.nansum(record.run.filtered_m_s2[:, channels] ** 2, axis=1), record.band.period)
            noise = record.band.noise_share * record.structure.noise_power[channels].sum()
            ends.append(np.flatnonzero(power > FILTER.min_excitation * noise).max(initial=0) + 1)
        return int(min(ends))

    @cached_property
    def _late(self) -> TimeWindow | None:
        """From the end of the strongest shaking to the end of the signal. Every late window lies within it."""
        stop = self._end_of_signal()
        if stop is None:
            return None
        start = max(self._response_reaches(WINDOWS.late_share), ambient_end(self.record.onset))
        return TimeWindow(max(min(start, stop - self.shortest), 0), stop)

    def _openings(self, stops: Iterable[int]) -> list[TimeWindow]:
        start = ambient_end(self.record.onset)
        return [TimeWindow(max(min(start, stop - self.shortest), 0), stop) for stop in sorted(set(stops))]

    def _end_of_signal(self) -> int | None:
        """Where the filter was last excited for one period in two, so that a flicker of noise does not count."""
        excited, period = self.record.run.track.measured, self.record.band.period
        counts = np.cumsum(excited)
        lasting = np.flatnonzero(counts[2 * period :] - counts[: -2 * period] >= period)
        return int(np.flatnonzero(excited[: lasting[-1] + 2 * period + 1])[-1]) + 1 if len(lasting) else None

    def _end_of_clear_signal(self, stop: int) -> int:
        record, factor = self.record, WINDOWS.clear_power
        clear = record.run.power[:stop] > record.clear_power
        if record.part_count > 1:  # a free vibration in one mode cannot tell two stiffnesses apart
            ground = record.ground_squares[:stop]
            noise = record.band.noise_share * record.structure.noise_power[: record.input_count].sum()
            clear &= ground > max(factor * noise, ground.max() / factor**2)
        return int(np.flatnonzero(clear)[-1]) + 1 if clear.any() else stop

    def _response_reaches(self, share: float) -> int:
        """The frame by which this share of the response's energy has come."""
        return int(np.searchsorted(self._response_energy, share * self._response_energy[-1]))

    @cached_property
    def _response_energy(self) -> Array:
        return np.cumsum(np.nansum(self.record.response_m_s2**2, axis=1))
