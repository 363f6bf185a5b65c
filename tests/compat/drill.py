"""Puts a gateway through whatever raises each type of alert."""

import json
import time
from itertools import count

import numpy as np

from tests.compat import bridge
from tests.compat.answers import describe_metrics
from tests.compat.commands import run
from tests.compat.frozen import FOLDER
from tests.support.gateway import mqtt_client, wait_for
from tests.support.receiver import Receiver

_SITE_FILE = FOLDER / "drill.toml"
_NODES = ("footing", "cap", "south-cap")


def raise_every_alert(folder):
    """The first request of each type, and the metrics once every node has been heard.

    `receiver.failing` and its all-clear are left out: they take five minutes.
    """
    with Receiver() as receiver:
        with bridge.serving(folder, receiver, "--keep-free-mb", "1e9", site_file=_SITE_FILE) as gateway:
            wait_for(lambda: "disk.full" in _by_type(receiver), 30)
            gateway.terminate()
        with bridge.serving(folder, receiver, site_file=_SITE_FILE) as gateway, mqtt_client(gateway.broker) as client:
            drill = _Drill(client, receiver)
            drill.shake_with_late_samples()
            drill.fail_and_mend_nodes()
            metrics = describe_metrics(gateway)
        run(folder, "alert-test", str(_SITE_FILE), environment=bridge.hook_environment(receiver))
        return _by_type(receiver), metrics


def _by_type(receiver):
    return {request.json["type"]: request for request in reversed(receiver.taken)}


class _Drill:
    """The bridge's nodes. They send a backlog, so that their time can pass faster than the clock's."""

    def __init__(self, client, receiver):
        self._client, self._receiver = client, receiver
        self._start_s = int(time.time()) - 3600
        self._seconds = count(bridge.RECORD_S)
        self._random = np.random.default_rng(0)

    def shake_with_late_samples(self):
        packets = bridge.packets(bridge.shake(self._start_s, 3, loses=["north"]))
        self._boot = json.loads(packets[0][1])["boot"]
        late = [(node, text) for node, text in packets if node == "cap" and 3 <= json.loads(text)["seq"] < 20]
        for node, text in packets:
            if (node, text) not in late:
                self._publish(node, "samples", text)
        self._send_ambient_until("disk.ok", "event.started", "event.final")
        for node, text in late:
            self._publish(node, "samples", text)
        self._send_ambient_until("event.revised", "event.displacement")

    def fail_and_mend_nodes(self):
        self._publish("cap", "status", '{"online": true, "battery_percent": 5}')
        self._send_ambient_until("node.battery_low", "node.faulty", stuck="south-cap")
        self._publish("cap", "status", '{"online": true, "battery_percent": 90}')
        self._send_ambient_until("node.battery_ok", "node.healthy")
        self._publish("footing", "status", '{"online": false}')
        self._send_ambient_until("node.offline", "site.blind", silent="footing")
        self._publish("footing", "status", '{"online": true}')
        self._send_ambient_until("node.online", "site.watching")

    def _send_ambient_until(self, *types, stuck=None, silent=None):
        deadline_s = time.monotonic() + 60
        while awaited := set(types) - set(_by_type(self._receiver)):
            assert time.monotonic() < deadline_s, f"never sent: {sorted(awaited)}"
            second = next(self._seconds)
            for node in (node for node in _NODES if node != silent):
                y_m_s2 = self._random.normal(0, 0 if node == stuck else 1e-3, 100)
                self._publish(node, "samples", bridge.packet(self._boot, second, self._start_s + second, y_m_s2))
            time.sleep(0.05)

    def _publish(self, node, kind, text):
        self._client.publish(f"spanwatch/v1/{bridge.SITE_ID}/{node}/{kind}", text, qos=1)
