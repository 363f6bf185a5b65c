"""What can happen to the structure. Times are seconds from the start of the simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from spanwatch.arrays import Array
from spanwatch.site.base import Id, Table
from spanwatch.site.drawings import PlanAxis

MAX_DURATION_S = 31 * 86_400  # of what is stepped through
MAX_SPAN_S = 3653 * 86_400  # of sparse records, with their gaps: ten years
AMBIENT_S = 20.0  # after the last earthquake: long enough for its event to close
_HEALING_ONSET_S = 10.0  # from which a logarithmic recovery gains alike in each tenfold of time

Seconds: TypeAlias = Annotated[float, Field(ge=0, le=MAX_SPAN_S)]
Share: TypeAlias = Annotated[float, Field(gt=0, lt=1)]
Peak: TypeAlias = Annotated[float, Field(gt=0, le=50)]
Ratio: TypeAlias = Annotated[float, Field(ge=0.01, le=100)]  # the true value over the site file's


class Earthquake(Table):
    """A stochastic earthquake: a P phase from `at_s`, then the S phase, then a coda."""

    at_s: Seconds
    pga_m_s2: Peak  # of the stronger horizontal axis
    strong_s: Annotated[float, Field(ge=1, le=300)] = 8.0
    p_lead_s: Annotated[float, Field(ge=0, le=60)] = 2.0
    coda_s: Annotated[float, Field(ge=1, le=600)] = 20.0
    frequency_hz: Annotated[float, Field(ge=0.3, le=15)] = 2.5  # at which the soil resonates
    uniform: bool = False  # whether all supports move alike

    @property
    def end_s(self) -> float:
        return self.at_s + self.p_lead_s + self.strong_s + self.coda_s


@dataclass(frozen=True, slots=True, kw_only=True)
class GroundMotion:
    """An earthquake whose acceleration is given: x, y and z of the site's frame as rows."""

    at_s: float
    acceleration_m_s2: Array
    rate_hz: float = 100.0
    uniform: bool = False  # whether all supports move alike

    @property
    def end_s(self) -> float:
        return self.at_s + float(self.acceleration_m_s2.shape[1]) / self.rate_hz


class Damage(Table):
    """A loss of a share of the stiffness that one part has."""

    part: Id
    at_s: Seconds
    share: Share
    over_s: Seconds = 0.0
    recovery_s: Annotated[float, Field(gt=0)] | None = None  # if given, the recovery is over after this long
    recovery: Literal["linear", "logarithmic"] = "linear"  # in time
    recovered_share: Annotated[float, Field(gt=0, le=1)] = 1.0  # of the loss
    hold_s: Seconds = 0.0  # before a recovery begins
    axis: PlanAxis | None = None  # of a girder's support: the loss is in this direction of its own alone
    post_yield: bool = False  # of isolators: the loss is of their stiffness after yield alone

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if self.axis and self.post_yield:
            raise ValueError("a loss of post-yield stiffness has no direction. Remove axis or post_yield")
        if not self.recovery_s and (self.recovery != "linear" or self.recovered_share != 1):
            raise ValueError("its recovery has no length. Give recovery_s, or remove recovery and recovered_share")
        return self

    def remaining(self, times_s: Array) -> Array:
        """The factor on the part's stiffness."""
        elapsed_s = times_s - self.at_s
        depth = np.clip(elapsed_s / self.over_s, 0, 1) if self.over_s else (elapsed_s >= 0).astype(float)
        if self.recovery_s:
            healing_s = np.clip(elapsed_s - self.over_s - self.hold_s, 0, self.recovery_s)
            healed = healing_s / self.recovery_s
            if self.recovery == "logarithmic":
                healed = np.log1p(healing_s / _HEALING_ONSET_S) / np.log1p(self.recovery_s / _HEALING_ONSET_S)
            depth *= 1 - self.recovered_share * healed
        return np.asarray(1 - self.share * depth)


class AsBuilt(Table):
    """Where the true structure differs from its site file."""

    stiffness: Mapping[Id, Ratio] = {}  # by part
    stiffness_by_axis: Mapping[Id, Mapping[PlanAxis, Ratio]] = {}  # by girder's support, in place of `stiffness`
    damping_ratio: Mapping[Id, Annotated[float, Field(ge=0, lt=1)]] = {}  # by component
    yield_m: Mapping[Id, Annotated[float, Field(ge=1e-4, le=10)]] = {}  # by `degrading` component or girder's pier
    mass: Mapping[Id, Ratio | tuple[Ratio, ...]] = {}  # by girder, for all segments or each; or by girder's pier
    bending_stiffness: Mapping[Id, Ratio | tuple[Ratio, ...]] = {}  # EI in plan, by girder, likewise
    yield_force: Mapping[Id, Ratio] = {}  # by line of isolators
    post_yield_ratio: Mapping[Id, Ratio] = {}  # likewise

    def stiffness_ratio(self, part: str, axis: PlanAxis = "y") -> float:
        return self.stiffness_by_axis.get(part, {}).get(axis, self.stiffness.get(part, 1.0))


def of_segment(ratios: float | tuple[float, ...], index: int) -> float:
    return ratios[index] if isinstance(ratios, tuple) else ratios


class Background(Table):
    """The ambient vibration and the traffic that move the bridge between earthquakes."""

    ambient_m_s2: Annotated[float, Field(ge=0, le=1)] = 5e-5  # RMS at the ground
    vehicles_per_minute: Annotated[float, Field(ge=0, le=120)] = 4.0
    load_m_s2: Annotated[float, Field(ge=0, le=0.1)] = 0.0  # RMS of the horizontal force on each mass, per kilogram


STILL = Background(ambient_m_s2=0, vehicles_per_minute=0)
TRAFFIC = Background(load_m_s2=1e-3)  # shows every model's modes, even to MEMS sensors
