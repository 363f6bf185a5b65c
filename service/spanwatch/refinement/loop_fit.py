"""Fits a model that yields to a whole event, by simulating it from rest and comparing the response."""

from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.base import Model
from spanwatch.models.integration import respond

_NUDGE = 1e-3  # of a log-parameter, for the slopes
_MAX_ITERATIONS = 30
_LARGEST_STEP = 0.5
_DAMPINGS = np.array([0.0, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 100.0])
_SETTLED = 1e-3  # a smaller share gained ends the fit
_WEAKEST_SLOPE = 1e-6  # of the response's energy; a parameter that matters less stays where it is


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class LoopFit:
    """The parameters of a hysteretic model that best reproduce an event, and the response that they give."""

    parameters: Array
    log_errors: Array  # what the residual could hide
    explained: float
    response_m_s2: Array  # (time, output)


def fit_loop(model: Model, inputs_m_s2: Array, outputs_m_s2: Array, rate_hz: float, start: Array) -> LoopFit:
    """By Levenberg-Marquardt. The slopes, and all the trial steps, are each one run of several copies."""
    present = np.isfinite(outputs_m_s2)
    measured = outputs_m_s2[present]
    energy = float(measured @ measured) + 1e-30
    low, high = np.log(model.parameter_bounds).T
    count = model.parameter_count

    def run(log_parameters: Array) -> Array:
        return np.clip(np.nan_to_num(respond(model, np.exp(log_parameters)[None], inputs_m_s2, rate_hz)), -1e6, 1e6)

    best = np.log(start)
    for _ in range(_MAX_ITERATIONS):
        responses = run(best[:, None] + _NUDGE * np.eye(count, count + 1, 1))[present]
        residual, slopes = measured - responses[:, 0], (responses[:, 1:] - responses[:, :1]) / _NUDGE
        normal = slopes.T @ slopes + _WEAKEST_SLOPE * energy * np.eye(count)
        steps = np.linalg.solve(normal + _DAMPINGS[:, None, None] * np.diag(np.diag(normal)), slopes.T @ residual)
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LARGEST_STEP, 1.0)
        trials = np.clip(best + steps, low, high).T
        costs = np.sum((measured[:, None] - run(trials)[present]) ** 2, axis=0)
        cost = float(residual @ residual)
        if costs.min() < cost:
            best = trials[:, costs.argmin()]
        if costs.min() > (1 - _SETTLED) * cost:
            break
    cost = min(cost, float(costs.min()))
    return LoopFit(
        parameters=np.exp(best),
        log_errors=np.sqrt(cost * np.abs(np.diag(np.linalg.inv(normal)))),
        explained=max(0.0, 1 - cost / energy),
        response_m_s2=run(best[:, None])[:, :, 0],
    )
