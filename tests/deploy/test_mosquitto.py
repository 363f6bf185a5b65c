"""The shipped configuration and start script, as they are. Only the listeners move to free ports on loopback."""

import contextlib
import getpass
import os
import queue
import re
import shutil
import signal
import socket
import subprocess
from pathlib import Path

import paho.mqtt.client as mqtt
import pytest

from spanwatch.wire.limits import MAX_PACKET_BYTES
from tests.support.needs import free_port, program
from tests.support.receiver import eventually
from tests.support.tls import make_certificate

SHIPPED = Path(__file__).parents[2] / "deploy" / "mosquitto"
GATEWAY, PASSWORD = "spanwatch.gateway", "a password"
WAIT_S = 30


class Client:
    def __init__(self, port, user, password, certificate):
        self.messages, self._answers = queue.Queue(), queue.Queue()
        self._paho = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, f"id-{user}", clean_session=False)
        self._paho.username_pw_set(user, password)
        if certificate:
            self._paho.tls_set(str(certificate.path), str(certificate.path), str(certificate.key))
        self._paho.on_connect = self._paho.on_subscribe = lambda *arguments: self._answers.put(arguments[3])
        self._paho.on_message = lambda _client, _data, message: self.messages.put(message)
        self._paho.connect("127.0.0.1", port)
        self._paho.loop_start()
        self.welcome = self._answers.get(timeout=WAIT_S)

    def subscribe(self, topic):
        self._paho.subscribe(f"spanwatch/v1/{topic}", qos=1)
        self._answers.get(timeout=WAIT_S)

    def publish(self, topic, *payloads):
        for sent in [self._paho.publish(f"spanwatch/v1/{topic}", payload, qos=1) for payload in payloads]:
            sent.wait_for_publish(WAIT_S)

    def receive(self):
        return self.messages.get(timeout=WAIT_S).payload

    def close(self):
        self._paho.disconnect()
        self._paho.loop_stop()


class Broker(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.port = folder, free_port()
        shutil.copytree(SHIPPED, folder / "config")
        (folder / "data").mkdir()
        (folder / "config/listeners/user.conf").write_text(
            f"user {getpass.getuser()}\n"
        )  # or root would become another
        self.listen("plain.conf", 1883, self.port)

    def listen(self, shipped_name, shipped_port, port):
        text = (SHIPPED / "listeners" / shipped_name).read_text()
        assert f"listener {shipped_port}\n" in text
        text = text.replace(f"listener {shipped_port}", f"listener {port} 127.0.0.1")
        path = self.folder / "config/listeners" / shipped_name.removesuffix(".example")
        path.write_text(text)
        return path

    def start(self):
        path = os.pathsep.join([str(Path(program("mosquitto")).parent), os.environ["PATH"]])
        environment = {"PATH": path, "GATEWAY_PASSWORD": PASSWORD, "SIMULATOR_PASSWORD": PASSWORD}
        self._process = subprocess.Popen(["sh", "config/start.sh"], cwd=self.folder, env=environment)
        self.callback(self.stop, signal.SIGKILL)
        eventually(self._is_listening)

    def _is_listening(self):
        assert self._process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self, how=signal.SIGTERM):
        self._process.send_signal(how)
        self._process.wait(WAIT_S)

    def connect(self, user, password=PASSWORD, port=None, certificate=None):
        return self.enter_context(contextlib.closing(Client(port or self.port, user, password, certificate)))


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as broker:
        (tmp_path / "data/passwords").touch()
        for user in ("river", "river/cap"):
            subprocess.run([program("mosquitto_passwd"), "-b", tmp_path / "data/passwords", user, PASSWORD], check=True)
        broker.start()
        yield broker


@pytest.mark.parametrize(("user", "password"), [(None, None), (GATEWAY, "wrong")])
def test_no_one_gets_in_without_a_password(broker, user, password):
    assert broker.connect(user, password).welcome.is_failure


@pytest.mark.parametrize(
    ("user", "foreign"), [("river/cap", "river/footing"), ("river", "lake/cap"), ("example-pier", "river/cap")]
)
def test_a_login_speaks_only_for_its_own_nodes(broker, user, foreign):
    gateway, node = broker.connect(GATEWAY), broker.connect(user)
    own = user if "/" in user else f"{user}/cap"
    gateway.subscribe("+/+/samples")
    gateway.subscribe("+/+/status")
    node.subscribe("#")
    for kind in ("samples", "status"):
        node.publish(f"{foreign}/{kind}", b"foreign")
        node.publish(f"{own}/{kind}", b"own")
        assert gateway.receive() == b"own"
    node.publish(f"{own}/stored", b"its own word")
    gateway.publish(f"{foreign}/stored", b"for another")
    gateway.publish(f"{own}/stored", b"for it")
    assert node.receive() == b"for it"


def test_the_manuals_rules_for_one_node_need_no_name_that_spans_two_levels(broker):
    manual, rules = (SHIPPED.parents[1] / "docs/running/deployment.md").read_text(), broker.folder / "config/acl"
    as_in_version_2_1 = re.sub(r"(?m)^pattern .*%u/\w+$", "", rules.read_text())
    rules.write_text(as_in_version_2_1 + re.search(r"(?s)user river/cap\n.*?(?=```)", manual)[0])
    broker.stop()
    broker.start()
    gateway, node = broker.connect(GATEWAY), broker.connect("river/cap")
    gateway.subscribe("+/+/samples")
    node.subscribe("river/cap/stored")
    node.publish("river/footing/samples", b"foreign")
    node.publish("river/cap/samples", b"own")
    gateway.publish("river/cap/stored", b"for it")
    assert (gateway.receive(), node.receive()) == (b"own", b"for it")


def test_a_backlog_outlasts_the_gateways_absence_and_a_restart(broker):
    gateway, node = broker.connect(GATEWAY), broker.connect("river/cap")
    gateway.subscribe("river/+/samples")
    gateway.close()
    packets = [b"%d" % seq for seq in range(3000)] + [bytes(MAX_PACKET_BYTES)]
    node.publish("river/cap/samples", *packets)
    node.close()
    broker.stop()
    broker.start()
    gateway = broker.connect(GATEWAY)
    assert [gateway.receive() for _ in packets] == packets


def test_the_tls_example_lets_a_node_in_by_its_certificate(broker):
    certificate, port = make_certificate(broker.folder, name="river/cap"), free_port()
    for name, source in (
        ("ca.crt", certificate.path),
        ("server.crt", certificate.path),
        ("server.key", certificate.key),
    ):
        shutil.copy(source, broker.folder / "config/certs" / name)
    listener = broker.listen("tls.conf.example", 8883, port)
    listener.write_text(re.sub(r"(?m)^#(?=\w)", "", listener.read_text()))
    broker.stop()
    broker.start()
    gateway = broker.connect(GATEWAY)
    gateway.subscribe("river/+/samples")
    broker.connect(None, None, port, certificate).publish("river/cap/samples", b"encrypted")
    assert gateway.receive() == b"encrypted"
