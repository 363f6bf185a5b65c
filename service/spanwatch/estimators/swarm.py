"""Particle-swarm search, in a box that moves when the best point lies at its edge (Lee and Song, section 4.2)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array

MOST_MOVES = 3

# Clerc and Kennedy's constriction coefficients.
_INERTIA = 0.7298
_PULL = 1.4962
_EDGE = 0.02  # of the box's width


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class SearchResult:
    """The best position that a particle swarm found, with its cost and the box of the last search."""

    position: Array
    cost: float
    box: Array  # (dimension, 2): where the last search took place
    moves: int


def search(
    cost: Callable[[Array], float],
    box: Array,
    limits: Array,
    *,
    particles: int,
    rounds: int,
    random: np.random.Generator,
) -> SearchResult:
    """The least cost in `box`, which moves by half its width at a time and never past `limits`.

    Both are (dimension, 2). One search calls `cost` particles times rounds times. NaN is the worst cost.
    """
    position, least = _swarm(cost, box, particles, rounds, random)
    for moves in range(MOST_MOVES + 1):
        width = box[:, 1] - box[:, 0]
        share = (position - box[:, 0]) / width
        direction = (share > 1 - _EDGE) * 1.0 - (share < _EDGE)
        shift = np.clip(direction * width / 2, *(limits - box).T)
        if moves == MOST_MOVES or np.allclose(shift, 0):
            break
        box = box + shift[:, None]
        latest, latest_cost = _swarm(cost, box, particles, rounds, random)
        if latest_cost < least:
            position, least = latest, latest_cost
    return SearchResult(position=position, cost=least, box=box, moves=moves)


def _swarm(
    cost: Callable[[Array], float], box: Array, particles: int, rounds: int, random: np.random.Generator
) -> tuple[Array, float]:
    """The particles start on a Latin hypercube, so that every interval of every axis has one."""
    low, high = box.T
    strata = random.permuted(np.tile(np.arange(particles), (len(box), 1)), axis=1).T
    positions = low + (strata + 0.5) / particles * (high - low)
    speeds, own_best, own_costs = np.zeros_like(positions), positions.copy(), np.full(particles, math.inf)
    for _ in range(rounds):
        costs = np.array([cost(position) for position in positions])
        better = costs < own_costs
        own_best[better], own_costs[better] = positions[better], costs[better]
        own_pull, shared_pull = _PULL * random.random((2, *positions.shape))
        leader = own_best[own_costs.argmin()]
        speeds = _INERTIA * speeds + own_pull * (own_best - positions) + shared_pull * (leader - positions)
        positions = np.clip(positions + speeds, low, high)
    return own_best[own_costs.argmin()], float(own_costs.min())
