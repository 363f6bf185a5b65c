"""One accelerometer, with its imperfections."""

import math
from collections.abc import Sequence

import numpy as np

from spanwatch.arrays import Array
from spanwatch.site.nodes import Node
from spanwatch_sim.mounting import GRAVITY_M_S2, mounting
from spanwatch_sim.network.faults import Fault
from spanwatch_sim.network.settings import SensorGrade
from spanwatch_sim.sampling import RATE_HZ


class Accelerometer:
    """A simulated three-axis sensor, with noise, offset, gain error, quantisation and any injected faults."""

    def __init__(self, node: Node, grade: SensorGrade, faults: Sequence[Fault], rng: np.random.Generator) -> None:
        self._grade, self._faults, self._rng = grade, faults, rng
        self._response = rng.normal(1, grade.gain_error, (3, 1)) * mounting(node)
        self._resting_m_s2 = self._response @ GRAVITY_M_S2 + rng.normal(0, grade.offset_m_s2, (3, 1))
        self._noise_m_s2 = grade.noise_m_s2_per_root_hz * math.sqrt(RATE_HZ / 2)

    def read(self, motion_m_s2: Array, times_s: Array) -> Array:
        """Rows x, y, z in the sensor's own axes, from those of the site."""
        limit, count = self._grade.range_m_s2, self._grade.resolution_m_s2
        readings = self._response @ motion_m_s2 + self._resting_m_s2
        readings += self._rng.normal(0, self._noise_m_s2, readings.shape)
        readings = np.rint(readings.clip(-limit, limit) / count) * count
        for fault in self._faults:
            if (faulty := fault.holds_over(times_s)).any():
                readings[:, faulty] = fault.distort(readings[:, faulty], self._resting_m_s2, self._rng)
        return np.asarray(readings)
