"""One bridge, as its site file describes it."""

from typing import Annotated, Final, Self, get_args

from pydantic import Field, model_validator

from spanwatch.errors import InputError
from spanwatch.site.agreement import find_disagreements
from spanwatch.site.alerting import Alerting
from spanwatch.site.ambient import AmbientSettings
from spanwatch.site.base import Id, KeyProblem, ProblemsError, Table
from spanwatch.site.components import Component, Part
from spanwatch.site.nodes import Node
from spanwatch.site.trigger import Trigger
from spanwatch.site.tuning import Method, unsuitable
from spanwatch.text import not_a_choice

MAX_NODES: Final = 1000
MAX_COMPONENTS: Final = 500


class VerdictSettings(Table):
    """The `[verdict]` table: the share of the baseline whose loss is reported."""

    loss: Annotated[float, Field(gt=0, lt=0.5)] = 0.15


class Site(Alerting):
    """One bridge: its nodes, the components fitted to them, and its settings."""

    id: Id
    name: Annotated[str, Field(max_length=200)] | None = None
    nodes: Annotated[tuple[Node, ...], Field(min_length=1, max_length=MAX_NODES)]
    components: Annotated[tuple[Component, ...], Field(min_length=1, max_length=MAX_COMPONENTS)]
    trigger: Trigger = Trigger()
    ambient: AmbientSettings = AmbientSettings()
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

    def with_method(self, method: str) -> Self:
        """The same site with one estimator for every component."""
        if method not in get_args(Method):
            raise InputError(f"--method: {not_a_choice(method, get_args(Method))}")
        components = tuple(component.model_copy(update={"method": method}) for component in self.components)
        for component in components:
            if complaint := unsuitable(component.method, component.model):
                raise InputError(f"--method, component {component.id!r}: {complaint}.")
        return self.model_copy(update={"components": components})

    @model_validator(mode="after")
    def _entries_agree(self) -> Self:
        problems = list(find_disagreements(dict(enumerate(self.node_ids)), dict(enumerate(self.components))))
        if not self.ground_nodes:
            remedy = 'Give one on a footing or abutment role = "ground"'
            problems.append(KeyProblem(("nodes",), f"no node can detect an earthquake. {remedy}"))
        if problems:
            raise ProblemsError(problems)
        return self
