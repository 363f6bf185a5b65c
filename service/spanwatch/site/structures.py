"""The components of a site that vibrate as one, because one stands on another."""

from dataclasses import dataclass
from functools import cached_property

from spanwatch.site.components import Channel, Component, Part
from spanwatch.site.schema import Site
from spanwatch.site.stacking import standing_on


@dataclass(frozen=True)
class VibratingStructure:
    """One component, or a stack of them. Its modes are identified together."""

    components: tuple[Component, ...]

    @property
    def id(self) -> str:
        return self.components[0].id

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        return tuple(part for component in self.components for part in component.parts)

    @cached_property
    def outputs(self) -> tuple[Channel, ...]:
        return tuple(dict.fromkeys(channel for component in self.components for channel in component.outputs))

    @cached_property
    def supports(self) -> tuple[Channel, ...]:
        """The inputs that none of its own components moves."""
        inputs = (channel for component in self.components for channel in component.inputs)
        return tuple(channel for channel in dict.fromkeys(inputs) if channel not in self.outputs)


def structures_of(site: Site) -> tuple[VibratingStructure, ...]:
    """In the order of the site file. Each component is in exactly one."""
    groups = {component.id: {component.id} for component in site.components}
    for carrier in site.components:
        for carried in standing_on(site, carrier):
            joined = groups[carrier.id] | groups[carried.id]
            groups |= dict.fromkeys(joined, joined)
    members = dict.fromkeys(frozenset(group) for group in groups.values())
    return tuple(VibratingStructure(tuple(one for one in site.components if one.id in ids)) for ids in members)
