"""Which components of a site stand on a node that another moves, and so push back on it."""

from typing import Final

from spanwatch.site.components import Chain, Component, Deck, OneMass
from spanwatch.site.girder import Girder
from spanwatch.site.schema import Site

_NEGLIGIBLE_SHARE: Final = 0.01  # of the carrier's mass, as a lamp post on a span


def mass_of(component: Component | OneMass) -> float | None:
    """In kg. None for a pier that is given by its frequency alone."""
    match component:
        case OneMass() | Deck():
            return component.mass_kg
        case Chain():
            return sum(level.mass_kg for level in component.levels)
        case Girder():
            return component.deck_mass_kg


def standing_on(site: Site, carrier: Component | OneMass) -> list[Component]:
    """Those that load it in a direction that it describes. A girder has all that it carries in its own segments."""
    if isinstance(carrier, Girder):
        return []
    moved, least_kg = set(carrier.outputs), _NEGLIGIBLE_SHARE * (mass_of(carrier) or 0.0)
    above = (one for one in site.components if not moved.isdisjoint(one.inputs))
    return [one for one in above if (mass_kg := mass_of(one)) is None or mass_kg > least_kg]
