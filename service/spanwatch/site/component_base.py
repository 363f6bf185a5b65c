"""What every component of a site file has: its channels, its parts and its common keys."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from spanwatch.site.base import Id, Table
from spanwatch.site.tuning import Method, Tuning, unsuitable
from spanwatch.text import printable
from spanwatch.units import Axis

MAX_PARTS = 24  # in one component; a filter step costs the cube of this


@dataclass(frozen=True, slots=True)
class Channel:
    """One node's acceleration along one axis of the site's frame."""

    node_id: str
    axis: Axis

    def __str__(self) -> str:
        return f"{self.node_id}.{self.axis}"


@dataclass(frozen=True, slots=True, kw_only=True)
class Part:
    """One stiffness that a component estimates."""

    id: str
    name: str | None = None  # what people call it
    place: str  # its sensors and its position among them, which outlast a change of its id
    formerly: str | None
    design_frequency_hz: float  # of the site file's stiffness under the mass that it carries
    displacement_limit_m: float | None
    height_m: float | None = None
    has_frequency: bool = True  # if not, `design_frequency_hz` is nominal, and says nothing of the structure

    @property
    def title(self) -> str:
        return printable(self.name or self.id)


def natural_frequency_hz(stiffness_n_per_m: float, mass_kg: float) -> float:
    return math.sqrt(stiffness_n_per_m / mass_kg) / math.tau


class ComponentBase(Table):
    """The keys that every component has, and what every model must say of itself."""

    id: Id
    model: str
    damping_ratio: Annotated[float, Field(gt=0, lt=1)] = 0.05
    measured: bool = False
    method: Method = "ukf-rm"
    tuning: Tuning = Tuning()

    @property
    @abstractmethod
    def parts(self) -> tuple[Part, ...]: ...

    @property
    @abstractmethod
    def inputs(self) -> tuple[Channel, ...]:
        """The motion of the supports."""

    @property
    @abstractmethod
    def outputs(self) -> tuple[Channel, ...]:
        """The measured response."""

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.inputs + self.outputs

    @property
    def node_ids(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(channel.node_id for channel in self.channels))

    @model_validator(mode="after")
    def _method_suits_the_model(self) -> Self:
        if objection := unsuitable(self.method, self.model):
            raise ValueError(objection)
        return self

    @model_validator(mode="after")
    def _each_node_has_one_place(self) -> Self:
        for channel in self.outputs:
            if self.channels.count(channel) > 1:
                raise ValueError(
                    f"node {channel.node_id!r} stands in two places of one component. Give each its own node"
                )
        return self
