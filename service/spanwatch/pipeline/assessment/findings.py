"""What measuring a part gives, before anyone has judged it."""

import math
from dataclasses import dataclass, field

from spanwatch.results.event import Stretch, UnknownCause
from spanwatch.results.measurement import Z_95


@dataclass(frozen=True, slots=True)
class Estimate:
    ratio: float
    log_error: float  # one standard deviation of its logarithm


@dataclass(frozen=True, slots=True)
class Doubt:
    """Why a part could not be measured."""

    cause: UnknownCause
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Measurement:
    """It has either `after` with its `stretch`, or a `doubt`."""

    doubt: Doubt | None = None
    before: Estimate | None = None
    during: float | None = None
    minimum: float | None = None
    after: Estimate | None = None
    stretch: Stretch | None = None
    strongest_amplitude_m_s2: float | None = None
    faint: bool = False  # the response stayed near the sensors' noise
    fall_time_s: float | None = None
    damping_ratio: float | None = None
    explained: float | None = None
    peak_displacement_m: float | None = None
    dissipated_energy_j: float | None = None
    parameters: dict[str, float] = field(default_factory=dict)


def certain_fall(before: Estimate, after: Estimate) -> float | None:
    """The share lost between two estimates, if their errors cannot explain it."""
    is_certain = math.log(before.ratio / after.ratio) > Z_95 * math.hypot(before.log_error, after.log_error)
    return 1 - after.ratio / before.ratio if is_certain else None
