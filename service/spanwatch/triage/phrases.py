"""Figures and lists of ids as they stand in a sentence."""

from collections.abc import Sequence
from typing import Final

from spanwatch.results.event import ASPECT_ADVERBS, Aspect
from spanwatch.text import listed
from spanwatch.units import G_M_S2

CAVEAT: Final = "A verdict sets inspection priorities. It does not replace an inspection."
MOST_NAMED: Final = 3  # ids in one line
DIRECTIONS: Final[dict[Aspect, str]] = {"x": "longitudinal", "y": "transverse", "post_yield": "post-yield"}


def stiffness_in(aspect: Aspect | None) -> str:
    """As in `transverse stiffness`. Only a girder's parts have a direction."""
    return f"{DIRECTIONS[aspect]} stiffness" if aspect else "stiffness"


def in_direction(words: str, aspect: Aspect | None) -> str:
    """As in `softer transversely`."""
    return f"{words} {ASPECT_ADVERBS[aspect]}" if aspect else words


def percent(share: float) -> str:
    """A change, signed, as in `-30%`."""
    rounded = round(share * 100)
    return f"{rounded:+d}%".replace("-", "\N{MINUS SIGN}") if rounded else "0%"


def percent_range(interval: tuple[float, float]) -> str:
    """As in `-31% to -29%`, rounded as in the reason that stands beside it."""
    return " to ".join(map(percent, interval))


def shaking_of(pga_m_s2: float | None, *, is_strong: bool = False) -> str:
    if pga_m_s2 is None:
        return "shaking of unknown strength"
    return f"{'strong ' * is_strong}shaking of {pga_m_s2 / G_M_S2:.2g} g"


def named(ids: Sequence[str], conjunction: str = "and") -> str:
    return listed(ids, conjunction, limit=MOST_NAMED)
