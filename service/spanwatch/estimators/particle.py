"""The conditionally linearised Monte Carlo filter.

After Sajeeb, Manohar and Roy, "A conditionally linearized Monte Carlo filter in non-linear structural dynamics". A
particle fixes whatever makes the model nonlinear: the parameters, and the nonlinear forces at states drawn from its
own belief. What remains is linear, and each particle has a Kalman filter for it. The paper takes the linear part at
rest and uses each sample in both stages. Here it is taken about the particle's mean, and a sample counts once.
"""

import math
from typing import Any

import numpy as np

from spanwatch.arrays import Array, Mask
from spanwatch.compiled import kernel
from spanwatch.estimators.base import Problem, Track
from spanwatch.estimators.linearised import gather_axes, spread_axes, take_in
from spanwatch.estimators.recorded import Samples, Stepper, Variances, equations, response_m_s2, step_all
from spanwatch.estimators.resampling import ParticleMoments, choose_parents, is_depleted, reweigh, summarise, walk
from spanwatch.estimators.unscented import factorise
from spanwatch.models.base import Model

_START_SPREAD = 0.3
_OTHER_STEP = 3e-3
_SHORTEST_WINDOW_S = 3.0


class ParticleFilter:
    """The conditionally linearised Monte Carlo filter, in which each particle has its own Kalman filter."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def update(self, inputs_m_s2: Array, outputs_m_s2: Array, excited: Mask) -> Track:
        model, rate_hz, tuning = self._problem.model, self._problem.rate_hz, self._problem.tuning.particle
        random = np.random.default_rng(tuning.seed)
        cloud = self._problem.start * random.lognormal(0, _START_SPREAD, (tuning.particles, model.parameter_count))
        noise_m_s2 = tuning.noise_share * response_m_s2(outputs_m_s2)
        steps = (tuning.stiffness_step, _OTHER_STEP)
        variances = Variances.of(model, rate_hz, noise_m_s2, steps=steps)
        window_s = max(_SHORTEST_WINDOW_S, 1 / float(model.natural_frequencies_hz[0]))
        samples = Samples.of(inputs_m_s2, outputs_m_s2, excited).with_local_noise(round(window_s * rate_hz))
        return filter_conditionally(model, samples, rate_hz, cloud.clip(*model.parameter_bounds.T), variances, random)


def filter_conditionally(
    model: Model, samples: Samples, rate_hz: float, cloud: Array, variances: Variances, random: np.random.Generator
) -> Track:
    """`cloud` is (particle, parameter): where the particles start. Every state needs some process noise."""
    copies = model.state_count + 1 + (not model.linear)
    stepper = Stepper.of(model, rate_hz, cloud.max(axis=0), len(cloud) * copies)
    summary = ParticleMoments.blank(samples.measured, model.state_count, model.parameter_count)
    _run(*equations(model), stepper, samples, variances, cloud.T.copy(), random, summary)
    return summary.to_track()


@kernel
def _run(
    rates: Any,
    observe: Any,
    stepper: Stepper,
    samples: Samples,
    variances: Variances,
    parameters: Array,
    random: np.random.Generator,
    summary: ParticleMoments,
) -> None:
    n, rows, count = summary.states.shape[1], len(stepper.points), parameters.shape[1]
    means, covariances = np.zeros((count, rows)), np.zeros((count, rows, rows))
    weights, likelihoods, draws = np.full(count, 1 / count), np.zeros(count), np.zeros((count, n))
    _come_to_rest(means, covariances, variances.start[:n])
    for t in range(len(samples.outputs)):
        if samples.measured[t]:
            walk(parameters, variances.process[n:], stepper.bounds, random)
        _spread(stepper, means, covariances, parameters, samples.doubt[t] * variances.process[:n], draws, random)
        step_all(rates, observe, stepper, samples.inputs, t)
        noise = samples.loudness[t] * variances.output
        _correct(stepper.points, means, covariances, draws, samples.outputs[t], noise, likelihoods)
        if not samples.measured[t]:
            likelihoods *= 0.0  # keeps the NaN of a particle that has broken down
        if not reweigh(weights, likelihoods):
            _come_to_rest(means, covariances, variances.start[:n])
            summary.measured[t] = False
        summarise(weights, means, parameters, summary, t)
        if is_depleted(weights):
            parents = choose_parents(weights, random)
            means, covariances = means[parents], covariances[parents]
            parameters = np.ascontiguousarray(parameters[:, parents])


@kernel
def _come_to_rest(means: Array, covariances: Array, variances: Array) -> None:
    means[:], covariances[:] = 0.0, 0.0
    for i in range(len(variances)):
        covariances[:, i, i] = variances[i]


@kernel
def _spread(
    stepper: Stepper,
    means: Array,
    covariances: Array,
    parameters: Array,
    process: Array,
    draws: Array,
    random: np.random.Generator,
) -> None:
    """A particle's copies are its mean, its axes and, if the model is not linear, one draw from its belief."""
    count, n = draws.shape
    points, copied, lower = stepper.points, stepper.parameters, np.zeros((n, n))
    copies = points.shape[1] // count
    for particle in range(count):
        first = particle * copies
        for i in range(n):
            covariances[particle, i, i] += process[i]
        if not factorise(covariances[particle], lower):
            means[particle, 0] = math.nan
        spread_axes(means[particle], lower, 1.0, points, first)
        for i in range(len(parameters)):
            for j in range(first, first + copies):
                copied[i, j] = parameters[i, particle]
        if copies > n + 1:
            for i in range(n):
                draws[particle, i] = random.standard_normal()
                points[i, first + n + 1] = means[particle, i]
                for k in range(i + 1):
                    points[i, first + n + 1] += lower[i, k] * draws[particle, k]


@kernel
def _correct(
    points: Array, means: Array, covariances: Array, draws: Array, observed: Array, noise: Array, likelihoods: Array
) -> None:
    count, n = draws.shape
    copies = points.shape[1] // count
    for particle in range(count):
        first, mean = particle * copies, means[particle]
        gather_axes(points, first, n, 1.0, mean, covariances[particle])
        if copies > n + 1:
            # The draw's image less its linear part: the mean, moved by the nonlinear forces at the draw.
            for i in range(len(mean)):
                mean[i] = points[i, first + n + 1]
                for k in range(n):
                    mean[i] -= points[i, first + 1 + k] * draws[particle, k]
        likelihood = take_in(mean, covariances[particle], observed, noise, n)
        likelihoods[particle] = likelihood if abs(mean.sum()) < 1e12 else math.nan
