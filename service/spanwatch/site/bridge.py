"""Where a bridge stands in its owner's network."""

from typing import Annotated, Final, Literal, Self, TypeAlias

from pydantic import AfterValidator, Field, model_validator

from spanwatch.site.base import Table

Importance: TypeAlias = Literal["critical", "essential", "standard"]
IMPORTANCES: Final[tuple[Importance, ...]] = ("critical", "essential", "standard")
HAZUS_CLASSES: Final = tuple(f"HWB{number}" for number in range(1, 29))


def hazus_class_of(text: str) -> str:
    """From `HWB12`, `hwb 12` or `12`."""
    name = "HWB" + text.upper().removeprefix("HWB").strip(" -_").lstrip("0")
    if name not in HAZUS_CLASSES:
        raise ValueError("this is not a Hazus class of highway bridge. Write one from HWB1 to HWB28")
    return name


class BridgeSettings(Table):
    """The `[bridge]` table: its position, route, importance and Hazus class, for the list of a whole network."""

    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude_deg: Annotated[float, Field(ge=-180, le=180)] | None = None
    route: Annotated[str, Field(max_length=200)] | None = None
    importance: Importance | None = None
    hazus_class: Annotated[str, AfterValidator(hazus_class_of)] | None = None

    @model_validator(mode="after")
    def _position_is_whole(self) -> Self:
        if (self.latitude_deg is None) != (self.longitude_deg is None):
            raise ValueError("half of a position is given. Give both latitude_deg and longitude_deg, or neither")
        return self
