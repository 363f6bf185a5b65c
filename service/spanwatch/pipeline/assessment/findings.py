"""What measuring a part gives, before anyone has judged it."""

from dataclasses import dataclass, field

from spanwatch.results.event import Stretch, UnknownCause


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
    faint: bool = False  # the response stayed near the sensors' noise
    fall_time_s: float | None = None
    damping_ratio: float | None = None
    explained: float | None = None
    peak_displacement_m: float | None = None
    dissipated_energy_j: float | None = None
    parameters: dict[str, float] = field(default_factory=dict)
