"""Nothing that clients do makes the embedded broker grow without end, or fail."""

import asyncio
import gc
import random
import tracemalloc
from collections import Counter
from unittest.mock import Mock

import pytest

from spanwatch.gateway.broker import codec
from spanwatch.gateway.broker.client import BrokerState, ClientConnection
from spanwatch.gateway.broker.codec import ApplicationMessage, MqttViolationError
from spanwatch.gateway.broker.limits import BrokerLimits
from spanwatch.gateway.broker.router import MessageRouter

SMALL = BrokerLimits(
    gateway_queue_bytes=100_000, other_queues_bytes=50_000, retained_bytes=20_000, sessions=30, subscriptions=40
)


class Owner:
    def wake(self):
        pass


def join(router, name, *filters):
    session, _ = router.attach(name, Owner(), clean_start=False)
    for topic_filter in filters:
        router.subscribe(session, topic_filter, 1)
    return session


def drain(session):
    return [message for _, message in session.queue.take(10**6, 10**9)]


def test_memory_stops_growing_whatever_clients_come_and_go():
    router, sizes = MessageRouter("gateway", ["samples/+"], SMALL), []
    drivers = [join(router, f"driver-{n}", f"stored/{n}") for n in range(24)]
    tracemalloc.start()
    for number in range(901):
        driver = drivers[number % 24]
        router.publish(ApplicationMessage(f"stored/{number % 24}", bytes(40)), driver)
        assert len(drain(driver)) == 1
        visitor = join(router, f"visitor-{number}", "#", f"own/{number}")
        router.publish(ApplicationMessage(f"samples/{number}", bytes(500), qos=1, retain=True), visitor)
        router.detach(visitor, 0, 3600)
        if number % 300 == 0:
            gc.collect()  # which also empties the lists of freed objects
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(sizes) < SMALL.gateway_queue_bytes + SMALL.other_queues_bytes + SMALL.retained_bytes  # of 450 kB sent


def test_a_runaway_node_loses_its_own_oldest_packets_and_they_are_counted():
    router = MessageRouter("gateway", ["samples/+"], SMALL)
    node = join(router, "node")
    for seq in range(2000):
        for name in ("runaway", "steady")[: 1 + (seq % 50 == 0)]:
            router.publish(ApplicationMessage(f"samples/{name}", seq.to_bytes(500), qos=1), node)
    kept = drain(join(router, "gateway"))
    counts = Counter(message.topic for message in kept)
    assert counts["samples/steady"] == 40
    assert counts["samples/runaway"] == 2000 - router.gateway_budget.shed_messages > 50
    seqs = [int.from_bytes(message.payload) for message in kept]
    assert (seqs, seqs[-1]) == (sorted(seqs), 1999)


def test_a_session_expires_and_a_full_broker_says_so():
    router = MessageRouter("gateway", [], SMALL)
    router.detach(join(router, "brief"), 0, 10)
    router.expire(11)
    assert not router.attach("brief", Owner(), clean_start=False)[1]
    for number in range(SMALL.sessions - 2):
        join(router, str(number))
    with pytest.raises(MqttViolationError) as raised:
        join(router, "one too many")
    assert raised.value.refusal is codec.Refusal.SERVER_BUSY
    assert join(router, "gateway").owner


@pytest.mark.parametrize("topic_filter", ["", "a/#/b", "a+", "a/b#", "a" * 257])
def test_a_filter_that_is_not_valid_is_refused(topic_filter):
    router = MessageRouter("gateway", [], SMALL)
    assert router.subscribe(join(router, "node"), topic_filter, 1) is None


def conversation(version, name):
    none, text = codec.encode_properties(b"", version), codec.encode_text
    properties = codec.encode_properties(b"\x11\0\0\0\x09\x21\0\2", version)
    login = text("MQTT") + bytes([version, 0x2C, 0, 9]) + properties + text(name) + none + text("a/will") + text("x")
    packets = [codec.encode_packet(codec.CONNECT, login)]
    packets += [codec.encode_packet(codec.SUBSCRIBE, b"\0\1" + none + text("a/#") + b"\2", 2)]
    packets += [codec.encode_publish(7, ApplicationMessage("a/b", b"data", qos, True), version) for qos in (0, 1, 2)]
    packets += [codec.encode_packet(kind, b"\0\1") for kind in (codec.PUBACK, codec.PUBREL)]
    packets += [codec.encode_packet(codec.UNSUBSCRIBE, b"\0\2" + none + text("a/#"), 2)]
    return bytearray(b"".join(packets) + codec.encode_packet(codec.PINGREQ) + codec.encode_packet(codec.DISCONNECT))


def open_connection(broker):
    written, connection = bytearray(), ClientConnection(broker)
    transport = Mock(write=written.extend, is_closing=bool, get_write_buffer_size=int)
    transport.get_extra_info = {"peername": ("192.0.2.1", 1), "socket": Mock()}.get
    connection.connection_made(transport)
    return connection, written


def test_damaged_conversations_end_only_themselves():
    async def run():
        broker, dice, failures = BrokerState(MessageRouter("gateway", ["#"], SMALL)), random.Random(0), []
        asyncio.get_running_loop().set_exception_handler(lambda _, failure: failures.append(failure))
        connections = []
        for _ in range(600):
            stream = conversation(dice.choice([4, 5]), dice.choice(["a", "b", "gateway", ""]))
            for _ in range(dice.randrange(3)):
                stream[dice.randrange(len(stream))] = dice.randrange(256)
            connections.append(open_connection(broker)[0])
            for piece in (stream[: (cut := dice.randrange(len(stream)))], stream[cut : dice.randrange(2 * cut + 1)]):
                connections[-1].data_received(bytes(piece))
                await asyncio.sleep(0)
            if len(connections) > 5:
                connections.pop(dice.randrange(5)).connection_lost(None)
        for connection in connections:
            connection.connection_lost(None)
        broker.router.expire(float("inf"))
        assert (failures, broker.connections, broker.router.others_budget.used_bytes) == ([], set(), 0)
        assert broker.refused_clients > 100

    asyncio.run(run())


@pytest.mark.parametrize(
    ("request_bytes", "answer", "cause"),
    [
        (b"\x10\x0c\0\4MQTT\6\2\0\0\0\0", b"\x20\2\0\1", "unsupported protocol version"),
        (b"\x10\x0c\0\4MQTT\4\0\0\0\0\0", b"\x20\2\0\2", "client id not valid"),
        (b"\x10\xff\xff\x7f", b"", "packet too large"),
        (b"\x16\3\1\2\0\1", b"", "it asks for TLS"),
    ],
)
def test_a_refusal_has_its_cause(request_bytes, answer, cause):
    broker = BrokerState(MessageRouter("gateway", [], SMALL))
    connection, written = open_connection(broker)
    connection.data_received(request_bytes)
    assert (written, broker.last_refusal) == (answer, f"192.0.2.1 ({cause})")


@pytest.mark.parametrize("properties", [b"\3\0\1\0", b"\3\0\1\xcb", b"\x19\1", b"\1\2", b"\1\1\1\1", b"\x23\0\1"])
def test_properties_that_would_make_a_subscriber_hang_up_are_not_passed_on(properties):
    body = codec.encode_text("a") + codec.encode_properties(properties, 5)
    with pytest.raises(MqttViolationError):
        codec.decode_publish(0, codec.FieldReader(body), 5)
