"""The network at one moment: its earthquakes, and the list for any one of them or for the recent ones together."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from spanwatch.network.bridges import BridgeRegister
from spanwatch.network.earthquakes import RegionalEarthquake
from spanwatch.network.notes import counted
from spanwatch.network.ranking import Ranking
from spanwatch.network.reports import RECENT_DAYS
from spanwatch.network.rule import MonitoredBridge
from spanwatch.network.shakemap import ShakeGrid
from spanwatch.network.shaking import ShakingField, shaking_field

_MOST_KEPT_RANKINGS = 4


def is_recent(earthquake: RegionalEarthquake, now_s: float) -> bool:
    return not earthquake.is_scenario and earthquake.time.timestamp() > now_s - RECENT_DAYS * 86400


class Situation:
    """All that a list follows from. It never changes, so any thread may read it."""

    def __init__(
        self,
        register: BridgeRegister,
        monitored: Mapping[int, MonitoredBridge],
        earthquakes: Sequence[RegionalEarthquake],
        *,
        now_s: float,
        load_grid: Callable[[str], ShakeGrid | None],
        before: "Situation | None",
    ) -> None:
        """It takes over from `before` the shaking of each earthquake of which nothing new is known."""
        self.register, self.monitored, self.earthquakes, self._load_grid = register, monitored, earthquakes, load_grid
        self.recent = [earthquake for earthquake in earthquakes if is_recent(earthquake, now_s)]
        known = before._fields if before and before.register is register else {}
        self._fields: dict[str, ShakingField] = {
            earthquake.id: known[earthquake.id]
            for earthquake in self.recent
            if earthquake.id in known and known[earthquake.id].earthquake == earthquake
        }
        self._rankings: dict[str, Ranking] = {}
        self.ranking = Ranking(register, [self._field(earthquake) for earthquake in self.recent], monitored)

    def find(self, key: str) -> RegionalEarthquake | None:
        return self._by_key.get(key)

    def ranking_for(self, earthquake: RegionalEarthquake | None) -> Ranking:
        """For None, that of the recent earthquakes together. No sensor has a say in a scenario."""
        if earthquake is None or [earthquake.id] == [one.id for one in self.recent]:
            return self.ranking
        if (ranking := self._rankings.get(earthquake.id)) is None:
            ranking = Ranking(
                self.register, [self._field(earthquake)], {} if earthquake.is_scenario else self.monitored
            )
            self._rankings = dict([*self._rankings.items(), (earthquake.id, ranking)][-_MOST_KEPT_RANKINGS:])
        return ranking

    def title_for(self, earthquake: RegionalEarthquake | None) -> str:
        if earthquake:
            return earthquake.title
        if not self.recent:
            return f"No earthquake in the last {RECENT_DAYS} days"
        strongest = max(self.ranking.fields, key=lambda field: np.nansum(field.sa_1s_g)).earthquake
        others = len(self.recent) - 1
        return strongest.title + f", and {counted(others, 'other earthquake')}" * bool(others)

    @cached_property
    def _by_key(self) -> dict[str, RegionalEarthquake]:
        by_member = {key: earthquake for earthquake in self.earthquakes for key in earthquake.keys}
        return by_member | {earthquake.id: earthquake for earthquake in self.earthquakes}

    def _field(self, earthquake: RegionalEarthquake) -> ShakingField:
        if (field := self._fields.get(earthquake.id)) is None:
            grids = filter(None, (self._load_grid(origin.id) for origin in earthquake.origins))
            field = shaking_field(self.register, earthquake, grids)
            if earthquake in self.recent:
                self._fields[earthquake.id] = field
        return field
