"""The laws of the springs. Each gives r, the force divided by the elastic stiffness, in metres."""

import math
from typing import Final

from spanwatch.arrays import Array
from spanwatch.compiled import kernel

LINEAR: Final = 0
BOUC_WEN: Final = 1
PEAK_ORIENTED: Final = 2

# The shape of the peak-oriented spring: that of a reinforced concrete pier.
HARDENING: Final = 0.03  # the slope after yield
UNLOADING_DECAY: Final = 0.5  # the unloading slope is the ductility to the minus this
PINCH_DISPLACEMENT: Final = 0.6  # the knee of the reloading branch, as shares of the way to the peak
PINCH_FORCE: Final = 0.4

# What a peak-oriented spring remembers. Peaks and releases are pairs: for the positive sense, then the negative.
MEMORY_SIZE: Final = 10
_U, _R, _PEAKS, _RELEASES, _SENSE, _TURN_U, _TURN_R = 0, 1, 2, 4, 6, 7, 8
SECANT_LOST: Final = 9  # 1 - the secant slope of the last half cycle
_SMALLEST_HALF_CYCLE = 1e-6  # of the yield displacement


@kernel
def bouc_wen_rate(r: float, v: float, beta: float, gamma: float, n: float) -> float:
    return float(v - abs(r) ** n * (beta * abs(v) * math.copysign(1.0, r) + gamma * v))


@kernel
def _backbone(u: float, yield_m: float) -> float:
    return min(u, yield_m + HARDENING * (u - yield_m))


@kernel
def _unloading_slope(peak_m: float, yield_m: float) -> float:
    return float(max(peak_m / yield_m, 1.0) ** -UNLOADING_DECAY)


@kernel
def peak_oriented(u: float, memory: Array, yield_m: float) -> tuple[float, float]:
    """r at a trial displacement, and where the force passed zero on the way there.

    The spring unloads along a slope that falls with ductility, then heads for its furthest peak through a knee.
    Motion in the negative sense is mirrored into the positive one.
    """
    side = 0 if u >= memory[_U] else 1
    sense = 1.0 - 2.0 * side
    u, last_u, last_r = sense * u, sense * memory[_U], sense * memory[_R]
    peak = max(memory[_PEAKS + side], yield_m)
    slope, slope_behind = _unloading_slope(peak, yield_m), _unloading_slope(memory[_PEAKS + 1 - side], yield_m)
    release = last_u - last_r / slope_behind if last_r < 0 else memory[_RELEASES + side]
    if u >= peak:
        return sense * _backbone(u, yield_m), release
    if u <= release:
        return sense * min(last_r + slope_behind * (u - last_u), 0.0), release
    peak_r = _backbone(peak, yield_m)
    knee_r = PINCH_FORCE * peak_r
    knee = release + PINCH_DISPLACEMENT * (peak - (peak_r - knee_r) / slope - release)
    if u < knee:
        reloading = knee_r * (u - release) / (knee - release)
    else:
        reloading = knee_r + (peak_r - knee_r) * (u - knee) / (peak - knee)
    elastic = slope * (u - release) if last_r < 0 else last_r + slope * (u - last_u)
    return sense * min(reloading, elastic), release


@kernel
def remember(u: float, memory: Array, yield_m: float) -> None:
    """Make a trial displacement the peak-oriented spring's history."""
    r, release = peak_oriented(u, memory, yield_m)
    side = 0 if u >= memory[_U] else 1
    if side != memory[_SENSE]:
        swing = memory[_U] - memory[_TURN_U]
        if abs(swing) > _SMALLEST_HALF_CYCLE * yield_m:
            memory[SECANT_LOST] = 1 - (memory[_R] - memory[_TURN_R]) / swing
        memory[_SENSE], memory[_TURN_U], memory[_TURN_R] = side, memory[_U], memory[_R]
    memory[_U], memory[_R], memory[_RELEASES + side] = u, r, release
    memory[_PEAKS + side] = max(memory[_PEAKS + side], (1 - 2 * side) * u)
