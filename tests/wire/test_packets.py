import json
import re
import struct
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from zlib import crc32

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanwatch.samples import SampleBlock
from spanwatch.wire.limits import MAX_M_S2, MAX_SAMPLES
from spanwatch.wire.packets import PacketError, decode_packet, encode_binary, encode_json

GOOD = {"boot": "7f3a", "seq": 41, "time": 1772366400.25, "rate_hz": 100, "units": "m/s2", "x": [0.01], "z": [9.81]}
BLOCK = SampleBlock(
    node_id="cap", start_s=1.7e9, rate_hz=100, boot="a", seq=3, axes_m_s2={"x": np.arange(25.0), "z": np.ones(25)}
)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(), lambda inner: st.lists(inner, max_size=3)
)


def as_json(**changes):
    return json.dumps(GOOD | changes).encode()


def as_binary(at=0, patch=b""):
    """With a right checksum, so that the checks behind it are reached."""
    body = encode_binary(BLOCK)[:-4]
    body = body[:at] + patch + body[at + len(patch) :]
    return body + struct.pack("<I", crc32(body))


def assert_sound_or_refused(payload):
    with suppress(PacketError):
        block = decode_packet("cap", payload)
        assert {len(values) for values in block.axes_m_s2.values()} == {len(block)}
        assert 0 < len(block) <= MAX_SAMPLES
        assert all(np.abs(values).max() <= MAX_M_S2 for values in block.axes_m_s2.values())
        assert 0 <= block.start_s < block.end_s < 1e10
        assert block.boot.isprintable()


def test_the_documented_vector_means_the_same_in_both_forms():
    page = (Path(__file__).parents[2] / "docs/reference/packets.md").read_text().split("## Test vector")[1]
    hex_text, json_text = re.findall(r"```\w*\n(.*?)```", page, re.DOTALL)[:2]
    binary = bytes.fromhex(re.sub("#.*", "", hex_text))
    found, stated = decode_packet("cap", binary), decode_packet("cap", json_text.encode())
    assert replace(found, axes_m_s2={}) == replace(stated, axes_m_s2={})
    np.testing.assert_equal(found.axes_m_s2, stated.axes_m_s2)
    assert encode_binary(stated, resolution_m_s2=2**-10) == binary


@pytest.mark.parametrize(
    ("units", "one_g"), [("m/s2", 9.80665), ("g", 1), ("mg", 1000), ("gal", 980.665), ("cm/s2", 980.665)]
)
def test_units_are_converted_on_entry(units, one_g):
    block = decode_packet("cap", as_json(units=units, z=[one_g], a_later_field=1), 5.0)
    assert block.axes_m_s2["z"] == pytest.approx([9.80665])
    assert (block.node_id, block.arrival_s, list(block.axes_m_s2)) == ("cap", 5.0, ["x", "z"])


@pytest.mark.parametrize("encode", [encode_json, encode_binary])
@given(st.sets(st.sampled_from("xyz"), min_size=1), st.integers(1, 60), st.integers(-8, 5), st.none() | st.just(0.25))
def test_a_block_survives_the_round_trip(encode, axes, count, exponent, time_error_s):
    noise = np.random.default_rng(count)
    values = {axis: noise.uniform(-1, 1, count) * 10.0**exponent for axis in axes}
    block = replace(BLOCK, start_s=1772366400.123456, axes_m_s2=values, time_error_s=time_error_s)
    found = decode_packet("cap", encode(block))
    assert replace(found, axes_m_s2={}) == replace(block, axes_m_s2={})
    assert set(found.axes_m_s2) == axes
    for axis in axes:
        np.testing.assert_allclose(found.axes_m_s2[axis], values[axis], rtol=0, atol=max(3e-7, 10.0**exponent * 1e-9))


@pytest.mark.parametrize(("spread", "width"), [(254, 1), (255, 2), (65_534, 2), (65_535, 4)])
def test_binary_samples_take_the_fewest_bytes_and_lose_no_count(spread, width):
    counts = np.array([1e6, 1e6 + spread])
    payload = encode_binary(replace(BLOCK, axes_m_s2={"z": counts / 1024}), resolution_m_s2=1 / 1024)
    assert len(payload) == 46 + 2 * width
    assert (decode_packet("cap", payload).axes_m_s2["z"] * 1024).tolist() == counts.tolist()


BAD = {
    "empty": (b"", "malformed"),
    "not UTF-8": (as_json().replace(b"7f3a", b"\xff\xfe"), "malformed"),
    "cut off": (as_json()[:30], "malformed"),
    "nested": (b'{"a":' + b"[" * 100_000, "malformed"),
    "NaN": (as_json(x=[float("nan")]), "malformed"),
    "infinite": (as_json().replace(b"0.01", b"1e999"), "malformed"),
    "negative seq": (as_json(seq=-1), "malformed"),
    "line break in boot": (as_json(boot="a\n"), "malformed"),
    "oversized": (as_json(pad="x" * 300_000), "size"),
    "huge": (as_json(x=[1e308]), "values"),
    "huge in g": (as_json(units="g", x=[2e4]), "values"),
    "no axes": (as_json(x=None, z=None), "lengths"),
    "no samples": (as_json(x=[], z=[]), "lengths"),
    "unequal": (as_json(x=[1, 2]), "lengths"),
    "too many": (as_json(x=[0] * 2049, z=None), "lengths"),
    "units": (as_json(units="furlongs"), "units"),
    "rate": (as_json(rate_hz=0), "rate"),
    "milliseconds": (as_json(time=1772366400250), "time"),
    "time error": (as_json(time_error_s=-1), "time"),
    "binary, oversized": (as_binary() + bytes(300_000), "size"),
    "binary, newer": (as_binary(1, b"\x02"), "version"),
    "binary, cut off": (as_binary()[:-1], "checksum"),
    "binary, no axes": (as_binary(2, b"\x00"), "malformed"),
    "binary, NaN rate": (as_binary(28, struct.pack("<f", np.nan)), "rate"),
    "binary, no scale": (as_binary(32, bytes(4)), "units"),
    "binary, huge": (as_binary(32, struct.pack("<f", 1)), "values"),
    "binary, wrong count": (as_binary(36, b"\x18"), "lengths"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_packet_is_refused_with_its_cause(name):
    payload, cause = BAD[name]
    with pytest.raises(PacketError) as refusal:
        decode_packet("cap", payload)
    assert refusal.value.cause == cause


@pytest.mark.parametrize("encode", [encode_json, encode_binary])
@pytest.mark.parametrize("change", [{"axes_m_s2": {"x": np.array([np.nan])}}, {"seq": None}, {"start_s": np.nan}])
def test_what_the_gateway_would_refuse_is_not_encoded(encode, change):
    with pytest.raises(PacketError):
        encode(replace(BLOCK, **change))


@settings(max_examples=200)
@given(st.sampled_from([b"", as_json(), as_binary()]), st.integers(0, 120), st.binary(max_size=60), st.integers(0, 9))
def test_any_bytes_give_a_block_or_a_packet_error(good, at, patch, cut):
    assert_sound_or_refused(good[:at] + patch + good[at + cut :])


@settings(max_examples=300)
@given(st.integers(0, 46), st.binary(min_size=1, max_size=8))
def test_any_binary_header_gives_a_block_or_a_packet_error(at, patch):
    assert_sound_or_refused(as_binary(at, patch))


@settings(max_examples=200)
@given(st.sampled_from([*GOOD, "y", "time_error_s"]), JSON_VALUES)
def test_any_json_field_gives_a_block_or_a_packet_error(key, value):
    assert_sound_or_refused(as_json(**{key: value}))
