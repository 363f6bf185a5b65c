"""The `girder` of a site file: a whole bridge, as deck segments on supports. Positions are metres along the deck."""

import math
from typing import Annotated, Final, Literal, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from spanwatch.site.base import Id, Positive, ProblemsError, Table
from spanwatch.site.component_base import Channel, ComponentBase, Part, natural_frequency_hz
from spanwatch.site.drawings import PlanAxis
from spanwatch.site.girder_checks import find_problems
from spanwatch.site.supports import Skew, Support, number_or_table

MAX_SPANS: Final = 12
MAX_SUPPORTS: Final = 3 * MAX_SPANS - 1  # simple spans: two lines of bearings each, and the piers between
MAX_SENSORS: Final = 64
PLAN: Final[tuple[PlanAxis, ...]] = ("x", "y")
_REACH_M: Final = 0.01  # beyond a segment's end, for positions that were rounded

PlanAxes: TypeAlias = Annotated[tuple[PlanAxis, ...], Field(min_length=1, max_length=2)]


class DeckSegment(Table):
    """A length of continuous deck, with a joint between it and the next."""

    from_m: float
    to_m: float
    mass_kg_per_m: Positive
    width_m: Positive
    bending_stiffness_n_m2: Positive  # EI in plan
    torsional_stiffness_n_m2: Positive | None = None  # GJ

    @property
    def length_m(self) -> float:
        return self.to_m - self.from_m

    @property
    def mass_kg(self) -> float:
        return self.mass_kg_per_m * self.length_m


class DeckSensor(Table):
    """Where a node sits on the deck, how it is turned in plan, and which of its axes measure."""

    at_m: float
    offset_m: float = 0.0  # from the centre line, towards +y
    angle_deg: Annotated[float, Field(ge=-360, le=360)] = 0.0  # from the site's x to the node's, anticlockwise
    axes: PlanAxes | None = None  # None: all that the girder monitors

    def direction(self, axis: PlanAxis) -> tuple[float, float]:
        """Of that channel, as a unit vector in the site's frame."""
        angle = math.radians(self.angle_deg + (90 if axis == "y" else 0))
        return round(math.cos(angle), 12), round(math.sin(angle), 12)


_Position: TypeAlias = Annotated[
    Annotated[float, Tag("number")] | Annotated[DeckSensor, Tag("table")], Discriminator(number_or_table)
]


class Girder(ComponentBase):
    """A deck that bends in plan and twists, on piers, bearings and abutments that each have their own ground motion."""

    model: Literal["girder"]
    axes: PlanAxes = PLAN
    skew_deg: Skew = 0.0  # from the site's y to the supports' lines, anticlockwise
    segments: Annotated[tuple[DeckSegment, ...], Field(min_length=1, max_length=MAX_SPANS)]
    sensors: Annotated[dict[Id, _Position], Field(min_length=1, max_length=MAX_SENSORS)]
    supports: Annotated[tuple[Support, ...], Field(min_length=1, max_length=MAX_SUPPORTS)]

    @model_validator(mode="after")
    def _stands(self) -> Self:
        if problems := find_problems(self):
            raise ProblemsError(problems)
        return self

    @property
    def deck_mass_kg(self) -> float:
        return sum(segment.mass_kg for segment in self.segments)

    @property
    def deck_sensors(self) -> dict[str, DeckSensor]:
        return {
            node_id: place if isinstance(place, DeckSensor) else DeckSensor(at_m=place)
            for node_id, place in self.sensors.items()
        }

    def segments_at(self, at_m: float) -> list[int]:
        """The indices of those that reach there: two at a joint that has no gap."""
        return [i for i, one in enumerate(self.segments) if one.from_m - _REACH_M <= at_m <= one.to_m + _REACH_M]

    def pier_under(self, support: Support) -> Support | None:
        return next((one for one in self.supports if one.id == support.base and one.kind == "pier"), None)

    def bearings_on(self, pier: Support) -> list[Support]:
        return [one for one in self.supports if one.kind == "bearings" and one.base == pier.id]

    def is_built_in(self, support: Support) -> bool:
        return support.kind == "pier" and not self.bearings_on(support)

    def skew_of(self, support: Support) -> float:
        return self.skew_deg if support.skew_deg is None else support.skew_deg

    def stiffness_of(self, support: Support, axis: PlanAxis) -> float:
        """In N/m, along the support's own axis. Zero where it slides, or where none is given."""
        return support.stiffness_along(axis, is_built_in=self.is_built_in(support)) or 0.0

    def axes_of(self, support: Support) -> tuple[PlanAxis, ...]:
        """The monitored directions in which it has a stiffness."""
        return tuple(axis for axis in self.axes if self.stiffness_of(support, axis))

    def design_frequency_hz(self, support: Support, axis: PlanAxis) -> float:
        """Of the whole deck on this support alone. Accelerations show only stiffness over mass."""
        return natural_frequency_hz(self.stiffness_of(support, axis), self.deck_mass_kg)

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple(
            Part(
                id=support.id,
                name=support.name,
                place=f"{(self.pier_under(support) or support).base} {support.kind} at {support.at_m:g}",
                formerly=support.formerly,
                design_frequency_hz=self.design_frequency_hz(support, max(self.axes_of(support))),
                displacement_limit_m=support.displacement_limit_m,
                height_m=support.height_m,
            )
            for support in self.supports
        )

    @property
    def inputs(self) -> tuple[Channel, ...]:
        bases = dict.fromkeys(support.base for support in self.supports if not self.pier_under(support))
        return tuple(Channel(node_id, axis) for node_id in bases for axis in self.axes)

    @property
    def outputs(self) -> tuple[Channel, ...]:
        on_deck = [Channel(name, axis) for name, one in self.deck_sensors.items() for axis in one.axes or self.axes]
        return (*on_deck, *(Channel(one.top, axis) for one in self.supports if one.top for axis in self.axes))
