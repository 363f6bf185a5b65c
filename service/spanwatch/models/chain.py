"""Masses in a row: a bearing on a pier, a tower, a frame."""

import math
from dataclasses import replace

import numpy as np

from spanwatch.models.network import Network, SpringElement
from spanwatch.site.components import Chain


def chain_network(chain: Chain) -> Network:
    """Rayleigh damping, a M + b K, gives the first two modes the site file's ratio."""
    count = len(chain.levels)
    motion = np.eye(count + 1)  # the last row, at index -1, is the base
    springs = [
        SpringElement(
            deformation=motion[i] - motion[i - 1],
            part=i,
            stiffness_n_per_m=level.stiffness_n_per_m,
            damping_n_s_per_m=0,
        )
        for i, level in enumerate(chain.levels)
    ]
    undamped = Network(
        part_ids=tuple(level.id for level in chain.levels),
        masses_kg=np.array([level.mass_kg for level in chain.levels]),
        links=springs,
        sensing=motion[[i for i, level in enumerate(chain.levels) if level.node], :count],
    )
    first, second = math.tau * undamped.modes()[0][[0, min(1, count - 1)]]
    b = 2 * chain.damping_ratio / (first + second)
    a = b * first * second
    links = [replace(spring, damping_n_s_per_m=b * spring.stiffness_n_per_m) for spring in springs]
    links += [
        SpringElement(
            deformation=motion[i] - motion[-1], part=None, stiffness_n_per_m=0, damping_n_s_per_m=a * level.mass_kg
        )
        for i, level in enumerate(chain.levels)
    ]
    return replace(undamped, links=links)
