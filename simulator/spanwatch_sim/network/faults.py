"""The `[[faults]]` of a scenario file: what goes wrong with a node, and what that does to its readings."""

import math
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from spanwatch.arrays import Array, Mask
from spanwatch.site.base import Id, Positive, Table
from spanwatch_sim.happenings import Seconds


class FaultBase(Table):
    """The keys of every simulated fault: which node has it, from when and for how long."""

    node: Id
    at_s: Seconds = 0.0
    for_s: Positive | None = None  # without it, the fault stays

    @property
    def end_s(self) -> float:
        return self.at_s + (self.for_s or math.inf)

    def holds_at(self, time_s: float) -> bool:
        return self.at_s <= time_s < self.end_s

    def holds_over(self, times_s: Array) -> Mask:
        return (self.at_s <= times_s) & (times_s < self.end_s)

    def distort(self, readings: Array, resting: Array, rng: np.random.Generator) -> Array:
        """What the sensor gives in place of its rows x, y, z. `resting` is what it reads at rest."""
        return readings


class Dead(FaultBase):
    """A fault in which a node neither measures nor relays. If it comes back, it has rebooted."""

    kind: Literal["dead"]


class RadioDown(FaultBase):
    """A fault in which a node's radio is silent, while it goes on measuring to its card."""

    kind: Literal["radio"]


class LowBattery(FaultBase):
    """A fault in which a node's battery is down to `percent`."""

    kind: Literal["battery"]
    percent: Annotated[float, Field(gt=0, le=100)] = 10.0


class ClockFault(FaultBase):
    """A fault in which a node's clock jumps, runs at a wrong rate, and takes no corrections."""

    kind: Literal["clock"]
    step_s: Annotated[float, Field(ge=-1e9, le=1e9)] = 0.0
    drift_ppm: Annotated[float, Field(ge=-100_000, le=100_000)] = 0.0


class Slip(FaultBase):
    """A fault in which a node loses one sample unawares."""

    kind: Literal["slip"]


class Stuck(FaultBase):
    """A fault in which a sensor repeats its resting value."""

    kind: Literal["stuck"]

    def distort(self, readings: Array, resting: Array, rng: np.random.Generator) -> Array:
        return np.broadcast_to(resting, readings.shape)


class Gain(FaultBase):
    """A fault that multiplies a sensor's readings by `factor`, as wrong units would."""

    kind: Literal["gain"]
    factor: Annotated[float, Field(ge=-1000, le=1000)]

    def distort(self, readings: Array, resting: Array, rng: np.random.Generator) -> Array:
        return self.factor * readings


class Flipped(FaultBase):
    """A fault in which a sensor is mounted half a turn about its own z axis."""

    kind: Literal["flipped"]

    def distort(self, readings: Array, resting: Array, rng: np.random.Generator) -> Array:
        return np.asarray(readings * [[-1.0], [-1.0], [1.0]])


class Tilted(FaultBase):
    """A fault in which a sensor is turned about its own x axis."""

    kind: Literal["tilted"]
    degrees: float = 20.0

    def distort(self, readings: Array, resting: Array, rng: np.random.Generator) -> Array:
        cos, sin = math.cos(math.radians(self.degrees)), math.sin(math.radians(self.degrees))
        return np.asarray(np.array([[1.0, 0.0, 0.0], [0.0, cos, sin], [0.0, -sin, cos]]) @ readings)


class Clipped(FaultBase):
    """A fault in which a sensor saturates at `limit_m_s2`."""

    kind: Literal["clipped"]
    limit_m_s2: Positive  # from the resting level

    def distort(self, readings: Array, resting: Array, rng: np.random.Generator) -> Array:
        return np.clip(readings, resting - self.limit_m_s2, resting + self.limit_m_s2)


class Loose(FaultBase):
    """A fault in which a sensor slides once friction is overcome, and rattles as it does."""

    kind: Literal["loose"]
    grip_m_s2: Positive = 0.5

    def distort(self, readings: Array, resting: Array, rng: np.random.Generator) -> Array:
        held = np.clip(readings, resting - self.grip_m_s2, resting + self.grip_m_s2)
        return held + np.abs(readings - held) * rng.standard_normal(readings.shape)


class Spikes(FaultBase):
    """A fault that adds large spikes to a random share of a sensor's samples."""

    kind: Literal["spikes"]
    size_m_s2: Annotated[float, Field(gt=0, le=1000)] = 15.0
    share: Annotated[float, Field(gt=0, le=1)] = 0.002  # of the samples

    def distort(self, readings: Array, resting: Array, rng: np.random.Generator) -> Array:
        struck = rng.random(readings.shape) < self.share
        return np.asarray(readings + struck * rng.choice([-self.size_m_s2, self.size_m_s2], readings.shape))


Fault: TypeAlias = Annotated[
    Dead | RadioDown | LowBattery | ClockFault | Slip | Stuck | Gain | Flipped | Tilted | Clipped | Loose | Spikes,
    Field(discriminator="kind"),
]
