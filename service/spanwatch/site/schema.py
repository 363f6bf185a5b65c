"""One bridge, as its site file describes it."""

from datetime import UTC, datetime, tzinfo
from typing import Annotated, Final, Self, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from spanwatch.errors import InputError
from spanwatch.site.agreement import find_disagreements
from spanwatch.site.alerting import Alerting
from spanwatch.site.ambient import AmbientSettings
from spanwatch.site.base import Id, KeyProblem, ProblemsError, Table
from spanwatch.site.bridge import BridgeSettings
from spanwatch.site.components import Component, Part
from spanwatch.site.nodes import Node
from spanwatch.site.trigger import Trigger
from spanwatch.site.tuning import Method, unsuitable
from spanwatch.text import nearest, not_a_choice, quoted
from spanwatch.times import clock_time

MAX_NODES: Final = 1000
MAX_COMPONENTS: Final = 500


class VerdictSettings(Table):
    """The `[verdict]` table: the share of the baseline whose loss is reported."""

    loss: Annotated[float, Field(gt=0, lt=0.5)] = 0.15


class Site(Alerting):
    """One bridge: its nodes, the components fitted to them, and its settings."""

    id: Id
    name: Annotated[str, Field(max_length=200)] | None = None
    time_zone: Annotated[str | None, Field(exclude_if=lambda zone: zone is None)] = None  # as in "America/Los_Angeles"
    nodes: Annotated[tuple[Node, ...], Field(min_length=1, max_length=MAX_NODES)]
    components: Annotated[tuple[Component, ...], Field(min_length=1, max_length=MAX_COMPONENTS)]
    bridge: BridgeSettings = BridgeSettings()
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

    @property
    def part_names(self) -> dict[str, str]:
        """The display names, by id, of the parts that have one."""
        return {part.id: part.title for part in self.parts if part.name}

    @property
    def zone(self) -> tzinfo:
        return ZoneInfo(self.time_zone) if self.time_zone else UTC

    def clock_time(self, moment: datetime) -> str:
        """As people at the bridge tell it, as in `2022-12-20 02:34:24 PST`."""
        return clock_time(moment, self.zone)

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

    @field_validator("time_zone")
    @classmethod
    def _zone_exists(cls, name: str | None) -> str | None:
        try:
            return (name and ZoneInfo(name).key) or None
        except (KeyError, ValueError, OSError):
            zones = sorted(available_timezones())
            by_city = {zone.rpartition("/")[2]: zone for zone in zones}
            meant = by_city.get(nearest(str(name).rpartition("/")[2].replace(" ", "_"), by_city) or "")
            remedy = f"Did you mean {meant!r}?" if meant else 'Use its IANA name, such as "America/Los_Angeles"'
            raise ValueError(f"there is no time zone {quoted(str(name))}. {remedy}") from None

    @model_validator(mode="after")
    def _entries_agree(self) -> Self:
        problems = list(find_disagreements(dict(enumerate(self.node_ids)), dict(enumerate(self.components))))
        if not self.ground_nodes:
            remedy = 'Give one on a footing or abutment role = "ground"'
            problems.append(KeyProblem(("nodes",), f"no node can detect an earthquake. {remedy}"))
        if problems:
            raise ProblemsError(problems)
        return self
