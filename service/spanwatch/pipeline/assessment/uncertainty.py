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
    floor = ERRORS.one_part_error if parts == 1 else ERRORS.several_parts_error
    errors: Array = np.hypot(floor, wandering) * amplification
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


def with_opening_error(errors: Array) -> Array:
    """For an opening that is to be compared with the coda, on a structure that the model describes only roughly."""
    return np.hypot(errors, ERRORS.opening_error)


def with_disagreement(error: float, ratio: float, other_ratio: float) -> float:
    """For another method's figure, whose interval must cover the truth even where that method is off."""
    return math.hypot(error, math.log(other_ratio / ratio))
