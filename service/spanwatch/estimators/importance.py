"""Plain sequential importance sampling, with resampling: the yardstick for the conditionally linearised filter."""

import math
from typing import Any

import numpy as np

from spanwatch.arrays import Array
from spanwatch.compiled import kernel
from spanwatch.estimators.base import Track
from spanwatch.estimators.recorded import Samples, Stepper, Variances, equations, step_all
from spanwatch.estimators.resampling import ParticleMoments, choose_parents, is_depleted, reweigh, summarise, walk
from spanwatch.models.base import Model


def sample_importance(
    model: Model, samples: Samples, rate_hz: float, cloud: Array, variances: Variances, random: np.random.Generator
) -> Track:
    """It takes what `filter_conditionally` takes, but every state is sampled."""
    stepper = Stepper.of(model, rate_hz, cloud.max(axis=0), len(cloud))
    stepper.parameters[:] = cloud.T
    count = model.state_count
    stepper.points[:count] = random.normal(0, np.sqrt(variances.start[:count, None]), (count, len(cloud)))
    summary = ParticleMoments.blank(samples.measured, count, model.parameter_count)
    _run(*equations(model), stepper, samples, variances, random, summary)
    return summary.to_track()


@kernel
def _run(
    rates: Any,
    observe: Any,
    stepper: Stepper,
    samples: Samples,
    variances: Variances,
    random: np.random.Generator,
    summary: ParticleMoments,
) -> None:
    points, parameters, n = stepper.points, stepper.parameters, summary.states.shape[1]
    count = points.shape[1]
    weights = np.full(count, 1 / count)
    for t in range(len(samples.outputs)):
        if samples.measured[t]:
            walk(parameters, variances.process[n:], stepper.bounds, random)
        for i in range(n):
            points[i] += math.sqrt(samples.doubt[t] * variances.process[i]) * random.standard_normal(count)
        step_all(rates, observe, stepper, samples.inputs, t)
        likelihoods = np.zeros(count)
        for i, observed in enumerate(samples.outputs[t]):
            if not math.isnan(observed):
                likelihoods -= 0.5 * (observed - points[n + i]) ** 2 / (samples.loudness[t] * variances.output[i])
        if not reweigh(weights, likelihoods):
            points[:] = 0.0
            summary.measured[t] = False
        summarise(weights, points.T, parameters, summary, t)
        if is_depleted(weights):
            parents = choose_parents(weights, random)
            points[:], parameters[:] = points[:, parents], parameters[:, parents]
