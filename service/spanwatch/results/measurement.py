"""What an event measured. It is stored as a fact, and depends on no other event."""

import math
from typing import Final

from pydantic import Field

from spanwatch.results.event import Aspect, PartFigures, Result, Shaking, UnknownCause
from spanwatch.results.joint import JointMeasurement

Z_95: Final = 1.96
WIDEST_LOG: Final = 5.0  # of an interval, either way; one this wide already says nothing


class Estimate(Result):
    """A stiffness relative to the site file's value, with its error."""

    ratio: float
    log_error: float  # one standard deviation of the ratio's logarithm

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval."""
        spread = math.exp(min(Z_95 * self.log_error, WIDEST_LOG))
        return self.ratio / spread, self.ratio * spread


class UnknownReason(Result):
    """Why a part's stiffness after the shaking could not be measured."""

    cause: UnknownCause
    reason: str


class PartMeasurement(PartFigures):
    """One part in one event. It has either `after` with its `after_stretch`, or `unknown`."""

    unknown: UnknownReason | None = None
    before: Estimate | None = None
    weak_opening: Estimate | None = None  # read while the response was still too weak to do harm
    during: float | None = None
    minimum: float | None = None
    after: Estimate | None = None
    is_faint: bool = False  # the response stayed near the sensors' noise
    carried_mass_ratio: float | None = None  # of a pier that was weighed against what it carries, to its own mass
    # A girder's part is measured once for each stiffness that it has. Only the history can say which of them changed.
    aspects: dict[Aspect, "PartMeasurement"] = Field(default_factory=dict)


class EventMeasurement(Shaking):
    """One finished earthquake at one site, before it is judged."""

    parts: dict[str, PartMeasurement]
    joint: dict[str, JointMeasurement] = Field(default_factory=dict)  # by girder
