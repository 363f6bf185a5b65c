"""Fetches new ShakeMaps from a feed in USGS's form: a summary of earthquakes, the detail of each, and its grid.xml."""

import asyncio
import logging
from importlib.metadata import version
from typing import Final, TypeVar

import httpx
import msgspec
import numpy as np

from spanwatch.hub.network import NetworkState
from spanwatch.hub.settings import FeedSettings
from spanwatch.network.geography import points_km
from spanwatch.network.grid_xml import MAX_GRID_BYTES, parse_shakemap
from spanwatch.storage.remote import describe_failure, tls_context

FAILURES_BEFORE_ALARM: Final = 5
_MAX_JSON_BYTES = 20_000_000
_TIMEOUT_S = 120
_GRID_NAMES = ("download/grid.xml", "download/grid.xml.zip")
_Document = TypeVar("_Document")

log = logging.getLogger(__name__)


class _Content(msgspec.Struct):
    url: str | None = None


class _Product(msgspec.Struct):
    status: str = "UPDATE"
    contents: dict[str, _Content] = {}


class _Products(msgspec.Struct):
    shakemap: list[_Product] = []  # the preferred one first


class _Properties(msgspec.Struct):
    mag: float | None = None
    updated: float | None = None
    types: str | None = None
    detail: str | None = None
    products: _Products | None = None


class _Point(msgspec.Struct):
    coordinates: list[float | None]


class _Feature(msgspec.Struct):
    properties: _Properties
    id: str = ""
    geometry: _Point | None = None


class _Summary(msgspec.Struct):
    features: list[_Feature]


class _FeedError(Exception):
    pass


class ShakeMapFeed:
    """The poller of the owner's feed. It follows no link or redirect that leads to another host."""

    def __init__(self, settings: FeedSettings, network: NetworkState) -> None:
        self.problem: str | None = None
        self.failures: int | None = None  # in a row. None until the first poll has ended
        self._settings, self._network = settings, network
        self._url = httpx.URL(settings.feed_url)
        self._read: dict[str, float | None] = {}  # by earthquake, the `updated` that has been dealt with
        self._grid_urls: dict[str, str] = {}

    async def run(self) -> None:
        while True:
            await self.poll()
            await asyncio.sleep(self._settings.every_s)

    async def poll(self) -> None:
        """One earthquake that fails holds up no other, and is tried again at the next poll."""
        problems = []
        async with httpx.AsyncClient(
            headers={"user-agent": f"spanwatch/{version('spanwatch')}"},
            verify=await asyncio.to_thread(tls_context),
            timeout=30,
            mounts={"all://127.0.0.1": None, "all://localhost": None},  # never through a proxy
        ) as client:
            try:
                features = (await self._json(client, self._settings.feed_url, _Summary)).features
            except Exception as error:
                features, problems = [], [str(error)]
            for feature in sorted(filter(self._is_wanted, features), key=lambda one: -(one.properties.mag or 0)):
                try:
                    if await self._fetch_map(client, feature) or feature.properties.types is None:
                        self._read[feature.id] = feature.properties.updated
                except Exception as error:  # nothing that a server sends may end a hub, or a gateway's watch
                    problems.append(f"the ShakeMap of {feature.id[:40]!a}: {str(error).rstrip('.')}")
        if problems and problems[0] != self.problem:
            log.warning("Cannot read the ShakeMap feed: %s", problems[0])
        self.problem, self.failures = (problems[0], (self.failures or 0) + 1) if problems else (None, 0)

    def _is_wanted(self, feature: _Feature) -> bool:
        about, point = feature.properties, feature.geometry.coordinates[:2] if feature.geometry else []
        is_read = about.updated is not None and self._read.get(feature.id) == about.updated
        if is_read or (about.types is not None and "shakemap" not in about.types.split(",")):
            return False
        if about.mag is not None and about.mag < self._settings.min_magnitude:
            return False
        if len(point) < 2 or None in point:
            return True
        register = self._network.situation.register
        epicentre_km = points_km(np.array(point[1:]), np.array(point[:1]))
        offsets_km = points_km(register.latitudes_deg, register.longitudes_deg) - epicentre_km
        return bool((np.linalg.norm(offsets_km, axis=1) <= self._settings.within_km).any())

    async def _fetch_map(self, client: httpx.AsyncClient, feature: _Feature) -> bool:
        """Whether it has one. A cached detail can lag behind the summary that announces a map."""
        about = feature.properties
        if about.products is None and about.detail:
            about = (await self._json(client, about.detail, _Feature)).properties
        products = [one for one in (about.products.shakemap if about.products else ()) if one.status != "DELETE"]
        contents = products[0].contents if products else {}
        url = next((contents[name].url for name in _GRID_NAMES if name in contents), None)
        # An earthquake is updated with each felt report, and its grid's address only with a new version.
        if url and (url != self._grid_urls.get(feature.id) or not _is_versioned(url)):
            shakemap = await asyncio.to_thread(parse_shakemap, await self._get(client, url, MAX_GRID_BYTES), "grid.xml")
            await asyncio.to_thread(self._network.take_shakemap, shakemap)
            self._grid_urls[feature.id] = url
        return url is not None

    async def _json(self, client: httpx.AsyncClient, url: str, kind: type[_Document]) -> _Document:
        try:
            return msgspec.json.decode(await self._get(client, url, _MAX_JSON_BYTES), type=kind)
        except (msgspec.DecodeError, RecursionError, UnicodeDecodeError):
            raise _FeedError("its answer is not GeoJSON as USGS writes it") from None

    async def _get(self, client: httpx.AsyncClient, url: str, max_bytes: int) -> bytes:
        body = bytearray()
        try:
            address = self._url.join(url)
            if (address.scheme, address.netloc) != (self._url.scheme, self._url.netloc):
                raise _FeedError("it links to another host than the feed's, which is not followed")
            async with asyncio.timeout(_TIMEOUT_S), client.stream("GET", address) as response:
                if not response.is_success:
                    raise _FeedError(
                        f"HTTP {response.status_code}" + ", and redirects are not followed" * response.is_redirect
                    )
                async for chunk in response.aiter_bytes():
                    body += chunk
                    if len(body) > max_bytes:
                        raise _FeedError(f"its answer has over {max_bytes / 1e6:g} MB, which is the limit")
        except TimeoutError:
            raise _FeedError(f"no whole answer within {_TIMEOUT_S} s") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise _FeedError(describe_failure(error)) from None
        return bytes(body)


def _is_versioned(url: str) -> bool:
    """USGS puts a product's time of update, in milliseconds, into its path."""
    return any(part.isdigit() and len(part) == 13 for part in url.split("/"))
