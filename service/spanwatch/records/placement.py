"""Where a file says that a channel's sensor is, and which way it points."""

import re
from dataclasses import dataclass

from spanwatch.text import printable

LONGITUDINAL, TRANSVERSE, UP, DOWN = "longitudinal", "transverse", "up", "down"

_WORDS = {
    LONGITUDINAL: ("long", "longitudinal", "lon", "l"),
    TRANSVERSE: ("tran", "trans", "transverse", "t"),
    UP: ("up", "v", "vert", "vertical", "ud", "z"),
    DOWN: ("down", "dwn", "dn"),
    "0°": ("n", "ns", "north"),
    "90°": ("e", "ew", "east"),
    "180°": ("s", "sn", "south"),
    "270°": ("w", "we", "west"),
}
_DIRECTIONS = {word: direction for direction, words in _WORDS.items() for word in words}


@dataclass(frozen=True, slots=True, kw_only=True)
class Placement:
    """What a header states of a sensor. Each field is None where it states nothing."""

    station: str | None = None  # the name of the structure or site
    location: str | None = None  # in the publisher's words, as in "Middle Bent: Top of Column"
    direction: str | None = None  # "longitudinal", "transverse", "up", "down", or an azimuth such as "270°"

    @property
    def azimuth_deg(self) -> float | None:
        """Clockwise from north."""
        return float(self.direction[:-1]) if self.direction and self.direction.endswith("°") else None

    @property
    def is_vertical(self) -> bool:
        return self.direction in (UP, DOWN)


UNSTATED = Placement()


def stated(*, station: str | None = None, location: str | None = None, direction: str | None = None) -> Placement:
    """From a header's own text, as in `270 DEG`, `Tran`, `N-S` or `N45E`. Any other direction is unstated."""
    return Placement(station=_tidy(station), location=_tidy(location), direction=_direction(direction or ""))


def seed_direction(code: str) -> str | None:
    """The last letter of a SEED channel code, if it names a direction and does not just number an axis."""
    return code[-1] if len(code) == 3 and code[-1] in "ZNE" else None


def _tidy(text: str | None) -> str | None:
    return printable(" ".join((text or "").split())) or None


def _direction(text: str) -> str | None:
    word = re.sub(r"[\s-]", "", text.lower())
    if azimuth := re.fullmatch(r"(\d{1,3}(?:\.\d+)?)(?:deg|degrees|°)?", word):
        return f"{float(azimuth[1]) % 360:g}°" if float(azimuth[1]) <= 360 else None
    if bearing := re.fullmatch(r"([ns])(\d\d?)([ew])", word):
        turn = int(bearing[2]) if bearing[1] + bearing[3] in ("ne", "sw") else -int(bearing[2])
        return f"{(turn + (180 if bearing[1] == 's' else 0)) % 360}°"
    return _DIRECTIONS.get(word)
