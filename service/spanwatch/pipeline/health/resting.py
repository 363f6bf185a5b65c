"""What a few seconds of one node at rest say about it."""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import kernel
from spanwatch.units import AXES, G_M_S2

MOST_TILT_DEG: Final = 10.0  # costs 1.5% of the signal; a cheap sensor's offset alone can look like 3 degrees
_GRAVITY_ERROR: Final = 0.15
_LARGEST_OFFSET_M_S2: Final = G_M_S2 / 4  # below this, gravity has been removed
_ON_ANOTHER_AXIS_DEG: Final = 20.0
_LIVELY_STEPS: Final = 6.0  # a range of so many quantisation steps does not fall to nothing by chance
_SPIKE_SIZE: Final = 12.0  # times the mean change between samples
_CLIPPED_SHARE: Final = 0.1
_CLIPPED_STEPS: Final = 30.0
_WRONG_UNITS: Final = {
    1 / G_M_S2: "its samples are probably in g",
    G_M_S2: "its samples are probably in m/s2 but declared as g",
    100.0: "its samples are probably in cm/s2 or mg",
}


@dataclass(frozen=True, slots=True)
class ChannelAtRest:
    """The statistics of one channel over a few seconds without shaking."""

    mean_m_s2: float
    noise_m_s2: float
    range_m_s2: float
    least_change_m_s2: float  # the quantisation step, or infinity if it never changed
    share_at_limit: float
    spikes: float

    @property
    def is_flat(self) -> bool:
        return self.range_m_s2 == 0

    @property
    def is_lively(self) -> bool:
        return self.range_m_s2 >= _LIVELY_STEPS * self.least_change_m_s2

    @property
    def is_clipped(self) -> bool:
        return self.share_at_limit >= _CLIPPED_SHARE and self.range_m_s2 >= _CLIPPED_STEPS * self.least_change_m_s2


def describe(samples_m_s2: Array, fewest: int) -> dict[str, ChannelAtRest]:
    """By site axis, for those that have at least `fewest` samples."""
    rows = _summarise(samples_m_s2).tolist()
    return {axis: ChannelAtRest(*row[1:]) for axis, row in zip(AXES, rows, strict=True) if row[0] >= fewest}


def tilt_deg(means_m_s2: dict[str, float]) -> float | None:
    """The angle between gravity and the site's vertical, if gravity is in the samples."""
    if "z" not in means_m_s2 or not _is_gravity(math.hypot(*means_m_s2.values())):
        return None
    return math.degrees(math.atan2(math.hypot(means_m_s2.get("x", 0.0), means_m_s2.get("y", 0.0)), means_m_s2["z"]))


def level_fault(means_m_s2: dict[str, float], most_tilt_deg: float) -> str | None:
    """What is wrong with a node that rests at these levels. An absent axis, or gravity removed, is no fault."""
    size_m_s2 = math.hypot(*means_m_s2.values())
    axis = max(means_m_s2, key=lambda name: abs(means_m_s2[name]))
    along_one_axis = abs(means_m_s2[axis]) >= size_m_s2 * math.cos(math.radians(_ON_ANOTHER_AXIS_DEG))
    if _is_gravity(size_m_s2) and along_one_axis and axis != "z":
        return f"feels gravity along the site's {axis} axis: it has fallen over, or its axes are swapped"
    if _is_gravity(size_m_s2) and along_one_axis and means_m_s2["z"] < 0:
        return "is upside down, or its vertical axis has the wrong sign"
    tilt = tilt_deg(means_m_s2)
    if "z" not in means_m_s2 and _LARGEST_OFFSET_M_S2 < size_m_s2 < G_M_S2:
        tilt = math.degrees(math.asin(size_m_s2 / G_M_S2))
    if tilt is not None:
        return f"is tilted by {tilt:.0f} degrees" if tilt > most_tilt_deg else None
    for factor, cause in _WRONG_UNITS.items():
        if axis == "z" and along_one_axis and abs(size_m_s2 / (factor * G_M_S2) - 1) < 0.05:
            return f"rests at {size_m_s2:.3g} m/s2 where gravity is 9.81: {cause}"
    if size_m_s2 > _LARGEST_OFFSET_M_S2:
        return f"rests at {size_m_s2:.3g} m/s2, which is neither gravity nor an offset"
    return None


def _is_gravity(size_m_s2: float) -> bool:
    return abs(size_m_s2 / G_M_S2 - 1) < _GRAVITY_ERROR


@kernel
def _summarise(samples: Array) -> Array:
    """For each axis, the number of samples and then the fields of ChannelAtRest."""
    rows = np.zeros((3, 7))
    values = np.empty(len(samples))
    for axis in range(3):
        count = 0
        for sample in samples[:, axis]:
            if math.isfinite(sample):
                values[count] = sample
                count += 1
        if count >= 5:
            _summarise_channel(values[:count], rows[axis])
    return rows


@kernel
def _summarise_channel(values: Array, row: Array) -> None:
    count, low, high = len(values), values[0], values[0]
    total, squares, changes, least_change = 0.0, 0.0, 0.0, math.inf
    for at in range(1, count):
        departure, change = values[at] - values[0], abs(values[at] - values[at - 1])
        total, squares, changes = total + departure, squares + departure**2, changes + change
        low, high = min(low, values[at]), max(high, values[at])
        if change > 0:
            least_change = min(least_change, change)
    least_spike = _SPIKE_SIZE * max(changes / count, least_change)
    at_limit, spikes = 0, 0
    for at in range(2, count - 2):
        before, value, after = values[at - 1], values[at], values[at + 1]
        at_limit += value == before and not low < value < high
        around = max(abs(after - before), abs(before - values[at - 2]), abs(values[at + 2] - after))
        spikes += abs(value - (before + after) / 2) > max(least_spike, 4 * around)
    row[0], row[1] = count, values[0] + total / count
    row[2] = math.sqrt(max(squares / count - (total / count) ** 2, 0.0))
    row[3], row[4], row[5], row[6] = high - low, least_change, at_limit / count, spikes
