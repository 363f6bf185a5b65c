"""One term of a frame's equations, and how well a site file knows each kind."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.girder.frame import FrameParameter, Order


@dataclass(frozen=True, slots=True, kw_only=True)
class FramePriors:
    """How well a site file knows each kind of value, as a standard deviation of its logarithm, and what it omits."""

    part_stiffness: float = 0.7  # a guess 30% off, of a part that may have lost half
    deck_stiffness: float = 0.5
    deck_mass: float = 0.2  # of one segment against another; accelerations cannot show the total
    pier_mass: float = 0.25  # left freer, it stands in for all that the model lacks
    unstated: float = 1.0  # of dampers, and of whatever stands in for a missing key
    sensor_height: float = 0.4  # so a sensor is within about a fifth of the deck's width of its centre of mass

    torsion_share: float = 0.07  # GJ against EI in plan, of a concrete box girder. Its vertical EI is about the same
    pier_mass_share: float = 0.12  # of a mean span's mass, where a pier gives none

    # A column stores ((sway - lever * lean)^2 + lean_share * lean^2) / 2 times its stiffness with a held head, where
    # lean is its height times its head's rotation. On a rigid footing, with no deck's depth, these are 1/2 and 1/12.
    lever: float = 0.7
    lean_share: float = 0.1


PRIORS: Final = FramePriors()


class FrameTerm(NamedTuple):
    """A parameter, and its matrix over (coordinate + input) both ways, in SI units."""

    parameter: FrameParameter
    matrix: Array


def energy_term(
    name: str, order: Order, value: float, error: float, motions: Iterable[tuple[Array, float]]
) -> FrameTerm:
    """`value` times the weighted sum of the motions' squares is twice the term's energy."""
    matrix = value * sum(weight * np.outer(motion, motion) for motion, weight in motions)
    return FrameTerm(
        FrameParameter(name=name, order=order, design_value=value, prior_log_error=error), np.asarray(matrix)
    )
