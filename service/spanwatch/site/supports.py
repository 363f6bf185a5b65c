"""The `supports` of a girder: piers, lines of bearings and integral abutments."""

from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Self, TypeAlias

from pydantic import Discriminator, Field, Tag, model_validator

from spanwatch.site.base import DisplayName, Id, KeyProblem, Positive, ProblemsError, Table
from spanwatch.site.drawings import Isolators, PierColumns, PlanAxis, RubberPads

SupportKind: TypeAlias = Literal["pier", "bearings", "abutment"]
Skew: TypeAlias = Annotated[float, Field(ge=-70, le=70)]

_OWN_KEYS: dict[SupportKind, tuple[str, ...]] = {
    "pier": ("top", "mass_kg", "height_m", "columns"),
    "bearings": ("yield_force_n", "post_yield_ratio", "rubber", "isolators"),
    "abutment": (),
}


def number_or_table(value: object) -> str:
    """Which of its two forms a key has, so that only the mistakes of that form are reported."""
    return "table" if isinstance(value, dict | Table) else "number"


class PlanStiffness(Table):
    """A stiffness in N/m for each direction. Zero is a direction in which bearings slide freely."""

    x: Annotated[float, Field(ge=0)] | None = None
    y: Annotated[float, Field(ge=0)] | None = None


class BilinearLoop(NamedTuple):
    """Where a line of isolators yields, and the share of its elastic stiffness that it has from there on."""

    yield_force_n: float
    post_yield_ratio: float


class Support(Table):
    """One part of a girder. On a skew, its `y` runs along its own line and its `x` square to that."""

    id: Id
    name: DisplayName = None
    kind: SupportKind
    at_m: float
    base: Id
    stiffness_n_per_m: (
        Annotated[
            Annotated[Positive, Tag("number")] | Annotated[PlanStiffness, Tag("table")], Discriminator(number_or_table)
        ]
        | None
    ) = None
    skew_deg: Skew | None = None  # in place of the girder's
    displacement_limit_m: Positive | None = None
    formerly: Id | None = None

    top: Id | None = None
    mass_kg: Positive | None = None
    height_m: Positive | None = None
    columns: PierColumns | None = None

    yield_force_n: Positive | None = None
    post_yield_ratio: Annotated[float, Field(gt=0, lt=1)] | None = None
    rubber: RubberPads | None = None
    isolators: Isolators | None = None

    @property
    def loop(self) -> BilinearLoop | None:
        """Of isolators. None for any other support."""
        source = self.isolators or self
        if source.yield_force_n is None or source.post_yield_ratio is None:
            return None
        return BilinearLoop(source.yield_force_n, source.post_yield_ratio)

    def stiffness_along(self, axis: PlanAxis, *, is_built_in: bool) -> float | None:
        """In N/m. None if the site file gives none for that direction."""
        if self.columns and self.height_m:
            return self.columns.stiffness_n_per_m(axis, self.height_m, is_built_in=is_built_in)
        if bearings := self.rubber or self.isolators:
            return bearings.stiffness_n_per_m
        given = self.stiffness_n_per_m
        return (given.x if axis == "x" else given.y) if isinstance(given, PlanStiffness) else given

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if problems := list(self._foreign_keys()) or list(self._missing_or_doubled_keys()):
            raise ProblemsError(problems)
        return self

    def _foreign_keys(self) -> Iterator[KeyProblem]:
        for kind, keys in _OWN_KEYS.items():
            for key in keys:
                if kind != self.kind and getattr(self, key) is not None:
                    yield KeyProblem((key,), f'only kind "{kind}" takes this key. Remove it, or change the kind')

    def _missing_or_doubled_keys(self) -> Iterator[KeyProblem]:
        sources = ["stiffness_n_per_m", *(k for k in ("columns", "rubber", "isolators") if k in _OWN_KEYS[self.kind])]
        given = [key for key in sources if getattr(self, key) is not None]
        if not given:
            yield KeyProblem((), f"its stiffness is not known. Give {' or '.join(sources)}")
        if len(given) > 1:
            yield KeyProblem((given[1],), f"{given[0]} already gives its stiffness. Remove one of them")
        if self.columns and self.height_m is None:
            yield KeyProblem(("columns",), "their stiffness depends on their height. Give the pier height_m")
        if (self.yield_force_n is None) != (self.post_yield_ratio is None):
            yield KeyProblem((), "isolators need both yield_force_n and post_yield_ratio. Give both, or neither")
        elif self.isolators and self.yield_force_n:
            yield KeyProblem(("yield_force_n",), "isolators already gives the loop. Remove one of them")
