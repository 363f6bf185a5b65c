"""One bridge, as its site file describes it."""

from collections import Counter
from typing import Annotated, Self

from pydantic import Field, model_validator

from spanwatch.site.alerting import Alerting
from spanwatch.site.base import Id, Table
from spanwatch.site.components import Component, Part
from spanwatch.site.nodes import Node
from spanwatch.site.trigger import Trigger


class VerdictSettings(Table):
    loss: Annotated[float, Field(gt=0, lt=0.5)] = 0.15


class Site(Alerting):
    id: Id
    name: Annotated[str, Field(max_length=200)] | None = None
    nodes: Annotated[tuple[Node, ...], Field(min_length=1, max_length=1000)]
    components: Annotated[tuple[Component, ...], Field(min_length=1, max_length=500)]
    trigger: Trigger = Trigger()
    verdict: VerdictSettings = VerdictSettings()

    @property
    def title(self) -> str:
        return self.name or self.id

    @property
    def node_ids(self) -> tuple[str, ...]:
        return tuple(node.id for node in self.nodes)

    @property
    def ground_nodes(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.role == "ground")

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple(part for component in self.components for part in component.parts)

    def node(self, node_id: str) -> Node:
        return self.nodes[self.node_ids.index(node_id)]

    @model_validator(mode="after")
    def _ids_agree(self) -> Self:
        for kind, entries in (("node", self.nodes), ("component", self.components), ("part", self.parts)):
            repeated, count = Counter(entry.id for entry in entries).most_common(1)[0]
            if count > 1:
                raise ValueError(f"{count} {kind}s have the id {repeated!r}. Give each its own")
        for component in self.components:
            for node_id in component.node_ids:
                if node_id not in self.node_ids:
                    raise ValueError(f"component {component.id!r} uses node {node_id!r}. Add it under [[nodes]]")
        if not self.ground_nodes:
            raise ValueError('no node can detect an earthquake. Give one on a footing or abutment role = "ground"')
        return self
