"""What each of a site's parts is called, and what kind of part it is."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from spanwatch.site import Site
from spanwatch.site.components import BoucWen, Chain, Component, Deck
from spanwatch.site.girder import Girder

PartKind: TypeAlias = Literal["pier", "bearings", "isolators", "abutment", "level", "yielding"]


@dataclass(frozen=True, slots=True)
class PartLabels:
    """Display names and kinds by part id. A part that the site file no longer has goes by its id, and has no kind."""

    names: Mapping[str, str] = field(default_factory=dict)
    kinds: Mapping[str, PartKind] = field(default_factory=dict)

    @staticmethod
    def of(site: Site) -> "PartLabels":
        return PartLabels(site.part_names, dict(kind for one in site.components for kind in _kinds(one)))

    def name(self, part_id: str) -> str:
        return self.names.get(part_id, part_id)

    def names_of(self, part_ids: Iterable[str]) -> list[str]:
        return [self.name(part_id) for part_id in part_ids]


def _kinds(component: Component) -> Iterator[tuple[str, PartKind]]:
    if isinstance(component, Girder):
        yield from ((one.id, "isolators" if one.loop else one.kind) for one in component.supports)
    elif isinstance(component, Deck):
        yield from ((group.id, "bearings") for group in component.bearings)
    elif isinstance(component, Chain):
        yield from ((level.id, "level") for level in component.levels)
    else:
        yield component.id, "yielding" if isinstance(component, BoucWen) else "pier"
