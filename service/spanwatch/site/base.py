"""What every table of the site file has in common."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Final, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

ID_PATTERN: Final = r"^[a-z0-9][a-z0-9_-]{0,63}$"

Id: TypeAlias = Annotated[str, Field(pattern=ID_PATTERN)]
# A key that is left out of a dump while it is unset keeps the digests of earlier site files as they were.
DisplayName: TypeAlias = Annotated[str | None, Field(min_length=1, max_length=80, exclude_if=lambda name: name is None)]
Positive: TypeAlias = Annotated[float, Field(gt=0)]
PlanPosition: TypeAlias = tuple[float, float]
KeyPath: TypeAlias = tuple[str | int, ...]


class Table(BaseModel):
    """The base of every TOML table that a user writes: frozen, and strict about its keys.

    A validator words its ValueError as "cause. Remedy", and the loader adds the file, the line and the key.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True, slots=True)
class KeyProblem:
    """One mistake in a TOML file, with the path of the key at which it stands."""

    path: KeyPath
    text: str  # "cause. Remedy"


class ProblemsError(ValueError):
    """Several mistakes that one validator found, each at its own key below the table."""

    def __init__(self, problems: Iterable[KeyProblem]) -> None:
        self.problems = tuple(problems)
        super().__init__(". ".join(problem.text for problem in self.problems))
