"""One structure's samples between earthquakes, decimated and arranged by second."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, Self

import numpy as np
from numpy.typing import NDArray

from spanwatch.arrays import Array
from spanwatch.modal.decimation import Decimator
from spanwatch.pipeline.ambient.criteria import SAMPLING
from spanwatch.pipeline.frames import GRID_RATE_HZ
from spanwatch.signals.gaps import bridge_gaps

# The frames on either side that the anti-alias filter needs.
MARGIN: Final = Decimator(GRID_RATE_HZ // min(SAMPLING.rates_hz)).delay


@dataclass(frozen=True, slots=True, eq=False)
class AmbientSamples:
    """Whole seconds of some channels, with a summary of each second."""

    values_m_s2: NDArray[np.float32]  # (second, sample, channel); NaN is a gap
    levels_m_s2: Array  # (second, channel): the standard deviation
    heard: Array  # (second, channel): the share that has samples

    @classmethod
    def from_grid(cls, grid_m_s2: Array, rate_hz: int) -> Self:
        """From (time, channel), with `MARGIN` frames to spare at each end so that pieces join without a seam."""
        factor, shape = GRID_RATE_HZ // rate_hz, (-1, rate_hz, grid_m_s2.shape[1])
        lost = np.isnan(grid_m_s2[MARGIN:-MARGIN:factor]).reshape(shape)
        present = ~lost.all(axis=(0, 1))
        decimated = Decimator(factor).feed(bridge_gaps(grid_m_s2[:, present]))
        values = np.zeros(lost.shape, np.float32)
        values.reshape(-1, lost.shape[2])[:, present] = decimated[MARGIN // factor :][: len(lost) * rate_hz]
        levels = values.std(axis=1, dtype=np.float64)
        values[lost] = np.nan
        return cls(values, levels, 1 - lost.mean(axis=1))

    def cut(self, first: int, stop: int) -> Self:
        return type(self)(self.values_m_s2[first:stop], self.levels_m_s2[first:stop], self.heard[first:stop])


class WindowSamples:
    """One structure's samples in one window. Only the channels that are asked for are copied, to spare memory."""

    def __init__(self, pieces: Sequence[AmbientSamples]) -> None:
        self._pieces = pieces
        self.levels_m_s2: Array = np.concatenate([piece.levels_m_s2 for piece in pieces])
        self.heard: Array = np.concatenate([piece.heard for piece in pieces])
        self.moving: Array = self.heard * (self.levels_m_s2 > 0)  # without the seconds that repeat one value

    def select(self, columns: Sequence[int]) -> NDArray[np.float32]:
        """(second, sample, channel)."""
        values = np.empty((len(self.heard), self._pieces[0].values_m_s2.shape[1], len(columns)), np.float32)
        at = 0
        for piece in self._pieces:
            values[at : at + len(piece.heard)] = piece.values_m_s2[:, :, columns]
            at += len(piece.heard)
        return values
