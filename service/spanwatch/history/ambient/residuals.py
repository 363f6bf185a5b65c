"""The misfit between measured modes and a model's, linearised and whitened."""

from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.history.ambient.criteria import PAIRING
from spanwatch.history.ambient.pairing import ObservedModes, Pairs
from spanwatch.models.eigenproblem import Eigensolution


@dataclass(frozen=True, eq=False)
class ModalResiduals:
    """Near `logs`, the chi-squared of other logarithms x is |residuals - slopes (x - logs)|²."""

    logs: Array
    residuals: Array
    slopes: Array

    def best(self, prior_errors: Array) -> Array:
        """The most probable logarithms, under independent priors about zero."""
        scaled = self.slopes * prior_errors
        target = scaled.T @ (self.residuals + self.slopes @ self.logs)
        return prior_errors * np.linalg.solve(scaled.T @ scaled + np.eye(len(self.logs)), target)


def modal_residuals(
    solution: Eigensolution, observed: ObservedModes, pairs: Pairs, covariance: Array, shape_errors: Array
) -> ModalResiduals:
    """`covariance` and `shape_errors` are those of the model's paired modes, to which the measurement's are added.

    Close modes mix, from one window to the next and with the slightest change. So a shape may stray towards its
    neighbours' the further the closer they are, and the frequency is then in doubt by as much as it has.
    """
    frequency_slopes, shape_slopes = solution.slopes(pairs.expected)
    shapes = solution.shapes[observed.is_measured]
    residuals, slopes, mixed = [], [], np.zeros(len(pairs.expected))
    for at, (row, mode) in enumerate(zip(pairs.observed, pairs.expected, strict=True) if min(shapes.shape) > 1 else ()):
        length, measured = np.linalg.norm(shapes[:, mode]), observed.shapes[observed.is_measured, row]
        unit, gaps = shapes[:, mode] / length, solution.squares / solution.squares[mode] - 1
        across = np.eye(len(unit)) - np.outer(unit, unit)
        turns = PAIRING.coupling_error / np.maximum(np.abs(gaps), PAIRING.coupling_error)
        leeway = across @ shapes / length * turns
        spread = leeway @ leeway.T + (observed.shape_errors[row] ** 2 + shape_errors[at] ** 2) * np.eye(len(unit))
        whitening = np.linalg.inv(np.linalg.cholesky(spread))
        residuals.append(whitening @ across @ measured * np.copysign(1, measured @ unit))
        slopes.append(whitening @ across @ shape_slopes[at][observed.is_measured] / length)
        mixed[at] = (turns * (residuals[-1] @ whitening @ leeway)) ** 2 @ gaps
    whitening = np.linalg.inv(np.linalg.cholesky(covariance + np.diag(observed.errors[pairs.observed] ** 2 + mixed**2)))
    residuals.append(whitening @ (observed.log_squares[pairs.observed] - solution.log_squares[pairs.expected]))
    slopes.append(whitening @ frequency_slopes)
    return ModalResiduals(solution.logs, np.concatenate(residuals), np.concatenate(slopes))
