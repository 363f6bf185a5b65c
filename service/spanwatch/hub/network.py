"""What is known of a network, kept in the database and in memory, and the situation that follows from it."""

import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping

from spanwatch.hub.map_catalogue import LISTED_FOR_S, MapCatalogue
from spanwatch.hub.presence import Contact, Presence
from spanwatch.hub.roster import Roster
from spanwatch.hub.settings import HubSettings
from spanwatch.hub.situation import Situation, is_recent
from spanwatch.hub.store import NetworkStore
from spanwatch.network.bridges import BridgeRegister
from spanwatch.network.earthquakes import RegionalEarthquake, Sighting, group_earthquakes
from spanwatch.network.inspections import Inspection
from spanwatch.network.reports import CALLS, BridgeHeartbeat, BridgeReport, BridgeStanding, EventReport, ReportedState
from spanwatch.network.shakemap import ShakeMap
from spanwatch.storage.database import Database

_LOCAL_LAPSE_S = 190  # as long as a gateway's heartbeats are missed by default

log = logging.getLogger(__name__)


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
        self._local_heard = dict.fromkeys(local_site_ids, (clock(), steady_clock()))
        self._local_keys = self.store.local_keys()
        self._states = self.store.states(clock() - LISTED_FOR_S)
        self._maps = MapCatalogue(self.store, clock())
        self._writing, self._refreshing = threading.RLock(), threading.Lock()
        self._is_stale = self._has_edited_map = False
        self.situation = self._assess(None)
        for site_id, state in self._states.items():
            if site_id not in self.roster.bridge_ids and state.standing and state.standing.status in CALLS:
                log.warning("%s is no longer a site of this list, which omits: %s", site_id, state.standing.headline)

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
        self._local_heard[site_id] = self.clock(), self.steady_clock()

    def take_heartbeat(self, heartbeat: BridgeHeartbeat) -> bool:
        """Whether the hub holds all that the gateway has reported. If not, its knowledge is as old as if silent."""
        is_current = self.state_of(heartbeat.site).has_all_of(heartbeat)
        return is_current and self.presence.hear_heartbeat(heartbeat, self.clock(), self.steady_clock())

    def state_of(self, site_id: str) -> ReportedState:
        return self._states.get(site_id) or ReportedState()

    def take_shakemap(self, shakemap: ShakeMap) -> bool:
        """Whether it was taken, and not passed over for a later version."""
        with self._writing:
            outcome = self._maps.take(shakemap, self.clock())
            self._is_stale |= outcome in ("new", "edited")
            self._has_edited_map |= outcome == "edited"
        self.refresh()
        return outcome != "superseded"

    def remove_shakemap(self, map_id: str) -> bool:
        with self._writing:
            was_held, self._is_stale = self._maps.remove(map_id), True
        self.refresh()
        return was_held

    def mark_local(self, earthquake: RegionalEarthquake, *, is_local: bool) -> None:
        keys = {sighting.key for sighting in earthquake.sightings}
        with self._writing:
            self.store.save_local_keys(keys, is_local=is_local)
            self._local_keys = self._local_keys | keys if is_local else self._local_keys - keys
            self._is_stale = True
        self.refresh()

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
            if self._is_stale or has_aged or self._silent() != self.silent:
                try:
                    self.situation = self._assess(situation)
                except BaseException:
                    self._is_stale = True
                    raise
                with self._writing:
                    self.revision += 1
            return self.situation

    def _silent(self) -> dict[str, float | None]:
        """A site of this very gateway on which no report can be made must not keep its last one as present."""
        steady_s = self.steady_clock()
        local = {one: at_s for one, (at_s, since_s) in self._local_heard.items() if steady_s - since_s > _LOCAL_LAPSE_S}
        return self.presence.silent(steady_s) | local

    def _assess(self, before: Situation | None) -> Situation:
        with self._writing:
            states, origins = dict(self._states), self._maps.origins(self.clock()).values()
            if self._has_edited_map:
                before = None  # whose shaking looks current, since the map's heading is the same
            self._is_stale = self._has_edited_map = False
        self.silent = self._silent()
        silent = {one: self.presence.contacts.get(one) or Contact(heard_s) for one, heard_s in self.silent.items()}
        register = self.roster.register(states)
        return Situation(
            register,
            self.roster.monitored(register, states, silent, self.clock()),
            group_earthquakes(origins, self._sightings(register, states), self._local_keys),
            now_s=self.clock(),
            load_grid=self.store.grid,
            before=before,
        )

    def _sightings(self, register: BridgeRegister, states: Mapping[str, ReportedState]) -> Iterator[Sighting]:
        since_s = self.clock() - LISTED_FOR_S
        for site_id, state in states.items():
            if state.events and (bridge_id := self.roster.bridge_ids.get(site_id)):
                position = register.bridges[register.index[bridge_id]].position
                sightings = (Sighting(bridge_id, site_id, position, event) for _, event in state.events.values())
                yield from (sighting for sighting in sightings if sighting.start_s > since_s)
