"""Each fault against real processes. Afterwards an earthquake must still be detected, stored and alerted once."""

import subprocess
import time
from contextlib import ExitStack, suppress
from dataclasses import replace

import numpy as np

from spanwatch.storage.archive import Archive
from spanwatch.storage.store import Store
from spanwatch.wire.packets import encode_binary, encode_json
from spanwatch_drivers.publisher import Publisher
from spanwatch_sim.recording import simulate
from tests.support.gateway import (
    PACKET_S,
    PEAK_AT_S,
    QUAKE_RECORD_S,
    Served,
    alert_ids,
    assert_one_loss,
    cut_at,
    damaging_quake,
    influx_samples,
    mqtt_client,
    send,
    site_text,
    wait_for,
)
from tests.support.influx import Influxd
from tests.support.mosquitto import PASSWORD, Mosquitto
from tests.support.stored import SITE


def assert_stored_once(folder, blocks):
    def by_number(blocks):
        return [block.axes_m_s2["y"] for block in sorted(blocks, key=lambda block: (block.node_id, block.seq))]

    np.testing.assert_allclose(by_number(Archive(folder).blocks("bridge", 0, 2e9)), by_number(blocks), atol=2e-6)


def test_rubbish_strangers_and_a_runaway_node_are_counted_and_cost_nothing_else(tmp_path, receiver):
    blocks = damaging_quake()
    good = encode_json(blocks[0])
    rubbish = {
        "malformed": [b"", b"\xff\xfe", good[:50], good.replace(b'"x":[', b'"x":[NaN,')],
        "lengths": [good.replace(b'"x":[', b'"x":[0,')],
        "values": [good.replace(b'"x":[', b'"x":[1e308,')],
        "units": [good.replace(b"m/s2", b"feet")],
    }
    bad = [("cap", payload) for payloads in rubbish.values() for payload in payloads] * 300 + [("cap", b" " * 300_000)]
    sites = {"bridge": '[[nodes]]\nid = "runaway"\n\n[[components]]'.join(site_text("bridge").split("[[components]]"))}
    flood = [replace(blocks[-1], node_id="runaway", seq=seq) for seq in range(1500)]
    with Served(tmp_path, "--node-rate", "1", receiver=receiver, sites=sites) as served:
        served.wait_until_healthy()
        send(served.broker, [*bad, *((f"stranger-{n}", good) for n in range(10_000)), *blocks])
        assert_one_loss(served, receiver)
        send(served.broker, [replace(block, start_s=time.time() + 60) for block in flood])
        wait_for(lambda: served.metric("dropped_total", cause="rate_limit") > 700)

        dropped = served.health()["dropped_packets"]
        wanted = {cause: 300 * len(payloads) for cause, payloads in rubbish.items()}
        assert dropped.items() >= (wanted | {"size": 1, "unknown_node": 10_000}).items()
        assert served.metric("node_packets_total", node="cap") == len(blocks) / 2
        assert "--node-rate" in str(served.health()["warnings"])
        assert len(served.log.splitlines()) < 50


def test_dead_children_are_started_again_and_silent_nodes_are_alerted(tmp_path, receiver):
    before, after = cut_at(damaging_quake(), PEAK_AT_S)
    with Served(tmp_path, receiver=receiver) as served:
        served.wait_until_healthy()
        served.child("gateway.broker").kill()
        wait_for(lambda: served.metric("broker_connections_total") == 2)
        send(served.broker, before)
        wait_for(lambda: alert_ids(receiver, "event.started"))
        assert served.states() == {"footing": "online", "cap": "online"}
        served.child("estimation").kill()
        wait_for(lambda: "the estimator is starting again" in served.health()["problems"])
        send(served.broker, after)
        assert_one_loss(served, receiver)

        wait_for(lambda: served.health()["silent_nodes"] == ["bridge/footing", "bridge/cap"])
        assert served.http.get("/healthz").status_code == 200
        assert served.metric("node_silence_seconds", node="cap") > 9
        wait_for(lambda: alert_ids(receiver, "node.offline") | alert_ids(receiver, "site.blind"))


def test_an_estimator_that_falls_behind_leaves_the_excess_in_the_broker(tmp_path, receiver):
    quake = damaging_quake()
    calm = simulate(SITE, [], duration_s=3 * 3600, start_s=quake[0].start_s - 3 * 3600).blocks(20)
    calm = [(block.node_id, encode_binary(replace(block, boot="calm"))) for block in calm]
    with Mosquitto(tmp_path) as mosquitto, Served(tmp_path, mosquitto=mosquitto, receiver=receiver) as served:
        served.wait_until_healthy()
        served.child("estimation").suspend()
        send(served.broker, calm + quake)
        wait_for(lambda: served.health()["lag_s"] > 3)
        assert served.metric("queued_packets", queue="estimator") < len(calm) / 2

        served.child("estimation").resume()
        assert_one_loss(served, receiver)
        wait_for(lambda: served.metric("messages_total", outcome="stored") == len(calm + quake))


def test_an_estimator_that_keeps_dying_ends_the_gateway(tmp_path):
    with Served(tmp_path) as served:
        for _ in range(5):
            child = wait_for(lambda: served.child("estimation"))
            child.kill()
            wait_for(lambda child=child: not child.is_running())
        assert served.process.wait(60) == 1
        assert "died 5 times" in served.log


def test_it_waits_for_a_secured_broker_outlives_it_and_takes_a_backlog(tmp_path, receiver):
    mosquitto = Mosquitto(tmp_path, password=True, client_certificates=True)
    quake = damaging_quake(int(time.time()) - 600)
    calm = simulate(SITE, [], duration_s=600 - QUAKE_RECORD_S, start_s=quake[-1].end_s).blocks(PACKET_S)
    blocks = quake + [replace(block, seq=block.seq + len(quake) // 2) for block in calm]
    with Served(tmp_path, mosquitto=mosquitto, receiver=receiver) as served:
        wait_for(lambda: "cut off from the broker" in str(served.health()["problems"]))
        assert served.http.get("/healthz").status_code == 503
        with mosquitto:
            served.wait_until_healthy()
        wait_for(lambda: served.http.get("/healthz").status_code == 503)
        with mosquitto, Publisher(mosquitto.broker, "bridge", packets_per_s=np.inf, patience_s=2) as publisher:
            served.wait_until_healthy()
            for block in blocks:
                publisher.publish(block)
            assert publisher.drain(120)
            assert assert_one_loss(served, receiver)["late"]
        assert_stored_once(served.data, blocks)
        assert PASSWORD not in served.log + served.http.get("/healthz").text


def test_sigterm_and_sigkill_in_one_earthquake_lose_nothing(tmp_path, receiver):
    blocks = damaging_quake()
    (first, rest), (second, third) = cut_at(blocks, PEAK_AT_S), cut_at(cut_at(blocks, PEAK_AT_S)[1], 3)
    with (
        Mosquitto(tmp_path) as mosquitto,
        Influxd(tmp_path) as influxd,
        Served(tmp_path, "--influx", influxd.url, mosquitto=mosquitto, receiver=receiver) as served,
    ):
        served.wait_until_healthy()
        send(served.broker, first)
        assert served.terminate() == 0
        assert_stored_once(served.data, first)
        with Store(served.data) as store:
            assert [event.status for event in store.events("bridge")] == ["open"]

        influxd.kill()
        send(served.broker, second[:10])
        served.start()
        served.wait_until_healthy()
        send(served.broker, second[10:])
        orphan = served.child("estimation")
        served.process.kill()
        served.process.wait()
        send(served.broker, third)
        served.start()
        assert_one_loss(served, receiver)
        assert_stored_once(served.data, first + rest)
        assert not orphan.is_running() or orphan.status() == "zombie"

        wait_for(lambda: "InfluxDB is not being written to" in str(served.health()["warnings"]))
        influxd.start()
        wait_for(lambda: influx_samples(influxd, "bridge") == sum(map(len, blocks)))


def test_the_embedded_broker_demands_its_login_and_a_second_gateway_is_refused(tmp_path):
    login = {"SPANWATCH_MQTT_USERNAME": "Node.One", "SPANWATCH_MQTT_PASSWORD": 'Not "real" \\ é'}
    with Served(tmp_path, environment=login) as served:
        served.wait_until_healthy()
        for broker in (replace(served.broker, password="wrong"), replace(served.broker, username=None), served.broker):
            with mqtt_client(broker) as client, suppress(RuntimeError):  # paho's word for being turned away
                client.publish("spanwatch/v1/bridge/cap/samples", b"knock", qos=1).wait_for_publish(2)
        assert wait_for(lambda: served.health()["dropped_packets"]) == {"malformed": 1}

        second = subprocess.run(served.command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert (second.returncode, "in use by another spanwatch" in second.stderr) == (2, True)


def test_a_site_that_was_removed_is_unsubscribed_quietly(tmp_path):
    block = damaging_quake()[0]
    with Mosquitto(tmp_path) as mosquitto:
        with Served(tmp_path, mosquitto=mosquitto, sites={"old": site_text("old")}) as served:
            wait_for(lambda: served.metric("broker_connected"))
        with Served(tmp_path, mosquitto=mosquitto) as served:
            wait_for(lambda: served.metric("broker_connected"))

            def is_dropped(seq):
                before = served.metric("dropped_total")
                send(served.broker, [block], "old")
                send(served.broker, [replace(block, seq=seq)])
                wait_for(lambda: served.metric("messages_total") > seq)
                return served.metric("dropped_total") > before

            assert not all(map(is_dropped, range(200)))
            assert served.metric("dropped_total") > 0
            assert "Traceback" not in served.log


def test_two_gateways_divide_sites_on_one_broker_and_one_influxdb(tmp_path):
    blocks = damaging_quake()
    with Mosquitto(tmp_path) as mosquitto, Influxd(tmp_path) as influxd, ExitStack() as stack:
        gateways = {
            name: stack.enter_context(
                Served(tmp_path / name, "--influx", influxd.url, mosquitto=mosquitto, sites={name: site_text(name)})
            )
            for name in ("north", "south")
        }
        for name, served in gateways.items():
            served.wait_until_healthy()
            send(mosquitto.broker, blocks, name)
        for name, served in gateways.items():
            assert [event["verdict"] for event in wait_for(lambda s=served, n=name: s.finals(n))] == ["loss"]
            wait_for(lambda name=name: influx_samples(influxd, name) == sum(map(len, blocks)))
            assert served.metric("messages_total") == len(blocks)
            assert (served.metric("dropped_total"), served.metric("broker_connections_total")) == (0, 1)
