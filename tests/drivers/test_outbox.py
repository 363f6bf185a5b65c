"""The rules for sending and sending again, in virtual time."""

import random
from contextlib import closing

import pytest

from spanwatch.wire.status import NodeStatus, decode_status
from spanwatch.wire.stored import Stored, encode_stored
from spanwatch_drivers.publishing.outbox import PacketOutbox
from spanwatch_drivers.publishing.spool import PacketSpool
from spanwatch_drivers.session import MqttMessage

STORED = "spanwatch/v1/bridge/cap/stored"


@pytest.fixture
def outbox():
    with closing(PacketSpool(None, 1e8)) as spool:
        yield PacketOutbox("bridge", spool, packets_per_s=200, patience_s=10)


def add(outbox, seqs, boot="a"):
    for seq in seqs:
        outbox.add("cap", boot, seq, b"%d" % seq)


def run_second(outbox, second):
    messages = [message for turn in range(60) for message in outbox.take(second + turn / 60, 100)]
    return [int(message.payload) for message in messages if message.topic.endswith("samples")]


def say_stored(outbox, seq, boot="a"):
    outbox.hear(MqttMessage(STORED, encode_stored(Stored(boot, seq))))


def run_until_stored(outbox, first_second, arrives=lambda: True):
    """A gateway that reports once a second. Returns how many seconds it took."""
    received, missing = set(), 0
    for second in range(first_second, first_second + 3000):
        received.update(seq for seq in run_second(outbox, second) if arrives())
        while missing in received:
            missing += 1
        if missing and arrives():
            say_stored(outbox, missing - 1)
        if not outbox.counts(connected=True).kept:
            return second - first_second
    raise AssertionError(f"stuck at {missing}")


def test_nothing_is_sent_twice_while_the_word_comes(outbox, caplog):
    for second in range(70):
        add(outbox, [second])
        assert run_second(outbox, second) == [second]
        say_stored(outbox, max(second - 3, 0))
    assert not caplog.records


def test_an_absent_gateway_costs_little_and_holds_up_no_live_packet(outbox, caplog):
    for second in range(200):
        add(outbox, range(4 * second, 4 * second + 4))
        assert run_second(outbox, second)[:4] == list(range(4 * second, 4 * second + 4))
    assert 0 < outbox.counts(connected=True).resent <= 8 * 20
    assert caplog.text.count("does not report packets stored") == 1


def test_a_long_hole_closes_at_nearly_the_full_rate(outbox):
    add(outbox, range(4000))
    for second in range(30):
        run_second(outbox, second)
    assert run_until_stored(outbox, 30) < 45


def test_everything_gets_through_a_link_that_loses_packets_and_words(outbox):
    dice = random.Random(1)
    add(outbox, range(200))
    run_until_stored(outbox, 0, lambda: dice.random() > 0.2)
    assert outbox.counts(connected=True).stored == 200


def test_after_a_long_outage_the_recent_packets_go_first_at_a_limited_rate(outbox):
    add(outbox, range(10_000))
    outbox.rewind()
    sent = [seq for second in range(9) for seq in run_second(outbox, second)]
    assert sent == list(range(7600, 7600 + len(sent)))
    assert 9 * 200 <= len(sent) <= 10 * 200  # a second's worth may go at once


def test_the_word_is_for_one_boot_and_rubbish_is_ignored(outbox):
    add(outbox, range(5), "old")
    add(outbox, range(5), "new")
    for payload in (b"", b'{"boot": "old"}', b'{"boot": "old", "seq": 1e99}', b'{"boot": "other", "seq": 4}'):
        outbox.hear(MqttMessage(STORED, payload))
    say_stored(outbox, 2, "new")
    outbox.set_status("cap", NodeStatus(online=True))
    assert decode_status(outbox.take(0, 100)[0].payload).kept_from == {"old": 0, "new": 3}


def test_packets_that_the_node_still_holds_elsewhere_are_not_given_up(outbox):
    add(outbox, [7])
    outbox.set_status("cap", NodeStatus(online=True, kept_from={"a": 2}))
    assert decode_status(outbox.take(0, 100)[0].payload).kept_from == {"a": 2}
