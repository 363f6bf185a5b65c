"""What gateways push, and what a hub believes."""

import asyncio
import random

import pytest

from spanwatch.alerts.channels.web import HttpClient
from spanwatch.alerts.channels.webhook import WebhookChannel
from spanwatch.alerts.history import AlertHistory
from spanwatch.alerts.hub_uplink import HubUplink
from spanwatch.alerts.secrets import Secrets
from spanwatch.alerts.service import AlertService
from spanwatch.errors import InputError
from spanwatch.hub.settings import load_hub_settings
from spanwatch.hub.signatures import GatewayKeys
from spanwatch.network.earthquakes import Sighting
from spanwatch.network.reports import BridgeReport, EventReport
from spanwatch.site.loading import parse_site
from spanwatch.storage.database import Database
from spanwatch.times import to_iso
from tests.support.gateway import site_text
from tests.support.hub import QUAKE_S, event, gateway_tables, report, secret_of, secrets_of, shakemap
from tests.support.receiver import Receiver, eventually

STORY = [
    report("ash", 1),
    report("ash", 2, "shaking", event("ash", "shaking", 0.1, stage="open")),
    report("ash", 3, "unchanged", event("ash", "unchanged")),
    report("ash", 4, "loss", event("ash", "loss", 0.4)),
    report("ash", 5, "loss", event("ash", "loss", 0.02, start_s=QUAKE_S + 300)),
    report("birch", 7, "loss", event("birch", "loss", start_s=QUAKE_S + 2)),
    report("birch", 8, "recovered"),
    report("cedar", 1, "unchanged", event("cedar", start_s=QUAKE_S + 9)),
]


def state(hub):
    return hub.listing() | {"revision": None}


@pytest.mark.parametrize("seed", range(5))
def test_repeats_revisions_and_any_order_end_in_the_same_state(make_hub, seed):
    orderly, muddled, rng = make_hub(), make_hub(), random.Random(seed)
    for one in STORY:
        orderly.push(one).raise_for_status()
    orderly.upload(shakemap())
    for one in rng.sample([*STORY, *STORY, "map", "restart"], 2 * len(STORY) + 2):
        muddled.upload(shakemap()) if one == "map" else muddled.restart() if one == "restart" else muddled.push(one)
        muddled.wait(1)
    assert state(muddled) == state(orderly)
    muddled.restart()
    assert state(muddled) == state(orderly)
    assert [row["id"] for row in state(muddled)["bridges"][:1]] == ["ash"]


def test_one_gateway_cannot_speak_for_anothers_bridge(hub):
    hub.tell("ash", "loss")
    before = state(hub)
    assert hub.push(report("ash", 99), signer="birch").status_code == 401
    assert hub.push(report("frail", 99, "loss"), signer="birch").status_code == 401
    assert hub.http.post("/push", json={"type": "bridge.report", "data": report("ash", 99)}).status_code == 401
    assert state(hub) == before


def test_a_gateway_cannot_move_a_listed_bridge_or_give_a_link_that_runs(hub):
    hub.tell("ash", link="javascript:alert(1)", bridge={"latitude_deg": 1, "longitude_deg": 2})
    row = hub.rows()["ash"]
    assert (row["link"], row["latitude_deg"]) == (None, 40)


@pytest.mark.parametrize(
    "bad", [event("ash", pga_g=-1), event("ash", start="2026-01-01T00:00:00"), event("ash", id="../x"), {"id": "x"}]
)
def test_a_malformed_report_is_refused(hub, bad):
    assert hub.push(report("ash", 9, "loss", bad)).status_code == 422
    assert hub.rows()["ash"]["band"] == "unknown"


def test_bodies_beyond_their_limits_are_refused_before_they_are_read(hub):
    for path, size in (("/push", 65_537), ("/api/v1/network/shakemaps", 80_000_001)):
        assert hub.http.post(path, content=b"x", headers={"content-length": str(size)}).status_code == 413


def test_a_heartbeat_that_is_played_again_or_vouches_for_lost_reports_is_no_sign_of_life(hub):
    recorded = to_iso(hub.now_s)
    for _ in range(5):
        assert hub.beat("ash", sent=recorded).status_code == 204
        assert hub.beat("birch", version=5).status_code == 409
        hub.wait(50, silent=["ash", "birch"])
    assert hub.network.silent.keys() == {"ash", "birch"}


def test_a_gateway_whose_clock_is_set_back_is_heard_again_with_its_next_report(hub):
    hub.wait(1)
    for seconds in range(5):
        if hub.beat("ash", sent=to_iso(seconds)).status_code == 409:
            hub.tell("ash")
        hub.wait(60, silent=["ash"])
    assert (hub.alerts(), hub.versions["ash"]) == ([], 2)


def test_an_event_cannot_take_the_key_of_another_sites():
    taken = EventReport.model_validate(event("ash-creek"))
    assert len({Sighting(site_id, site_id, None, taken).key for site_id in ("ash", "ash-creek")}) == 2


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (gateway_tables("a") + gateway_tables("b") + 'sites = ["a"]', "the site a is a's"),
        (gateway_tables("a") * 2, "another gateway has this id"),
        ('[inventory_ids]\na = "7"\nb = "7"', "this bridge is the site a"),
        ("[[gateway]]", "gateways"),
    ],
)
def test_mistakes_in_the_hub_file(tmp_path, text, complaint):
    (tmp_path / "hub.toml").write_text(text)
    with pytest.raises(InputError, match=complaint):
        load_hub_settings(tmp_path / "hub.toml")


def test_two_gateways_may_not_share_a_secret(hub):
    with pytest.raises(InputError, match="the same secret"):
        GatewayKeys(hub.network.settings.gateways, dict.fromkeys(secrets_of(hub.gateways), secret_of("ash")))


def test_an_outage_and_then_a_hub_with_an_empty_database_are_both_made_good(make_hub, tmp_path):
    hubs, database = [], Database(tmp_path / "gateway")

    def relay(request):
        if not hubs:
            return 503
        reply = hubs[-1].http.post("/push", content=request.body, headers=request.headers | {"host": "127.0.0.1"})
        return reply.status_code, {}, reply.content

    with Receiver() as link:
        link.answer = relay
        site = parse_site(site_text("ash") + f'[hub]\nurl = "{link.url}"\nsecret_env = "KEY"\nheartbeat_every_s = 1')
        gateway = AlertService([site], database, environ={"KEY": secret_of("ash")})
        gateway.start()
        told = [BridgeReport.model_validate(one) for one in STORY[:5]]
        for one in told:
            gateway.report("ash", one.standing, [one.event] if one.event else [])
        assert database.query("SELECT count(*) FROM deliveries")[0][0] == 3  # the standing and two events

        def has_all():
            gateway.report("ash", told[-1].standing, [])
            held = hubs[-1].network.state_of("ash")
            events = {event.id: event for _, event in held.events.values()}
            return (held.standing, events) == (told[-1].standing, {one.event.id: one.event for one in told[3:]})

        for _ in range(2):
            hubs.append(make_hub())
            eventually(has_all)
        gateway.stop()
    assert AlertHistory(database).page() == []
    database.close()


def test_reports_that_still_wait_are_not_begun_anew_at_each_refused_heartbeat(tmp_path):
    database, one = Database(tmp_path), BridgeReport.model_validate(STORY[3])

    async def beat_twice(link):
        web = HttpClient()
        channel = WebhookChannel(link, Secrets({"KEY": secret_of("ash")}, "hub"), web)
        uplink = HubUplink("ash", link, database, channel, lambda: QUAKE_S)
        for _ in range(2):
            uplink.report(one.standing, [one.event])
            await uplink.beat()
        await web.aclose()

    with Receiver() as hub:
        hub.answer = lambda request: (409, {}, b'{"version": 0}')
        asyncio.run(beat_twice(parse_site(site_text("ash") + f'[hub]\nurl = "{hub.url}"\nsecret_env = "KEY"').hub))
    assert len({request.json["data"]["version"] for request in hub.requests}) == 1
    database.close()
