"""The `[[components]]` of a site file: one class for each mechanical model."""

from typing import Annotated, Final, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from spanwatch.site.base import DisplayName, Id, PlanPosition, Positive, Table
from spanwatch.site.component_base import MAX_PARTS, ComponentBase, natural_frequency_hz
from spanwatch.site.component_base import Channel as Channel
from spanwatch.site.component_base import Part as Part
from spanwatch.site.girder import Girder
from spanwatch.units import Axis

NOMINAL_FREQUENCY_HZ: Final = 2.0  # the unit for stiffness ratios, where neither a site file nor a record gives one


class OneMass(ComponentBase):
    """A mass on one spring, between a `base` node and a `top` node."""

    name: DisplayName = None
    axis: Axis
    base: Id
    top: Id
    mass_kg: Positive | None = None
    stiffness_n_per_m: Positive | None = None
    frequency_hz: Positive | None = None
    height_m: Positive | None = None  # turns displacement into drift
    displacement_limit_m: Positive | None = None
    formerly: Id | None = None  # the id under which its history is stored
    # Its sensors or its model are not confirmed, so it gets no verdict.
    guessed: Annotated[bool, Field(exclude_if=lambda guessed: not guessed)] = False

    @model_validator(mode="after")
    def _stiffness_is_given_once(self) -> Self:
        if self.frequency_hz is not None and self.stiffness_n_per_m is not None:
            raise ValueError("both frequency_hz and stiffness_n_per_m are given. Remove one of them")
        if self.stiffness_n_per_m is not None and self.mass_kg is None:
            raise ValueError("stiffness_n_per_m needs a mass. Give mass_kg with it, or frequency_hz in its place")
        if self.measured and not self.has_frequency:
            raise ValueError(
                "measured = true, but no stiffness is given. Give the measured frequency_hz, or remove measured"
            )
        return self

    @property
    def has_frequency(self) -> bool:
        """Whether the site file gives one, or a stiffness. If not, each event finds it in its own record."""
        return self.frequency_hz is not None or self.stiffness_n_per_m is not None

    @property
    def design_frequency_hz(self) -> float:
        if self.stiffness_n_per_m is not None and self.mass_kg is not None:
            return natural_frequency_hz(self.stiffness_n_per_m, self.mass_kg)
        return self.frequency_hz or NOMINAL_FREQUENCY_HZ

    def with_frequency(self, frequency_hz: float) -> Self:
        return self.model_copy(update={"frequency_hz": frequency_hz, "stiffness_n_per_m": None})

    @property
    def parts(self) -> tuple[Part, ...]:
        part = Part(
            id=self.id,
            name=self.name,
            place=f"{self.base} {self.top} {self.axis}",
            formerly=self.formerly,
            design_frequency_hz=self.design_frequency_hz,
            displacement_limit_m=self.displacement_limit_m,
            height_m=self.height_m,
            has_frequency=self.has_frequency,
        )
        return (part,)

    @property
    def inputs(self) -> tuple[Channel, ...]:
        return (Channel(self.base, self.axis),)

    @property
    def outputs(self) -> tuple[Channel, ...]:
        return (Channel(self.top, self.axis),)


class Pier(OneMass):
    """One mass on a linear spring."""

    model: Literal["pier"]


class Hysteresis(Table):
    """The shape of a Bouc-Wen loop: r' = v - |r|^n (beta |v| sign(r) + gamma v), with r in metres."""

    beta: Positive
    gamma: float
    n: Annotated[float, Field(ge=1, le=10)]

    @model_validator(mode="after")
    def _is_admissible(self) -> Self:
        if abs(self.gamma) > self.beta:
            raise ValueError(
                "with gamma outside -beta to beta the spring would make energy. Raise beta to at least |gamma|"
            )
        return self


class BoucWen(OneMass):
    """One mass on a spring that yields along a Bouc-Wen loop."""

    model: Literal["bouc-wen"]
    hysteresis: Hysteresis


class Degrading(OneMass):
    """One mass on a spring that yields and loses stiffness with its peak displacement."""

    model: Literal["degrading"]
    yield_displacement_m: Positive | None = None  # a starting guess; by default, that at 0.4 g


class BearingGroup(Table):
    """The bearings under a deck that share one support and one stiffness."""

    id: Id
    name: DisplayName = None
    support: Id
    positions_m: Annotated[tuple[PlanPosition, ...], Field(min_length=1, max_length=64)]
    stiffness_n_per_m: Positive  # of one bearing, the same in x and y
    displacement_limit_m: Positive | None = None
    formerly: Id | None = None


class Deck(ComponentBase):
    """A rigid span that moves in plan. Positions are from its centre of mass."""

    model: Literal["deck"]
    mass_kg: Positive
    inertia_kg_m2: Positive
    sensors: Annotated[dict[Id, PlanPosition], Field(min_length=1)]
    bearings: Annotated[tuple[BearingGroup, ...], Field(min_length=1, max_length=MAX_PARTS)]

    @model_validator(mode="after")
    def _is_held_against_turning(self) -> Self:
        if len({position for group in self.bearings for position in group.positions_m}) < 2:
            raise ValueError(
                "a span on one point is free to turn. Give the bearings at least two different positions_m"
            )
        return self

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple(
            Part(
                id=group.id,
                name=group.name,
                place=f"{group.support} {' '.join(sorted(self.sensors))} {sorted(group.positions_m)}",
                formerly=group.formerly,
                design_frequency_hz=natural_frequency_hz(
                    group.stiffness_n_per_m * len(group.positions_m), self.mass_kg
                ),
                displacement_limit_m=group.displacement_limit_m,
            )
            for group in self.bearings
        )

    @property
    def inputs(self) -> tuple[Channel, ...]:
        supports = dict.fromkeys(group.support for group in self.bearings)
        return tuple(Channel(node_id, axis) for node_id in supports for axis in ("x", "y"))

    @property
    def outputs(self) -> tuple[Channel, ...]:
        return tuple(Channel(node_id, axis) for node_id in self.sensors for axis in ("x", "y"))


class Level(Table):
    """One mass of a chain, with the spring below it."""

    id: Id
    name: DisplayName = None
    mass_kg: Positive
    stiffness_n_per_m: Positive  # of the spring below this mass
    node: Id | None = None
    height_m: Positive | None = None
    displacement_limit_m: Positive | None = None
    formerly: Id | None = None


class Chain(ComponentBase):
    """Masses in a row, from the bottom up."""

    model: Literal["chain"]
    axis: Axis
    base: Id
    levels: Annotated[tuple[Level, ...], Field(min_length=1, max_length=MAX_PARTS)]

    @model_validator(mode="after")
    def _has_a_sensor(self) -> Self:
        if not self.outputs:
            raise ValueError("none of its levels has a sensor. Give at least one level a node")
        return self

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple(
            Part(
                id=level.id,
                name=level.name,
                place=f"{' '.join(self.node_ids)} {self.axis} level {number}",
                formerly=level.formerly,
                design_frequency_hz=natural_frequency_hz(level.stiffness_n_per_m, level.mass_kg),
                displacement_limit_m=level.displacement_limit_m,
                height_m=level.height_m,
            )
            for number, level in enumerate(self.levels, 1)
        )

    @property
    def inputs(self) -> tuple[Channel, ...]:
        return (Channel(self.base, self.axis),)

    @property
    def outputs(self) -> tuple[Channel, ...]:
        return tuple(Channel(level.node, self.axis) for level in self.levels if level.node)


Component: TypeAlias = Annotated[Pier | BoucWen | Degrading | Deck | Chain | Girder, Field(discriminator="model")]
