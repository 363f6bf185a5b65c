"""The hub file: the network's inventory, its gateways, its ShakeMap feed and the receivers of its alerts."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Final, Self

from pydantic import Field, model_validator

from spanwatch.network.files import read_limited
from spanwatch.site.alerting import Alerting, Url, Variable
from spanwatch.site.base import Id, KeyProblem, Positive, ProblemsError, Table
from spanwatch.site.toml_file import parse_toml
from spanwatch.text import decode_text, printable

NETWORK_ID: Final = "_network"  # in place of a site's id in alerts. No site can have it
MAX_GATEWAYS: Final = 20_000
_MAX_BYTES = 5_000_000


class GatewayEntry(Table):
    """A `[[gateways]]` entry: one gateway, its secret, and the sites for which it may speak."""

    id: Id
    secret_env: Variable
    sites: Annotated[tuple[Id, ...], Field(max_length=1000)] = ()  # none means the one site that has its id
    url: Url | None = None  # of its dashboard, in place of the address that it reports

    @property
    def site_ids(self) -> tuple[str, ...]:
        return self.sites or (self.id,)


class FeedSettings(Table):
    """The `[shakemap]` table: a GeoJSON feed of earthquakes in the form that USGS publishes."""

    feed_url: Url
    every_s: Annotated[float, Field(ge=1)] = 60
    min_magnitude: float = 4
    within_km: Positive = 500  # of any bridge


class MapSettings(Table):
    """The `[map]` table: a tile server, for those who have one within reach."""

    tiles_url: Annotated[Url, Field(pattern=r"^https?://[\w.:-]+/.*\{z\}")] | None = None
    attribution: Annotated[str, Field(max_length=200)] = ""


class HubSettings(Alerting):
    """A network of bridges, as its hub file describes it."""

    name: Annotated[str, Field(max_length=200)] = "Bridge network"
    inventory: str | None = None  # a path, from the hub file's folder
    inventory_ids: dict[Id, str] = Field(default_factory=dict)  # by site, where the two ids differ
    gateways: Annotated[tuple[GatewayEntry, ...], Field(max_length=MAX_GATEWAYS)] = ()
    shakemap: FeedSettings | None = None
    map: MapSettings = MapSettings()
    message_within_s: Annotated[float, Field(ge=1, le=3600)] = 60  # how long a message may wait for verdicts

    @property
    def id(self) -> str:
        return NETWORK_ID

    @property
    def title(self) -> str:
        return self.name

    @model_validator(mode="after")
    def _entries_agree(self) -> Self:
        if problems := list(self._problems()):
            raise ProblemsError(problems)
        return self

    def _problems(self) -> Iterator[KeyProblem]:
        if self.hub:
            yield KeyProblem(("hub",), "a hub reports to no other. Move this table to a site file")
        gateway_ids: set[str] = set()
        owners: dict[str, str] = {}
        for index, gateway in enumerate(self.gateways):
            if gateway.id in gateway_ids:
                yield KeyProblem(("gateways", index, "id"), "another gateway has this id. Give each its own")
            gateway_ids.add(gateway.id)
            for site_id in gateway.site_ids:
                if (owner := owners.setdefault(site_id, gateway.id)) != gateway.id:
                    yield KeyProblem(("gateways", index), f"the site {site_id} is {owner}'s. List it under one gateway")
        sites_of_bridges = {site_id: site_id for site_id in owners if site_id not in self.inventory_ids}
        for site_id, bridge_id in self.inventory_ids.items():
            if (other := sites_of_bridges.setdefault(bridge_id, site_id)) != site_id:
                yield KeyProblem(("inventory_ids", site_id), f"this bridge is the site {other}. Give it one site")


def is_hub_file(path: Path) -> bool:
    """As against a site file."""
    text = decode_text(read_limited(path, "site file", _MAX_BYTES))
    return re.search(r"(?m)^[ \t]*(\[\[gateways\]\]|(gateways|inventory)[ \t]*=)", text) is not None


def load_hub_settings(path: Path | None, inventory: Path | None = None) -> HubSettings:
    """`inventory` takes the place of the one that the file names."""
    settings = HubSettings()
    if path:
        text = decode_text(read_limited(path, "hub file", _MAX_BYTES))
        settings = parse_toml(text, printable(str(path)), HubSettings, "hub file")
        inventory = inventory or (path.parent / settings.inventory if settings.inventory else None)
    return settings.model_copy(update={"inventory": inventory and str(inventory)})
