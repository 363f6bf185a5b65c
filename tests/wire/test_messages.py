import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanwatch.wire.limits import PacketError
from spanwatch.wire.openeew import decode_openeew
from spanwatch.wire.shake import decode_datagram
from spanwatch.wire.status import NodeStatus, decode_status, encode_status
from spanwatch.wire.stored import Stored, decode_stored, encode_stored
from spanwatch.wire.topics import build_topic, parse_topic

STATUS = NodeStatus(online=True, battery_percent=np.float32(80.5), hops=2, parent="cap", kept_from={"7f3a": 12})
TRACE = {"x": [1, 2], "y": [3, 4], "z": [5, 100]}
EXAMPLES = {
    decode_status: encode_status(STATUS),
    decode_stored: encode_stored(Stored("7f3a", 41)),
    decode_datagram: b"{'ENZ', 1580372810.003, 3579629, -12}",
    decode_openeew: json.dumps({"device_id": "a", "device_t": 1.7e9, "sr": 125, "traces": [TRACE, TRACE]}).encode(),
}


def test_a_topic_reads_back():
    assert parse_topic("spanwatch/v1/river-bridge/cap_2/stored") == ("river-bridge", "cap_2", "stored")
    assert build_topic("river-bridge", "+", "samples") == "spanwatch/v1/river-bridge/+/samples"


@pytest.mark.parametrize("rest", ["v2/a/b/samples", "v1/a/../samples", "v1/a/b/samples/c", "v1/a/B/status", "v1/a/b/c"])
def test_other_topics_are_not_ours(rest):
    assert parse_topic(f"spanwatch/{rest}") is None


def test_status_and_stored_are_plain_json():
    assert decode_status(EXAMPLES[decode_status]) == STATUS
    assert json.loads(encode_status(NodeStatus(online=False))) == {"online": False}
    assert json.loads(EXAMPLES[decode_stored]) == {"boot": "7f3a", "seq": 41}


@pytest.mark.parametrize("field", [{"battery_percent": 101}, {"problem": "\x1b[2J"}, {"kept_from": {"a": -1}}])
def test_an_implausible_status_is_refused(field):
    with pytest.raises(PacketError):
        decode_status(json.dumps({"online": True} | field).encode())


def test_a_shake_datagram_is_read():
    datagram = decode_datagram(EXAMPLES[decode_datagram])
    assert (datagram.channel, datagram.start_s, datagram.counts.tolist()) == ("ENZ", 1580372810.003, [3579629, -12])


def test_openeew_traces_are_joined_and_converted_from_gal():
    assert decode_openeew(EXAMPLES[decode_openeew]).axes_m_s2["z"] == pytest.approx([0.05, 1, 0.05, 1])


@pytest.mark.parametrize("message", [{}, {"traces": []}, TRACE | {"y": [1]}, TRACE | {"sr": 0}, {"x": [1], "y": [1]}])
def test_an_openeew_message_without_three_equal_axes_and_a_sane_rate_is_refused(message):
    with pytest.raises(PacketError):
        decode_openeew(json.dumps(message).encode())


@pytest.mark.parametrize("decode", EXAMPLES)
@settings(max_examples=100)
@given(
    st.integers(0, 100),
    st.binary(max_size=20) | st.text('019e-.,:"[]{} ', max_size=4).map(str.encode),
    st.integers(0, 9),
)
def test_any_bytes_give_a_message_or_a_packet_error(decode, at, patch, cut):
    good = EXAMPLES[decode]
    with suppress(PacketError):
        assert type(decode(good[:at] + patch + good[at + cut :])) is type(decode(good))
