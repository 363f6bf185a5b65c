"""What a real gateway writes to fails: the disk, InfluxDB, a dashboard, a receiver. Earthquakes are still alerted."""

import os
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import replace

import pytest

from spanwatch.storage.archive import Archive
from spanwatch.wire.packets import encode_binary
from spanwatch_sim.recording import simulate
from tests.support.gateway import (
    Served,
    alert_ids,
    assert_one_loss,
    cut_at,
    damaging_quake,
    mqtt_client,
    send,
    site_text,
    wait_for,
)
from tests.support.mosquitto import Mosquitto
from tests.support.needs import missing
from tests.support.receiver import Receiver
from tests.support.stored import SITE


def warnings_of(served):
    return " ".join(served.health()["warnings"])


def influx_points(served):
    """Accepted, stored, dropped and pending, all of one moment."""
    lines = served.http.get("/metrics").text.splitlines()
    names = ("spanwatch_influx_points_total", "spanwatch_influx_pending_points")
    return [float(line.split()[-1]) for line in lines if line.startswith(names)]


@pytest.fixture
def small_disk(tmp_path):
    """A file system of 128 MB where `Served` keeps its data."""
    folder = tmp_path / "data"
    folder.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=128m", "tmpfs", folder], capture_output=True).returncode:
        missing("this user may not mount a tmpfs")
    yield folder
    subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def runaway_writer(path):
    """Another program, which takes every byte as soon as it is free."""
    stop = threading.Event()

    def write():
        with path.open("ab", buffering=0) as file:
            while not stop.wait(0.005):
                with suppress(OSError):
                    while file.write(bytes(1 << 20)):
                        pass

    thread = threading.Thread(target=write)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        path.unlink()


def test_a_disk_with_not_a_byte_left_stops_only_the_storing_of_samples(tmp_path, small_disk, receiver):
    blocks = damaging_quake()
    with (
        Receiver() as influx,
        Served(tmp_path, "--keep-free-mb", "4", "--influx", influx.url, receiver=receiver) as served,
    ):
        served.wait_until_healthy()
        wait_for(lambda: (small_disk / "spanwatch.db").stat().st_size > 8e6)
        with runaway_writer(small_disk / "log-of-another-program"):
            wait_for(lambda: alert_ids(receiver, "disk.full"))
            wait_for(lambda: not (small_disk / "ballast").exists() and os.statvfs(small_disk).f_bavail == 0)
            wait_for(lambda: served.metric("disk_free_bytes") == 0)
            send(served.broker, blocks)
            assert_one_loss(served, receiver)
            wait_for(lambda: served.health()["unstored_packets"] == len(blocks))
            wait_for(lambda: influx_points(served)[2] >= sum(map(len, blocks)))
            assert "the spool cannot be written" in warnings_of(served)

        wait_for(lambda: not served.metric("disk_full"))
        send(served.broker, blocks)
        wait_for(lambda: served.metric("messages_total", outcome="stored") == len(blocks))
        assert served.metric("estimator_restarts_total") == 0
        assert_one_loss(served, receiver)


def test_samples_stop_short_of_the_room_that_is_kept_free(tmp_path, receiver):
    blocks = damaging_quake()
    with Served(tmp_path, "--keep-free-mb", "1e11", receiver=receiver) as served:
        served.wait_until_healthy()
        send(served.broker, blocks)
        assert_one_loss(served, receiver)
        wait_for(lambda: alert_ids(receiver, "disk.full"))
        wait_for(lambda: served.health()["unstored_packets"] == len(blocks))
        assert Archive(served.data).span_s("bridge") is None


def test_an_hour_of_samples_outlasts_a_database_that_answers_500_and_then_403(tmp_path, receiver):
    quake = damaging_quake()
    calm = simulate(SITE, [], duration_s=3600, start_s=quake[0].start_s - 3600).blocks(20)
    samples = sum(map(len, calm + quake))
    calm = [(block.node_id, encode_binary(replace(block, boot="calm"))) for block in calm]
    with Receiver() as influx, Served(tmp_path, "--influx", influx.url, receiver=receiver) as served:
        influx.answer = lambda _: 500
        served.wait_until_healthy()
        send(served.broker, calm)
        wait_for(lambda: "HTTP 500" in warnings_of(served))
        influx.answer = lambda _: 403
        send(served.broker, quake)
        assert_one_loss(served, receiver)
        wait_for(lambda: "HTTP 403" in warnings_of(served))
        wait_for(lambda: influx_points(served)[3] > samples)
        assert influx_points(served)[1:3] == [0, 0]
        assert served.http.get("/healthz").status_code == 200

        influx.answer = lambda _: 204
        wait_for(lambda: influx_points(served)[3] == 0 and "InfluxDB" not in warnings_of(served))
        accepted, stored, dropped, pending = influx_points(served)
        assert (accepted, dropped) == (stored + pending, 0)
        assert sum(request.body.count(b"acceleration,") for request in influx.taken) == samples


def test_a_dashboard_that_never_reads_holds_up_nothing(tmp_path, receiver):
    with Served(tmp_path, receiver=receiver) as served, socket.socket() as stalled:
        served.wait_until_healthy()
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", served.http.base_url.port))
        stalled.sendall(b"GET /api/v1/live?site=bridge&node=cap&node=footing HTTP/1.1\r\nHost: localhost\r\n\r\n")
        before, after = cut_at(damaging_quake(), 18)
        send(served.broker, before)
        with served.http.stream("GET", "/api/v1/live?site=bridge&node=cap") as reading:
            assert "event: samples" in reading.iter_lines()
        send(served.broker, after)
        assert_one_loss(served, receiver)
        assert served.terminate() == 0
        assert stalled.recv(12) == b"HTTP/1.1 200"


def test_a_changed_verdict_and_an_all_clear_each_outlast_a_kill(tmp_path, receiver):
    blocks = damaging_quake()
    footing, cap = ([block for block in blocks if block.node_id == node_id] for node_id in ("footing", "cap"))
    sites = {"bridge": site_text("bridge") + "[alerts]\nraise_after_s = 0\nclear_after_s = 0\n"}

    def tried(kind):
        return [request for request in list(receiver.requests) if request.json["type"] == kind]

    with (
        Mosquitto(tmp_path) as mosquitto,
        Served(tmp_path, mosquitto=mosquitto, receiver=receiver, sites=sites) as served,
        mqtt_client(mosquitto.broker) as node,
    ):
        served.wait_until_healthy()
        send(served.broker, footing + cap[:1])
        node.publish("spanwatch/v1/bridge/footing/status", b'{"online": true, "problem": "the card is full"}', qos=1)
        wait_for(lambda: "bridge/footing reports a problem: the card is full" in warnings_of(served))
        assert wait_for(lambda: tried("event.final"))[0].json["data"]["verdict"] == "unknown"
        wait_for(lambda: any(request.json["data"]["id"] == "cap" for request in tried("node.offline")))

        receiver.answer = lambda _: 503
        send(served.broker, cap)
        wait_for(lambda: served.metric("late_spans") or tried("event.revised"))
        served.kill()  # before the revision is made
        served.start()
        wait_for(lambda: tried("event.revised"))
        served.kill()  # and before it is delivered
        receiver.answer = lambda _: 204
        served.start()
        served.wait_until_healthy()
        send(served.broker, [replace(cap[-1], seq=len(cap), start_s=time.time())])
        wait_for(lambda: alert_ids(receiver, "event.revised") and alert_ids(receiver, "node.online"))

        assert [(event["verdict"], event["revision"]) for event in served.finals()] == [("loss", 2)]
        assert {request.json["data"]["verdict"] for request in tried("event.revised")} == {"loss"}
        for kind in ("event.final", "event.revised"):
            assert len({request.headers["webhook-id"] for request in tried(kind)}) == 1
