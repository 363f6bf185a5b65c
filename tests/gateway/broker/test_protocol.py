"""The embedded broker as paho sees it. Mosquitto is the oracle: it must pass the same tests."""

import queue
import socket
import struct
from contextlib import ExitStack, closing
from dataclasses import replace

import paho.mqtt.client as mqtt
import pytest
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from spanwatch.gateway.embedded_broker import EmbeddedBroker
from spanwatch_drivers.session import MqttSession
from tests.support.mosquitto import PASSWORD, USERNAME, Mosquitto
from tests.support.needs import free_port

versions = pytest.mark.parametrize("version", [mqtt.MQTTv31, mqtt.MQTTv311, mqtt.MQTTv5])


class Client:
    """It has no thread, and acknowledges only when told."""

    def __init__(self, broker, name, version=mqtt.MQTTv311, *, lasting=False, keep_alive_s=60, will=None):
        self._answers, self._messages = queue.Queue(), queue.Queue()
        is_5, properties = version == mqtt.MQTTv5, Properties(PacketTypes.CONNECT)
        properties.SessionExpiryInterval = 3600 if lasting else 0
        self.paho = paho = mqtt.Client(
            mqtt.CallbackAPIVersion.VERSION2, name, None if is_5 else not lasting, protocol=version, manual_ack=True
        )
        paho.username_pw_set(broker.username, broker.password)
        paho.on_connect = paho.on_subscribe = paho.on_publish = lambda *answer: self._answers.put(answer[2:4])
        paho.on_unsubscribe = paho.on_connect
        paho.on_message = lambda _client, _data, message: self._messages.put(message)
        if will:
            paho.will_set(will, b"gone", qos=1, retain=True)
        options = {"clean_start": not lasting, "properties": properties} if is_5 else {}
        paho.connect(broker.host, broker.port, keep_alive_s, **options)
        self.flags, self.welcome = self._next(self._answers)

    def subscribe(self, topic):
        self.paho.subscribe(topic, qos=1)
        self._next(self._answers)

    def unsubscribe(self, topic):
        self.paho.unsubscribe(topic)
        self._next(self._answers)

    def publish(self, topic, payload, qos=1, **options):
        self.paho.publish(topic, payload, qos, **options)
        self._next(self._answers)

    def receive(self, *, acknowledge=True):
        message = self._next(self._messages)
        if acknowledge:
            self.paho.ack(message.mid, message.qos)
        return message

    def close(self):
        self.paho.disconnect()

    def _next(self, source):
        while source.empty():
            assert not self.paho.loop(0.05) or not source.empty()
        return source.get()


@pytest.fixture(scope="module", params=["embedded", "mosquitto"])
def broker(request, tmp_path_factory):
    if request.param == "mosquitto":
        with Mosquitto(tmp_path_factory.mktemp("broker"), password=True) as mosquitto:
            yield mosquitto.broker
    else:
        login = {"SPANWATCH_MQTT_USERNAME": USERNAME, "SPANWATCH_MQTT_PASSWORD": PASSWORD}
        embedded = EmbeddedBroker("127.0.0.1", free_port(), login)
        embedded.start("the-gateway")
        yield embedded.broker
        embedded.stop()


@pytest.fixture
def connect(broker):
    with ExitStack() as stack:
        yield lambda *given, **options: stack.enter_context(closing(Client(broker, *given, **options)))


@versions
def test_messages_arrive_in_order_at_any_qos_and_size(connect, version):
    reader, writer = connect("reader", version), connect("writer", version)
    reader.subscribe("a/+/c")
    reader.subscribe("b/#")
    sent = [("a/1/c", b"", 0), ("b", b"x" * 127, 1), ("b/é/2", bytes(20_000), 2), ("a//c", b"last", 1)]
    for topic, payload, qos in [("a/1/d", b"no", 1), ("a/1/c/d", b"no", 1), *sent]:
        writer.publish(topic, payload, qos)
    assert [(one.topic, one.payload) for one in (reader.receive() for _ in sent)] == [each[:2] for each in sent]
    reader.unsubscribe("b/#")
    writer.publish("b", b"no")
    writer.publish("a/1/c", b"still")
    assert reader.receive().payload == b"still"


@versions
def test_a_lasting_session_gets_what_it_missed_or_did_not_acknowledge(connect, version):
    name = f"lasting{version}"
    reader, writer = connect(name, version, lasting=True), connect("writer")
    reader.subscribe(name)
    for payload in (b"1", b"2"):
        writer.publish(name, payload)
    reader.receive()
    reader.receive(acknowledge=False)
    reader.close()
    writer.publish(name, b"3")
    reader = connect(name, version, lasting=True)
    assert [reader.receive().payload for _ in range(2)] == [b"2", b"3"]
    assert reader.flags.session_present or version == mqtt.MQTTv31
    assert not connect(name, version).flags.session_present


@versions
def test_a_broken_link_publishes_the_will_and_a_farewell_does_not(connect, version):
    reader = connect("reader")
    reader.subscribe(f"will{version}/+")
    connect("polite", version, will=f"will{version}/polite").close()
    connect("broken", version, will=f"will{version}/broken").paho.socket().shutdown(socket.SHUT_RDWR)
    assert reader.receive().topic == f"will{version}/broken"
    late = connect("late", version)
    late.subscribe(f"will{version}/#")
    message = late.receive()
    assert (message.topic, message.payload, message.retain) == (f"will{version}/broken", b"gone", True)


def test_only_the_latest_status_is_retained_and_an_empty_one_clears_it(connect):
    writer, reader = connect("writer"), connect("reader")
    for topic, payload in [("kept/a", b"old"), ("kept/b", b"old"), ("kept/a", b"new"), ("kept/b", b"")]:
        writer.publish(topic, payload, retain=True)
    reader.subscribe("kept/+")
    writer.publish("kept/c", b"live", retain=True)
    assert [(one.payload, one.retain) for one in (reader.receive(), reader.receive())] == [(b"new", 1), (b"live", 0)]


def test_properties_reach_version_5_and_are_left_out_for_older_ones(connect):
    readers = [connect("new", mqtt.MQTTv5), connect("old")]
    for reader in readers:
        reader.subscribe("typed")
    properties = Properties(PacketTypes.PUBLISH)
    properties.ContentType, properties.UserProperty = "application/json", ("hops", "2")
    connect("", mqtt.MQTTv5).publish("typed", b"{}", properties=properties)
    new, old = (reader.receive() for reader in readers)
    assert (new.payload, old.payload, new.properties.UserProperty) == (b"{}", b"{}", [("hops", "2")])


def test_a_wrong_password_is_reported_as_such(broker):
    wrong = replace(broker, password="wrong")
    with pytest.raises(ConnectionRefusedError, match="password"), MqttSession(wrong, "driver", []):
        pass
    assert Client(wrong, "new", mqtt.MQTTv5).welcome in ("Bad user name or password", "Not authorized")


@pytest.mark.parametrize("broker", ["embedded"], indirect=True)
def test_a_silent_client_is_dropped_unless_its_keep_alive_is_zero(connect):
    reader = connect("reader")
    reader.subscribe("silent/+")
    patient = connect("patient", keep_alive_s=0, will="silent/patient")
    connect("hasty", keep_alive_s=1, will="silent/hasty")
    assert reader.receive().topic == "silent/hasty"
    patient.publish("silent/patient", b"here")
    assert reader.receive().payload == b"here"


@pytest.mark.parametrize("broker", ["embedded"], indirect=True)
def test_logins_that_break_off_or_share_an_id_keep_no_one_out(broker, connect):
    strings = b"".join(len(word).to_bytes(2) + word.encode() for word in ("river/cap", USERNAME, PASSWORD))
    request = bytes([0x10, 10 + len(strings)]) + b"\0\4MQTT\4\xc0\0\x3c" + strings
    for length in range(len(request) + 1):
        with socket.create_connection((broker.host, broker.port)) as link:
            link.sendall(request[:length])
            link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    assert [connect(name).welcome for name in ("river/cap", "river/cap", "other")] == ["Success"] * 3
