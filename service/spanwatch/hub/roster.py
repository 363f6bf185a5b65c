"""Joins the inventory's bridges and the monitored sites into one register."""

from collections.abc import Mapping
from dataclasses import replace

from spanwatch.errors import InputError
from spanwatch.hub.presence import Contact
from spanwatch.hub.settings import HubSettings
from spanwatch.network import hazus
from spanwatch.network.bridges import BridgeRegister, Fragility, ListedBridge
from spanwatch.network.inventory import Inventory, load_inventory
from spanwatch.network.reports import BridgeStanding, ReportedState
from spanwatch.network.rule import MonitoredBridge
from spanwatch.text import quoted
from spanwatch.times import to_datetime


class Roster:
    """Which bridges a network has. The hub file alone says which row of the inventory a site is."""

    def __init__(self, settings: HubSettings, local_site_ids: tuple[str, ...]) -> None:
        self.inventory = load_inventory(settings.inventory) if settings.inventory else Inventory()
        self._listed = {bridge.id: bridge for bridge in self.inventory.bridges}
        self._links = {site_id: f"/sites/{site_id}" for site_id in local_site_ids}
        for gateway in settings.gateways:
            if both := set(gateway.site_ids) & set(local_site_ids):
                raise InputError(
                    f"The site {min(both)} is served here, and is {gateway.id}'s too. Keep it in one place."
                )
            root = (gateway.url or "").rstrip("/")
            self._links |= {site_id: root and f"{root}/sites/{site_id}" for site_id in gateway.site_ids}
        for site_id, bridge_id in settings.inventory_ids.items():
            if site_id not in self._links or bridge_id not in self._listed:
                lacking = f"the inventory has no bridge {quoted(bridge_id)}"
                cause = lacking if site_id in self._links else "no gateway has this site"
                raise InputError(f"inventory_ids.{site_id} in the hub file: {cause}. Correct the line, or remove it.")
        self.bridge_ids = {site_id: settings.inventory_ids.get(site_id, site_id) for site_id in self._links}
        for site_id in set(local_site_ids) - settings.inventory_ids.keys():
            if site_id in settings.inventory_ids.values():
                raise InputError(f"inventory_ids in the hub file gives the bridge {site_id} a second site. Remove it.")
        self._described: object = None
        self._register = BridgeRegister([])

    def register(self, states: Mapping[str, ReportedState]) -> BridgeRegister:
        """The same object for as long as no site's description changes."""
        standings = {site_id: states[site_id].standing if site_id in states else None for site_id in self.bridge_ids}
        described = [one and (one.name, *vars(one.bridge).values()) for one in standings.values()]
        if described != self._described:
            monitored = [self._bridge(site_id, standing) for site_id, standing in standings.items()]
            bridges = self._listed | {bridge.id: bridge for bridge in monitored}
            self._described, self._register = described, BridgeRegister(list(bridges.values()))
        return self._register

    def monitored(
        self,
        register: BridgeRegister,
        states: Mapping[str, ReportedState],
        silent: Mapping[str, Contact],
        now_s: float,
    ) -> dict[int, MonitoredBridge]:
        """By the bridge's index."""
        found = {}
        for site_id, bridge_id in self.bridge_ids.items():
            standing, contact = states[site_id].standing if site_id in states else None, silent.get(site_id)
            found[register.index[bridge_id]] = MonitoredBridge(
                site_id=site_id,
                standing=standing,
                link=self._links[site_id] or (standing.link if standing else None) or None,
                is_silent=site_id in silent,
                last_heard=to_datetime(contact.heard_s) if contact and contact.heard_s else None,
                heartbeat_every_s=contact.every_s if contact else 0,
                forgotten_call=states[site_id].forgotten_call(now_s) if standing else None,
            )
        return found

    def _bridge(self, site_id: str, standing: BridgeStanding | None) -> ListedBridge:
        """The inventory counts before the site file, which fills in what that lacks and gives the name."""
        listed = self._listed.get(self.bridge_ids[site_id])
        if standing is None:
            return listed or ListedBridge(id=site_id, name=site_id, fragility=_fragility(None))
        own = standing.bridge
        if listed:
            name = listed.name if standing.name == site_id else standing.name
            return replace(
                listed, name=name, route=listed.route or own.route, importance=listed.importance or own.importance
            )
        return ListedBridge(
            id=site_id,
            name=standing.name,
            latitude_deg=own.latitude_deg,
            longitude_deg=own.longitude_deg,
            route=own.route,
            importance=own.importance,
            fragility=_fragility(own.hazus_class),
        )


def _fragility(hazus_class: str | None) -> Fragility:
    medians_g = hazus.medians_g(hazus_class or hazus.MOST_FRAGILE_CLASS)
    return Fragility(hazus_class=hazus_class, medians_g=medians_g, is_assumed=hazus_class is None)
