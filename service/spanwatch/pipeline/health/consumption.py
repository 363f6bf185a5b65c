"""How much of each node's samples the pipeline has put to use. The gateway compares that with what it accepted."""

from collections import defaultdict
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.site import Site
from spanwatch.units import AXES

EXAMINED: Final = ""  # in place of a node's id: the time for which the nodes on the structure could have been used


def used_axes(site: Site) -> dict[str, frozenset[str]]:
    """By node, the site axes that a component reads."""
    channels = [channel for component in site.components for channel in component.channels]
    return {node_id: frozenset(one.axis for one in channels if one.node_id == node_id) for node_id in site.node_ids}


class ConsumptionMeter:
    """A running total, in seconds for each node, of the samples that came in time and on all the axes needed.

    A ground node's count where they enter the detector, and need a horizontal axis. The others' count in the stages
    behind it, which may be held back for minutes while the detector works on.
    """

    def __init__(self, site: Site) -> None:
        self.seconds: defaultdict[str, float] = defaultdict(float)
        self._needed = used_axes(site)
        self._ground_ids = tuple(node.id for node in site.ground_nodes)
        self._unneeded = {one: np.array([axis not in axes for axis in AXES]) for one, axes in self._needed.items()}
        self._ground_unneeded = np.array([self._unneeded[node_id] for node_id in self._ground_ids])

    def missing_axes(self, node_id: str, sent: frozenset[str]) -> tuple[str, ...]:
        missing = self._needed[node_id] - sent
        is_deaf = node_id in self._ground_ids and not sent & {"x", "y"}
        return tuple(sorted(missing or ("xy" if is_deaf else "")))

    def see_detected(self, frames: Frames) -> None:
        """The ground nodes' frames, as the detector takes them."""
        is_there = np.isfinite(frames.values_m_s2)
        is_whole = (is_there | self._ground_unneeded).all(axis=2) & (is_there[:, :, 0] | is_there[:, :, 1])
        for node_id, count in zip(self._ground_ids, is_whole.sum(axis=0).tolist(), strict=True):
            self.seconds[node_id] += count / GRID_RATE_HZ

    def see_examined(self, node_id: str, samples_m_s2: Array, rate_hz: float) -> None:
        if node_id not in self._ground_ids:
            is_whole = (np.isfinite(samples_m_s2) | self._unneeded[node_id]).all(axis=1)
            self.seconds[node_id] += np.count_nonzero(is_whole) / rate_hz
