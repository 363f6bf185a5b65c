"""The series behind an event's plots. NaN marks what is not known."""

from dataclasses import dataclass, field, replace

from spanwatch.arrays import Array
from spanwatch.results.event import Event, PartResult


@dataclass(frozen=True, slots=True, kw_only=True)
class Series:
    """Evenly spaced values, from a time in Unix seconds."""

    start_s: float
    rate_hz: float
    values: Array


@dataclass(frozen=True, slots=True, kw_only=True)
class PartTraces:
    """One part's stiffness and deformation through an event."""

    stiffness_ratio: Series  # the filter's running estimate; NaN while it was only held
    stiffness_low: Series  # the filter's own 95% band, which is rougher than `after_interval`
    stiffness_high: Series
    # Across the part, by the site's axis, or by its own for a girder's support.
    displacement_m: dict[str, Series] = field(default_factory=dict)
    force_per_mass_m_s2: Series | None = None  # with the displacement, the loop of a one-mass model
    force_n: dict[str, Series] = field(default_factory=dict)  # with the displacements, the loops of a girder's part
    # A girder's part, by aspect: the estimate, and its low and high bounds, as shares of what remained in this event.
    shares_of_after: dict[str, tuple[Series, Series, Series]] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, kw_only=True)
class ResponseTraces:
    """One output channel of a component, both series in the band that the component's filter sees."""

    measured_m_s2: Series
    modelled_m_s2: Series


@dataclass(frozen=True, slots=True, kw_only=True)
class GroundTraces:
    """An event's Husid curve and response spectra."""

    husid: Series  # of the strongest horizontal ground channel, from 0 to 1
    periods_s: Array
    spectra_m_s2: dict[str, Array]  # 5%-damped pseudo-acceleration, by ground channel


@dataclass(frozen=True, slots=True, kw_only=True)
class EventTraces:
    """Channels are named "<node>.<site axis>"."""

    accelerations_m_s2: dict[str, Series]  # offsets removed
    ground: GroundTraces | None
    parts: dict[str, PartTraces]
    responses: dict[str, dict[str, ResponseTraces]]  # by component, then by channel


def as_judged(traces: EventTraces, event: Event) -> EventTraces:
    """With the stiffness of each part of a girder in the direction that its verdict is about.

    That direction and the ratio that remained depend on earlier events, so only shares of that ratio are stored.
    """
    parts = {part_id: _in_deciding_direction(part, event.parts.get(part_id)) for part_id, part in traces.parts.items()}
    return replace(traces, parts=parts)


def _in_deciding_direction(part: PartTraces, result: PartResult | None) -> PartTraces:
    if result is None or result.aspect not in part.shares_of_after or (after := result.stiffness_ratio.after) is None:
        return part
    ratio, low, high = (replace(one, values=after * one.values) for one in part.shares_of_after[result.aspect])
    return replace(part, stiffness_ratio=ratio, stiffness_low=low, stiffness_high=high)
