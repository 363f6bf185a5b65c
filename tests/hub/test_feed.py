"""A feed in USGS's form, on a server of the test's own."""

import asyncio
import gzip
import json

import pytest

from tests.support.hub import shakemap
from tests.support.receiver import Receiver


@pytest.fixture
def server():
    with Receiver() as server:
        server.pages = {}
        server.answer = lambda request: (200, {}, server.pages[request.path]) if request.path in server.pages else 404
        yield server


@pytest.fixture
def hub(make_hub, server):
    return make_hub(tables=f'[shakemap]\nfeed_url = "{server.url}/summary.geojson"\n')


def publish(server, *earthquakes):
    features = []
    for name, grid, given in earthquakes:
        updated = given.get("updated", 1_700_000_000_000)
        path = f"/product/shakemap/{name}/us/{updated}/download/grid.xml"
        contents = {"download/grid.xml": {"url": given.get("root", server.url) + path}}
        detail = {"properties": {"products": {"shakemap": [{"status": "UPDATE", "contents": contents}], "dyfi": [{}]}}}
        server.pages |= {path: grid, f"/{name}.geojson": json.dumps(detail).encode()}
        about = {"mag": given.get("mag", 6.7), "updated": updated, "detail": f"{server.url}/{name}.geojson"}
        about["types"] = given.get("types", ",dyfi,origin,shakemap,")
        features.append({"id": name, "properties": about, "geometry": {"coordinates": given.get("at", [-40, 40, 11])}})
    server.pages["/summary.geojson"] = json.dumps({"type": "FeatureCollection", "features": features}).encode()


def poll(hub, times=1):
    for _ in range(times):
        asyncio.run(hub.service.feed.poll())
        hub.service.look()


def test_it_fetches_each_version_of_a_nearby_map_once(hub, server):
    others = [("distant", b"", {"at": [140, 35, 9]}), ("small", b"", {"mag": 2}), ("bare", b"", {"types": ",origin,"})]
    publish(server, ("near", shakemap(), {}), *others)
    poll(hub, 2)
    first_g = hub.rows()["frail"]["sa_1s_g"]
    publish(server, ("near", gzip.compress(shakemap(pga_g=1, version=2)), {"updated": 1_700_000_060_000}), *others)
    poll(hub, 2)
    assert hub.rows()["frail"]["sa_1s_g"] == pytest.approx(2 * first_g, rel=1e-2)
    fetched = [request.path.rpartition("/")[2] for request in server.requests if "summary" not in request.path]
    assert fetched == ["near.geojson", "grid.xml"] * 2


def test_a_bad_map_holds_up_no_other_and_no_other_host_is_called(hub, server):
    with Receiver() as other:
        elsewhere = ("elsewhere", shakemap(), {"root": other.url, "mag": 8})
        publish(server, elsewhere, ("broken", shakemap()[:-99], {"mag": 7}), ("good", shakemap(), {}))
        poll(hub)
    assert (hub.rows()["frail"]["shaking"], other.requests) == ("shakemap", [])
    assert "another host" in hub.http.get("/healthz").json()["warnings"][0]


def test_a_feed_that_keeps_failing_raises_one_alarm(hub, server):
    server.pages["/summary.geojson"] = b"<html>Sign in to this network</html>"
    poll(hub, 4)
    assert hub.alerts() == []
    poll(hub, 2)
    publish(server)
    poll(hub)
    assert [one.type for one in hub.alerts()] == ["feed.failing", "feed.restored"]


def test_a_detail_that_lags_behind_the_summary_is_read_again(hub, server):
    publish(server, ("near", shakemap(), {}))
    server.pages["/near.geojson"] = b'{"properties": {"products": {}}}'
    poll(hub)
    publish(server, ("near", shakemap(), {}))
    poll(hub)
    assert hub.rows()["frail"]["shaking"] == "shakemap"


@pytest.mark.parametrize("root", ["http://[", "http://xn--/"])
def test_a_link_that_is_no_address_ends_nothing(hub, server, root):
    publish(server, ("odd", b"", {"root": root, "mag": 8}), ("good", shakemap(), {}))
    poll(hub)
    assert hub.rows()["frail"]["shaking"] == "shakemap"
