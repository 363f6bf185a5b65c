"""The size of a packet and the time to decode it, beside the standard library's JSON parser with no checks."""

import json
import time
import timeit
from functools import partial

import numpy as np

from spanwatch.samples import SampleBlock
from spanwatch.wire.packets import decode_packet, encode_binary, encode_json


def _decode_plainly(payload):
    packet = json.loads(payload)
    return {axis: np.array(packet[axis]) for axis in "xyz"}


def _cpu_us(call):
    return min(timeit.repeat(call, timer=time.process_time, number=2000, repeat=15)) / 2000 * 1e6


def main():
    noise = np.random.default_rng(0).normal(0, 1e-3, (3, 25)) + np.array([[0], [0], [9.81]])
    block = SampleBlock(
        node_id="cap", start_s=1.7e9, rate_hz=100, boot="7f3a", seq=41, axes_m_s2=dict(zip("xyz", noise, strict=True))
    )
    as_json, as_binary = encode_json(block), encode_binary(block)
    for payload in (as_json, as_binary):
        np.testing.assert_allclose(
            decode_packet("cap", payload).axes_m_s2["z"], _decode_plainly(as_json)["z"], atol=1e-6
        )
    print("Three axes of 25 samples at rest:")
    for name, decode, payload in (
        ("json.loads and np.array", _decode_plainly, as_json),
        ("JSON packet", partial(decode_packet, "cap"), as_json),
        ("binary packet", partial(decode_packet, "cap"), as_binary),
    ):
        print(f"  {name:24} {len(payload):4} bytes  {_cpu_us(partial(decode, payload)):5.1f} us of CPU")


if __name__ == "__main__":
    main()
