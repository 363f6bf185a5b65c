"""Puts all of a network's bridges in the order of inspection, for one earthquake or for several together."""

from collections.abc import Mapping, Sequence
from typing import Final

import numpy as np

from spanwatch.arrays import Array
from spanwatch.network.bridges import BridgeRegister
from spanwatch.network.hazus import MODERATE, exceedance
from spanwatch.network.rule import Exposure, Group, ListPlace, MonitoredBridge, place
from spanwatch.network.shaking import SHAKEMAP, UNKNOWN, ShakingField
from spanwatch.site.alerting import AlertSettings
from spanwatch.units import G_M_S2

STRONG_PGA_G: Final = AlertSettings().strong_pga_m_s2 / G_M_S2  # unless a site file says otherwise
_SILENT_FROM_S, _SILENT_UNTIL_S = -240, 600  # from an earthquake to a last sign of life that it may explain


class Ranking:
    """A register's bridges, each with its shaking, its chances of damage and its place.

    Each bridge counts with the earthquake that shook it most, so that an aftershock cannot bury the main shock.
    """

    def __init__(
        self, register: BridgeRegister, fields: Sequence[ShakingField], monitored: Mapping[int, MonitoredBridge]
    ) -> None:
        """`fields` are oldest first, and `monitored` is by the bridge's index."""
        self.register, self.fields, self.monitored = register, fields, monitored
        count = len(register)
        self.governing = np.full(count, -1)  # a place in `fields`
        self.sa_1s_g, self.pga_g = np.full(count, np.nan), np.full(count, np.nan)
        self.sources = np.full(count, UNKNOWN)
        self.strongly_shaken_s = np.full(count, -np.inf)  # when that last happened
        demand_g, strong = self._combine()
        self.exceedances = exceedance(demand_g[:, None], register.medians_g, register.dispersions[:, None])

        self.groups, leads = np.full(count, int(Group.BY_CHANCE)), np.zeros(count)
        self.chances = self.exceedances[:, MODERATE].copy()  # that which orders it
        self.placements: dict[int, ListPlace] = {}
        self.displacement_shares: dict[int, float] = {}  # of those whose place that decides
        for index, bridge in monitored.items():
            exposure = self._exposure(index, bridge, strong.get(index, []))
            self.placements[index] = placement = place(bridge, exposure)
            if placement.why:
                self.groups[index], leads[index] = placement.group, placement.lead
                self.chances[index] = self.exceedances[index, placement.damage_state]
        self._raise_by_displacement()
        self.order = np.lexsort((register.importances, -np.nan_to_num(self.chances, nan=-1), leads, self.groups))
        self.places = np.argsort(self.order) + 1

    def _combine(self) -> tuple[Array, dict[int, list[ShakingField]]]:
        """Each bridge's greatest demand, and the earthquakes that shook each monitored one strongly."""
        strong_g, is_monitored = np.full(len(self.register), STRONG_PGA_G), np.zeros(len(self.register), bool)
        for index, bridge in self.monitored.items():
            is_monitored[index] = True
            strong_g[index] = bridge.standing.strong_pga_g if bridge.standing else STRONG_PGA_G
        demand_g = np.full(len(self.register), np.nan)
        strong: dict[int, list[ShakingField]] = {}
        for number, field in enumerate(self.fields):
            pga_g = np.where(np.isnan(field.pga_g), field.sa_1s_g, field.pga_g)
            own_g = np.where(self.register.goes_by_pga, pga_g, field.sa_1s_g)
            governs = np.isfinite(own_g) & ~(own_g < demand_g)
            demand_g[governs], self.governing[governs] = own_g[governs], number
            self.sa_1s_g[governs], self.pga_g[governs] = field.sa_1s_g[governs], field.pga_g[governs]
            self.sources[governs] = field.sources[governs]
            is_strong = pga_g >= strong_g
            is_strong[[index for index in field.events if np.isnan(pga_g[index])]] = True  # felt, and not measured
            if not field.earthquake.is_scenario:
                self.strongly_shaken_s[is_strong] = field.earthquake.time.timestamp()
            for index in np.flatnonzero(is_strong & is_monitored).tolist():
                strong.setdefault(index, []).append(field)
        return demand_g, strong

    def _exposure(self, index: int, bridge: MonitoredBridge, strong: list[ShakingField]) -> Exposure:
        governing = self.governing[index]
        return Exposure(
            strong=[field.events.get(index, ()) for field in strong],
            strongest=self.fields[governing].events.get(index, ()) if governing >= 0 else (),
            fell_silent=bridge.is_silent and any(_fell_silent_in(field, index, bridge) for field in self.fields),
        )

    def _raise_by_displacement(self) -> None:
        """A displacement limit counts as the median of one more fragility curve."""
        shares = np.zeros(len(self.register))
        for field in self.fields:
            for index, events in field.events.items():
                shares[index] = max(shares[index], *(event.displacement_share or 0 for event in events))
        chances = exceedance(shares, 1.0)
        for index in np.flatnonzero((shares > 0) & ~(chances <= self.chances)).tolist():
            self.chances[index], self.displacement_shares[index] = chances[index], shares[index]


def _fell_silent_in(field: ShakingField, index: int, bridge: MonitoredBridge) -> bool:
    """Only a ShakeMap or a whole record can show that its shaking was too weak to be the cause."""
    if bridge.last_heard is None or field.sources[index] >= SHAKEMAP:
        return False
    after_s = (bridge.last_heard - field.earthquake.time).total_seconds()
    is_in_time = _SILENT_FROM_S - bridge.heartbeat_every_s <= after_s <= _SILENT_UNTIL_S
    return index in field.events or (is_in_time and not field.earthquake.is_local)
