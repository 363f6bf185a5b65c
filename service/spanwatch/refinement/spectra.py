"""A time window of a record in the frequency domain, with the shapes that its ends and gaps leave there."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from spanwatch.arrays import Array, Complex, Indices
from spanwatch.signals.gaps import bridge_gaps, find_runs


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Spectra:
    """The channels of one time window within a band, scaled so that white noise has its variance in every bin."""

    omegas: Array
    values: Complex  # (bin, channel)
    gap_shapes: Complex  # (bin, shape): whatever was lost in the gaps is some real sum of these
    gap_channels: Indices  # (shape,)

    @classmethod
    def of(cls, values_m_s2: Array, rate_hz: float, band_hz: tuple[float, float]) -> Self:
        """No taper: the fit accounts for the ends exactly, and the bins' noise stays independent."""
        frequencies_hz = np.fft.rfftfreq(len(values_m_s2), 1 / rate_hz)
        inside = (frequencies_hz >= band_hz[0]) & (frequencies_hz <= band_hz[1])
        omegas = math.tau * frequencies_hz[inside]
        times_s: list[float] = []
        channels: list[int] = []
        for channel in np.flatnonzero(np.isnan(values_m_s2).any(axis=0)):
            for start, stop in find_runs(np.isnan(values_m_s2[:, channel])):
                # Within the band, a few impulses can stand for anything that happened in the gap.
                count = min(stop - start, math.ceil(2.5 * band_hz[1] * (stop - start) / rate_hz) + 4)
                times_s += list(np.linspace(start, stop - 1, count) / rate_hz)
                channels += [int(channel)] * count
        return cls(
            omegas=omegas,
            values=np.fft.rfft(bridge_gaps(values_m_s2), axis=0, norm="ortho")[inside],
            gap_shapes=np.exp(-1j * np.outer(omegas, times_s)),
            gap_channels=np.array(channels, dtype=np.int64),
        )
