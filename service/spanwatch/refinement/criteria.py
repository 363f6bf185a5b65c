"""What the linear fit assumes, and how it states its error. pipeline/assessment/README.md gives the formulas."""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True, slots=True, kw_only=True)
class LinearFitCriteria:
    """The fit's priors, each one standard deviation, and the terms of its error."""

    log_stiffness_prior: float = 2.0  # so wide that only the data decide
    log_damping_prior: float = 1.0  # a site file's damping is good to a factor of about three
    log_participation_prior: float = 0.3  # a real bridge's sensor is seldom where the modal mass is
    log_calibration_prior: float = 0.02  # an accelerometer's usual tolerance
    delay_prior_s: float = 0.03  # a few samples; the check of the mounting corrects a longer delay first

    min_freedom: int = 8  # degrees; with fewer the residual says nothing of the noise
    noise_margin: float = 3.0  # the noise is measured in a few seconds, so a residual up to this many times it is noise
    misfit_share: float = 0.4  # of the farthest that the misfit could move a parameter, taken as its standard deviation
    numerical_error: float = 2e-4  # what resampling and the end of the iteration leave on noiseless data


LINEAR_FIT: Final = LinearFitCriteria()
