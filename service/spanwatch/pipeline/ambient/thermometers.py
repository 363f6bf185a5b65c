"""The temperatures that a site's nodes have reported."""

from bisect import bisect_right, insort
from collections.abc import Iterable
from operator import itemgetter

import numpy as np

from spanwatch.pipeline.ambient.criteria import THERMOMETER
from spanwatch.units import PLAUSIBLE_TEMPERATURES_C


class Thermometers:
    """A log of each node's readings, each of which holds until the next, or until it lapses."""

    def __init__(self, node_ids: Iterable[str]) -> None:
        self._readings: dict[str, list[tuple[float, float]]] = {node_id: [] for node_id in node_ids}

    def note(self, node_id: str, time_s: float, temperature_c: float) -> None:
        """A node that the site does not have is ignored, and so is a value that no bridge has."""
        lowest_c, highest_c = PLAUSIBLE_TEMPERATURES_C
        if node_id in self._readings and lowest_c <= temperature_c <= highest_c and np.isfinite(time_s):
            readings = self._readings[node_id]
            insort(readings, (time_s, temperature_c), key=itemgetter(0))
            del readings[: -THERMOMETER.most_readings]

    def means_c(self, start_s: float, end_s: float) -> dict[str, float]:
        """By node, weighted by the time for which each reading held."""
        means_c = {}
        for node_id, readings in self._readings.items():
            times_s, values_c = np.reshape(readings, (-1, 2)).T
            until_s = np.minimum(np.append(times_s[1:], np.inf), times_s + THERMOMETER.lapse_s)
            held_s = np.clip(until_s, start_s, end_s) - np.clip(times_s, start_s, end_s)
            if held_s.any():
                means_c[node_id] = round(float(np.average(values_c, weights=held_s)), 2)
        return means_c

    def forget_before(self, time_s: float) -> None:
        for readings in self._readings.values():
            del readings[: max(bisect_right(readings, time_s, key=itemgetter(0)) - 1, 0)]
