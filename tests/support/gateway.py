"""A real `spanwatch serve` on loopback, a simple node to send it packets, and earthquakes to send."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import paho.mqtt.client as mqtt
import psutil
from prometheus_client.parser import text_string_to_metric_families

from spanwatch.wire.broker import Broker
from spanwatch.wire.packets import encode_json
from spanwatch.wire.topics import build_topic
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.needs import free_port
from tests.support.stored import SITE, SITE_TEXT

PACKET_S = 0.25
QUAKE_AT_S, PEAK_AT_S, QUAKE_RECORD_S = 20, 26, 85
LOSS = 0.3


def wait_for(test, timeout_s=90):
    """The first true answer."""
    deadline_s = time.monotonic() + timeout_s
    while time.monotonic() < deadline_s:
        with suppress(httpx.TransportError):
            if answer := test():
                return answer
        time.sleep(0.1)
    raise TimeoutError(f"waited {timeout_s} s at {test.__code__.co_filename}:{test.__code__.co_firstlineno}")


def damaging_quake(start_s=None):
    """Packets of an earthquake in which the pier loses stiffness, and of the calm after it. They end now."""
    start_s = int(time.time()) - QUAKE_RECORD_S if start_s is None else start_s
    damage = [Damage(part="pier", at_s=PEAK_AT_S, share=LOSS)]
    quake = Earthquake(at_s=QUAKE_AT_S, pga_m_s2=2)
    return simulate(SITE, [quake], damage=damage, duration_s=QUAKE_RECORD_S, start_s=start_s).blocks(PACKET_S)


def cut_at(blocks, time_s):
    """Those before a time from the first one's start, and the rest."""
    at = next(at for at, block in enumerate(blocks) if block.start_s >= blocks[0].start_s + time_s)
    return blocks[:at], blocks[at:]


@contextmanager
def mqtt_client(broker):
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    if broker.username:
        client.username_pw_set(broker.username, broker.password)
    if broker.tls_context:
        client.tls_set_context(broker.tls_context)
    client.connect(broker.host, broker.port)
    client.loop_start()
    try:
        yield client
    finally:
        client.disconnect()
        client.loop_stop()


def send(broker, items, site_id="bridge"):
    """Blocks, or pairs of a node and a payload, once each. Returns when the broker has them."""
    with mqtt_client(broker) as client:
        for item in items:
            node_id, payload = item if isinstance(item, tuple) else (item.node_id, encode_json(item))
            sent = client.publish(build_topic(site_id, node_id, "samples"), payload, qos=1)
        sent.wait_for_publish(60)
        assert sent.is_published()


class Served:
    """Runs inside `with`, and can be killed and started again. Without a `mosquitto` it uses the embedded broker.

    `sites` gives each site file's text by its id. The default site's pier has a measured stiffness.
    """

    def __init__(self, folder, *options, mosquitto=None, receiver=None, sites=None, environment=None):
        self.folder, self.data = Path(folder), Path(folder) / "data"
        self.folder.mkdir(exist_ok=True)
        sites = sites or {"bridge": site_text("bridge")}
        for site_id, text in sites.items():
            hook = f'\n[[webhooks]]\nurl = "{receiver.url}"\n' if receiver else ""
            (self.folder / f"{site_id}.toml").write_text(text + hook)
        environment = (mosquitto.environment if mosquitto else {}) | (environment or {})
        address, port = f"127.0.0.1:{free_port()}", free_port()
        self.broker = mosquitto.broker if mosquitto else Broker.from_url(f"mqtt://127.0.0.1:{port}", environment)
        self.command = [sys.executable, "-m", "spanwatch", "serve", *(f"{site_id}.toml" for site_id in sites)]
        self.command += ["--data", "data", "--http", address, *options]
        self.command += ["--broker", mosquitto.url] if mosquitto else ["--mqtt-port", str(port)]
        self.environment = os.environ | environment
        self.http = httpx.Client(base_url=f"http://{address}", timeout=30, trust_env=False)
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, kind, *_):
        self.kill()
        self.http.close()
        if kind:
            print(self.log[-4000:])

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def start(self):
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.folder, env=self.environment, stdout=log, stderr=log, start_new_session=True
            )

    def wait_until_healthy(self):
        def is_healthy():
            assert self.process.poll() is None, self.log
            return self.http.get("/healthz").status_code == 200

        wait_for(is_healthy, 240)

    def kill(self):
        """With its children, as a power cut would."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def terminate(self):
        self.process.terminate()
        return self.process.wait(60)

    def child(self, word):
        """The running child process whose command line has the word, if there is one."""
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                if word in " ".join(child.cmdline()):
                    return child
        return None

    def health(self):
        return self.http.get("/healthz").json()

    def get(self, route, **parameters):
        return self.http.get(f"/api/v1/{route}", params=parameters).raise_for_status().json()

    def finals(self, site_id="bridge"):
        return [event for event in self.get(f"sites/{site_id}/events")["events"] if event["status"] == "final"]

    def states(self, site_id="bridge"):
        return {node["id"]: node["state"] for node in self.get(f"sites/{site_id}/nodes")["nodes"]}

    def metric(self, name, **labels):
        """The sum over all samples that have these labels."""
        families = text_string_to_metric_families(self.http.get("/metrics").text)
        samples = [sample for family in families for sample in family.samples if sample.name == f"spanwatch_{name}"]
        return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def site_text(site_id):
    return SITE_TEXT.format(site_id=site_id) + "measured = true\n"


def alert_ids(receiver, kind):
    """The distinct ids under which a receiver has taken alerts of one type."""
    return {request.headers["webhook-id"] for request in list(receiver.taken) if request.json["type"] == kind}


def assert_one_loss(served, receiver):
    """That of `damaging_quake`: detected, stored and alerted exactly once."""
    wait_for(lambda: alert_ids(receiver, "event.final"))
    (event,) = served.get("sites/bridge/events")["events"]
    assert (event["verdict"], event["revision"], event["truncated"]) == ("loss", 1, False), event
    assert abs(event["parts"]["pier"]["stiffness_ratio"]["after"] / (1 - LOSS) - 1) < 0.02, event
    counts = [len(alert_ids(receiver, f"event.{kind}")) for kind in ("started", "final", "revised")]
    assert counts == [1, 1, 0], counts
    return event


def influx_samples(influxd, site_id):
    rows = influxd.query(f"SELECT count(y) FROM acceleration WHERE site = '{site_id}'")
    return rows[0]["count"] if rows else 0
