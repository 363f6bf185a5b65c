"""A hub as the API sees it: the same store and alerts as a gateway's, with no site of its own."""

import asyncio
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from prometheus_client import CollectorRegistry, Gauge, generate_latest

from spanwatch.gateway.database_guard import DatabaseGuard
from spanwatch.gateway.views import Health, LiveView, NodeView
from spanwatch.hub.earthquake_message import counts_of
from spanwatch.hub.network import NetworkState
from spanwatch.hub.service import NetworkService
from spanwatch.hub.settings import HubSettings
from spanwatch.site import Site
from spanwatch.storage.archive import Archive
from spanwatch.storage.lock import gateway_lock
from spanwatch.storage.rescue import open_checked
from spanwatch.storage.store import Store


@contextmanager
def open_hub(settings: HubSettings, folder: Path, dashboard_url: str | None) -> Iterator["Hub"]:
    with gateway_lock(folder), open_checked(folder, []) as store:
        yield Hub(
            store, NetworkService(NetworkState(settings, store.database), store.database, dashboard_url=dashboard_url)
        )


class Hub:
    """The running hub. It implements `Backend`."""

    def __init__(self, store: Store, service: NetworkService) -> None:
        self.store, self.archive, self.service = store, Archive(store.folder), service
        self.sites: Mapping[str, Site] = {}
        self._guard = DatabaseGuard(store, [], None)

    async def run(self, stop: asyncio.Event) -> None:
        guarding = asyncio.create_task(self._guard.run(lambda: False))
        try:
            await self.service.run(stop)
        finally:
            guarding.cancel()

    def nodes(self, site_id: str) -> list[NodeView]:
        raise KeyError(site_id)

    def live(self, site_id: str) -> LiveView:
        raise KeyError(site_id)

    def recent_frames(self, site_id: str) -> None:
        raise KeyError(site_id)

    def health(self) -> Health:
        health = self.service.health()
        return health.model_copy(update={"warnings": (*health.warnings, *self._guard.warnings)})

    def metrics(self) -> bytes:
        network, registry = self.service.network, CollectorRegistry()
        bridges = Gauge("spanwatch_hub_bridges", "Bridges in each band of the list", ["band"], registry=registry)
        for band, count in counts_of(network.situation.ranking).items():
            bridges.labels(band).set(count)
        for name, meaning, value in (
            ("sites", "Sites that gateways report on", len(network.presence.contacts)),
            ("silent_sites", "Sites whose gateway is silent", len(network.silent)),
            ("pending_alerts", "Deliveries that wait", self.service.health().pending_alerts),
        ):
            Gauge(f"spanwatch_hub_{name}", meaning, registry=registry).set(value)
        return generate_latest(registry)
