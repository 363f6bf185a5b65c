"""A node's clock, which says when its samples are taken and what time they bear."""

import math
from collections.abc import Sequence

import numpy as np

from spanwatch.arrays import Array
from spanwatch_sim.network.faults import ClockFault, Fault, Slip
from spanwatch_sim.network.settings import NodeSettings
from spanwatch_sim.sampling import RATE_HZ, to_samples

_JITTER_S = 50e-6  # that each hop adds to a correction


class DriftingClock:
    """A simulated node's clock.

    A node samples at each hundredth of a second by its own clock, which drifts until the mesh corrects it.
    """

    def __init__(self, settings: NodeSettings, faults: Sequence[Fault], rng: np.random.Generator) -> None:
        self._settings, self._rng = settings, rng
        self._faults = [fault for fault in faults if isinstance(fault, ClockFault)]
        self._steps_due = list(self._faults)
        self._slips_due_s = sorted(fault.at_s for fault in faults if isinstance(fault, Slip))
        self._drift_ppm = rng.uniform(-settings.drift_ppm, settings.drift_ppm)
        self._sync_due_s = rng.uniform(0, settings.sync_s)
        self._synced_s = 0.0
        self.true_s = 0.0  # of the next sample
        self.reading_s = 0.0  # what the clock will say then

    @property
    def error_bound_s(self) -> float:
        """As far as the node can know: it is unaware of faults and slips."""
        return 4 * _JITTER_S + self._settings.drift_ppm * 1e-6 * abs(self.true_s - self._synced_s)

    def restart(self, time_s: float) -> None:
        self.true_s = self.reading_s = self._synced_s = to_samples(time_s) / RATE_HZ
        self._steps_due = [fault for fault in self._faults if fault.end_s > time_s]

    def adjust(self, hops: int | None) -> None:
        """Between two packets: take a correction if one is due and can reach the node, or a fault's jump."""
        for fault in [fault for fault in self._steps_due if fault.at_s <= self.true_s]:
            self._steps_due.remove(fault)
            self.reading_s += fault.step_s
        if hops and self.true_s >= self._sync_due_s and not any(f.holds_at(self.true_s) for f in self._faults):
            self.restart(self.true_s)
            self.true_s += self._rng.normal(0, _JITTER_S * math.sqrt(hops))
            self._sync_due_s = self.true_s + self._settings.sync_s

    def take(self, count: int) -> Array:
        """The true times of the next samples."""
        drift_ppm = self._drift_ppm + sum(fault.drift_ppm for fault in self._faults if fault.holds_at(self.true_s))
        times_s = self.true_s + np.arange(count + 1) / (RATE_HZ * (1 + drift_ppm * 1e-6))
        if self._slips_due_s and self._slips_due_s[0] < times_s[-1]:
            times_s[times_s >= self._slips_due_s.pop(0)] += 1 / RATE_HZ
        elif self._rng.random() < self._settings.slips_per_hour * count / RATE_HZ / 3600:
            times_s[self._rng.integers(count) :] += 1 / RATE_HZ
        self.true_s = float(times_s[-1])
        self.reading_s += count / RATE_HZ
        return times_s[:-1]
