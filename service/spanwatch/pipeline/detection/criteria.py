"""Every tuned number behind the trigger's background. ../README.md states the rules that use them."""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True, slots=True, kw_only=True)
class Steadiness:
    """One way in which vibration shows itself to be lasting: it peaks alike in several time windows running."""

    windows: int
    window_s: int
    max_spread: float  # of the highest peak over the lowest
    max_level_m_s: float = float("inf")


@dataclass(frozen=True, slots=True, kw_only=True)
class BackgroundCriteria:
    """When vibration is a node's background, and what the trigger then asks of that node. Factors are on intensity."""

    block_s: int = 5  # the level's peak is kept for each
    # A machine. An earthquake's intensity changes by more than this from one second to the next.
    constant: Steadiness = Steadiness(windows=12, window_s=5, max_spread=1.15)
    # Traffic or a sensor's noise, up to a PGA of about 0.01 g. To cut so weak an earthquake short loses nothing.
    weak: Steadiness = Steadiness(windows=4, window_s=30, max_spread=3.0, max_level_m_s=3e-4)
    # Anything else. This takes five minutes at one level, and the greatest earthquakes keep theirs for about three.
    irregular: Steadiness = Steadiness(windows=7, window_s=60, max_spread=2.0)
    memory_s: int = 60  # the background is the peak over this, so it outlasts a shorter pause in the works
    trigger_factor: float = 3.0  # over the background, which steady random vibration does not reach
    release_factor: float = 1.5  # half of that, as in the site file's defaults
    min_felt_share: float = 0.1  # of the strongest node's level. A node that could not feel this has no veto
    damaging_m_s: float = 0.01  # the level at a PGA of about 0.05 g, below which bridges are not damaged
    opening_s: float = 2.5  # a trigger this soon after the first sample shows shaking that was there before it
    min_opening_s: int = 15  # of constant vibration from the first sample: a record's usual pre-event memory
    max_opening_spread: float = 4.0  # between blocks. More is an earthquake's rise or decay
    max_replay_s: int = 1800  # a background that was last steady longer ago is not worth a restart's time


BACKGROUND: Final = BackgroundCriteria()
