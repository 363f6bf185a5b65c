"""A site as one lumped-mass structure, in which every axis has a motion. Girders and their nodes are left out."""

import math

from spanwatch.errors import InputError
from spanwatch.site import Site
from spanwatch.site.components import Chain, Channel, Deck, OneMass
from spanwatch.site.girder import Girder
from spanwatch.units import AXES
from spanwatch_sim.ground.supports import nearest_support
from spanwatch_sim.ground.tether import TETHER_DAMPING, TETHER_HZ
from spanwatch_sim.happenings import AsBuilt
from spanwatch_sim.mechanics.components import add_component
from spanwatch_sim.mechanics.structure import Element, Point, Structure
from spanwatch_sim.sampling import seeded

_UNMODELLED_HZ = (3.0, 7.0)
_UNMODELLED_DAMPING = 0.05


def assemble(site: Site, as_built: AsBuilt) -> Structure:
    return _Assembly(site, as_built).build()


class _Assembly:
    """Builds each component after those that it stands on."""

    def __init__(self, site: Site, as_built: AsBuilt) -> None:
        self._site = site
        self._as_built = as_built
        self._structure = Structure()
        self._supports = [node.id for node in site.ground_nodes]
        self._components = [c for c in site.components if not isinstance(c, Girder)]
        self._on_girders = {node_id for c in site.components if isinstance(c, Girder) for node_id in c.node_ids}
        self._movers = {channel: c for c in reversed(self._components) for channel in c.outputs}  # the first one wins
        self._begun: set[str] = set()

    def build(self) -> Structure:
        for component in self._components:
            if component.id not in self._begun:
                self._add(component)
        for node_id in self._site.node_ids:
            for axis in () if node_id in self._on_girders else AXES:
                self._locate(Channel(node_id, axis))
        return self._structure

    def _add(self, component: OneMass | Deck | Chain) -> None:
        if component.id in self._begun:
            raise InputError(
                f"component {component.id!r} of site {self._site.id!r} stands on a node that it moves itself, "
                "through other components. Check their base, support and top nodes"
            )
        self._begun.add(component.id)
        weighed = self._with_a_mass(component) if isinstance(component, OneMass) else component
        for channel, point in add_component(self._structure, weighed, self._as_built, self._locate).items():
            if self._movers[channel] is component:
                self._structure.points[channel] = point

    def _with_a_mass(self, pier: OneMass) -> OneMass:
        """A pier that is known by its frequency alone is taken to be as heavy as the heaviest thing on it."""
        carried_kg = [
            sum(level.mass_kg for level in one.levels) if isinstance(one, Chain) else one.mass_kg or 0.0
            for one in self._components
            if pier.outputs[0] in one.inputs
        ]
        return pier if pier.mass_kg or not any(carried_kg) else pier.model_copy(update={"mass_kg": max(carried_kg)})

    def _locate(self, channel: Channel) -> Point:
        points = self._structure.points
        if channel not in points:
            if channel in self._movers:
                self._add(self._movers[channel])
            elif channel.node_id in self._supports:
                points[channel] = self._on_the_ground(channel)
            else:
                points[channel] = self._unmodelled(channel)
        return points[channel]

    def _on_the_ground(self, channel: Channel) -> Point:
        support = self._supports.index(channel.node_id)
        if support == 0:
            return {}
        return self._sprung(self._structure.add_imposed_motion(channel.axis, support), {}, TETHER_HZ, TETHER_DAMPING)

    def _unmodelled(self, channel: Channel) -> Point:
        """Where the site file is silent, a node sways on a mode of its own above the nearest ground node."""
        frequency_hz = seeded(0, "mode", str(channel)).uniform(*_UNMODELLED_HZ)
        below = self._locate(Channel(self._supports[nearest_support(self._site, channel.node_id)], channel.axis))
        return self._sprung(self._structure.add_imposed_motion(channel.axis), below, frequency_hz, _UNMODELLED_DAMPING)

    def _sprung(self, mass: Point, below: Point, frequency_hz: float, damping_ratio: float) -> Point:
        omega = math.tau * frequency_hz
        self._structure.elements.append(
            Element(upper=mass, lower=below, stiffness_n_per_m=omega**2, dashpot_n_s_per_m=2 * damping_ratio * omega)
        )
        return mass
