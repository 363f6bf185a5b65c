import asyncio
import errno
import logging
import os

import pytest

from spanwatch.gateway.broker_connection import ReceivedMessage
from spanwatch.gateway.intake import Intake
from spanwatch.gateway.logs import RateLimit
from spanwatch.gateway.node_states import judge_node
from spanwatch.gateway.settings import Settings
from spanwatch.storage.archive import Archive
from spanwatch.storage.disk import Disk
from spanwatch.wire.packets import encode_json
from tests.support.stored import SITE, START_S, packet


@pytest.fixture
def intake(tmp_path):
    intake = Intake({"bridge": SITE}, Settings(data=tmp_path, node_packets_per_s=1), Disk(tmp_path, 1))
    yield intake
    intake.seal()


def message(payload, node_id="cap", kind="samples", arrival_s=START_S):
    payload = payload if isinstance(payload, bytes) else encode_json(payload.block())
    return ReceivedMessage(f"spanwatch/v1/bridge/{node_id}/{kind}", payload, arrival_s, 1)


def take_in(intake, messages):
    messages = list(messages)
    intake.steady_clock = lambda: messages[-1].arrival_s
    return asyncio.run(intake.take_in(messages))


def words(intake):
    return [payload for _, payload in intake.answers()]


def state_of_cap(intake, after_s):
    return judge_node(intake.nodes["bridge", "cap"], None, START_S + after_s)


def test_each_message_counts_once_and_a_bad_one_costs_only_itself(intake, tmp_path):
    bad = [message(b"\xff"), message(b" " * 300_000), message(packet(0), "stranger"), message(b"{", kind="status")]
    take_in(intake, [message(packet(0)), *bad, message(packet(0)), message(packet(1))])

    assert intake.drops == {"malformed": 2, "size": 1, "unknown_node": 1}
    assert intake.counts == {"stored": 2, "repeated": 1}
    assert [one.seq for one in Archive(tmp_path).fresh_packets("bridge")] == [0, 1]


def test_a_packet_is_not_reported_stored_if_the_disk_refused_it(intake, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    take_in(intake, [message(packet(0))])
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", refuse)
        assert take_in(intake, [message(packet(1))]).size == 1
    assert (words(intake), intake.counts["unstored"]) == ([b'{"boot":"a","seq":0}'], 1)

    take_in(intake, [message(packet(1))])
    assert (words(intake), intake.write_error) == ([b'{"boot":"a","seq":1}'], None)


def test_the_word_passes_a_hole_only_when_the_node_gives_it_up(intake):
    take_in(intake, [message(packet(seq)) for seq in (0, 2, 3)])
    assert words(intake) == [b'{"boot":"a","seq":0}']
    take_in(intake, [message(b'{"online": true, "kept_from": {"a": 2}}', kind="status")])
    assert words(intake) == [b'{"boot":"a","seq":3}']


def test_a_runaway_node_is_shed_alone(intake):
    take_in(intake, [*(message(packet(seq)) for seq in range(700)), message(packet(0), "footing")])
    assert intake.drops == {"rate_limit": 100}
    assert intake.nodes["bridge", "footing"].packets == 1


def test_as_many_packets_are_admitted_as_a_backlog(intake):
    take_in(intake, (message(packet(seq), arrival_s=START_S + 3600) for seq in range(700)))
    assert intake.counts == {"stored": 700}


def test_a_node_goes_offline_by_silence_or_by_its_will(intake):
    take_in(intake, [message(packet(0))])
    assert [state_of_cap(intake, after_s)[0] for after_s in (9, 11)] == ["online", "offline"]
    take_in(intake, [message(b'{"online": false}', kind="status", arrival_s=START_S + 1)])
    assert state_of_cap(intake, 2) == ("offline", "has left the broker")
    take_in(intake, [message(packet(1), arrival_s=START_S + 3)])
    assert state_of_cap(intake, 4) == ("online", None)


def test_a_nodes_own_problem_shows_whether_or_not_it_sends(intake):
    take_in(intake, [message(packet(0)), message(b'{"online": true, "problem": "the card is full"}', kind="status")])
    assert state_of_cap(intake, 1) == ("online", "reports a problem: the card is full")
    assert state_of_cap(intake, 11) == ("offline", "sends no samples: the card is full")


def test_a_node_that_sends_only_rubbish_is_faulty_and_the_reason_is_shown(intake):
    take_in(intake, [message(encode_json(packet(0).block()).replace(b"m/s2", b"counts"))])
    state, reason = state_of_cap(intake, 1)
    assert state == "faulty"
    assert "'counts' is not one of" in reason


def test_a_flood_of_one_complaint_hides_no_other():
    limit = RateLimit()

    def passes(line):
        return limit.filter(logging.LogRecord("", logging.WARNING, "intake.py", line, "dropped", (), None))

    assert sum(passes(1) for _ in range(1000)) == 10
    assert passes(2)
