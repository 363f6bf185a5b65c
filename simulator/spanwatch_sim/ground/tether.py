"""The supports' displacements, kept from drifting apart as their accelerations are integrated."""

import math
from typing import Final, NamedTuple

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import kernel
from spanwatch_sim.sampling import RATE_HZ, REACH

TETHER_HZ: Final = 0.05
TETHER_DAMPING: Final = 0.7


class SupportMotion(NamedTuple):
    """The motion of the ground under a frame: a row for each sample, and columns x, y, z for each support."""

    displacement_m: Array  # relative to the first ground node
    velocity_m_s: Array  # likewise
    acceleration_m_s2: Array  # absolute


class Tether:
    """A high-pass filter and integrator of each support's motion relative to the first ground node."""

    def __init__(self, supports: list[int]) -> None:
        self._supports = supports  # among the ground nodes
        self._state = np.zeros((3, 3 * len(supports)))
        self._overlap = np.zeros((3, 0, 3 * len(supports)))

    def follow(self, ground: Array) -> SupportMotion:
        """`ground` is shaped (ground node, axis, sample), and overlaps the previous window by 2 REACH samples."""
        fresh = ground[:, :, self._overlap.shape[1] :]
        relative = (fresh[self._supports] - fresh[0]).reshape(self._state.shape[1], -1).T.copy()
        motion = _integrate(relative, self._state)
        motion[2] += np.tile(fresh[0].T, len(self._supports))
        motion = np.concatenate([self._overlap, motion], axis=1)
        self._overlap = motion[:, -2 * REACH :].copy()
        return SupportMotion(*motion)


@kernel
def _integrate(drive: Array, state: Array) -> Array:
    """By Newmark's average acceleration."""
    omega, step_s = math.tau * TETHER_HZ, 1 / RATE_HZ
    drag = 2 * TETHER_DAMPING * omega
    motion = np.empty((3, drive.shape[0], drive.shape[1]))
    for sample in range(drive.shape[0]):
        for i in range(drive.shape[1]):
            u = state[0, i] + step_s * state[1, i] + step_s**2 / 4 * state[2, i]
            v = state[1, i] + step_s / 2 * state[2, i]
            a = (drive[sample, i] - drag * v - omega**2 * u) / (1 + drag * step_s / 2 + (omega * step_s) ** 2 / 4)
            state[0, i], state[1, i], state[2, i] = u + step_s**2 / 4 * a, v + step_s / 2 * a, a
            for order in range(3):
                motion[order, sample, i] = state[order, i]
    return motion
