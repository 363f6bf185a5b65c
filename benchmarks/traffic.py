"""Packets for the gateway's benchmarks, sent at so little cost that the sender hardly shows in the figures."""

import socket
import threading
import tomllib
from contextlib import contextmanager, suppress

import psutil

from spanwatch.site import Site
from spanwatch.wire.topics import build_topic

CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00"  # version 3.1.1, a clean session, no keep-alive
_PIER = """
[[nodes]]
id = "footing-{n}"
role = "ground"
[[nodes]]
id = "cap-{n}"
[[components]]
id = "pier-{n}"
model = "pier"
axis = "y"
base = "footing-{n}"
top = "cap-{n}"
frequency_hz = {frequency_hz}
measured = true
"""


def viaduct_text(site_id, piers):
    """A site of two nodes to each pier."""
    return f'id = "{site_id}"\n' + "".join(_PIER.format(n=n, frequency_hz=1.5 + n / 10) for n in range(piers))


def viaduct(piers):
    return Site.model_validate(tomllib.loads(viaduct_text("viaduct", piers)))


def publish_frame(site_id, node_id, payload, number):
    """An MQTT PUBLISH at QoS 1, of 128 to 16,383 bytes."""
    topic = build_topic(site_id, node_id, "samples").encode()
    body = len(topic).to_bytes(2) + topic + (number % 65_535 + 1).to_bytes(2) + payload
    return bytes([0x32, len(body) % 128 + 128, len(body) // 128]) + body


@contextmanager
def sender(broker):
    """Gives a function that sends frames. The broker's acknowledgements are read and dropped."""

    def discard():
        with suppress(OSError):
            while connection.recv(1 << 16):
                pass

    with socket.create_connection((broker.host, broker.port)) as connection:
        connection.sendall(CONNECT)
        connection.recv(4)
        threading.Thread(target=discard, daemon=True).start()
        yield connection.sendall
        connection.shutdown(socket.SHUT_RDWR)


def processes_of(served):
    gateway = psutil.Process(served.process.pid)
    return [gateway, *gateway.children()]


def resident_mb(served):
    return sum(process.memory_info().rss for process in processes_of(served)) / 1e6


def cpu_s(served):
    """Of the gateway, then of each of its children."""
    return [sum(process.cpu_times()[:2]) for process in processes_of(served)]
