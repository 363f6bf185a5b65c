"""The memory of a gateway and its embedded broker over a simulated week, with 24 real drivers at 100 Hz.

To fit a week into minutes, packets are 20 s long and modes are tracked at one pier of the twelve. The gateway says
`stored` once a second by the clock, so a week's number of those messages goes to 24 more clients that only count them.
"""

import argparse
import socket
import tempfile
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import psutil

from benchmarks.traffic import CONNECT, publish_frame, sender, viaduct, viaduct_text
from spanwatch.gateway.broker import codec
from spanwatch.wire.status import NodeStatus
from spanwatch.wire.stored import Stored, encode_stored
from spanwatch.wire.topics import build_topic
from spanwatch_drivers.publisher import Publisher
from spanwatch_sim.happenings import TRAFFIC, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.gateway import Served, wait_for

HOUR_S, PACKET_S, STATUS_EVERY_S = 3600, 20, 60
RECORD_S, QUAKE_EVERY_S = 1200, 6 * HOUR_S
PIERS = {"viaduct": 11, "tracked": 1}
SITES = {
    "viaduct": viaduct_text("viaduct", PIERS["viaduct"]) + "[ambient]\nenabled = false\n",
    "tracked": viaduct_text("tracked", PIERS["tracked"]),
}
NODES = [(site_id, node_id) for site_id, piers in PIERS.items() for node_id in viaduct(piers).node_ids]
MOST_KEPT = 60  # packets of one driver that the gateway has yet to report stored


class StoredCounters(ExitStack):
    """A client for each driver, with a `stored` filter of its own, that is sent one message for each second."""

    def __init__(self, broker):
        super().__init__()
        self._links, self._frames, self._received_bytes = [], [], 0
        for number in range(len(NODES)):
            topic = build_topic("counters", f"node-{number:02}", "stored")
            link = self.enter_context(socket.create_connection((broker.host, broker.port)))
            link.sendall(CONNECT + codec.encode_packet(codec.SUBSCRIBE, b"\0\1" + codec.encode_text(topic) + b"\1", 2))
            link.recv(9, socket.MSG_WAITALL)  # CONNACK and SUBACK
            link.setblocking(False)
            self._links.append(link)
            message = codec.ApplicationMessage(topic, encode_stored(Stored("0123abcd", 1_000_000)))
            self._frames.append(codec.encode_publish(0, message, 4))

    def frames_for(self, duration_s):
        return b"".join(self._frames) * duration_s

    def count(self):
        for link in self._links:
            with suppress(BlockingIOError):
                self._received_bytes += len(link.recv(1 << 16))
        return self._received_bytes // len(self._frames[0])


def record(quakes):
    """For each node, its blocks, which are played again and again under new times."""
    blocks = {node: [] for node in NODES}
    for site_id, piers in PIERS.items():
        recording = simulate(viaduct(piers), quakes, background=TRAFFIC, duration_s=RECORD_S)
        for block in recording.blocks(PACKET_S):
            blocks[site_id, block.node_id].append(replace(block, boot=None, seq=None))
    return blocks


def play(drivers, blocks, start_s, counters, send):
    """The drivers keep in step, as they would in real time. Each minute a stranger calls under a new name."""
    for step, at_s in enumerate(range(0, RECORD_S, PACKET_S)):
        for (site_id, node_id), driver in drivers.items():
            driver.publish(replace(blocks[site_id, node_id][step], start_s=start_s + at_s))
            if at_s % STATUS_EVERY_S == 0:
                driver.set_status(node_id, NodeStatus(online=True, battery_percent=100 - at_s / HOUR_S))
        if at_s % STATUS_EVERY_S == 0:
            send(publish_frame("viaduct", f"stranger-{start_s + at_s}", bytes(200), step))
        send(counters.frames_for(PACKET_S))
        for driver in drivers.values():
            while (counts := driver.counts()).unsent or counts.kept > MOST_KEPT:
                time.sleep(0.005)
        counters.count()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=7)
    days = parser.parse_args().days
    calm, shaken = record([]), record([Earthquake(at_s=700, pga_m_s2=1)])
    start_s = (int(time.time()) // HOUR_S - 24 * days) * HOUR_S
    with tempfile.TemporaryDirectory() as folder, Served(Path(folder), "--keep-gb", "2", sites=SITES) as served:
        served.wait_until_healthy()
        processes = [psutil.Process(served.process.pid), served.child("estimation"), served.child("gateway.broker")]
        print("hour; resident MB, then CPU seconds, of the gateway, its estimator and its broker")
        with StoredCounters(served.broker) as counters, sender(served.broker) as send:
            for day in range(days):
                with ExitStack() as running:  # so each driver has a new boot and a new connection every day
                    drivers = {
                        (site_id, node_id): running.enter_context(Publisher(served.broker, site_id, node_id=node_id))
                        for site_id, node_id in NODES
                    }
                    for hour in range(24 * day, 24 * (day + 1)):
                        for at_s in range(hour * HOUR_S, (hour + 1) * HOUR_S, RECORD_S):
                            play(drivers, calm if at_s % QUAKE_EVERY_S else shaken, start_s + at_s, counters, send)
                        sizes_mb = [round(process.memory_info().rss / 1e6, 1) for process in processes]
                        print(hour + 1, *sizes_mb, *(round(sum(one.cpu_times()[:2])) for one in processes), flush=True)
                    assert all(driver.drain(300) for driver in drivers.values())
            counted = len(NODES) * days * 24 * HOUR_S
            wait_for(lambda: counters.count() == counted)
        wait_for(lambda: not served.health()["queued_packets"])
        packets, statuses = (served.metric("messages_total", outcome=outcome) for outcome in ("stored", "status"))
        print(f"{packets:.0f} packets, {statuses:.0f} statuses, {counted} stored messages counted,")
        print(f"{[len(served.finals(site_id)) for site_id in SITES]} events, {served.health()}")


if __name__ == "__main__":
    main()
