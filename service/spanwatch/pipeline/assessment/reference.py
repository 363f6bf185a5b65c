"""What a part's stiffness is compared with."""

import math
from dataclasses import dataclass

import numpy as np

from spanwatch.results.baselines import Baseline
from spanwatch.site.components import Part

_MEASURED_ERROR = 0.02  # granted to a site file that says `measured`
_LEAST_ERROR = 0.01  # so that no one sharp reading outweighs all the others
_LIKE_DECADES = 1.0  # readings within about this much in amplitude count as alike
_ERROR_PER_DECADE = 0.02  # stronger shaking always reads softer, by an amount that readings of one size cannot show


@dataclass(frozen=True, slots=True, kw_only=True)
class Reference:
    ratio: float
    log_error: float  # how far a sound part may read from it, beyond that reading's own error
    origin: str  # completes "softer than ..."


def reference_for(
    part: Part, baseline: Baseline, *, measured: bool, amplitude_m_s2: float | None = None
) -> Reference | None:
    """The mean of the baseline's readings, favouring those of like amplitude. None if there are none yet."""
    readings = baseline.readings
    logs = [math.log(reading.ratio_against(part.design_frequency_hz)) for reading in readings]
    errors = [reading.log_error for reading in readings]
    decades = [math.log10((amplitude_m_s2 or one.amplitude_m_s2) / one.amplitude_m_s2) for one in readings]
    sources = [f"in {len(readings)} earlier event{'s' * (len(readings) > 1)}"] * bool(readings)
    if baseline.acceptance and baseline.acceptance.event_id:
        sources = [f"its baseline, accepted on {baseline.acceptance.time:%Y-%m-%d}"]
    if measured and not baseline.acceptance:
        logs, errors, decades = [*logs, 0.0], [*errors, _MEASURED_ERROR], [*decades, 0.0]
        sources = ["measured for the site file", *sources]
    if not logs:
        return None
    distance = np.abs(decades)
    likeness = np.exp(-0.5 * (distance**2 - distance.min() ** 2) / _LIKE_DECADES**2)
    weights = likeness / (np.square(errors) + _LEAST_ERROR**2)
    weights /= weights.sum()
    mean = float(weights @ logs)
    variance = weights @ (np.array(logs) - mean) ** 2 + weights**2 @ np.square(errors)
    log_error = math.sqrt(variance + (_ERROR_PER_DECADE * distance.min()) ** 2)
    return Reference(ratio=math.exp(mean), log_error=log_error, origin=" and ".join(sources))
