"""A second opinion on one mass's stiffness, which needs neither the filter nor its band.

After a very large loss the resonance leaves the band, the response seems to die away, and the filter is left holding
the old stiffness. That must never be read as `unchanged`. So the tail of the record is searched over all stiffnesses.
"""

import math

import numpy as np

from spanwatch.pipeline.assessment.stretches import Stretches
from spanwatch.pipeline.frames import GRID_RATE_HZ

_TRIED = np.geomspace(0.02, 8, 100)  # times the expected stiffness
_DAMPING_RATIO = 0.07  # broad enough to span the step between two that are tried
_DECISIVE = 1.8  # times better than the filter's answer must fit
_DIFFERENT = 1.3
_HIGHEST_HZ = 25.0


def find_other_resonance(stretches: Stretches, expected: float) -> tuple[int, float] | None:
    """The frame from which another stiffness fits far better than the one that was read, and that stiffness."""
    after, network = stretches.after, stretches.structure.network
    if network.mass_count > 1 or after is None:
        return None
    design_hz = float(network.model.natural_frequencies_hz[0])
    length = max(stretches.shortest, 6 * GRID_RATE_HZ)
    frequencies_hz = np.fft.rfftfreq(length, 1 / GRID_RATE_HZ)
    wide = (frequencies_hz > 1.5 * frequencies_hz[1]) & (
        frequencies_hz < min(4 * design_hz * math.sqrt(expected), _HIGHEST_HZ)
    )
    ratios = np.append(expected * _TRIED, after.parameters[0])
    tuning = frequencies_hz[wide] / (design_hz * np.sqrt(ratios)[:, None])
    support = 1 + 2j * _DAMPING_RATIO * tuning
    inertia = support - tuning**2
    # The error of the equation of motion, scaled so that noise alone costs the same at every stiffness.
    base_noise, top_noise = stretches.structure.noise_power + 1e-30
    weights = 1 / (np.abs(support) ** 2 + np.clip(top_noise / base_noise, 1, 30) * np.abs(inertia) ** 2)
    terms = np.hstack(
        [weights * np.abs(support) ** 2, weights * np.abs(inertia) ** 2, -2 * weights * support * inertia.conj()]
    )

    found = None
    for start in range(len(stretches.values_m_s2) - length, after.start - length // 2, -length // 2):
        values = stretches.values_m_s2[max(start, 0) : start + length]
        if len(values) < length or np.isnan(values).mean() > 0.1:
            continue
        taper = np.hanning(length) * np.isfinite(values).all(axis=1)
        base, top = np.fft.rfft(np.nan_to_num(values).T * taper)[:, wide]
        costs = (terms @ np.concatenate([np.abs(base) ** 2, np.abs(top) ** 2, base * top.conj()])).real
        best = int(costs.argmin())
        if costs[-1] > _DECISIVE * costs[best] and abs(math.log(ratios[best] / ratios[-1])) > math.log(_DIFFERENT):
            found = start, found[1] if found else float(ratios[best])
        elif found or np.median(costs) > _DECISIVE * costs[-1]:
            break
    return found
