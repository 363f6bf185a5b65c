"""Each model of the site file, as masses and elements."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from spanwatch.site.components import BoucWen, Chain, Channel, Deck, Degrading, OneMass
from spanwatch.units import G_M_S2, Axis
from spanwatch_sim.happenings import AsBuilt
from spanwatch_sim.mechanics.springs import BOUC_WEN, PEAK_ORIENTED
from spanwatch_sim.mechanics.structure import Element, Point, Structure

Locate: TypeAlias = Callable[[Channel], Point]

_USUAL_STRENGTH_G = 0.3  # the acceleration at which a degrading pier yields, unless the scenario says otherwise


def add_component(
    structure: Structure, component: OneMass | Deck | Chain, as_built: AsBuilt, locate: Locate
) -> dict[Channel, Point]:
    """Stand a component on its supports, and return the motion of its sensors."""
    damping_ratio = as_built.damping_ratio.get(component.id, component.damping_ratio)
    match component:
        case OneMass():
            return _add_one_mass(structure, component, as_built, damping_ratio, locate)
        case Deck():
            return _add_deck(structure, component, as_built, damping_ratio, locate)
        case Chain():
            return _add_chain(structure, component, as_built, damping_ratio, locate)


def _add_one_mass(
    structure: Structure, pier: OneMass, as_built: AsBuilt, damping_ratio: float, locate: Locate
) -> dict[Channel, Point]:
    mass_kg = pier.mass_kg or 1.0
    omega = math.tau * pier.design_frequency_hz * math.sqrt(as_built.stiffness_ratio(pier.id))
    top = structure.add_mass(mass_kg, pier.axis)
    element = Element(
        upper=top,
        lower=locate(pier.inputs[0]),
        stiffness_n_per_m=mass_kg * omega**2,
        dashpot_n_s_per_m=2 * damping_ratio * mass_kg * omega,
        part=pier.id,
    )
    if isinstance(pier, BoucWen):
        loop = pier.hysteresis
        element = replace(element, law=BOUC_WEN, constants=(loop.beta, loop.gamma, loop.n))
    elif isinstance(pier, Degrading):
        yield_m = as_built.yield_m.get(pier.id, _USUAL_STRENGTH_G * G_M_S2 / omega**2)
        element = replace(element, law=PEAK_ORIENTED, constants=(yield_m, 0.0, 0.0))
    structure.elements.append(element)
    return {pier.outputs[0]: top}


def _add_deck(
    structure: Structure, deck: Deck, as_built: AsBuilt, damping_ratio: float, locate: Locate
) -> dict[Channel, Point]:
    """Each bearing's dashpot is in proportion to its spring, and gives the span's sway the damping ratio."""
    sway = {"x": structure.add_mass(deck.mass_kg, "x"), "y": structure.add_mass(deck.mass_kg, "y")}
    (turn,) = structure.add_rotation(deck.inertia_kg_m2, deck.mass_kg)

    def point(position_m: tuple[float, float], axis: Axis) -> Point:
        return {**sway[axis], turn: -position_m[1] if axis == "x" else position_m[0]}

    bearings = [
        (group, position_m, group.stiffness_n_per_m * as_built.stiffness_ratio(group.id))
        for group in deck.bearings
        for position_m in group.positions_m
    ]
    omega = math.sqrt(sum(stiffness for _, _, stiffness in bearings) / deck.mass_kg)
    for group, position_m, stiffness in bearings:
        for axis in ("x", "y"):
            element = Element(
                upper=point(position_m, axis),
                lower=locate(Channel(group.support, axis)),
                stiffness_n_per_m=stiffness,
                dashpot_n_s_per_m=2 * damping_ratio * stiffness / omega,
                part=group.id,
            )
            structure.elements.append(element)
    return {channel: point(deck.sensors[channel.node_id], channel.axis) for channel in deck.outputs}


def _add_chain(
    structure: Structure, chain: Chain, as_built: AsBuilt, damping_ratio: float, locate: Locate
) -> dict[Channel, Point]:
    """Rayleigh damping: a dashpot beside each spring, and one from each mass to the base."""
    springs = [level.stiffness_n_per_m * as_built.stiffness_ratio(level.id) for level in chain.levels]
    first, second = _lowest_two_omegas([level.mass_kg for level in chain.levels], springs)
    per_stiffness_s = 2 * damping_ratio / (first + second)
    base = below = locate(chain.inputs[0])
    sensors = {}
    for level, stiffness in zip(chain.levels, springs, strict=True):
        floor = structure.add_mass(level.mass_kg, chain.axis)
        drag = per_stiffness_s * first * second * level.mass_kg
        structure.elements += [
            Element(
                upper=floor,
                lower=below,
                stiffness_n_per_m=stiffness,
                dashpot_n_s_per_m=per_stiffness_s * stiffness,
                part=level.id,
            ),
            Element(upper=floor, lower=base, stiffness_n_per_m=0.0, dashpot_n_s_per_m=drag),
        ]
        if level.node:
            sensors[Channel(level.node, chain.axis)] = floor
        below = floor
    return sensors


def _lowest_two_omegas(masses_kg: list[float], springs_n_per_m: list[float]) -> tuple[float, float]:
    drifts = (np.eye(len(masses_kg)) - np.eye(len(masses_kg), k=-1)) / np.sqrt(masses_kg)
    omegas = np.sqrt(np.linalg.eigvalsh(drifts.T @ np.diag(springs_n_per_m) @ drifts))
    return float(omegas[0]), float(omegas[:2][-1])
