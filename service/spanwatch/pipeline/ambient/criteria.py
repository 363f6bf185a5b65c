"""Every tuned number behind the windows of ambient vibration."""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True, slots=True, kw_only=True)
class ScheduleCriteria:
    """Where windows begin and end."""

    shortest_s: int = 45  # some 50 cycles of a bridge's first mode; the minute before a trigger holds that much
    before_trigger_s: int = 5  # shaking builds up for some seconds before it opens an event
    longest_gap_s: int = 60  # of all nodes at once; after a longer one a new window begins

    first_after_event_s: int = 120
    extensions: tuple[float, ...] = (1.0, 1.5, 2.0)  # tried in turn, so the first answer takes four minutes at most
    follow_up_s: float = 3600.0  # most of a recovery happens in the first hour
    sharp_error: float = 0.0075  # of a frequency. It is 1.5% of stiffness, a tenth of the loss that is usually reported


@dataclass(frozen=True, slots=True, kw_only=True)
class SamplingCriteria:
    """How fast the samples of a window are kept."""

    rates_hz: tuple[int, ...] = (25, 50)  # each divides the grid's; a bridge's modes above 20 Hz are local ones
    usable_share: float = 0.4  # of a sampling rate; above it lie the flanks of anti-alias and resampling filters
    headroom: float = 3.0  # over the site file's frequencies: they are guesses, and parts act together
    unstated_hz: float = 6.0  # where the site file gives no frequency: that of a short, stiff pier


@dataclass(frozen=True, slots=True, kw_only=True)
class QualityCriteria:
    """Which nodes and seconds of a window are left out."""

    least_presence: float = 0.6  # of the most complete node's; one with less would take more than it adds
    tremor_rise: float = 8.0  # over the window's median level; ordinary traffic stays below it
    tremor_share: float = 0.25  # of the ground acceleration at which an event ends; a weaker tremor is like traffic
    amplification: float = 10.0  # of a structure over its ground, for when no support is heard
    ring_down_s: int = 10  # after a tremor, by when a mode of 2 Hz with 2% damping has lost nine tenths


@dataclass(frozen=True, slots=True, kw_only=True)
class ThermometerCriteria:
    """How long a reading of temperature holds."""

    lapse_s: float = 4 * 3600.0  # a node may report only changes, but in this time a deck can warm by several degrees
    most_readings: int = 4096  # of one node; more than one a second through the longest window


SCHEDULE: Final = ScheduleCriteria()
SAMPLING: Final = SamplingCriteria()
QUALITY: Final = QualityCriteria()
THERMOMETER: Final = ThermometerCriteria()
