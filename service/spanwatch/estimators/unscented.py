"""The unscented Kalman filter's arithmetic, on states followed by the logarithms of the parameters.

It is the scaled transform of Wan and van der Merwe, "The Unscented Kalman Filter for Nonlinear Estimation", with
kappa = 0, beta = 2 and alpha such that the sigma points lie SPREAD deviations out. Covariances are summed about the
central point: the same numbers, but a sum of squares, so that rounding cannot make them indefinite.
"""

import math

from spanwatch.arrays import Array
from spanwatch.compiled import hot_kernel

SPREAD = math.sqrt(3)  # matches a Gaussian's fourth moment
BETA = 2.0
_WEIGHT = 1 / (2 * SPREAD**2)


@hot_kernel
def factorise(matrix: Array, lower: Array) -> bool:
    """Cholesky, from the lower triangle. False if the matrix is not positive definite."""
    for i in range(len(lower)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            if j < i:
                lower[i, j] = rest / lower[j, j]
            elif 0.0 < rest < math.inf:
                lower[i, i] = math.sqrt(rest)
            else:
                return False
    return True


@hot_kernel
def spread_points(mean: Array, lower: Array, points: Array) -> None:
    """Fill the first rows of `points`. Column 0 is the mean, and any beyond 2 n repeat it, to fill a register."""
    n = len(mean)
    for i in range(n):
        for j in range(points.shape[1]):
            points[i, j] = mean[i]
        for j in range(i + 1):
            points[i, 1 + j] += SPREAD * lower[i, j]
            points[i, 1 + n + j] -= SPREAD * lower[i, j]


@hot_kernel
def gather_points(points: Array, n: int, mean: Array, covariance: Array, shift: Array) -> None:
    """The mean and lower covariance of every row of `points`, which were spread in `n` dimensions and are used up."""
    rows, columns = points.shape
    for i in range(rows):
        centre, total = points[i, 0], 0.0
        for j in range(columns):
            points[i, j] -= centre
            total += points[i, j]
        shift[i] = _WEIGHT * total
        mean[i] = centre + shift[i]
    central_weight = BETA - SPREAD**2 / n
    for i in range(rows):
        for k in range(i + 1):
            total = 0.0
            for j in range(columns):
                total += points[i, j] * points[k, j]
            covariance[i, k] = _WEIGHT * total + central_weight * shift[i] * shift[k]


@hot_kernel
def condition(mean: Array, covariance: Array, row: int, observed: float, noise: float, free: int, n: int) -> None:
    """Learn that entry `row` was observed with variance `noise`. Outputs are taken from the last row upwards.

    Of the first `n` entries, those from `free` on are held: they keep their mean and variance, yet their uncertainty
    still counts against the others (Schmidt's consider filter).
    """
    precision = 1 / (covariance[row, row] + noise)
    surprise = observed - mean[row]
    for i in range(row):
        gain = covariance[row, i] * precision
        held = free <= i < n
        if not held:
            mean[i] += gain * surprise
        for k in range(free if held else i + 1):
            covariance[i, k] -= gain * covariance[row, k]
