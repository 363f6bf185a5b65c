"""What can happen to the structure. Times are seconds from the start of the simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from spanwatch.arrays import Array
from spanwatch.site.base import Id, Table

MAX_DURATION_S = 31 * 86_400
AMBIENT_S = 20.0  # after the last earthquake: long enough for its event to close

Seconds: TypeAlias = Annotated[float, Field(ge=0, le=MAX_DURATION_S)]
Share: TypeAlias = Annotated[float, Field(gt=0, lt=1)]
Peak: TypeAlias = Annotated[float, Field(gt=0, le=50)]


class Earthquake(Table):
    """A stochastic earthquake: a P phase from `at_s`, then the S phase, then a coda."""

    at_s: Seconds
    pga_m_s2: Peak  # of the stronger horizontal axis
    strong_s: Annotated[float, Field(ge=1, le=300)] = 8.0
    p_lead_s: Annotated[float, Field(ge=0, le=60)] = 2.0
    coda_s: Annotated[float, Field(ge=1, le=600)] = 20.0
    frequency_hz: Annotated[float, Field(ge=0.3, le=15)] = 2.5  # at which the soil resonates

    @property
    def end_s(self) -> float:
        return self.at_s + self.p_lead_s + self.strong_s + self.coda_s


@dataclass(frozen=True, slots=True, kw_only=True)
class GroundMotion:
    """An earthquake whose acceleration is given: x, y and z of the site's frame as rows."""

    at_s: float
    acceleration_m_s2: Array
    rate_hz: float = 100.0

    @property
    def end_s(self) -> float:
        return self.at_s + float(self.acceleration_m_s2.shape[1]) / self.rate_hz


class Damage(Table):
    """A loss of a share of the stiffness that one part has. Its dashpot stays as it was."""

    part: Id
    at_s: Seconds
    share: Share
    over_s: Seconds = 0.0
    recovery_s: Annotated[float, Field(gt=0)] | None = None  # if given, the stiffness is all back after this long
    hold_s: Seconds = 0.0  # before a recovery begins

    def remaining(self, times_s: Array) -> Array:
        """The factor on the part's stiffness."""
        elapsed_s = times_s - self.at_s
        depth = np.clip(elapsed_s / self.over_s, 0, 1) if self.over_s else (elapsed_s >= 0).astype(float)
        if self.recovery_s:
            depth *= 1 - np.clip((elapsed_s - self.over_s - self.hold_s) / self.recovery_s, 0, 1)
        return np.asarray(1 - self.share * depth)


class AsBuilt(Table):
    """Where the true structure differs from its site file."""

    stiffness: Mapping[Id, Annotated[float, Field(ge=0.01, le=100)]] = {}  # by part, relative to the site file's
    damping_ratio: Mapping[Id, Annotated[float, Field(ge=0, lt=1)]] = {}  # by component
    yield_m: Mapping[Id, Annotated[float, Field(ge=1e-4, le=10)]] = {}  # by `degrading` component


class Background(Table):
    """The ambient vibration and the traffic that move the bridge between earthquakes."""

    ambient_m_s2: Annotated[float, Field(ge=0, le=1)] = 5e-5  # RMS at the ground
    vehicles_per_minute: Annotated[float, Field(ge=0, le=120)] = 4.0


STILL = Background(ambient_m_s2=0, vehicles_per_minute=0)
