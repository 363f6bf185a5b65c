"""What stands at the other end of a driver's connection."""

import socket
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import numpy as np
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from spanwatch.samples import SampleBlock
from spanwatch.wire.packets import decode_packet
from spanwatch.wire.status import decode_status
from spanwatch.wire.stored import Stored, decode_stored, encode_stored
from spanwatch.wire.topics import build_topic, parse_topic
from spanwatch_drivers.destination import Destination
from spanwatch_drivers.running import run_driver


def wait_until(condition, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.02)


def block(index, node_id="cap"):
    """Its samples tell which it is."""
    return SampleBlock(node_id=node_id, start_s=1.7e9 + index / 4, rate_hz=100, axes_m_s2={"y": np.full(25, index / 8)})


class Listener:
    """Collects what nodes publish and, if it `answers`, reports packets stored as in docs/reference/packets.md."""

    def __init__(self, broker, answers=True):
        self.blocks, self.statuses, self.payloads, self.words = {}, [], [], {}
        self._answers = answers
        self._next = defaultdict(int)
        self._subscribed = Event()
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.username_pw_set(broker.username, broker.password)
        if broker.tls_context:
            self.client.tls_set_context(broker.tls_context)
        self.client.reconnect_delay_set(0.1, 0.1)
        self.client.on_connect = lambda *_: self.client.subscribe("spanwatch/#", 1)
        self.client.on_subscribe = lambda *_: self._subscribed.set()
        self.client.on_message = self._hear
        self.client.connect(broker.host, broker.port)

    def __enter__(self):
        self.client.loop_start()
        assert self._subscribed.wait(30)
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()

    def in_order(self, node_id="cap"):
        return sorted((b for b in list(self.blocks.values()) if b.node_id == node_id), key=lambda b: b.start_s)

    def is_stored(self, node_id, sample_count):
        """Whether so many samples have passed, and a gateway has reported the last of them stored."""
        blocks, word = self.in_order(node_id), self.words.get(node_id)
        return sum(map(len, blocks)) == sample_count and word and word.seq == blocks[-1].seq

    def values(self, axis):
        return np.concatenate([[], *(b.axes_m_s2[axis] for b in self.in_order() if axis in b.axes_m_s2)])

    def _hear(self, _client, _data, message):
        site_id, node_id, kind = parse_topic(message.topic)
        if kind == "status":
            self.statuses.append(decode_status(message.payload))
            for boot, seq in (self.statuses[-1].kept_from or {}).items():
                self._next[node_id, boot] = max(self._next[node_id, boot], seq)
        elif kind == "stored":
            self.words[node_id] = decode_stored(message.payload)
        else:
            self.payloads.append(message.payload)
            found = decode_packet(node_id, message.payload)
            self.blocks[node_id, found.boot, found.seq] = found
            key = node_id, found.boot
            while (*key, self._next[key]) in self.blocks:
                self._next[key] += 1
            if self._answers and self._next[key]:
                word = encode_stored(Stored(found.boot, self._next[key] - 1))
                self.client.publish(build_topic(site_id, node_id, "stored"), word)


@contextmanager
def running(driver, broker_url, folder, node="cap"):
    """The driver on a thread."""
    stop = Event()
    destination = Destination(site="bridge", node=node, broker=broker_url, spool=folder)
    with ThreadPoolExecutor(1) as pool:
        outcome = pool.submit(run_driver, driver, destination, stop)
        try:
            yield outcome
        finally:
            stop.set()
        outcome.result()


def datagram(channel, time_s, count=1):
    """As a Raspberry Shake sends it."""
    return f"{{'{channel}', {1.7e9 + time_s:.3f}{f', {count}' * 25}}}".encode()


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until_listening(sender, port):
    """Connects a UDP socket. On loopback, a closed port refuses at once."""

    def is_taken():
        sender.send(b"")
        time.sleep(0.02)
        return sender.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR) == 0

    sender.connect(("127.0.0.1", port))
    wait_until(is_taken)
