"""A second opinion on one mass's stiffness, which needs neither the filter nor its band.

After a very large loss the resonance leaves the band, the response seems to die away, and the filter is left holding
the old stiffness. That must never be read as `unchanged`. So the tail of the record is searched over all stiffnesses.
"""

import math

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.stretches import Stretches
from spanwatch.pipeline.frames import GRID_RATE_HZ

_TRIED = np.geomspace(0.02, 8, 100)  # times the expected stiffness
_DAMPING_RATIO = 0.07  # broad enough to span the step between two that are tried
_DECISIVE = 1.8  # times better than the filter's answer must fit
_DIFFERENT = 1.3
_NOISE_SCATTER = 1.3
_MOST_LOPSIDED = 30.0
_MOST_LOST = 0.1
_SHORTEST = 6 * GRID_RATE_HZ
_HIGHEST_HZ = 25.0


def find_other_resonance(stretches: Stretches, expected: float) -> tuple[int, float] | None:
    """The frame from which another stiffness fits far better than the one that was read, and that stiffness."""
    after, network = stretches.after, stretches.structure.network
    if network.mass_count > 1 or after is None:
        return None
    ratios = np.append(expected * _TRIED, after.parameters[0])
    search = _Search(network.model.natural_frequencies_hz[0] * np.sqrt(ratios), stretches)
    found = None
    for start in range(
        len(stretches.values_m_s2) - search.length, after.start - search.length // 2, -search.length // 2
    ):
        values = stretches.values_m_s2[max(start, 0) : start + search.length]
        if len(values) < search.length or np.isnan(values).mean() > _MOST_LOST:
            continue
        costs = search.costs(values)
        best = int(costs.argmin())
        differs = abs(math.log(ratios[best] / ratios[-1])) > math.log(_DIFFERENT)
        if differs and costs[-1] > _DECISIVE * max(costs[best], _NOISE_SCATTER):
            found = start, found[1] if found else float(ratios[best])
        elif found or np.median(costs) > _DECISIVE * max(costs[-1], _NOISE_SCATTER):
            break
    return found


class _Search:
    """The error of the equation of motion at each trial frequency, scaled so that noise alone costs 1 at all."""

    def __init__(self, trials_hz: Array, stretches: Stretches) -> None:
        self.length = max(stretches.shortest, _SHORTEST)
        frequencies_hz = np.fft.rfftfreq(self.length, 1 / GRID_RATE_HZ)
        self._bins = np.flatnonzero(frequencies_hz < min(1.4 * trials_hz[-2], _HIGHEST_HZ))[2:]
        tuning = frequencies_hz[self._bins] / trials_hz[:, None]
        support = 1 + 2j * _DAMPING_RATIO * tuning
        inertia = support - tuning**2
        # Traffic makes a deck far noisier than its footing, and weights that lopsided would favour false minima.
        base_noise, top_noise = stretches.structure.noise_power + 1e-30
        base_noise, top_noise = max(base_noise, top_noise / _MOST_LOPSIDED), max(top_noise, base_noise)
        base_term, top_term = np.abs(support) ** 2, np.abs(inertia) ** 2
        weights = 1 / ((base_noise * base_term + top_noise * top_term) * len(self._bins))
        self._terms = np.hstack([weights * base_term, weights * top_term, -2 * weights * support * inertia.conj()])

    def costs(self, values_m_s2: Array) -> Array:
        taper = np.hanning(self.length) * np.isfinite(values_m_s2).all(axis=1)
        base, top = np.fft.rfft(np.nan_to_num(values_m_s2).T * taper)[:, self._bins] / np.linalg.norm(taper)
        costs: Array = (self._terms @ np.concatenate([np.abs(base) ** 2, np.abs(top) ** 2, base * top.conj()])).real
        return costs
