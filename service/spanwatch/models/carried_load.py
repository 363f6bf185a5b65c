"""The force with which components push back on the pier that carries them, from their measured accelerations."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from spanwatch.arrays import Array
from spanwatch.models.deck import deck_network
from spanwatch.models.girder.assembly import girder_frame
from spanwatch.models.registry import build_network
from spanwatch.site.components import Chain, Channel, Component, Deck, OneMass
from spanwatch.site.girder import Girder
from spanwatch.site.schema import Site
from spanwatch.site.stacking import mass_of, standing_on
from spanwatch.text import listed

_MOST_REDISTRIBUTION = 0.05  # of a support's reaction, when any one group of bearings loses half its stiffness


@dataclass(frozen=True, slots=True, kw_only=True)
class CarriedLoad:
    """What stands on a component. The force on it is minus the sum of `masses_kg` times their channels."""

    carried_ids: tuple[str, ...]
    heaviest_kg: float  # of those; it stands in for the mass of a pier that gives none
    lowest_hz: float  # of their modes, on fixed supports
    masses_kg: dict[Channel, float]  # empty where the sensors do not give the force

    @property
    def total_kg(self) -> float:
        """What it carries when all moves as one."""
        axis = max(self.masses_kg, key=lambda channel: abs(self.masses_kg[channel])).axis
        return sum(mass_kg for channel, mass_kg in self.masses_kg.items() if channel.axis == axis)

    @property
    def obstacle(self) -> str | None:
        """Why the carrier cannot be judged, with the remedy."""
        if self.masses_kg:
            return None
        return (
            f"it carries {listed(self.carried_ids)}, and the sensors do not give the force between them. "
            'Describe the bridge as one component with model = "girder"'
        )


def carried_load(site: Site, carrier: Component) -> CarriedLoad | None:
    """None if nothing stands on it."""
    carried = standing_on(site, carrier)
    if not carried:
        return None
    masses_kg = _on_top(site, carrier, ()) if isinstance(carrier, OneMass) else None
    return CarriedLoad(
        carried_ids=tuple(one.id for one in carried),
        heaviest_kg=max(mass_of(one) or 0.0 for one in carried),
        lowest_hz=min(map(_lowest_hz, carried)),
        masses_kg=masses_kg or {},
    )


def _lowest_hz(component: Component) -> float:
    structure = girder_frame(component) if isinstance(component, Girder) else build_network(component)
    return float(structure.modes()[0][0])


def _on_top(site: Site, pier: OneMass, below: Collection[str]) -> dict[Channel, float] | None:
    total: Counter[Channel] = Counter()
    for one in standing_on(site, pier):
        reaction = None if one.id in below else _reaction(site, one, pier.outputs[0], (*below, pier.id))
        if reaction is None:
            return None
        total.update(reaction)
    return dict(total)


def _reaction(
    site: Site, component: Component, support: Channel, below: Collection[str]
) -> dict[Channel, float] | None:
    """None unless it follows from equilibrium alone, so that damage above cannot pass for damage below."""
    if isinstance(component, OneMass) and component.mass_kg:
        above = _on_top(site, component, below)
        return None if above is None else above | {component.outputs[0]: component.mass_kg}
    if standing_on(site, component):
        return None
    if isinstance(component, Chain) and len(component.outputs) == len(component.levels):
        return {channel: level.mass_kg for channel, level in zip(component.outputs, component.levels, strict=True)}
    return _deck_reaction(component, support) if isinstance(component, Deck) else None


def _deck_reaction(deck: Deck, support: Channel) -> dict[Channel, float] | None:
    network = deck_network(deck)
    if np.linalg.matrix_rank(network.sensing) < network.mass_count:
        return None

    def shares(stiffness_ratios: Array) -> Array:
        """By reciprocity, how the span moves when that support alone is moved."""
        stiffness, _ = network.stiffness_and_damping(network.model.parameters_with(stiffness_ratios))
        own, driving = np.split(stiffness, [network.mass_count], axis=1)
        return np.asarray(-np.linalg.solve(own, driving[:, deck.inputs.index(support)]), dtype=np.float64)

    as_given = shares(np.ones(len(deck.bearings)))
    shifts = [np.linalg.norm(shares(1 - halved / 2) - as_given) for halved in np.eye(len(deck.bearings))]
    if max(shifts) > _MOST_REDISTRIBUTION * np.linalg.norm(as_given):
        return None
    return dict(zip(deck.outputs, (deck.mass_kg * as_given @ np.linalg.pinv(network.sensing)).tolist(), strict=True))
