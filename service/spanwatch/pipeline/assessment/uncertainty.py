"""The error model. A fit's own error is worked out with the fit, in refinement/linear_fit.py.

Every error is one standard deviation of a log-stiffness, for each part. The filter's own variance is not used: it is
far too wide under white noise, and too narrow under a clock offset.
"""

import math

import numpy as np

from spanwatch.arrays import Array
from spanwatch.pipeline.assessment.criteria import ERRORS, to_frames


def track_errors(log_track: Array, amplification: Array) -> Array:
    """Of the level of a (frame, part) track: a floor, and its wandering averaged over the filter's memory."""
    frames, parts = log_track.shape
    wandering = log_track.std(axis=0) * math.sqrt(min(to_frames(ERRORS.memory_s) / frames, 1))
    errors: Array = np.hypot(_floor(parts), wandering) * amplification
    return errors


def opening_errors(log_track: Array, amplification: Array) -> Array:
    """The first waves throw the track one way for seconds, so its scatter there does not average out."""
    floor = _floor(log_track.shape[1]) * amplification
    errors: Array = np.sqrt(floor**2 + ERRORS.opening_error**2 + log_track.var(axis=0))
    return errors


def with_model_error(errors: Array, amplification: Array, *, r_squared: float, log_departures: Array) -> Array:
    """For several parts, among which a wrong model moves stiffness.

    `log_departures` is (time, part): the track's running mean against the reading. Damage and softening move all parts
    one way, but a model with wrong masses moves them apart, as the modes take turns.
    """
    misfit = ERRORS.misfit_error * math.sqrt(1 - r_squared) * amplification
    traded = np.minimum(log_departures.max(axis=1), -log_departures.min(axis=1)).max(initial=0.0)
    widened: Array = np.sqrt(errors**2 + misfit**2 + (traded / 2) ** 2)
    return widened


def with_nonlinearity(errors: Array) -> Array:
    """For a fit whose errors are so large that its linearisation understates them."""
    return ERRORS.imprecise_fit_factor * errors


def with_disagreement(errors: Array, ratios: Array, other_ratios: Array) -> Array:
    """For a reading whose interval must cover the truth even if another reading is the right one."""
    widened: Array = np.hypot(errors, np.log(other_ratios / ratios))
    return widened


def _floor(part_count: int) -> float:
    return ERRORS.one_part_error if part_count == 1 else ERRORS.several_parts_error
