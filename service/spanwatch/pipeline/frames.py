"""All of a site's nodes on one time grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.site.components import Channel
from spanwatch.units import AXES

GRID_RATE_HZ: Final = 100


@dataclass(frozen=True, slots=True, kw_only=True)
class Frames:
    """Accelerations in the site's frame, of shape (time, node, axis), gravity and offset included. NaN is a gap.

    Frame i is at (first_index + i) / GRID_RATE_HZ Unix seconds, so the grid is the same wherever a run began.
    """

    first_index: int
    node_ids: tuple[str, ...]
    values_m_s2: Array

    def __len__(self) -> int:
        return len(self.values_m_s2)

    @property
    def start_s(self) -> float:
        return self.first_index / GRID_RATE_HZ

    @property
    def end_s(self) -> float:
        return (self.first_index + len(self)) / GRID_RATE_HZ

    def select(self, channels: Sequence[Channel]) -> Array:
        """A copy, of shape (time, channel)."""
        nodes = [self.node_ids.index(channel.node_id) for channel in channels]
        axes = [AXES.index(channel.axis) for channel in channels]
        return np.ascontiguousarray(self.values_m_s2[:, nodes, axes])

    def cut(self, start: int, stop: int | None = None) -> "Frames":
        """Frames `start` to `stop`, counted from the first of these."""
        return Frames(
            first_index=self.first_index + start, node_ids=self.node_ids, values_m_s2=self.values_m_s2[start:stop]
        )

    @staticmethod
    def join(pieces: "Sequence[Frames]") -> "Frames":
        """One from several that follow each other without a hole."""
        values = np.concatenate([piece.values_m_s2 for piece in pieces])
        return Frames(first_index=pieces[0].first_index, node_ids=pieces[0].node_ids, values_m_s2=values)
