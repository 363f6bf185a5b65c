"""Real processes on loopback: gateways that measure an earthquake, and the list that follows."""

import itertools
import math
import threading
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from scipy.signal import lsim

from spanwatch.units import G_M_S2
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from spanwatch_sim.region import position_deg
from tests.support.gateway import PACKET_S, Served, alert_ids, cut_at, send, site_text, wait_for
from tests.support.hub import HubProcess, gateway_tables, inventory_text, secret_of, secrets_of
from tests.support.receiver import Receiver
from tests.support.stored import SITE

QUAKE_AT_S, PAST_S, RECORD_S = 20, 85, 400


def shaken(start_s, pga_m_s2, loss=0):
    damage = [Damage(part="pier", at_s=QUAKE_AT_S + 6, share=loss)] if loss else []
    quake = Earthquake(at_s=QUAKE_AT_S, pga_m_s2=pga_m_s2)
    return simulate(SITE, [quake], damage=damage, duration_s=RECORD_S, start_s=start_s)


@contextmanager
def streaming(broker, blocks, site_id):
    """Each block once its time has come."""
    done = threading.Event()

    def when_due():
        yield from itertools.takewhile(lambda block: not done.wait(block.start_s + PACKET_S - time.time()), blocks)

    (thread := threading.Thread(target=send, args=(broker, when_due(), site_id))).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def sa_1s_g(recording):
    """By SciPy's integration of the oscillator."""
    oscillator = ([math.tau**2], [1, 2 * 0.05 * math.tau, math.tau**2])
    rows = recording.measured_m_s2["footing"][:2]
    return max(np.abs(lsim(oscillator, row - row.mean(), recording.times_s)[1]).max() for row in rows) / G_M_S2


def test_three_gateways_and_a_hub_that_is_killed_in_mid_earthquake(tmp_path):
    site_ids = ("ash", "birch", "cedar")
    (tmp_path / "bridges.csv").write_text(
        inventory_text(frail=("HWB5", 2, 2), stout=("HWB19", 2, 2), far=("HWB5", 400, 0))
    )
    with ExitStack() as stack:
        people = stack.enter_context(Receiver())
        text = f'inventory = "../bridges.csv"\n[[webhooks]]\nurl = "{people.url}"\n{gateway_tables(site_ids)}'
        hub, gateways = stack.enter_context(HubProcess(tmp_path / "hub", text, secrets_of(site_ids))), {}
        for east_km, site_id in enumerate(site_ids):
            tables = "[bridge]\nlatitude_deg = {}\nlongitude_deg = {}\n".format(*position_deg(4 * east_km, 0))
            tables += f'hazus_class = "HWB10"\n[hub]\nurl = "{hub.url}"\nsecret_env = "KEY"\nheartbeat_every_s = 5\n'
            sites, environment = {site_id: site_text(site_id) + tables}, {"KEY": secret_of(site_id)}
            gateways[site_id] = stack.enter_context(Served(tmp_path / site_id, sites=sites, environment=environment))
        for gateway in gateways.values():
            gateway.wait_until_healthy()

        start_s = int(time.time()) - PAST_S
        recordings = {"ash": shaken(start_s, 2), "birch": shaken(start_s, 3, 0.3), "cedar": shaken(start_s, 2.5, 0.5)}
        halves = {site_id: cut_at(one.blocks(PACKET_S), QUAKE_AT_S + 8) for site_id, one in recordings.items()}
        for site_id, gateway in gateways.items():
            send(gateway.broker, halves[site_id][0], site_id)
        wait_for(lambda: [one["events"] for one in hub.listing()["earthquakes"]] == [3])
        hub.kill()
        for site_id, gateway in gateways.items():
            stack.enter_context(streaming(gateway.broker, halves[site_id][1], site_id))
        wait_for(lambda: all(gateway.finals(site_id) for site_id, gateway in gateways.items()))
        hub.start()

        wait_for(lambda: alert_ids(people, "earthquake.ranked"))
        rows = hub.listing()["bridges"]
        assert [row["id"] for row in rows[:2]] == ["cedar", "birch"]
        assert [row["id"] for row in rows if not row["site"]] == ["frail", "stout", "far"]
        (ash,) = (row for row in rows if row["id"] == "ash")
        assert ash["why"].startswith("No loss of stiffness measured")
        assert ash["sa_1s_g"] == pytest.approx(sa_1s_g(recordings["ash"]), rel=0.03)
        assert ash["link"] == f"{gateways['ash'].http.base_url}/sites/ash"
        hub.kill()
        hub.start()
        wait_for(lambda: hub.http.get("/healthz").json()["pending_alerts"] == 0)
        messages = hub.http.get("/api/v1/alerts").json()["alerts"]
        assert [one["type"] for one in messages if one["event_id"]] == ["earthquake.ranked"]
        (taken,) = {
            one.headers["webhook-id"]: one.json for one in people.taken if "bridges" in one.json["data"]
        }.values()
        assert [row["id"] for row in taken["data"]["bridges"][:2]] == ["cedar", "birch"]
        assert taken["alert"]["severity"] == "critical"
