"""Joins the modes of several time windows of one structure into one list."""

from collections.abc import Sequence

import numpy as np

from spanwatch.modal.criteria import CRITERIA
from spanwatch.results.modes import MeasuredMode


def pool(windows: Sequence[Sequence[MeasuredMode]]) -> tuple[MeasuredMode, ...]:
    """The modes that recur, lowest first. Their shapes are on the same channels."""
    groups: list[list[MeasuredMode]] = []
    for modes in windows:
        pairs = sorted((_distance(mode, group), m, g) for m, mode in enumerate(modes) for g, group in enumerate(groups))
        places: dict[int, int] = {}
        for distance, m, g in pairs:
            if distance < 1 and m not in places and g not in places.values():
                places[m] = g
                groups[g].append(modes[m])
        groups += [[mode] for m, mode in enumerate(modes) if m not in places]
    needed = CRITERIA.min_window_share * sum(map(bool, windows))
    pooled = (_mean(group) for group in groups if len(group) >= needed)
    return tuple(sorted(pooled, key=lambda mode: mode.frequency_hz))


def _distance(mode: MeasuredMode, group: list[MeasuredMode]) -> float:
    """Below 1 for the same mode. Channels that either window lacked are not compared."""
    best = min(group, key=lambda each: each.shape_error)
    a, b = np.array(mode.shape), np.array(best.shape)
    a, b = a * (b != 0), b * (a != 0)
    mac = (a @ b) ** 2 / ((a @ a) * (b @ b) + 1e-30)
    shift = abs(mode.frequency_hz / group[-1].frequency_hz - 1)
    return float(np.hypot(shift / CRITERIA.window_shift, (1 - mac) / CRITERIA.window_mac_tolerance))


def _mean(group: list[MeasuredMode]) -> MeasuredMode:
    if len(group) == 1:
        return group[0]
    frequency_hz, frequency_error_hz = _weighted([(mode.frequency_hz, mode.frequency_error_hz) for mode in group])
    # In logarithms, or a window that happened on a low damping would count for more.
    log_damping, damping_share = _weighted(
        [(np.log(mode.damping_ratio), mode.damping_error / mode.damping_ratio) for mode in group]
    )
    shapes = np.array([mode.shape for mode in group])
    weights = np.array([mode.shape_error + 1e-9 for mode in group]) ** -2
    best = shapes[np.argmax(weights)]
    scales = shapes @ best / ((shapes != 0) @ best**2 + 1e-30)
    shape = weights * scales @ shapes / (weights * scales**2 @ (shapes != 0) + 1e-30)
    return MeasuredMode(
        frequency_hz=frequency_hz,
        frequency_error_hz=frequency_error_hz,
        damping_ratio=np.exp(log_damping),
        damping_error=np.exp(log_damping) * damping_share,
        rms_m_s2=np.sqrt(np.mean([mode.rms_m_s2**2 for mode in group])),
        shape=tuple(shape / shape[np.argmax(np.abs(shape))]),
        shape_error=weights.sum() ** -0.5,
    )


def _weighted(estimates: list[tuple[float, float]]) -> tuple[float, float]:
    """The mean and its error, which grows where the windows differ by more than their own errors."""
    values, errors = np.array(estimates).T
    weights = errors**-2
    mean = np.average(values, weights=weights)
    scatter = weights @ (values - mean) ** 2 / (len(values) - 1)
    return float(mean), float(np.sqrt(max(scatter, 1) / weights.sum()))
