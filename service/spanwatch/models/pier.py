"""One mass on one linear spring."""

import math

import numpy as np

from spanwatch.models.network import Network, SpringElement
from spanwatch.site.components import OneMass


def pier_network(pier: OneMass) -> Network:
    """For a mass of 1 kg, since accelerations depend on k / m alone."""
    omega = math.tau * pier.design_frequency_hz
    spring = SpringElement(
        deformation=np.array([1.0, -1.0]),
        part=0,
        stiffness_n_per_m=omega**2,
        damping_n_s_per_m=2 * pier.damping_ratio * omega,
    )
    return Network(part_ids=(pier.id,), masses_kg=np.ones(1), links=[spring], sensing=np.ones((1, 1)))
