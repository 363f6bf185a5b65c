"""A rigid span on groups of bearings. It moves along, across and in yaw."""

import math
from dataclasses import replace

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.network import Network, SpringElement
from spanwatch.site.base import PlanPosition
from spanwatch.site.components import Channel, Deck
from spanwatch.units import Axis

_PLAN: tuple[Axis, ...] = ("x", "y")


def deck_network(deck: Deck, along: float = 1.0) -> Network:
    """Its bearings are `along` times as stiff along the bridge as across it, about the same geometric mean.

    Each bearing's damping is in proportion to its stiffness, and gives the first mode the site file's ratio.
    """
    supports = np.eye(len(deck.inputs))
    springs = [
        SpringElement(
            deformation=np.concatenate([_motion_at(deck, position_m, axis), -supports[support]]),
            part=part,
            stiffness_n_per_m=group.stiffness_n_per_m * along ** (0.5 if axis == "x" else -0.5),
            damping_n_s_per_m=0.0,
        )
        for part, group in enumerate(deck.bearings)
        for position_m in group.positions_m
        for axis in _PLAN
        for support in [deck.inputs.index(Channel(group.support, axis))]
    ]
    undamped = Network(
        part_ids=tuple(group.id for group in deck.bearings),
        masses_kg=np.full(3, deck.mass_kg),
        links=springs,
        sensing=np.array([_motion_at(deck, deck.sensors[output.node_id], output.axis) for output in deck.outputs]),
    )
    lag_s = 2 * deck.damping_ratio / (math.tau * undamped.modes()[0][0])
    links = [replace(spring, damping_n_s_per_m=lag_s * spring.stiffness_n_per_m) for spring in springs]
    return replace(undamped, links=links)


def two_way_network(deck: Deck) -> Network:
    """With each group as two parts: all the groups across the bridge, then all of them along it."""
    network = deck_network(deck)
    across = network.part_ids
    links = [
        replace(link, part=link.part + len(across)) if link.part is not None and link.deformation[0] else link
        for link in network.links
    ]
    return replace(network, part_ids=(*across, *(f"{part}.along" for part in across)), links=links)


def _motion_at(deck: Deck, position_m: PlanPosition, axis: Axis) -> Array:
    """A point's motion from the span's. Yaw is taken times the radius of gyration, so all three share a mass."""
    x, y = np.array(position_m) / math.sqrt(deck.inertia_kg_m2 / deck.mass_kg)
    return np.array([1.0, 0.0, -y] if axis == "x" else [0.0, 1.0, x])
