"""A girder's modes of vibration in plan, in the form in which they are drawn."""

from typing import Literal

from spanwatch.results.event import Result


class SegmentShape(Result):
    """The motion of one deck segment's centre line in a mode. The deck's largest is 1."""

    at_m: list[float]  # along the deck, as in the site file
    x: list[float]
    y: list[float]


class ModeShape(Result):
    """One undamped mode of a girder's model."""

    number: int  # from 1, among all of the model's modes
    frequency_hz: float
    direction: str  # in which the deck moves most: "longitudinal" or "transverse"
    mass_share: float  # the effective modal mass in that direction, as a share of the whole
    segments: list[SegmentShape]


class GirderModes(Result):
    """The main modes in which a girder's deck moves, lowest first."""

    component: str
    stiffnesses: Literal["site_file", "measured"]
    supports_m: list[float]  # where the deck is carried
    modes: list[ModeShape]
