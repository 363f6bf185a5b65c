"""What the API may ask of a gateway."""

from collections.abc import Mapping
from typing import Protocol

from spanwatch.gateway.views import Health, LiveView, NodeView
from spanwatch.pipeline.frames import Frames
from spanwatch.site import Site
from spanwatch.storage.archive import Archive
from spanwatch.storage.store import Store


class Backend(Protocol):
    """The interface through which the API reads a gateway or a data folder.

    The store and the archive read the disk. The methods do not, and may be called from any thread.
    """

    @property
    def sites(self) -> Mapping[str, Site]: ...

    @property
    def store(self) -> Store: ...

    @property
    def archive(self) -> Archive: ...

    def nodes(self, site_id: str) -> list[NodeView]: ...

    def live(self, site_id: str) -> LiveView: ...

    def recent_frames(self, site_id: str) -> Frames | None:
        """Up to the last 30 s."""

    def health(self) -> Health: ...

    def metrics(self) -> bytes:
        """Prometheus text."""
