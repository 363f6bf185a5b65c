"""The facts that a site's history is made of."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

from spanwatch.results.ambient import AmbientMeasurement
from spanwatch.results.baselines import Acceptance, Reading
from spanwatch.results.event import LIVE_SOURCE, Event, Shaking
from spanwatch.results.measurement import EventMeasurement, PartMeasurement
from spanwatch.site import Site


@dataclass(frozen=True, slots=True)
class EventEntry:
    """A measured event, with the site file under which it was measured."""

    site: Site
    measurement: EventMeasurement
    as_released: Event | None = None  # the verdicts of a version that stored no measurement, while they still hold

    @property
    def is_strong(self) -> bool:
        pga_m_s2 = self.measurement.intensity.pga_m_s2
        return pga_m_s2 is None or pga_m_s2 >= self.site.alerts.strong_pga_m_s2


@dataclass(frozen=True, slots=True)
class AcceptanceEntry:
    """An acceptance, with the site file of its day and the event that it names."""

    site: Site
    acceptance: Acceptance
    event: EventEntry | None = None


@dataclass(frozen=True, slots=True)
class AmbientEntry:
    """A measured window of ambient vibration, with the site file under which it was measured."""

    site: Site
    measurement: AmbientMeasurement


Entry: TypeAlias = EventEntry | AcceptanceEntry | AmbientEntry


@dataclass(frozen=True, slots=True, kw_only=True)
class AmbientView:
    """What ambient vibration says of one stiffness in one earthquake. All are logarithms."""

    season_log: float | None = None  # how much stiffer the weather had made it
    log_change: float | None = None  # of what the event read, against the ambient baseline, allowing for amplitude
    log_error: float = math.inf
    alternatives: tuple[str, ...] = ()


@dataclass(frozen=True)
class Observation:
    """One part in one event, with the settings by which it is judged."""

    entry: EventEntry
    part_id: str
    attributed: PartMeasurement | None = None  # one aspect of a girder's part, in place of what was stored
    ambient: AmbientView | None = None

    @property
    def event(self) -> EventMeasurement:
        return self.entry.measurement

    @property
    def part(self) -> PartMeasurement:
        return self.attributed or self.event.parts[self.part_id]

    @property
    def threshold(self) -> float:
        return self.entry.site.verdict.loss

    @cached_property
    def reading(self) -> Reading | None:
        return Reading.of(self.event.id, self.part, self.ambient.season_log if self.ambient else None)

    @property
    def completeness(self) -> float:
        """Of the least complete node of its component."""
        own = {node for one in self.entry.site.components if one.id == self.part.component for node in one.node_ids}
        return min((node.completeness for node_id, node in self.event.nodes.items() if node_id in own), default=1.0)

    @property
    def is_site_file_measured(self) -> bool:
        """Never for a girder, whose model reads a change far better than the stiffness itself.

        Nor for a pier that carries others: its site file may hold the frequency that it has with them on it.
        """
        if self.part.carried_mass_ratio is not None:
            return False
        components = self.entry.site.components
        return self.attributed is None and any(one.measured and one.id == self.part.component for one in components)


def is_same_earthquake(one: Shaking, other: Shaking) -> bool:
    """A card's copy of a live event, or the halves of one that a gap split. Two files are never taken for one."""
    overlap = min(one.end or one.start, other.end or other.start) - max(one.start, other.start)
    return LIVE_SOURCE in (one.source, other.source) and overlap.total_seconds() > 1
