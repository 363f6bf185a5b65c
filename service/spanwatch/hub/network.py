"""What is known of a network, kept in the database and in memory, and the situation that follows from it."""

import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Final

from spanwatch.errors import InputError
from spanwatch.hub.presence import Presence
from spanwatch.hub.roster import Roster
from spanwatch.hub.settings import HubSettings
from spanwatch.hub.situation import Situation, is_recent
from spanwatch.hub.store import NetworkStore
from spanwatch.network.bridges import BridgeRegister
from spanwatch.network.earthquakes import Sighting, group_earthquakes
from spanwatch.network.inspections import Inspection
from spanwatch.network.reports import BridgeHeartbeat, BridgeReport, BridgeStanding, EventReport, ReportedState
from spanwatch.network.shakemap import ShakeMap
from spanwatch.storage.database import Database

MAX_SHAKEMAPS: Final = 1000
_LISTED_FOR_S = 90 * 86400  # from its arrival. What is older stays in the database, and is not read at a start


class NetworkState:
    """A network's reports, ShakeMaps and inspections. What is handed in is on disk before the call returns."""

    def __init__(
        self,
        settings: HubSettings,
        database: Database,
        local_site_ids: tuple[str, ...] = (),
        *,
        clock: Callable[[], float] = time.time,
        steady_clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """`local_site_ids` are those of a gateway in this very process."""
        self.settings, self.clock, self.steady_clock = settings, clock, steady_clock
        self.roster, self.store = Roster(settings, local_site_ids), NetworkStore(database)
        remote = [site_id for gateway in settings.gateways for site_id in gateway.site_ids]
        self.presence = Presence(remote, self.store.contacts(), steady_clock())
        self.inspections = self.store.latest_inspections()
        self.revision = round(clock() * 1000)  # rises whenever the list may have changed
        self.silent: dict[str, float | None] = {}  # by site, when it was last heard
        self._states = self.store.states(clock() - _LISTED_FOR_S)
        self._origins = self.store.origins(clock() - _LISTED_FOR_S)
        self._writing, self._refreshing = threading.RLock(), threading.Lock()
        self._is_stale = False
        self.situation = self._assess(None)

    def take_report(self, report: BridgeReport) -> None:
        with self._writing:
            before = self.state_of(report.site)
            if (after := before.after(report)) is before:
                return
            self.store.save_report(report, self.clock())
            self._states[report.site], self._is_stale = after, True
        if report.site in self.presence.contacts and after.version > before.version:
            self.presence.hear(report.site, self.clock(), self.steady_clock())

    def take_local(self, site_id: str, standing: BridgeStanding, events: Collection[EventReport]) -> None:
        for report in self.state_of(site_id).news(site_id, standing, events, self.clock()):
            self.take_report(report)

    def take_heartbeat(self, heartbeat: BridgeHeartbeat) -> bool:
        """Whether the hub holds all that the gateway has reported. If not, its knowledge is as old as if silent."""
        if is_current := self.state_of(heartbeat.site).has_all_of(heartbeat):
            self.presence.hear_heartbeat(heartbeat, self.clock(), self.steady_clock())
        return is_current

    def state_of(self, site_id: str) -> ReportedState:
        return self._states.get(site_id) or ReportedState()

    def take_shakemap(self, shakemap: ShakeMap) -> bool:
        """Whether it was taken, and not passed over for a later version."""
        origin = shakemap.origin
        with self._writing:
            held = self._origins.get(origin.id)
            if held and held.recency >= origin.recency:
                return held.recency == origin.recency
            if not held and len(self._origins) >= MAX_SHAKEMAPS:
                raise InputError(f"The hub holds {MAX_SHAKEMAPS} ShakeMaps, which is its limit. Remove some.")
            self.store.save_shakemap(shakemap, self.clock())
            self._origins[origin.id], self._is_stale = origin, True
        self.refresh()
        return True

    def remove_shakemap(self, map_id: str) -> bool:
        with self._writing:
            self.store.delete_shakemap(map_id)
            was_held, self._is_stale = self._origins.pop(map_id, None) is not None, True
        self.refresh()
        return was_held

    def inspect(self, bridge_id: str, inspection: Inspection) -> None:
        with self._writing:
            self.store.save_inspection(bridge_id, inspection)
            self.inspections = self.inspections | {bridge_id: inspection}
            self.revision += 1

    def refresh(self) -> Situation:
        """Bring `situation` up to date, if anything has changed."""
        with self._refreshing:
            situation = self.situation
            has_aged = bool(situation.recent) and not is_recent(situation.recent[0], self.clock())
            if self._is_stale or has_aged or self.presence.silent(self.steady_clock()) != self.silent:
                try:
                    self.situation = self._assess(situation)
                except BaseException:
                    self._is_stale = True
                    raise
                with self._writing:
                    self.revision += 1
            return self.situation

    def _assess(self, before: Situation | None) -> Situation:
        with self._writing:
            states, origins, self._is_stale = dict(self._states), list(self._origins.values()), False
        self.silent = self.presence.silent(self.steady_clock())
        register = self.roster.register(states)
        return Situation(
            register,
            self.roster.monitored(register, states, self.silent),
            group_earthquakes(origins, self._sightings(register, states)),
            now_s=self.clock(),
            load_grid=self.store.grid,
            before=before,
        )

    def _sightings(self, register: BridgeRegister, states: Mapping[str, ReportedState]) -> Iterator[Sighting]:
        for site_id, state in states.items():
            if state.events and (bridge_id := self.roster.bridge_ids.get(site_id)):
                position = register.bridges[register.index[bridge_id]].position
                yield from (Sighting(bridge_id, site_id, position, event) for _, event in state.events.values())
