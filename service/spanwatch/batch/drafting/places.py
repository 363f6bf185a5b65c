"""Where on a bridge a channel's sensor is, as far as its header or its name says."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from spanwatch.records.matching import loosely
from spanwatch.records.placement import LONGITUDINAL, TRANSVERSE, UP, Placement
from spanwatch.records.sample_buffer import SpooledChannel

Level: TypeAlias = Literal["base", "top", "deck", "ground"]

# In the order in which they are tried: a pile cap is no cap, and "deck, near west abutment" is not on the ground.
_LEVELS: tuple[tuple[Level, str], ...] = (
    ("base", r"base|footing|foundation|pile ?cap|bottom|foot|gr(ou)?nd level"),
    ("top", r"top|cap|head"),
    ("deck", r"deck|girder|span|superstructure|soffit|floor|roof"),
    ("ground", r"free ?field|gr(ou)?nd|abutment|abut|embankment|seat|borehole|downhole"),
)
_SIDE = r"north|south|east|west|middle|center|centre|central"
_SUPPORTS = tuple(
    rf"\b(?:({_SIDE}) )?(?:{kind})(?: ?(?:no )?([a-z]?\d+[a-z]?))?\b" for kind in ("bent|pier|tower", "column")
)
_BEARINGS = r"\b(bearing|isolator|isolation)s?\b"
_DIRECTIONS_OF_AXES = {"x": LONGITUDINAL, "y": TRANSVERSE, "z": UP}


@dataclass(frozen=True, slots=True, kw_only=True)
class PlacedChannel:
    """One channel of a record, with what is known of its sensor."""

    name: str
    sensor: str  # its stated location, or else its name without the axis
    placement: Placement  # as stated, but with the direction that an axis in its name implies
    is_direction_stated: bool
    is_unit_stated: bool
    level: Level | None
    support: str | None  # the pier that it belongs to, as a key. Empty for one with no number or side
    support_title: str | None  # as the header calls that pier

    @property
    def is_near_bearings(self) -> bool:
        return bool(re.search(_BEARINGS, _words(self.sensor)))

    def is_parallel_to(self, other: "PlacedChannel") -> bool:
        """False if either direction is unknown."""
        own, others = self.placement.azimuth_deg, other.placement.azimuth_deg
        if own is not None and others is not None:
            return (own - others) % 180 == 0
        return self.placement.direction is not None and self.placement.direction == other.placement.direction


def placed(channel: SpooledChannel) -> PlacedChannel:
    stated = channel.placement
    with_axis = re.fullmatch(r"(.+)\.([xyz])", loosely(channel.name))
    sensor = stated.location or (with_axis[1].replace(".", "-") if with_axis else channel.name)
    words = _words(sensor)
    level = next((level for level, pattern in _LEVELS if re.search(rf"\b({pattern})\b", words)), None)
    support, title = _stated_support(words) if stated.location else (_rest_of_name(words), None)
    direction = stated.direction or (_DIRECTIONS_OF_AXES[with_axis[2]] if with_axis else None)
    return PlacedChannel(
        name=channel.name,
        sensor=sensor,
        placement=Placement(station=stated.station, location=stated.location, direction=direction),
        is_direction_stated=stated.direction is not None,
        is_unit_stated=channel.states_units,
        level=level,
        support=support,
        support_title=title,
    )


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def _stated_support(words: str) -> tuple[str | None, str | None]:
    found = next(filter(None, (re.search(pattern, words) for pattern in _SUPPORTS)), None)
    if found is None:
        return None, None
    return found[2] or re.sub("cent.*", "middle", found[1] or ""), found[0].title()


def _rest_of_name(words: str) -> str:
    """Both `footing-2` and `pier-2-cap` belong to `2`."""
    known = "|".join([*(pattern for _, pattern in _LEVELS), "pier|bent|column|of"])
    return " ".join(re.sub(rf"\b({known})(?=\b|\d)", " ", words).split())
