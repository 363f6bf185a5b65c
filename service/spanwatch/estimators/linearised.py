"""A Gaussian carried through a model by differences: one copy at its mean, and one along each of its axes.

That is exact where the model is linear, and is the extended filter's Jacobian where the differences are small.
"""

import math

from spanwatch.arrays import Array
from spanwatch.compiled import hot_kernel
from spanwatch.estimators.unscented import condition


@hot_kernel
def spread_axes(mean: Array, lower: Array, reach: float, points: Array, first: int) -> None:
    """Column `first` of `points` becomes the mean, and the next ones lie `reach` deviations out along each axis."""
    for i in range(len(lower)):
        points[i, first] = mean[i]
        for j in range(lower.shape[1]):
            points[i, first + 1 + j] = mean[i] + reach * lower[i, j]


@hot_kernel
def gather_axes(points: Array, first: int, axes: int, reach: float, mean: Array, covariance: Array) -> None:
    """The mean and lower covariance of every row. The columns after `first` are left holding the axes' images."""
    for i in range(len(points)):
        mean[i] = points[i, first]
        for j in range(first + 1, first + 1 + axes):
            points[i, j] = (points[i, j] - mean[i]) / reach
        for k in range(i + 1):
            total = 0.0
            for j in range(first + 1, first + 1 + axes):
                total += points[i, j] * points[k, j]
            covariance[i, k] = total


@hot_kernel
def take_in(mean: Array, covariance: Array, observed: Array, noise: Array, free: int) -> float:
    """Condition on the outputs, which are the last entries, and give their log-likelihood less its constant."""
    n, likelihood = len(mean) - len(observed), 0.0
    for i in range(len(observed) - 1, -1, -1):
        if not math.isnan(observed[i]):
            variance = covariance[n + i, n + i] + noise[i]
            likelihood -= 0.5 * ((observed[i] - mean[n + i]) ** 2 / variance + math.log(variance))
            condition(mean, covariance, n + i, observed[i], noise[i], free, n)
    return likelihood
