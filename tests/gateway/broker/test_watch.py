"""The gateway beside a broker that hangs, is full, refuses it, or lies behind a slow link."""

import asyncio
import socket
import time
from contextlib import asynccontextmanager
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import AsyncMock

import psutil
import pytest

from spanwatch.errors import InputError
from spanwatch.gateway import broker_connection
from spanwatch.gateway.broker_watch import BrokerWatch, WatchCriteria
from spanwatch.gateway.embedded_broker import EmbeddedBroker
from spanwatch.gateway.listener import Listener
from spanwatch_drivers.session import MqttSession
from spanwatch_sim.recording import simulate
from tests.support.gateway import PACKET_S, Served, send, wait_for
from tests.support.mosquitto import Mosquitto
from tests.support.needs import free_port
from tests.support.slow_link import SlowLink
from tests.support.stored import SITE

QUICK = WatchCriteria(step_s=0.1, embedded_every_s=0.1, embedded_timeout_s=0.7, remote_every_s=1, remote_timeout_s=2)
LOGIN = {"SPANWATCH_MQTT_USERNAME": "node", "SPANWATCH_MQTT_PASSWORD": "not-a-real-secret"}


async def until(test):
    async with asyncio.timeout(60):
        while not (answer := test()):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
    return answer


@asynccontextmanager
async def watching(broker, embedded=None):
    """The gateway's side of MQTT, with a list in place of the intake."""
    taken = []
    intake = SimpleNamespace(take_in=AsyncMock(side_effect=taken.extend), answers=list, strangers=[])
    listener = Listener(broker, "gateway", ["+"], intake, AsyncMock())
    watch = BrokerWatch(listener, embedded, QUICK)
    tasks = [asyncio.create_task(part.run()) for part in (listener, watch)]
    try:
        yield listener, watch, taken
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


@pytest.fixture
def embedded():
    embedded = EmbeddedBroker("127.0.0.1", free_port(), LOGIN)
    embedded.start("gateway")
    yield embedded
    embedded.stop()


def test_an_embedded_broker_that_hangs_is_a_problem_until_it_is_started_again(embedded):
    async def run():
        async with watching(embedded.broker, embedded) as (listener, watch, taken):
            await until(lambda: listener.connections)
            psutil.Process(embedded._child.pid).suspend()
            (problem,) = await until(lambda: list(watch.problems()))
            assert problem.startswith("nodes cannot log in")
            await until(lambda: listener.connections == 2 and not list(watch.problems()))
            send(embedded.broker, [("cap", b"again")])
            await until(lambda: taken)

    asyncio.run(run())


def test_the_embedded_broker_keeps_early_packets_and_names_a_wrong_password(embedded):
    async def run():
        async with watching(embedded.broker, embedded) as (_, watch, taken):
            assert (await until(lambda: taken))[0].payload == b"early"
            assert "127.0.0.1 (wrong user name or password)" in (await until(lambda: list(watch.warnings())))[0]

    send(embedded.broker, [("cap", b"early")])
    with pytest.raises(ConnectionRefusedError), MqttSession(replace(embedded.broker, password="wrong"), "node", []):
        pass
    asyncio.run(run())


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        embedded = EmbeddedBroker("127.0.0.1", taken.getsockname()[1], {})
        with pytest.raises(InputError, match=r"Address already in use\. Give another --mqtt-port"):
            embedded.start("gateway")
        embedded.stop()


def test_a_mosquitto_that_takes_no_more_clients_is_a_problem_while_it_lasts(tmp_path):
    async def run(broker, process):
        async with watching(broker) as (listener, watch, _):
            await until(lambda: listener.connections)
            files, most_files = process.rlimit(psutil.RLIMIT_NOFILE)
            process.rlimit(psutil.RLIMIT_NOFILE, (3, most_files))
            await until(lambda: list(watch.problems()))
            assert listener.error is None
            process.rlimit(psutil.RLIMIT_NOFILE, (files, most_files))
            await until(lambda: not list(watch.problems()))

    with Mosquitto(tmp_path) as mosquitto:
        asyncio.run(run(mosquitto.broker, psutil.Process(mosquitto._process.pid)))


def test_the_probe_gives_way_where_it_displaces_the_gateway(tmp_path, caplog):
    async def run(broker):
        async with watching(broker) as (listener, watch, _):
            await until(lambda: "no longer tried" in caplog.text and not listener.error)
            connections = listener.connections
            await asyncio.sleep(1.5 * QUICK.remote_every_s)
            assert (listener.connections, list(watch.problems())) == (connections, [])

    with Mosquitto(tmp_path, password=True, extra="use_username_as_clientid true") as mosquitto:
        asyncio.run(run(mosquitto.broker))


def test_the_gateways_own_wrong_password_is_reported_as_such(tmp_path):
    async def run(broker):
        async with watching(replace(broker, password="wrong")) as (listener, *_):
            await until(lambda: "SPANWATCH_MQTT_PASSWORD" in listener.error)

    with Mosquitto(tmp_path, password=True) as mosquitto:
        asyncio.run(run(mosquitto.broker))


def test_a_packet_that_takes_longer_than_the_keep_alive_arrives(tmp_path, monkeypatch):
    async def run(broker, slow_port):
        async with watching(replace(broker, port=slow_port)) as (listener, _, taken):
            await until(lambda: listener.connections)
            send(broker, [("cap", bytes(250_000))])
            await until(lambda: taken)
            assert listener.connections == 1

    monkeypatch.setattr(broker_connection, "_KEEPALIVE_S", 2)
    with Mosquitto(tmp_path) as mosquitto, SlowLink(mosquitto.port, 300e3) as link:
        asyncio.run(run(mosquitto.broker, link.port))


def test_a_backlog_is_taken_over_a_slow_link(tmp_path):
    blocks = simulate(SITE, duration_s=750 * PACKET_S, start_s=int(time.time()) - 600).blocks(PACKET_S)
    with Mosquitto(tmp_path, extra="max_inflight_messages 1000") as mosquitto, SlowLink(mosquitto.port, 1e6) as link:

        async def subscribe():
            async with watching(mosquitto.broker) as (listener, *_):
                await until(lambda: listener.connections)

        asyncio.run(subscribe())
        send(mosquitto.broker, blocks)
        mosquitto.url = f"mqtt://127.0.0.1:{link.port}"
        with Served(tmp_path, "--client-id", "gateway", mosquitto=mosquitto) as served:
            wait_for(lambda: served.metric("messages_total", outcome="stored") == len(blocks) == 1500)
            assert served.metric("broker_connections_total") == 1
