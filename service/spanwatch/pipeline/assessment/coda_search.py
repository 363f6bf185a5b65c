"""A second opinion on one mass's stiffness, which needs neither the filter nor its band.

After a very large loss the resonance leaves the band, the response seems to die away, and the filter is left holding
the old stiffness. That must never be read as `unchanged`. So the coda is searched over all stiffnesses.
"""

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.criteria import CODA, FILTER
from spanwatch.pipeline.assessment.readings import PhaseReadings
from spanwatch.pipeline.frames import GRID_RATE_HZ

_TRIALS = 100


def find_other_resonance(readings: PhaseReadings) -> tuple[int, float] | None:
    """The frame from which another stiffness fits far better than the one that was read, and that stiffness."""
    record, after, length = readings.record, readings.after, readings.windows.shortest
    network = record.structure.network
    if network.mass_count > 1 or after is None:
        return None
    ratios = np.append(np.geomspace(*FILTER.stiffness_range, _TRIALS), after.parameters[0])
    search = _Search(network.model.natural_frequencies_hz[0] * np.sqrt(ratios), record.structure.noise_power, length)
    found = None
    for start in range(len(record) - length, after.window.start - length // 2, -length // 2):
        values = record.values_m_s2[max(start, 0) : start + length]
        if len(values) < length or np.isnan(values).mean() > CODA.max_lost_share:
            continue
        costs = search.costs(values)
        best = int(costs.argmin())
        # A cost that still falls at the stiffest trial has found no resonance. At the softest, it may be a collapse.
        if best != _TRIALS - 1 and costs[-1] > CODA.min_cost_ratio * max(costs[best], 1):
            found = start, found[1] if found else float(ratios[best])
        elif found or np.median(costs) > CODA.min_cost_ratio * max(costs[-1], 1):
            break
    return found


class _Search:
    """The error of the equation of motion at each trial frequency, scaled so that noise alone costs 1 at all."""

    def __init__(self, trials_hz: Array, noise_power: Array, length: int) -> None:
        frequencies_hz = np.fft.rfftfreq(length, 1 / GRID_RATE_HZ)
        self._bins = np.flatnonzero(frequencies_hz < min(1.4 * trials_hz[-2], CODA.highest_hz))[2:]
        tuning = frequencies_hz[self._bins] / trials_hz[:, None]
        support = 1 + 2j * CODA.damping_ratio * tuning
        inertia = support - tuning**2
        base_noise, top_noise = noise_power + 1e-30
        top_noise = max(top_noise, base_noise)
        base_term, top_term = np.abs(support) ** 2, np.abs(inertia) ** 2
        weights = 1 / ((base_noise * base_term + top_noise * top_term) * len(self._bins))
        self._terms = np.hstack([weights * base_term, weights * top_term, -2 * weights * support * inertia.conj()])

    def costs(self, values_m_s2: Array) -> Array:
        taper = np.hanning(len(values_m_s2)) * np.isfinite(values_m_s2).all(axis=1)
        base, top = np.fft.rfft(np.nan_to_num(values_m_s2).T * taper)[:, self._bins] / np.linalg.norm(taper)
        costs: Array = (self._terms @ np.concatenate([np.abs(base) ** 2, np.abs(top) ** 2, base * top.conj()])).real
        return costs
