"""One part's stiffness from window to window, against what remained."""

import math
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.girder.criteria import ERRORS
from spanwatch.pipeline.girder.reading import FrameReading
from spanwatch.pipeline.girder.uncertainty import model_log_errors
from spanwatch.refinement.girder.fit import FrameFit
from spanwatch.site.girder import Girder

_SECANT_LOG = 0.4  # about the size of a loss that matters


@dataclass(frozen=True, slots=True, eq=False)
class StiffnessTrack:
    """A lateral stiffness in each window, as the logarithm of its share of `after`."""

    starts: list[int]
    log_shares: Array
    log_errors: Array


def lateral_exponent(fit: FrameFit, index: int) -> float:
    """A part's lateral stiffness goes as this power of its own: below 1 where the deck takes a share by twisting."""
    stiffer = fit.ratios * np.exp(_SECANT_LOG * (np.arange(len(fit.ratios)) == index))
    return math.log(fit.frame.lateral_ratio(index, stiffer) / fit.frame.lateral_ratio(index, fit.ratios)) / _SECANT_LOG


def stiffness_track(girder: Girder, reading: FrameReading, index: int) -> StiffnessTrack:
    """`index` is the stiffness's place among the frame's parameters."""
    fit, windows = reading.after, reading.track
    column, exponent = int(fit.frame.part_stiffnesses[:index].sum()), lateral_exponent(fit, index)
    of_model = model_log_errors(girder, fit)[index] ** 2
    variances = [one.covariance[column, column] + of_model + ERRORS.gain**2 * one.unexplained for one in windows]
    shares = np.array([one.logs[column] for one in windows]) - fit.unknowns[index]
    return StiffnessTrack([one.start for one in windows], exponent * shares, exponent * np.sqrt(variances))
