import logging
import math
import socket
from dataclasses import replace

import pytest

from spanwatch.wire.broker import Broker
from spanwatch.wire.packets import PacketError, encode_json
from spanwatch.wire.status import NodeStatus
from spanwatch_drivers.publisher import Publisher
from tests.drivers.peers import Listener, block, wait_until
from tests.support.mosquitto import PASSWORD, Mosquitto


def publish(publisher, indices):
    for index in indices:
        publisher.publish(block(index))


def indices(listener):
    return [round(found.axes_m_s2["y"][0] * 8) for found in listener.in_order()]


@pytest.mark.parametrize("security", [{}, {"password": True}, {"tls": True}, {"client_certificates": True}], ids=str)
def test_packets_arrive_and_are_forgotten_once_stored(tmp_path, security):
    with Mosquitto(tmp_path, **security) as server, Listener(server.broker) as listener:
        with Publisher(server.broker, "bridge") as publisher:
            publish(publisher, range(20))
            assert publisher.drain(60)
            assert publisher.counts().stored == 20
        assert indices(listener) == list(range(20))


@pytest.mark.parametrize(
    ("security", "changes", "complaint"),
    [
        ({"password": True}, {"SPANWATCH_MQTT_PASSWORD": PASSWORD + "?"}, "check the user and password"),
        ({"tls": True}, {"SPANWATCH_MQTT_CA": ""}, "certificate verify failed"),
        ({"client_certificates": True}, {"SPANWATCH_MQTT_CERT": "", "SPANWATCH_MQTT_KEY": ""}, "certificate"),
    ],
)
def test_a_refused_connection_is_explained_and_loses_nothing(tmp_path, caplog, security, changes, complaint):
    caplog.set_level(logging.DEBUG)
    with (
        Mosquitto(tmp_path, **security) as server,
        Publisher(Broker.from_url(server.url, server.environment | changes), "bridge") as publisher,
    ):
        publish(publisher, range(3))
        wait_until(lambda: complaint in caplog.text)
        assert publisher.counts().kept == 3
    assert PASSWORD not in caplog.text


def test_it_starts_before_the_broker_and_outlives_its_death(tmp_path):
    server = Mosquitto(tmp_path)
    with Publisher(server.broker, "bridge", patience_s=0.2) as publisher:
        publish(publisher, range(30))
        with server:  # which acknowledges the packets, and dies with them
            assert publisher.drain(60, until="sent")
        publish(publisher, range(30, 60))
        with server, Listener(server.broker) as listener:
            assert publisher.drain(60)
    assert indices(listener) == list(range(60))


def test_packets_are_sent_again_when_the_word_does_not_come(mosquitto):
    with Publisher(mosquitto.broker, "bridge", patience_s=0.2) as publisher:
        publish(publisher, range(100))
        assert publisher.drain(60, until="sent")
        assert not publisher.drain(0)
        with Listener(mosquitto.broker) as listener:
            assert publisher.drain(60)
    assert indices(listener) == list(range(100))


def test_the_spool_survives_a_restart(mosquitto, tmp_path):
    with Publisher(mosquitto.broker, "bridge", spool=tmp_path / "spool", encode=encode_json) as publisher:
        publish(publisher, range(10))
    with Listener(mosquitto.broker) as listener:
        with Publisher(mosquitto.broker, "bridge", spool=tmp_path / "spool") as publisher:
            publish(publisher, range(10, 20))
            assert publisher.drain(60)
        assert indices(listener) == list(range(20))
        assert len({found.boot for found in listener.in_order()}) == 2


def test_an_overflow_is_reported_so_that_the_gateway_does_not_wait(tmp_path):
    server = Mosquitto(tmp_path)
    with Publisher(server.broker, "bridge", spool_bytes=20_000, patience_s=0.2) as publisher:
        publish(publisher, range(400))
        with server, Listener(server.broker) as listener:
            assert publisher.drain(60)
        dropped = publisher.counts().dropped
    assert 0 < dropped < 400
    assert indices(listener) == list(range(dropped, 400))
    assert listener.statuses[-1].dropped_packets == dropped


def test_many_nodes_share_one_connection(mosquitto):
    with Listener(mosquitto.broker) as listener, Publisher(mosquitto.broker, "b", packets_per_s=math.inf) as publisher:
        for index in range(4):
            for node in range(500):
                publisher.publish(replace(block(index, f"n{node}"), boot="own", seq=index))
        assert publisher.drain(60)
    assert set(listener.blocks) == {(f"n{node}", "own", index) for node in range(500) for index in range(4)}


def test_status_is_retained_and_ends_offline(mosquitto):
    with Publisher(mosquitto.broker, "bridge", node_id="cap") as publisher:
        publisher.set_status("cap", NodeStatus(online=True, battery_percent=80))
        assert publisher.drain(60, until="sent")
        with Listener(mosquitto.broker) as listener:
            wait_until(lambda: listener.statuses)
            assert listener.statuses[0].battery_percent == 80
    with Listener(mosquitto.broker) as listener:
        wait_until(lambda: listener.statuses)
        assert listener.statuses == [NodeStatus(online=False)]


def test_a_refused_block_leaves_no_hole(mosquitto):
    with Listener(mosquitto.broker) as listener, Publisher(mosquitto.broker, "bridge") as publisher:
        with pytest.raises(PacketError):
            publisher.publish(replace(block(0), rate_hz=0))
        publish(publisher, [1])
        assert publisher.drain(60)
    assert [found.seq for found in listener.in_order()] == [0]


@pytest.mark.parametrize(
    "answer",
    [
        b"HTTP/1.1 400 Bad Request\r\n\r\n" * 9,
        b"\x20\x02\x00\x77",
        b"\x20\x02\x00\x00\x30\x03\x00\x01\xff",
        b"\x90\x01\x00",
    ],
)
def test_a_peer_that_is_no_broker_is_reported_and_tried_again(caplog, answer):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(15)
        with Publisher(Broker(host="127.0.0.1", port=server.getsockname()[1]), "bridge"):
            for _ in range(2):
                with server.accept()[0] as connection:
                    connection.recv(1024)
                    connection.sendall(answer)
            server.close()
    assert "No connection" in caplog.text
