"""A backend with no gateway behind it: the pages on what a data folder holds."""

from collections.abc import Mapping

from spanwatch.gateway.views import Health, LiveView, NodeView
from spanwatch.site import Site
from spanwatch.storage.archive import Archive
from spanwatch.storage.store import Store


class Recorded:
    """A backend that serves a data folder, and watches no bridge."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.archive = Archive(store.folder)
        self.sites: Mapping[str, Site] = {site.id: site for site in store.sites()}

    def nodes(self, site_id: str) -> list[NodeView]:
        return [
            NodeView(id=node.id, role=node.role, state="offline", reason="is known only from records")
            for node in self.sites[site_id].nodes
        ]

    def live(self, site_id: str) -> LiveView:
        return LiveView(trigger_threshold_m_s=self.sites[site_id].trigger.arias_m_s)

    def recent_frames(self, site_id: str) -> None:
        return None

    def health(self) -> Health:
        return Health(ok=True, warnings=("this shows records, and watches no bridge",))

    def metrics(self) -> bytes:
        return b""
