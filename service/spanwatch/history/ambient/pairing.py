"""Pairs measured modes with expected ones, by frequency and shape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spanwatch.arrays import Array, Indices, Mask
from spanwatch.history.ambient.criteria import PAIRING
from spanwatch.results.modes import MeasuredMode

_TINY = 1e-300


def frequency_of(log_square: float) -> float:
    """From ln ω², which moves as the logarithm of stiffness does."""
    return math.exp(log_square / 2) / math.tau


@dataclass(frozen=True, kw_only=True, eq=False)
class ObservedModes:
    """Some measured modes as arrays."""

    log_squares: Array
    errors: Array
    shapes: Array  # (channel, mode), of unit length. Zero on the channels that were not measured
    shape_errors: Array
    is_measured: Mask  # by channel
    strengths: Array  # displacement on the model's channels, against the largest

    @classmethod
    def of(
        cls, modes: Sequence[MeasuredMode], measured: Sequence[str], channels: Sequence[str], modelled: Sequence[str]
    ) -> "ObservedModes":
        """Their shapes are over `measured`, and are laid out over `channels`."""
        shapes, is_measured = np.zeros((len(channels), len(modes))), np.zeros(len(channels), dtype=np.bool_)
        rows = [channels.index(name) for name in measured]
        shapes[rows], is_measured[rows] = np.array([mode.shape for mode in modes]).T, True
        figures = np.array([(one.frequency_hz, one.frequency_error_hz, one.shape_error, one.rms_m_s2) for one in modes])
        frequencies_hz, errors_hz, shape_errors, rms_m_s2 = figures.T
        lengths = np.sqrt((shapes**2).sum(axis=0))
        strengths = (
            np.abs(shapes[[channels.index(name) for name in modelled]]).max(axis=0) * rms_m_s2 / frequencies_hz**2
        )
        return cls(
            log_squares=2 * np.log(math.tau * frequencies_hz),
            errors=2 * errors_hz / frequencies_hz,
            shapes=shapes / lengths,
            shape_errors=shape_errors / lengths,
            is_measured=is_measured,
            strengths=strengths / max(strengths.max(), _TINY),
        )

    def __len__(self) -> int:
        return len(self.log_squares)

    @cached_property
    def is_strong(self) -> Mask:
        return self.strengths > PAIRING.strong_share

    @cached_property
    def unpaired_costs(self) -> Array:
        return np.where(self.is_strong, PAIRING.strong_cost, PAIRING.weak_cost)

    def reading(self, index: int) -> tuple[float, float, Array]:
        """Its ln ω², the error of that, and its shape, which is NaN on the channels that were not measured."""
        shape = np.where(self.is_measured, self.shapes[:, index], np.nan)
        return float(self.log_squares[index]), float(self.errors[index]), shape


class Pairs(NamedTuple):
    """Which measured mode is which expected one, and what that and the unpaired ones cost."""

    observed: Indices
    expected: Indices
    cost: float


def pair_modes(
    observed: ObservedModes,
    log_squares: Array,
    errors: Array,
    shapes: Array,
    *,
    shape_slack: float = PAIRING.shape_slack,
    unpaired_costs: Array | None = None,
    missing_costs: Array | float = 0.0,
) -> Pairs:
    """The cheapest pairs are taken first. A mode that is expected only roughly costs more, as in a likelihood."""
    unpaired = observed.unpaired_costs if unpaired_costs is None else unpaired_costs
    shapes = shapes * observed.is_measured[:, None]
    macs = (observed.shapes.T @ shapes) ** 2 / np.maximum((shapes**2).sum(axis=0), _TINY)
    least = observed.errors[:, None] ** 2 + PAIRING.frequency_slack**2
    variances = least + errors**2
    costs = (observed.log_squares[:, None] - log_squares) ** 2 / variances + np.log(variances / least) / 2
    slacks = shape_slack + observed.is_measured.sum() * observed.shape_errors**2
    gains = unpaired[:, None] - costs - (1 - macs) / np.minimum(slacks, 2 * shape_slack)[:, None] / (macs + shape_slack)
    gains += missing_costs
    rows: list[int] = []
    columns: list[int] = []
    cost = float(unpaired.sum() + np.sum(missing_costs))
    for _ in range(min(gains.shape)):
        row, column = divmod(int(gains.argmax()), gains.shape[1])
        if gains[row, column] <= 0:
            break
        cost -= float(gains[row, column])
        gains[row], gains[:, column] = 0.0, 0.0
        rows.append(row)
        columns.append(column)
    return Pairs(np.array(rows, dtype=np.int64), np.array(columns, dtype=np.int64), cost)
