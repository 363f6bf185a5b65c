"""Weighted particles: their random walk, their summary and their renewal."""

import math
from typing import NamedTuple

import numpy as np

from spanwatch.arrays import Array, Indices, Mask
from spanwatch.compiled import kernel
from spanwatch.estimators.base import Track

_LEAST_EFFECTIVE_SHARE = 0.5


class ParticleMoments(NamedTuple):
    """The weighted means and variances of the particles after each sample."""

    states: Array
    log_means: Array
    log_variances: Array
    measured: Mask

    @staticmethod
    def blank(measured: Mask, states: int, parameters: int) -> "ParticleMoments":
        log_means, log_variances = np.zeros((2, len(measured), parameters))
        return ParticleMoments(np.zeros((len(measured), states)), log_means, log_variances, measured.copy())

    def to_track(self) -> Track:
        parameters, deviations = np.exp(self.log_means), np.sqrt(self.log_variances)
        return Track(parameters=parameters, log_deviations=deviations, states=self.states, measured=self.measured)


@kernel
def walk(parameters: Array, variances: Array, bounds: Array, random: np.random.Generator) -> None:
    """One random step of the logarithms of `parameters`, which is (parameter, particle)."""
    for i in range(len(parameters)):
        if variances[i] > 0:
            for j in range(parameters.shape[1]):
                stepped = parameters[i, j] * math.exp(math.sqrt(variances[i]) * random.standard_normal())
                parameters[i, j] = min(max(stepped, bounds[i, 0]), bounds[i, 1])


@kernel
def reweigh(weights: Array, log_likelihoods: Array) -> bool:
    """A particle whose likelihood is NaN dies. False, with the weights made equal, if none is left."""
    best = -math.inf
    for j in range(len(weights)):
        if weights[j] > 0 and log_likelihoods[j] > best:
            best = log_likelihoods[j]
    if best == -math.inf:
        weights[:] = 1 / len(weights)
        return False
    for j in range(len(weights)):
        alive = weights[j] > 0 and log_likelihoods[j] > -math.inf
        weights[j] = weights[j] * math.exp(log_likelihoods[j] - best) if alive else 0.0
    weights /= weights.sum()
    return True


@kernel
def summarise(weights: Array, states: Array, parameters: Array, summary: ParticleMoments, time: int) -> None:
    """`states` is (particle, state)."""
    for j in range(len(weights)):
        if weights[j] > 0:
            for i in range(summary.states.shape[1]):
                summary.states[time, i] += weights[j] * states[j, i]
    for i in range(len(parameters)):
        first, second = 0.0, 0.0
        for j in range(len(weights)):
            logarithm = math.log(parameters[i, j]) if parameters[i, j] != 1 else 0.0
            first, second = first + weights[j] * logarithm, second + weights[j] * logarithm**2
        summary.log_means[time, i], summary.log_variances[time, i] = first, max(second - first**2, 0.0)


@kernel
def is_depleted(weights: Array) -> bool:
    return bool(1 / (weights**2).sum() < _LEAST_EFFECTIVE_SHARE * len(weights))


@kernel
def choose_parents(weights: Array, random: np.random.Generator) -> Indices:
    """Systematic resampling, which makes the weights equal again."""
    count = len(weights)
    totals = np.cumsum(weights)
    parents: Indices = np.searchsorted(totals, (np.arange(count) + random.random()) / count * totals[-1], side="right")
    weights[:] = 1 / count
    parents[parents == count] = count - 1
    return parents
