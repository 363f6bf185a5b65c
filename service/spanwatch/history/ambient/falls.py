"""Finds the modes that have fallen and stayed down, without the site file's model.

A real deck has more modes than its model. The one that strains a pier may be one that the model lacks, and the model
then reads that pier, sharply and wrongly, from a mode of like shape.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from spanwatch.history.ambient.baseline import PresentBaseline
from spanwatch.history.ambient.criteria import AMBIENT, CLIMATE, RECOGNITION
from spanwatch.history.ambient.mode_filter import ModeFilter
from spanwatch.history.ambient.pairing import ObservedModes, frequency_of


@dataclass(frozen=True, slots=True, kw_only=True)
class FallenMode:
    """A regular mode that several windows have shown lower than the weather explains."""

    expected_hz: float
    is_modelled: bool


def with_falls_counted(
    present: PresentBaseline, observed: ObservedModes, identities: Mapping[int, int]
) -> PresentBaseline:
    """What most modes have lost together is left to the model, which knows the weather's share in that."""
    expectation, rows = present.expectation(is_sudden=False), _rows_of_regular(present, observed, identities)
    shifts = {at: float(observed.log_squares[row] - expectation.log_squares[at]) for at, row in rows.items()}
    common, filters = min(median(shifts.values()), 0.0) if shifts else 0.0, list(present.filters)
    for at, one in enumerate(filters):
        count = max(one.mode.fallen_windows - 1, 0)
        if at in rows:
            z = (shifts[at] - common) / math.hypot(expectation.errors[at], observed.errors[rows[at]])
            is_sudden = one.chi_squared(present.regressors, *observed.reading(rows[at])[:2]) > CLIMATE.surprise_z**2
            has_fallen = z < -AMBIENT.alarm_z or is_sudden
            count = min(one.mode.fallen_windows + has_fallen, AMBIENT.keeps_windows) if z < -AMBIENT.amiss_z else 0
        if count != one.mode.fallen_windows:
            filters[at] = replace(one, mode=one.mode.model_copy(update={"fallen_windows": count}))
    return replace(present, filters=filters)


def fallen_modes(present: PresentBaseline) -> tuple[FallenMode, ...]:
    row = present.regressors.expected
    return tuple(
        FallenMode(expected_hz=frequency_of(one.log_square(row)), is_modelled=one.mode.model_index is not None)
        for one in present.filters
        if one.mode.fallen_windows >= AMBIENT.confirming_windows
    )


def _rows_of_regular(
    present: PresentBaseline, observed: ObservedModes, identities: Mapping[int, int]
) -> dict[int, int]:
    """For each regular mode of the baseline, the measured one that it is, or may have become."""
    rows = {at: row for row, at in identities.items() if present.filters[at].mode.is_regular}
    others = [row for row in range(len(observed)) if row not in rows.values()]
    for at, one in enumerate(present.filters):
        if at not in rows and one.mode.is_regular and (alike := _alike(one, present, observed, others)):
            rows[at] = alike[0]
    return rows


def _alike(known: ModeFilter, present: PresentBaseline, observed: ObservedModes, rows: list[int]) -> list[int]:
    """Those of these measured modes that have its shape, the nearest in frequency first."""
    shape = known.shape(present.regressors.expected) * observed.is_measured
    gaps = np.abs(observed.log_squares - known.log_square(present.regressors.expected))
    is_alike = (observed.shapes.T @ shape) ** 2 > RECOGNITION.least_mac * (shape @ shape)
    is_near = gaps < -math.log1p(-RECOGNITION.gross_fall)
    return sorted((row for row in rows if is_alike[row] and is_near[row]), key=gaps.__getitem__)
