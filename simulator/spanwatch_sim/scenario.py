"""The scenario file: what happens to a site, and when."""

from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from spanwatch.errors import InputError
from spanwatch.site import Site
from spanwatch.site.base import Table
from spanwatch.site.loading import load_toml
from spanwatch_sim.bridge import Bridge
from spanwatch_sim.climate import Climate
from spanwatch_sim.ground.recorded import RecordedEarthquake
from spanwatch_sim.happenings import (
    AMBIENT_S,
    MAX_DURATION_S,
    MAX_SPAN_S,
    AsBuilt,
    Background,
    Damage,
    Earthquake,
    GroundMotion,
)
from spanwatch_sim.network.faults import Fault
from spanwatch_sim.network.settings import NodeSettings, RadioSettings
from spanwatch_sim.seasons import Seasons
from spanwatch_sim.suitability import unknown_names, unsuitable_keys

_MOST = Field(max_length=1000)
_MOST_RECORDS = 10_000
_OF_RADIO_OR_CLOCK = {"radio", "battery", "clock", "slip"}


class SparseRecords(Table):
    """The `[sparse]` table of a scenario: a short record now and then, and one of each earthquake."""

    every_s: Annotated[float, Field(ge=60, le=MAX_SPAN_S)]
    for_s: Annotated[float, Field(ge=1, le=86_400)] = 600.0


class Scenario(Table):
    """The contents of a scenario file: earthquakes, damage and faults, and the nodes and radio that record them."""

    seed: Annotated[int, Field(ge=0)] = 0
    duration_s: Annotated[float, Field(ge=1, le=MAX_SPAN_S)] | None = None
    earthquakes: Annotated[tuple[Earthquake, ...], _MOST] = ()
    records: Annotated[tuple[RecordedEarthquake, ...], _MOST] = ()
    damage: Annotated[tuple[Damage, ...], _MOST] = ()
    faults: Annotated[tuple[Fault, ...], _MOST] = ()
    as_built: AsBuilt = AsBuilt()
    background: Background = Background()
    nodes: NodeSettings = NodeSettings()
    radio: RadioSettings = RadioSettings()
    climate: Climate | None = None
    sparse: SparseRecords | None = None

    @model_validator(mode="after")
    def _can_be_played(self) -> Self:
        times_s = [one.at_s for listed in (self.earthquakes, self.records, self.damage) for one in listed]
        if not self.sparse:
            if max([self.duration_s or 0, *times_s]) > MAX_DURATION_S:
                raise ValueError("it lasts more than 31 days. Lower duration_s and each at_s, or add a [sparse] table")
        elif self.duration_s is None:
            raise ValueError("sparse records need an end. Give duration_s")
        elif self.duration_s / self.sparse.every_s > _MOST_RECORDS:
            raise ValueError(f"it has more than {_MOST_RECORDS} records. Raise sparse.every_s, or shorten duration_s")
        elif self.duration_s * min(self.sparse.for_s / self.sparse.every_s, 1) > MAX_DURATION_S:
            raise ValueError("its records add up to more than 31 days. Raise sparse.every_s, or lower sparse.for_s")
        elif kinds := {fault.kind for fault in self.faults} & _OF_RADIO_OR_CLOCK:
            raise ValueError(f"sparse records have no radio and no clock. Remove the fault {min(kinds)!r}, or [sparse]")
        return self


@dataclass(frozen=True, slots=True, kw_only=True)
class Experiment:
    """A site together with a scenario that has been checked against it, and whose records have been read."""

    site: Site
    scenario: Scenario
    earthquakes: tuple[Earthquake | GroundMotion, ...]  # in order of time

    @classmethod
    def of(cls, site: Site, scenario: Scenario, path: Path = Path("scenario")) -> Self:
        """`path` is the scenario's file: errors name it, and records are found from its folder."""
        _check_names(site, scenario, path)
        motions: list[Earthquake | GroundMotion] = [record.read(path.parent) for record in scenario.records]
        motions += scenario.earthquakes
        return cls(site=site, scenario=scenario, earthquakes=tuple(sorted(motions, key=lambda motion: motion.at_s)))

    @classmethod
    def load(cls, site: Site, path: Path) -> Self:
        return cls.of(site, load_toml(path, Scenario, what="scenario file"), path)

    @property
    def duration_s(self) -> float:
        """Unless the scenario says otherwise, until it has been at rest for a while after the last happening."""
        ends_s = [
            *(earthquake.end_s for earthquake in self.earthquakes),
            *(damage.at_s for damage in self.scenario.damage),
            *(fault.at_s + (fault.for_s or 0) for fault in self.scenario.faults),
        ]
        return self.scenario.duration_s or min(max(ends_s, default=0) + AMBIENT_S, MAX_DURATION_S)

    def seasons(self, start_s: float) -> Seasons | None:
        climate = self.scenario.climate
        return Seasons(self.site, climate, start_s, self.scenario.seed) if climate else None

    def bridge(self, seasons: Seasons | None) -> Bridge:
        """At rest, at the start."""
        scenario = self.scenario
        return Bridge(
            self.site,
            earthquakes=self.earthquakes,
            damage=scenario.damage,
            as_built=scenario.as_built,
            background=scenario.background,
            seed=scenario.seed,
            seasons=seasons,
        )


def usual_scenario(site: Site) -> Scenario:
    """A small earthquake to learn from, then a strong one that takes 30% of the first part's stiffness."""
    return Scenario(
        earthquakes=(Earthquake(at_s=20, pga_m_s2=0.3), Earthquake(at_s=80, pga_m_s2=3.0)),
        damage=(Damage(part=site.parts[0].id, at_s=85, share=0.3, over_s=1),),
    )


def _check_names(site: Site, scenario: Scenario, path: Path) -> None:
    faulty = [fault.node for fault in scenario.faults]
    for complaint in chain(
        unsuitable_keys(site, scenario.damage, scenario.as_built),
        unknown_names(site, "faults.node", faulty, "node", site.node_ids),
    ):
        raise InputError(f"{path}: {complaint}")
